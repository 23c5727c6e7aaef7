"""A results folder written by hand, as `docs/outputs.md` describes it.

Each day is the same. Demand is 100 MW. For twelve hours the farm offers 150 MW, of which the
store takes 20 and 30 are curtailed. For the other twelve the store gives 15 and the unit 85.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from storeplan.economics.cost_kinds import PENALTY, kinds_in
from storeplan.economics.verdict import verdict_of
from storeplan.files.tables import write_csv
from storeplan.results import Results, open_results
from storeplan.scenarios.ensemble import Ensemble
from storeplan.series.record import CHANGE_COLUMNS, Record
from storeplan.study.schema.study import Study

PLAIN = ("North", "South", "battery", "wind", "gas")
HOSTILE = ("<script>alert(1)</script>", "=1+1", "$x_1$ <b>é</b>", "a/b $\\bad{$", "_gas & 50%")
TWO_DAYS = pd.date_range("2021-01-31", periods=48, freq="h")


PROOFS = {
    "joint": ("study", None),
    "search": ("mesh", None),
    "fixed": ("given", None),
    "monthly": ("combination", "month"),
    "daily": ("combination", "day"),
}
NO_BUSINESS_CASE = {"capital_cost": None, "inferred_capital": []} | dict.fromkeys(
    (
        *("saving_by_source", "net_present_value", "levelised_cost_of_energy"),
        *("baseline_levelised_cost_of_energy", "levelised_cost_of_storage"),
        *("internal_rate_of_return", "project_years"),
    )
)


def write_results(
    folder: Path,
    names: Sequence[str] = PLAIN,
    times: pd.DatetimeIndex = TWO_DAYS,
    weights: Sequence[float] = (1.0,),
    method: str = "joint",
    **invest: Any,
) -> Results:
    """Scenario k is the day above times k + 1."""
    north, south, battery, wind, gas = names
    system = {
        "unserved_cost": 10_000,
        "buses": [{"name": north}, {"name": south}],
        "loads": [{"name": "town", "bus": south, "scale": 100}],
        "renewables": [{"name": "farm", "bus": north, "series": wind}],
        "generators": [{"name": gas, "bus": south, "capacity_mw": 100}],
        "lines": [{"name": "link", "bus0": north, "bus1": south, "expansion_cost": 1000}],
        "storage": [{"name": battery, "bus": "all", "power_cost": 10_000, "energy_cost": 1000}],
    }
    study = Study.model_validate(
        {
            "name": "sample",
            "description": f"From {north} to {south}.",
            "series": {wind: {"file": "/data/meter.csv"}},
            "system": system,
            "invest": {"method": method},
        }
    )
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.json").write_text(study.model_dump_json(), encoding="utf-8")
    hours = len(times)
    summary = {
        "format": 1,
        "name": "sample",
        "invest": {"method": method, "status": "optimal", "objective": 8.0e6, "seconds": 2.0}
        | {"lower_bound": 7.9996e6, "gap": 5e-5, "route": "direct", "note": None, "costs": {}}
        | dict(zip(("proof", "part_noun"), PROOFS[method], strict=True))
        | invest,
        "dispatch": {"total_cost": 8.0e6, "unserved_mwh": 0.0, "curtailed_mwh": 15.0 * hours}
        | {"steps": hours, "seconds": 1.0, "demand_mwh": 100.0 * hours, "scenarios": len(weights)}
        | {"windows": hours // 24, "windows_at_time_limit": 0}
        | {"look_ahead_hours": 48.0, "knowledge": "whole period"},
        "costs": {"storage": 0.44e6, "lines": 0.1e6, "fuel": 7.46e6, "starts": 0.0},
        "baseline": {"total_cost": 10.0e6, "unserved_mwh": 0.0, "curtailed_mwh": 25.0 * hours},
        "baseline_failure": None,
        "business_case": NO_BUSINESS_CASE,
        "validation": None,
        "warnings": [],
        "seed": 0,
        "versions": {"storeplan": "0.1.0"},
        "inputs": {"/data/meter.csv": "ab" * 32},
    }
    store_names = [store.name for store in study.system.stores]
    tables: dict[str, dict[str, Any]] = {
        "storage": {"name": store_names, "bus": [north, south], "power_mw": [20.0, 0.0]}
        | {"energy_mwh": [240.0, 0.0], "technology": battery, "existing": False}
        | {"annual_cost": [0.44e6, 0.0], "break_even_share": [1.0, 0.62]}
        | {"break_even_power_cost": [10_000.0, 6200.0], "break_even_energy_cost": [1000.0, 620.0]}
        | {"charge_power_mw": [20.0, 0.0]},
        "lines": {"name": ["link"], "bus0": north, "bus1": south, "capacity_mw": 100.0}
        | {"added_mw": 100.0, "annual_cost": 0.1e6},
        "alternatives": {"plan": ["this plan", "no storage"], "method": method}
        | {"total_cost": [8.0e6, 10.0e6], "investment_cost": [0.54e6, 0.1e6]}
        | {"operating_cost": [7.46e6, 9.9e6], "storage_mw": [20.0, 0.0]}
        | {"storage_mwh": [240.0, 0.0], "role": ["plan", "baseline"], "proof": PROOFS[method][0]}
        | {"lower_bound": [7.9996e6, 9.9995e6], "unpriced_cost": 0.0}
        | {f"{kind}_cost": 0.0 for kind in kinds_in(PENALTY)},
        "bounds": {"part": "all", "seconds": [0.5, 1.0, 2.0]}
        | {"lower_bound": [-np.inf, 7.5e6, 7.9996e6], "objective": [9e7, 8.4e6, 8.0e6]},
        "comparison": {"quantity": ["Energy (MWh)", "Site"], "paper": ["200", south]}
        | {"ours": ["240.0", north], "note": [None, "Another year."]},
    }
    if method == "monthly":
        tables["parts"] = {"part": ["2021-01", "2021-02"], "status": ["optimal", "time_limit"]}
        tables["parts"] |= {"objective": 8e6, "lower_bound": [8e6, 7.76e6], "gap": [0.0, 0.03]}
        tables["part_sizes"] = {"part": ["2021-01", "2021-02"], "kind": "storage"}
        tables["part_sizes"] |= {"name": store_names, "power_mw": [40.0, 5], "energy_mwh": [480, 9]}
    for name, columns in tables.items():
        write_csv(folder / f"{name}.csv", pd.DataFrame(columns))
    _schedule(study, times, weights).to_netcdf(folder / "schedule.nc")
    return judged(Results(folder, summary, study))


def judged(results: Results) -> Results:
    """The results with the verdict that follows from them, as after any edit."""
    summary = results.summary | {"verdict": verdict_of(results).as_json()}
    (results.folder / "summary.json").write_text(json.dumps(summary), encoding="utf-8")
    return replace(open_results(results.folder), study=results.study)


def _schedule(study: Study, times: pd.DatetimeIndex, weights: Sequence[float]) -> xr.Dataset:
    hour = times.hour.to_numpy()
    windy, zero = 1.0 * (hour < 12), np.zeros(len(times))
    columns = {
        ("demand", "bus"): [zero, zero + 100],
        ("unserved", "bus"): [zero, zero],
        ("dump", "bus"): [zero, zero],
        ("output", "generator"): [85 * (1 - windy)],
        ("available", "renewable"): [150 * windy],
        ("used", "renewable"): [120 * windy],
        ("charge", "store"): [20 * windy, zero],
        ("discharge", "store"): [15 * (1 - windy), zero],
        ("price", "bus"): [zero + np.nan] * 2,
        ("worth", "store"): [zero + np.nan] * 2,
        ("flow", "line"): [100 * windy + 15 * (1 - windy)],
        ("level", "store"): [240 - 20.0 * abs(hour - 11), zero],
    }
    factors = np.arange(1, len(weights) + 1)[:, None, None]
    variables: dict[str, Any] = {
        name: (("scenario", "time", dimension), factors * np.column_stack(values))
        for (name, dimension), values in columns.items()
    }
    system = study.system
    rows = {"bus": system.buses, "generator": system.generators}
    rows |= {"renewable": system.renewables, "store": system.stores, "line": system.lines}
    coordinates = {dimension: [row.name for row in table] for dimension, table in rows.items()}
    return xr.Dataset(
        {**variables, "weight": ("scenario", list(weights))},
        {**coordinates, "time": times, "scenario": [f"s{k}" for k in range(len(weights))]},
        {"step_hours": 1.0},
    )


def inputs(name: str = "wind", times: pd.DatetimeIndex = TWO_DAYS) -> tuple[Record, Ensemble]:
    """The farm's series, with a gap of three hours and a spike mended."""
    frame = pd.DataFrame({name: 150.0 * (times.hour < 12)}, times)
    changes = [(name, times[step], np.nan, 150.0, "missing") for step in (3, 4, 5)]
    changes.append((name, times[30], 9999.0, 150.0, "spike"))
    notes = {name: (f"The column {name} of meter.csv.",)}
    record = Record(frame, pd.DataFrame(changes, columns=CHANGE_COLUMNS), notes, {})
    return record, Ensemble(times, (name,), ("observed",), np.ones(1), frame.to_numpy()[None])


def edit_table(results: Results, name: str, rows: slice = slice(None), **columns: Any) -> None:
    """Keep some rows of a result table, and overwrite some columns."""
    write_csv(results.folder / f"{name}.csv", results.table(name)[rows].assign(**columns))


def add_table(results: Results, name: str, table: pd.DataFrame) -> Results:
    """The results with a table that a later job writes."""
    write_csv(results.folder / f"{name}.csv", table)
    return results
