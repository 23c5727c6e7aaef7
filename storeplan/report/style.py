"""The look of every figure.

Figures are drawn under `journal`, so the caller's own matplotlib settings are neither used nor
changed.
"""

import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter

from storeplan.report.wording import number

PAGE_WIDTH = 7.2  # inches: two columns of a journal

# The palette of Okabe and Ito, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PINK, YELLOW = "#56B4E9", "#CC79A7", "#F0E442"
PALETTE = (BLUE, ORANGE, GREEN, RED, SKY, PINK, YELLOW)
INK, GREY, LIGHT = "#1C2530", "#6B7480", "#D5D9DE"

CHART_FONT = {"family": "Helvetica Neue, Arial, sans-serif", "size": 12, "color": INK}

# The first pattern found in a name decides. Colours beyond the palette are Paul Tol's.
_KNOWN = (
    (r"pump|\bph(e?s)?\b", "#332288"),
    (r"batter|li-?ion|lithium|\bbess\b", PINK),
    (r"offshore|offwind", "#6699CC"),
    (r"wind", SKY),
    (r"solar|pv\b|photovolt", "#F0D342"),
    (r"hydrogen", "#44AA99"),
    (r"hydro|river|\bror\b", BLUE),
    (r"lignite|brown coal", "#663333"),
    (r"coal", "#555555"),
    (r"gas|[co]cgt|\bng\b", ORANGE),
    (r"\boil|diesel", "#997700"),
    (r"nuclear", "#882255"),
    (r"\bbio|waste", GREEN),
)
_SPARE = (
    *("#44AA99", "#DDCC77", "#AA4499", "#999933", "#6699CC", "#CC6677", "#117733"),
    *("#EE8866", "#AAAAAA", "#882255", "#BBCC33", "#004488", "#FFAABB", "#663333"),
)
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "Arial Unicode MS")

_SETTINGS: dict[str, Any] = {
    "text.parse_math": False,  # a name or a price may hold dollar signs
    "text.hinting": "no_hinting",  # so that text is as wide in the PDF as in the PNG
    "figure.dpi": 300,
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.labelsize": 8,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "legend.handlelength": 1.4,
    "legend.columnspacing": 1.4,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "axes.prop_cycle": cycler(color=PALETTE),
    "grid.color": "#E6E9EC",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "patch.linewidth": 0.5,
    "hatch.linewidth": 0.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}


@cache
def _fonts() -> list[str]:
    installed = set(font_manager.get_font_names())
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]


@contextmanager
def journal() -> Iterator[None]:
    """The report's matplotlib settings, as a `with` block or as a decorator."""
    with matplotlib.style.context(["default", {**_SETTINGS, "font.family": _fonts()}]):
        yield


@journal()
def new_figure(
    rows: int = 1, columns: int = 1, height: float = 2.8, width: float = PAGE_WIDTH, **grid: Any
) -> tuple[Figure, list[Axes]]:
    """A figure, sized in inches, and its axes row by row. `grid` goes to `Figure.subplots`."""
    figure = Figure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    panels = list(figure.subplots(rows, columns, squeeze=False, **grid).flat)
    for axes in panels:
        axes.yaxis.set_major_formatter(plain_ticks(8))
    return figure, panels


def panel_grid(count: int, columns: int, height: float, **grid: Any) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, each `height` inches high, in rows of at most `columns`."""
    columns = min(count, columns)
    rows = -(-count // columns)
    figure, panels = new_figure(rows, columns, 0.4 + height * rows, **grid)
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def legend(figure: Figure, entries: Mapping[str, Artist] | None = None) -> None:
    """One legend below the axes, in as many columns as fit.

    Without `entries` it lists the labelled artists. Give them where labels are users' names,
    because matplotlib hides a label that starts with an underscore.
    """
    if entries is None:
        entries = {}
        for axes in figure.axes:
            handles, labels = axes.get_legend_handles_labels()
            entries.update(zip(labels, handles, strict=True))
    if not entries:
        return
    labels = [shorten(label, 44) for label in entries]
    inches = np.array([0.38 + 0.06 * len(label) for label in labels])
    for rows in range(1, len(labels) + 1):
        columns = -(-len(labels) // rows)
        if sum(part.max() for part in np.array_split(inches, columns)) < figure.get_figwidth():
            break
    figure.legend(list(entries.values()), labels, loc="outside lower center", ncols=columns)


def shorten(label: str, most: int = 30) -> str:
    """A label that fits a figure. Both ends stay, since names often differ only at the last."""
    label = " ".join(label.split())
    return label if len(label) <= most else f"{label[: most // 2]}…{label[1 - most // 2 :]}"


def plain_ticks(digits: int = 6) -> FuncFormatter:
    """Tick labels with thousands marks and without powers of ten."""
    return FuncFormatter(lambda value, _: number(round(value, 12), digits))


def technology_colours(*groups: Iterable[str]) -> dict[str, str]:
    """A colour for each name, whatever their order. Common technologies always get the same.

    Earlier groups choose first, so adding a group changes no colour of those before it.
    """
    colours: dict[str, str] = {}
    for group in groups:
        for name in sorted(set(group) - set(colours), key=lambda name: (len(name), name)):
            known = [colour for pattern, colour in _KNOWN if re.search(pattern, name.lower())]
            first = zlib.crc32(name.encode()) % len(_SPARE)
            choices = [*known[:1], *_SPARE[first:], *_SPARE[:first]]
            colours[name] = next((c for c in choices if c not in colours.values()), choices[0])
    return colours


def tint(colour: str, strength: float = 0.5) -> str:
    """The colour mixed with white."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return to_hex((red, green, blue))


def settle(figure: Figure) -> None:
    """Lay the figure out and keep it so. That is half the work of each save."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
