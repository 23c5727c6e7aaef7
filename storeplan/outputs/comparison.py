"""A paper's figures beside ours. The study's `paper` table says where each of ours is found.

A row names a `table` of the results, or, in a deferral study, a `measure` that is worked out from
the paper's printed inputs.
"""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from storeplan.deferral.measures import Printed, measured
from storeplan.errors import InputError
from storeplan.files.tables import read_csv, read_table
from storeplan.study.schema.deferral import Deferral

TEXT = (
    *("quantity", "note", "table", "column", "where", "statistic"),
    *("measure", "technology", "case", "stage"),
)
COLUMNS = tuple(dict.fromkeys((*TEXT, "paper", "factor", *Printed.model_fields)))
STATISTICS = {
    "mean": pd.Series.mean,
    "sum": pd.Series.sum,
    "min": pd.Series.min,
    "max": pd.Series.max,
    "count": lambda values: (values > 1e-3).sum(),  # how many are built
}


def compare(paper: Path, folder: Path, deferral: Deferral | None = None) -> pd.DataFrame:
    """`quantity`, `paper`, `ours` and `note`. `ours` is empty where the results lack the case."""
    table = cache(lambda name: read_csv(folder / f"{Path(name).name}.csv"))
    rows = []
    for number, row in read_table(paper, COLUMNS, TEXT):
        try:
            if deferral and "table" not in row:
                ours = measured(row, deferral, table("verdict"))
            else:
                ours = _looked_up(row, table)
        except ValueError as error:
            raise InputError(f"{paper}, row {number}: {error}.") from None
        rows.append((row["quantity"], row.get("paper"), ours, row.get("note", "")))
    return pd.DataFrame(rows, columns=["quantity", "paper", "ours", "note"])


def _looked_up(row: Mapping[str, Any], read: Callable[[str], pd.DataFrame]) -> float:
    """`factor` × the `statistic` of a `column`, over the rows of `table` that `where` picks."""
    try:
        _, table = row["quantity"], read(row["table"])
        for condition in filter(None, row.get("where", "").split(";")):
            key, value = (side.strip() for side in condition.split("=", 1))
            table = table[_matches(table[key], value)]
        statistic = STATISTICS[row.get("statistic", "mean")]
        if table.empty:
            return np.nan
        if not pd.api.types.is_numeric_dtype(values := table[row["column"]].infer_objects()):
            raise ValueError(f"A number in the column {row['column']!r}")
        return statistic(values) * row.get("factor", 1)
    except (KeyError, ValueError, OSError) as error:
        raise ValueError(
            f"{error} is missing or wrong. A row needs quantity, paper, table and column; `where` "
            f"reads like `name=battery; load=low`; `statistic` is one of {', '.join(STATISTICS)}"
        ) from None


def _matches(column: pd.Series, value: str) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        return pd.Series(np.isclose(column, float(value)), column.index)
    return column.astype(str) == value
