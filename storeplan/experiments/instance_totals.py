"""What a sweep's instance comes to by technology, what it emits, and its shadow prices."""

from collections import defaultdict

import numpy as np
import xarray as xr

from storeplan.economics.farms import mw_per_scale
from storeplan.economics.operated import expected_sum
from storeplan.economics.verdict import steady_co2_price
from storeplan.model.case import Case
from storeplan.model.physics.fuel import co2_rates, per_hour
from storeplan.model.sizes import Sizes
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System

EMITTED = "co2_t_per_year"
TOTAL_MW, TOTAL_MWH, OUTPUT = " total_mw", " total_mwh", " output_mwh_per_year"
"""The endings of the columns that begin with a technology."""


def needs_operation(system: System) -> bool:
    """Whether the instances emit or face a policy, which only their dispatch shows."""
    return bool(system.co2 or system.renewable_share or any(map(system.co2_rate, system.units)))


def capacities(study: Study, case: Case, sizes: Sizes) -> dict[str, float]:
    """What stands, with what exists already."""
    system, found = case.system, defaultdict[str, float](float)
    peaks = np.array([case.series[farm.series].max() for farm in system.renewables])
    for farm, mw in zip(system.renewables, sizes.scale * mw_per_scale(study, peaks), strict=True):
        found[f"{farm.technology or farm.series}{TOTAL_MW}"] += mw
    for unit, mw in zip(system.units, sizes.capacity_mw(system.units), strict=True):
        found[f"{unit.technology or unit.name}{TOTAL_MW}"] += mw
    for store, mw, mwh in zip(case.stores, sizes.power_mw, sizes.energy_mwh, strict=True):
        found[f"{store.technology or store.name}{TOTAL_MW}"] += mw
        found[f"{store.technology or store.name}{TOTAL_MWH}"] += mwh
    return dict(found)


def operation_totals(case: Case, schedule: xr.Dataset) -> dict[str, float | None]:
    """Expected sums for a year, and the prices of CO2 and of the electricity that is demanded."""
    system = case.system
    hours = case.per_year * case.step_hours

    def yearly(values: np.ndarray) -> np.ndarray:
        return hours * expected_sum(schedule, values)

    output = yearly(np.maximum(schedule["output"].values, 0.0))
    net, on = (yearly(schedule[name].values) for name in ("output", "on"))
    found: dict[str, float | None] = {EMITTED: float(per_hour(co2_rates(system), net, on).sum())}
    if system.co2:
        found["co2_shadow_price"] = steady_co2_price(schedule)
    demand = schedule["demand"].values * schedule["bus"].isin(system.reserve_buses).values
    if (demanded := yearly(demand).sum()) > 0:
        found["mean_price"] = yearly(demand * schedule["price"].values).sum() / demanded
    given = defaultdict[str, float](float)
    for farm, mwh in zip(system.renewables, yearly(schedule["used"].values), strict=True):
        given[f"{farm.technology or farm.series}{OUTPUT}"] += mwh
    for unit, mwh in zip(system.units, output, strict=True):
        if not unit.outputs:
            given[f"{unit.technology or unit.name}{OUTPUT}"] += mwh
    for (n, port), mwh in zip(system.ports, yearly(schedule["converted"].values), strict=True):
        unit, carrier = system.units[n], next(x.carrier for x in system.buses if x.name == port.bus)
        given[f"{unit.technology or unit.name} {carrier}{OUTPUT}"] += mwh
    for store, mwh in zip(case.stores, yearly(schedule["discharge"].values), strict=True):
        given[f"{store.technology or store.name}{OUTPUT}"] += mwh
    return found | given
