"""Where things go on the map: the buses, and labels that keep clear of each other."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from storeplan.report.maps.coast import land_around
from storeplan.results import Results
from storeplan.study.schema.system import EARTH_RADIUS_KM, System

_ANGLES = np.radians([0, 180, 90, 270, 45, 135, 315, 225, 22, 158, 338, 202, 68, 112, 292, 248])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
MOST_FOR_SPRINGS = 300
"""Above this many buses, Kamada and Kawai's layout takes too much time and memory."""
PIVOTS = 50


@dataclass(frozen=True, eq=False)
class Places:
    """Where each bus is drawn."""

    points: pd.DataFrame
    """`x` and `y` by bus."""
    geographic: bool
    """Whether these are km east of the first bus and north of the equator, or only a diagram."""
    land: Sequence[np.ndarray] = ()
    """The outlines of the land around, in the same coordinates."""

    def at(self, buses: Iterable[str]) -> np.ndarray:
        return self.points.loc[list(buses)].to_numpy()

    def segments(self, lines: pd.DataFrame) -> np.ndarray:
        """By line, end and axis."""
        return np.stack([self.at(lines["bus0"]), self.at(lines["bus1"])], axis=1)


@lru_cache(maxsize=1)
def places_of(results: Results) -> Places:
    """The buses' places. They are cached, since a diagram takes a while to lay out."""
    system = results.study.system
    points, geographic = bus_positions(system)
    table = pd.DataFrame(points, [bus.name for bus in system.buses], ["x", "y"])
    if not geographic:
        return Places(table, geographic)
    buses = _degrees(system)
    return Places(table, geographic, [_km(outline, buses) for outline in land_around(buses)])


def bus_positions(system: System) -> tuple[np.ndarray, bool]:
    """A row (x, y) for each bus, and whether these are km east and north or only a diagram."""
    degrees = _degrees(system)
    if len(degrees) == 1:
        return np.zeros((1, 2)), False
    if np.isnan(degrees).any() or not np.ptp(degrees, axis=0).any():
        return _diagram(system), False
    return _km(degrees, degrees), True


def _degrees(system: System) -> np.ndarray:
    """The buses' longitudes and latitudes, without a jump at the date line."""
    east, north = np.array([(bus.longitude, bus.latitude) for bus in system.buses], dtype=float).T
    return np.column_stack([east[0] + (east - east[0] + 180) % 360 - 180, north])


def _km(degrees: np.ndarray, buses: np.ndarray) -> np.ndarray:
    """An equirectangular projection that is true at the buses' mean latitude."""
    east, north = np.radians(degrees - (buses[0, 0], 0)).T
    return EARTH_RADIUS_KM * np.column_stack([east * np.cos(np.radians(buses[:, 1].mean())), north])


def _diagram(system: System) -> np.ndarray:
    """Distances that follow the number of lines between buses, with the long side level."""
    graph = nx.Graph()
    graph.add_nodes_from(bus.name for bus in system.buses)
    graph.add_edges_from((line.bus0, line.bus1) for line in system.lines)
    # Unseen ties hold separate islands side by side, each by its least connected bus.
    shores = [min(sorted(island), key=graph.degree) for island in nx.connected_components(graph)]
    graph.add_edges_from(itertools.pairwise(shores), weight=2)
    if len(graph) > MOST_FOR_SPRINGS:
        points = _by_pivots(graph)
    else:
        layout = nx.kamada_kawai_layout(graph)
        points = np.array([layout[bus.name] for bus in system.buses])
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points)[2].T
    width, height = np.ptp(points, axis=0)
    # A flat grid is stretched to give labels room, but not so far that a chain starts to wobble.
    points[:, 1] *= np.clip(0.6 * width / max(height, 1e-9), 1, 4)
    return points * np.where(points[0] > 0, -1, 1)


def _by_pivots(graph: nx.Graph) -> np.ndarray:
    """Scaling by the distances to a few buses that lie far apart (Brandes and Pich, 2007)."""
    links = nx.to_scipy_sparse_array(graph, format="csr")
    hops = [dijkstra(links, indices=0)]
    while len(hops) < PIVOTS:
        hops.append(dijkstra(links, indices=int(np.min(hops, axis=0).argmax())))
    squares = np.square(hops).T
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, values, _ = np.linalg.svd(squares, full_matrices=False)
    return vectors[:, :2] * np.sqrt(values[:2])


@dataclass
class Canvas:
    """The room on a drawing, in points. Boxes are (left, bottom, right, top)."""

    width: float
    height: float
    taken: list[np.ndarray] = field(default_factory=list)
    inked: list[np.ndarray] = field(default_factory=list)

    def reserve(self, centre: np.ndarray, half_size: np.ndarray | float) -> None:
        """Keep every label off this box."""
        self.taken.append(np.concatenate([centre - half_size, centre + half_size]))

    def avoid_line(self, start: np.ndarray, end: np.ndarray) -> None:
        """Keep labels off this line where there is a choice."""
        self.inked.extend(np.linspace(start, end, 2 + int(np.hypot(*(end - start)) / 3)))

    def place(
        self, anchor: np.ndarray, radius: float, size: np.ndarray, reach: float
    ) -> tuple[np.ndarray, float] | None:
        """Reserve room for a label within `reach` of a marker's edge.

        Returns its centre and its distance from that edge, or None if there is no room.
        """
        half = size / 2 + 0.8
        gaps = np.repeat(np.arange(1.0, reach + 1.1, 5), len(_DIRECTIONS))
        directions = np.resize(_DIRECTIONS, (len(gaps), 2))
        square = directions / np.abs(directions).max(axis=1, keepdims=True)
        centres = anchor + square * (radius + half) + directions * gaps[:, None]
        low, high = centres - half, centres + half
        free = (low >= 0).all(axis=1) & (high <= (self.width, self.height)).all(axis=1)
        taken = np.array(self.taken).reshape(1, -1, 4)
        overlap = (low[:, None] < taken[..., 2:]) & (high[:, None] > taken[..., :2])
        free &= ~overlap.all(axis=2).any(axis=1)
        if not free.any():
            return None
        ink = np.array(self.inked).reshape(1, -1, 2)
        crossed = (np.abs(ink - centres[:, None]) < half + 1).all(axis=2).sum(axis=1)
        best = int(np.where(free, gaps + 4 * crossed, np.inf).argmin())
        self.reserve(centres[best], half)
        return centres[best], float(gaps[best])
