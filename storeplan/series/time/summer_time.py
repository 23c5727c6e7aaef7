"""Summer time: days of 23 and 25 hours, and whether stamps change with their clock."""

import datetime as dt
from collections.abc import Callable
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from storeplan.files.hints import AmbiguityError, option
from storeplan.series.time.arguments import (
    DAY,
    HOUR,
    as_index,
    time_text,
    utc_of,
    wall_clock,
)
from storeplan.series.time.zones import StampClock, standard_time
from storeplan.series.track import SeriesWarning

# One zone for each common rule of when the clocks change.
_CIVIL_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Athens", "America/New_York", "Australia/Sydney"),
    *("Pacific/Auckland", "America/Santiago", "America/Sao_Paulo", "America/Mexico_City"),
    "Asia/Jerusalem",
)
NOWHERE = np.iinfo(np.int64).min  # NaT, for a time that the clocks skip
_CHANGE_MONTHS, _SUNDAY = (3, 4, 9, 10), 6  # of the change to summer time, north and south


class Placing(NamedTuple):
    """The rows of a table on one clock."""

    zone: dt.tzinfo
    starts: np.ndarray
    """In UTC, or `NOWHERE`."""
    faults: int
    """How many readings it loses, doubles or leaves apart."""


class UnchangedDay(SeriesWarning):
    """A day lacks its repeated hour. That is only a gap if a sister file shows the clock."""


class _Jump(NamedTuple):
    """An hour that the stamps skip or repeat."""

    after: int
    """The first stamp beyond that hour."""
    seconds: int
    """Negative for a repeated hour."""


def check_clock(
    chosen: Placing,
    clock: StampClock,
    placed: Callable[[dt.tzinfo], Placing],
    wall: np.ndarray,
    values: np.ndarray,
    step: int,
    place: Callable[[int], str],
) -> tuple[bool, list[SeriesWarning]]:
    """Whether the stamps change with the chosen clock, and warnings. `placed` tries any other.

    Stamps that cannot be on the chosen clock are refused.
    """
    zone, read = chosen.zone, ~np.isnan(values)
    jumps = _jumps(wall[read], step)
    changes_too = any(_changes(zone, jump, step) for jump in jumps)
    if (lost := (chosen.starts == NOWHERE) & read).any():
        first = int(lost.argmax())
        zeros = not values[lost].any()
        return changes_too, [
            skipped_hour(place(first), int(wall[first]), zone, clock, zeros, changes_too)
        ]
    if changes_too or not chosen.faults and read.all() or clock.source == "file" and zone == dt.UTC:
        return changes_too, []
    for other in map(ZoneInfo, _CIVIL_ZONES):
        jump = next((jump for jump in jumps if _changes(other, jump, step)), None)
        if jump and not ((placed(other).starts == NOWHERE) & read).any():
            text = (
                f"the stamps {'skip' if jump.seconds > 0 else 'repeat'} a night hour on "
                f"{time_text(jump.after)[:10]}, as the clocks of {other} do, but they are read as "
                f"{zone}. Set {option('timezone')} to the zone that they follow."
            )
            if clock.source == "given":
                return changes_too, [SeriesWarning(text)]
            raise AmbiguityError(f"{place(int(np.abs(wall - jump.after).argmin()))}: {text}")
    if chosen.faults and placed(standard_time(zone, int(wall[0]))).faults < chosen.faults:
        at = int((np.diff(chosen.starts - wall) != 0).argmax()) + 1
        return changes_too, [unchanged_day(place(at), int(wall[at]), zone, clock)]
    return changes_too, []


def skipped_hour(
    place: str,
    wall: int,
    zone: dt.tzinfo,
    clock: StampClock,
    zeros: bool,
    changes_too: bool = False,
) -> SeriesWarning:
    """Refuse readings in an hour that the clocks skip, unless they only fill its place.

    They do if they are `zeros` and the zone is stated, or if the file `changes_too` on another day.
    """
    found = f"{time_text(wall)[:10]} has a reading in the hour that the clocks of {zone} skip"
    cure = _standard_time_cure(zone, wall)
    if changes_too or zeros and clock.source != "study":
        return SeriesWarning(f"{found}, which is left out." + f" {cure}" * (not changes_too))
    filler = f"set {option('timezone', str(zone))}" if zeros else "empty its cell"
    raise AmbiguityError(
        f"{place}: {found}. {cure} If it is in UTC, set {option('timezone', 'UTC')}. If the "
        f"reading only fills the place of that hour, {filler}."
    )


def unchanged_day(place: str, wall: int, zone: dt.tzinfo, clock: StampClock) -> SeriesWarning:
    """Refuse a day of 24 hours on which the clocks change, unless the zone is stated."""
    text = (
        f"{time_text(wall)[:10]} has 24 hours, though the clocks of {zone} change. "
        f"{_standard_time_cure(zone, wall)}"
    )
    if clock.source != "study":
        return UnchangedDay(text)
    raise AmbiguityError(
        f"{place}: {text} If only the repeated hour is missing, set "
        f"{option('timezone', str(zone))}.",
        "timezone",
    )


def _standard_time_cure(zone: dt.tzinfo, wall: int) -> str:
    standard = option("timezone", str(standard_time(zone, wall)))
    return f"If the file ignores summer time, set {standard}."


def _jumps(wall: np.ndarray, step: int) -> list[_Jump]:
    """Each lone hour without stamps, and each with its stamps twice, in a night of a weekend."""
    stamps, counts = np.unique(wall, return_counts=True)
    skips = stamps[1:][np.diff(stamps) == step + HOUR]
    edges = np.flatnonzero(np.diff(np.r_[False, counts > 1, False])).reshape(-1, 2)
    repeats = stamps[edges[np.diff(edges)[:, 0] * step == HOUR, 1] - 1] + step
    jumps = []
    for times, seconds in ((skips, HOUR), (repeats, -HOUR)):
        when = as_index(times)
        likely = (when.day_of_week >= 4) & (when.hour <= 5)
        jumps += [_Jump(after, seconds) for after in times[likely].tolist()]
    return jumps


def _changes(zone: dt.tzinfo, jump: _Jump, step: int) -> bool:
    """Whether the zone's clocks make this jump. The stamps may start or end their intervals."""
    after, before = (
        zone.utcoffset(dt.datetime(1970, 1, 1) + dt.timedelta(seconds=wall)) or dt.timedelta()
        for wall in (jump.after, jump.after - step - 1)
    )
    return (after - before).total_seconds() == jump.seconds


def midnights(days: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    """When each local day begins, in UTC."""
    return utc_of(days * DAY, zone)


def day_lengths(days: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    return midnights(days + 1, zone) - midnights(days, zone)


def change_hour(day: int, zone: dt.tzinfo) -> int:
    """How many hours after the day's midnight the clocks change."""
    utc = midnights(np.array([day]), zone) + HOUR * np.arange(25)
    return int(((wall_clock(utc, zone) - utc) != day * DAY - utc[0]).argmax())


def may_change(day: int) -> bool:
    """Whether clocks commonly go forward on such a day."""
    date = dt.date(1970, 1, 1) + dt.timedelta(days=day)
    return date.weekday() == _SUNDAY and date.month in _CHANGE_MONTHS


def wrong_length(place: str, day: int, seconds: int) -> AmbiguityError:
    return AmbiguityError(
        f"{place}: {time_text(day * DAY)[:10]} has {seconds / HOUR:g} hours, as when the clocks "
        f"change. Set {option('timezone', 'Europe/London')} or the like, to the zone whose clocks "
        "change on that day."
    )
