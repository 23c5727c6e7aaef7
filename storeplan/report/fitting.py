"""Laying a figure out so that its text fits, whatever the width and the font."""

import itertools
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Annotation, Text
from matplotlib.ticker import FixedLocator, LogFormatter, LogLocator, NullFormatter

from storeplan.report import style

MOST_ROUNDS = 3
"""Text that is wrapped or turned takes room from its panel, which may then need another round."""
LONGEST_LEVEL_NAME = 7
"""Crowded names along an axis are turned upright if longer than this, and else thinned out."""


def fit(figure: Figure) -> None:
    """Lay the figure out and keep it so. A figure that is already fitted stays as it is."""
    if (engine := figure.get_layout_engine()) is None:
        return
    for text in figure.findobj(Text):
        text.set_parse_math(False)
    for axes in figure.axes:
        _ready(axes)
    for _ in range(MOST_ROUNDS):
        engine.execute(figure)
        changes = [_fit_panel(axes) for axes in figure.axes if axes.axison]
        if not any(changes):
            break
    else:
        engine.execute(figure)
    figure.set_layout_engine(None)  # which halves the work of each save


def _titles(axes: Axes) -> list[Text]:
    """The texts of the panel that are not notes within it."""
    return [each for each in axes.get_children() if type(each) is Text and each not in axes.texts]


def _ready(axes: Axes) -> None:
    for text in (*_titles(axes), axes.xaxis.label, axes.yaxis.label):
        text.set_text(style.relabel(text.get_text()))
    for note in axes.texts:
        note.set_in_layout(False)
    # The labels that matplotlib puts on a logarithmic axis are mathtext, which is off.
    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(axis.get_major_formatter(), LogFormatter):
            axis.set_major_formatter(style.plain_ticks())
            axis.set_minor_formatter(NullFormatter())
            low, high = sorted(axis.get_view_interval())
            if high < 100 * low:  # which may hold only one power of ten
                axis.set_major_locator(LogLocator(subs=(1, 2, 5)))


def _fit_panel(axes: Axes) -> bool:
    """Returns whether the layout must be made again."""
    page, box = axes.figure.bbox, axes.bbox
    slack = 0.2 * axes.figure.dpi
    across = min(box.width + 2 * slack, 2 * (page.x1 - (box.x0 + box.x1) / 2))
    if (place := axes.get_subplotspec()) and place.get_geometry()[1] == 1:
        across = 2 * min(page.x1 - (box.x0 + box.x1) / 2, (box.x0 + box.x1) / 2)
    changes = [
        *(_wrap(title, box.width) for title in _titles(axes)),
        _wrap(axes.xaxis.label, across - slack / 4),
        _wrap(axes.yaxis.label, box.height + slack / 2),
        _spread_ticks(axes.xaxis),
        _spread_ticks(axes.yaxis),
        _widen_for_labels(axes),
    ]
    return any(changes)


def _wrap(text: Text, pixels: float) -> bool:
    """Break the text into as few lines as keep it within this length."""
    figure, before = text.get_figure(True), text.get_text()
    assert figure is not None

    def fits(lines: Sequence[str]) -> bool:
        inches = (style.text_inches(figure, line, text.get_fontproperties()) for line in lines)
        return max(inches, default=0) * figure.dpi <= pixels

    if fits(before.splitlines()):
        return False
    for letters in range(len(before), 7, -1):
        lines = textwrap.wrap(before, letters, break_long_words=False)
        if fits(lines):
            break
    else:
        lines = textwrap.wrap(before, 8, break_long_words=False)
    text.set_text("\n".join(lines))
    return text.get_text() != before


def shown_ticks(axis: Axis) -> list[tuple[float, Text]]:
    """The place and the label of each tick that is drawn."""
    low, high = sorted(axis.get_view_interval())
    margin = 1e-9 * (high - low)
    pairs = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
    return [(at, text) for at, text in pairs if low - margin <= at <= high + margin]


def _spread_ticks(axis: Axis) -> bool:
    """Turn or thin out tick labels that touch."""
    ticks = shown_ticks(axis)
    level = axis is axis.axes.xaxis
    gap = axis.axes.figure.dpi * style.look().font_size / 72 * (0.18 if level else -0.1)
    boxes = [text.get_window_extent().padded(gap) for _, text in ticks]

    def clear(every: int) -> bool:
        return not any(a.overlaps(b) for a, b in itertools.pairwise(boxes[::every]))

    if clear(1):
        return False
    names = [text.get_text() for _, text in ticks]
    wordy = max(map(len, names)) > LONGEST_LEVEL_NAME and any(name[:1].isalpha() for name in names)
    if level and wordy and "\n" not in "".join(names) and not ticks[0][1].get_rotation():
        axis.set_tick_params(labelrotation=90)
        return True
    every = next(every for every in itertools.count(2) if clear(every))
    places = [at for at, _ in ticks]
    first = places.index(0) % every if 0 in places else 0
    axis.set_major_locator(FixedLocator(places[first::every]))
    return True


def _widen_for_labels(axes: Axes) -> bool:
    """Move the right end of the x axis, so that no label of a bar or a point passes it."""
    (left, right), box = axes.get_xlim(), axes.bbox
    needed = right
    for label in axes.texts:
        if isinstance(label, Annotation) and axes.get_xscale() == "linear":
            anchor = axes.transData.transform(label.xy)[0]
            beyond = np.clip(label.get_window_extent().x1 - anchor + 4, 0, 0.75 * box.width)
            needed = max(needed, left + (label.xy[0] - left) / (1 - beyond / box.width))
    if needed <= right + 0.005 * (right - left):
        return False
    axes.set_xlim(left, needed)
    return True
