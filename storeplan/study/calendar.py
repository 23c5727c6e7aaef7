"""The local calendar: where times in UTC lie on a study's clock, and in its days and months."""

import datetime as dt

import numpy as np
import pandas as pd

from storeplan.study.zones import parse_zone

MONTH, DAY = "M", "D"
"""Kinds of span, as NumPy names them."""
SHORTEST_HOURS = {MONTH: 72, DAY: 12}
"""A shorter part of a month or day is too short to be planned or shown alone."""


def wall_clock(times: pd.DatetimeIndex, timezone: str | dt.tzinfo) -> pd.DatetimeIndex:
    """What the local clock shows at these times, which are in UTC without a zone."""
    return times.tz_localize("UTC").tz_convert(_zone(timezone)).tz_localize(None)


def utc_times(wall: pd.DatetimeIndex, timezone: str | dt.tzinfo) -> pd.DatetimeIndex:
    """When the local clock first shows or passes these times, in UTC without a zone."""
    sides = (
        wall.tz_localize(_zone(timezone), np.full(len(wall), side), "shift_forward")
        for side in (True, False)
    )
    return pd.DatetimeIndex(np.minimum(*(side.tz_convert(None).to_numpy() for side in sides)))


def local_dates(times: pd.DatetimeIndex, timezone: str, span: str) -> np.ndarray:
    """The local month or day of each time, as a NumPy date of that unit."""
    return wall_clock(times, timezone).to_numpy().astype(f"datetime64[{span}]")


def hours_in(dates: np.ndarray, timezone: str) -> np.ndarray:
    """The true length of local months or days, given as NumPy dates of that unit."""
    begin, end = (
        utc_times(pd.DatetimeIndex(edge.astype("datetime64[s]")), timezone)
        for edge in (dates, dates + 1)
    )
    return np.asarray((end - begin).total_seconds()) / 3600


def local_spans(
    times: pd.DatetimeIndex, step_hours: float, timezone: str, span: str = MONTH
) -> dict[str, slice]:
    """The steps of each local month or day, by a label such as `2020-07`."""
    labels = pd.Series(local_dates(times, timezone, span).astype(str))
    # A clock that differs from the record's leaves a stub at one end. It joins its neighbour.
    long = labels.map(labels.value_counts()) * step_hours >= SHORTEST_HOURS[span]
    labels = labels.where(long).ffill().bfill() if long.any() else labels
    return {str(k): slice(at[0], at[-1] + 1) for k, at in labels.groupby(labels).indices.items()}


def _zone(timezone: str | dt.tzinfo) -> dt.tzinfo:
    return parse_zone(timezone) if isinstance(timezone, str) else timezone
