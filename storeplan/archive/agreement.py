"""Whether the tables of a rerun are those of the archive."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from storeplan.files.hints import printable, quoted
from storeplan.files.tables import read_csv

TOLERANCE = 1e-6
"""Of a number's own size, or of one unit if that is more."""
OF_THE_RUN = re.compile(r"(.*/)?(bounds\w*|tables/run|tables/inputs)\.csv")
"""The tables that tell how a run went, and not what it found."""
TIMES = re.compile(r"(.*_)?seconds", re.IGNORECASE)


@dataclass
class Agreement:
    same: list[str] = field(default_factory=list)
    differences: dict[str, str] = field(default_factory=dict)
    """By table, the first."""
    new: list[str] = field(default_factory=list)
    """The tables that only the rerun has."""

    @property
    def holds(self) -> bool:
        return bool(self.same) and not self.differences


def compare_tables(archived: Path, rerun: Path) -> Agreement:
    then, now = _tables(archived), _tables(rerun)
    found = Agreement(new=sorted(now - then))
    for name in sorted(then, key=lambda name: ("/" in name, name)):
        if name not in now:
            found.differences[name] = "the rerun has no such table"
        elif difference := _difference(read_csv(archived / name), read_csv(rerun / name)):
            found.differences[name] = difference
        else:
            found.same.append(name)
    return found


def _tables(folder: Path) -> set[str]:
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*.csv"))
    return {name for name in names if not OF_THE_RUN.fullmatch(name)}


def _difference(then: pd.DataFrame, now: pd.DataFrame) -> str | None:
    if changed := sorted(set(then.columns) ^ set(now.columns)):
        return f"only one has the column {quoted(changed[0])}"
    if len(then) != len(now):
        return f"it had {len(then):,} rows, and has {len(now):,}"
    for column in (name for name in then.columns if not TIMES.fullmatch(name)):
        old, new = then[column], now[column]
        if old.dtype.kind in "iuf" and new.dtype.kind in "iuf":
            same = np.isclose(old, new, rtol=TOLERANCE, atol=TOLERANCE, equal_nan=True)
        else:
            same = ((old.astype(str) == new.astype(str)) | (old.isna() & new.isna())).to_numpy()
        if not same.all():
            row = int(np.argmin(same))
            values = (printable(str(each.iloc[row]))[:60] for each in (old, new))
            return f"{quoted(column)} in row {row + 2} was " + ", and is ".join(values)
    return None
