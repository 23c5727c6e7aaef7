"""What the business case rests on, and why a part of it may be missing."""

from collections.abc import Iterator
from typing import Any

from storeplan.economics.cost_kinds import INVESTMENT, KINDS, kinds_in
from storeplan.economics.own_plan import proof_of, stores
from storeplan.model.solution.plan import Proof
from storeplan.report.project import ProjectWords, penalties_in
from storeplan.report.saving import VerdictWords
from storeplan.report.wording import listing, money, number, percent
from storeplan.results import Results
from storeplan.study.schema.study import BASELINE_LABEL
from storeplan.study.schema.year import HOURS_PER_YEAR

NO_RETURNS = "so there is no net present value, rate of return or payback"


def missing_returns(results: Results) -> str:
    """Why there is no cash flow."""
    storage = stores(results)
    if not storage["built"].any():
        text = f"The plan builds no new storage, {NO_RETURNS}."
        if storage["existing"].any():
            text += (
                " The capital of a store that exists is sunk. To judge buying one, give it costs, "
                "and put its MW and MWh under sizes instead of power_mw and energy_mwh."
            )
        return text
    if proof_of(results) is Proof.EACH_PERIOD:
        return (
            f"Each month has sizes of its own. No one purchase was operated, {NO_RETURNS}. For "
            "those, set invest.combine to mean or max, or invest.method to joint."
        )
    if results.summary["baseline_failure"]:
        return f"The system could not be operated without new storage, {NO_RETURNS}."
    return f"No plan without new storage was priced, {NO_RETURNS}. Set dispatch.baseline to true."


def left_out(results: Results) -> str:
    """What else the storage changes that the cash flow does not count, or counts as cash."""
    words, text = VerdictWords(results), ""
    if (against := words.verdict.against_baseline) is None:
        return text
    if against.unpriced:
        text += f" It also {words.differs(against.unpriced)}. The study puts no price on that, so "
        text += "these figures leave it out."
    if against.penalties:
        nouns = listing([KINDS[each.kind].noun for each in against.penalties])
        text += f" These figures rest on the penalty for {nouns}, as if it were paid in cash."
    if (risk := words.verdict.reliability) and risk.is_better:
        text += " These figures put no value on the lower risk of lost load."
    return text


def gives_cost_of_energy(results: Results) -> bool:
    """Not where the whole project gives one, or where it would add up carriers."""
    return not (ProjectWords(results).stands_apart or results.study.system.couples_sectors)


def assumptions(results: Results) -> Iterator[str]:
    case = results.summary["business_case"]
    built = stores(results)["built"].any()
    judged = built and case["net_present_value"] is not None
    if (hours := results.operated_hours) < HOURS_PER_YEAR:
        yield (
            f"Only {number(hours)} hours were operated, and the whole year is taken to be like "
            "them. Operate a full year before you rely on these figures."
        )
    if built and case["capital_cost"] is not None:
        yield from inferred(case["inferred_capital"])
    if judged:
        yield (
            f"The project lasts {case['project_years']} years and is discounted at "
            f"{percent(case['discount_rate'])}; finance.project_years and finance.discount_rate "
            "set these. Every year repeats the operation and the prices of the study, with no "
            "inflation, tax, subsidy or loan."
        )
        yield from _ageing(results)
    if built and case["saving_by_source"]:
        yield from _sources(results, case)
    if case["levelised_cost_of_energy"] is not None and gives_cost_of_energy(results):
        yield (
            "The levelised cost of energy is the annual cost, net of sales and without the price "
            "put on unserved demand, per MWh served. It holds no capital of what exists already."
        )


def inferred(rows: list[dict[str, Any]]) -> Iterator[str]:
    """How the capital of assets with only costs per year was worked out."""
    terms: dict[str, list[str]] = {}
    for row in rows:
        key = f"{number(row['lifetime_years'])} years at {percent(row['interest_rate'])}"
        terms.setdefault(key, []).append(row["name"])
    for key, names in terms.items():
        yield (
            f"The study gives costs per year for {listing(names, 3)}. They are taken to repay the "
            f"capital over {key}. Capital, payback and rate of return depend on that: give "
            "overnight costs, or set finance.lifetime_years and finance.discount_rate."
        )


def _ageing(results: Results) -> Iterator[str]:
    flows = results.read("cash_flow.csv")
    if flows["replacement"].any() or flows["residual_value"].any():
        yield (
            "A part is bought again in the year when its life ends, at its first price or its "
            "replacement_cost. The life that is left at the project's end counts as a residual "
            "value, except in the payback."
        )
    if flows["capacity_fade"].any():
        yield (
            "The saving shrinks in step with the capacity that ageing takes. That is cautious, "
            "since a store's last MWh earns the least."
        )
    if wear := results.summary["costs"].get("wear"):
        yield (
            f"The wear of {money(wear, results.study.currency)} a year in the annual cost is not "
            "cash. The replacements that it provides for are counted instead."
        )


def _sources(results: Results, case: dict[str, Any]) -> Iterator[str]:
    savings, currency = case["saving_by_source"], results.study.currency
    if leased := [KINDS[kind].noun for kind in savings if kind in kinds_in(INVESTMENT)]:
        yield f"The change in {listing(leased)} counts at its cost per year, as if it were leased."
    yield from filter(None, [penalties_in(savings, "yearly saving", currency)])
    if changed := results.study.alternatives.get(BASELINE_LABEL):
        yield f"The plan without storage also differs in {listing(list(changed), 4)}."
