"""The times of values that have no stamps, and follow each other from `start`."""

import datetime as dt

import numpy as np

from storeplan.errors import InputError
from storeplan.files.hints import AmbiguityError, option, quoted
from storeplan.series.read.table import DataTable
from storeplan.series.time import arguments
from storeplan.series.time.arguments import DAY, HOUR
from storeplan.series.time.column_roles import role, time_like
from storeplan.series.time.to_utc import Intervals
from storeplan.study.schema.series import Series
from storeplan.study.steps import parse_step
from storeplan.study.zones import parse_moment, parse_zone


def undated_intervals(
    table: DataTable, spec: Series, values: int, default_step: int, clock: dt.tzinfo
) -> Intervals:
    """`values` is the series' column. Another may number the rows, and so show a missing one."""
    if spec.start is None:
        raise InputError(
            f"{table.grid.place}: found no column of dates and times; the first row is "
            f"{quoted(', '.join(table.rows[0]))}. Name it with {option('time_column')}, or "
            f"date the first value with {option('start', '2020-01-01')}."
        )
    counters = time_like(table) - {values}
    for column in counters:
        cells = table.cells(column)
        if role(table.names[column]) in ("hour", "counter", "time", "period") and all(
            cell.isdecimal() and len(cell) < 10 for cell in cells
        ):
            _check_counter(table, column, np.array(cells, np.int64))
    count = len(table.rows)
    yearly = [
        days * DAY // n
        for n in (count, count + len(table.blanks))
        for days in (365, 366)
        if days * DAY / n in (HOUR, 1800, 900, 600, 300, 60)
    ]
    hours = (table.cells(c)[:2] for c in counters if role(table.names[c]) == "hour")
    if any(first in (["0", "1"], ["1", "2"]) for first in hours):
        default_step = HOUR
    step = parse_step(spec.step) if spec.step else (*yearly, default_step)[0]
    slots = np.arange(count)
    if table.blanks and not counters and count * step % DAY:
        if (count + len(table.blanks)) * step % DAY:
            raise AmbiguityError(
                f"{table.grid.place}, row {table.blanks[0]}: an empty row is ambiguous where "
                "there are no times. Write NA for a missing value, or delete the row."
            )
        slots += np.searchsorted(table.blanks, table.numbers)
    zone = parse_zone(spec.timezone) if spec.timezone else (*table.zones, clock)[0]
    start = parse_moment(spec.start, zone, "start") - step * (spec.stamps == "end")
    note = f"There are no stamps: values follow every {arguments.step_text(step)} from `start`."
    return Intervals(
        np.arange(count),
        start + step * slots,
        np.full(count, step),
        zone,
        [note],
        spec.stamps == "end",
        stated_zone=next(iter(table.zones), None),
    )


def _check_counter(table: DataTable, column: int, counter: np.ndarray) -> None:
    moves = np.diff(counter)
    restarts = (counter[1:] == counter.min()) & (counter[:-1] == counter.max())
    wrong = np.flatnonzero(((moves < 0) | (moves > max(np.median(np.r_[moves, 1]), 1))) & ~restarts)
    if wrong.size:
        raise InputError(
            f"{table.place(int(wrong[0]) + 1)}: the column {table.title(column)} jumps from "
            f"{counter[wrong[0]]} to {counter[wrong[0] + 1]}. Values without stamps must be in "
            "order and complete; write NA for a missing one."
        )
