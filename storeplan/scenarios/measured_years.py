"""Each measured calendar year as a scenario, on the dates of one of them."""

import calendar
import datetime as dt

import numpy as np
import pandas as pd

from storeplan.errors import InputError
from storeplan.scenarios.ensemble import Ensemble
from storeplan.series.period import calendar_years, dated_year, new_year
from storeplan.study.calendar import wall_clock
from storeplan.study.schema.study import Study
from storeplan.study.steps import DAY_SECONDS, parse_step

DAYS_BEFORE_LEAP_DAY = 59


def each_year(study: Study, frame: pd.DataFrame) -> Ensemble:
    """Each keeps its dates, unless a tariff makes it keep its weekdays and local hours."""
    step, zone, needs = parse_step(study.step), study.timezone, study.needs
    if DAY_SECONDS % step:
        raise InputError(
            f"scenarios.method: years needs a step that divides a day, and step is {study.step}."
        )
    first, per_day = int(frame.index[0].timestamp()), DAY_SECONDS // step
    years = calendar_years(first, first + len(frame) * step, zone)
    shown = dated_year(years)
    day, slot = np.divmod(np.arange(_days_in(shown) * per_day), per_day)

    def positions(year: int) -> np.ndarray:
        days = _by_weekday(day, shown, year) if needs.weekdays_matter else _by_date(day, year)
        return (new_year(year, zone) - first) // step + days * per_day + slot

    def times(at: np.ndarray) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(frame.index[0] + pd.to_timedelta(at * step, unit="s"))

    def steps_ahead_of_utc(at: np.ndarray) -> np.ndarray:
        return np.asarray((wall_clock(times(at), zone) - times(at)).total_seconds()) / step

    record, values = frame.to_numpy(dtype=float), []
    for year in years:
        at = positions(year)
        if needs.hours_matter:  # summer time begins on another date each year
            later = steps_ahead_of_utc(positions(shown)) - steps_ahead_of_utc(at)
            at = at + np.round(later).astype(int)
        # The hours that the record lacks at an end come from the day beside them.
        values.append(record[at + per_day * (at < 0) - per_day * (at >= len(record))])
    weights = np.full(len(years), 1 / len(years))
    names = tuple(map(str, years))
    return Ensemble(times(positions(shown)), tuple(frame.columns), names, weights, np.stack(values))


def _days_in(year: int) -> int:
    return 365 + calendar.isleap(year)


def _by_date(day: np.ndarray, year: int) -> np.ndarray:
    """For each day of the axis, the year's day of the same date. That skips 29 February."""
    longer = _days_in(year) > day[-1] + 1
    return day + longer * (day >= DAYS_BEFORE_LEAP_DAY)


def _by_weekday(day: np.ndarray, shown: int, year: int) -> np.ndarray:
    """For each day of the axis, the year's nearest day of the same weekday."""
    shift = ((dt.date(shown, 1, 1) - dt.date(year, 1, 1)).days + 3) % 7 - 3
    moved = day + shift
    return moved + 7 * (moved < 0) - 7 * (moved >= _days_in(year))
