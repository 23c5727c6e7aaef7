"""AEMO's files of price and demand. Stamps are in market time, and end their interval."""

from dataclasses import replace

from storeplan.files.grid import Grid
from storeplan.series.read.find_data_block import find_table
from storeplan.series.read.formats.nem12 import MARKET_TIME
from storeplan.series.read.table import DataTable
from storeplan.study.schema.series import Series

NAME = "AEMO"
_HEADER = {"REGION", "SETTLEMENTDATE", "TOTALDEMAND", "RRP"}


def recognises(grid: Grid) -> bool:
    return any(set(row) >= _HEADER for row in grid.rows[:5])


def read(grid: Grid, spec: Series) -> DataTable:
    table = find_table(grid)
    units = {"TOTALDEMAND": ("MW",), "RRP": ("AUD/MWh",)}
    labels = tuple(units.get(name, ()) for name in table.names)
    return replace(table, labels=labels, zones=(MARKET_TIME,), zone_is_sure=True, stamps="end")
