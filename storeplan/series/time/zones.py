"""The clock that a file's stamps follow: what the file says, and what the user says."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from storeplan.errors import InputError
from storeplan.files.hints import AmbiguityError, option, quoted
from storeplan.series.read.table import DataTable
from storeplan.series.time import arguments
from storeplan.series.time.arguments import DAY, HOUR
from storeplan.series.time.column_roles import heading_words, spaced
from storeplan.series.time.written_times import WrittenTimes
from storeplan.series.track import SeriesWarning
from storeplan.study.schema.series import Series
from storeplan.study.zones import fixed_offset, parse_zone, zone_meanings

_REPEAT_MARKS = {"", "DST", "STD", "A", "B", "X", "*", "UHR", "H", "HRS"}
_STANDARD = re.compile(r"\bLST\b|(?i:local standard|standard time|normalzeit|winterzeit)")
_ALL_TIMES = (
    r"(?<!local )\b(?:times?|time ?stamps?|dates|data(?= in))"
    r"(?: is| are)?(?: given)?(?: in|:)? (\S+)"
)
_UNKNOWN_NAME = re.compile(
    r"\((?!LS?T\)|DST\)|DT\))([A-Z]{1,3}T|(?:Eastern|Central|Mountain|Pacific)(?: [Tt]ime)?)\)"
)
_AMERICAN_HOURS = {"Eastern": -5, "Central": -6, "Mountain": -7, "Pacific": -8}
_AMERICAN = re.compile(
    rf"(?<!Australian )({'|'.join(_AMERICAN_HOURS)}) (?:Standard |Daylight |Prevailing )?Time"
)
_NAME = re.compile(
    r"(?<![A-Za-z])((?i:utc|gmt) ?[+-]\d\d?(?::?\d\d)?|[A-Za-z]+/[A-Za-z_]+|[A-Z]{3,4}|UT"
    r"|(?i:utc|gmt)|cest|cet|(?<=\()Z(?=\))|(?<=_)(?:[ecmp][sdp]t|ae[sd]t|[jkb]st|eet)$)(?![A-Za-z])"
)


def row_offsets(table: DataTable, line: WrittenTimes) -> np.ndarray | None:
    """Each row's seconds east of UTC, if the stamps give them."""
    marks = _marks(table, line)
    offsets = {mark: fixed_offset(mark) for mark in marks}
    if {"CST", "CDT"} <= marks:
        offsets["CST"] = -6 * HOUR
    # CET alone may name the civil clock, summer time included.
    open_name = len(marks) == 1 and len(zone_meanings(min(marks))) > 1
    if not line.zones or not marks or None in offsets.values() or open_name:
        return None
    if bare := [p for p, mark in enumerate(line.zones) if mark not in marks]:
        raise InputError(
            f"{table.place(bare[0])}: this stamp has no time zone, though others have. Add it."
        )
    return np.array([offsets[mark] for mark in line.zones])


class StampClock(NamedTuple):
    """The clock that a table's stamps are taken to follow."""

    zones: list[dt.tzinfo]
    """Those that it may be, the likeliest first."""
    source: Literal["file", "given", "study"]
    """`study` if neither the file nor the series names it."""
    grounds: str
    warnings: tuple[SeriesWarning, ...] = ()
    stated: dt.tzinfo | None = None
    """The zone that the file or its format states."""


def find_clock(table: DataTable, line: WrittenTimes, spec: Series, study: dt.tzinfo) -> StampClock:
    """What the file states, else the series' `timezone`, else the study's clock."""
    marks = _marks(table, line)
    stated = zone_meanings(min(marks))[::-1] if len(marks) == 1 else []
    if marks and not stated and not spec.timezone:
        unknown = min(mark for mark in marks if fixed_offset(mark) is None)
        raise _unknown_zone(table, unknown)
    stated = stated or _named_in(table.heading(column) for column in line.columns)
    # `stated` are the zones of the stamps themselves, and `said` those or else the site's.
    said = stated or list(table.zones) or _named_in(_in_titles(table, line))
    wall = int(line.days[0]) * DAY
    if not said:
        if not spec.timezone:
            _refuse_unknown_names(table, line, standard_time(study, wall))
        given = parse_zone(spec.timezone) if spec.timezone else study
        zones = [given]
        if any(_STANDARD.search(table.heading(column)) for column in line.columns):
            zones = [standard_time(given, wall)]
        elif line.year_given != "real":  # summer time begins on another date each year
            zones.append(standard_time(given, wall))
        if spec.timezone:
            return StampClock(zones, "given", "as given")
        return StampClock(zones, "study", "since the file names no time zone")

    clock = partial(StampClock, stated=said[0])
    if not spec.timezone or table.zone_is_sure:
        return clock(said, "file", "as the file says")
    given = parse_zone(spec.timezone)
    # The user may refine "EST" to New York, but a column headed UTC is in no other zone.
    says_utc = any("utc" in heading_words(table, column) for column in line.columns)
    alike = standard_time(given, wall) == standard_time(said[0], wall)
    if alike and not stated and table.zones:  # weather and meter formats keep standard time
        return clock([*said, given], "given", "which fits both the file and the option")
    if given == said[0] or (alike and not (says_utc and said[0] == dt.UTC)):
        return clock([given], "given", "as given")
    if stated:
        return clock(stated, "file", f"as the file says, and not {spec.timezone}")
    warning = SeriesWarning(
        f"the file gives its time zone as {said[0]}, but it is read as {given}. "
        f"To follow the file, leave out {option('timezone')}."
    )
    return clock([given], "given", "as given", (warning,))


def _refuse_unknown_names(table: DataTable, line: WrittenTimes, winter: dt.tzinfo) -> None:
    """A name such as `Central Time` passes only if the study's `winter` clock fits it."""
    for column in line.columns:
        if name := _UNKNOWN_NAME.search(table.heading(column)):
            raise _unknown_zone(table, name[1])
    for name in _AMERICAN.finditer(" ".join(table.remarks)):
        if winter.utcoffset(None) != dt.timedelta(hours=_AMERICAN_HOURS[name[1]]):
            raise _unknown_zone(table, name[0])


def _unknown_zone(table: DataTable, name: str) -> AmbiguityError:
    return AmbiguityError(
        f"{table.grid.place}: the time zone {quoted(name)} is unknown or ambiguous. "
        f"Set {option('timezone', 'America/Chicago')} or the like."
    )


def standard_time(zone: dt.tzinfo, moment: int) -> dt.tzinfo:
    """The zone's winter offset, about that moment."""
    moments = moment + 91 * DAY * np.arange(4)  # summer time can last eight months
    offset = (arguments.wall_clock(moments, zone) - moments).min()
    return dt.timezone(dt.timedelta(seconds=int(offset)))


def _marks(table: DataTable, line: WrittenTimes) -> set[str]:
    """The zones in the stamps. Under a header like CET/CEST, some only mark a clock change."""
    written = set(line.zones or ())
    if "" in written and _named_in(map(table.heading, line.columns)):
        return set()
    return {mark for mark in written if mark.upper() not in _REPEAT_MARKS}


def _in_titles(table: DataTable, line: WrittenTimes) -> Iterator[str]:
    """The words of the title lines that may name the zone, those about the time column first."""
    own = [rf"\b{re.escape(table.names[c])} in (\S+)" for c in line.columns if table.names[c]]
    for pattern in (*own, r"(?:time ?zone|zeitzone|\btz\b|time reference)(.*)", _ALL_TIMES):
        for remark in table.remarks:
            yield from re.findall(pattern, remark, re.IGNORECASE)
    for remark in table.remarks:
        yield from (
            f"UTC{hours}" for hours in re.findall(r"(?i)utc offset:? ?([+-][\d:]+)", remark)
        )


def _named_in(texts: Iterable[str]) -> list[dt.tzinfo]:
    names = (name for text in texts for name in _NAME.findall(spaced(text).replace("UTC", " UTC")))
    return next(filter(None, map(zone_meanings, names)), [])
