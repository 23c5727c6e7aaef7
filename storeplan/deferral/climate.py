"""An air temperature series from twelve monthly rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from storeplan.study.calendar import wall_clock
from storeplan.study.schema.deferral import ClimateMonth

WARMEST_HOUR = 15.0


def ambient_from_climate(
    climate: Sequence[ClimateMonth], times: pd.DatetimeIndex, timezone: str
) -> np.ndarray:
    """A daily cosine that keeps each month's mean and its range from low to high, in °C."""
    rows = sorted(climate, key=lambda row: row.month)
    local = wall_clock(times, timezone)
    hour = np.asarray(local.hour + local.minute / 60)
    month = np.asarray(local.month - 1 + (local.day - 1 + hour / 24) / local.days_in_month)
    mean_c = _through_the_year([row.mean_c for row in rows], month)
    range_c = _through_the_year([row.high_c - row.low_c for row in rows], month).clip(min=0)
    return mean_c + range_c / 2 * np.cos(2 * np.pi * (hour - WARMEST_HOUR) / 24)


def _through_the_year(means: list[float], month: np.ndarray) -> np.ndarray:
    """A line through the middle of each month, whose monthly means are the given ones."""
    # Over one month, such a line averages 3/4 of its own knot and 1/8 of each neighbour's.
    own = np.eye(12)
    averaging = 0.75 * own + 0.125 * (np.roll(own, 1, axis=0) + np.roll(own, -1, axis=0))
    return np.interp(month, np.arange(12) + 0.5, np.linalg.solve(averaging, means), period=12)
