"""The CSV files of NASA POWER. Their header says whether times are UTC or local solar time."""

import datetime as dt
import re
from dataclasses import replace

from storeplan.files.grid import Grid
from storeplan.files.hints import AmbiguityError, option
from storeplan.series.read.find_data_block import find_table
from storeplan.series.read.table import DataTable
from storeplan.study.schema.series import Series

NAME = "NASA POWER"
_NO_READING = -999
_DEGREES_AN_HOUR = 15


def recognises(grid: Grid) -> bool:
    return any(row[:1] == ["-BEGIN HEADER-"] for row in grid.rows[:5])


def read(grid: Grid, spec: Series) -> DataTable:
    table = replace(find_table(grid), codes=(_NO_READING,), stamps="start")
    header = "\n".join(table.remarks)
    if re.search(r"\bin UTC\b", header):
        return replace(table, zones=(dt.UTC,), zone_is_sure=True)
    if not re.search(r"\bin LST\b", header) or "HR" not in table.names:
        return table
    longitude = re.search(r"(?i)longitude\s+(-?\d{1,3}(\.\d+)?)", header)
    hours = round(float(longitude[1]) / _DEGREES_AN_HOUR) if longitude else 0
    solar = (dt.timezone(dt.timedelta(hours=hours)),) if longitude and abs(hours) <= 12 else ()
    if not spec.timezone:
        raise AmbiguityError(
            f"{grid.place}: the times are local solar time, which is no civil clock. Set "
            f"{option('timezone', str(solar[0]) if solar else '')}, the nearest offset from UTC, "
            "or fetch the file in UTC."
        )
    return replace(table, zones=solar)
