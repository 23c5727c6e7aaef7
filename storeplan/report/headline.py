"""The report's first sentences, which word the verdict of a study of one period."""

import pandas as pd

from storeplan.economics.own_plan import is_proven, proof_of, weighs_risk
from storeplan.economics.reliability import LostLoad, Reliability
from storeplan.economics.verdict import Outcome
from storeplan.files.hints import counted
from storeplan.model.solution.plan import Proof
from storeplan.report.blocks import Text
from storeplan.report.built import additions, bus_label, in_words
from storeplan.report.carriers import carriers_at
from storeplan.report.forecast_words import foresight_sentences, project_on_forecasts
from storeplan.report.project import ProjectWords
from storeplan.report.saving import VerdictWords
from storeplan.report.sections.adequacy import FEW_LOSSES
from storeplan.report.wording import energy, listing, number, paragraph, percent
from storeplan.results import Results

TECHNOLOGIES_NAMED = 3
BUSES_NAMED = 3
TIED_BUSES_NAMED = 5
CREDITS_NAMED = 3
SHORT_PERIOD_HOURS = 300 * 24
"""A shorter period misses a season, so the headline says what its yearly figures rest on."""


def headline(words: VerdictWords, storage: pd.DataFrame) -> list[Text]:
    """What to build and whether it pays. `storage` is as `own_plan.stores` gives it.

    Where more than storage is built, the whole project comes first, and then storage's part.
    """
    results, verdict, project = words.results, words.verdict, ProjectWords(words.results)
    risk = risk_text(verdict.reliability, storage) if verdict.reliability else ""
    better = project.better_option(verdict.rival.label) if verdict.rival and project.leads else ""
    on_storage = [_on_storage(words, storage, bool(better)), foresight_sentences(results, verdict)]
    on_storage += [words.unpriced(), _losing_years(words)]
    basis = [
        _co2_price(words),
        _short_period(results),
        "These sums include the premium for risk." * weighs_risk(results),
    ]
    if project.leads:
        checked = project_on_forecasts(results)
        repays = project.figures["npv"] > 0 and (checked is None or checked > 0)
        verb = "Build" if _advises(words) and repays else _plan_builds(results)
        whole = [f"{verb} {in_words(additions(results))}.", project.against_today()]
        whole += [project.returns(), project.required()]
        if checked is not None:
            whole.append(f"On fitted forecasts that value is {words.money(checked)}.")
        whole.append(project.left_out())
        rest = [better, project.stranded(), project.penalties(), *on_storage, risk, *basis]
        return [Text(paragraph(*whole), lead=True), Text(paragraph(*rest), lead=True, second=True)]
    lead = [Text(paragraph(risk, *on_storage, _other_assets(results), *basis), lead=True)]
    if not project.is_valued or project.figures["beyond_storage"] or verdict.rival:
        return lead
    return [*lead, Text(project.storage_alone(), lead=True, second=True)]


def _advises(words: VerdictWords) -> bool:
    """Whether the plan was chosen, and nothing that was priced beats it."""
    results, verdict = words.results, words.verdict
    beaten = verdict.rival or ProjectWords(results).figures.get("better_size")
    chosen = proof_of(results) not in (Proof.GIVEN, Proof.EACH_PERIOD)
    loses = verdict.outcome in (Outcome.DEARER, Outcome.NEEDS_FORESIGHT)
    return chosen and not (beaten or loses)


def _plan_builds(results: Results) -> str:
    return "The given plan builds" if proof_of(results) is Proof.GIVEN else "The plan found builds"


def _short_period(results: Results) -> str:
    hours = results.operated_hours
    span = f"{number(hours / 24)} days" if hours >= 96 else f"{number(hours)} hours"
    if results.study.system.step_weights:
        return f"The yearly figures come from {span} of typical steps, each with its weight."
    return f"The yearly figures are scaled up from {span}." * (hours < SHORT_PERIOD_HOURS)


def risk_text(risk: Reliability, storage: pd.DataFrame) -> str:
    """What the plan loses with outages, beside the baseline, and what its stores are worth."""
    own, before = risk.plan, risk.baseline if storage["built"].any() else None

    def lost(figures: LostLoad) -> str:
        return f"{number(figures.lole_hours)} hours and {energy(figures.eue_mwh)}"

    sentences = []
    if own.eue_mwh or (before and before.eue_mwh):
        against = f", against {lost(before)} with no new storage" if before else ""
        sentences.append(f"The expected loss of load is {lost(own)} a year{against}.")
    if own.ride_through_chance is not None:
        chance = before.ride_through_chance if before else None
        against = "" if chance is None else f", against {percent(chance)} with no new storage"
        sentences.append(
            f"The chance of riding through {number(risk.ride_through_hours)} h without the grid is "
            f"{percent(own.ride_through_chance)}{against}."
        )
    if not sentences:
        without = ", with or without new storage" * bool(before)
        sentences.append(f"The assessment of adequacy found no loss of load{without}.")
    if risk.samples_with_loss is not None and risk.samples_with_loss < FEW_LOSSES:
        sentences.append("The samples hold too few losses to measure the risk well.")
    shown = storage.loc[~storage["negligible"], "name"]
    credits = [f"{number(risk.credit_mw[n])} MW for {n}" for n in shown if n in risk.credit_mw]
    if credits:
        sentences.append(f"The capacity credit is {listing(credits, CREDITS_NAMED + 1)}.")
    return " ".join(sentences)


def _on_storage(words: VerdictWords, storage: pd.DataFrame, rival_named: bool) -> str:
    verdict, against = words.verdict, words.verdict.against_baseline
    if verdict.rival and not rival_named:
        return f"{words.rival(_none(storage))} {_own(words, storage)}"
    if against is None or verdict.baseline is None:
        own = _own(words, storage, advise=True)
        return f"{own} The system {words.costs(verdict.cost)}.{_unsaved(words)}"
    part = ProjectWords(words.results).leads
    compared = words.against_baseline(verdict.outcome, against, verdict.cost, part)
    if verdict.outcome is Outcome.DEARER:
        built = storage["built"].any()
        return (
            f"The cheapest plan that was priced builds {_none(storage)}, and "
            f"{words.costs(verdict.baseline.cost)}. Storage does not pay "
            f"{'as it was sized here' if built else 'in any plan that was priced'}. "
            f"{_own(words, storage)} {compared}"
        )
    own = _own(words, storage, advise=True)
    if proof_of(words.results) is Proof.EACH_PERIOD:
        return (
            f"The sizes change from month to month. {compared} No one size was operated for the "
            f"whole period. {own}"
        )
    return f"{own} {compared}"


def _none(storage: pd.DataFrame) -> str:
    return "no new storage" if storage["existing"].any() else "no storage"


def _own(words: VerdictWords, storage: pd.DataFrame, advise: bool = False) -> str:
    """What the study's own plan builds."""
    results = words.results
    new, proof = storage[storage["built"]], proof_of(results)
    verb, part = _plan_builds(results), ProjectWords(results).leads
    if new.empty:
        if storage["existing"].all() and proof is not Proof.GIVEN:
            return "The study has no storage candidates."
        if part:
            return f"The plan has {_none(storage)}."
        return f"{'Build' if advise and is_proven(results) else verb} {_none(storage)}."
    if proof is Proof.EACH_PERIOD:
        verb = "Each at its largest month, the stores come to"
    elif part:
        verb = "Storage's own part is"
    elif advise and _advises(words):
        verb = "Build"
    added = additions(results).query("table == 'storage'")
    if len(added) > TECHNOLOGIES_NAMED:
        added = added.groupby("measured_as", as_index=False).sum(numeric_only=True)
        added = added.assign(table="storage", technology="storage")
    sizes = in_words(added.sort_values("added_mwh", ascending=False, kind="stable"))
    return f"{verb} {sizes}{_where(words, list(new['bus'].unique()))}."


def _where(words: VerdictWords, buses: list[str]) -> str:
    at, tied = carriers_at(words.results.study.system), words.verdict.tied_buses
    own = {carrier for bus, carrier in at.items() if bus_label(bus) in buses}
    if (count := sum(carrier in own for carrier in at.values())) == len(own):
        return ""
    if len(tied) == count:
        return f" at any of the {count:,} buses: no line limits it, so each would do"
    if len(tied) > TIED_BUSES_NAMED:
        tied = sorted(tied, key=lambda bus: bus_label(bus) not in buses)
        return f" at {bus_label(tied[0])}, or at any of {len(tied) - 1:,} other buses that tie"
    if tied:
        return f" at {listing([*map(bus_label, tied)], last='or')}: any of them would do"
    named = len(buses) <= BUSES_NAMED
    return f" at {listing(buses) if named else counted(len(buses), 'bus', 'buses')}"


def _unsaved(words: VerdictWords) -> str:
    """Whether storage pays, where there is no saving to show it."""
    results, proof = words.results, proof_of(words.results)
    match words.verdict.outcome:
        case Outcome.NEEDED:
            return " It could not be operated without that storage."
        case Outcome.NOT_COMPARED if is_proven(results):
            return " No plan without storage was priced, so it is not known how much it saves."
        case Outcome.NOT_COMPARED:
            return " No plan without storage was priced, so it is not known whether storage pays."
        case Outcome.DOES_NOT_PAY:
            outages = bool(results.study.adequacy and not results.study.seeks_target)
            return (
                f" Storage does not pay at these costs{' and sizes' * (proof is Proof.MESH)}"
                f"{', which put no value on a lower risk' * outages}."
            )
        case Outcome.NONE_BUILT if proof is not Proof.GIVEN:
            return " No plan was found in which storage pays."
    return ""


def _losing_years(words: VerdictWords) -> str:
    if not (years := words.verdict.losing_years):
        return ""
    losses = [f"{words.money(-saving)} in {year}" for year, saving in years.items()]
    return f"In the validation, the plan loses {listing(losses, 4)} against building no storage."


def _co2_price(words: VerdictWords) -> str:
    price = words.verdict.co2_price
    return f"The CO₂ cap has a shadow price of {words.money(price)} per tonne." if price else ""


def _other_assets(results: Results) -> str:
    """What else the plan builds, on which its cost and its saving rest too."""
    added = additions(results)
    others = added[added["table"] != "storage"]
    also = "also " * (len(others) < len(added))
    return f"The plan {also}adds {in_words(others)}." if len(others) else ""
