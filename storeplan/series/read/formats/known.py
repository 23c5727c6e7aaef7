"""The list of formats. A file that none of them recognises goes to the general reader."""

from typing import Protocol

from storeplan.files.grid import Grid
from storeplan.series.read.formats import (
    aemo,
    day_sheet,
    epw,
    green_button,
    nasa_power,
    nem12,
    open_meteo,
    pvgis,
    reserve_auction,
    sam,
    stacked_blocks,
    tmy3,
)
from storeplan.series.read.table import DataTable
from storeplan.study.schema.series import Series


class Format(Protocol):
    """A module that reads the files of one publisher or standard."""

    NAME: str

    def recognises(self, grid: Grid) -> bool: ...

    def read(self, grid: Grid, spec: Series) -> DataTable:
        """The rows that hold the series, with what the format states about them."""


FORMATS: tuple[Format, ...] = (
    *(nem12, green_button, stacked_blocks),  # meters
    *(aemo, day_sheet, reserve_auction),  # markets
    *(epw, tmy3, sam, pvgis, nasa_power, open_meteo),  # weather
)


def format_of(grid: Grid) -> Format | None:
    return next((known for known in FORMATS if known.recognises(grid)), None)
