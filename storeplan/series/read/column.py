"""The numbers of one column, and their unit."""

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from storeplan.errors import InputError
from storeplan.files.hints import option, quoted
from storeplan.files.numbers import Mark, parse_numbers, shown_mark
from storeplan.series.notes import SeriesNote
from storeplan.series.read import units
from storeplan.series.read.column_unit import column_unit
from storeplan.series.read.missing_codes import without_stated_codes, without_usual_codes
from storeplan.series.read.price_units import currency
from storeplan.series.read.table import DataTable
from storeplan.series.read.units import Unit
from storeplan.series.time.column_roles import time_like
from storeplan.study.schema.series import Series


class Column(NamedTuple):
    values: np.ndarray
    """As written; NaN where there is no reading."""
    unit: Unit | None
    """None if nothing tells it."""
    mark: Mark | None
    notes: list[SeriesNote]


def read_column(table: DataTable, index: int, spec: Series, others: Collection[int]) -> Column:
    """`others` are the table's other columns of values."""
    cells = table.cells(index)
    cure = f"Set {option('decimal', 'comma')} or point."
    numbers = parse_numbers(
        cells, table.place, lambda: _usual_mark(table, index), cure, spec.decimal
    )
    values = numbers.values
    absent = np.flatnonzero(np.isnan(values)).tolist()
    if len(absent) == len(values):
        raise InputError(
            f"{table.grid.place}: the column {table.title(index)} holds no numbers; it begins with "
            f"{quoted(cells[0])}. Choose another with {option('column')}."
        )
    spoiled = [p for p in absent if re.match(r"(?!#).*\d", cells[p], re.DOTALL)]
    spoiled += [p for suffix, p in numbers.suffixes.items() if not _may_follow(suffix)]
    if spoiled:
        raise InputError(
            f"{table.place(min(spoiled))}: {quoted(cells[min(spoiled)])} is not a number. "
            "Correct it, or empty the cell to have it filled."
        )
    notes = ["Numbers have a decimal comma."] if numbers.mark == "comma" else []
    if gaps := Counter(cells[p] for p in absent if cells[p]):
        shown = ", ".join(f"{quoted(word)} ({count:,})" for word, count in gaps.most_common(5))
        notes.append(f"Taken as no reading: {shown}.")
    values, stated = without_stated_codes(table, values, spec)
    unit, values, about = column_unit(table, index, spec, others, values, numbers.suffixes)
    values, usual = without_usual_codes(table, values, unit) if spec.clean else (values, [])
    return Column(values, unit, numbers.mark, [*about, *notes, *stated, *usual])


def _may_follow(suffix: str) -> bool:
    return bool(units.find_unit(suffix) or currency(suffix))


def _usual_mark(table: DataTable, index: int) -> Mark | None:
    """For a column of numbers like 1,234 or 1.234: what the rest of the file shows."""
    others = set(range(len(table.names))) - time_like(table) - {index}
    if mark := shown_mark(cell for column in others for cell in table.sample(column)):
        return mark
    cells = set(table.cells(index))
    if any("," in cell for cell in cells) or table.grid.separator in (";", "\t", "|"):
        return None
    # In plain CSV a point is the decimal mark, unless 987 stands beside 1.012.
    plain = any(len(cell) == 3 and cell.isdecimal() for cell in cells)
    small = all(re.match(r"-?\d\d?\.", cell) for cell in cells if "." in cell)
    return None if plain and small else "point"
