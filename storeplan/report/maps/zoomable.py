"""The map for the screen: it can be zoomed and moved, and shows one layer at a time."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from storeplan.report import style
from storeplan.report.blocks import Chart
from storeplan.report.built import NOISE
from storeplan.report.maps import coast, layers
from storeplan.report.maps.layers import MapLayer
from storeplan.report.maps.placement import Places, places_of
from storeplan.report.maps.tooltips import bus_tooltips, line_tooltips, plain
from storeplan.results import Results

Trace = dict[str, Any]
EXTENT = 1000.0
"""The length of the map's longer side on its axes, so that two decimals place a bus."""
FAN = 1.5
"""Buses at one place, as a substation's voltage levels are, stand this far from it."""
GRID_COLOUR = "#C3C9D0"
LAND = {"fill": "toself", "fillcolor": coast.LAND}


def zoomable_map(results: Results) -> Chart:
    candidates = (
        layers.built_layer(results),
        layers.congestion_layer(results),
        layers.price_layer(results),
        *layers.break_even_layers(results),
    )
    shown = [layer for layer in candidates if layer]
    places = _on_axes(places_of(results))
    dot = float(np.clip(170 / np.sqrt(len(places.points)), 5, 15))  # pixels
    in_layers = [(n, trace) for n, each in enumerate(shown) for trace in _traces(each, places, dot)]
    lines = results.lines
    exists = lines["capacity_mw"] > NOISE
    below = [
        *([_lines(places.land, coast.COAST, 0.6) | LAND] if places.land else []),
        _lines(places.segments(lines[exists]), GRID_COLOUR, 1),
        _lines(places.segments(lines[~exists]), GRID_COLOUR, 1, "dot"),
        _points(places.points.to_numpy(), {"size": 0.45 * dot, "color": style.GREY}),
    ]
    owned = [
        *((None, trace) for trace in below),
        *in_layers,
        *((None, trace) for trace in _under_the_pointer(results, places)),
    ]

    def visible(chosen: int) -> list[bool]:
        return [owner in (None, chosen) for owner, _ in owned]

    data = [trace | {"visible": on} for (_, trace), on in zip(owned, visible(0), strict=True)]
    buttons = [
        {"label": plain(layer.title, 32), "method": "restyle", "args": ["visible", visible(n)]}
        for n, layer in enumerate(shown)
    ]
    caption = (
        "The grid. Drag to move. To zoom, click the map and scroll, or use + and −. A double click "
        "shows all of it again. Names appear as you come closer, and pointing at a bus or at the "
        "middle of a line gives its figures."
    )
    if any(layer.shading for layer in shown):
        caption += " The few most extreme buses have the colour at the end of its scale."
    caption += " The positions are schematic." * (not places.geographic)
    caption += f" {coast.CREDIT}" if places.land else ""
    return Chart(caption, {"data": data, "layout": _layout(places, buttons)}, is_map=True)


def _on_axes(places: Places) -> Places:
    corner = places.points.min().to_numpy()
    factor = EXTENT / max((places.points - corner).max().max(), NOISE)
    points = (factor * (places.points - corner)).round(2)
    land = [(factor * (outline - corner)).round(1) for outline in places.land]
    together = points.groupby(["x", "y"])["x"]
    count = together.transform("size")
    turn = 2 * np.pi * together.cumcount() / count
    points += FAN * np.column_stack([np.cos(turn), np.sin(turn)]) * (count > 1).to_numpy()[:, None]
    return replace(places, points=points.round(2), land=land)


def _lines(paths: Collection[np.ndarray], colour: str, width: float, dash: str = "solid") -> Trace:
    x, y = ([v for path in paths for v in (*path[:, n].tolist(), None)] for n in (0, 1))
    look = {"color": colour, "width": width, "dash": dash}
    return {"x": x, "y": y, "mode": "lines", "line": look, "hoverinfo": "skip", "showlegend": False}


def _points(points: np.ndarray, marker: dict[str, Any]) -> Trace:
    x, y = points.round(2).T.tolist()
    unlisted = {"hoverinfo": "skip", "showlegend": False}
    return {"x": x, "y": y, "mode": "markers", "marker": marker} | unlisted


def _traces(layer: MapLayer, places: Places, dot: float) -> Iterator[Trace]:
    for group in layer.lines:
        trace = _lines(places.segments(group.lines), group.colour, 1.3 * group.width)
        # The dots at its ends show a line that has no length, such as a transformer.
        ends = {"mode": "lines+markers", "marker": {"size": 2.2 * group.width}}
        yield trace | ends | {"name": group.label, "showlegend": True}
    # The largest go underneath, so that they hide no others.
    for each in sorted(layer.markers, key=lambda each: -each.areas.mean()):
        sizes = np.maximum((14 + 2 * dot) * np.sqrt(each.areas), 6).round(1)
        rim = {"width": 2 if each.shape == "circle-open" else 0.7, "color": "white"}
        marker = {"size": sizes.tolist(), "color": each.colour, "symbol": each.shape, "line": rim}
        trace = _points(places.at(each.areas.index), marker | {"opacity": 0.8})
        yield trace | {"name": plain(each.label), "showlegend": True}
    if shading := layer.shading:
        values, stops = shading.values.sort_values(), np.linspace(0, 1, len(shading.colours))
        bar = {"title": {"text": plain(shading.label), "side": "right"}, "tickformat": ",~r"}
        marker = {
            "size": 1.3 * dot,
            "color": values.round(4).tolist(),
            "colorscale": list(zip(stops.tolist(), shading.colours, strict=True)),
            "cmin": shading.low,
            "cmax": shading.high,
            "colorbar": bar | {"thickness": 12, "len": 0.5, "outlinewidth": 0, "x": 1},
            "line": {"width": 0.4, "color": style.GREY},
        }
        yield _points(places.at(values.index), marker)


def _under_the_pointer(results: Results, places: Places) -> Iterator[Trace]:
    """Unseen markers that hold the tooltips, and last the names, which the page's script shows."""

    def unseen(points: np.ndarray, tooltips: pd.Series) -> Trace:
        hover = {"hovertext": tooltips.tolist(), "hoverinfo": "text"}
        return _points(points, {"size": 8, "opacity": 0}) | hover

    lines, buses = line_tooltips(results), bus_tooltips(results)
    yield unseen(places.segments(lines).mean(axis=1), lines["text"])
    yield unseen(places.at(buses.index), buses) | {
        "meta": [plain(name, 22) for name in buses.index],
        "mode": "markers+text",
        "textposition": "top center",
        "textfont": {"size": 11, "shadow": "auto"},
    }


def _layout(places: Places, buttons: Sequence[dict[str, Any]]) -> dict[str, Any]:
    width, height = places.points.max()
    margin = 0.05 * EXTENT
    menu = {"type": "buttons", "direction": "right", "buttons": buttons, "pad": {"b": 6}}
    corner = {"x": 0, "y": 1, "xanchor": "left"}
    return {
        "height": round(np.clip(100 + 780 * height / max(width, NOISE), 380, 780)),
        "margin": {"l": 1, "r": 90, "t": 44, "b": 8, "autoexpand": False},
        "font": style.CHART_FONT,
        "plot_bgcolor": "#FAFBFC",
        "dragmode": "pan",
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "bordercolor": style.GREY, "font": style.CHART_FONT},
        "showlegend": True,
        "legend": corner | {"bgcolor": "rgba(255,255,255,0.8)", "itemsizing": "constant"},
        "updatemenus": [menu | corner | {"yanchor": "bottom"}] if buttons else [],
        "xaxis": {"visible": False, "range": [-margin, width + margin]},
        "yaxis": {"visible": False, "range": [-margin, height + margin], "scaleanchor": "x"},
    }
