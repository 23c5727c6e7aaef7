"""A tariff's times in the reference model. The calendar is read minute by minute."""

import datetime as dt
import json
from functools import cache

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
GROUPS = {"weekdays": "mon-fri", "weekends": "sat-sun"}
CLOCK_KEYS = ("days", "hours", "weekend_hours")


def within(position, runs, names):
    """Whether a month or a day, counted from 0, is in one of the runs. None means all."""
    for run in runs or ():
        ends = GROUPS.get(run, run).split("-")
        first, last = (int(e) - 1 if e.isdigit() else names.index(e) for e in (ends[0], ends[-1]))
        if (position - first) % len(names) <= (last - first) % len(names):
            return True
    return not runs


def on_the_clock(period, tariff, time):
    """Whether a period's days and hours hold at this minute."""
    day = 6 if f"{time:%Y-%m-%d}" in tariff.get("holidays", ()) else time.weekday()
    spans = (day >= 5 and period.get("weekend_hours")) or period.get("hours", ["0-24"])
    now, hours = (time.hour, time.minute), False
    for span in spans:
        start, end = ((*map(int, f"{clock}:0".split(":")),)[:2] for clock in span.split("-"))
        hours |= start <= now < end if start < end else not end <= now < start
    return hours and within(day, period.get("days"), DAYS)


def holds(tariff, time):
    """The number of the row of `energy` that holds at this minute, or None."""
    for n, period in enumerate(tariff.get("energy", ())):
        in_season = within(time.month - 1, period.get("months"), MONTHS)
        if in_season and on_the_clock(period, tariff, time):
            return n
    return None


def week_in(month):
    """Every five minutes of a week in that month, from a Monday's midnight."""
    first = dt.datetime(2021, month, 7)
    monday = first - dt.timedelta(days=first.weekday())
    return [monday + dt.timedelta(minutes=n) for n in range(0, 7 * 1440, 5)]


@cache
def at_every_hour(*spans):
    """Whether a period with these values of `CLOCK_KEYS` holds all week."""
    period = {key: given for key, given in zip(CLOCK_KEYS, spans, strict=True) if given}
    return all(on_the_clock(period, {}, time) for time in week_in(1))


@cache
def periods_of_a_week(rows_as_json, month):
    tariff = {"energy": json.loads(rows_as_json)}
    return [holds(tariff, time) for time in week_in(month)]
