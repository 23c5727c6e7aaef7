"""What the storage costs to buy, what it saves, and when it has paid for itself."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from storeplan.economics.cost_kinds import KINDS
from storeplan.economics.own_plan import stores
from storeplan.economics.verdict import Verdict
from storeplan.report.blocks import Block, Bullets, Card, Cards, Heading, ReportSection, Table, Text
from storeplan.report.built import shown_rows
from storeplan.report.cash_flows import flows_figure, flows_table, sources_figure
from storeplan.report.project import ProjectWords, as_project, money_cards
from storeplan.report.sections.business_terms import (
    assumptions,
    gives_cost_of_energy,
    left_out,
    missing_returns,
)
from storeplan.report.wording import money, percent
from storeplan.results import Results


def business_case_section(results: Results) -> ReportSection | None:
    """The storage against none, in real terms and before tax. None if there is no storage."""
    case, storage = results.summary["business_case"], stores(results)
    if not (storage["built"] | storage["existing"]).any():
        return None
    currency, flows = results.study.currency, results.table("cash_flow")
    built, project = bool(storage["built"].any()), ProjectWords(results)
    blocks: list[Block] = []
    cards = list(money_cards(as_project(case), currency)) if built else []
    if flows is None or not built:
        blocks.append(Text(missing_returns(results)))
    else:
        blocks.append(Text(_verdict(case, currency) + left_out(results) + _on_terms(project)))
        if project.is_valued and not project.stands_apart:  # the answer has these already
            cards = []
    levels = list(_levelised_cards(case, currency, built, gives_cost_of_energy(results)))
    rows = [cards, levels] if len(cards + levels) > 5 else [cards + levels]
    blocks += [Cards(row) for row in rows if row]
    if built and len(sources := case["saving_by_source"] or {}) > 1:
        blocks.append(sources_figure("saving-by-source", sources, currency, "no new storage"))
    if built and flows is not None:
        blocks.append(flows_figure("cash-flow", flows, currency, "building no new storage"))
        blocks.append(flows_table("cash-flow", flows, currency))
    if (levelised := results.table("levelised_costs")) is not None:
        if Verdict.stored(results).has_unpriced:  # the prices at the buses then hold a chosen one
            levelised["yearly_earnings"] = np.nan
        blocks += _levelised_table(shown_rows(results, levelised), currency)
    if terms := list(assumptions(results)):
        blocks += [Heading("What is assumed"), Bullets(terms)]
    title = "The storage alone" if project.stands_apart else "The business case"
    return ReportSection(title, blocks)


def _on_terms(project: ProjectWords) -> str:
    """Why the net present value of the storage differs from that in the project's own terms."""
    own, case = project.figures.get("storage"), project.results.summary["business_case"]
    if not own or project.money(own["npv"]) == project.money(case["net_present_value"]):
        return ""
    return (
        " The figures of this section leave out tax, grants and changes of price. On the "
        f"project's own terms, the storage has a net present value of {project.money(own['npv'])}."
    )


def _verdict(case: dict[str, Any], currency: str) -> str:
    saving, npv = case["yearly_saving"], case["net_present_value"]
    effect = "it saves" if saving >= 0 else "it raises the other costs by"
    sources = [KINDS[kind].noun for kind in case["saving_by_source"]]
    source = f", all of it in {sources[0]}" if len(sources) == 1 else ""
    return (
        f"The new storage costs {money(case['capital_cost'], currency)} to build. Before its own "
        f"capital, upkeep and ageing, {effect} {money(abs(saving), currency)} a year{source}. "
        f"Over {case['project_years']} years, discounted at {percent(case['discount_rate'])}, that "
        f"is {money(abs(npv), currency)} {'better' if npv >= 0 else 'worse'} than building "
        "none."
    )


def _levelised_cards(
    case: dict[str, Any], currency: str, built: bool, of_energy: bool
) -> Iterator[Card]:
    if of_energy and (cost := case["levelised_cost_of_energy"]) is not None:
        detail = "per MWh served"
        if built and (before := case["baseline_levelised_cost_of_energy"]) is not None:
            detail += f", against {money(before, currency)} with no new storage"
        yield Card("Levelised cost of energy", money(cost, currency), detail)
    if (cost := case["levelised_cost_of_storage"]) is not None:
        detail = "per MWh delivered, " + ("with charging" if built else "without sunk capital")
        yield Card("Levelised cost of storage", money(cost, currency), detail)


def _levelised_table(levelised: pd.DataFrame, currency: str) -> Iterator[Table]:
    headings = {
        "name": "Store",
        "capital_cost": f"Capital ({currency})",
        "yearly_earnings": f"Net earnings ({currency}/year)",
        "levelised_mwh": "Delivered (MWh/year)",
        "ownership_per_mwh": f"Owning ({currency}/MWh)",
        "running_per_mwh": f"Running ({currency}/MWh)",
        "charging_per_mwh": f"Charging ({currency}/MWh)",
        "levelised_cost_of_storage": f"Levelised cost ({currency}/MWh)",
    }
    caption = (
        "Each store's levelised cost per MWh delivered. Net earnings are those of all its roles at "
        "the marginal prices, less its running cost. They can be far below what the store saves."
    )
    if len(levelised):
        shown = levelised.reindex(columns=list(headings)).dropna(axis=1, how="all").round(4)
        yield Table("levelised-costs", caption, shown, headings, folded=len(levelised) > 6)
