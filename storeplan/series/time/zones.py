"""The clock that a file's stamps follow: what the file says, and what the user says."""

import datetime as dt
import re
from collections.abc import Iterable

import numpy as np

from storeplan.errors import InputError
from storeplan.files.hints import AmbiguityError, option, quoted
from storeplan.series.notes import SeriesWarning
from storeplan.series.read.table import DataTable
from storeplan.series.time import arguments
from storeplan.series.time.arguments import DAY, HOUR
from storeplan.series.time.column_roles import heading_words
from storeplan.series.time.written_times import WrittenTimes
from storeplan.study.schema.series import Series

_REPEAT_MARKS = {"", "DST", "STD", "A", "B", "X", "*", "UHR", "H", "HRS"}
_NAME = re.compile(
    r"(?<![A-Za-z])((?i:utc|gmt) ?[+-]\d\d?(?::?\d\d)?|[A-Za-z]+/[A-Za-z_]+|[A-Z]{3,4}"
    r"|utc|gmt|cest|cet)(?![A-Za-z])"
)


def row_offsets(table: DataTable, line: WrittenTimes) -> np.ndarray | None:
    """Each row's seconds east of UTC, if the stamps give them."""
    marks = _marks(table, line)
    offsets = {mark: arguments.fixed_offset(mark) for mark in marks}
    if {"CST", "CDT"} <= marks:
        offsets["CST"] = -6 * HOUR
    # CET alone may name the civil clock, summer time included.
    open_name = len(marks) == 1 and len(arguments.zone_meanings(min(marks))) > 1
    if not line.zones or not marks or None in offsets.values() or open_name:
        return None
    if bare := [p for p, mark in enumerate(line.zones) if mark not in marks]:
        raise InputError(
            f"{table.place(bare[0])}: this stamp has no time zone, though others have. Add it."
        )
    return np.array([offsets[mark] for mark in line.zones])


def possible_zones(
    table: DataTable, line: WrittenTimes, spec: Series, clock: dt.tzinfo
) -> tuple[list[dt.tzinfo], str, list[str]]:
    """The zones that the stamps may be in, the likeliest first, the grounds, and any warning."""
    marks = _marks(table, line)
    stated = arguments.zone_meanings(min(marks))[::-1] if len(marks) == 1 else []
    if marks and not stated and not spec.timezone:
        unknown = min(mark for mark in marks if arguments.fixed_offset(mark) is None)
        raise AmbiguityError(
            f"{table.grid.place}: the time zone {quoted(unknown)} is unknown or ambiguous. "
            f"Set {option('timezone', 'America/Chicago')} or the like."
        )
    stated = stated or _named_in(table.heading(column) for column in line.columns)
    titles = (re.search(r"(?i)(?:time ?|zeit)zone(.*)", remark) for remark in table.remarks)
    of_site = list(table.zones) or _named_in(title[1] for title in titles if title)
    if not spec.timezone:
        if stated or of_site:
            return stated or of_site, "as the file says", []
        return [clock], "since the file names no time zone", []
    given, wall = arguments.parse_zone(spec.timezone), int(line.days[0]) * DAY
    said = stated or of_site
    if not said:
        return [given], "as given", []
    # The user may refine "EST" to New York, but a column headed UTC is in no other zone.
    says_utc = any("utc" in heading_words(table, column) for column in line.columns)
    alike = standard_time(given, wall) == standard_time(said[0], wall)
    if alike and not stated and table.zones:  # weather and meter formats keep standard time
        return [*said, given], "which fits both the file and the option", []
    if given == said[0] or (alike and not (says_utc and said[0] == dt.UTC)):
        return [given], "as given", []
    if stated:
        return stated, f"as the file says, and not {spec.timezone}", []
    warning = SeriesWarning(
        f"the file gives its time zone as {said[0]}, but it is read as {given}. "
        f"To follow the file, leave out {option('timezone')}."
    )
    return [given], "as given", [warning]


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


def _named_in(texts: Iterable[str]) -> list[dt.tzinfo]:
    names = (name for text in texts for name in _NAME.findall(text.replace("UTC", " UTC")))
    return next(filter(None, map(arguments.zone_meanings, names)), [])
