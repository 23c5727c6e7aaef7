"""Writing each figure and table to files of its own."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fontTools.subset import Options
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter, NullFormatter

from storeplan.files.atomic import replacing, write_text
from storeplan.files.tables import write_csv
from storeplan.report.blocks import Figure, Table
from storeplan.report.cells import latex_table
from storeplan.report.style import journal, plain_ticks, settle

LAYOUT_TABLES = ("GDEF", "GPOS", "GSUB", "MATH", "kern")


def unique_stem(name: str, taken: set[str]) -> str:
    """A file name that is safe on any system, whatever `name` holds. It joins `taken`."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    base = re.sub(r"[^a-z0-9_]+", "-", letters)[:80].strip("-") or "item"
    stem, copy = base, 1
    while stem in taken:
        copy += 1
        stem = f"{base}-{copy}"
    taken.add(stem)
    return stem


@journal()
def write_figure(folder: Path, stem: str, block: Figure) -> None:
    """Write the PDF, the PNG and the CSV."""
    figure, base = block.figure, folder / "figures" / stem
    for text in figure.findobj(Text):
        text.set_parse_math(False)
    # The labels that matplotlib puts on a logarithmic axis are mathtext, which is off.
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_formatter(), LogFormatter):
            axis.set_major_formatter(plain_ticks())
            axis.set_minor_formatter(NullFormatter())
    settle(figure)
    with replacing(base.with_suffix(".pdf")) as scratch, _fonts_without_layout():
        figure.savefig(scratch, metadata={"CreationDate": None})
    with replacing(base.with_suffix(".png")) as scratch:
        figure.savefig(scratch)
    write_csv(base.with_suffix(".csv"), block.data)


@contextmanager
def _fonts_without_layout() -> Iterator[None]:
    """Leave a font's rules of typesetting out of the PDF, in which each glyph has its place.

    Cutting these down to the glyphs in use is a third of the time that a figure takes to write.
    Matplotlib has no setting for it, so the default of fontTools is changed for the while.
    """
    usual = getattr(Options, "_drop_tables_default", [])
    Options._drop_tables_default = [*usual, *LAYOUT_TABLES]
    try:
        yield
    finally:
        Options._drop_tables_default = usual


def write_table(folder: Path, stem: str, block: Table) -> None:
    """Write the CSV and the LaTeX."""
    write_csv(folder / "tables" / f"{stem}.csv", block.frame)
    write_text(folder / "tables" / f"{stem}.tex", latex_table(block, stem))
