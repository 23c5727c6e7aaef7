"""Series that are repeated, or moved to another year. Both keep their weekdays and local hours."""

import datetime as dt
import math
from dataclasses import replace

import numpy as np
import pandas as pd

from storeplan.series.time.arguments import DAY, HOUR, as_index, as_seconds, utc_of, wall_clock
from storeplan.series.track import Track
from storeplan.study.schema.year import whole_years

WEEK = 7 * DAY
ONE_SEASON = 5 * WEEK
"""Within so short a series, the last days can stand in for the first."""


def repeated(
    once: Track, count: int, zone: dt.tzinfo, study_step: int, from_midnight: bool = False
) -> Track:
    """A pattern `count` times in a row. One that fits the day follows the local clock.

    With `from_midnight`, the pattern's first value is that of midnight, wherever the series begins.
    """
    fits = once.seconds % DAY == 0 or DAY % once.seconds == 0
    if count == 1 or not fits or study_step > HOUR:
        return once.take(np.tile(np.arange(len(once.values)), count), once.start)
    begin = wall_clock(np.array([once.start]), zone)
    origin = begin - begin % DAY if from_midnight and once.seconds % DAY == 0 else begin
    end = int(utc_of(begin + count * once.seconds, zone)[0])
    step = once.step
    if ((wall_clock(np.arange(once.start, end, step), zone) - origin) % step).any():
        step = math.gcd(step, HOUR, int((begin - origin)[0]))  # a change of the clocks splits steps
    positions = (
        (wall_clock(np.arange(once.start, end, step), zone) - origin) % once.seconds // once.step
    )
    return replace(once.take(positions, once.start), step=step)


def moved(track: Track, year: int, zone: dt.tzinfo, weekdays_first: bool) -> Track:
    """The series on the same dates of another year.

    Each day is the nearest one of the same weekday, up to three days away. A series without real
    weekdays keeps its dates instead, and a new 29 February repeats the 28th. One of under a week
    cannot keep both, and changes its dates only with `weekdays_first`.
    """
    # A local New Year can fall on 31 December in UTC.
    own = int(as_index(np.array([track.start + 14 * HOUR])).year[0])
    if own == year:
        return track
    short = track.seconds < WEEK - HOUR
    if track.year_given != "real" or DAY % track.step or (short and not weekdays_first):
        start, last = _add_years(np.array([track.start, track.end - track.step]), year - own)
        sources = _add_years(np.arange(start, last + 1, track.step), own - year)
        return _taken(track, sources, start).noting(f"Moved from {own} to {year}, keeping dates.")
    if track.step > HOUR:  # such steps cannot follow a change of the clocks
        offset = wall_clock(np.array([track.start]), zone)[0] - track.start
        zone = dt.timezone(dt.timedelta(seconds=int(offset)))
    first, end = wall_clock(np.array([track.start, track.end]), zone)
    # The shift depends on the years alone, so that series which are moved together stay together.
    shift = WEEK * round((dt.date(year, 7, 1) - dt.date(own, 7, 1)).days / 7)
    if short:
        shift += WEEK * (year - int(as_index(np.array([first + shift + 14 * HOUR])).year[0]))
        edges = np.array([first, end]) + shift
    else:
        edges = _add_years(np.array([first, end]), year - own)
    start, stop = utc_of(edges, zone)
    sources = wall_clock(np.arange(start, stop, track.step), zone) - shift
    closed = end - first <= ONE_SEASON or whole_years((end - first) / HOUR)
    reach = max((end - first) // WEEK, 1) * WEEK if closed else WEEK
    sources += reach * ((sources < first).astype(int) - (sources >= end))
    note = f"Moved from {own} to {year}, keeping weekdays and local hours."
    return _taken(track, utc_of(sources, zone), start).noting(note)


def _taken(track: Track, sources: np.ndarray, start: int) -> Track:
    positions = ((sources - track.start) // track.step).clip(0, len(track.values) - 1)
    return track.take(positions, int(start))


def _add_years(seconds: np.ndarray, years: int) -> np.ndarray:
    days, clock = np.divmod(seconds, DAY)
    return as_seconds(as_index(days * DAY) + pd.DateOffset(years=years)) + clock
