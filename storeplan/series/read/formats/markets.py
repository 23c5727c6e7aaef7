"""The files of electricity markets."""

import re
from dataclasses import replace
from itertools import zip_longest
from zoneinfo import ZoneInfo

from storeplan.errors import InputError
from storeplan.files.grid import Grid
from storeplan.files.hints import quoted
from storeplan.series.read.find_data_block import find_table
from storeplan.series.read.formats.nem12 import MARKET_TIME
from storeplan.series.read.table import DataTable
from storeplan.series.read.units import unit_in_name
from storeplan.series.time.parse_stamp import parse_stamp
from storeplan.study.schema.series import Series

_PERIODS_A_DAY = (23, 24, 25, 92, 96, 100)
_PRODUCT = re.compile(r"(?:NEGPOS|POS|NEG)_(?:(\d\d)_(\d\d)|(\d{3}))")


def aemo(grid: Grid, spec: Series) -> DataTable | None:
    """AEMO's files of price and demand. Stamps are in market time, and end their interval."""
    if not any({"REGION", "SETTLEMENTDATE", "TOTALDEMAND", "RRP"} <= set(r) for r in grid.rows[:5]):
        return None
    table = find_table(grid).with_units({"TOTALDEMAND": "MW", "RRP": "AUD/MWh"})
    return replace(table, stamps="end").fixed_to(MARKET_TIME)


def day_sheet(grid: Grid, spec: Series) -> DataTable | None:
    """A day's results, as OMIE gives them: the date in a title, and a row for each quantity."""
    top = next((i for i, row in enumerate(grid.rows[:10]) if _numbers_periods(row)), 0)
    titles, below = [cell for row in grid.rows[:top] for cell in row], grid.rows[top + 1 :]
    dates = {cell for cell in titles if (stamp := parse_stamp(cell)) and not stamp.seconds}
    if len(dates) != 1 or not any(unit_in_name(row[0]) for row in below[:19] if row):
        return None
    count, date = sum(map(bool, grid.rows[top][1:])), dates.pop()
    quantities = [row for row in below if any(row[1:])]
    columns = [range(1, count + 1), *(row[1 : count + 1] for row in quantities)]
    rows = [[date, *map(str, cells)] for cells in zip_longest(*columns, fillvalue="")]
    is_omie = any("OMIE" in cell for cell in titles)
    names = ("date (dd/mm/yyyy)" if is_omie else "date", "period", *(row[0] for row in quantities))
    turned, numbers = replace(grid, turned=True), list(range(2, count + 2))
    table = DataTable(turned, names, ((),) * len(names), rows, numbers)
    return table.fixed_to(ZoneInfo("Europe/Madrid")) if is_omie else table


def _numbers_periods(row: list[str]) -> bool:
    """Whether the row numbers a day's periods, as 1, 2, 3 or as H1Q1, H1Q2."""
    cells = [cell for cell in row[1:] if cell]
    return len(cells) in _PERIODS_A_DAY and (
        cells == [str(n) for n in range(1, len(cells) + 1)]
        or all(re.fullmatch(r"H\d+Q\d", cell) for cell in cells)
    )


def reserve_auction(grid: Grid, spec: Series) -> DataTable | None:
    """Results of the reserve auctions on regelleistung.net, on the German clock.

    A product's name holds its direction and its time: `POS_08_12` is the block from 08:00 to 12:00,
    and `NEG_005` the day's fifth quarter of an hour.
    """
    if not any(_PRODUCT.fullmatch(cell) for row in grid.rows[:10] for cell in row[:20]):
        return None
    table = find_table(grid)
    width = len(table.names)
    column = max(
        range(width), key=lambda c: sum(map(bool, map(_PRODUCT.fullmatch, table.sample(c))))
    )
    rows = []
    for position, (row, name) in enumerate(zip(table.rows, table.cells(column), strict=True)):
        if not (product := _PRODUCT.fullmatch(name)):
            raise InputError(
                f"{table.place(position)}: {quoted(name)} is no product like POS_08_12. Correct "
                "it, or delete the row."
            )
        period = product[3] or f"{product[1]}:00 to {product[2]}:00"
        rows.append([*(row + [""] * width)[:width], period])
    table = replace(table, names=(*table.names, "period"), labels=(*table.labels, ()), rows=rows)
    return table.fixed_to(ZoneInfo("Europe/Berlin"))
