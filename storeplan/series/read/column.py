"""The numbers of one column and their unit, without the codes that stand for no reading."""

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from storeplan.errors import InputError
from storeplan.files.hints import AmbiguityError, counted, option, quoted
from storeplan.files.numbers import Mark, parse_numbers, shown_mark
from storeplan.series.read import units
from storeplan.series.read.column_unit import column_unit
from storeplan.series.read.price_units import currency
from storeplan.series.read.table import DataTable
from storeplan.series.time.column_roles import time_like
from storeplan.series.track import SeriesNote, SeriesWarning, Unit
from storeplan.study.schema.series import Series

_NINES = [
    sign * (10**n - last) for sign in (-1, 1) for n in range(3, 10) for last in (1, 0.1, 0.01)
]
_OTHER_CODES = [-8888, -7777, -32768, -32767, 32767, 65535, 2**31 - 1, -(2**31), 2**32 - 1]
_FILL_VALUE = 1e15  # netCDF and climate models write 1e20 or more
_HIGHEST_PRICE_CAP = 10_000  # markets cap prices at 999.99 and 9,999, so those may be real
_REAL_PEAK_RATIO = 20  # one machine can multiply a site's load by so much
_COLDEST = -95.0  # °C, below any weather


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


def without_stated_codes(
    table: DataTable, values: np.ndarray, spec: Series
) -> tuple[np.ndarray, list[SeriesNote]]:
    """The values without the codes of the study, the file and its format."""
    coded = np.isin(values, [*spec.missing_values, *table.codes])
    if (coded | np.isnan(values)).all():
        raise InputError(
            f"{table.grid.place}: every value is a code for no reading. Choose another "
            f"{option('column')}, or correct {option('missing_values')}."
        )
    note = f"Taken as no reading: {counted(int(coded.sum()), 'missing-value code')}."
    return np.where(coded, np.nan, values), [note] if coded.any() else []


def without_usual_codes(
    table: DataTable, values: np.ndarray, unit: Unit | None
) -> tuple[np.ndarray, list[SeriesNote]]:
    """Loggers write -999 or 99999 for no reading. Such a value is real only among its like."""
    suspect = np.isin(values, _NINES + _OTHER_CODES) | (np.abs(values) > _FILL_VALUE)
    if unit and unit.kind == "temperature":
        suspect |= (values <= -99) & ((unit.convert(values, 1) < _COLDEST) | (values > -100))
    rest = values[~suspect & ~np.isnan(values)]
    if not rest.size:
        return values, []
    top = np.abs(rest).max()
    found = suspect & ((values > 2 * top) | (values < 2 * min(rest.min(), 0)))
    if not found.any():
        return values, []
    if unit and unit.kind == "price":
        return values, _doubted_prices(table, values, found, top)
    code = values[found][0]
    note = f"Taken as no reading: the code {code:g} ({int(found.sum()):,})."
    doubt = SeriesWarning(f"{note} If it is a real peak, set `clean: false` (--no-clean).")
    return np.where(found, np.nan, values), [doubt if 0 < code < _REAL_PEAK_RATIO * top else note]


def _doubted_prices(
    table: DataTable, prices: np.ndarray, found: np.ndarray, top: float
) -> list[SeriesNote]:
    """A price is never removed unasked, since its extremes are what storage earns from."""
    no_cap = found & ((prices < 0) | (prices > _HIGHEST_PRICE_CAP))
    at = int((no_cap if no_cap.any() else found).argmax())
    code = f"{prices[at]:.12g}"
    cure = f"If it stands for no reading, set `missing_values: [{code}]` (--missing-values {code})."
    if no_cap.any():
        raise AmbiguityError(
            f"{table.place(at)}: the price {code} lies far from all others. {cure} If it is real, "
            "set `clean: false` (--no-clean)."
        )
    if prices[at] < _REAL_PEAK_RATIO * top:
        return []
    return [SeriesWarning(f"the price {code} is kept, as a market's cap. {cure}")]
