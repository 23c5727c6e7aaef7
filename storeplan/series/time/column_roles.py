"""Telling the columns that hold times, or parts of them, by name and by content."""

import re

from storeplan.files.names import words
from storeplan.files.numbers import is_number
from storeplan.series.read.table import DataTable
from storeplan.series.time.parse_stamp import parse_clock, parse_stamp

_ROLES = {
    "year": "year yr yyyy jahr annee ano anno yil",
    "month": "month mo mon mm monat mois mes mese ay",
    "day": "day dy dd tag jour dia giorno gun",
    "day of year": "doy dayofyear yearday",
    "hour": "hour hours hr he h hh stunde heure hora ora saat uur oprhr",
    "minute": "minute minutes min mn minuto",
    "period": "period periodo periode interval sp quarter",
    "time": "time timestamp datetime date epoch unix unixtime zeit uhrzeit hhmm t ts",
    "zone": "timezone zone tz offset utcoffset",
    "counter": "index step timestep snapshot n no nr id row",
}
_FILLERS = "end ending beginning start of the day number no settlement trading delivery local utc"
_FILLERS += " ms s time stamp interval period"
_END_WORDS = {
    "end",
    "ending",
    "ende",
    "bis",
    "to",
    "until",
    "fin",
    "he",
    "stop",
    "hasta",
    "tot",
    "til",
}
_START_WORDS = {"start", "starting", "begin", "beginning", "beginn", "from", "von", "debut", "van"}


def role(name: str) -> str | None:
    """What part of a time a column of this name holds."""
    parts = words(spaced(re.sub(r"[(\[].*", "", name)))
    if "".join(parts) in _ROLES["day of year"].split():
        return "day of year"
    core = [word for word in parts if word not in _FILLERS.split()]
    for word in ["".join(core)] if core else parts:
        for found, names in _ROLES.items():
            if word in names.split():
                return found
    return None


def time_like(table: DataTable) -> set[int]:
    """The columns that cannot be the series: dates, clocks, and parts of either."""
    return {
        c
        for c, name in enumerate(table.names)
        if holds_dates(table, c) or holds_clocks(table, c) or (role(name) and len(name) > 1)
    }


def holds_dates(table: DataTable, column: int) -> bool:
    cells = table.sample(column)[::7] + table.sample(column)[:8]
    return 3 * sum(parse_stamp(cell) is not None for cell in cells) > 2 * len(cells)


def holds_clocks(table: DataTable, column: int) -> bool:
    cells = table.sample(column)[:30]
    clocks = sum(not is_number(cell) and _is_clock(cell) for cell in cells)
    return 3 * clocks > 2 * len(cells)


def _is_clock(cell: str) -> bool:
    return bool(
        re.search(r"\d[:h]\d|\d ?[-–] ?\d|\d ?[ap]\.?m|^h", cell, re.I) and parse_clock(cell)
    )


def names_end(table: DataTable, column: int) -> bool:
    """Whether the header speaks of an interval's end."""
    return bool(_END_WORDS & heading_words(table, column))


def names_start(table: DataTable, column: int) -> bool:
    return bool(_START_WORDS & heading_words(table, column))


def heading_words(table: DataTable, column: int) -> set[str]:
    return set(words(spaced(table.heading(column))))


def spaced(name: str) -> str:
    """A name such as `GMTIntervalEnd` with spaces between its words."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z])", " ", name)
