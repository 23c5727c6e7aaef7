"""Tables of things: a system's tables on the way in, and result tables both ways."""

import re
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from storeplan.files.atomic import replacing

NAME_COLUMNS = ("name", "bus", "bus0", "bus1", "technology", "part", "plan", "site")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def read_table(
    path: Path, columns: Collection[str], text_columns: Collection[str] = ()
) -> list[tuple[int, dict[str, object]]]:
    rows = pd.read_csv(path, comment="#", dtype=dict.fromkeys(text_columns, str))
    return [
        (number, {key: value for key, value in row.items() if pd.notna(value)})
        for number, row in enumerate(rows.to_dict("records"), 2)
    ]


def write_csv(path: str | Path, frame: pd.DataFrame) -> None:
    safe = frame.map(lambda c: f"'{c}" if isinstance(c, str) and _FORMULA.match(c) else c)
    with replacing(path) as scratch:
        safe.to_csv(scratch, index=False)


def read_csv(path: str | Path) -> pd.DataFrame:
    frame = pd.read_csv(
        path, dtype=dict.fromkeys(NAME_COLUMNS, str), keep_default_na=False, na_values=[""]
    )
    return frame.map(
        lambda c: c[1:] if isinstance(c, str) and c[:1] == "'" and _FORMULA.match(c) else c
    )
