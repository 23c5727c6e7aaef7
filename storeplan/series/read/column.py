"""The numbers of one column, and their unit."""

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from storeplan.errors import InputError
from storeplan.files.hints import counted, option, quoted
from storeplan.files.numbers import Mark, Numbers, parse_numbers, shown_mark
from storeplan.series.clean.faults import SITE_RATIO
from storeplan.series.notes import SeriesWarning
from storeplan.series.read import units
from storeplan.series.read.price_units import currency, names_price
from storeplan.series.read.table import DataTable
from storeplan.series.read.unit_columns import unit_cells, unit_in_cell, unknown_unit
from storeplan.series.read.units import Unit
from storeplan.series.time.column_roles import time_like
from storeplan.study.schema.series import Series

_LOWEST_MEAN_PRICE = 2.0  # per MWh; retail prices per kWh lie below, and any market above
_CONVERSIONS = {
    "power": "converted to MW",
    "energy": "energy per step, converted to mean power in MW",
    "share": "converted to per unit",
    "temperature": "converted to °C",
}


class Column(NamedTuple):
    values: np.ndarray
    """As written; NaN where there is no reading."""
    unit: Unit | None
    """None if nothing tells it."""
    mark: Mark | None
    notes: list[str]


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
    if (coded := np.isin(values, spec.missing_values)).any():
        values = np.where(coded, np.nan, values)
        notes.append(f"Taken as no reading: {counted(int(coded.sum()), 'missing-value code')}.")
    if np.isnan(values).all():
        raise InputError(
            f"{table.grid.place}: every value is among {option('missing_values')}. Correct them."
        )
    beside, values = _row_units(table, index, others, values)
    unit, about = _unit(table, index, spec, numbers, beside, only=not others)
    real = values[~np.isnan(values)]
    if unit and unit.kind == "price":  # 999.9 and 9999 are price caps, not codes
        if "is taken as" in about[0] and 0 < np.abs(real).mean() < _LOWEST_MEAN_PRICE:
            notes.append(
                SeriesWarning(
                    f"prices of about {np.abs(real).mean():.2g} are low for a MWh. If they "
                    f"are per kWh, set {option('unit', '$/kWh')} or the like."
                )
            )
    elif spec.clean:
        values = _without_codes(values, notes)
    return Column(values, unit, numbers.mark, [*about, *notes])


def _may_follow(suffix: str) -> bool:
    return bool(units.find_unit(suffix) or currency(suffix))


def _without_codes(values: np.ndarray, notes: list[str]) -> np.ndarray:
    """Loggers write -999 or 99999 for no reading. Such a value is real only among its like."""
    codes = [sign * (10.0**n - last) for sign in (-1, 1) for n in range(3, 8) for last in (1, 0.1)]
    suspect = np.isin(values, codes)
    rest = values[~suspect & ~np.isnan(values)]
    if not rest.size:
        return values
    far = (values > 2 * np.abs(rest).max()) | (values < 2 * min(rest.min(), 0))
    if (found := suspect & far).any():
        code = values[found][0]
        note = f"Taken as no reading: the code {code:g} ({int(found.sum()):,})."
        if 0 < code < SITE_RATIO * np.abs(rest).max():
            notes.append(
                SeriesWarning(f"{note} If it is a real peak, set `clean: false` (--no-clean).")
            )
        else:
            notes.append(note)
    return np.where(found, np.nan, values)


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


def _unit(
    table: DataTable, index: int, spec: Series, numbers: Numbers, beside: Unit | None, only: bool
) -> tuple[Unit | None, list[str]]:
    """The unit, or None if nothing tells it, and notes on where it comes from."""
    in_cells = {unit: p for text, p in numbers.suffixes.items() if (unit := units.find_unit(text))}
    if len(in_cells) > 1:
        names = " and ".join(unit.name for unit in in_cells)
        raise InputError(
            f"{table.place(max(in_cells.values()))}: the column mixes {names}. Use one unit."
        )
    name = table.names[index]
    alike = not units.is_temperature(name) and not any(map(units.unit_in_name, table.names))
    own = (
        *in_cells,
        beside,
        units.unit_in_name(name),
        *(units.find_unit(text) or units.unit_in_name(text) for text in table.labels[index]),
        units.find_unit(name) if len(name) > 1 else None,
    )
    clues = [clue for clue in own if clue]
    stated = next(iter(clues), None) or units.unit_in_remarks(table.remarks, name, only or alike)
    if stated and stated.kind == "energy" and names_price(name):
        stated = units.price_per(stated.name)
    given = units.parse_unit(spec.unit) if spec.unit else None
    if not given and not stated and spec.column:
        given = units.unit_in_name(spec.column)
    if unit := given or stated:
        unit = units.as_price(unit) if spec.price else unit
        notes = [describe_unit(unit, "as given" if given else "as the file says")]
        rivals = [stated] if given else clues[1:2] * (beside is not None)
        if other := next((rival for rival in rivals if rival and rival[1:4] != unit[1:4]), None):
            notes.append(
                SeriesWarning(f"the unit is taken as {unit.name}, but the file says {other.name}.")
            )
        return unit, notes
    price = units.bare_price(table.heading(index))
    if price or spec.price:
        price = price or units.PLAIN_PRICE
        return price, [f"The file names no full unit, so this price is taken as {price.name}."]
    if units.is_temperature(name):
        return units.CELSIUS, ["The file names no unit, so this temperature is taken as °C."]
    if cell := unknown_unit(table):
        return None, [
            SeriesWarning(
                f"the unit {quoted(cell)} is not known, so the numbers are taken as MW. "
                f"Set {option('unit')}, and `scale` to convert them."
            )
        ]
    return None, ["The file names no known unit, so the numbers are taken as MW."]


def _row_units(
    table: DataTable, index: int, others: Collection[int], values: np.ndarray
) -> tuple[Unit | None, np.ndarray]:
    """The unit that a column of units gives, and the values in that one unit."""
    cells = unit_cells(table, index, others) or []
    rows = {cell: p for p, cell in enumerate(cells) if not np.isnan(values[p])}
    found = {cell: unit for cell in rows if (unit := unit_in_cell(cell))}
    first = next(iter(found.values()), None)
    if first is None:
        return None, values
    for cell, p in rows.items():
        unit = found.get(cell)
        if re.search(r"\w", cell) and unit != first and not (unit and unit.scales_to(first)):
            raise InputError(
                f"{table.place(p)}: the column mixes {first.name} and {quoted(cell)}. Choose the "
                f"rows of one with {option('where')}."
            )
    factors = {cell: unit.factor / first.factor for cell, unit in found.items()}
    return first, values * np.array([factors.get(cell, 1.0) for cell in cells])


def describe_unit(unit: Unit, source: str) -> str:
    if unit.kind == "price":
        change = f", converted to {unit.converted}" if unit.factor != 1 else ""
        return f"The unit is {unit.name}, {source}: a price{change}. Every reading is kept."
    unchanged = (unit.factor, unit.offset) == (1, 0) and unit.kind != "energy"
    return f"The unit is {unit.name}, {source}" + (
        "." if unchanged else f": {_CONVERSIONS[unit.kind]}."
    )
