"""Keeping the entries of a legend apart when a figure is printed in grey."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

LEAST_CONTRAST = 0.11
"""Greys that are closer than this, where black is 0 and white is 1, look the same in print."""
HATCHES = ("", "/////", "\\" * 5, "....", "xxxx", "||||", "----", "++++", "oo")
DASHES: tuple[Any, ...] = ("-", "--", "-.", ":")
MARKERS = "os^DvPX"


def lightness(colour: Any) -> float:
    """The grey that the colour becomes, by the weights of ITU-R BT.601."""
    return float(np.dot(to_rgb(colour), (0.299, 0.587, 0.114)))


def tell_apart(figure: Figure, handles: Sequence[Any]) -> None:
    """Hatch each fill, and dash each line, that is as grey as an earlier one of the legend.

    Everything in the figure that looks like the entry changes with it.
    """
    drawn = [*handles, *(child for axes in figure.axes for child in axes.get_children())]
    fills, lines = [(each, _fill(each)) for each in drawn], [(each, _line(each)) for each in drawn]
    taken: list[tuple[float, Any]] = []
    for colour in dict.fromkeys(filter(None, map(_fill, handles))):
        if hatch := _first_free(HATCHES, colour, taken):
            for artist in (each for each, own in fills if own == colour):
                artist.set(hatch=hatch, hatchcolor="white" if lightness(colour) < 0.7 else "0.35")
    taken = []
    for line in dict.fromkeys(filter(None, map(_line, handles))):
        colour, dashes, marker = line
        others = [(each, marker) for each in DASHES]
        if marker != "None":
            others = [(dashes, each) for each in MARKERS]
        if (chosen := _first_free([(dashes, marker), *others], colour, taken)) != (dashes, marker):
            for artist in (each for each, look in lines if look == line):
                artist.set(linestyle=chosen[0], marker=chosen[1])


def _first_free(patterns: Sequence[Any], colour: str, taken: list[tuple[float, Any]]) -> Any:
    """The first pattern that no like grey has. It joins `taken`."""
    grey = lightness(colour)
    alike = [pattern for other, pattern in taken if abs(other - grey) < LEAST_CONTRAST]
    chosen = min(patterns, key=alike.count)
    taken.append((grey, chosen))
    return chosen


def _fill(artist: Artist) -> str | None:
    """The colour of a plain, filled shape."""
    if not isinstance(artist, Patch | PolyCollection) or artist.get_hatch():
        return None
    colours = np.reshape(artist.get_facecolor(), (-1, 4))
    return to_hex(colours[0]) if len(colours) and colours[0, 3] == 1 else None


def _line(artist: Artist) -> tuple[str, str, str] | None:
    """A line's colour, dashes and marker."""
    if not isinstance(artist, Line2D):
        return None
    return to_hex(artist.get_color()), str(artist.get_linestyle()), str(artist.get_marker())
