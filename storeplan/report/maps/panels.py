"""Layers of the map side by side, for print."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from storeplan.report import style
from storeplan.report.maps.coast import draw_land
from storeplan.report.maps.layers import MapLayer, Shading
from storeplan.report.maps.placement import Places

TALLEST_INCHES = 4.6


def map_panels(layers: Sequence[MapLayer], lines: pd.DataFrame, places: Places) -> Figure:
    """Each layer's lines and shading, over the grid's `lines` in grey."""
    width, height = np.maximum(np.ptp(places.points.to_numpy(), axis=0), 1e-9)
    across = style.page_width() / (1 if style.is_narrow() else len(layers))
    inches = np.clip(0.85 * across * height / width, 1.4, min(TALLEST_INCHES, 1.1 * across))
    figure, panels = style.new_figure(1, len(layers), inches + 0.8)
    dot = np.clip(8000 / len(places.points), 4, 50) * min(1, (across / 5) ** 2)
    entries: dict[str, Artist] = {}
    for axes, layer in zip(panels, layers, strict=True):
        draw_land(axes, places.land)
        axes.add_collection(LineCollection(list(places.segments(lines)), color="#B4BBC4", lw=0.5))
        axes.scatter(places.points["x"], places.points["y"], dot / 8, style.GREY, lw=0, zorder=2)
        for group in layer.lines:
            look: dict[str, Any] = {"color": group.colour, "linewidth": 0.7 * group.width}
            segments = list(places.segments(group.lines))
            axes.add_collection(LineCollection(segments, capstyle="round", zorder=3, **look))
            x, y = np.concatenate(segments).T  # a transformer has no length, but has ends
            axes.scatter(x, y, group.width**2, group.colour, lw=0, zorder=3)
            entries[group.label] = Line2D([], [], **look)
        if layer.shading:
            _shade(axes, layer.shading, places, dot)
        axes.set_title(style.shorten(layer.title, 34))
        axes.set_aspect("equal", "datalim")
        axes.set_axis_off()
    style.legend(figure, entries)
    return figure


def _shade(axes: Axes, shading: Shading, places: Places, dot: float) -> None:
    values = shading.values.sort_values()
    x, y = places.at(values.index).T
    colours = LinearSegmentedColormap.from_list("", shading.colours)
    dots = axes.scatter(x, y, dot, values, cmap=colours, vmin=shading.low, vmax=shading.high)
    dots.set(edgecolor=style.GREY, linewidth=0.2, zorder=4)
    beyond = (values.min() < shading.low) + 2 * (values.max() > shading.high)
    axes.figure.colorbar(
        dots,
        label=shading.label,
        extend=("neither", "min", "max", "both")[beyond],
        shrink=0.75,
        pad=0.01,
        format=style.plain_ticks(),
    )
