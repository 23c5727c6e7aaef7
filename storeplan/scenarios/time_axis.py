"""A record's time axis, in the months, hours and years by which scenarios are drawn."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from storeplan.study.calendar import wall_clock
from storeplan.study.schema.study import Study
from storeplan.study.steps import parse_step

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)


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
