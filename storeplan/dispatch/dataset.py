"""Schedules in files: labelled for users, and bare between jobs."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from storeplan.dispatch.forecasts.operator import Expectations
from storeplan.files.atomic import replacing
from storeplan.model.case import Case
from storeplan.model.matrix.columns import BACKED, PER_STEP
from storeplan.model.solution.schedule import TIMED, Schedule

TABLE_OF = {name: table for table, names in PER_STEP.items() for name in names} | {
    **dict.fromkeys(BACKED, "service store"),
    **dict.fromkeys(("sold_up", "sold_down"), "connection"),
    "converted": "port",
    "custom": "custom_variable",
    "price": "bus",
    "loss": "line",
    "level": "store",
    "worth": "store",
    "wear": "store",
    "import_price": "connection",
    "export_price": "connection",
}


def as_dataset(
    case: Case,
    times: pd.DatetimeIndex,
    schedules: Sequence[Schedule],
    expected: Sequence[Expectations] = (),
) -> xr.Dataset:
    """One schedule for each scenario, as `docs/outputs.md` describes `schedule.nc`."""
    coords = {table: np.array(names, dtype=str) for table, names in case.system.names.items()}
    data = {
        name: (
            ("scenario", "time", *(TABLE_OF.get(name) or "").split()),
            np.array([getattr(s, name) for s in schedules]),
        )
        for name in TIMED
        if name != "custom_spent"
    }
    # Users see what a unit gives its own bus, and a value for one occurrence of a step.
    data["output"][1][..., [bool(unit.outputs) for unit in case.system.units]] *= -1
    data["worth"][1][:] /= data["step_weight"][1][..., None]
    if expected:
        data["position"] = (
            ("scenario", "time", "connection"),
            np.array([e.position for e in expected]),
        )
    if expected and expected[0].forecasts:
        coords["series"] = np.array(list(expected[0].forecasts), dtype=str)
        forecasts = [np.column_stack(list(each.forecasts.values())) for each in expected]
        data["forecast"] = ("scenario", "time", "series"), np.array(forecasts)
    coords |= {"scenario": np.array(case.names, dtype=str), "time": times.values}
    return xr.Dataset(
        data | {"weight": ("scenario", case.weights)}, coords, {"step_hours": case.step_hours}
    )


def write_dataset(path: Path, dataset: xr.Dataset) -> None:
    packed = {
        name: {"zlib": True, "complevel": 1} for name, v in dataset.data_vars.items() if v.size
    }
    with replacing(path) as scratch:
        dataset.to_netcdf(scratch, encoding=packed)


def write_schedules(path: Path, schedules: Sequence[Schedule]) -> None:
    arrays = {name: np.array([getattr(s, name) for s in schedules]) for name in vars(schedules[0])}
    with replacing(path) as scratch:
        np.savez_compressed(scratch, allow_pickle=False, **arrays)


def read_schedules(path: Path) -> list[Schedule]:
    with np.load(path) as file:
        arrays = dict(file)
    return [
        Schedule(**{name: values[k] for name, values in arrays.items()})
        for k in range(len(arrays["on"]))
    ]
