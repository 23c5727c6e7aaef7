"""The map of a plan: buses, lines, stores and what is added."""

import math
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, Wedge

from storeplan.report import style
from storeplan.report.blocks import Figure
from storeplan.report.built import NOISE, existed, size
from storeplan.report.fitting import fit
from storeplan.report.maps.coast import CREDIT, draw_land
from storeplan.report.maps.layers import MarkerGroup, built_layer, map_colours, mapped_stores
from storeplan.report.maps.placement import Canvas, places_of
from storeplan.report.wording import listing, number
from storeplan.results import Results
from storeplan.study.schema.system import System

MARGIN = np.array([0.12, 0.08])
"""The share of the width and of the height that is kept free on each side, for labels."""
MOST_SIZE_LABELS = 12
FEW_BUSES, MANY_BUSES = 5, 40
MOST_NAMES = 150
"""On a grid of more buses, the names would hide it. Only those of the largest new stores stay."""
RIM: dict[str, Any] = {"markeredgecolor": style.INK, "markeredgewidth": 0.3}
MARKERS = {"square": "s", "triangle-up": "^"}
_LINE_LOOKS: dict[str, tuple[str, Literal["-", ":"]]] = {
    "Line": ("#BCC2CA", "-"),
    "Line with new capacity": ("#C97A00", "-"),
    "New line": ("#00573F", "-"),
    "Line not built": (style.GREY, ":"),
}


@style.journal()  # its labels are measured as they are placed
def plan_map(results: Results) -> Figure:
    """The figure, with each bus's place and storage as its data."""
    system, places = results.study.system, places_of(results)
    points, geographic = places.points.to_numpy(), places.geographic
    storage = mapped_stores(results)
    corridors = _corridors(results.lines)
    colours = map_colours(results)

    span = np.maximum(np.ptp(points, axis=0), 1e-9)
    tallness = span[1] / span[0] if len(points) > 1 else 0.0
    most = 2.0 if len(points) <= FEW_BUSES else 4.4 if len(points) <= MANY_BUSES else 5.6
    height = max(2.1, 1.5 + min(most, 0.75 * style.page_width() * tallness))
    figure, (axes,) = style.new_figure(height=height)
    axes.set_axis_off()
    layer = built_layer(results)
    plants = [group for group in (layer.markers if layer else ()) if group.shape in MARKERS]
    entries = _legend_entries(storage, corridors, colours)
    keys = {group.label: _plant_key(group) for group in plants}
    style.legend(figure, keys | entries)  # which gives like greys markers and hatches of their own
    fit(figure)
    # From here on, one unit of the axes is one point on paper.
    room = np.array(axes.bbox.size) * 72 / figure.dpi
    axes.set(xlim=(0, room[0]), ylim=(0, room[1]), autoscale_on=False)
    margin = np.maximum(MARGIN * room, 24 * style.scale())
    scale = ((room - 2 * margin) / span).min()
    middle = points.min(axis=0) + span / 2
    placed = room / 2 + (points - middle) * scale
    draw_land(axes, [room / 2 + (outline - middle) * scale for outline in places.land])
    at = {bus.name: point for bus, point in zip(system.buses, placed, strict=True)}

    canvas = Canvas(*room)
    if geographic:
        _draw_scale_bar(axes, canvas, scale)
    _draw_lines(axes, canvas, corridors, at)
    radii = _draw_buses(axes, canvas, storage, at, entries)
    _draw_plants(axes, canvas, plants, keys, at, radii)
    _label_all(axes, canvas, system, storage, corridors, at, radii)

    caption = "The plan on the grid. "
    if len(storage):
        caption += "A store's area grows with its energy. "
    if plants:
        caption += "New plant stands beside its bus, with an area that grows with what is added. "
    if len(corridors):
        caption += "A line's width grows with its rating, and parallel lines are drawn as one. "
    if _is_packed(len(points)):
        caption += "Only the largest new stores are named. " * bool(storage["built"].any())
    elif len(points) > MANY_BUSES:
        caption += "A name that finds no room is left out. "
    caption += CREDIT if places.land else ""
    if not geographic and len(points) > 1:
        caption += "Positions are schematic; give every bus a longitude and latitude for a map."
    data = pd.DataFrame({"bus": list(at), "x": points[:, 0], "y": points[:, 1]})
    sizes = storage[["bus", "name", "technology", "existing", "power_mw", "energy_mwh"]]
    return Figure("map", caption.strip(), figure, data.merge(sizes.astype({"bus": str}), "left"))


def _zoom() -> float:
    """Markers and lines are smaller on a narrow map."""
    return 0.7 if style.is_narrow() else 1.0


def _is_packed(buses: int) -> bool:
    return buses > (MANY_BUSES if style.is_narrow() else MOST_NAMES)


def _corridors(lines: pd.DataFrame) -> pd.DataFrame:
    """The lines between each pair of buses as one, with the key of its look."""
    ends = [sorted(pair) for pair in zip(lines["bus0"], lines["bus1"], strict=True)]
    table = pd.DataFrame(ends, columns=["bus0", "bus1"]).join(lines[["capacity_mw", "added_mw"]])
    table = table.groupby(["bus0", "bus1"], as_index=False).sum()
    old, grew = existed(table), table["added_mw"] > NOISE
    looks = ["Line with new capacity", "Line", "New line"]
    table["look"] = np.select([old & grew, old, grew], looks, "Line not built")
    return table.sort_values("added_mw", kind="stable")


def _legend_entries(
    storage: pd.DataFrame, corridors: pd.DataFrame, colours: dict[str, str]
) -> dict[str, Artist]:
    entries: dict[str, Artist] = {}
    for store in storage.sort_values(["existing", "technology"]).itertuples():
        entries[_store_label(store)] = Patch(
            **_store_look(colours[store.technology], store.existing)
        )
    for label, (colour, dashes) in _LINE_LOOKS.items():
        if label in set(corridors["look"]):
            entries[label] = Line2D([], [], color=colour, linestyle=dashes, linewidth=2)
    entries["Bus"] = Line2D([], [], color=style.INK, marker="o", markersize=3.5, linestyle="")
    return entries


def _store_label(store: Any) -> str:
    return f"{'Existing' if store.existing else 'New'} {store.technology}"


def _store_look(colour: str, existing: bool) -> dict[str, Any]:
    if existing:
        return {"facecolor": "white", "edgecolor": colour, "hatch": "//////"}
    return {"facecolor": colour, "edgecolor": colour}


def _draw_scale_bar(axes: Axes, canvas: Canvas, points_per_km: float) -> None:
    longest = 70 / points_per_km
    decade = 10.0 ** math.floor(math.log10(longest))
    km = max(step * decade for step in (1, 2, 5) if step * decade <= longest)
    length = km * points_per_km
    axes.plot([6, 6, 6 + length, 6 + length], [8, 5, 5, 8], color=style.GREY, linewidth=0.7)
    axes.text(
        6 + length / 2, 8, f"{number(km)} km", ha="center", va="bottom", size=style.points(6.5)
    )
    canvas.reserve(np.array([6 + length / 2, 10]), np.array([length / 2 + 4, 8]))


def _draw_lines(
    axes: Axes, canvas: Canvas, corridors: pd.DataFrame, at: dict[str, np.ndarray]
) -> None:
    if corridors.empty:
        return
    segments = [(at[row.bus0], at[row.bus1]) for row in corridors.itertuples()]
    ratings = corridors["capacity_mw"].to_numpy(float)
    # Cases give unlimited lines a huge rating, which must not thin all the others.
    shares = np.clip(ratings / max(np.quantile(ratings, 0.9), NOISE), 0, 1)
    widths = 0.7 + (3.3 if len(at) <= MANY_BUSES else 1.5) * shares * _zoom()
    colours, dashes = zip(*(_LINE_LOOKS[look] for look in corridors["look"]), strict=True)
    lines = LineCollection(segments, colors=colours, linestyles=list(dashes), linewidths=widths)
    lines.set_zorder(0.5)
    axes.add_collection(lines)
    for start, end in segments:
        canvas.avoid_line(start, end)


def _draw_buses(
    axes: Axes,
    canvas: Canvas,
    storage: pd.DataFrame,
    at: dict[str, np.ndarray],
    keys: dict[str, Artist],
) -> dict[str, float]:
    """Draw each bus with its stores as a pie, and return the radius of each."""
    crowded = len(at) > MANY_BUSES
    dot = (4 if len(at) > MOST_NAMES else 11 if crowded else 24) * _zoom() ** 2
    smallest, largest = min(4.5, 1.4 * math.sqrt(dot)), (11 if crowded else 17) * _zoom()
    radii = dict.fromkeys(at, math.sqrt(dot) / 2)
    energies = storage["energy_mwh"].clip(lower=NOISE)
    totals = energies.groupby(storage["bus"]).sum().sort_values(ascending=False, kind="stable")
    for bus, total in totals.items():
        radius = max(smallest, largest * math.sqrt(total / totals.max()))
        radii[str(bus)], angle = radius + 1, 90.0
        axes.add_patch(Circle(tuple(at[str(bus)]), radius + 0.7, color="white"))  # parts neighbours
        for store in storage[storage["bus"] == bus].itertuples():
            turn = 360 * energies[store.Index] / total
            wedge = Wedge(tuple(at[store.bus]), radius, angle, angle + turn)
            wedge.update_from(keys[_store_label(store)])
            axes.add_patch(wedge).set_transform(axes.transData)
            angle += turn
    x, y = np.array(list(at.values())).T
    axes.scatter(x, y, dot, style.INK, edgecolors="white", lw=0.1 * math.sqrt(dot), zorder=3)
    for bus, point in at.items():
        canvas.reserve(point, radii[bus])
    return radii


def _plant_key(group: MarkerGroup) -> Line2D:
    return Line2D([], [], color=group.colour, marker=MARKERS[group.shape], ms=6, ls="", **RIM)


def _draw_plants(
    axes: Axes,
    canvas: Canvas,
    plants: list[MarkerGroup],
    keys: dict[str, Line2D],
    at: dict[str, np.ndarray],
    radii: dict[str, float],
) -> None:
    """New units and farms, in a row below each bus."""
    largest = (9.0 if len(at) > MANY_BUSES else 12.0) * _zoom()
    taken = dict.fromkeys(at, 0.0)
    for group in plants:
        sides, centres = np.maximum(largest * np.sqrt(group.areas), 0.35 * largest), []
        for bus, side in sides.items():
            centres.append(at[bus] + (taken[bus], -radii[bus] - 0.6 * side))
            taken[bus] += side + 1
            canvas.reserve(centres[-1], side / 2)
        x, y = np.array(centres).T
        marker = keys[group.label].get_marker()
        axes.scatter(x, y, sides**2, group.colour, marker=marker, ec=style.INK, lw=0.3, zorder=2.5)


def _label_all(
    axes: Axes,
    canvas: Canvas,
    system: System,
    storage: pd.DataFrame,
    corridors: pd.DataFrame,
    at: dict[str, np.ndarray],
    radii: dict[str, float],
) -> None:
    """The new stores choose first. A label that finds no room is left out."""
    crowded = len(at) > MANY_BUSES
    new = storage[storage["built"]].groupby("bus")[["power_mw", "energy_mwh"]].sum()
    new = new.sort_values("energy_mwh", ascending=False, kind="stable")
    packed, most = _is_packed(len(at)), MOST_SIZE_LABELS // (2 if style.is_narrow() else 1)
    new = new.head(most) if packed else new
    for rank, (bus, power_mw, energy_mwh) in enumerate(new.itertuples()):
        text = _bus_label(system, bus)
        text += f"\n{size(power_mw, energy_mwh)}" if rank < most else ""
        points = style.points(6.5 if crowded or style.is_narrow() else 7.5)
        _label(axes, canvas, text, at[bus], radii[bus], 90, size=points, weight="bold")
    for bus in (bus for bus in at if bus not in new.index and not packed):
        points, reach = (5.5, 5) if crowded else (7, 30)
        _label(
            axes,
            canvas,
            _bus_label(system, bus),
            at[bus],
            radii[bus],
            reach,
            size=style.points(points),
        )
    grown = corridors[corridors["added_mw"] > NOISE].tail(most + 4)
    for row in grown.iloc[::-1].itertuples():
        middle, text = (at[row.bus0] + at[row.bus1]) / 2, f"+{number(row.added_mw)} MW"
        _label(axes, canvas, text, middle, 1.5, 10, size=style.points(6.5), color="#9A5B00")


def _bus_label(system: System, bus: str) -> str:
    """The name and, on a small grid, what is connected there."""
    if len(system.buses) > FEW_BUSES:
        return style.shorten(bus, 22)
    kinds = [farm.technology or farm.series for farm in system.renewables if farm.bus == bus]
    kinds += [unit.technology or unit.name for unit in system.generators if unit.bus == bus]
    kinds = ["demand"] * any(load.bus == bus for load in system.loads) + kinds
    connected = listing([style.shorten(kind, 14) for kind in dict.fromkeys(kinds)], 3)
    return style.shorten(bus, 22) + (f"\n({connected})" if connected else "")


def _label(
    axes: Axes,
    canvas: Canvas,
    text: str,
    anchor: np.ndarray,
    radius: float,
    reach: float,
    **look: Any,
) -> None:
    label = axes.text(0, 0, text, ha="center", va="center", zorder=5, **look)
    extent = np.array(label.get_window_extent().size) * 72 / axes.figure.dpi
    spot = canvas.place(anchor, radius, extent, reach)
    if spot is None:
        label.remove()
        return
    centre, distance = spot
    label.set_position(tuple(centre))
    if reach > 5:
        label.set_bbox({"facecolor": "white", "alpha": 0.65, "linewidth": 0, "pad": 0.6})
    # A wide label set at a corner may lie nearer to another bus, so it is tied to its own.
    away = centre - anchor
    if distance > 5 or (extent[0] > 40 and np.abs(away).min() > 1):
        edge = centre - away / np.abs(away / (extent / 2)).max()
        axes.plot(*np.array([anchor, edge]).T, color=style.INK, linewidth=0.4, zorder=2)
        canvas.avoid_line(anchor, edge)
