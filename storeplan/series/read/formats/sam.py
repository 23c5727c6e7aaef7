"""SAM's weather files, which NSRDB and the wind toolkit write: site rows, then times in parts.

A stamp lies within its interval: in an hourly file, 12:30 stands for the hour from 12:00.
"""

from dataclasses import replace

from storeplan.files.grid import Grid
from storeplan.files.names import fold
from storeplan.series.read.find_data_block import find_table
from storeplan.series.read.site_rows import find_site_rows
from storeplan.series.read.table import DataTable
from storeplan.study.schema.series import Series

NAME = "SAM or NSRDB"
_TIME_PARTS = {"year", "month", "day", "hour", "minute"}


def recognises(grid: Grid) -> bool:
    return bool(_site_facts(grid))


def read(grid: Grid, spec: Series) -> DataTable:
    # A file that names the site's zone apart is on its own clock, often UTC, whatever the site's.
    apart = bool({"localtimezone", "sitetimezone"} & set(_site_facts(grid)))
    return replace(find_table(grid), stamps="within", zone_is_sure=apart)


def _site_facts(grid: Grid) -> dict[str, str]:
    for i, row in enumerate(grid.rows[:10]):
        if set(map(fold, row[:60])) >= _TIME_PARTS:
            return find_site_rows(grid.rows[: i + 1]).facts
    return {}
