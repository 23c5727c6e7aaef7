"""Days of 23 and 25 hours, which only a clock with summer time has."""

import datetime as dt

import numpy as np

from storeplan.files.hints import AmbiguityError, option
from storeplan.series.time.arguments import (
    DAY,
    HOUR,
    time_text,
    utc_of,
    wall_clock,
)

_CHANGE_MONTHS, _SUNDAY = (3, 4, 9, 10), 6  # of the change to summer time, north and south


def midnights(days: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    """When each local day begins, in UTC."""
    return utc_of(days * DAY, zone)


def lengths(days: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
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
