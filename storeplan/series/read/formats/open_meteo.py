"""The CSV files of Open-Meteo.

Every stamp has the offset `utc_offset_seconds`, whatever the season and the zone named beside it.
Radiation and precipitation are those of the interval before their stamp.
"""

import datetime as dt
import re
from dataclasses import replace

from storeplan.errors import InputError
from storeplan.files.grid import Grid
from storeplan.series.read.find_data_block import find_table
from storeplan.series.read.table import DataTable
from storeplan.series.time.arguments import DAY
from storeplan.series.time.column_roles import time_like
from storeplan.study.schema.series import Series

NAME = "Open-Meteo"
_OFFSET = "utc_offset_seconds"
_PRECEDING = re.compile(r"(?!.*instant)(\w+_(radiation|irradiance)|precipitation|rain|snowfall)")


def recognises(grid: Grid) -> bool:
    return any(_OFFSET in row and "latitude" in row for row in grid.rows[:5])


def read(grid: Grid, spec: Series) -> DataTable:
    table = find_table(grid)
    top = next(i for i, row in enumerate(grid.rows) if _OFFSET in row)
    site = dict(zip(grid.rows[top], grid.rows[top + 1], strict=False))
    if not re.fullmatch(r"-?\d+", offset := site.get(_OFFSET, "")) or abs(int(offset)) >= DAY:
        raise InputError(f"{grid.place}, row {top + 2}: {_OFFSET} is no offset. Fetch it again.")
    name = table.names[table.find(spec.column, time_like(table)) if spec.column else -1]
    hourly = ":" in "".join(table.rows[0])
    return replace(
        table,
        zones=(dt.timezone(dt.timedelta(seconds=int(offset))),),
        zone_is_sure=True,
        stamps="end" if hourly and _PRECEDING.match(name) else "start",
    )
