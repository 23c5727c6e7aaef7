"""The times of a table's rows as they are written, and the time of day from a column of its own."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from storeplan.errors import InputError
from storeplan.files.hints import AmbiguityError, option, quoted
from storeplan.series.read.table import DataTable
from storeplan.series.time.arguments import DAY, HOUR, MINUTE
from storeplan.series.time.column_roles import holds_clocks, names_end, role
from storeplan.series.time.parse_stamp import Stamp, parse_clock
from storeplan.series.track import YearGiven
from storeplan.study.schema.series import Series
from storeplan.study.zones import fixed_offset

_PERIODS_A_DAY = (24, 48, 96, 144, 288, 1440)
_AN_HOUR = (2, 4, 6, 12)  # periods, where they are counted within each hour


@dataclass
class WrittenTimes:
    """The rows' times as written, before zones and conventions are applied."""

    days: np.ndarray
    seconds: np.ndarray
    """Since midnight. May reach past a day."""
    columns: list[int]
    zones: list[str] | None = None
    ends: bool | None = None
    """Whether the file says that stamps end their interval. None if it does not say."""
    starts: bool = False
    """Ranges and numbered periods give their start beyond doubt."""
    date_order: str | None = None
    notes: list[str] = field(default_factory=list)
    year_given: YearGiven = "real"


def not_a_time(table: DataTable, position: int, cell: str) -> InputError:
    found = f"{quoted(cell)} is not a time like those of the other rows"
    return InputError(
        f"{table.place(position)}: {found if cell else 'the time is missing'}. "
        "Correct it, or delete the row."
    )


def parse_all(
    table: DataTable, cells: list[str], parse: Callable[[str], Stamp | None]
) -> list[Stamp]:
    parsed = {cell: parse(cell) for cell in set(cells)}
    stamps = [stamp for cell in cells if (stamp := parsed[cell])]
    if len(stamps) < len(cells):
        position = next(p for p, cell in enumerate(cells) if parsed[cell] is None)
        raise not_a_time(table, position, cells[position])
    return stamps


def take_clocks(line: WrittenTimes, stamps: list[Stamp]) -> None:
    line.seconds = np.array([round(stamp.seconds or 0) for stamp in stamps])
    line.starts = 2 * sum(stamp.is_range for stamp in stamps) > len(stamps)
    zones = [stamp.zone for stamp in stamps]
    distinct = set(zones) - {""}
    # In "13:00-14:00" the second half looks like an offset, but it moves with the clock.
    if len(distinct) > 1 and all(re.fullmatch(r"-\d\d?(:?\d\d)?", zone) for zone in distinct):
        lengths = {
            (-(fixed_offset(zone) or 0) - seconds) % DAY
            for zone, seconds in zip(zones[:3], line.seconds.tolist(), strict=False)
        }
        if len(distinct) > 3 or len(lengths) == 1:
            line.starts = True
            return
    if distinct:
        line.zones = zones


def time_numbers(table: DataTable, column: int) -> np.ndarray:
    cells = table.cells(column)
    plain = re.compile(r"\d{1,19}([.,]\d+)?([eE][+-]?\d\d?)?")
    for position, cell in enumerate(cells):
        if not plain.fullmatch(cell):
            raise not_a_time(table, position, cell)
    return np.array([float(cell.replace(",", ".")) for cell in cells])


def add_clock(
    table: DataTable,
    line: WrittenTimes,
    roles: dict[str, int],
    named: int | None,
    spec: Series,
    values: int | None,
) -> None:
    """The time of day, from a column other than the date's."""
    free = [c for c in range(len(table.names)) if c not in (*line.columns, values)]
    clocks = [c for c in free if holds_clocks(table, c)]
    clocks.sort(key=lambda c: names_end(table, c))
    by_role = [roles[part] for part in ("hour", "period", "time") if part in roles]
    counting = [c for c in free if _counts_up(table.cells(c)[:12])]
    column = next(iter([named] if named is not None else clocks + by_role + counting), None)
    if column is None:
        return
    line.columns.append(column)
    cells = table.cells(column)
    if not all(re.fullmatch(r"[\d.,]*", cell) for cell in set(cells)):
        take_clocks(line, parse_all(table, cells, parse_clock))
        line.ends = cells[0].upper().startswith("HE") or None
        return
    numbers = time_numbers(table, column)
    part = role(table.names[column])
    whole, top = bool((numbers % 1 == 0).all()), numbers.max()
    if not whole:
        hundredths = np.round(numbers % 1 * 100)
        dotted = top > 1 and hundredths.max() < 60 and (hundredths == 30).any()  # 13.30
        hours = numbers // 1 + hundredths / 60 if dotted else numbers * (24 if top <= 1 else 1)
        line.seconds = np.round(hours * HOUR).astype(np.int64)
    elif top > 25 and top <= 2400 and len(np.unique(numbers)) < top / 1.5:  # 0, 100, 200
        line.seconds = (numbers // 100 * HOUR + numbers % 100 * MINUTE).astype(np.int64)
    elif top > 25 or part == "period":
        _take_periods(table, line, numbers.astype(np.int64), column)
    else:
        _take_hours(table, line, numbers.astype(np.int64), roles, spec)


def _counts_up(cells: list[str]) -> bool:
    whole = len(cells) > 2 and all(cell.isdecimal() and len(cell) < 4 for cell in cells)
    return whole and bool(np.median(np.abs(np.diff(list(map(int, cells))))) == 1)


def _take_periods(table: DataTable, line: WrittenTimes, numbers: np.ndarray, column: int) -> None:
    first = min(int(numbers.min()), 1)
    count = int(numbers.max()) + 1 - first
    a_day = next((n for n in _PERIODS_A_DAY if 23 * n <= 24 * count <= 25 * n), None)
    if a_day is None:
        raise InputError(
            f"{table.grid.place}: the column {table.title(column)} counts to {numbers.max()}, "
            "which is not a whole day of periods. Write the time of day as 13:30 instead."
        )
    line.seconds, line.starts = (numbers - first) * (DAY // a_day), True
    line.notes.append(f"Each day has {a_day} periods, numbered from {first}.")


def _take_hours(
    table: DataTable, line: WrittenTimes, hours: np.ndarray, roles: dict[str, int], spec: Series
) -> None:
    # Some markets number the repeated hour 25 and put it in its place in the night.
    early = np.flatnonzero((hours[1:-1] == 25) & (hours[:-2] < 5) & (hours[2:] < 5)) + 1
    hours[early] = np.minimum(hours[early - 1], hours[early + 1])
    line.seconds, column = hours * HOUR, line.columns[-1]
    from_one = hours.min() > 0 and hours.max() >= 24
    if "minute" in roles:
        minutes = np.round(time_numbers(table, roles["minute"]) * MINUTE).astype(np.int64)
        line.columns.append(roles["minute"])
        line.seconds += minutes - HOUR * bool(from_one and minutes.any())
        line.ends = bool(minutes.max() == HOUR) or None
    elif "period" in roles and (parts := time_numbers(table, roles["period"])).max() in _AN_HOUR:
        line.columns.append(roles["period"])
        line.seconds += ((parts - 1) * HOUR / parts.max()).astype(np.int64) - HOUR * from_one
        line.starts = True
    elif (
        hours.min() > 0
        and hours.max() < 24
        and not (spec.stamps or table.stamps or names_end(table, column))
    ):
        raise AmbiguityError(
            f"{table.grid.place}: the hours are ambiguous: with neither 0 nor 24 among them, "
            f"hour 1 may start or end at 01:00. Set {option('stamps', 'end')} or start."
        )
