"""Workbooks and Parquet files, whose cells have types, as rows of text."""

import datetime as dt
import io
import re
import warnings
import zipfile
from pathlib import Path

import pandas as pd

from storeplan.errors import InputError
from storeplan.files.decoding import check_memory
from storeplan.files.numbers import Exact

_BROKEN_CELL = re.compile(rb't="e"|</f>(?:<v ?/>|<v></v>|</c>)')


def workbook_sheets(path: Path, data: bytes) -> dict[str, list[list[str]]]:
    """The visible sheets of an xlsx, xlsb, xls or ods file."""
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            about.name: [
                [_text(cell) for cell in row]
                for row in book.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
            ]
            for about in book.sheets_metadata
            if about.visible == calamine.SheetVisibleEnum.Visible
            and about.typ == calamine.SheetTypeEnum.WorkSheet
        }
    except calamine.CalamineError as error:
        raise InputError(
            f"{path} cannot be opened as a workbook ({error}). Save it again, without a password."
        ) from None
    if data.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        parts = [n for n in archive.namelist() if re.fullmatch(r"xl/worksheets/\w+\.xml", n)]
        if any(_BROKEN_CELL.search(archive.read(part)) for part in parts):
            _mark_broken_cells(data, sheets)
    return sheets


def _mark_broken_cells(data: bytes, sheets: dict[str, list[list[str]]]) -> None:
    """Calamine shows errors and formulas that were never calculated as empty cells."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        results = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sources = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
        for name, rows in sheets.items():
            for pair in zip(results[name].iter_rows(), sources[name].iter_rows(), strict=True):
                for result, source in zip(*pair, strict=True):
                    pending = source.data_type == "f" and result.data_type == "n"
                    if result.data_type == "e" or (pending and result.value is None):
                        rows.extend([] for _ in range(source.row - len(rows)))
                        row = rows[source.row - 1]
                        row.extend([""] * (source.column - len(row)))
                        row[source.column - 1] = result.value or "#UNCALCULATED!"


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float):
        return Exact(repr(cell).removesuffix(".0"))
    if isinstance(cell, dt.date):
        stamp = pd.Timestamp(cell)
        if stamp > pd.Timestamp(1900, 1, 2):
            return str(stamp.round("s") if stamp.microsecond else stamp)
        cell = dt.timedelta(days=1) + (stamp - stamp.normalize())  # how a workbook holds 24:00
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell).strip()


def parquet_rows(path: Path, data: bytes) -> list[list[str]]:
    """A header, then the rows. An index becomes the first columns."""
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        cells = file.metadata.num_rows * file.metadata.num_columns
        check_memory(path, cells, cells)
        frame = file.read(use_pandas_metadata=True).to_pandas()
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{path} cannot be read as Parquet ({error}). Write it again.") from None
    if frame.index.names != [None] or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for name, column in frame.items():
        header = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        kind = Exact if column.dtype.kind in "fiu" else str
        texts = column.astype(str).fillna("").tolist()
        columns.append([header.strip(), *(kind(text.strip()) if text else "" for text in texts)])
    return [list(row) for row in zip(*columns, strict=True)]
