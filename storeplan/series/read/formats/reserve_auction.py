"""Results of the reserve auctions on regelleistung.net, on the German clock.

A product's name holds its direction and its time: `POS_08_12` is the block from 08:00 to 12:00,
and `NEG_005` the day's fifth quarter of an hour.
"""

import re
from dataclasses import replace
from zoneinfo import ZoneInfo

from storeplan.errors import InputError
from storeplan.files.grid import Grid
from storeplan.files.hints import quoted
from storeplan.series.read.find_data_block import find_table
from storeplan.series.read.table import DataTable
from storeplan.study.schema.series import Series

NAME = "reserve auction results"
_PRODUCT = re.compile(r"(?:NEGPOS|POS|NEG)_(?:(\d\d)_(\d\d)|(\d{3}))")


def recognises(grid: Grid) -> bool:
    return any(_PRODUCT.fullmatch(cell) for row in grid.rows[:10] for cell in row[:20])


def read(grid: Grid, spec: Series) -> DataTable:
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
    return replace(
        table,
        names=(*table.names, "period"),
        labels=(*table.labels, ()),
        rows=rows,
        zones=(ZoneInfo("Europe/Berlin"),),
        zone_is_sure=True,
    )
