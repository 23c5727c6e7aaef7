"""A day's market results, as OMIE gives them: the date in a title, and a row for each quantity."""

import re
from dataclasses import replace
from itertools import zip_longest
from zoneinfo import ZoneInfo

from storeplan.files.grid import Grid
from storeplan.series.read.table import DataTable
from storeplan.series.read.units import unit_in_name
from storeplan.series.time.parse_stamp import parse_stamp
from storeplan.study.schema.series import Series

NAME = "a day with a row for each quantity"
_PERIODS = (23, 24, 25, 92, 96, 100)


def recognises(grid: Grid) -> bool:
    top = _top(grid)
    if top is None or len(_dates(grid, top)) != 1:
        return False
    return any(unit_in_name(row[0]) for row in grid.rows[top + 1 : top + 20] if row)


def read(grid: Grid, spec: Series) -> DataTable:
    top = _top(grid) or 0
    count = sum(map(bool, grid.rows[top][1:]))
    quantities = [row for row in grid.rows[top + 1 :] if any(row[1:])]
    columns = [range(1, count + 1), *(row[1 : count + 1] for row in quantities)]
    date = _dates(grid, top).pop()
    rows = [[date, str(n), *map(str, cells)] for n, *cells in zip_longest(*columns, fillvalue="")]
    is_omie = any("OMIE" in cell for row in grid.rows[:top] for cell in row)
    names = ("date (dd/mm/yyyy)" if is_omie else "date", "period", *(row[0] for row in quantities))
    zones = (ZoneInfo("Europe/Madrid"),) if is_omie else ()
    turned, numbers = replace(grid, turned=True), list(range(2, count + 2))
    labels = ((),) * len(names)
    return DataTable(turned, names, labels, rows, numbers, (), zones=zones, zone_is_sure=is_omie)


def _top(grid: Grid) -> int | None:
    """The row that numbers the day's periods, as 1, 2, 3 or as H1Q1, H1Q2."""
    for i, row in enumerate(grid.rows[:10]):
        cells = [cell for cell in row[1:] if cell]
        counted = cells == [str(n) for n in range(1, len(cells) + 1)]
        if len(cells) in _PERIODS and (counted or all(re.fullmatch(r"H\d+Q\d", c) for c in cells)):
            return i
    return None


def _dates(grid: Grid, top: int) -> set[str]:
    cells = (cell for row in grid.rows[:top] for cell in row)
    return {cell for cell in cells if (stamp := parse_stamp(cell)) and not stamp.seconds}
