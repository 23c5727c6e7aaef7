"""Small cases for tests that are worked by hand. Costs here are for the period, not a year."""

from dataclasses import replace

import numpy as np
import pandas as pd

from storeplan.dispatch.audit import audit
from storeplan.model.case import Case
from storeplan.scenarios.ensemble import Ensemble
from storeplan.sizing.route import size_case
from storeplan.study.schema.methods import Joint, Solver
from storeplan.study.schema.system import System

HIGHS = Solver()


def make(demand, wind=None, step=1.0, weights=None, start="2021-03-01", **system):
    """One bus "a" with the load, unless said otherwise. Rows without a bus are put at "a"."""
    demand = np.atleast_2d(np.array(demand, dtype=float))
    wind = np.zeros_like(demand) if wind is None else np.atleast_2d(np.array(wind, dtype=float))
    demand, wind = np.broadcast_arrays(demand, wind)
    system.setdefault("unserved_cost", 1000)
    system["buses"] = [{"name": name} for name in system.get("buses", "a")]
    system.setdefault("loads", [{"name": "load", "series": "demand"}])
    if wind.any():
        system.setdefault("renewables", [{"name": "wind", "series": "wind"}])
    for table in ("loads", "renewables", "generators", "storage"):
        system[table] = [{"bus": "a"} | row for row in system.get(table, [])]
    count, steps = demand.shape
    ensemble = Ensemble(
        pd.date_range(start, periods=steps, freq=pd.Timedelta(hours=step)),
        ("demand", "wind"),
        tuple(f"s{k}" for k in range(count)),
        np.full(count, 1 / count) if weights is None else np.array(weights),
        np.stack([demand, wind], axis=2),
    )
    return Case.of(System.model_validate(system), ensemble, step)


def unit(name, capacity_mw, marginal_cost, **keys):
    return {"name": name, "capacity_mw": capacity_mw, "marginal_cost": marginal_cost} | keys


def existing(power_mw, energy_mwh, **keys):
    return {"name": "store", "power_mw": power_mw, "energy_mwh": energy_mwh} | keys


def yearly(cost, hours):
    """The yearly cost that comes to `cost` over a period of `hours`."""
    return cost * 8760 / hours


def solve(case, **settings):
    """The proven optimum's cost for the period, its audited first schedule, and the plan."""
    sizing = size_case(case, Joint(**{"gap": 1e-7, "branch": True} | settings), HIGHS)
    assert sizing.plan.status == "optimal"
    for k, schedule in enumerate(sizing.schedules):
        assert audit(case.scenario(k), sizing.plan.sizes, schedule) == []
    return sizing.plan.objective / case.per_year, sizing.schedules[0], sizing.plan


def with_series(case, **series):
    """The case with more series, the same in each scenario."""
    shape = (len(case.names), case.steps)
    added = {name: np.broadcast_to(np.array(each, float), shape) for name, each in series.items()}
    return replace(case, series={**case.series, **added})
