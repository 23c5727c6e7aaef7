"""The local clock's hold on operation: service blocks, days, and the windows of flexible loads.

A step belongs to the block, the day or the window in which it begins.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from storeplan.study.calendar import wall_clock
from storeplan.study.schema.flexible_load import FlexibleLoad
from storeplan.study.schema.service import Service

A_MONDAY = pd.Timestamp("2001-01-01")
"""Blocks of several days are counted from here, so that a week begins on a Monday."""


def block_begins(
    services: Sequence[Service], times: pd.DatetimeIndex, step_hours: float, timezone: str
) -> np.ndarray:
    """By step and service: whether a new amount may be chosen."""
    begins = np.ones((len(times), len(services)), dtype=bool)
    for i, service in enumerate(services):
        if hours := service.block_hours:
            now, before = (
                _block_numbers(wall_clock(each, timezone), hours)
                for each in (times, times - pd.Timedelta(hours=step_hours))
            )
            # The hour that the autumn's change of clock repeats is a block of its own.
            begins[:, i] = (now != before) | ((hours == 1) & (times.minute == 0))
    return begins


def _block_numbers(wall: pd.DatetimeIndex, hours: float) -> np.ndarray:
    length = pd.Timedelta(hours=hours).round("s")
    origin = A_MONDAY if hours > 24 else wall.normalize()
    return (origin + (wall - origin) // length * length).to_numpy()


def day_ends(times: pd.DatetimeIndex, step_hours: float, timezone: str) -> np.ndarray:
    """Whether each step is the last of its local day."""
    following = wall_clock(times + pd.Timedelta(hours=step_hours), timezone)
    return np.asarray(following.normalize() != wall_clock(times, timezone).normalize())


@dataclass(frozen=True, eq=False)
class LoadWindows:
    """By step and flexible load. A window that the period cuts is due its share of the energy."""

    even_mw: np.ndarray
    """The energy that is due, spread evenly over its window."""
    most_mw: np.ndarray
    behind_mwh: np.ndarray
    """By how much the load can lag that even pace and still catch up. Row 0 is before the first
    step, so this and the next have one row more."""
    ahead_mwh: np.ndarray

    @classmethod
    def of(
        cls, loads: Sequence[FlexibleLoad], times: pd.DatetimeIndex, hours: float, timezone: str
    ) -> "LoadWindows":
        even, most = np.zeros((2, len(times), len(loads)))
        behind, ahead = np.zeros((2, len(times) + 1, len(loads)))
        for i, load in enumerate(loads):
            since_opening = wall_clock(times, timezone) - pd.Timedelta(minutes=load.opens_minute)
            opened = since_opening.normalize()
            inside = since_opening - opened < pd.Timedelta(hours=load.window_hours)
            at = np.flatnonzero(inside & load.opens_on(opened.month - 1, opened.day_of_week))
            windows = pd.Series(at).groupby(opened[at])
            count, done = windows.transform("size").to_numpy(), windows.cumcount().to_numpy() + 1
            cut = (at == done - 1) | (at + count - done == len(times) - 1)
            lasts = np.maximum(count * hours, cut * load.window_hours)
            pace = np.minimum(load.energy_mwh / lasts, load.max_mw)
            spare, left = load.max_mw - pace, count - done
            even[at, i], most[at, i] = pace, load.max_mw
            behind[at + 1, i] = hours * np.minimum(spare * left, pace * done)
            ahead[at + 1, i] = hours * np.minimum(pace * left, spare * done)
        return cls(even, most, behind, ahead)

    def during(self, first: int, steps: int) -> "LoadWindows":
        span, moments = slice(first, first + steps), slice(first, first + steps + 1)
        return LoadWindows(
            self.even_mw[span],
            self.most_mw[span],
            self.behind_mwh[moments],
            self.ahead_mwh[moments],
        )
