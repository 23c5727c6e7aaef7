"""What the storage costs to buy, what it saves, and when it has paid for itself."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from storeplan.economics.cost_kinds import KINDS
from storeplan.economics.own_plan import stores
from storeplan.economics.verdict import Verdict
from storeplan.report import plots, style
from storeplan.report.blocks import (
    Block,
    Bullets,
    Card,
    Cards,
    Figure,
    Heading,
    ReportSection,
    Table,
    Text,
    Tone,
)
from storeplan.report.built import shown_rows
from storeplan.report.sections.business_terms import assumptions, left_out, missing_returns
from storeplan.report.wording import money, money_unit, number, percent
from storeplan.results import Results

FLOWS = {
    "capital": ("Capital", style.NAVY),
    "saving": ("Saving", style.GREEN),
    "capacity_fade": ("Lost to ageing", style.PINK),
    "upkeep": ("Upkeep", style.SKY),
    "replacement": ("Replacement", style.ORANGE),
    "residual_value": ("Residual value", style.LIGHT),
}
TOTALS = {
    "net": "Net",
    "cumulative": "Running total",
    "discounted": "Discounted",
    "cumulative_discounted": "Running total, discounted",
}


def business_case_section(results: Results) -> ReportSection:
    case = results.summary["business_case"]
    currency, flows = results.study.currency, results.table("cash_flow")
    built = bool(stores(results)["built"].any())
    blocks: list[Block] = []
    if flows is None or not built:
        blocks.append(Text(missing_returns(results)))
        cards = [_capital_card(case, currency)] if built and case["capital_cost"] else []
    else:
        blocks.append(Text(_verdict(case, currency) + left_out(results)))
        cards = [_capital_card(case, currency), *_return_cards(case, currency)]
    levels = list(_levelised_cards(case, currency, built))
    rows = [cards, levels] if len(cards) > 1 else [cards + levels]
    blocks += [Cards(row) for row in rows if row]
    if built and len(case["saving_by_source"] or ()) > 1:
        blocks.append(_sources_figure(case["saving_by_source"], currency))
    if built and flows is not None:
        blocks += [_flows_figure(flows, currency), _flows_table(flows, currency)]
    if (levelised := results.table("levelised_costs")) is not None:
        if Verdict.stored(results).has_unpriced:  # the prices at the buses then hold a chosen one
            levelised["yearly_earnings"] = np.nan
        blocks += _levelised_table(shown_rows(results, levelised), currency)
    if terms := list(assumptions(results)):
        blocks += [Heading("What is assumed"), Bullets(terms)]
    return ReportSection("The business case", blocks)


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


def _capital_card(case: dict[str, Any], currency: str) -> Card:
    detail = "inferred from costs per year" if case["inferred_capital"] else "of the new storage"
    return Card("Capital cost", money(case["capital_cost"], currency), detail)


def _return_cards(case: dict[str, Any], currency: str) -> Iterator[Card]:
    npv, rate = case["net_present_value"], case["internal_rate_of_return"]
    years, discount = case["project_years"], percent(case["discount_rate"])
    tone: Tone = "good" if npv >= 0 else "warning"
    yield Card("Net present value", money(npv, currency), f"{years} years at {discount}", tone)
    if not case["capital_cost"]:
        return
    detail = "no one rate fits these flows" if rate is None else f"against {discount}"
    yield Card("Internal rate of return", "None" if rate is None else percent(rate), detail)
    simple, slower = case["payback_years"], case["discounted_payback_years"]
    if simple is None:
        yield Card("Payback", "None", f"within {years} years")
    else:
        later = f"not within {years}" if slower is None else number(slower)
        yield Card("Payback", f"{number(simple)} years", f"{later} years if discounted")


def _levelised_cards(case: dict[str, Any], currency: str, built: bool) -> Iterator[Card]:
    if (cost := case["levelised_cost_of_energy"]) is not None:
        detail = "per MWh served"
        if built and (before := case["baseline_levelised_cost_of_energy"]) is not None:
            detail += f", against {money(before, currency)} with no new storage"
        yield Card("Levelised cost of energy", money(cost, currency), detail)
    if (cost := case["levelised_cost_of_storage"]) is not None:
        detail = "per MWh delivered, " + ("with charging" if built else "without sunk capital")
        yield Card("Levelised cost of storage", money(cost, currency), detail)


def _sources_figure(savings: dict[str, float], currency: str) -> Figure:
    data = pd.DataFrame(
        {"source": [KINDS[kind].label for kind in savings], "yearly_saving": list(savings.values())}
    )
    figure, (axes,) = style.new_figure(height=0.7 + 0.24 * len(data))
    unit, unit_name = money_unit(data["yearly_saving"].abs().max(), currency)
    amounts = data["yearly_saving"] / unit
    colours = np.where(amounts < 0, style.RED, style.GREEN)
    plots.labelled_bars(axes, data["source"], amounts, amounts.map(number), colours)
    axes.set_xlabel(f"Saving ({unit_name} per year)")
    caption = (
        "The yearly saving by source: each kind of cost with no new storage, less that of the "
        "plan. A rise in sales counts as a saving."
    )
    return Figure("saving-by-source", caption, figure, data)


def _present(flows: pd.DataFrame) -> list[str]:
    return [key for key in FLOWS if flows[key].abs().max() >= 0.005]


def _flows_figure(flows: pd.DataFrame, currency: str) -> Figure:
    figure, (axes, totals) = style.new_figure(2, height=4.0, sharex=True)
    unit, unit_name = money_unit(flows.drop(columns="year").abs().max().max(), currency)
    amounts = flows[_present(flows)].rename(columns=lambda key: FLOWS[key][0]) / unit
    entries = plots.stacked_bars(axes, amounts, dict(FLOWS.values()), flows["year"])
    for key, dashes in (("cumulative", "-"), ("cumulative_discounted", "--")):
        (entries[TOTALS[key]],) = totals.plot(
            flows["year"], flows[key] / unit, dashes, color=style.INK, linewidth=1
        )
    for panel, label in ((axes, "In the year"), (totals, "Running total")):
        panel.use_sticky_edges = False
        panel.margins(x=0.01)
        panel.axhline(0, color=style.GREY, linewidth=0.6)
        panel.set_ylabel(f"{label}\n({unit_name})")
    totals.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    totals.set_xlabel("Year")
    figure.align_ylabels()
    style.legend(figure, entries)
    caption = (
        "The cash flow against building no new storage. The dashed line ends at the net present "
        "value."
    )
    return Figure("cash-flow", caption, figure, flows)


def _flows_table(flows: pd.DataFrame, currency: str) -> Table:
    labels = {key: FLOWS[key][0] for key in _present(flows)} | TOTALS
    caption = f"The cash flow in {currency}."
    shown = flows[["year", *labels]].round(2)
    return Table("cash-flow", caption, shown, {"year": "Year"} | labels, folded=True)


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
        "Each store's levelised cost per MWh delivered. Net earnings are those of shifting energy "
        "at the prices of its bus, less its running cost."
    )
    if len(levelised):
        shown = levelised[list(headings)].dropna(axis=1, how="all").round(4)
        yield Table("levelised-costs", caption, shown, headings, folded=len(levelised) > 6)
