"""The Excel workbook: a summary, a live cash flow, the hourly operation and every table, once."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

from storeplan.files.atomic import replacing

LONGEST_TITLE, MOST_ROWS, MOST_COLUMNS = 31, 1_048_575, 16_384
"""Excel's limits on a sheet, less one row for the header."""
NARROWEST, WIDEST = 12, 60
"""Of a column, in characters."""
SUMMARY_WIDTHS = (44, 20, 62)
CREATED = datetime(2000, 1, 1)
"""With a fixed date, the same results give the same bytes."""
MONEY, SHARE = "#,##0", "0.0%"
STYLES: dict[str, dict[str, Any]] = {
    "text": {},
    "bold": {"bold": True},
    "title": {"bold": True, "font_size": 16},
    "heading": {"bold": True, "font_size": 12, "font_color": "#0067A3", "bottom": 1},
    "paragraph": {"text_wrap": True, "valign": "top"},
    "remark": {"font_color": "#59626E", "indent": 1},
    "figure": {"align": "right"},
    "input": {"bg_color": "#FFF2CC", "border": 1},
}


@dataclass(frozen=True)
class Formula:
    """The only kind of value that a spreadsheet computes. It holds its result as well."""

    text: str
    value: float


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    file: str
    """The CSV file that holds the same table, from the results folder, if there is one."""
    caption: str
    frame: pd.DataFrame
    formats: dict[str, str] = field(default_factory=dict)
    """Excel's formats of numbers, by column."""


@dataclass(frozen=True)
class SummaryRow:
    """A row of the summary sheet: a label with its value, or text across the sheet."""

    label: str = ""
    value: Any = None
    remark: str = ""
    style: str = "text"
    number_format: str = MONEY
    name: str = ""
    """By which formulas refer to the value."""


def write_workbook(path: Path, summary: Sequence[SummaryRow], sheets: Sequence[Sheet]) -> None:
    """The summary, a sheet of contents, and then one for each table."""
    titles = ["summary", "contents"]
    for sheet in sheets:
        titles.append(_title(sheet.name, titles))
    contents = pd.DataFrame(
        {
            "sheet": titles[2:],
            "file": [sheet.file for sheet in sheets],
            "content": [_caption(sheet) for sheet in sheets],
        }
    )
    with replacing(path) as scratch, Workbook(scratch, {"in_memory": True}) as book:
        book.set_properties({"created": CREATED})
        writer = SheetWriter(book)
        writer.summary(summary)
        for title, sheet in zip(titles[1:], [Sheet("", "", "", contents), *sheets], strict=True):
            writer.table(title, sheet)


def _title(name: str, taken: Sequence[str]) -> str:
    base = re.sub(r"[^\w -]", "-", name).lower()
    title, copy = base[:LONGEST_TITLE], 1
    while title in taken or title == "history":  # Excel keeps that name for itself
        copy += 1
        title = f"{base[: LONGEST_TITLE - len(str(copy)) - 1]} {copy}"
    return title


def _caption(sheet: Sheet) -> str:
    rows, columns = sheet.frame.shape
    cut = rows > MOST_ROWS or columns > MOST_COLUMNS
    return sheet.caption + (" It is too large for a sheet; the file has it all." if cut else "")


class SheetWriter:
    """Fills sheets. Text is never a formula, an error code or a number, even once it is edited."""

    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._formats: dict[tuple[str, str | None], Any] = {}

    def summary(self, rows: Sequence[SummaryRow]) -> None:
        sheet = self._book.add_worksheet("summary")
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        for column, width in enumerate(SUMMARY_WIDTHS):
            sheet.set_column(column, column, width)
        for at, row in enumerate(rows):
            if row.value is None:
                sheet.merge_range(at, 0, at, 2, "", self._format(row.style))
                self._write(sheet, at, 0, row.label, row.style)
                if row.style == "paragraph":  # no spreadsheet fits the height of merged cells
                    sheet.set_row(at, 4 + 15 * math.ceil(len(row.label) / sum(SUMMARY_WIDTHS)))
                continue
            look = "figure" if row.style == "text" else row.style
            self._write(sheet, at, 0, row.label)
            self._write(sheet, at, 1, row.value, look, row.number_format)
            self._write(sheet, at, 2, row.remark, "remark")
            if row.name:
                self._book.define_name(row.name, f"=summary!$B${at + 1}")

    def table(self, title: str, table: Sheet) -> None:
        sheet, frame = self._book.add_worksheet(title), table.frame.iloc[:MOST_ROWS, :MOST_COLUMNS]
        sheet.freeze_panes(1, 0)
        for column, (name, values) in enumerate(frame.items()):
            cells, shown = values.astype(object).tolist(), table.formats.get(str(name), "")
            texts = [len(value) for value in cells if isinstance(value, str)]
            width = max(NARROWEST, 17 * (values.dtype.kind == "M"), len(str(name)), *texts) + 2
            sheet.set_column(column, column, min(width, WIDEST))
            self._write(sheet, 0, column, str(name), "bold")
            for row, value in enumerate(cells, start=1):
                self._write(sheet, row, column, value, "text", shown)

    def _format(self, style: str, numbers: str | None = None) -> Any:
        """The format of text, or with `numbers` that of a number."""
        if (style, numbers) not in self._formats:
            kind = {"quote_prefix": True} if numbers is None else {"num_format": numbers}
            self._formats[style, numbers] = self._book.add_format(STYLES[style] | kind)
        return self._formats[style, numbers]

    def _write(
        self, sheet: Any, row: int, column: int, value: Any, style: str = "text", numbers: str = ""
    ) -> None:
        value = value.item() if hasattr(value, "item") else value  # NumPy's numbers as Python's
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif isinstance(value, int | float) and math.isfinite(value):
            sheet.write_number(row, column, value, self._format(style, numbers))
        elif isinstance(value, Formula):
            sheet.write_formula(row, column, value.text, self._format(style, numbers), value.value)
        elif isinstance(value, pd.Timestamp):
            dated = self._format(style, "yyyy-mm-dd hh:mm")
            sheet.write_datetime(row, column, value.tz_localize(None).to_pydatetime(), dated)
        elif (text := "" if pd.isna(value) is True else str(value)).startswith("<r>"):
            # XlsxWriter would take such a string for markup. In pieces, it is escaped.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], self._format(style))
        elif text:
            sheet.write_string(row, column, text, self._format(style))
