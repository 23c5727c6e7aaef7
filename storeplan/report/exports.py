"""The files of each figure and table."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any, get_args

from fontTools.subset import Options

from storeplan.files.atomic import replacing, write_text
from storeplan.files.tables import write_csv
from storeplan.report.blocks import Figure, ReportSection, Table
from storeplan.report.cells import latex_table
from storeplan.report.fitting import fit
from storeplan.report.style import journal, look
from storeplan.study.schema.report import Format

LAYOUT_TABLES = ("GDEF", "GPOS", "GSUB", "MATH", "kern")
ENDINGS = {Figure: (*get_args(Format), "csv"), Table: ("csv", "tex")}
"""The endings of the files that can be asked for."""
SAVING: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "tiff": {"dpi": 600, "pil_kwargs": {"compression": "tiff_lzw"}},
}
"""How each format is saved. No file holds a date, so a figure is always the same bytes."""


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


def named(sections: Iterable[ReportSection]) -> Iterator[tuple[str, Figure | Table]]:
    """Each figure and table with its path in the results, less the ending: `figures/map`."""
    taken: dict[str, set[str]] = {"figures": set(), "tables": set()}
    for section in sections:
        for block in section.blocks:
            if isinstance(block, Figure | Table):
                folder = "figures" if isinstance(block, Figure) else "tables"
                yield f"{folder}/{unique_stem(block.name, taken[folder])}", block


def write_block(path: Path, block: Figure | Table, name: str) -> None:
    """Write one of the block's files to `path`. `name` is its own, such as `figures/map.pdf`."""
    stem, ending = Path(name).stem, Path(name).suffix[1:]
    if ending == "csv":
        write_csv(path, block.data if isinstance(block, Figure) else block.frame)
    elif isinstance(block, Table):
        write_text(path, latex_table(block, stem))
    else:
        with replacing(path) as scratch:
            scratch.write_bytes(picture(block, ending))


def endings(block: Figure | Table) -> tuple[str, ...]:
    """The endings of the files that the report has for the block."""
    return (*dict.fromkeys(look().formats), "csv") if isinstance(block, Figure) else ENDINGS[Table]


@journal()
def picture(block: Figure, ending: str) -> bytes:
    """The content of the figure's file in this format."""
    fit(block.figure)
    with _fonts_without_layout():
        block.figure.savefig(content := BytesIO(), format=ending, **SAVING.get(ending, {}))
    if ending == "eps":
        return re.sub(rb"%%CreationDate:.*\n", b"", content.getvalue(), count=1)
    return content.getvalue()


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
