"""The ranges of near-optimal plans on the map: a panel for each technology."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from storeplan.report import style
from storeplan.report.blocks import Figure
from storeplan.report.built import NOISE, assets_at_buses, farms, study_colours
from storeplan.report.maps.layers import MapLayer
from storeplan.report.maps.panels import map_panels
from storeplan.report.maps.placement import Places, places_of
from storeplan.report.maps.plan_map import MANY_BUSES
from storeplan.report.wording import number
from storeplan.results import Results

MOST_PANELS = 3
"""In one figure."""
WIDEST_POINTS = 7.0
UNITS = {"power_mw": " MW", "capacity_mw": " MW", "scale": " × series"}
"""The sizes that are drawn."""


def shown_ranges(results: Results) -> pd.DataFrame | None:
    """`ranges.csv`, in which a scale is a `capacity_mw` if its technology's series are per MW."""
    table, rated = results.table("ranges"), farms(results)
    if table is None or rated is None:
        return table
    per_mw = (rated["mw_per_scale"] == 1)[rated["scale"] > NOISE].groupby(rated["technology"]).all()
    in_mw = (table["size"] == "scale") & table["technology"].isin(per_mw.index[per_mw])
    return table.assign(size=table["size"].mask(in_mw, "capacity_mw"))


def range_maps(results: Results, ranges: pd.DataFrame) -> list[Figure]:
    """For the technologies that are offered at several places."""
    sites = _placed(results, ranges[ranges["size"].isin(list(UNITS))])
    groups = [own for _, own in sites.groupby(["kind", "technology"], sort=False) if len(own) > 1]
    groups = [own for own in groups if (own["most_reached"] > NOISE).any()]
    parts = [groups[i : i + MOST_PANELS] for i in range(0, len(groups), MOST_PANELS)]
    return [_figure(results, part, f"-{n + 1}" * bool(n)) for n, part in enumerate(parts)]


def _placed(results: Results, ranges: pd.DataFrame) -> pd.DataFrame:
    """With `bus0`, and for a line `bus1`. What is not proven is drawn as far as was reached."""
    system = results.study.system
    rows: list[tuple] = [(kind, x.name, x.bus, None) for kind, x in assets_at_buses(system)]
    rows += [("lines", line.name, line.bus0, line.bus1) for line in system.lines]
    placed = ranges.merge(pd.DataFrame(rows, columns=["kind", "name", "bus0", "bus1"]))
    known = placed["status"] == "proven"
    return placed.assign(
        low=placed["least"].where(known, placed["least_reached"]),
        high=placed["most"].where(known, placed["most_reached"]),
    )


def _figure(results: Results, groups: list[pd.DataFrame], suffix: str) -> Figure:
    places, colours = places_of(results), study_colours(results.study)
    names = [str(own["technology"].iloc[0]) for own in groups]
    figure = map_panels([MapLayer(name) for name in names], results.lines, places)
    for axes, name, own in zip(figure.axes, names, groups, strict=True):
        most = f"{number(own['high'].max())}{UNITS[own['size'].iloc[0]]}"
        if own["kind"].iloc[0] == "lines":
            _draw_bands(axes, places, own)
        else:
            _draw_bars(axes, places, own, colours.get(name, style.BLUE))
        axes.update_datalim(places.points.to_numpy() + np.array([0, _bar_size(places)[1]]))
        axes.autoscale_view()
        axes.set_title(f"{style.shorten(name, 22)}\nlargest: {most}")
    entries = {
        "Least": Patch(color=style.GREY),
        "Most": Patch(facecolor=style.tint(style.GREY, 0.3), edgecolor=style.GREY),
        "The plan": Line2D([], [], color=style.INK, linewidth=1.2),
    }
    style.legend(figure, entries)
    data = pd.concat(groups).drop(columns=["low", "high"])
    caption = (
        "The range of each site: a bar at its bus, or a line's width. Each panel has its own scale."
    )
    if (data["status"] != "proven").any():
        caption += " A hatched bar or a dotted line shows only the plans that were found."
    return Figure(f"ranges-map{suffix}", caption, figure, data)


def _bar_size(places: Places) -> np.ndarray:
    """The width of a bar, and the height of the tallest, in the map's units."""
    extent = np.ptp(places.points.to_numpy(), axis=0).max() or 1.0
    return extent * np.array((0.018, 0.16) if len(places.points) > MANY_BUSES else (0.06, 0.3))


def _draw_bars(axes: Axes, places: Places, sites: pd.DataFrame, colour: str) -> None:
    width, tallest = _bar_size(places)
    x, y = places.at(sites["bus0"]).T
    x = x + 1.1 * width * sites.groupby("bus0").cumcount().to_numpy()
    low, planned, high = (
        tallest * sites[key].to_numpy() / sites["high"].max() for key in ("low", "planned", "high")
    )
    hatches = np.where(sites["status"] == "proven", "", "//////").tolist()
    light = {"color": style.tint(colour, 0.3), "ec": colour, "lw": 0.4, "hatch": hatches}
    axes.bar(x, high, width, y, zorder=4, **light)
    axes.bar(x, low, width, y, color=colour, zorder=5)
    built = planned > 0
    ends = (x[built] + side * 0.75 * width for side in (-1, 1))
    axes.hlines((y + planned)[built], *ends, color=style.INK, linewidth=0.9, zorder=6)
    axes.use_sticky_edges = False


def _draw_bands(axes: Axes, places: Places, lines: pd.DataFrame) -> None:
    """The plan's width shows as a dark rim between the two."""
    segments, widths = list(places.segments(lines)), WIDEST_POINTS / lines["high"].max()
    dashes = np.where(lines["status"] == "proven", "-", ":").tolist()
    light = style.tint(style.ORANGE, 0.3)
    rim = np.maximum(widths * lines["planned"] - 0.6, 0)
    for order, (width, colour) in enumerate(
        (
            (widths * lines["high"], light),
            (widths * lines["planned"], style.INK),
            (rim, light),
            (np.minimum(widths * lines["low"], rim), style.ORANGE),
        )
    ):
        drawn = {"linewidths": width.tolist(), "colors": colour, "zorder": 3 + order / 10}
        axes.add_collection(
            LineCollection(segments, linestyles=dashes if not order else "-", **drawn)
        )
