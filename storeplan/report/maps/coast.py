"""The land under a map.

`land.npz` is made from Natural Earth's land at 1:10 million, version 4.1.0, which is in the public
domain (naturalearthdata.com). The outlines are simplified to 0.008 degrees, and Antarctica and
inland seas are left out. `steps` holds the differences between successive points, in longitude and
latitude, and `ends` says where each outline ends.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

STEPS_PER_DEGREE = 200
LAND, COAST = "#F4F2EC", "#A9B0B8"
CREDIT = "Coastlines are from Natural Earth."
LEAST_DEGREES = 0.1
"""On a smaller grid, outlines of this scale would put buses in the sea."""
DETAIL = 1500
"""Outlines are simplified to this many parts of the grid's extent."""


@cache
def _world() -> np.ndarray:
    with np.load(Path(__file__).with_name("land.npz")) as stored:
        degrees, ends = stored["steps"].cumsum(axis=1).T / STEPS_PER_DEGREE, stored["ends"]
    outline = np.repeat(np.arange(len(ends)), np.diff(ends, prepend=0))
    return shapely.polygons(shapely.linearrings(degrees, indices=outline))


def land_around(degrees: np.ndarray) -> list[np.ndarray]:
    """The outlines of the land near these points, as longitudes and latitudes.

    There are none if most of the points lie at sea, as where coordinates are not degrees at all.
    """
    if (extent := np.ptp(degrees, axis=0).max()) < LEAST_DEGREES:
        return []
    reach = np.array([3.0, 1.5]) * extent
    box = np.array([degrees.min(axis=0) - reach, degrees.max(axis=0) + reach])
    outlines = []
    for turn in ((-360, 0), (0, 0), (360, 0)):  # a grid may span the date line
        parts = shapely.get_parts(shapely.clip_by_rect(_world(), *(box - turn).flat))
        large = parts[shapely.area(parts) > (4 * extent / DETAIL) ** 2]
        simple = shapely.simplify(large, extent / DETAIL)
        outlines += [shapely.get_coordinates(each.exterior) + turn for each in simple]
    land = shapely.STRtree([shapely.Polygon(outline) for outline in outlines])
    ashore = land.query(shapely.points(degrees), "dwithin", LEAST_DEGREES)[0]
    return outlines if 2 * len(set(ashore)) >= len(degrees) else []


def draw_land(axes: Axes, outlines: Sequence[np.ndarray]) -> None:
    """Draw the land beneath all else, and without moving the limits of the axes."""
    land = PolyCollection(outlines, facecolor=LAND, edgecolor=COAST, linewidth=0.4, zorder=0)
    axes.add_collection(land, autolim=False)
