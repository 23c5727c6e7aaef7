"""The period of a study: the one that it asks for or that its series share, and its whole years."""

import calendar
import datetime as dt
from collections.abc import Mapping

import numpy as np
import pandas as pd

from storeplan.errors import InputError, StudyWarning
from storeplan.files.hints import counted
from storeplan.series.time.arguments import DAY, HOUR, as_index, as_seconds, time_text
from storeplan.series.track import Track
from storeplan.study.calendar import utc_times, wall_clock
from storeplan.study.schema.year import HOURS_PER_YEAR, UNDATED_START, whole_years

YEAR = HOURS_PER_YEAR * HOUR
LEAST_SHARED = 0.5
"""The series must share this part of the longest one, or of a year, for a period to be assumed."""

Span = tuple[int, int]
MOST_LACKING = DAY
"""A year counts as whole without this much at an end, as when its file is on another clock."""


def undated_start(zone: dt.tzinfo) -> int:
    """Where a study begins in which nothing is dated."""
    return int(as_seconds(utc_times(pd.DatetimeIndex([UNDATED_START]), zone))[0])


def constant_period(start: int | None, end: int | None, zone: dt.tzinfo, year: bool) -> Span:
    """The period of a study in which nothing varies: a day, unless it needs a `year`."""
    if start is None and end is not None:
        return _years_after(end, -1, zone) if year else end - DAY, end
    first = undated_start(zone) if start is None else start
    if end is not None:
        return first, end
    return first, _years_after(first, 1, zone) if year else first + DAY


def shared_period(tracks: Mapping[str, Track], start: int | None, end: int | None) -> Span:
    """From `start` to `end`. An end that is left out is that of the time that all series share."""
    first = max(track.start for track in tracks.values()) if start is None else start
    last = min(track.end for track in tracks.values()) if end is None else end
    if start is None or end is None:
        # What each series could supply, within the end that is given.
        lengths = {
            name: (track.end if end is None else end) - (track.start if start is None else start)
            for name, track in tracks.items()
        }
        short, long = min(lengths, key=lengths.__getitem__), max(lengths, key=lengths.__getitem__)
        least = LEAST_SHARED * min(lengths[long], YEAR)
        if 0 < lengths[short] < least:
            raise InputError(
                f"series.{short} covers only {span_text(tracks[short])}, and series.{long} covers "
                f"{span_text(tracks[long])}. To plan on so short a time, give `period` a start "
                "and an end. Otherwise supply the rest, or `repeat` a list of values."
            )
        if start is None and end is None and last - first < least:
            first, last = tracks[short].start, tracks[short].end  # to name one that misses a part
    for name, track in tracks.items():
        if track.start > first or track.end < last or track.end <= first or track.start >= last:
            covered = track.start <= first < track.end and first < last
            missing = track.end if covered else first if first < last or end is None else last
            raise InputError(
                f"series.{name} has no value for {time_text(missing)}, the first missing time; it "
                f"covers {span_text(track)}. Set `period` to a span that every series covers, "
                "check each `timezone`, or move a series with `year`."
            )
    return first, last


def end_of_whole_years(first: int, last: int, zone: dt.tzinfo) -> int:
    """The end of a span's whole years, so that no season counts twice. A shorter span is kept."""
    years = whole_years((last - first) / HOUR) or (last - first) // YEAR
    return min(last, _years_after(first, years, zone)) if years else last


def span_text(track: Track) -> str:
    return f"{time_text(track.start)} to {time_text(track.end)}"


def _years_after(moment: int, years: int, zone: dt.tzinfo) -> int:
    wall = wall_clock(as_index(np.array([moment])), zone) + pd.DateOffset(years=years)
    return int(as_seconds(utc_times(wall, zone))[0])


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
        f"{counted(round(seconds / DAY), 'day')} of {year}"
        for year, seconds in ((years[0] - 1, before), (years[-1] + 1, after))
        if seconds > MOST_LACKING
    ]
    text = (
        f"Only whole calendar years are scenarios, which leaves out {' and '.join(parts)}. "
        "Supply the rest, or leave that out of `period`."
    )
    return first + before, end - after, [StudyWarning("scenarios", text)] if parts else []
