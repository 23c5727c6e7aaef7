"""EnergyPlus weather files: eight rows about the site, then rows of fixed fields without names."""

import datetime as dt
from dataclasses import replace

from storeplan.errors import InputError
from storeplan.files.grid import Grid
from storeplan.files.numbers import spell
from storeplan.series.read.header import zones_of
from storeplan.series.read.table import DataTable
from storeplan.study.schema.series import Series

# Each field's name, and the value from which the format counts a reading as missing.
_FIELDS: dict[str, float | None] = {
    **dict.fromkeys(("Year", "Month", "Day", "Hour", "Minute", "Source flags")),
    "Dry bulb temperature (°C)": 99.9,
    "Dew point (°C)": 99.9,
    "Relative humidity (%)": 999,
    "Station pressure (Pa)": 999_999,
    "Extraterrestrial horizontal radiation (Wh/m2)": 9999,
    "Extraterrestrial normal radiation (Wh/m2)": 9999,
    "Horizontal infrared radiation (Wh/m2)": 9999,
    "Global horizontal radiation, GHI (Wh/m2)": 9999,
    "Direct normal radiation, DNI (Wh/m2)": 9999,
    "Diffuse horizontal radiation, DHI (Wh/m2)": 9999,
    "Global horizontal illuminance (lux)": 999_900,
    "Direct normal illuminance (lux)": 999_900,
    "Diffuse horizontal illuminance (lux)": 999_900,
    "Zenith luminance (cd/m2)": 9999,
    "Wind direction (degrees)": 999,
    "Wind speed (m/s)": 999,
    "Total sky cover": 99,
    "Opaque sky cover": 99,
    "Visibility": 9999,
    "Ceiling height": 99_999,
    "Weather observed": None,
    "Weather codes": None,
    "Precipitable water": 999,
    "Aerosol optical depth": 0.999,
    "Snow depth": 999,
    "Days since snow": 99,
    "Albedo": 999,
    "Precipitation depth": 999,
    "Precipitation quantity": 99,
}
_ZONE_FIELD, _HOUR, _MINUTE = 8, 3, 4
_PVGIS_MARKS = ("ECMWF/ERA ", "Irradiance Time Offset")


def read(grid: Grid, spec: Series) -> DataTable | None:
    """The file's rows, each stamped with its start."""
    heads = [row[0].upper() if row else "" for row in grid.rows[:40]]
    if "LOCATION" not in heads or "DATA PERIODS" not in heads:
        return None
    top = heads.index("DATA PERIODS")
    location, periods = grid.rows[heads.index("LOCATION")], grid.rows[top]
    # A comma in the town's name moves the fields, so the zone is counted from the end.
    filled = max(c for c, cell in enumerate(location) if cell)
    zones = zones_of(location[filled - 1]) if filled > _ZONE_FIELD else ()
    an_hour = int(periods[2]) if periods[2:3] and periods[2].isdecimal() else 0
    numbers = [
        n for n, row in enumerate(grid.rows, 1) if n > top + 1 and row and row[0].isdecimal()
    ]
    if not (zones and numbers and an_hour and 60 % an_hour == 0):
        raise InputError(
            f"{grid.place}: an EPW file needs the time zone in its row LOCATION, the records per "
            "hour in DATA PERIODS, and readings below. Fetch the file again."
        )
    rows = [_stamped(grid, number, 60 // an_hour) for number in numbers]
    table = DataTable(grid, tuple(_FIELDS), ((),) * len(_FIELDS), rows, numbers, stamps="start")
    # PVGIS names the site's zone, but keeps its rows in UTC.
    about = " ".join(cell for row in grid.rows[:top] for cell in row)
    if any(mark in about for mark in _PVGIS_MARKS):
        return table.fixed_to(dt.UTC)
    return replace(table, zones=zones)


def _stamped(grid: Grid, number: int, minutes: int) -> list[str]:
    """Hours run from 1 to 24, and minutes end their interval. Hourly files write any minute."""
    row = list(grid.rows[number - 1])
    clock = row[_HOUR : _MINUTE + 1]
    if len(clock) < 2 or not all(map(str.isdecimal, clock)) or not 1 <= int(clock[0]) <= 24:
        raise InputError(
            f"{grid.place}, row {number}: the hour must be from 1 to 24, with the minute beside "
            "it. Correct it, or delete the row."
        )
    row[_HOUR] = str(int(clock[0]) - 1)
    row[_MINUTE] = str((int(clock[1]) - 1) % 60 // minutes * minutes)
    for c, (cell, code) in enumerate(zip(row, _FIELDS.values(), strict=False)):
        if code and "99" in cell and (parts := spell(cell)) and parts.value(parts.marks[0]) >= code:
            row[c] = ""
    return row
