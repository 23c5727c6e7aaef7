"""Any table file as rows of text, before anything is made of them."""

import re
from dataclasses import dataclass
from pathlib import Path

from storeplan.errors import InputError
from storeplan.files.decoding import decode, read_bytes
from storeplan.files.delimited import SEPARATOR_NAMES, split_text
from storeplan.files.typed import parquet_rows, workbook_sheets
from storeplan.files.web_tables import html_tables

_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")


@dataclass(frozen=True, eq=False)
class Grid:
    """One text file, or one sheet. Row `i` is the one a spreadsheet numbers `i + 1`."""

    path: Path
    rows: list[list[str]]
    form: str
    """What kind of file it is, in words."""
    separator: str = ""
    sheet: str = ""
    encoding: str = "utf-8"
    turned: bool = False
    """Whether its rows are the file's columns."""
    xml: str = ""
    """The text of an XML file, which has no rows until a format reads it."""

    @property
    def place(self) -> str:
        place = f'{self.path}, sheet "{self.sheet}"' if self.sheet else str(self.path)
        return place + " (with its columns counted as rows)" * self.turned


def read_grids(path: Path, encoding: str | None = None) -> list[Grid]:
    """The sheets of a file that hold anything. Its content tells its kind, not its name."""
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        sheets = workbook_sheets(path, data)
        grids = [Grid(path, rows, "a workbook", sheet=name) for name, rows in sheets.items()]
    elif data.startswith(b"PAR1"):
        grids = [Grid(path, parquet_rows(path, data), "Parquet")]
    else:
        text, used = decode(path, data, encoding)
        grids = _text_grids(path, text, used)
    filled = [grid for grid in grids if grid.xml or any(map(any, grid.rows))]
    if not filled:
        raise InputError(f"{path} is empty. Check that it was saved or fetched in full.")
    return filled


def _text_grids(path: Path, text: str, encoding: str) -> list[Grid]:
    if not re.match(r'\s*(<[!?a-zA-Z]|\[?\s*\{\s*"|%PDF|version https://git-lfs)', text):
        rows, separator = split_text(path, text)
        between = SEPARATOR_NAMES.get(separator, separator)
        form = f"{encoding} text " + (f"separated by {between}" if separator else "in one column")
        return [Grid(path, rows, form, separator, encoding=encoding)]
    is_markup = text.lstrip().startswith("<")
    tables = html_tables(text) if is_markup and re.search(r"(?i)<t[dh]\b", text) else []
    if tables:
        sheets = [f"table {n}" if len(tables) > 1 else "" for n in range(1, len(tables) + 1)]
        return [
            Grid(path, rows, "a table in a web page", sheet=sheet, encoding=encoding)
            for sheet, rows in zip(sheets, tables, strict=True)
        ]
    if is_markup and not re.search(r"(?i)<(!doctype )?html", text[:1000]):
        return [Grid(path, [[]], "XML", encoding=encoding, xml=text)]
    raise InputError(
        f"{path} is not a table but a web page, JSON, a PDF or a pointer to a file. "
        "Export the data as CSV."
    )


def is_comment(row: list[str]) -> bool:
    """Also true of the fence round a table that was copied from Markdown."""
    return (
        bool(row) and row[0].startswith(("#", "```")) and not _SPREADSHEET_ERROR.fullmatch(row[0])
    )
