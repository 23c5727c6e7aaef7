"""A time series of a PyPSA network, read without PyPSA."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from storeplan.errors import InputError
from storeplan.files.hints import quoted, suggestion
from storeplan.series.time.arguments import as_seconds


class NetworkTable(NamedTuple):
    frame: pd.DataFrame
    times: np.ndarray | None
    """Seconds since 1970, or None if the snapshots are not times."""


def read_network_table(path: Path, table: str) -> NetworkTable:
    """One table, such as `loads-p_set`, of a netCDF file or a CSV folder.

    `loads-p_set@2030` is the part of it in that investment period.
    """
    table, _, period = table.partition("@")
    try:
        frame, snapshots = _from_folder(path, table) if path.is_dir() else _from_netcdf(path, table)
        within = _periods(path).astype(str) == period if period else np.ones(len(frame), bool)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{path} cannot be read as a PyPSA network ({str(error).partition(chr(10))[0]}). "
            "Export it again with export_to_netcdf or export_to_csv_folder."
        ) from None
    if len(snapshots) != len(frame):
        raise InputError(
            f"{path}: {table} has {len(frame)} rows for {len(snapshots)} snapshots. Match them."
        )
    if not within.any():
        raise InputError(f"{path} has no investment period {quoted(period)}. Name one that it has.")
    frame, snapshots = frame[within], snapshots[within]
    if snapshots.dtype.kind in "OUT" and snapshots.astype(str).str.match(r"\d{4}-\d\d").all():
        snapshots = pd.to_datetime(snapshots, format="ISO8601", utc=True, errors="coerce")
    dated = snapshots.dtype.kind == "M" and not snapshots.hasnans
    return NetworkTable(frame, as_seconds(snapshots) if dated else None)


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


def _no_table(path: Path, table: str, tables: list[str]) -> InputError:
    return InputError(
        f"{path} has no time series {quoted(table)}. Write `column` as <table>/<name>, "
        f"with one of its tables: {', '.join(tables) or 'none'}."
    )


def _periods(path: Path) -> np.ndarray:
    """Of each snapshot. It is empty if the network has none."""
    if path.is_dir():
        return np.asarray(pd.read_csv(path / "snapshots.csv").get("period", ()))
    import xarray as xr

    with xr.open_dataset(path) as data:
        return np.asarray(data.get("snapshots_period", ()))


def _from_folder(path: Path, table: str) -> tuple[pd.DataFrame, pd.Index]:
    tables = sorted(file.stem for file in path.glob("*-*.csv"))
    if table not in tables:
        raise _no_table(path, table, tables)
    frame = pd.read_csv(path / f"{table}.csv", index_col=0)
    if not (path / "snapshots.csv").exists():
        return frame, frame.index
    about = pd.read_csv(path / "snapshots.csv", index_col=0)
    name = next((name for name in ("timestep", "snapshot", "name") if name in about), None)
    return frame, pd.Index(about[name]) if name else about.index


def _from_netcdf(path: Path, table: str) -> tuple[pd.DataFrame, pd.Index]:
    import xarray as xr

    with xr.open_dataset(path) as data:
        tables = {str(v).replace("_t_", "-", 1): v for v in data.data_vars if "_t_" in str(v)}
        if "snapshots" not in data.variables:
            raise InputError(
                f"{path} is not a PyPSA network, and netCDF is read only as one. Write the series "
                "to CSV or Parquet first, as with xarray's to_dataframe()."
            )
        if table not in tables:
            raise _no_table(path, table, list(tables))
        values = data[tables[table]]
        if "scenario" in values.dims:  # each column is then named <scenario>/<component>
            values = values.transpose("snapshots", "scenario", ...)
            names = map("{}/{}".format, *zip(*values[0].to_series().index, strict=True))
            frame = pd.DataFrame(values.values.reshape(len(values), -1), columns=list(names))
        else:
            frame = values.transpose("snapshots", ...).to_pandas().rename(columns=str)
        name = next(
            n for n in ("snapshots_timestep", "snapshots_snapshot", "snapshots") if n in data
        )
        return frame, pd.Index(data[name].values)
