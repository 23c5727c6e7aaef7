"""Figures of the scenario diagnostics, drawn from the tables of `scenarios.diagnostics`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from storeplan.report import style
from storeplan.report.blocks import Figure
from storeplan.report.style import BLUE, GREY, INK, LIGHT, ORANGE, RED, legend, new_figure, shorten
from storeplan.report.wording import percent
from storeplan.scenarios.diagnostics import OBSERVED, SCENARIOS
from storeplan.scenarios.measures import CALM_SHARE

LOOKS: dict[str, dict[str, Any]] = {
    OBSERVED: {"color": INK, "label": "Observed"},
    SCENARIOS: {"color": ORANGE, "label": "Scenarios", "linestyle": (0, (3, 1))},
}
VALUE = "Value (unit of the series)"
MONTHS = {1: "Jan", 3: "Mar", 5: "May", 7: "Jul", 9: "Sep", 11: "Nov"}


def _by_source(table: pd.DataFrame, series: str) -> Iterator[tuple[str, pd.DataFrame]]:
    yield from table[table["series"] == series].groupby("source", sort=False)


def _stairs(axes: Axes, rows: pd.DataFrame, column: str = "density", **look: Any) -> None:
    axes.stairs(rows[column], [*rows["low"], rows["high"].iloc[-1]], **look)


def likeness(
    names: Sequence[str], tables: Mapping[str, pd.DataFrame], units: Mapping[str, str]
) -> Figure:
    """Autocorrelation, distribution and calm spells, a row for each series. Prices have `units`."""
    figure, groups = style.panel_groups(len(names), 3, 1.65)
    for series, (memory, spread, calm) in zip(names, groups, strict=True):
        for source, rows in _by_source(tables["autocorrelation"], series):
            memory.plot(rows["lag_hours"], rows["autocorrelation"], **LOOKS[source])
        memory.set(title=shorten(series), xlabel="Lag (h)", ylabel="Autocorrelation")
        memory.set_ylim(bottom=min(0, memory.get_ylim()[0]))
        memory.set_xticks([0, 12, 24, 36, 48])
        for source, rows in _by_source(tables["distribution"], series):
            _stairs(spread, rows, linewidth=1.2, **LOOKS[source])
        label = f"Price ({units[series]})" if series in units else VALUE
        spread.set(xlabel=label, ylabel="Probability density")
        spread.xaxis.set_major_locator(MaxNLocator(4))
        for source, rows in _by_source(tables["calm_spells"], series):
            hours, share = rows["hours"].to_numpy(), rows["time_share"].to_numpy()
            calm.stairs(share, [0, *hours], linewidth=1.2, **LOOKS[source])
        if calm.has_data():
            calm.set(xlabel="Calm spell of at least (h)", ylabel="Share of time", xlim=(0, None))
            calm.yaxis.set_major_formatter(style.share_ticks())
        else:
            calm.set_axis_off()
            text = "" if series in units else "Never calm"
            calm.text(0.5, 0.5, text, ha="center", color=GREY, transform=calm.transAxes)
    legend(figure)
    panels = {name: tables[name] for name in ("autocorrelation", "distribution", "calm_spells")}
    return Figure(
        "scenario_likeness",
        "Autocorrelation, distribution, and the share of time spent in calm spells of at least a "
        f"given length. Calm is below {percent(CALM_SHARE)} of the record's peak.",
        figure,
        pd.concat(panels, names=["panel"]).reset_index(level=0),
    )


def profiles(
    names: Sequence[str], table: pd.DataFrame, timezone: str, units: Mapping[str, str]
) -> Figure:
    """The mean day of each month, on one colour scale for each series."""
    sources = table["source"].nunique()
    figure, axes = new_figure(len(names), sources, 0.1 + 1.55 * len(names), narrow=2)
    for row, series in enumerate(names):
        means = table.loc[table["series"] == series, "mean"]
        pair = axes[sources * row : sources * (row + 1)]
        for panel, (source, rows) in zip(pair, _by_source(table, series), strict=True):
            grid = rows.pivot(index="month", columns="hour", values="mean")
            grid = grid.reindex(index=range(1, 13), columns=range(24))
            mesh = panel.pcolormesh(
                np.arange(25), np.arange(13) + 0.5, grid, vmin=means.min(), vmax=means.max()
            )
            panel.set(title=f"{shorten(series)}, {source}", xlabel="Local hour", ylim=(12.5, 0.5))
            panel.set_xticks(range(0, 25, 6))
            panel.set_yticks(list(MONTHS), list(MONTHS.values()))
            panel.grid(False)
        label = f"Mean ({units[series]})" if series in units else "Mean"
        figure.colorbar(mesh, ax=pair, label=label, aspect=10, pad=0.02)
    caption = f"The mean day of each month, in the unit of each series. The clock is {timezone}."
    return Figure("scenario_profiles", caption, figure, table)


def residuals(names: Sequence[str], table: pd.DataFrame) -> Figure:
    """The residuals' histogram with the fitted normal, and their PP plot."""
    figure, axes = new_figure(len(names), 2, 0.4 + 1.75 * len(names), 2, width_ratios=[3, 2])
    for row, series in enumerate(names):
        histogram, probabilities = axes[2 * row : 2 * row + 2]
        probabilities.plot([0, 1], [0, 1], color=BLUE, linewidth=0.8)
        for source, rows in _by_source(table, series):
            _stairs(histogram, rows, linewidth=1.2, **LOOKS[source])
            probabilities.plot(rows["normal_probability"], rows["probability"], **LOOKS[source])
            if source == OBSERVED:
                middle = (rows["low"] + rows["high"]) / 2
                histogram.plot(middle, rows["normal_density"], color=BLUE, label="Fitted normal")
        histogram.set(title=shorten(series), xlabel="Residual (unit of the series)")
        histogram.set_ylabel("Probability density")
        probabilities.set(xlabel="Normal probability", ylabel="Cumulative share")
    legend(figure)
    return Figure(
        "scenario_residuals",
        "What the month-by-hour mean leaves, in the hours when the series varies, against one "
        "normal distribution. The scenarios give each month and hour a spread of its own.",
        figure,
        table[table["series"].isin(names)],
    )


def fit(series: str, family: str, table: pd.DataFrame) -> Figure:
    """Each hour's distribution, over the histogram of the record if there is one."""
    hours = table["hour"].nunique()
    columns = min(hours, 4 if style.is_narrow() else 6)
    lines = -(-hours // columns)
    figure, axes = new_figure(lines, columns, 0.9 + 0.95 * lines, columns, sharex=True, sharey=True)
    for panel, (hour, rows) in zip(axes, table.groupby("hour"), strict=False):
        if rows["density"].notna().any():
            _stairs(panel, rows, fill=True, color="#B4BBC4", label="Observed")
        middle = (rows["low"] + rows["high"]) / 2
        panel.plot(middle, rows["fitted_density"], color=BLUE, label=family)
        panel.set_title(f"{hour:02d}:00", fontweight="normal")
    for panel in axes[hours:]:
        panel.set_axis_off()
    axes[(lines - 1) * columns + (columns - 1) // 2].set_xlabel("Value")
    figure.supylabel(style.relabel("Probability density"), fontsize="medium")
    legend(figure)
    caption = f"The {family} distribution of {series} in the hour from each local time."
    if table["density"].notna().any():
        caption += " The first bar includes any readings at or below zero."
    return Figure(f"scenario_fit_{series}", caption, figure, table)


def points(names: Sequence[str], table: pd.DataFrame, hours: pd.DataFrame) -> Figure:
    """The centre, and the two points of each hour."""
    figure, axes = new_figure(len(names), 1, height=0.5 + 2.0 * len(names))
    for panel, series in zip(axes, names, strict=True):
        rows, means = table[table["series"] == series], hours[hours["series"] == series]
        panel.axhline(0, color=GREY, linewidth=0.6)
        panel.vlines(rows["hour"].astype(int), rows["mean"], rows["value"], color=LIGHT)
        panel.plot(means["hour"], means["mean"], color=INK, label="Centre: every hour at its mean")
        for side, marker, colour in (("high", "^", BLUE), ("low", "v", RED)):
            one = rows[rows["point"].str.endswith(side)]
            label = f"{side.title()} point"
            panel.plot(one["hour"].astype(int), one["value"], marker, color=colour, label=label)
        panel.set(title=shorten(series), xlabel="Local hour", ylabel=VALUE, xticks=range(0, 24, 3))
    legend(figure)
    caption = "The points. Each is the centre day with one hour moved to its marker."
    return Figure("scenario_points", caption, figure, table)
