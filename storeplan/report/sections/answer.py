"""The first screen: what to build, what it costs, and what is proven."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from storeplan.economics.cost_kinds import NOTHING, price_of, unpriced_kinds
from storeplan.economics.own_plan import proof_of, weighs_risk, yardstick
from storeplan.files.hints import counted
from storeplan.model.solution.plan import Proof
from storeplan.report.blocks import Block, Bullets, Card, Cards, Note, ReportSection, Table, Text
from storeplan.report.built import (
    NOISE,
    added_generators,
    added_lines,
    added_renewables,
    additions,
    bus_label,
    charging_apart,
    size,
    stores_for_sentences,
)
from storeplan.report.carriers import carriers_at
from storeplan.report.cautions import warning_blocks
from storeplan.report.claims import claim
from storeplan.report.delivery import (
    dispatch_notes,
    operator_text,
    shortfall_note,
    unbacked_reserve_notes,
)
from storeplan.report.headline import headline
from storeplan.report.maps.plan_map import FEW_BUSES, plan_map
from storeplan.report.project import ProjectWords
from storeplan.report.saving import VerdictWords
from storeplan.report.sections.ageing import life_warnings
from storeplan.report.sections.grid import security_text
from storeplan.report.sections.risk import weighing
from storeplan.report.target import target_note
from storeplan.report.totals import operated_cost
from storeplan.report.wording import energy, listing, number, paragraph, percent
from storeplan.results import Results
from storeplan.study.schema.series import Series

SITES_NAMED = 4
NOTABLE_SHARE = 0.01
WHOLE_YEARS = (8760, 8784)
POLICIES = {
    "co2_excess": "The CO₂ cap is exceeded",
    "renewable_shortfall": "The renewable share is missed",
}


def answer_section(results: Results) -> ReportSection:
    """The answer in plain words."""
    storage, words = stores_for_sentences(results), VerdictWords(results)
    storage["bus"] = [*map(bus_label, storage["bus"])]
    gap_card, proof = claim(results)
    project, added = ProjectWords(results), additions(results)
    blocks: list[Block] = [*headline(words, storage), *filter(None, [shortfall_note(results)])]
    if project.is_in_answer:
        blocks.append(Cards(project.cards(), in_digest=False))
    blocks.append(Cards([*_cost_cards(words), *_energy_cards(words), gap_card]))
    if len(added) > 1 or added["sites"].sum() > 1:
        blocks.append(_totals(results, added))
    if len(results.study.system.buses) > FEW_BUSES:
        blocks.append(plan_map(results))
    if details := _details(words, storage):
        blocks.append(Bullets(details))
    blocks += [*project.notes(), *warning_blocks(results), *filter(None, [target_note(results)])]
    blocks += [proof, *words.unpriced_note(), *life_warnings(results)]
    if warning := _combination_warning(results, storage):
        blocks.append(warning)
    blocks += [*unbacked_reserve_notes(results), *dispatch_notes(results)]
    terms = [_basis(results), security_text(results), operator_text(results), _sources(results)]
    blocks.append(Text(paragraph(*terms), in_summary=True))
    return ReportSection("The answer", blocks)


def _totals(results: Results, added: pd.DataFrame) -> Table:
    currency = results.study.currency
    headings = {
        "added_mw": "New MW",
        "added_mwh": "New MWh",
        "capital": f"Capital ({currency})",
        "annual_cost": f"Cost ({currency}/year)",
    }
    idle = ["table", *["sites"] * bool((added["sites"] == 1).all())]
    idle += ["measured_as"] * (not any(added["measured_as"]))
    caption = "What is built, by technology."
    if proof_of(results) is Proof.EACH_PERIOD:  # these sizes were not paid for all year
        idle += ["capital", "annual_cost"]
        caption += " Each is at its largest month."
    shown = added.drop(columns=idle).dropna(axis=1, how="all")
    return Table("totals", caption, shown, headings)


def _combination_warning(results: Results, storage: pd.DataFrame) -> Note | None:
    """A mean of sizes that each just suffice does not suffice in the harder months."""
    summary, sizes = results.summary, results.table("part_sizes")
    unserved = summary["costs"].get("unserved", 0.0)
    if sizes is None or summary["invest"]["route"] not in ("mean", "quantile"):
        return None
    if unserved <= NOTABLE_SHARE * yardstick(results, summary["dispatch"]["total_cost"]):
        return None
    wanted = set(sizes.loc[sizes["energy_mwh"] > NOISE, "name"])
    dropped = wanted - set(storage.loc[storage["energy_mwh"] > NOISE, "name"])
    text = f"It leaves {energy(summary['dispatch']['unserved_mwh'])} unserved."
    if dropped:
        text += (
            f" Combining dropped {counted(len(dropped), 'store')} that single solves counted on."
        )
    cure = "Try invest.combine: max, or invest.method: joint."
    return Note(
        "The combined plan is too small for its hardest hours.", f"{text} {cure}", "warning"
    )


def _details(words: VerdictWords, storage: pd.DataFrame) -> list[str]:
    results = words.results
    new, details = storage[storage["built"]], []
    apart = charging_apart(results, new)
    at = carriers_at(results.study.system)
    several = len(at) > len(set(at.values()))
    # The table of totals has one store of each technology already, but not its place.
    if len(new) > (1 if several else new["technology"].nunique()) or apart.notna().any():
        named = new if len(new) <= SITES_NAMED else new.head(SITES_NAMED - 1)
        for store in named.itertuples():
            hours = store.energy_mwh / store.power_mw if store.power_mw > NOISE else None
            lasting = f" ({number(hours, 2)} h)" if hours else ""
            text = f"{size(store.power_mw, store.energy_mwh)}{lasting} of {store.technology}"
            text += f" at {store.bus}" * several
            if pd.notna(charging := apart[store.Index]):
                text += f", charging at {number(charging)} MW"
            details.append(f"{text}.")
        if len(rest := new.iloc[len(named) :]):
            sized = f": {size(rest['power_mw'].sum(), rest['energy_mwh'].sum())} in all"
            details.append(f"{len(rest)} smaller stores{'' if any(at.values()) else sized}.")
    if len(tiny := storage[storage["negligible"]]):
        sized = size(tiny["power_mw"].sum(), tiny["energy_mwh"].sum())
        details.append(f"Too small to show: {counted(len(tiny), 'store')} of {sized} in all.")
    shares = storage.loc[~storage["existing"], "break_even_share"].dropna()
    if new.empty and len(shares):
        best = storage.loc[shares.idxmax()]
        details.append(
            f"The best candidate is {best['technology']} at {best['bus']}. A first small store "
            f"there would pay at {percent(shares.max())} of its power and energy costs."
        )
    if len(units := added_generators(results)) > (0 if several else units["technology"].nunique()):
        details.append(f"Generators grow: {_grown(units)}.")
    for is_new, lines in added_lines(results).groupby("new"):
        what = counted(len(lines), "new line")
        what = what if is_new else f"New capacity on {counted(len(lines), 'line')}"
        total = f", {'of' if is_new else 'by'} {number(lines['added_mw'].sum())} MW in all"
        details.append(f"{what}{total * (len(lines) > 1)}: {_grown(lines, '' if is_new else '+')}.")
    if len(farms := added_renewables(results)) > farms["technology"].nunique():
        details.append(f"Renewables grow: {_grown(farms)}.")
    return [*_policies(words), *details, *filter(None, [words.other_premises()])]


def _grown(assets: pd.DataFrame, sign: str = "+") -> str:
    return listing([f"{x.name} ({sign}{number(x.added_mw)} MW)" for x in assets.itertuples()], 3)


def _policies(words: VerdictWords) -> Iterator[str]:
    """What becomes of the CO2 cap and of the renewable share."""
    results, verdict = words.results, words.verdict
    system, costs = results.study.system, results.summary["costs"]
    for kind, missed in POLICIES.items():
        price = price_of(system, kind)
        if kind not in unpriced_kinds(system) and costs.get(kind, 0.0) >= NOTHING:
            assert isinstance(price, float)
            yield (
                f"{missed} by {words.yearly(kind, costs[kind] / price)}, for a penalty of "
                f"{words.sum(costs[kind])}."
            )
    if verdict.co2_price == 0:
        yield "The CO₂ cap does not bind: its shadow price is zero."


def _cost_cards(words: VerdictWords) -> list[Card]:
    results = words.results
    costs, total = results.summary["costs"], operated_cost(results)
    if round(total, 2) < 0:
        card = Card("Annual income", words.money(-total), "net of investment and operation")
    else:
        sells = any(cost < -NOTHING for cost in costs.values())
        detail = "investment and operation" + ", net of sales" * sells
        card = Card("Annual cost", words.money(round(total, 2)), detail)
    if not weighs_risk(results):
        return [card, *words.saving_cards()]
    weighed = Card("Risk-adjusted cost", words.money(words.verdict.cost), weighing(results))
    return [replace(card, detail=f"expected, {card.detail}"), weighed, *words.saving_cards()]


def _energy_cards(words: VerdictWords) -> list[Card]:
    results, cards = words.results, []
    dispatch, system = results.summary["dispatch"], results.study.system
    for label, key, assets in (
        ("Unserved energy", "unserved_mwh", system.loads),
        ("Curtailed energy", "curtailed_mwh", system.renewables),
    ):
        mwh, details = round(dispatch[key], 4), []
        if not (mwh or assets):
            continue
        short = key == "unserved_mwh" and mwh > 0
        if key == "unserved_mwh" and _has_outages(results):
            label += " without outages"
        if short and dispatch["demand_mwh"]:
            details.append(f"{percent(mwh / dispatch['demand_mwh'], 2)} of demand")
            details += ["over all carriers"] if system.couples_sectors else []
        compared = words.verdict.against_baseline
        if compared and ((before := round(results.summary["baseline"][key], 4)) or mwh):
            details.append(f"against {energy(before)} with no new storage")
        if (hours := results.operated_hours) not in WHOLE_YEARS and (mwh or details):
            details.append(f"in {number(hours)} hours")
        detail = ", ".join(details) or "over the dispatched period"
        cards.append(Card(label, energy(mwh), detail, "warning" if short else "plain"))
    return cards


def _has_outages(results: Results) -> bool:
    """Whether equipment can fail, which only the assessment of adequacy lets it do."""
    system = results.study.system
    rows: list[Any] = [*system.generators, *system.lines, *system.storage, *system.connections]
    return bool(results.study.adequacy) or any(row.forced_outage_rate for row in rows)


def _basis(results: Results) -> str:
    hours = results.operated_hours
    text = "The annual cost and the energies come from operating the plan for "
    text += f"{number(hours)} hours"
    scenarios = results.summary["dispatch"]["scenarios"]
    text += f", as expected over {scenarios:,} scenarios." if scenarios > 1 else "."
    if hours not in WHOLE_YEARS:
        text += " Costs are scaled to a year; energies only where they say so."
    if results.summary["invest"].get("levelised"):
        text += " What is built counts at a cost per year that holds the terms of finance and any "
        text += "ageing."
    return text


def _sources(results: Results) -> str:
    by_source: dict[str, list[str]] = {}
    for name, spec in results.study.series.items():
        if name not in results.study.needs.unused:
            by_source.setdefault(_source(spec), []).append(name)
    if not by_source:
        return "The study uses no series."
    phrases = [f"{listing(names, 4)} from {source}" for source, names in by_source.items()]
    if len(phrases) > 5:
        phrases[4:] = [f"others from {len(phrases) - 4} more sources, listed below"]
    return f"Series used: {'; '.join(phrases)}."


def _source(spec: Series) -> str:
    if spec.rts_gmlc:
        return "NREL's RTS-GMLC test data"
    if names := [url.rsplit("/", 1)[-1] for url, _ in spec.downloads]:
        return listing(names, 2)
    return spec.file.name if spec.file else "values in the study file"
