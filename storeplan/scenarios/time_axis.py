"""A record's time axis, in the months, hours and years by which scenarios are drawn."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from storeplan.study.calendar import wall_clock
from storeplan.study.schema.study import Study
from storeplan.study.steps import DAY_SECONDS, parse_step

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
YEAR_DAYS = 365.2425
WEEK_SECONDS = 7 * DAY_SECONDS


@dataclass(frozen=True)
class Clock:
    """Regular steps in UTC, with their local months and times of day."""

    times: pd.DatetimeIndex
    step: pd.Timedelta
    timezone: str

    @classmethod
    def of(cls, study: Study, times: pd.Index) -> "Clock":
        step = pd.Timedelta(seconds=parse_step(study.step))
        return cls(pd.DatetimeIndex(times), step, study.timezone)

    def __len__(self) -> int:
        return len(self.times)

    def part(self, steps: slice | np.ndarray) -> "Clock":
        return Clock(self.times[steps], self.step, self.timezone)

    @property
    def days(self) -> float:
        return len(self) * (self.step / DAY)

    @cached_property
    def local(self) -> pd.DatetimeIndex:
        return wall_clock(self.times, self.timezone)

    @cached_property
    def wall(self) -> np.ndarray:
        """The local time of each step, in seconds since 1970."""
        return self.local.as_unit("s").to_numpy().astype(np.int64)

    @cached_property
    def month(self) -> np.ndarray:
        return self.local.month.to_numpy(dtype=int)

    def slot(self, width: pd.Timedelta) -> np.ndarray:
        """For each step, which part of the local day it starts in, counted from 0."""
        return np.asarray((self.local - self.local.normalize()) // width, dtype=int)

    @cached_property
    def cell(self) -> np.ndarray:
        """A number for each month and hour, or month and time of day if steps are shorter."""
        return self.slot(min(self.step, HOUR)) * 12 + self.month - 1

    def one_year(self) -> slice:
        """All of a record of up to a year; else its first whole calendar year, or first year."""
        if self.days <= 366:
            return slice(0, len(self))
        years = self.local.year.to_numpy()
        for year, first, steps in zip(
            *np.unique(years, return_index=True, return_counts=True), strict=True
        ):
            length = pd.Timestamp(int(year), 12, 31).day_of_year * DAY
            if (int(steps) + 1) * self.step > length:
                return slice(int(first), int(first + steps))
        return slice(0, int(self.times.searchsorted(self.times[0] + pd.DateOffset(years=1))))


def weeks_in(years: np.ndarray) -> np.ndarray:
    """The whole weeks that are nearest to so many years, in seconds."""
    return np.round(years * YEAR_DAYS / 7).astype(np.int64) * WEEK_SECONDS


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
    wall = clock.wall
    start, end = wall.min(), wall.max() + 1
    count = int((clock.days + 2) // YEAR_DAYS)
    years = [np.arange(len(clock))[axis]]
    for later in range(1, count):
        beyond = wall[axis] + later * YEAR_DAYS * DAY_SECONDS >= end + WEEK_SECONDS
        times = wall[axis] + weeks_in(later - count * beyond)
        years.append(nearest_steps(wall, folded(times, start, end)))
    return years
