"""A URDB rate's tables of months and hours, as the times of a tariff's rows."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from storeplan.study.importers.urdb.fields import RateFields, Row
from storeplan.study.schema.times_of_use import MONTHS


def week_schedule(rate: RateFields, kind: str, count: int) -> np.ndarray:
    """The period that holds, for weekdays and weekends, by month and hour."""
    if kind == "coincident":
        return np.array([rate.schedule("coincidentrateschedule", (12, 24), count)] * 2)
    days = ("weekday", "weekend")
    return np.array([rate.schedule(f"{kind}{day}schedule", (12, 24), count) for day in days])


def periods_of(week: np.ndarray, apart: Sequence[object]) -> Iterator[tuple[int, int, Row]]:
    """Each period, for the months in which it has the same hours and the same `apart`.

    It comes with one of those months, and with the keys that say when it holds.
    """
    for period in np.unique(week).tolist():
        alike = defaultdict(list)
        for month in range(12):
            weekday, weekend = (tuple(_runs(np.flatnonzero(day[month] == period))) for day in week)
            alike[weekday, weekend, apart[month]].append(month)
        for (weekday, weekend, _), months in alike.items():
            if weekday or weekend:
                yield period, months[0], month_keys(months) | _week(weekday, weekend)


def _runs(numbers: Iterable[int]) -> Iterator[tuple[int, int]]:
    """The first and last of each unbroken run."""
    for _, run in itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        members = [int(number) for _, number in run]
        yield members[0], members[-1]


def month_keys(months: Iterable[int]) -> Row:
    runs = list(_runs(months))
    spelt = ["-".join(MONTHS[end][:3] for end in dict.fromkeys(run)) for run in runs]
    return {} if runs == [(0, 11)] else {"months": spelt}


def _week(weekday: Iterable[tuple[int, int]], weekend: Iterable[tuple[int, int]]) -> Row:
    working, free = ([f"{first}-{last + 1}" for first, last in day] for day in (weekday, weekend))
    if not (working and free):
        return {"days": ["weekdays" if working else "weekends"], "hours": working or free}
    return {"hours": working} | ({} if free == working else {"weekend_hours": free})


def named_apart(rows: Iterable[Row]) -> list[Row]:
    """Rows that would share a name are told apart by their months."""
    rows = list(rows)
    counts = Counter(row["name"] for row in rows)
    return [
        row | {"name": f"{row['name']} ({', '.join(row['months'])})"}
        if counts[row["name"]] > 1
        else row
        for row in rows
    ]
