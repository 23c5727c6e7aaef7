"""Where the steps of a period lie on a tariff's local calendar and clock."""

import math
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


@dataclass(frozen=True)
class TariffClock:
    """The steps cut into equal parts, so that no part straddles two of a tariff's periods.

    Each array is by step and part.
    """

    month: np.ndarray
    weekday: np.ndarray
    """A holiday is a Sunday."""
    minute: np.ndarray
    day_share: np.ndarray
    """The part's length, as a share of its local day, which may have 23 or 25 hours."""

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
        return cls(*(np.asarray(array).reshape(len(times), -1) for array in arrays))
