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
RIM: dict[str, Any] = {"edgecolor": style.INK, "linewidth": 0.3}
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

    drawing = MapDrawing(axes, Canvas(*room), at)
    if geographic:
        drawing.draw_scale_bar(scale)
    drawing.draw_lines(corridors)
    drawing.draw_buses(storage, entries)
    drawing.draw_plants(plants, keys)
    drawing.label_all(system, storage, corridors)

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
        colour = colours[store.technology]
        fill, hatch = ("white", "//////") if store.existing else (colour, None)
        entries[_store_label(store)] = Patch(facecolor=fill, edgecolor=colour, hatch=hatch)
    for label, (colour, dashes) in _LINE_LOOKS.items():
        if label in set(corridors["look"]):
            entries[label] = Line2D([], [], color=colour, linestyle=dashes, linewidth=2)
    entries["Bus"] = Line2D([], [], color=style.INK, marker="o", markersize=3.5, linestyle="")
    return entries


def _store_label(store: Any) -> str:
    return f"{'Existing' if store.existing else 'New'} {store.technology}"


def _plant_key(group: MarkerGroup) -> Line2D:
    marker = MARKERS[group.shape]
    return Line2D([], [], color=group.colour, marker=marker, ms=6, ls="", mec=style.INK, mew=0.3)


def _bus_label(system: System, bus: str) -> str:
    """The name and, on a small grid, what is connected there."""
    if len(system.buses) > FEW_BUSES:
        return style.shorten(bus, 22)
    kinds = ["demand"] if any(load.bus == bus for load in system.loads) else []
    kinds += [farm.technology or farm.series for farm in system.renewables if farm.bus == bus]
    kinds += [unit.technology or unit.name for unit in system.generators if unit.bus == bus]
    connected = listing([style.shorten(kind, 14) for kind in dict.fromkeys(kinds)], 3)
    return style.shorten(bus, 22) + (f"\n({connected})" if connected else "")


class MapDrawing:
    """Draws on axes whose unit is a point, with each bus `at` its place. It notes the room used."""

    def __init__(self, axes: Axes, canvas: Canvas, at: dict[str, np.ndarray]) -> None:
        self.axes, self.canvas, self.at = axes, canvas, at
        self.crowded = len(at) > MANY_BUSES
        self.dot = (4 if len(at) > MOST_NAMES else 11 if self.crowded else 24) * _zoom() ** 2
        self.radii = dict.fromkeys(at, math.sqrt(self.dot) / 2)

    def draw_scale_bar(self, points_per_km: float) -> None:
        longest = 70 / points_per_km
        decade = 10.0 ** math.floor(math.log10(longest))
        km = max(step * decade for step in (1, 2, 5) if step * decade <= longest)
        half = km * points_per_km / 2
        left, middle, right = 6, 6 + half, 6 + 2 * half
        self.axes.plot([left, left, right, right], [8, 5, 5, 8], color=style.GREY, linewidth=0.7)
        text = f"{number(km)} km"
        self.axes.text(middle, 8, text, ha="center", va="bottom", size=style.points(6.5))
        self.canvas.reserve(np.array([middle, 10]), np.array([half + 4, 8]))

    def draw_lines(self, corridors: pd.DataFrame) -> None:
        if corridors.empty:
            return
        segments = [(self.at[row.bus0], self.at[row.bus1]) for row in corridors.itertuples()]
        ratings = corridors["capacity_mw"].to_numpy(float)
        # Cases give unlimited lines a huge rating, which must not thin all the others.
        shares = np.clip(ratings / max(np.quantile(ratings, 0.9), NOISE), 0, 1)
        widths = 0.7 + (1.5 if self.crowded else 3.3) * shares * _zoom()
        colours, dashes = zip(*(_LINE_LOOKS[look] for look in corridors["look"]), strict=True)
        lines = LineCollection(segments, colors=colours, linestyles=list(dashes), linewidths=widths)
        self.axes.add_collection(lines).set_zorder(0.5)
        for start, end in segments:
            self.canvas.avoid_line(start, end)

    def draw_buses(self, storage: pd.DataFrame, keys: dict[str, Artist]) -> None:
        """Each bus with its stores as a pie, which widens its radius."""
        axes, at, dot = self.axes, self.at, self.dot
        smallest, largest = min(4.5, 1.4 * math.sqrt(dot)), (11 if self.crowded else 17) * _zoom()
        energies = storage["energy_mwh"].clip(lower=NOISE)
        totals = energies.groupby(storage["bus"]).sum().sort_values(ascending=False, kind="stable")
        for bus, total in totals.items():
            radius = max(smallest, largest * math.sqrt(total / totals.max()))
            self.radii[bus], centre, angle = radius + 1, tuple(at[bus]), 90.0
            axes.add_patch(Circle(centre, radius + 0.7, color="white"))  # parts neighbours
            for store in storage[storage["bus"] == bus].itertuples():
                turn = 360 * energies[store.Index] / total
                wedge = Wedge(centre, radius, angle, angle + turn)
                wedge.update_from(keys[_store_label(store)])
                axes.add_patch(wedge).set_transform(axes.transData)
                angle += turn
        x, y = np.array(list(at.values())).T
        axes.scatter(x, y, dot, style.INK, edgecolors="white", lw=0.1 * math.sqrt(dot), zorder=3)
        for bus, point in at.items():
            self.canvas.reserve(point, self.radii[bus])

    def draw_plants(self, plants: list[MarkerGroup], keys: dict[str, Line2D]) -> None:
        """New units and farms, in a row below each bus."""
        largest = (9.0 if self.crowded else 12.0) * _zoom()
        taken = dict.fromkeys(self.at, 0.0)
        for group in plants:
            sides, centres = np.maximum(largest * np.sqrt(group.areas), 0.35 * largest), []
            for bus, side in sides.items():
                centres.append(self.at[bus] + (taken[bus], -self.radii[bus] - 0.6 * side))
                taken[bus] += side + 1
                self.canvas.reserve(centres[-1], side / 2)
            x, y = np.array(centres).T
            marker = keys[group.label].get_marker()
            self.axes.scatter(x, y, sides**2, group.colour, marker=marker, zorder=2.5, **RIM)

    def label_all(self, system: System, storage: pd.DataFrame, corridors: pd.DataFrame) -> None:
        """The new stores choose first. A label that finds no room is left out."""
        at, radii = self.at, self.radii
        new = storage[storage["built"]].groupby("bus")[["power_mw", "energy_mwh"]].sum()
        new = new.sort_values("energy_mwh", ascending=False, kind="stable")
        packed, most = _is_packed(len(at)), MOST_SIZE_LABELS // (2 if style.is_narrow() else 1)
        new = new.head(most) if packed else new
        for rank, (bus, power_mw, energy_mwh) in enumerate(new.itertuples()):
            text = _bus_label(system, bus)
            text += f"\n{size(power_mw, energy_mwh)}" if rank < most else ""
            points = style.points(6.5 if self.crowded or style.is_narrow() else 7.5)
            self._label(text, at[bus], radii[bus], 90, size=points, weight="bold")
        for bus in (bus for bus in at if bus not in new.index and not packed):
            points, reach = (style.points(5.5), 5) if self.crowded else (style.points(7), 30)
            self._label(_bus_label(system, bus), at[bus], radii[bus], reach, size=points)
        grown = corridors[corridors["added_mw"] > NOISE].tail(most + 4)
        for row in grown.iloc[::-1].itertuples():
            middle, text = (at[row.bus0] + at[row.bus1]) / 2, f"+{number(row.added_mw)} MW"
            self._label(text, middle, 1.5, 10, size=style.points(6.5), color="#9A5B00")

    def _label(self, text: str, point: np.ndarray, radius: float, reach: int, **look: Any) -> None:
        label = self.axes.text(0, 0, text, ha="center", va="center", zorder=5, **look)
        extent = np.array(label.get_window_extent().size) * 72 / self.axes.figure.dpi
        spot = self.canvas.place(point, radius, extent, reach)
        if spot is None:
            label.remove()
            return
        centre, distance = spot
        label.set_position(tuple(centre))
        if reach > 5:
            label.set_bbox({"facecolor": "white", "alpha": 0.65, "linewidth": 0, "pad": 0.6})
        # A wide label set at a corner may lie nearer to another bus, so it is tied to its own.
        away = centre - point
        if distance > 5 or (extent[0] > 40 and np.abs(away).min() > 1):
            edge = centre - away / np.abs(away / (extent / 2)).max()
            self.axes.plot(*np.array([point, edge]).T, color=style.INK, linewidth=0.4, zorder=2)
            self.canvas.avoid_line(point, edge)
