"""The flow through the line over the whole series, and its histogram."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from storeplan.deferral.site import deferral_of
from storeplan.report import plots
from storeplan.report.blocks import Block, Figure, ReportSection, Text
from storeplan.report.style import BLUE, GREEN, GREY, ORANGE, RED, SKY, legend, new_figure
from storeplan.report.wording import number, percent
from storeplan.results import Results

FLOW_LABEL = "Flow from the grid (MW)"
BINS = 60


def base_section(results: Results) -> ReportSection:
    spec = deferral_of(results.study)
    base = pd.read_parquet(results.folder / "base_year.parquet").set_index("time")
    flow_mw = base["flow_mw"]
    text = (
        f"The line is rated at {number(spec.capacity_mw, 4)} MW. With a margin of "
        f"{percent(spec.safety_margin)}, its safe flow is {number(spec.limit_mw, 4)} MW each way. "
        f"In the base year the flow from the grid lies between {number(flow_mw.min(), 4)} and "
        f"{number(flow_mw.max(), 4)} MW; a negative flow is export."
    )
    if spec.hvac:
        own_mw = base["thermostat_mw"]
        text += (
            f" Under their thermostats the HVAC units draw {number(own_mw.mean())} MW on average "
            f"and {number(own_mw.max())} MW at most. That load is part of the measured one, and is "
            "all that control can shed."
        )
        if spec.hvac.climate:
            text += (
                " The air temperature is not measured. It is a daily cosine built from monthly "
                "means, so it has no heat waves or cold spells."
            )
    flows = {"flow_mw": ("base year", BLUE)}
    caption = "The flow in the base year: each day's range, and the hours spent at each level."
    blocks: list[Block] = [Text(text), _inputs(base, spec.wind is not None)]
    blocks.append(flow_figure("flow base year", caption, base, flows, spec.limit_mw))
    return ReportSection("The base year", blocks)


def time_axis(axes: Axes, times: pd.Index) -> None:
    """Dates without the year, because one series stands for every year."""
    plots.time_axis(axes, years=False)
    axes.set_xlim(times[0], times[-1])


def draw_limits(axes: Axes, limit_mw: float, flow_mw: Any) -> None:
    """The safe flow, on each side that the flow comes anywhere near."""
    sides = [side for side in (1, -1) if np.max(side * np.asarray(flow_mw)) > 0.4 * limit_mw]
    for side in sides or [1]:
        axes.axhline(side * limit_mw, color=RED, linewidth=0.8, linestyle="--", label="safe flow")


def _ranges(frame: pd.DataFrame) -> pd.DataFrame:
    """Each column's range in each day, or in each step if the series is short."""
    days = (frame.index[-1] - frame.index[0]).days
    ranges = frame.groupby(frame.index.floor("D") if days > 30 else frame.index).agg(["min", "max"])
    return ranges.set_axis([f"{end}_{name}" for name, end in ranges.columns], axis=1)


def _band(axes: Axes, ranges: pd.DataFrame, column: str, **style: Any) -> None:
    low, high = ranges[f"min_{column}"], ranges[f"max_{column}"]
    axes.fill_between(ranges.index, low, high, step="post", linewidth=0.5, **style)


def _inputs(base: pd.DataFrame, has_wind: bool) -> Figure:
    panels = {
        "load_mw": ("Load (MW)", GREY),
        "wind_mw": ("Wind (MW)", SKY),
        "ambient_c": ("Air (°C)", ORANGE),
        "thermostat_mw": ("HVAC (MW)", GREEN),
    }
    shown = [name for name in panels if name in base and (has_wind or name != "wind_mw")]
    ranges = _ranges(base[shown])
    figure, rows = new_figure(len(shown), height=0.6 + 1.05 * len(shown), sharex=True)
    for axes, name in zip(rows, shown, strict=True):
        _band(axes, ranges, name, color=panels[name][1])
        axes.set_ylabel(panels[name][0])
    time_axis(rows[-1], base.index)
    figure.align_ylabels()
    caption = "The base year's series, as each day's range."
    return Figure("series base year", caption, figure, ranges.reset_index())


def flow_figure(
    name: str,
    caption: str,
    steps: pd.DataFrame,
    flows: dict[str, tuple[str, str]],
    limit_mw: float,
) -> Figure:
    """`flows` gives a label and a colour for each column, the one at the back first."""
    values = steps[list(flows)]
    ranges = _ranges(values)
    step_hours = (steps.index[1] - steps.index[0]) / pd.Timedelta("1h")
    # The limits fall on edges, so that no bar straddles one. A flow at the limit is safe.
    width = limit_mw * (1 + 1e-6) / (BINS // 2)
    low, high = values.to_numpy().min(), values.to_numpy().max()
    edges = width * np.arange(np.floor(low / width), np.floor(high / width) + 2)
    histogram = pd.DataFrame({"bin_from_mw": edges[:-1], "bin_to_mw": edges[1:]})
    figure, (year, levels) = new_figure(1, 2, 2.7, 2, sharey=True, width_ratios=[3, 1])
    for column, (label, colour) in flows.items():
        _band(year, ranges, column, color=colour, label=label)
        hours = histogram[f"hours_{column}"] = np.histogram(values[column], edges)[0] * step_hours
        levels.stairs(hours, edges, orientation="horizontal", fill=True, color=colour)
    for axes in (year, levels):
        draw_limits(axes, limit_mw, values)
    time_axis(year, steps.index)
    year.set_ylabel(FLOW_LABEL)
    levels.set(xlabel="Hours", xscale="log", xlim=(step_hours / 2, None))
    legend(figure)
    return Figure(name, caption, figure, pd.concat([ranges.reset_index(), histogram], axis=1))
