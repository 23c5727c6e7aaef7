"""A paper's figures beside ours. The study's `paper` table says where each of ours is found."""

from pathlib import Path

import numpy as np
import pandas as pd

from storeplan.errors import InputError
from storeplan.files.tables import read_csv, read_table

TEXT = ("quantity", "table", "column", "where", "statistic", "note")
STATISTICS = {
    "mean": pd.Series.mean,
    "sum": pd.Series.sum,
    "min": pd.Series.min,
    "max": pd.Series.max,
    "count": lambda values: (values > 1e-3).sum(),  # how many are built
}


def compare(paper: Path, folder: Path) -> pd.DataFrame:
    """Ours is `factor` × the `statistic` of a `column`, over the rows of `table` in `where`."""
    rows, tables = [], dict[str, pd.DataFrame]()
    for number, row in read_table(paper, (*TEXT, "paper", "factor"), TEXT):
        try:
            name = Path(str(row["table"])).name
            table = tables[name] = (
                tables[name] if name in tables else read_csv(folder / f"{name}.csv")
            )
            for condition in filter(None, str(row.get("where", "")).split(";")):
                key, value = (side.strip() for side in condition.split("=", 1))
                table = table[_matches(table[key], value)]
            statistic = STATISTICS[str(row.get("statistic", "mean"))]
            ours = statistic(table[row["column"]]) * row.get("factor", 1) if len(table) else np.nan
            rows.append((row["quantity"], row.get("paper"), ours, row.get("note", "")))
        except (KeyError, ValueError, OSError) as error:
            raise InputError(
                f"{paper}, row {number}: {error} is missing or wrong. A row needs quantity, "
                "paper, table "
                f"and column; `where` reads like `name=battery; load=low`; `statistic` is one of "
                f"{', '.join(STATISTICS)}."
            ) from None
    return pd.DataFrame(rows, columns=["quantity", "paper", "ours", "note"])


def _matches(column: pd.Series, value: str) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        return pd.Series(np.isclose(column, float(value)), column.index)
    return column.astype(str) == value
