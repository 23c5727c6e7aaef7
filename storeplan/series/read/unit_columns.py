"""Units that stand in a column of their own, beside the values. Their cells tell them."""

import re
from collections.abc import Collection

from storeplan.files.names import words
from storeplan.files.numbers import spell
from storeplan.series.read import units
from storeplan.series.read.table import DataTable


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


def unit_in_cell(cell: str) -> units.Unit | None:
    """As in `kWh`, or in `Active import (kW)`."""
    if spell(cell):
        return None
    return units.find_unit(cell) or (
        units.unit_in_name(cell) if "(" in cell or "[" in cell else None
    )
