"""A time series of a PyPSA network, read without PyPSA."""

from pathlib import Path

import numpy as np
import pandas as pd

from storeplan.errors import InputError
from storeplan.files.hints import quoted, suggestion
from storeplan.study.importers.pypsa.files import read_network, snapshot_times


def read_network_table(path: Path, table: str) -> pd.DataFrame:
    """One table, such as `loads-p_set`, of a netCDF file or a CSV folder.

    `loads-p_set@2030` is the part of it in that investment period. The index holds the snapshots'
    times, or else only counts them.
    """
    table, _, period = table.partition("@")
    stored = read_network(path, only=table)
    if not stored.varying:
        raise InputError(
            f"{path} has no time series {quoted(table)}. Write `column` as <table>/<name>, "
            f"with one of its tables: {', '.join(stored.series_tables) or 'none'}."
        )
    ((key, frame),) = stored.varying.items()
    if stored.scenarios:  # each column is then named <scenario>/<component>
        each = (own.varying[key].add_prefix(f"{n}/") for n, (_, own) in stored.scenarios.items())
        frame = pd.concat(each, axis=1)
    periods = np.asarray(stored.snapshots.get("period", ())).astype(str)
    within = periods == period if period else np.ones(len(frame), bool)
    if not within.any():
        raise InputError(f"{path} has no investment period {quoted(period)}. Name one that it has.")
    times = snapshot_times(stored.snapshots[within])
    return frame[within].set_axis(times if len(times) else pd.RangeIndex(within.sum()))


def network_column(path: Path, table: pd.DataFrame, column: str) -> np.ndarray:
    name = column.partition("/")[2]
    if name not in table:
        raise InputError(
            f"{path} has no series {quoted(column)}.{suggestion(name, table.columns)} "
            "Write `column` as loads-p_set/<name>."
        )
    values = pd.to_numeric(table[name], errors="coerce").to_numpy(float)
    if not np.isfinite(values).all():
        raise InputError(
            f"{path}: {quoted(column)} has no finite value at snapshot "
            f"{np.isfinite(values).argmin() + 1}. Complete it in the network."
        )
    return values
