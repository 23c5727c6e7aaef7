"""Where the steps of a period lie on a tariff's local calendar and clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from storeplan.study.calendar import MONTH, hours_in, local_dates, wall_clock
from storeplan.study.schema.tariff import Tariff
from storeplan.study.schema.times_of_use import SUNDAY
from storeplan.study.schema.year import whole_years

# Every time zone's offset from UTC is a multiple of a quarter of an hour.
ZONE_SECONDS = 900


@dataclass(frozen=True)
class BillingMonth:
    """The part of a local calendar month that lies in the period."""

    label: str
    number: int
    """Months since the year 0, so that `number % 12` is 0 in January."""
    steps: np.ndarray
    """Those that start in it."""
    share: float
    """Of the month's charges: that of its hours, unless the period is nearly whole years."""


def billing_months(times: pd.DatetimeIndex, step_hours: float, timezone: str) -> list[BillingMonth]:
    dates = local_dates(times, timezone, MONTH)
    starts, counts = np.unique(dates, return_counts=True)
    numbers = 12 * 1970 + starts.astype(int)
    shares = counts * step_hours / hours_in(starts, timezone)
    if years := whole_years(len(times) * step_hours):
        # The ends of the period meet. Together they make a whole month, and so does any other.
        in_cycle = (numbers - numbers[0]) % (12 * years)
        shares = shares / np.bincount(in_cycle, shares)[in_cycle]
    return [
        BillingMonth(str(start), int(number), np.flatnonzero(dates == start), float(share))
        for start, number, share in zip(starts, numbers, shares, strict=True)
    ]


@dataclass(frozen=True, eq=False)
class TariffClock:
    """The steps cut into equal parts, so that no part straddles two of a tariff's periods."""

    times: pd.DatetimeIndex
    step_hours: float
    timezone: str
    months: tuple[BillingMonth, ...]
    weekday: np.ndarray
    """By step and part, as are the next two. A holiday is a Sunday."""
    minute: np.ndarray
    period: np.ndarray
    """The row of `energy` that holds, or -1."""
    day_share: np.ndarray
    """Each step's length, as a share of its local day, which may have 23 or 25 hours."""
    windows: np.ndarray
    """For each step, the number of the window over which the meter averages demand."""

    @classmethod
    def of(
        cls, tariff: Tariff, times: pd.DatetimeIndex, step_hours: float, timezone: str
    ) -> "TariffClock":
        step = round(3600 * step_hours)
        weeks = [period.week_mask() for period in (*tariff.energy, *tariff.demand)]
        edges = [60 * (int(m) + 1) for week in weeks for m in np.nonzero(np.diff(week))[1]]
        first = 60 * times[0].minute + times[0].second
        part = math.gcd(step, max(60, math.gcd(ZONE_SECONDS, first, *edges)))
        offsets = np.arange(0, step, part).astype("timedelta64[s]")
        local = wall_clock(
            pd.DatetimeIndex((times.to_numpy()[:, None] + offsets).ravel()), timezone
        )
        days, day = np.unique(local.to_numpy().astype("datetime64[D]"), return_inverse=True)
        holiday = np.isin(days, np.array(tariff.holidays, dtype="datetime64[D]"))[day]
        arrays = (
            local.month - 1,
            np.where(holiday, SUNDAY, local.day_of_week),
            60 * local.hour + local.minute,
            part / 3600 / hours_in(days, timezone)[day],
        )
        month, weekday, minute, share = (
            np.reshape(each, (len(times), -1)) for each in map(np.asarray, arrays)
        )
        return cls(
            times=times,
            step_hours=step_hours,
            timezone=timezone,
            months=tuple(billing_months(times, step_hours, timezone)),
            weekday=weekday,
            minute=minute,
            period=tariff.energy_periods()[month, weekday, minute],
            day_share=share.sum(axis=1),
            windows=_windows(times, timezone, step, tariff.steps_per_window(step_hours)),
        )

    @property
    def hours(self) -> float:
        return len(self.times) * self.step_hours

    def by_step(self, rates: Sequence[float]) -> np.ndarray:
        """Each step's mean of a rate that is given for each row of `energy`."""
        # The last entry is for the times that no period covers.
        return np.array([*rates, 0.0])[self.period].mean(axis=1)

    def periods_in(self, month: BillingMonth) -> list[int]:
        return np.unique(self.period[month.steps]).tolist()

    def hours_of(self, month: BillingMonth, period: int | None = None) -> np.ndarray:
        """The hours of every step that count for a month, or for one period in it."""
        hours = np.zeros(len(self.times))
        share = 1.0 if period is None else (self.period[month.steps] == period).mean(axis=1)
        hours[month.steps] = self.step_hours * share
        return hours


def _windows(times: pd.DatetimeIndex, timezone: str, seconds: int, steps: int) -> np.ndarray:
    """Windows of so many steps, which follow the local clock from midnight."""
    if steps == 1:
        return np.arange(len(times))
    local = wall_clock(times, timezone).to_numpy().astype("datetime64[s]").astype(np.int64)
    window = local // (seconds * steps)
    # An hour that the clock repeats has windows of its own.
    begins = (np.diff(window) != 0) | (np.diff(local) <= 0)
    return np.append(0, begins.cumsum())
