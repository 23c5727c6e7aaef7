"""Signs of a column's unit beyond its name: a column of units, or a unit that is not known."""

import re
import unicodedata
from collections.abc import Collection

from storeplan.files.names import words
from storeplan.files.numbers import spell
from storeplan.series.read import units
from storeplan.series.read.price_units import HUNDREDTH, currency
from storeplan.series.read.table import DataTable
from storeplan.series.read.units import (
    BRACKETS,
    PER_ENERGY,
    RATING,
    UNIT_WORDS,
    find_unit,
    is_doubtful,
)
from storeplan.series.track import Unit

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


def unit_cells(table: DataTable, values: int, others: Collection[int]) -> list[str] | None:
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
    known = [cell for cell in cells if len(cell) > 1 and unit_in_cell(cell)]
    return 2 * len(known) >= len(cells) > 0


def unit_in_cell(cell: str) -> Unit | None:
    """As in `kWh`, or in `Active import (kW)`."""
    if spell(cell):
        return None
    return units.find_unit(cell) or (
        units.unit_in_name(cell) if "(" in cell or "[" in cell else None
    )


def is_unknown_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(unicodedata.normalize("NFKC", text))) and not find_unit(text)


def unknown_unit(table: DataTable, column: int, is_price: bool) -> str | None:
    """The unit that stands in the column's heading, or else in a column or a title of units."""
    name = unicodedata.normalize("NFKC", table.names[column])
    inside = [text.strip() for text in BRACKETS.findall(name)]
    lettered = bool(_LETTERED & set(words(name)))  # as in "Zone (A)"
    for text in (*inside, *(label.strip("()[] ") for label in table.labels[column])):
        money, per, _ = text.partition("/")
        if is_doubtful(text) or per and currency(money):
            return text
        if is_price and re.fullmatch(HUNDREDTH, text, re.IGNORECASE):
            return text
        if is_unknown_unit(text) and not (lettered and len(text) == 1):
            return text
    if (word := re.search(r"\[([a-z]{2,})\]", name)) and not (
        word[1] in _QUALIFIERS or currency(word[1])
    ):
        return word[1]
    if not is_price and (ratio := PER_ENERGY.search(name)):
        return ratio[0]
    if "current" in words(name) and words(name)[-1] == "a":
        return "A"
    return next((word for word in words(name) if re.fullmatch(_SPELLED, word)), None)


def hint_against_mw(name: str) -> str | None:
    """What in a header speaks against MW, where nothing states the unit."""
    if set(words(name)) - _OF_A_METER in _NOT_POWER:
        return name
    if rating := RATING.search(name):
        counts_tens = re.match(r"10+\D", rating[0]) and _DEMAND & set(words(name))
        return rating[0] if counts_tens or "MW" not in rating[0] else None
    return (odd := re.search(r"(?<![A-Za-z])kW[a-z]+", name)) and odd[0]


def unknown_unit_of_table(table: DataTable) -> str | None:
    """What a column or a title headed as one of units holds, if that is no known unit."""
    for column, name in enumerate(table.names):
        cells = set(table.sample(column))
        if UNIT_WORDS & set(words(name)) and len(cells) == 1 and not spell(cell := cells.pop()):
            is_plant = re.search(r"\d", cell) and not is_unknown_unit(cell)  # such as GT1
            return None if is_plant or unit_in_cell(cell) or not words(cell) else cell
    for remark in table.remarks:
        key, *rest = re.split(r"[:= ]+", remark.strip("# "), maxsplit=1)
        text = rest[0] if rest and UNIT_WORDS & set(words(key)) else ""
        if is_unknown_unit(text) or re.fullmatch("[a-z]{2,}", text) and not find_unit(text):
            return text
    return None
