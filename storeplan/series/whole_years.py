"""The whole calendar years of a record, for `scenarios.method: years`."""

import calendar
import datetime as dt

import pandas as pd

from storeplan.errors import InputError, StudyWarning
from storeplan.files.hints import counted
from storeplan.study.calendar import utc_times, wall_clock
from storeplan.study.steps import DAY_SECONDS

MOST_LACKING = DAY_SECONDS
"""A year counts as whole without this much at an end, as when its file is on another clock."""


def new_year(year: int, zone: str | dt.tzinfo) -> int:
    """When the year begins on this clock, in seconds since 1970."""
    return int(utc_times(pd.DatetimeIndex([f"{year}-01-01"]), zone)[0].timestamp())


def calendar_years(first: int, end: int, zone: str | dt.tzinfo) -> list[int]:
    """Those that the span holds whole. Its ends are in seconds since 1970."""
    opening, closing = wall_clock(pd.to_datetime([first, end], unit="s"), zone)
    years = [
        year
        for year in range(opening.year, closing.year + 1)
        if first <= new_year(year, zone) + MOST_LACKING
        and end >= new_year(year + 1, zone) - MOST_LACKING
    ]
    if not years:
        raise InputError(
            f"scenarios.method: years needs a whole calendar year, and the period runs from "
            f"{opening:%Y-%m-%d} to {closing:%Y-%m-%d}. Give longer series or a longer `period`, "
            "or use method: observed."
        )
    return years


def dated_year(years: list[int]) -> int:
    """The year whose dates all scenarios take: the first of 365 days, if there is one."""
    return min(years, key=calendar.isleap)


def cut_to_calendar_years(
    first: int, end: int, step: int, zone: dt.tzinfo
) -> tuple[int, int, list[StudyWarning]]:
    """The span without its part years, which would tilt a scaled mean, and a word on those."""
    years = calendar_years(first, end, zone)
    before = max(new_year(years[0], zone) - first, 0) // step * step
    after = max(end - new_year(years[-1] + 1, zone), 0) // step * step
    parts = [
        f"{counted(round(seconds / DAY_SECONDS), 'day')} of {year}"
        for year, seconds in ((years[0] - 1, before), (years[-1] + 1, after))
        if seconds > MOST_LACKING
    ]
    text = (
        f"Only whole calendar years are scenarios, which leaves out {' and '.join(parts)}. "
        "Supply the rest, or leave that out of `period`."
    )
    return first + before, end - after, [StudyWarning("scenarios", text)] if parts else []
