"""The years of a long record, each laid on one year's time axis."""

import numpy as np

from storeplan.scenarios.time_axis import Clock
from storeplan.study.steps import DAY_SECONDS

YEAR_DAYS = 365.2425
WEEK_SECONDS = 7 * DAY_SECONDS


def weeks_in(years: np.ndarray) -> np.ndarray:
    """The whole weeks that are nearest to so many years, in seconds."""
    return np.round(years * YEAR_DAYS / 7).astype(np.int64) * WEEK_SECONDS


def wall_seconds(clock: Clock) -> np.ndarray:
    """The local time of each step, in seconds since 1970."""
    return clock.local.as_unit("s").to_numpy().astype(np.int64)


def nearest_steps(wall: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The positions of the local times in `wall` that are nearest to those `wanted`."""
    measured, position = np.unique(wall, return_index=True)
    return position[np.searchsorted((measured[1:] + measured[:-1]) / 2, wanted)]


def folded(times: np.ndarray, start: int, end: int) -> np.ndarray:
    """Local times within a record of a week or more: a week beyond an end becomes its mirror image.

    Refusing such times instead would draw the record's first and last weeks too seldom.
    """
    while (outside := (times < start) | (times >= end)).any():
        weeks = (times - np.where(times < start, start, end)) // WEEK_SECONDS
        times = times - outside * (2 * weeks + 1) * WEEK_SECONDS
    return times


def measured_years(clock: Clock, axis: slice) -> list[np.ndarray]:
    """For each whole year's worth of the record, the position that stands at each step of `axis`.

    The first is the axis itself. The others move by whole weeks, and so keep their weekdays and
    local hours. Where the record ends within a year, its first months stand in for the rest.
    """
    wall = wall_seconds(clock)
    start, end = wall.min(), wall.max() + 1
    count = int((clock.days + 2) // YEAR_DAYS)
    years = [np.arange(len(clock))[axis]]
    for later in range(1, count):
        beyond = wall[axis] + later * YEAR_DAYS * DAY_SECONDS >= end + WEEK_SECONDS
        times = wall[axis] + weeks_in(later - count * beyond)
        years.append(nearest_steps(wall, folded(times, start, end)))
    return years
