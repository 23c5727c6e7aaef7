"""The list of formats. A file that is in none of them goes to the general reader."""

from collections.abc import Callable
from dataclasses import replace

from storeplan.files.grid import Grid
from storeplan.series.read.formats import epw, green_button, markets, nem12, stacked_blocks, weather
from storeplan.series.read.table import DataTable
from storeplan.study.schema.series import Series

FORMATS: dict[str, Callable[[Grid, Series], DataTable | None]] = {
    "NEM12": nem12.read,
    "Green Button": green_button.read,
    "stacked blocks": stacked_blocks.read,
    "AEMO": markets.aemo,
    "a day with a row for each quantity": markets.day_sheet,
    "reserve auction results": markets.reserve_auction,
    "EPW": epw.read,
    "TMY3": weather.tmy3,
    "SAM or NSRDB": weather.sam,
    "PVGIS": weather.pvgis,
    "NASA POWER": weather.nasa_power,
    "Open-Meteo": weather.open_meteo,
}
"""Each gives the series' rows with what its format states about them, or None for another file."""


def read_known_format(grid: Grid, spec: Series) -> DataTable | None:
    for name, read in FORMATS.items():
        if table := read(grid, spec):
            return replace(table, notes=(f"The format is {name}.", *table.notes))
    return None
