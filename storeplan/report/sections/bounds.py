"""How the lower bound and the best plan closed in on each other."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from storeplan.report import style
from storeplan.report.blocks import Figure, ReportSection
from storeplan.report.sections.parts import short_names
from storeplan.report.totals import bears_shares
from storeplan.report.wording import money, money_unit, percent
from storeplan.results import Results

MOST_PARTS = 12
LEAST_GAP = 1e-7  # a logarithmic axis cannot show zero
LEAST_MONEY = 0.01


def bounds_section(results: Results) -> ReportSection | None:
    """The convergence of the solves, if any has at least two points with both bounds."""
    bounds = results.table("bounds")
    if bounds is None:
        return None
    values = bounds[["lower_bound", "objective"]].astype(float).replace([np.inf, -np.inf], np.nan)
    gaps = (values["objective"] - values["lower_bound"]) / values["objective"].abs().clip(1.0)
    bounds = bounds.assign(**values, gap=gaps, part=bounds["part"].fillna(""))
    known = bounds.dropna(subset="gap")
    solves = {str(part): rows for part, rows in known.groupby("part", sort=False)}
    if len(known) == len(solves):
        return None
    return ReportSection("How the gap closed", [_figure(results, bounds, solves)])


def _figure(results: Results, bounds: pd.DataFrame, solves: dict[str, pd.DataFrame]) -> Figure:
    alone = bounds["part"].nunique() == 1
    figure, panels = style.new_figure(1, 2 if alone else 1, 2.7 if alone else 3.1)
    if alone:
        _draw_costs(panels[0], next(iter(solves.values())), results.study.currency)
        caption = "The best plan's cost and the lower bound near their end, and the gap between."
    else:
        caption = "The gap of each solve as it ran."
    if len(solves) > MOST_PARTS:
        widest = sorted(solves, key=lambda part: -solves[part]["gap"].iloc[-1])[:MOST_PARTS]
        caption += f" These are the {MOST_PARTS} of {len(solves):,} that ended widest."
        solves = {part: rows for part, rows in solves.items() if part in widest}
    axes, currency = panels[-1], results.study.currency
    # A share of a total near zero says nothing, and would leap where the total changes sign.
    last = [rows["objective"].iloc[-1] for rows in solves.values()]
    in_percent = min(last) > 0 and bears_shares(results, min(last))
    least = 100 * LEAST_GAP if in_percent else LEAST_MONEY
    shown = [
        100 * rows["gap"] if in_percent else rows["objective"] - rows["lower_bound"]
        for rows in solves.values()
    ]
    colours = colormaps["viridis"](np.linspace(0, 0.92, len(solves)))
    labels = short_names(list(solves))
    for index, (label, rows) in enumerate(zip(labels, solves.values(), strict=True)):
        axes.step(
            rows["seconds"],
            shown[index].clip(lower=least),
            where="post",
            color=style.INK if alone else colours[index],
            marker="os^D"[index % 4],
            markevery=[-1],
            label="" if alone else label,
        )
    if in_percent and (requested := getattr(results.study.invest, "target_gap", 0)):
        axes.axhline(100 * requested, color=style.GREY, ls="--", lw=0.8, label="Requested gap")
    if any(gaps.min() < least for gaps in shown):
        floor = percent(LEAST_GAP) if in_percent else money(least, currency)
        caption += f" A gap of zero is drawn at {floor}."
    axes.set(yscale="log", ylabel="Gap (%)" if in_percent else f"Gap ({currency} per year)")
    for panel in panels:
        panel.set(xlabel="Time (s)", xlim=(0, None))
    style.legend(figure)
    return Figure("bounds", caption, figure, bounds)


def _draw_costs(axes: Axes, rows: pd.DataFrame, currency: str) -> None:
    unit, unit_name = money_unit(rows["objective"].iloc[-1], currency)
    seconds, upper, lower = rows["seconds"], rows["objective"] / unit, rows["lower_bound"] / unit
    axes.fill_between(seconds, lower, upper, step="post", color=style.LIGHT, alpha=0.5, lw=0)
    axes.step(seconds, upper, where="post", color=style.RED, label="Best plan so far")
    axes.step(seconds, lower, where="post", color=style.BLUE, label="Lower bound")
    # The first plans can be a hundred times too dear, and would flatten all the rest.
    reach = max(0.15 * abs(upper.iloc[-1]), 2 * (upper.iloc[-1] - lower.iloc[-1]), 1e-9)
    bottom, top = max(lower.min(), lower.iloc[-1] - reach), min(upper.max(), upper.iloc[-1] + reach)
    margin = 0.05 * (top - bottom) or reach
    axes.set(ylim=(bottom - margin, top + margin), ylabel=f"Cost ({unit_name} per year)")
