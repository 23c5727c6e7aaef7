"""The CSV files of PVGIS. They are in UTC, and power is in W.

An hour is stamped with the minute at which the satellite passed, as in `20190320:0010`.
"""

import datetime as dt
import re
from dataclasses import replace
from itertools import pairwise

from storeplan.files.grid import Grid
from storeplan.series.read.find_data_block import find_table
from storeplan.series.read.table import DataTable
from storeplan.study.schema.series import Series

NAME = "PVGIS"
_UNITS = {"P": "W", "T2m": "°C", "WS10m": "m/s"}
_UNITS |= dict.fromkeys(("G(i)", "Gb(i)", "Gd(i)", "Gr(i)", "G(h)", "Gb(n)", "Gd(h)"), "W/m2")


def recognises(grid: Grid) -> bool:
    return any(
        header[0] in ("time", "time(UTC)")
        and bool(set(_UNITS) & set(header) - {"P"})
        and bool(re.fullmatch(r"\d{8}:\d{4}", row[0]))
        for header, row in pairwise(filter(any, grid.rows[:40]))
    )


def read(grid: Grid, spec: Series) -> DataTable:
    table = find_table(grid)
    labels = tuple((_UNITS[name],) if name in _UNITS else () for name in table.names)
    return replace(table, labels=labels, zones=(dt.UTC,), zone_is_sure=True, stamps="within")
