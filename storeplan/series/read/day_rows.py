"""A table with a row for each day, unfolded into a row for each interval."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from storeplan.errors import InputError
from storeplan.files.hints import option
from storeplan.files.names import fold
from storeplan.files.numbers import spell
from storeplan.series.read.day_columns import DayColumns, count_clocks, find_day_columns
from storeplan.series.read.table import DataTable
from storeplan.series.read.units import unit_in_name
from storeplan.series.time.arguments import DAY, HOUR, step_text
from storeplan.series.time.column_roles import holds_clocks, holds_dates, role
from storeplan.series.time.parse_dates import typical_year
from storeplan.series.time.row_times import find_dates
from storeplan.series.time.summer_time import (
    change_hour,
    day_lengths,
    may_change,
    midnights,
    skipped_hour,
    unchanged_day,
    wrong_length,
)
from storeplan.series.time.to_utc import Intervals
from storeplan.series.time.written_times import WrittenTimes
from storeplan.series.time.zones import StampClock, find_clock, row_offsets
from storeplan.series.track import SeriesNote
from storeplan.study.schema.series import Series
from storeplan.study.zones import parse_moment

_NIGHT_HOURS = 4  # clocks change before this hour
_MANY_CLOCKS = 8  # so many times among the headers are no coincidence
_WHOLE_DAY = ("value", "3")  # the name and the number of the values, once they are unfolded


def unfold_days(
    table: DataTable, spec: Series, study_zone: dt.tzinfo
) -> tuple[DataTable, WrittenTimes, Intervals] | None:
    """The long table, whose last column holds the values, and its times. None for other tables."""
    families = find_day_columns(table.names)
    taken = {c for family in families for c in (*family.columns, *family.extra)}
    if not families and count_clocks(table.names) < _MANY_CLOCKS:
        return None
    rest = table.narrowed([c for c in range(len(table.names)) if c not in taken])
    line = find_dates(rest, spec, None) if rest.names else None
    if line is None and families and not _has_time_of_day(rest, []):
        line = _from_start(table, spec)
    if line is None or line.seconds.any() or _has_time_of_day(rest, line.columns):
        return None
    family = _chosen(table, families, spec)
    if family is None:
        return None
    if (one_year := typical_year(line.days)) is not None:
        line = replace(line, days=one_year, year_given="typical")
    clock, dates, slots = find_clock(rest, line, spec, study_zone), line.days, len(family.columns)
    grounds, stated, step = clock.grounds, clock.stated, DAY // slots
    cells = [_cells(row, family) for row in table.rows]
    zone = _zone(clock.zones, dates, cells, slots)
    begins, lengths = midnights(dates, zone), day_lengths(dates, zone)
    skipped = (_absent_hour(cells[p][:slots], zeros=True) for p in np.flatnonzero(lengths < DAY))
    in_the_night = any(slot is not None and slot < slots // 2 for slot in skipped)
    days = _DayRows(table, family, zone, clock, in_the_night)
    if (offsets := row_offsets(rest, line)) is not None:
        begins, grounds = dates * DAY - offsets, "but the dates carry their offset"
        stated = dt.timezone(dt.timedelta(seconds=int(offsets[0])))
    if family.shown and spec.stamps not in (None, family.shown):
        begins = begins + (step if spec.stamps == "start" else -step)
    rows, numbers, starts = [], [], []
    for p, row in enumerate(cells):
        ordered = days.in_order(p, row, int(dates[p]), int(lengths[p]))
        rows += [[*rest.rows[p], cell] for cell in ordered]
        numbers += [table.numbers[p]] * len(ordered)
        starts.append(begins[p] + step * np.arange(len(ordered)))
    first, last = (table.title(family.columns[end]) for end in (0, -1))
    notes: list[SeriesNote] = [
        *line.notes,
        f"Each row is a day, in steps of {step_text(step)} from column {first} to {last}.",
        f"The clock is {zone}, {grounds}.",
        *clock.warnings,
    ]
    # A long day that lacks its extra hour is a mere gap, if the file shows the clock elsewhere.
    if (lengths > DAY).any() and not ((lengths < DAY).any() or family.extra):
        p = int((lengths > DAY).argmax())
        notes.append(unchanged_day(table.place(p), int(dates[p]) * DAY, zone, clock))
    names = (*rest.names, family.name or "value")
    corner = [unit.name for c in line.columns if (unit := unit_in_name(rest.names[c]))]
    labels = (*rest.labels, (*table.labels[family.columns[0]], *corner))
    long = replace(rest, names=names, labels=labels, rows=rows, numbers=numbers)
    positions, every = np.arange(len(rows)), np.full(len(rows), step)
    times = Intervals(positions, np.concatenate(starts), every, zone, notes, closing=True)
    return long, line, times._replace(year_given=line.year_given, stated_zone=stated)


def _from_start(table: DataTable, spec: Series) -> WrittenTimes | None:
    """Days without dates follow each other from `start`, unless one column is asked for."""
    if spec.column or (len(table.rows) > 366 and "day" not in map(role, table.names)):
        return None  # more likely the hours of 24 numbered buses
    if spec.start is None:
        raise InputError(
            f"{table.grid.place}: each row is a day, but it has no date. Date the first with "
            f"{option('start', '2020-01-01')}."
        )
    days = parse_moment(spec.start, dt.UTC, "start") // DAY + np.arange(len(table.rows))
    return WrittenTimes(days, np.zeros_like(days), [], notes=["The days follow from `start`."])


def _has_time_of_day(table: DataTable, dates: list[int]) -> bool:
    return any(
        c not in dates
        and not holds_dates(table, c)
        and len(set(table.sample(c))) > 1
        and (role(name) in ("hour", "minute", "period") or holds_clocks(table, c))
        for c, name in enumerate(table.names)
    )


def _chosen(table: DataTable, families: list[DayColumns], spec: Series) -> DayColumns | None:
    """The family that `column` names, or the only one with numbers. None if it names a column."""
    numeric = [f for f in families if any(map(spell, table.sample(f.columns[len(f.columns) // 2])))]
    if not numeric:
        if spec.column is None:
            raise InputError(
                f"{table.grid.place}: each row is a day, but the times in the header do not cover "
                "a whole day from midnight in even steps. Add the missing columns, or write one "
                "row for each interval."
            )
        return None
    if len(numeric) == 1 and spec.column in (None, *_WHOLE_DAY):
        return numeric[0]
    wanted = fold(spec.column or "")
    named = [f for f in numeric if wanted and wanted == fold(f.name)]
    named = named or [f for f in numeric if wanted and wanted in fold(f.name)]
    if len(named) == 1:
        return named[0]
    if spec.column and not named:
        return None
    raise InputError(
        f"{table.grid.place}: each row is a day, with several quantities. Choose one with "
        f"{option('column')}: {', '.join(family.name for family in numeric)}."
    )


def _cells(row: list[str], family: DayColumns) -> list[str]:
    return [row[c] if c < len(row) else "" for c in (*family.columns, *family.extra)]


def _zone(
    zones: list[dt.tzinfo], days: np.ndarray, cells: list[list[str]], slots: int
) -> dt.tzinfo:
    """The first zone whose short days are short in the file too."""
    for zone in zones:
        short = np.flatnonzero(day_lengths(days, zone) < DAY)
        if all(_absent_hour(cells[p][:slots], zeros=True) is not None for p in short):
            return zone
    return zones[0]


def _is_absent(cell: str, zeros: bool) -> bool:
    number = spell(cell)
    return number is None or (zeros and not number.value(number.marks[0]))


def _absent_hour(cells: list[str], zeros: bool) -> int | None:
    """The first slot of a lone empty hour, in the night or at the row's end."""
    hour = len(cells) // 24
    absent = [_is_absent(cell, zeros=False) for cell in cells]
    if zeros and not any(absent):
        absent = [_is_absent(cell, zeros=True) for cell in cells]
    firsts = [len(cells) - hour, *range(0, _NIGHT_HOURS * hour, hour)]
    empty = [first for first in firsts if all(absent[first : first + hour])]
    return empty[0] if len(empty) == 1 and (zeros or sum(absent) == hour) else None


@dataclass(frozen=True)
class _DayRows:
    """Puts each row's cells in the order of the hours that pass after its midnight."""

    table: DataTable
    family: DayColumns
    zone: dt.tzinfo
    clock: StampClock
    follows_clock: bool
    """Whether a short day has its empty hour in the night, as hours of the clock do."""

    def in_order(self, position: int, cells: list[str], day: int, length: int) -> list[str]:
        slots = len(self.family.columns)
        usual, extra = cells[:slots], cells[slots:]
        if length <= DAY and not all(_is_absent(cell, zeros=True) for cell in extra):
            raise wrong_length(self.table.place(position), day, DAY + HOUR)
        if length == DAY:
            suspect = self.clock.source == "study" and may_change(day)
            if suspect and _absent_hour(usual, zeros=False) is not None:
                raise wrong_length(self.table.place(position), day, DAY - HOUR)
            return usual
        hour = slots // 24
        change = change_hour(day, self.zone) * hour
        if length < DAY:
            if (skipped := _absent_hour(usual, zeros=True)) is None:
                skipped = change
                cells, place = usual[change:][:hour], self.table.place(position)
                zeros = all(_is_absent(cell, zeros=True) for cell in cells)
                if not zeros or self.clock.source == "study" and any(map(spell, cells)):
                    skipped_hour(place, day * DAY, self.zone, self.clock, zeros)
            return usual[:skipped] + usual[skipped + hour :]
        if not any(map(spell, extra)):
            return usual[:change] + [""] * hour + usual[change:]
        at = self.family.extra_at
        if at is None:
            at = change if self.follows_clock else slots
        return usual[:at] + extra + usual[at:]
