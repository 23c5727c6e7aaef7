"""The unit of a column: what the file and the user state, and the refusal where that is unclear."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from storeplan.errors import InputError
from storeplan.files.decoding import check_letters
from storeplan.files.hints import AmbiguityError, option, quoted
from storeplan.series.read import units
from storeplan.series.read.price_units import lowest_mean_price, names_price
from storeplan.series.read.table import DataTable
from storeplan.series.read.unit_signs import (
    hint_against_mw,
    unit_cells,
    unit_in_cell,
    unknown_unit,
    unknown_unit_of_table,
)
from storeplan.series.track import CELSIUS, PLAIN_PRICE, SeriesNote, SeriesWarning, Unit
from storeplan.study.schema.series import Series

_CONVERSIONS = {
    "power": "converted to MW",
    "energy": "energy per step, converted to mean power in MW",
    "share": "converted to per unit",
    "temperature": "converted to °C",
}


def column_unit(
    table: DataTable,
    index: int,
    spec: Series,
    others: Collection[int],
    values: np.ndarray,
    suffixes: Mapping[str, int],
) -> tuple[Unit | None, np.ndarray, list[SeriesNote]]:
    """The unit, or None if nothing tells it; the values in it; and notes on where it comes from.

    `others` are the other columns of values, and `suffixes` the texts that follow the numbers.
    """
    name, heading = table.names[index], table.heading(index)
    beside, values = _row_units(table, index, others, values)
    stated = _own_unit(table, index, spec, suffixes, beside)
    bare = units.bare_price(heading) or (PLAIN_PRICE if spec.price else None)
    unknown = None if stated else unknown_unit(table, index, is_price=bool(bare))
    if not stated and not unknown:
        alike = not units.is_temperature(name) and not any(map(units.unit_in_name, table.names))
        stated = units.unit_in_remarks(table.remarks, name, table.names, not others or alike)
    if stated and stated.kind == "energy" and names_price(name):
        stated = units.price_per(stated.name)
    given = units.parse_unit(spec.unit) if spec.unit else None
    if not (given or stated or unknown) and spec.column:
        given = units.unit_in_name(spec.column)
    if unit := given or stated:
        unit = units.as_price(unit) if spec.price else unit
        notes: list[SeriesNote] = [describe_unit(unit, "as given" if given else "as the file says")]
        if given and stated and stated[1:4] != unit[1:4]:
            text = f"the unit is taken as {unit.name}, but the file says {stated.name}."
            notes.append(SeriesWarning(text))
        return unit, values, notes
    if not spec.encoding:  # the unit may be among letters that were misread
        check_letters(
            table.grid.place, table.grid.encoding, (heading, *table.remarks, *table.rows[0])
        )
    if not unknown and not bare and units.is_temperature(name):
        return (
            CELSIUS,
            values,
            ["The file names no unit, so this temperature is taken as °C."],
        )
    unknown = unknown or (None if bare else unknown_unit_of_table(table) or hint_against_mw(name))
    rescaled = spec.scale_to_mean or spec.scale_to_peak or spec.divide_by
    if unknown and not rescaled:
        raise InputError(
            f"{table.grid.place}: the column {table.title(index)} is in {quoted(unknown)}, which "
            f"is no known unit. Set {option('unit', 'EUR/kWh' if bare else 'kW')} or the like, and "
            "in a study `scale` to convert the numbers to it."
        )
    if bare:
        if not rescaled:
            _check_bare_price(table, index, bare, values * (spec.scale or 1))
        return (
            bare,
            values,
            [f"The file names no full unit, so this price is taken as {bare.name}."],
        )
    return None, values, ["The file names no known unit, so the numbers are taken as MW."]


def _own_unit(
    table: DataTable, index: int, spec: Series, suffixes: Mapping[str, int], beside: Unit | None
) -> Unit | None:
    """The unit in the column's cells, beside them, or in its heading."""
    in_cells = {unit: p for text, p in suffixes.items() if (unit := units.find_unit(text))}
    if len(in_cells) > 1:
        names = " and ".join(unit.name for unit in in_cells)
        raise InputError(
            f"{table.place(max(in_cells.values()))}: the column mixes {names}. Use one unit."
        )
    name = table.names[index]
    clues = (
        *in_cells,
        beside,
        units.unit_in_name(name),
        *(units.find_unit(text) or units.unit_in_name(text) for text in table.labels[index]),
        units.find_unit(name) if len(name) > 1 else None,
    )
    first, second, *_ = (*filter(None, clues), None, None)
    if beside and first and second and first[1:4] != second[1:4] and not spec.unit:
        raise AmbiguityError(
            f"{table.grid.place}: the file gives both {first.name} and {second.name} for the "
            f"column {table.title(index)}. Set {option('unit')} to the right one."
        )
    return first


def _check_bare_price(table: DataTable, index: int, unit: Unit, prices: np.ndarray) -> None:
    money = unit.converted.partition("/")[0]
    if 0 < (mean := np.nanmean(np.abs(prices))) < lowest_mean_price(money):
        raise AmbiguityError(
            f"{table.grid.place}: the column {table.title(index)} does not say what its prices are "
            f"per, and about {mean:.2g} is low for a MWh. Set {option('unit', 'EUR/kWh')}, EUR/MWh "
            "or the like."
        )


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
