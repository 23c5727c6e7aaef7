"""A seasonal block bootstrap: which measured step stands at each step of a scenario.

The scenario is cut into blocks, the first of random length so that the seams fall on other days in
each scenario. A block is filled from its own dates in a random measured year, moved by a random
number of whole weeks on the local clock. Where there is no room for that, it moves by days, and
working days stay on working days.
"""

import numpy as np

from storeplan.errors import InputError
from storeplan.scenarios.streams import Draws
from storeplan.scenarios.time_axis import (
    WEEK_SECONDS,
    YEAR_DAYS,
    Clock,
    folded,
    nearest_steps,
    weeks_in,
)
from storeplan.study.schema.scenarios import Bootstrap
from storeplan.study.steps import DAY_SECONDS


def draw_steps(method: Bootstrap, clock: Clock, axis: slice, draws: Draws) -> np.ndarray:
    """Positions in the record, by scenario and step of `axis`."""
    _check_length(method, clock)
    wall = clock.wall
    start, end = wall.min(), wall.max() + round(clock.step.total_seconds())
    years = int(clock.days / YEAR_DAYS) + 1
    whole_years = weeks_in(np.arange(-years, years + 1))
    window = min(method.window_days, int(clock.days) - 1)
    by_weeks = clock.days > 366 or (window >= 7 and clock.days + 1 / 24 >= 14)
    wanted = wall[axis]
    day = (wanted - wanted[0]) // DAY_SECONDS

    drawn = []
    for generator in draws.generators():
        block = (day + generator.integers(method.block_days)) // method.block_days
        sources = []
        for times in np.split(wanted, np.flatnonzero(np.diff(block)) + 1):
            if by_weeks:
                middle = times[len(times) // 2] + whole_years
                shift = generator.choice(whole_years[(middle >= start) & (middle < end)])
                shift += generator.integers(-(window // 7), window // 7 + 1) * WEEK_SECONDS
            else:
                shift = generator.choice(_like_days(times, window, start, end))
            sources.append(times + shift)
        drawn.append(nearest_steps(wall, folded(np.concatenate(sources), start, end)))
    return np.stack(drawn)


def _like_days(times: np.ndarray, window: int, start: int, end: int) -> np.ndarray:
    """The shifts by whole days that keep a block in the record, and its weekend a weekend."""
    shifts = np.arange(-window, window + 1) * DAY_SECONDS
    moved = times + shifts[:, None]
    weekend = (moved // DAY_SECONDS + 3) % 7 >= 5  # 1970 began on a Thursday
    return shifts[((moved >= start) & (moved < end) & (weekend == weekend[window])).all(axis=1)]


def _check_length(method: Bootstrap, clock: Clock) -> None:
    longest = int((clock.days + 1 / 24) // 2)  # a change of the clocks may take an hour
    if method.block_days > longest:
        cure = f"Set block_days to {longest} or less" if longest else "Use method: observed"
        raise InputError(
            f"scenarios.block_days: the record of {clock.days:.4g} days is shorter than two "
            f"blocks of {method.block_days}. {cure}, or give a longer record."
        )
    # A block of five days or more finds its own kinds of day again only a week away.
    least = 7 if method.block_days >= 5 else 1
    if method.window_days < least and clock.days <= 366:
        raise InputError(
            f"scenarios.window_days: blocks keep their weekdays, so with {method.window_days} and "
            f"a single measured year, every scenario would be the record itself. Raise it to "
            f"{least} or more, or give several years."
        )
