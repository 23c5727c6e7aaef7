"""NEM12, the Australian format for interval meters.

A record 200 opens a channel, and gives its unit and interval. Each record 300 holds a day of it,
and records 400 may give the quality of parts of that day. The clock is UTC+10 all year.
"""

import datetime as dt
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from storeplan.errors import InputError
from storeplan.files.grid import Grid
from storeplan.files.numbers import is_number
from storeplan.series.read.table import DataTable, chosen_channel
from storeplan.series.track import SeriesNote, SeriesWarning
from storeplan.study.schema.series import Series

MARKET_TIME = dt.timezone(dt.timedelta(hours=10))
_METER, _SUFFIX, _UNIT, _MINUTES = 1, 4, 7, 8  # fields of a record 200
_DAY_MINUTES = 1440
_UPDATED = 3  # fields from a day's quality to the time of its last update
_NO_DATA = "N"
_NOT_MEASURED = {"E": "forward estimates", "S": "substitutes", "F": "final substitutes"}
_NOTICEABLE_SHARE = 0.01


@dataclass
class _Day:
    number: int
    unit: str
    cells: list[str]
    qualities: list[str]
    updated: str


def read(grid: Grid, spec: Series) -> DataTable | None:
    """One channel, with a row for each interval. `column` names it by suffix, meter or both."""
    opening = [row for row in grid.rows[:20] if row and row[0] in ("100", "200", "300")]
    headless = [row[0] for row in opening[:2]] == ["200", "300"]
    headless = headless and not all(map(is_number, filter(None, opening[0])))
    if not (headless or opening and opening[0][1:2] == ["NEM12"]):
        return None
    channels = _channels(grid)
    meters, suffixes = zip(*channels, strict=True)
    hint = "E is import, and B is export."
    chosen = chosen_channel(grid, suffixes, [(meter,) for meter in meters], spec.column, hint)
    days = list(channels.values())[chosen]
    rows, numbers = [], []
    for date, day in sorted(days.items()):
        minutes = _DAY_MINUTES // len(day.cells)
        for n, (cell, quality) in enumerate(zip(day.cells, day.qualities, strict=True)):
            start, end = (f"{m // 60:02}:{m % 60:02}" for m in (n * minutes, (n + 1) * minutes))
            rows.append([date, f"{start} to {end}", "" if quality == _NO_DATA else cell, day.unit])
            numbers.append(day.number)
    names, labels = ("date", "interval", suffixes[chosen], "unit"), ((), (), (meters[chosen],), ())
    table = DataTable(grid, names, labels, rows, numbers, column=2)
    return replace(table, notes=_quality_notes(days.values())).fixed_to(MARKET_TIME)


def _quality_notes(days: Iterable[_Day]) -> tuple[SeriesNote, ...]:
    counts = Counter(quality for day in days for quality in day.qualities)
    found = {name: counts[quality] for quality, name in _NOT_MEASURED.items() if counts[quality]}
    share = sum(found.values()) / counts.total()
    listed = " and ".join(f"{count:,} are {name}" for name, count in found.items())
    text = f"{share:.1%} of the values were not measured: {listed}."
    if share > _NOTICEABLE_SHARE:
        return (
            SeriesWarning(f"{text} Fetch the file again later, or choose a measured `period`."),
        )
    return (text,) if found else ()


def _channels(grid: Grid) -> dict[tuple[str, str], dict[str, _Day]]:
    """The days of each meter and suffix, by date. Of a day's versions, the latest holds."""
    channels: dict[tuple[str, str], dict[str, _Day]] = {}
    opened: list[str] = []
    day = None
    for number, row in enumerate(grid.rows, 1):
        place, record = f"{grid.place}, row {number}", row[0] if row else ""
        if record == "200":
            minutes = "".join(row[_MINUTES : _MINUTES + 1])
            if not (minutes.isdecimal() and int(minutes) and _DAY_MINUTES % int(minutes) == 0):
                raise InputError(f"{place}: the ninth field must be the interval's minutes.")
            opened, day = row, None
        elif record == "300" and opened:
            count = _DAY_MINUTES // int(opened[_MINUTES])
            cells, quality = row[2 : 2 + count], "".join(row[2 + count : 3 + count])
            if len(cells) < count or is_number(quality) or any(c.isalpha() for c in cells):
                raise InputError(
                    f"{place}: a day of {opened[_MINUTES]}-minute intervals needs {count} "
                    "readings. The file may be cut off: fetch it again."
                )
            updated = "".join(row[2 + count + _UPDATED :][:1])
            day = _Day(number, opened[_UNIT], cells, [quality[:1]] * count, updated)
            key = opened[_METER], opened[_SUFFIX] or opened[_SUFFIX - 1]
            days = channels.setdefault(key, {})
            if not (updated and row[1] in days and days[row[1]].updated > updated):
                days[row[1]] = day
        elif record == "400" and day and len(row) > 3 and "".join(row[1:3]).isdecimal():
            part = range(int(row[1] or 1) - 1, int(row[2] or 0))
            day.qualities = [row[3][:1] if n in part else q for n, q in enumerate(day.qualities)]
    if not channels:
        raise InputError(f"{grid.place}: this NEM12 file has no day of readings. Fetch it again.")
    return channels
