"""The monthly bill today and with the plan."""

import numpy as np
import pandas as pd

from storeplan.economics.own_plan import baseline_label
from storeplan.report import plots, style
from storeplan.report.blocks import Block, Figure, ReportSection, Table, Text
from storeplan.report.project import ProjectWords
from storeplan.report.wording import money, money_unit
from storeplan.results import Results
from storeplan.tariffs.bills import DEMAND, ENERGY, EXPORT, FIXED

BEFORE, AFTER = "before", "after"
KINDS = {
    FIXED: ("Fixed charges", style.INK),
    ENERGY: ("Energy bought", style.BLUE),
    DEMAND: ("Demand charges", style.ORANGE),
    EXPORT: ("Energy sold", style.GREEN),
}


def bills_section(results: Results) -> ReportSection | None:
    """All connections' bills together. A site that had no bill before shows only the new one."""
    study, bills = results.study, results.table("bills")
    if bills is None or not study.system.connections:
        return None
    today = ProjectWords(results).figures.get("today")
    before = "Today" if today else "No new storage"
    sides = {today or baseline_label(results): BEFORE, bills["plan"].iloc[0]: AFTER}
    bills = bills.assign(side=bills["plan"].map(sides))
    shown = [BEFORE, AFTER] if bills["cost"][bills["side"] == BEFORE].any() else [AFTER]
    bills = bills[bills["side"].isin(shown)]
    bills = bills.sort_values("kind", key=lambda kind: kind.map(list(KINDS).index), kind="stable")
    if not bills["cost"].any():
        return None
    if len(study.system.connections) > 1:
        bills = bills.assign(line=bills["connection"] + ": " + bills["line"])
    blocks: list[Block] = [Text(_sentence(results, bills, before))]
    tariffs = (each.tariff for each in study.system.connections)
    blocks += [Text(tariff.description) for tariff in tariffs if tariff and tariff.description]
    by_line = _table(bills, "line", shown, before, study.currency)
    if study.system.step_weights:  # typical steps have no months
        return ReportSection("The bill", [*blocks, by_line])
    figure = _figure(bills, shown, before, study.currency)
    by_month = _table(bills, "month", shown, before, study.currency)
    return ReportSection("Monthly bill", [*blocks, figure, by_line, by_month])


def _sentence(results: Results, bills: pd.DataFrame, before: str) -> str:
    totals, currency = bills.groupby("side")["cost"].sum(), results.study.currency

    def comes_to(side: str) -> str:
        amount = money(abs(totals[side]), currency)
        return f"a credit of {amount}" if totals[side] < 0 else amount

    text = f"Over the dispatched period the bills come to {comes_to(AFTER)} with this plan"
    when = "today" if before == "Today" else "with no new storage"
    text += f", against {comes_to(BEFORE)} {when}." if BEFORE in totals else "."
    if (scenarios := results.summary["dispatch"]["scenarios"]) > 1:
        text += f" They are expected values over {scenarios} scenarios."
    return f"{text} They leave out what is built, and what reserves and capacity earn."


def _table(bills: pd.DataFrame, key: str, sides: list[str], before: str, currency: str) -> Table:
    costs = bills.pivot_table("cost", key, "side", "sum", fill_value=0.0, sort=key == "month")
    costs = pd.concat([costs[sides], costs[sides].sum().to_frame("Total").T])
    if BEFORE in sides:
        costs["saving"] = costs[BEFORE] - costs[AFTER]
    names = {BEFORE: before, AFTER: "This plan", "saving": "Saving"}
    headings = {column: f"{name} ({currency})" for column, name in names.items()}
    frame = costs.round(2).add(0.0).rename_axis(index=key, columns=None).reset_index()
    caption = f"The bill by {key}, over the dispatched period. A credit is negative."
    return Table(f"bill-by-{key}", caption, frame, {key: "", **headings}, folded=key == "month")


def _figure(bills: pd.DataFrame, sides: list[str], before: str, currency: str) -> Figure:
    months = sorted(set(bills["month"]))
    rows = pd.MultiIndex.from_product([sides, months], names=["plan", "month"])
    costs = bills.pivot_table("cost", ["side", "month"], "kind", "sum").reindex(rows).fillna(0.0)
    kinds = [kind for kind in KINDS if kind in costs and costs[kind].any()]
    unit, unit_name = money_unit(costs.abs().sum(axis=1).max(), currency)
    figure, (axes,) = style.new_figure(height=3.3)
    width = 0.76 / len(sides)
    for n, side in enumerate(sides):
        places = np.arange(len(months)) + width * (n - (len(sides) - 1) / 2)
        amounts = costs.loc[side, kinds].rename(columns=lambda kind: KINDS[kind][0]) / unit
        strength = 0.45 if side == BEFORE else 1.0
        colours = {label: style.tint(colour, strength) for label, colour in KINDS.values()}
        plots.stacked_bars(axes, amounts, colours, places, 0.94 * width)
        if (costs < 0).any(axis=None):
            axes.plot(places, amounts.sum(axis=1), "D", c=style.INK, mec="white", label="Net bill")
    plots.named_ticks(axes, [pd.Timestamp(month).strftime("%b\n%Y") for month in months])
    margin = max(0.6, 2.5 - len(months) / 2)  # so that a lone month is not as wide as the page
    axes.set_xlim(-margin, len(months) - 1 + margin)
    axes.set_ylabel(f"Bill ({unit_name})")
    style.legend(figure)
    caption = "Each month's bill with this plan."
    if BEFORE in sides:
        caption = f"Each month's bill: {before.lower()} (left, pale), and with this plan (right)."
    return Figure("monthly-bill", caption, figure, costs[kinds].reset_index())
