"""Reading the tables of a stored PyPSA network, without the seconds that importing PyPSA takes."""

import csv
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from storeplan.errors import InputError
from storeplan.study import limits
from storeplan.study.loading.document import Place
from storeplan.study.loading.textfile import require_file

if TYPE_CHECKING:
    import xarray as xr

KINDS = (
    *("buses", "carriers", "loads", "generators", "storage_units", "stores", "lines"),
    *("transformers", "links", "processes", "shunt_impedances", "global_constraints"),
    *("line_types", "transformer_types"),
)
PORT_NUMBER = re.compile(r"(?<=efficiency)\d+$|(?<=delay)\d+$|(?<=bus)([2-9]|\d\d+)$")
"""Of the attributes that a link repeats for each further port."""


@dataclass
class Stored:
    """By kind of component: a table with a row for each, and the inputs that vary in time."""

    snapshots: pd.DataFrame
    static: dict[str, pd.DataFrame] = field(default_factory=dict)
    varying: dict[tuple[str, str], pd.DataFrame] = field(default_factory=dict)
    curves: dict[tuple[str, str], dict[str, np.ndarray]] = field(default_factory=dict)
    """The piecewise inputs, by component: a row for each breakpoint, with its place and value."""
    scenarios: dict[str, tuple[float, "Stored"]] = field(default_factory=dict)
    """Each scenario's probability and tables. The network's own tables are then the first's."""
    risk_preference: Any = None
    """From the network's `meta`, since PyPSA does not save the attribute of this name."""
    period_weights: pd.DataFrame = field(default_factory=pd.DataFrame)
    """By investment period."""
    shared_buses: frozenset[str] = frozenset()
    """In one of several periods: the buses whose assets come and go at different times."""
    series_tables: list[str] = field(default_factory=list)
    """Every table by snapshot that the files hold, such as `loads-p_set`, read or not."""


def package_table(*parts: str) -> list[dict[str, str]]:
    """A table that the installed PyPSA ships."""
    spec = find_spec("pypsa")
    path = Path(str(spec and spec.origin)).parent.joinpath("data", *parts)
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@cache
def attributes(kind: str) -> dict[str, dict[str, str]]:
    """PyPSA's own account of each attribute: its type, default and status."""
    return {row["attribute"]: row for row in package_table("component_attrs", f"{kind}.csv")}


@cache
def defaults(kind: str) -> dict[str, Any]:
    """The default of each input."""
    found: dict[str, Any] = {}
    for key, row in attributes(kind).items():
        if key == "name" or row["status"].startswith("Output"):
            continue
        if row["type"] == "string":
            found[key] = "" if row["default"] in ("n/a", "None") else row["default"]
        elif row["type"] == "boolean":
            found[key] = row["default"] == "True"
        else:
            found[key] = np.nan if row["default"] in ("n/a", "") else float(row["default"])
    return found


def read_network(path: Path, only: str | None = None) -> Stored:
    """Every input of the network, or `only` the snapshots and one of its `series_tables`."""
    try:
        stored = _from_folder(path, only) if path.is_dir() else _from_netcdf(path, only)
    except (OSError, ValueError, LookupError) as error:
        raise InputError(
            f"{Place(path)} cannot be read as a PyPSA network ({str(error).splitlines()[0]}). "
            "Write it again with export_to_netcdf or export_to_csv_folder."
        ) from None
    if only is None and "buses" not in stored.static:
        raise InputError(f"{Place(path)} has no buses. Give a network that PyPSA exported.")
    for (kind, key), table in stored.varying.items():
        if len(table) != len(stored.snapshots):
            raise InputError(
                f"{Place(path)}: {kind}-{key} has {len(table)} rows for "
                f"{len(stored.snapshots)} snapshots. Give one row for each."
            )
    return stored


def snapshot_times(snapshots: pd.DataFrame) -> pd.DatetimeIndex:
    """The snapshots' times in UTC, or none if they are only labels."""
    column = next((name for name in ("timestep", "snapshot", "name") if name in snapshots), None)
    labels = pd.Index(snapshots[column] if column else snapshots.index)
    if labels.dtype.kind != "M" and labels.astype(str).str.match(r"\d{4}-\d\d").all():
        labels = pd.to_datetime(labels, format="ISO8601", utc=True, errors="coerce")
    dated = labels.dtype.kind == "M" and not labels.hasnans
    return pd.DatetimeIndex(labels if dated else []).tz_localize(None)


def _wanted(stored: Stored, only: str | None) -> Iterator[tuple[str, str]]:
    """The kind and attribute of each table by snapshot that is to be read."""
    for name in stored.series_tables:
        kind, _, key = name.partition("-")
        if name == only or (
            only is None and kind in KINDS and PORT_NUMBER.sub("", key) in defaults(kind)
        ):
            yield kind, key


def _from_netcdf(path: Path, only: str | None) -> Stored:
    import xarray as xr

    require_file(path, limits.NETWORK_FILE_MB)
    with xr.open_dataset(path, engine="netcdf4", decode_timedelta=False) as data:
        if only is not None and "snapshots" not in data.variables:
            raise InputError(
                f"{path} is not a PyPSA network, and netCDF is read only as one. Write the series "
                "to CSV or Parquet first, as with xarray's to_dataframe()."
            )
        if "scenario" not in data.coords:
            return _tables(data, only)
        scenarios = {
            str(name): (float(weight), _tables(data.isel(scenario=n, drop=True), only))
            for n, (name, weight) in enumerate(data["scenario_weight"].to_series().items())
        }
        risk = json.loads(data.attrs.get("meta", "{}")).get("risk_preference")
        return replace(next(iter(scenarios.values()))[1], scenarios=scenarios, risk_preference=risk)


def _tables(data: "xr.Dataset", only: str | None) -> Stored:
    def table(prefix: str, index: str) -> pd.DataFrame:
        columns = {
            str(name).removeprefix(f"{prefix}_"): variable.values
            for name, variable in data.data_vars.items()
            if variable.dims == (index,)
        }
        return pd.DataFrame(columns, index=data[index].values)

    stored = Stored(table("snapshots", "snapshots"))
    stored.series_tables = [str(v).replace("_t_", "-", 1) for v in data if "_t_" in str(v)]
    for kind, key in _wanted(stored, only):
        values = data[f"{kind}_t_{key}"].transpose("snapshots", ...).astype(float)
        stored.varying[kind, key] = values.to_pandas().rename(columns=str)
    if "investment_periods" in data.coords:
        stored.period_weights = table("investment_periods", "investment_periods")
    for kind in (kind for kind in KINDS if f"{kind}_i" in data.coords and only is None):
        stored.static[kind] = table(kind, f"{kind}_i").rename(index=str)
        for found in filter(None, (re.fullmatch(f"{kind}_pw_(.+)", str(v)) for v in data)):
            points = data[found[0]].transpose(f"{found[0]}_i", "breakpoint", ...)
            columns = points[points.dims[-1]].values
            stored.curves[kind, found[1]] = {
                str(owner): _breakpoints(pd.DataFrame(values, columns=columns), found[1])
                for owner, values in zip(points[points.dims[0]].values, points.values, strict=True)
            }
    return stored


def _from_folder(folder: Path, only: str | None) -> Stored:
    def table(name: str, **options: Any) -> pd.DataFrame:
        require_file(path := folder / f"{name}.csv", limits.NETWORK_FILE_MB)
        read = pd.read_csv(path, **options)
        return read.set_index(read.columns[0])

    names = sorted(path.stem for path in folder.glob("*.csv"))
    stored = Stored(table("snapshots") if "snapshots" in names else pd.DataFrame(index=["now"]))
    stored.series_tables = [name for name in names if "-" in name]
    for kind, key in _wanted(stored, only):
        varying = table(f"{kind}-{key}")
        stored.varying[kind, key] = varying if only else varying.astype(float)
        if only and "snapshots" not in names:
            stored.snapshots = varying[[]]
    if "investment_periods" in names:
        stored.period_weights = table("investment_periods")
    for kind in (kind for kind in KINDS if kind in names and only is None):
        # As text, so that names such as NA and 007 survive.
        stored.static[kind] = table(kind, dtype=str, na_filter=False).rename(index=str)
        for path in sorted(folder.glob(f"{kind}-*-pw.csv")):
            require_file(path, limits.NETWORK_FILE_MB)
            key, points = path.name.split("-")[1], pd.read_csv(path, header=[0, 1], index_col=0)
            stored.curves[kind, key] = {
                name: _breakpoints(pd.DataFrame(points[name]), key)
                for name in points.columns.unique(0)
            }
    return stored


def _breakpoints(points: pd.DataFrame, key: str) -> np.ndarray:
    given = points[[*points.columns.drop(key), key]].astype(float).dropna()
    return given.sort_values(given.columns[0]).to_numpy()
