"""The annual cost by kind."""

import pandas as pd

from storeplan.economics.cost_kinds import INVESTMENT, KINDS, NOTHING, PENALTY, unpriced_cost
from storeplan.report import plots, style
from storeplan.report.blocks import Figure, ReportSection, Table
from storeplan.report.totals import operated_cost
from storeplan.report.wording import money_unit, number, percent
from storeplan.results import Results

_COLOURS = {
    "Investment": style.BLUE,
    "Operation": style.SKY,
    "Penalty": style.ORANGE,
    "Income": style.GREEN,
}


def _group(kind: str, cost: float) -> str:
    cost_class = KINDS[kind].cost_class
    if cost_class is INVESTMENT:
        return "Investment"
    return "Income" if cost < 0 else "Penalty" if cost_class is PENALTY else "Operation"


def costs_section(results: Results) -> ReportSection | None:
    """Each kind of cost that is not zero, apart from a penalty on which the study puts no price."""
    system, by_kind = results.study.system, results.summary["costs"]
    labels = {"generators": "Generators and converters"} if system.ports else {}
    rows = [
        (_group(kind, cost), labels.get(kind, KINDS[kind].label), cost)
        for kind, cost in by_kind.items()
        if abs(cost) >= NOTHING and not unpriced_cost(system, {kind: cost})
    ]
    if not rows:
        return None
    currency, total = results.study.currency, operated_cost(results)
    costs = pd.DataFrame(rows, columns=["group", "kind", "annual_cost"])
    costs = costs.sort_values("annual_cost", ascending=False, ignore_index=True)
    costs = costs.sort_values("group", key=lambda group: group != "Investment", kind="stable")
    # A total that is net of sales may be near zero, so each side is its own whole.
    sides = costs["annual_cost"].groupby(costs["annual_cost"] > 0).transform("sum")
    costs["share"] = costs["annual_cost"] / sides
    sells = bool((costs["annual_cost"] < 0).any())
    last = pd.DataFrame(
        [("Total", "", total, float("nan") if sells else 1.0)], columns=costs.columns
    )
    table = Table(
        "costs",
        "The annual cost by kind.",
        pd.concat([costs, last], ignore_index=True),
        {"group": "", "annual_cost": f"Cost ({currency}/year)"},
        {"share": percent},
        folded=True,
    )
    return ReportSection("Costs", [_figure(costs, currency), table])


def _figure(costs: pd.DataFrame, currency: str) -> Figure:
    figure, (axes,) = style.new_figure(height=0.95 + 0.24 * len(costs))
    unit, unit_name = money_unit(costs["annual_cost"].abs().max(), currency)
    amounts = costs["annual_cost"] / unit
    labels = amounts.map(number) + " (" + costs["share"].map(percent) + ")"
    bars = plots.labelled_bars(axes, costs["kind"], amounts, labels, costs["group"].map(_COLOURS))
    axes.set_xlabel(f"Cost ({unit_name} per year)")
    style.legend(figure, dict(zip(costs["group"], bars, strict=True)))
    caption = "The annual cost by kind, with its share of the total."
    if (amounts < 0).any():
        caption = "The annual cost by kind, with its share of all costs, or of all income."
    return Figure("costs", caption, figure, costs)
