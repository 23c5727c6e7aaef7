"""The times of a table's rows, as they are written."""

import re
from dataclasses import dataclass, field

import numpy as np

from storeplan.errors import InputError
from storeplan.files.hints import quoted
from storeplan.series.read.table import DataTable
from storeplan.series.time.arguments import DAY
from storeplan.series.time.parse_stamp import Stamp
from storeplan.series.track import YearGiven
from storeplan.study.zones import fixed_offset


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


def parse_all(table: DataTable, cells: list[str], parsed: dict[str, Stamp | None]) -> list[Stamp]:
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
