"""The look of every figure, as `report.figures` sets it.

Figures are drawn under `journal`, so the caller's own matplotlib settings are neither used nor
changed. Heights are given in inches at a font of 8 points, and grow with the font.
"""

import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import Collection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter

from storeplan.errors import InputError
from storeplan.files.hints import quoted, suggestion
from storeplan.report.grey import tell_apart
from storeplan.report.wording import number
from storeplan.study.schema.report import Figures

USUAL_POINTS, LEAST_POINTS = 8.0, 5.0
"""The font size for which figures are designed, and the least that journals accept."""
NARROW_INCHES = 5.2
"""In a figure below this width, at the usual font size, panels stand below each other."""
TALLEST_INCHES = 9.4
"""A journal's page holds no taller figure."""

# The palette of Okabe and Ito, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PINK, YELLOW = "#56B4E9", "#CC79A7", "#F0E442"
PALETTE = (BLUE, ORANGE, GREEN, RED, SKY, PINK, YELLOW)
NAVY = "#0B3C5D"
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

_NO_LABEL = re.compile(r"|_nolegend_|_child\d+|_container\d+")  # as matplotlib fills it in
_SETTINGS: dict[str, Any] = {
    "text.parse_math": False,  # a name or a price may hold dollar signs
    "text.hinting": "no_hinting",  # so that text is as wide in the PDF as in the PNG
    "figure.dpi": 300,
    "axes.titlesize": "medium",
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "legend.frameon": False,
    "legend.handlelength": 1.8,
    "legend.handleheight": 0.9,
    "legend.handletextpad": 0.5,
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
    "hatch.linewidth": 0.4,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "ps.fonttype": 42,
    "svg.hashsalt": "storeplan",  # so that a figure is always the same bytes
}
_DEFAULT = Figures()
_LOOK: ContextVar[Figures] = ContextVar("look", default=_DEFAULT)


def look() -> Figures:
    """The settings under which figures are being drawn."""
    return _LOOK.get()


@cache
def font_families(font: str) -> list[str]:
    """The font, and then those that supply the letters that it lacks."""
    if font not in font_manager.font_family_aliases and not _installed(font):
        for path in font_manager.findSystemFonts():  # matplotlib's own list may be out of date
            with suppress(OSError, RuntimeError, ValueError):
                font_manager.fontManager.addfont(path)
        if not _installed(font):
            names = sorted(font_manager.get_font_names())
            raise InputError(
                f"report.figures.font: {quoted(font)} is not installed on this machine."
                f"{suggestion(font, names)} Install it, or give another, such as DejaVu Sans or "
                "DejaVu Serif. Only the figures are then made again."
            )
    return list(dict.fromkeys([font, "DejaVu Sans", *filter(_installed, _FALLBACK_FONTS)]))


def _installed(font: str) -> bool:
    return font.lower() in map(str.lower, font_manager.get_font_names())


@contextmanager
def journal(settings: Figures | None = None) -> Iterator[None]:
    """Draw with these settings, or with the current ones. A `with` block or a decorator."""
    settings = settings or look()
    fonts = {"font.family": font_families(settings.font), "font.size": settings.font_size}
    token = _LOOK.set(settings)
    try:
        with matplotlib.style.context(["default", _SETTINGS | fonts]):
            yield
    finally:
        _LOOK.reset(token)


def scale() -> float:
    """How much larger than usual the font is."""
    return look().font_size / USUAL_POINTS


def points(usual: float) -> float:
    """The size of text that has this size in a figure of the usual font."""
    return max(usual * scale(), LEAST_POINTS)


def page_width() -> float:
    """A figure's width, in the inches in which heights are given."""
    return look().width_mm / 25.4 / scale()


def is_narrow() -> bool:
    return page_width() < NARROW_INCHES


@journal()
def new_figure(
    rows: int = 1, columns: int = 1, height: float = 2.8, narrow: int = 1, **grid: Any
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row. `grid` goes to `Figure.subplots`.

    A narrow figure has at most `narrow` columns, and so more rows.
    """
    count = rows * columns
    if is_narrow() and columns > narrow:
        more = -(-count // narrow)
        rows, columns, height = more, narrow, 0.8 * height * more / rows
        grid = {key: value for key, value in grid.items() if isinstance(value, bool)}
    size = look().width_mm / 25.4, min(height, TALLEST_INCHES - 0.6) * scale()
    figure = Figure(figsize=size, layout="constrained")
    FigureCanvasAgg(figure)
    panels = list(figure.subplots(rows, columns, squeeze=False, **grid).flat)
    for axes in panels:
        axes.yaxis.set_major_formatter(plain_ticks(8))
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def panel_grid(
    count: int, columns: int, height: float, narrow: int = 1
) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, each `height` high, in rows of `columns` or of `narrow`."""
    columns = min(count, narrow if is_narrow() else columns)
    rows = -(-count // columns)
    figure, panels = new_figure(rows, columns, 0.4 + height * rows, narrow)
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def panel_groups(groups: int, each: int, height: float) -> tuple[Figure, list[list[Axes]]]:
    """A row of `each` panels for every group. In a narrow figure, a group is a column."""
    if not is_narrow():
        figure, panels = new_figure(groups, each, 0.4 + height * groups)
        return figure, [panels[each * n : each * (n + 1)] for n in range(groups)]
    columns = min(groups, 2)
    bands = -(-groups // columns)
    figure, panels = new_figure(each * bands, columns, 0.9 * height * each * bands, columns)
    found = np.array(panels).reshape(bands, each, columns).swapaxes(1, 2).reshape(-1, each)
    for spare in found[groups:].flat:
        spare.remove()
    return figure, found[:groups].tolist()


@journal()
def legend(figure: Figure, entries: Mapping[str, Artist] | None = None) -> None:
    """One legend below the axes, in as many columns as fit. The figure grows by its extra rows.

    It lists the labelled artists, unless it is given `entries`.
    """
    if not (entries := entries or _labelled(figure)):
        return
    tell_apart(figure, list(entries.values()))
    labels = [shorten(label, 44) for label in entries]
    em = look().font_size / 72
    inches = np.array([text_inches(figure, label) + 3.7 * em for label in labels])
    for rows in range(1, len(labels) + 1):
        columns = -(-len(labels) // rows)
        if sum(part.max() for part in np.array_split(inches, columns)) < figure.get_figwidth():
            break
    figure.legend(list(entries.values()), labels, loc="outside lower center", ncols=columns)
    taller = figure.get_figheight() + 1.5 * em * (rows - 1)
    figure.set_figheight(min(taller, TALLEST_INCHES * scale()))


def _labelled(figure: Figure) -> dict[str, Artist]:
    """In the order of drawing. Matplotlib's own list would hide a user's name such as `_gas`."""
    found: dict[str, Artist] = {}
    for axes in figure.axes:
        first_bars = {bars[0]: bars.get_label() for bars in axes.containers if bars}
        for artist in axes.get_children():
            if isinstance(artist, Line2D | Patch | Collection):
                found[str(first_bars.get(artist, artist.get_label()))] = artist
    return {label: artist for label, artist in found.items() if not _NO_LABEL.fullmatch(label)}


def text_inches(
    figure: Figure, text: str, font: font_manager.FontProperties | None = None
) -> float:
    """The width of one line of text."""
    renderer = figure.canvas.get_renderer()  # type: ignore[attr-defined]
    font = font or font_manager.FontProperties()
    return renderer.get_text_width_height_descent(text, font, False)[0] / figure.dpi


def relabel(text: str) -> str:
    """The text with the user's `labels` in place of whole words. Doing it twice does no harm."""
    if not (given := look().labels):
        return text
    labels = {label: label for label in given.values()} | given
    longest_first = sorted(labels, key=len, reverse=True)
    words = "|".join(r"\s".join(map(re.escape, label.split(" "))) for label in longest_first)
    # A line break counts as a space, and neither the 1 of 1.5 nor the wind of wind-2 is a word.
    pattern = rf"(?<![\w.,-])(?:{words})(?![\w-]|[.,]\d)"
    return re.sub(pattern, lambda found: labels.get(found[0].replace("\n", " "), found[0]), text)


def shorten(label: str, most: int = 30) -> str:
    """A name as a figure shows it. Both ends stay, since names often differ only at the last."""
    label = " ".join(label.split())
    if (given := relabel(label)) != label or len(label) <= most:
        return given
    return f"{label[: most // 2]}…{label[1 - most // 2 :]}"


def plain_ticks(digits: int = 6) -> FuncFormatter:
    """Tick labels with thousands marks and without powers of ten."""
    return FuncFormatter(lambda value, _: number(round(value, 12), digits))


def share_ticks() -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{number(round(100 * value, 10))}%")


def technology_colours(*groups: Iterable[str]) -> dict[str, str]:
    """A colour for each name, whatever their order. Common technologies always get the same.

    The study's own `colours` come first. Then earlier groups choose before later ones.
    """
    names, given = [set(group) for group in groups], look().colours
    colours = {name: given[name] for group in names for name in group if name in given}
    for group in names:
        for name in sorted(group - set(colours), key=lambda name: (len(name), name)):
            known = [colour for pattern, colour in _KNOWN if re.search(pattern, name.lower())]
            first = zlib.crc32(name.encode()) % len(_SPARE)
            choices = [*known[:1], *_SPARE[first:], *_SPARE[:first]]
            colours[name] = next((c for c in choices if c not in colours.values()), choices[0])
    return colours


def tint(colour: str, strength: float = 0.5) -> str:
    """The colour mixed with white."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return to_hex((red, green, blue))
