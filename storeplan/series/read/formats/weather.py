"""Weather files that the general reader can split, and whose publishers fix their clocks."""

import datetime as dt
import re
from dataclasses import replace
from itertools import pairwise

from storeplan.errors import InputError
from storeplan.files.grid import Grid
from storeplan.files.hints import AmbiguityError, option
from storeplan.files.names import fold
from storeplan.files.numbers import is_number
from storeplan.series.read.find_data_block import find_table
from storeplan.series.read.header import find_site_rows, zones_of
from storeplan.series.read.table import DataTable, StampPlace
from storeplan.series.time.arguments import DAY
from storeplan.series.time.column_roles import time_like
from storeplan.study.schema.series import Series

# Which of a TMY3 station's fields are numbers. They are its number, name, state, hours from UTC,
# latitude, longitude and elevation. Remarks may follow.
_STATION = [True, False, False, True, True, True, True]
_AVERAGING: dict[str, StampPlace] = {"end": "end", "middle": "within", "beginning": "start"}
_PVGIS_UNITS = {"P": "W", "T2m": "°C", "WS10m": "m/s"} | dict.fromkeys(
    ("G(i)", "Gb(i)", "Gd(i)", "Gr(i)", "G(h)", "Gb(n)", "Gd(h)"), "W/m2"
)
_DEGREES_AN_HOUR = 15
_OFFSET = "utc_offset_seconds"
_PRECEDING = re.compile(r"(?!.*instant)(\w+_(radiation|irradiance)|precipitation|rain|snowfall)")


def tmy3(grid: Grid, spec: Series) -> DataTable | None:
    """TMY3, as NREL and SolarAnywhere write it: a row about the station, then a header.

    Stamps are in the station's standard time and end their hour, unless its row says otherwise.
    """
    filled = [row for row in grid.rows[:10] if any(row)]
    if len(filled) <= 2:
        return None
    station, header = filled[:2]
    if (
        [is_number(cell) for cell in station[: len(_STATION)]] != _STATION
        or not (zones := zones_of(station[3]))
        or any(map(is_number, [*station[len(_STATION) :], *header]))
    ):
        return None
    table = find_table(replace(grid, rows=[[] if row is station else row for row in grid.rows]))
    said = re.search(rf"({'|'.join(_AVERAGING)}) of period", " ".join(station).lower())
    # NREL's times run from 01:00 to 24:00 in the second column.
    ends = table.names[1:2] == ("Time (HH:MM)",) and not {"00:00", "0:00"} & set(table.cells(1))
    stamps: StampPlace | None = _AVERAGING[said[1]] if said else "end" if ends else None
    return replace(table, zones=zones, stamps=stamps, codes=(-9900,))


def sam(grid: Grid, spec: Series) -> DataTable | None:
    """SAM's weather files, which NSRDB and the wind toolkit write: site rows, then times in parts.

    A stamp lies within its interval: in an hourly file, 12:30 stands for the hour from 12:00.
    """
    parts = {"year", "month", "day", "hour", "minute"}
    top = next((i for i, row in enumerate(grid.rows[:10]) if parts <= set(map(fold, row[:60]))), -1)
    if not (facts := find_site_rows(grid.rows[: top + 1]).facts):
        return None
    # A file that names the site's zone apart is on its own clock, often UTC, whatever the site's.
    apart = "localtimezone" in facts or "sitetimezone" in facts
    return replace(find_table(grid), stamps="within", zone_is_sure=apart)


def pvgis(grid: Grid, spec: Series) -> DataTable | None:
    """The CSV files of PVGIS. They are in UTC, and power is in W.

    An hour is stamped with the minute at which the satellite passed, as in `20190320:0010`.
    """
    if not any(
        header[0] in ("time", "time(UTC)")
        and _PVGIS_UNITS.keys() & set(header) - {"P"}
        and re.fullmatch(r"\d{8}:\d{4}", row[0])
        for header, row in pairwise(filter(any, grid.rows[:40]))
    ):
        return None
    return replace(find_table(grid), stamps="within").with_units(_PVGIS_UNITS).fixed_to(dt.UTC)


def nasa_power(grid: Grid, spec: Series) -> DataTable | None:
    """The CSV files of NASA POWER. Their header says whether times are UTC or local solar time."""
    if not any(row[:1] == ["-BEGIN HEADER-"] for row in grid.rows[:5]):
        return None
    table = replace(find_table(grid), codes=(-999,), stamps="start")
    header = "\n".join(table.remarks)
    if re.search(r"\bin UTC\b", header):
        return table.fixed_to(dt.UTC)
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


def open_meteo(grid: Grid, spec: Series) -> DataTable | None:
    """The CSV files of Open-Meteo.

    Every stamp has one offset, whatever the season and the zone named beside it. Radiation and
    precipitation are those of the interval before their stamp.
    """
    if not any(_OFFSET in row and "latitude" in row for row in grid.rows[:5]):
        return None
    table = find_table(grid)
    top = next(i for i, row in enumerate(grid.rows) if _OFFSET in row)
    site = dict(zip(grid.rows[top], grid.rows[top + 1], strict=False))
    if not re.fullmatch(r"-?\d+", offset := site.get(_OFFSET, "")) or abs(int(offset)) >= DAY:
        raise InputError(f"{grid.place}, row {top + 2}: {_OFFSET} is no offset. Fetch it again.")
    name = table.names[table.find(spec.column, time_like(table)) if spec.column else -1]
    hourly = ":" in "".join(table.rows[0])
    table = replace(table, stamps="end" if hourly and _PRECEDING.match(name) else "start")
    return table.fixed_to(dt.timezone(dt.timedelta(seconds=int(offset))))
