"""Reading one series from its files, and saying how they were understood."""

import datetime as dt
import fnmatch
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from storeplan.errors import InputError
from storeplan.files.grid import Grid, read_grids
from storeplan.files.hints import AmbiguityError, counted, option, quoted
from storeplan.series.clean.nights import with_blanks_as_zeros
from storeplan.series.read.column import read_column
from storeplan.series.read.day_rows import unfold_days
from storeplan.series.read.find_data_block import find_table, kind
from storeplan.series.read.formats.known import read_known_format
from storeplan.series.read.row_filter import filtered, stacking_cure
from storeplan.series.read.running_totals import differenced, is_running_total
from storeplan.series.read.table import DataTable
from storeplan.series.time import arguments
from storeplan.series.time.arguments import DAY, HOUR
from storeplan.series.time.column_roles import time_like
from storeplan.series.time.regularise import Readings, to_track, trimmed
from storeplan.series.time.row_times import date_columns, find_times
from storeplan.series.time.summer_time import UnchangedDay
from storeplan.series.time.to_utc import Intervals, to_intervals
from storeplan.series.time.undated import undated_intervals
from storeplan.series.time.written_times import WrittenTimes
from storeplan.series.track import MEGAWATT, PER_UNIT, SeriesNote, SeriesWarning, Track, Unit
from storeplan.study.schema.series import Series

_MANY_COLUMNS = 22  # beside one column of a day with 23 hours


class Reader:
    """Reads series from table files. A file that several series share is parsed once."""

    def __init__(self, default_step: int, clock: dt.tzinfo) -> None:
        """Stamps that name no zone are on `clock`."""
        self._clock = clock
        self._default_step = default_step
        self._read_grids, self._find_table = cache(read_grids), cache(find_table)
        self._tables: dict[tuple[object, ...], DataTable] = {}
        self._times: dict[tuple[object, ...], WrittenTimes | None] = {}

    def read(self, paths: list[Path], spec: Series) -> Track:
        tables = [table for path in paths for table in self._tables_of(path, spec)]
        parts = self._parts(tables, spec)
        if len({part.settled.get("stamps") for part in parts}) > 1:  # the last may stop in mid-day
            parts = self._parts(tables, spec.model_copy(update={"stamps": "end"}))
        if len(parts) > 1 and spec.start:
            raise InputError(
                f"{parts[0].place}: `start` dates one table, but there are {len(parts)}. "
                "Join them into one, or give them time stamps."
            )
        for part in parts:
            if part.unit.target != parts[0].unit.target:
                raise InputError(
                    f"{part.place} is in {part.unit.name}, but {parts[0].place} is in "
                    f"{parts[0].unit.name}. Set {option('unit')}, or read them apart."
                )
        return _joined(parts, spec)

    def _parts(self, tables: list[DataTable], spec: Series) -> list[Readings]:
        parts, undecided = [], []
        for table in tables:
            try:
                parts.append(self._readings(table, spec))
            except AmbiguityError as error:
                undecided.append((table, error))
        for table, doubt in undecided:  # its sister files may show the form
            answers = {part.settled[doubt.key] for part in parts if doubt.key in part.settled}
            if len(answers) != 1:
                raise doubt
            parts.append(self._readings(table, spec.model_copy(update={doubt.key: answers.pop()})))
        return parts

    def _tables_of(self, path: Path, spec: Series) -> list[DataTable]:
        tables, errors = [], []
        for grid in _named_sheets(self._read_grids(path, spec.encoding), spec.sheet):
            try:
                tables.append(self._table(grid, spec))
            except InputError as error:  # a sheet of notes is no fault
                errors.append(error)
        if not tables:
            raise errors[0]
        if len(tables) == 1 or spec.sheet:
            return tables
        fitting = [table for table in tables if _has_column(table, spec)] or tables[:1]
        dated = [table for table in fitting if time_like(table)] or fitting
        if len(dated) > 1:
            sheets = ", ".join(quoted(table.grid.sheet) for table in dated)
            raise AmbiguityError(
                f"{path}: the choice of sheet is ambiguous, since {sheets} all fit. "
                f'Name one with {option("sheet")}, or join them with "*".'
            )
        return dated

    def _table(self, grid: Grid, spec: Series) -> DataTable:
        if (key := (grid, spec.column, spec.timezone)) not in self._tables:
            self._tables[key] = read_known_format(grid, spec) or self._find_table(grid)
        return self._tables[key]

    def _readings(self, whole: DataTable, spec: Series) -> Readings:
        table, warnings = filtered(whole, spec)
        if table.column is not None:
            spec = spec.model_copy(update={"column": table.names[table.column]})
        line: WrittenTimes | None
        stacked, times = table, None
        if unfolded := unfold_days(table, spec, self._clock):
            table, line, times = unfolded
            index, others = len(table.names) - 1, list[int]()
        else:
            line, index, others = self._layout(whole, table, spec)
        column = read_column(table, index, spec, others)
        if times is None and line:
            times = to_intervals(table, line, column.values, spec, self._clock)
        elif times is None:
            times = undated_intervals(table, spec, index, self._default_step, self._clock)
        if line and line.columns and spec.start:
            raise InputError(
                f"{table.grid.place} has time stamps, so {option('start')} does not apply. "
                f"Leave it out. To move the series to another year, set {option('year')}."
            )
        unit, read = column.unit or MEGAWATT, column.values[times.rows]
        values = unit.convert(read, times.lengths)
        clocks = " and ".join(map(table.title, line.columns if line else ()))
        when = f", and times from {clocks}" * bool(clocks)
        notes: list[SeriesNote] = [
            f"Read as {table.grid.form}: values from column {table.title(index)}{when}.",
            *table.notes,
            *_left_out(table, times, others),
            *warnings,
            *times.notes,
            *column.notes,
        ]
        if times.year_given == "none":
            notes.append("The dates name no year, so one was supplied.")
        _check_capacity_price(table, unit, int(np.median(times.lengths)), spec)
        if spec.divide_by:
            by = table.find(spec.divide_by, time_like(table))
            own_unit = spec.model_copy(update={"unit": None})
            divisor = read_column(table, by, own_unit, [index, *others])
            sizes = (divisor.unit or unit).convert(divisor.values[times.rows], times.lengths)
            values, unit = values / np.where(sizes > 0, sizes, np.nan), PER_UNIT
            notes.append(f"Divided by {table.title(by)}, so the series is per unit.")
            if above := int((values > 1).sum()):
                notes.append(f"It exceeds 1 in {counted(above, 'step')}, which are kept.")
        settled = {"date_order": line and line.date_order, "decimal": column.mark}
        settled["stamps"] = "end" if times.ends_by_span else None
        settled["timezone"] = str(times.zone) if times.changes else None
        return Readings(
            times,
            values,
            written=read * unit.factor,
            rows=np.array(table.numbers)[times.rows],
            place=table.grid.place,
            name=table.heading(index),
            unit=unit,
            has_unit=column.unit is not None,
            notes=tuple(notes),
            settled={key: answer for key, answer in settled.items() if isinstance(answer, str)},
            stacking_cure=lambda: stacking_cure(stacked, index),
        )

    def _layout(
        self, whole: DataTable, table: DataTable, spec: Series
    ) -> tuple[WrittenTimes | None, int, list[int]]:
        """The rows' times, the series' column, and the other columns of values."""
        clocks = time_like(table)
        index = table.find(spec.column, clocks) if spec.column else None
        own = index if index in clocks or index == 0 or spec.column is None else -1
        block = tuple(date_columns(table, index)) if len(clocks) > 1 else ()
        options = (str(spec.where), spec.time_column, spec.date_order, spec.stamps)
        key = (id(whole), *options, own, block)
        line = self._times.get(key)
        if line is None or index in line.columns:
            line = self._times[key] = find_times(table, spec, index)
        columns = _value_columns(table, clocks | set(line.columns if line else ()))
        if spec.divide_by:
            columns = [c for c in columns if c != table.find(spec.divide_by, clocks)]
        index = _only(table, columns) if index is None else index
        return line, index, [c for c in columns if c != index]


def _named_sheets(grids: list[Grid], sheet: str | None) -> list[Grid]:
    if not sheet:
        return grids
    named = [grid for grid in grids if grid.sheet.casefold() == sheet.casefold()]
    named = named or [g for g in grids if fnmatch.fnmatchcase(g.sheet.casefold(), sheet.casefold())]
    if not named:
        sheets = ", ".join(quoted(grid.sheet) for grid in grids if grid.sheet) or "none"
        raise InputError(f"{grids[0].path} has no sheet {quoted(sheet)}. Its sheets: {sheets}.")
    return named


def _has_column(table: DataTable, spec: Series) -> bool:
    try:
        return spec.column is None or table.find(spec.column) >= 0
    except InputError as error:
        return isinstance(error, AmbiguityError)


def _value_columns(table: DataTable, clocks: set[int]) -> list[int]:
    columns = [
        c
        for c in range(len(table.names))
        if c not in clocks and any(kind(cell) == "number" for cell in table.sample(c)[::-1])
    ]
    # A data frame saved with its index has an unnamed first column that counts the rows.
    counter = table.cells(0)[:3] in (["0", "1", "2"], ["1", "2", "3"]) and not table.names[0]
    return columns[1:] if counter and len(columns) > 1 and columns[0] == 0 else columns


def _only(table: DataTable, columns: list[int]) -> int:
    if len(columns) == 1:
        return columns[0]
    daily = " If each row is a day, head its columns with their times or with 1, 2, 3 and so on."
    raise InputError(
        f"{table.grid.place}: choose the series with {option('column')}. The columns are "
        f"{table.listing(columns or range(len(table.names)))}."
        + daily
        * (len(columns) > _MANY_COLUMNS and len(time_like(table)) == 1)
    )


def _left_out(table: DataTable, times: Intervals, others: list[int]) -> list[SeriesNote]:
    """Notes on what the file holds beside the series."""
    notes: list[SeriesNote] = []
    if table.remarks:
        notes.append(f"Skipped {counted(len(table.remarks), 'title or footer line')}.")
    if table.strays:
        notes.append(
            SeriesWarning(
                f"left out {counted(len(table.strays), 'row')} with numbers outside the "
                f"table, first row {table.strays[0]}. If they are data, write them like the others."
            )
        )
    if times.lengths.min() >= DAY and len(others) >= _MANY_COLUMNS:
        notes.append(
            SeriesWarning(
                f"one value a day is read, and {len(others)} other columns of numbers are "
                "left out. If they are the day's intervals, head them with their times or with 1, "
                f"2, 3 and so on, and leave out {option('column')}."
            )
        )
    return notes


def _joined(parts: list[Readings], spec: Series) -> Track:
    parts = sorted(parts, key=lambda part: part.times.starts.min())
    first = parts[0]
    is_total = not spec.divide_by and is_running_total(parts, spec)
    track = differenced(parts, spec) if is_total else to_track(parts, spec)
    notes = (*dict.fromkeys(note for part in parts for note in part.notes), *track.notes)
    if any("timezone" in part.settled for part in parts):
        notes = tuple(note for note in notes if not isinstance(note, UnchangedDay))
    track = replace(
        track,
        name=first.name,
        unit=first.unit,
        zone=first.times.zone,
        notes=notes,
        year_given=first.times.year_given,
        stated_zone=first.times.stated_zone,
    )
    return trimmed(with_blanks_as_zeros(track, spec), first.place)


def _check_capacity_price(table: DataTable, unit: Unit, step: int, spec: Series) -> None:
    """Some reserve markets quote a price per MW for each hour, and some for a whole block."""
    per_mw = unit.kind == "price" and re.search(r"(?i)[km]w\)?$", unit.name)
    scales = (spec.scale, spec.scale_to_mean, spec.scale_to_peak)
    if per_mw and step != HOUR and scales == (None, None, None):
        raise AmbiguityError(
            f"{table.grid.place}: a price in {unit.name} may be for each hour, or for the whole "
            f"of a row's {arguments.step_text(step)}. For each hour, set "
            f"{option('unit', f'{unit.name}/h')}. For the whole row, set "
            f"`scale: {HOUR / step:.6g}`."
        )
