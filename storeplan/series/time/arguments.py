"""Times and steps in seconds, as this package holds them, and as messages word them."""

import datetime as dt

import numpy as np
import pandas as pd

from storeplan.study import calendar

MINUTE, HOUR, DAY = 60, 3600, 86400


def step_text(seconds: int) -> str:
    if seconds > 3 * HOUR:
        return f"{round(seconds / HOUR, 1):,g} h"
    length, name = next(p for p in ((HOUR, "h"), (MINUTE, "min"), (1, "s")) if seconds % p[0] == 0)
    return f"{seconds // length} {name}"


def time_text(seconds: int) -> str:
    return f"{np.datetime64(int(seconds), 's')}".replace("T", " ").removesuffix(":00") + " UTC"


def as_index(seconds: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype("datetime64[s]"))


def as_seconds(index: pd.Index) -> np.ndarray:
    """Seconds since 1970. An index with a zone gives UTC."""
    return pd.DatetimeIndex(index).to_numpy("datetime64[s]").astype(np.int64)


def wall_clock(utc: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    return as_seconds(calendar.wall_clock(as_index(utc), zone))


def utc_of(wall: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    """When the zone's clock first shows or passes these times."""
    return as_seconds(calendar.utc_times(as_index(wall), zone))
