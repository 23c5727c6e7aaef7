"""Blocks below each other that give the same times under different headers.

Some utilities export Green Button data so: a day's imports, then its exports, then the next day.
"""

from dataclasses import replace

from storeplan.files.grid import Grid
from storeplan.files.numbers import is_number
from storeplan.series.read.find_data_block import find_table
from storeplan.series.read.table import DataTable, chosen_channel
from storeplan.series.time.parse_stamp import parse_stamp
from storeplan.study.schema.series import Series

Header = tuple[str, ...]


def read(grid: Grid, spec: Series) -> DataTable | None:
    headers = _headers(grid)
    openings = {(grid.rows[top + 1][0], header) for top, header in headers.items()}
    if len(openings) == len({stamp for stamp, _ in openings}):  # no time has two headers
        return None
    columns = list(
        dict.fromkeys(
            (header, c)
            for top, header in headers.items()
            for c, cell in enumerate(grid.rows[top + 1][: len(header)])
            if is_number(cell)
        )
    )
    names, labels = [header[c] for header, c in columns], [header[:1] for header, _ in columns]
    wanted, column = columns[chosen_channel(grid, names, labels, spec.column, "")]
    first = next(top for top, header in headers.items() if header == wanted)
    rows, current = grid.rows[: min(headers)], None
    for i, row in enumerate(grid.rows[len(rows) :], len(rows)):
        current = headers.get(i, current)
        rows.append(row if current == wanted and (i == first or _is_dated(row)) else [])
    return replace(find_table(replace(grid, rows=rows)), column=column)


def _is_dated(row: list[str]) -> bool:
    return bool(row) and row[0][:1].isdigit()


def _headers(grid: Grid) -> dict[int, Header]:
    """The rows of names that stand right above a row with a stamp and a number."""
    return {
        i: tuple(row)
        for i, (row, below) in enumerate(zip(grid.rows, grid.rows[1:], strict=False))
        if not _is_dated(row)
        and _is_dated(below)
        and any(row[1:])
        and not any(map(is_number, row))
        and parse_stamp(below[0])
        and any(map(is_number, below[1 : len(row)]))
    }
