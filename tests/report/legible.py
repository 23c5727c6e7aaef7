"""What would make a figure hard to read, found from the boxes of its text."""

import itertools

from matplotlib.figure import Figure

from storeplan.report.fitting import fit, shown_ticks

TOLERANCE = 4  # pixels


def texts_of(figure: Figure) -> list:
    texts = [text for legend in figure.legends for text in legend.get_texts()]
    for axes in figure.axes:
        texts += [*axes.texts, axes._left_title]
        for axis in (axes.xaxis, axes.yaxis) if axes.axison else ():
            texts += [axis.label, *(text for _, text in shown_ticks(axis))]
    return [text for text in texts if text.get_visible() and text.get_text().strip()]


def faults(figure: Figure) -> list[str]:
    fit(figure)
    figure.draw_without_rendering()
    texts, page = texts_of(figure), figure.bbox.padded(TOLERANCE)
    boxes = [(text.get_text(), text.get_window_extent().padded(-TOLERANCE)) for text in texts]
    found = [f"too small: {text.get_text()}" for text in texts if text.get_fontsize() < 5]
    found += [f"cut off: {text}" for text, box in boxes if page.count_contains(box.corners()) < 4]
    found += [
        f"overlap: {first} | {second}"
        for (first, a), (second, b) in itertools.combinations(boxes, 2)
        if a.overlaps(b)
    ]
    return found
