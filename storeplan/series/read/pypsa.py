"""A time series of a PyPSA network, read without PyPSA."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from storeplan.errors import InputError
from storeplan.files.hints import quoted, suggestion
from storeplan.series.time.arguments import as_seconds
from storeplan.study.importers.pypsa.files import read_network, snapshot_times


class NetworkTable(NamedTuple):
    frame: pd.DataFrame
    times: np.ndarray | None
    """Seconds since 1970, or None if the snapshots are not times."""


def read_network_table(path: Path, table: str) -> NetworkTable:
    """One table, such as `loads-p_set`, of a netCDF file or a CSV folder.

    `loads-p_set@2030` is the part of it in that investment period.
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
    return NetworkTable(frame[within], as_seconds(times) if len(times) else None)


def network_column(path: Path, table: NetworkTable, column: str) -> np.ndarray:
    name = column.partition("/")[2]
    if name not in table.frame:
        raise InputError(
            f"{path} has no series {quoted(column)}.{suggestion(name, table.frame.columns)} "
            "Write `column` as loads-p_set/<name>."
        )
    values = pd.to_numeric(table.frame[name], errors="coerce").to_numpy(float)
    if not np.isfinite(values).all():
        raise InputError(
            f"{path}: {quoted(column)} has no finite value at snapshot "
            f"{np.isfinite(values).argmin() + 1}. Complete it in the network."
        )
    return values
