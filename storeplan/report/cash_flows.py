"""The figures and the table of a cash flow, for the whole project and for its storage alone."""

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from storeplan.economics.cost_kinds import KINDS, NOTHING
from storeplan.report import plots, style
from storeplan.report.blocks import Figure, Table
from storeplan.report.wording import money_unit, number

FLOWS = {
    "capital": ("Capital", style.NAVY),
    "grant": ("Grant", style.YELLOW),
    "saving": ("Saving", style.GREEN),
    "capacity_fade": ("Lost to ageing", style.PINK),
    "upkeep": ("Upkeep", style.SKY),
    "tax": ("Tax", style.RED),
    "tax_credit": ("Tax credit", "#999933"),
    "replacement": ("Replacement", style.ORANGE),
    "residual_value": ("Residual value", style.LIGHT),
}
"""The columns that add up to `net`, with their labels and colours."""
TOTALS = {
    "net": "Net",
    "cumulative": "Running total",
    "discounted": "Discounted",
    "cumulative_discounted": "Running total, discounted",
}
LOAN = {
    "loan": "Loan",
    "interest": "Interest",
    "repayment": "Repayment",
    "interest_tax_saving": "Tax saved on interest",
}
"""With `net`, these add up to `equity`."""


def sources_figure(name: str, savings: dict[str, float], currency: str, against: str) -> Figure:
    data = pd.DataFrame(
        {"source": [KINDS[kind].label for kind in savings], "yearly_saving": list(savings.values())}
    )
    figure, (axes,) = style.new_figure(height=0.7 + 0.24 * len(data))
    unit, unit_name = money_unit(data["yearly_saving"].abs().max(), currency)
    amounts = data["yearly_saving"] / unit
    colours = np.where(amounts < 0, style.RED, style.GREEN)
    plots.labelled_bars(axes, data["source"], amounts, amounts.map(number), colours)
    axes.set_xlabel(f"Saving ({unit_name} per year)")
    caption = f"The yearly saving against {against}, by source. A rise in sales counts as a saving."
    return Figure(name, caption, figure, data)


def _present(flows: pd.DataFrame, labels: dict) -> list[str]:
    return [key for key in labels if key in flows and flows[key].abs().max() >= NOTHING]


def flows_figure(name: str, flows: pd.DataFrame, currency: str, against: str) -> Figure:
    figure, (axes, totals) = style.new_figure(2, height=3.7, sharex=True)
    amounts = flows[_present(flows, FLOWS)].rename(columns=lambda key: FLOWS[key][0])
    unit, unit_name = money_unit(flows[["net", "cumulative"]].abs().max().max(), currency)
    years = flows.get("calendar_year", flows["year"])
    plots.stacked_bars(axes, amounts / unit, dict(FLOWS.values()), years)
    for key, dashes in (("cumulative", "-"), ("cumulative_discounted", "--")):
        totals.plot(years, flows[key] / unit, dashes, c=style.INK, lw=1, label=TOTALS[key])
    totals.axhline(0, color=style.GREY, linewidth=0.6)
    for panel, label in ((axes, "In the year"), (totals, "Running total")):
        panel.use_sticky_edges = False
        panel.margins(x=0.01)
        panel.set_ylabel(f"{label}\n({unit_name})")
    totals.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    totals.set_xlabel("Year")
    figure.align_ylabels()
    style.legend(figure)
    caption = f"The cash flow against {against}. The dashed line ends at the net present value."
    return Figure(name, caption, figure, flows)


def flows_table(name: str, flows: pd.DataFrame, currency: str) -> Table:
    labels = {key: FLOWS[key][0] for key in _present(flows, FLOWS)} | TOTALS
    if lent := _present(flows, LOAN):
        labels |= {key: LOAN[key] for key in lent} | {"equity": "To the owner", "dscr": "Cover"}
    year = "calendar_year" if "calendar_year" in flows else "year"
    shown = flows[[year, *labels]].round(2)
    caption = f"The cash flow in {currency}."
    return Table(name, caption, shown, {year: "Year"} | labels, {year: str}, folded=True)
