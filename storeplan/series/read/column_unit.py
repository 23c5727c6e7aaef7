"""The unit of a column: what the file and the user state, and the refusal where that is unclear."""

import re
import unicodedata
from collections.abc import Collection, Mapping

import numpy as np

from storeplan.errors import InputError
from storeplan.files.decoding import check_letters
from storeplan.files.hints import AmbiguityError, option, quoted
from storeplan.files.names import words
from storeplan.files.numbers import spell
from storeplan.series.read import units
from storeplan.series.read.price_units import HUNDREDTH, currency, lowest_mean_price, names_price
from storeplan.series.read.table import DataTable
from storeplan.series.track import CELSIUS, PLAIN_PRICE, SeriesNote, SeriesWarning, Unit
from storeplan.study.schema.series import Series

_CONVERSIONS = {
    "power": "converted to MW",
    "energy": "energy per step, converted to mean power in MW",
    "share": "converted to per unit",
    "temperature": "converted to °C",
}
_SPELLED = (
    r"amps?|amperes?|volts?|(deka)?therms?|dth|(k|m|mm)?btuh?|[kmg]cal|[ns]?m3|[cm]cf|ft3|gallons?"
    r"|lit(er|re)s?|k?toe|horsepower|pulses"
)
# Short signs are units only in brackets or under a header, and only as they are written here.
_SIGNS = r"[km]?Ah?|k?V|Ws|MU|G?VAh?|k?Hz|b?hp|kg|lbs?|gal|[lL]|tons?|tonnes?"
_RATE = r"\S+ ?/ ?(s|min|h|hr|d|day|a|yr|year)"
_UNIT = re.compile(rf"{_SIGNS}|(?i:{_SPELLED}|{_RATE})")
# What else stands in square brackets, which usually hold the unit.
_QUALIFIERS = {
    *("actual", "forecast", "measured", "total", "net", "gross", "avg", "mean", "max", "min"),
    *("raw", "new", "old", "import", "export", "hourly", "normalized", "normalised", "deg", "mm"),
}
_NOT_POWER = ({"current"}, {"amperage"}, {"voltage"}, {"frequency"}, {"power", "factor"})
_OF_A_METER = {*"abc", "l1", "l2", "l3", "line", "phase", "grid", "rms", "avg", "average", "total"}
_DEMAND = {"load", "demand", "consumption"}
_LETTERED = {"zone", "area", "site", "bus", "node", "region", "scenario", "case", "building"}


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
    unknown = None if stated else _unknown_unit(table, index, is_price=bool(bare))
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
        return CELSIUS, values, ["The file names no unit, so this temperature is taken as °C."]
    unknown = unknown or (None if bare else _unknown_unit_of_table(table) or _hint_against_mw(name))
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
        note = f"The file names no full unit, so this price is taken as {bare.name}."
        return bare, values, [note]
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
    cells = _unit_cells(table, index, others) or []
    rows = {cell: p for p, cell in enumerate(cells) if not np.isnan(values[p])}
    found = {cell: unit for cell in rows if (unit := _unit_in_cell(cell))}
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


def _unit_cells(table: DataTable, values: int, others: Collection[int]) -> list[str] | None:
    """The unit on each row of the column `values`. `others` are the other columns of numbers."""
    numeric = {values, *others}
    found = [c for c in range(len(table.names)) if c not in numeric and _holds_units(table, c)]
    name = table.names[values]
    if not found:
        return None
    own = set(words(name))
    named = [c for c in found if own and own == set(words(table.names[c])) - units.UNIT_WORDS]
    # A unit follows its values, unless the table shows that it comes first.
    side = 1 if all(c - 1 in numeric for c in found) else -1
    if len(named) == 1:
        column = named[0]
    elif values + side in found:
        column = values + side
    elif len(found) == 1 and not (others and _speaks_for_itself(table, values, found[0], others)):
        column = found[0]
    elif len(found) == len(numeric):
        column = found[sorted(numeric).index(values)]
    else:
        return None
    return table.cells(column)


def _speaks_for_itself(table: DataTable, values: int, column: int, others: Collection[int]) -> bool:
    """Whether a unit column is not this column's, but another's."""
    name = table.names[values]
    rest = set(words(table.names[column])) - units.UNIT_WORDS
    owned = any(rest and rest == set(words(table.names[other])) for other in others)
    return owned or bool(
        units.unit_in_name(name) or units.is_temperature(name) or units.bare_price(name)
    )


def _holds_units(table: DataTable, column: int) -> bool:
    cells = {cell for cell in table.sample(column) if re.search(r"[\w%]", cell)}
    if units.UNIT_WORDS & set(words(table.names[column])):
        return any(map(units.find_unit, cells))
    # Without such a header, single letters are more likely flags or phases.
    known = [cell for cell in cells if len(cell) > 1 and _unit_in_cell(cell)]
    return 2 * len(known) >= len(cells) > 0


def _unit_in_cell(cell: str) -> Unit | None:
    """As in `kWh`, or in `Active import (kW)`."""
    if spell(cell):
        return None
    return units.find_unit(cell) or (
        units.unit_in_name(cell) if "(" in cell or "[" in cell else None
    )


def is_unknown_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(unicodedata.normalize("NFKC", text))) and not units.find_unit(text)


def _unknown_unit(table: DataTable, column: int, is_price: bool) -> str | None:
    """The unit that stands in the column's heading, or else in a column or a title of units."""
    name = unicodedata.normalize("NFKC", table.names[column])
    inside = [text.strip() for text in units.BRACKETS.findall(name)]
    lettered = bool(_LETTERED & set(words(name)))  # as in "Zone (A)"
    for text in (*inside, *(label.strip("()[] ") for label in table.labels[column])):
        money, per, _ = text.partition("/")
        if units.is_doubtful(text) or per and currency(money):
            return text
        if is_price and re.fullmatch(HUNDREDTH, text, re.IGNORECASE):
            return text
        if is_unknown_unit(text) and not (lettered and len(text) == 1):
            return text
    if (word := re.search(r"\[([a-z]{2,})\]", name)) and not (
        word[1] in _QUALIFIERS or currency(word[1])
    ):
        return word[1]
    if not is_price and (ratio := units.PER_ENERGY.search(name)):
        return ratio[0]
    if "current" in words(name) and words(name)[-1] == "a":
        return "A"
    return next((word for word in words(name) if re.fullmatch(_SPELLED, word)), None)


def _hint_against_mw(name: str) -> str | None:
    """What in a header speaks against MW, where nothing states the unit."""
    if set(words(name)) - _OF_A_METER in _NOT_POWER:
        return name
    if rating := units.RATING.search(name):
        counts_tens = re.match(r"10+\D", rating[0]) and _DEMAND & set(words(name))
        return rating[0] if counts_tens or "MW" not in rating[0] else None
    return (odd := re.search(r"(?<![A-Za-z])kW[a-z]+", name)) and odd[0]


def _unknown_unit_of_table(table: DataTable) -> str | None:
    """What a column or a title headed as one of units holds, if that is no known unit."""
    for column, name in enumerate(table.names):
        cells = set(table.sample(column))
        if (
            units.UNIT_WORDS & set(words(name))
            and len(cells) == 1
            and not spell(cell := cells.pop())
        ):
            is_plant = re.search(r"\d", cell) and not is_unknown_unit(cell)  # such as GT1
            return None if is_plant or _unit_in_cell(cell) or not words(cell) else cell
    for remark in table.remarks:
        key, *rest = re.split(r"[:= ]+", remark.strip("# "), maxsplit=1)
        text = rest[0] if rest and units.UNIT_WORDS & set(words(key)) else ""
        if is_unknown_unit(text) or re.fullmatch("[a-z]{2,}", text) and not units.find_unit(text):
            return text
    return None
