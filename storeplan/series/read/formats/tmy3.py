"""TMY3, as NREL and SolarAnywhere write it: a row about the station, then a header.

Stamps are in the station's standard time and end their hour, unless the station's row says
otherwise.
"""

import re
from dataclasses import replace

from storeplan.files.grid import Grid
from storeplan.files.numbers import is_number
from storeplan.series.read.find_data_block import find_table
from storeplan.series.read.site_rows import zones_of
from storeplan.series.read.table import DataTable, StampPlace
from storeplan.study.schema.series import Series

NAME = "TMY3"
_NO_READING = -9900
# Number, name, state, hours from UTC, latitude, longitude and elevation. Remarks may follow.
_IS_NUMBER = [True, False, False, True, True, True, True]
_ZONE_FIELD = 3
_AVERAGING: dict[str, StampPlace] = {"end": "end", "middle": "within", "beginning": "start"}


def recognises(grid: Grid) -> bool:
    top = [row for row in grid.rows[:10] if any(row)]
    return (
        len(top) > 2
        and [is_number(cell) for cell in top[0][: len(_IS_NUMBER)]] == _IS_NUMBER
        and bool(zones_of(top[0][_ZONE_FIELD]))
        and not any(map(is_number, [*top[0][len(_IS_NUMBER) :], *top[1]]))
    )


def read(grid: Grid, spec: Series) -> DataTable:
    top = next(i for i, row in enumerate(grid.rows) if any(row))
    station = grid.rows[top]
    table = find_table(replace(grid, rows=[*grid.rows[:top], [], *grid.rows[top + 1 :]]))
    said = re.search(rf"({'|'.join(_AVERAGING)}) of period", " ".join(station).lower())
    return replace(
        table,
        zones=zones_of(station[_ZONE_FIELD]),
        stamps=_AVERAGING[said[1]] if said else "end" if _has_its_clock(table) else None,
        codes=(_NO_READING,),
    )


def _has_its_clock(table: DataTable) -> bool:
    """Whether times run from 01:00 to 24:00 in the second column, as NREL's do."""
    return table.names[1:2] == ("Time (HH:MM)",) and not {"00:00", "0:00"} & set(table.cells(1))
