"""The kinds of plot and of axis that many figures share."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from storeplan.report.style import (
    GREY,
    INK,
    is_narrow,
    plain_ticks,
    points,
    relabel,
    scale,
    shorten,
)

CHARACTERS_ACROSS = 85


def stacked_bars(
    axes: Axes,
    table: pd.DataFrame,
    colours: Mapping[str, str],
    places: Iterable[float] | None = None,
    width: float = 0.72,
) -> None:
    """A bar for each row, with a band for each column. Negative values stack downward.

    The bars stand at 0, 1, 2 and so on, or at `places`. Each band is labelled with its column.
    """
    at = np.arange(len(table)) if places is None else np.array(list(places))
    above, below = np.zeros(len(table)), np.zeros(len(table))
    for name, column in table.items():
        values = column.to_numpy(float)
        base = np.where(values < 0, below, above)
        bars = axes.bar(at, values, width, base, color=colours[str(name)], ec="white", lw=0.25)
        for bar in bars:
            bar.sticky_edges.y[:] = [0.0]  # else the axis would end at the base of a top band
        bars.set_label(name)
        above, below = above + values.clip(min=0), below + values.clip(max=0)
    axes.axhline(0, color=GREY, linewidth=0.6)


def grouped_bars(axes: Axes, table: pd.DataFrame, colours: Sequence[str]) -> None:
    """A group for each row, at 0, 1, 2 and so on, with a labelled bar for each column."""
    for n, (name, values) in enumerate(table.items()):
        width = 0.8 / len(table.columns)
        places = np.arange(len(table)) - 0.4 + (n + 0.5) * width
        axes.bar(places, values, width, color=colours[n], label=str(name))


def labelled_bars(
    axes: Axes, names: Iterable[str], values: Iterable[float], labels: Iterable[str], colour: Any
) -> Sequence[Artist]:
    """Horizontal bars of either sign, from the top down, each with a label at its end."""
    ends = list(values)
    bars = axes.barh(range(len(ends)), ends, 0.68, color=colour)
    bar_rows(axes, names)
    label_rows(axes, ends, labels)
    low, high = min(0.0, *ends), max(0.0, *ends)
    span = high - low or 1.0
    axes.set_xlim(low - 0.02 * span * (low < 0), high + 0.2 * span)
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.spines["left"].set_visible(False)
    return bars


def bar_rows(axes: Axes, names: Iterable[str]) -> None:
    """Ready the axes for horizontal bars at 0, 1, 2 and so on, from the top down."""
    labels = [_row_name(name) for name in names]
    axes.set_yticks(range(len(labels)))
    axes.set_yticklabels(labels, linespacing=0.95)
    figure = axes.get_figure(True)
    if figure and axes is figure.axes[0] and any("\n" in label for label in labels):
        figure.set_figheight(figure.get_figheight() + 0.07 * scale() * len(labels))
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")
    axes.grid(True, axis="x")
    axes.xaxis.set_major_formatter(plain_ticks())
    axes.locator_params(axis="x", nbins=5)


def _row_name(name: str) -> str:
    """In a narrow figure, a long name takes two lines."""
    if not is_narrow():
        return shorten(name, 34)
    lines = textwrap.wrap(shorten(name, 34), 20, break_long_words=False)
    return "\n".join(lines) if len(lines) == 2 else shorten(name, 22)


def label_rows(axes: Axes, ends: Iterable[float], labels: Iterable[str]) -> None:
    """Write beside each horizontal bar, right of its end or of zero."""
    for row, (end, label) in enumerate(zip(ends, labels, strict=True)):
        text = axes.annotate(label, (max(end, 0), row), (3, 0), textcoords="offset points")
        text.set(
            va="center", size=points(7.5), bbox={"facecolor": "white", "linewidth": 0, "pad": 0.5}
        )


def rings(axes: Axes, x: Any, y: Any, label: str, colour: str = INK, size: float = 9) -> None:
    """Single out some points of a curve."""
    axes.plot(x, y, "o", color=colour, fillstyle="none", markersize=size, label=label)


def named_ticks(axes: Axes, names: Iterable[str]) -> None:
    """Name the places 0, 1, 2 and so on along the x axis. Of many, only some are named."""
    labels = [relabel(name) for name in names]
    widest = max(len(line) for label in labels for line in label.split("\n"))
    every = -(-len(labels) // max(1, CHARACTERS_ACROSS // (2 + widest)))
    axes.set_xticks(range(0, len(labels), every), labels[::every])
    axes.set_xlim(-0.6, len(labels) - 0.4)


def time_axis(axes: Axes, label: str = "Time (UTC)", most: int = 13, years: bool = True) -> None:
    """Dates along the x axis, at no more than `most` ticks."""
    most = min(most, 7) if is_narrow() else most
    locator = AutoDateLocator(minticks=min(4, most // 2), maxticks=most)
    formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"]
    zeros = ["", "%Y" if years else "%b", "%d %b", "%d %b", "%H:%M", "%H:%M"]
    days = ["", "", "", "%d %b", "%d %b", "%d %b %H:%M"]
    axes.xaxis.set_major_locator(locator)
    no_midnight = bool(np.ptp(axes.get_xlim()) < 1)
    formatter = ConciseDateFormatter(locator, None, formats, days, zeros, no_midnight)
    axes.xaxis.set_major_formatter(formatter)
    axes.set_xlabel(label)
