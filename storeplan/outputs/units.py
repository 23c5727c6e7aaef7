"""What each unit burns and makes, how long it runs and how often it starts."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from storeplan.economics.operated import Operated
from storeplan.model.case import attribute
from storeplan.model.physics.fuel import burn_rates, co2_rates
from storeplan.model.sizes import NOTHING_MW, Sizes
from storeplan.model.solution.plan import Plan
from storeplan.model.solution.size_tables import generators_table
from storeplan.study.schema.system import System

RUNNING = ("output", "curve", "stepped", "on")
"""The columns whose costs are a unit's running costs."""


def capacities_mw(operated: Operated) -> np.ndarray:
    """Each unit's, with what the plan adds. If months are kept apart, their mean."""
    units = operated.system.units
    return np.sum([each.share * each.sizes.capacity_mw(units) for each in operated.periods], axis=0)


def operated_generators_table(operated: Operated, sizes: Sizes) -> pd.DataFrame | None:
    """Each unit's size in the plan, and its expected sums over the period. None without units."""
    system = operated.system
    if not system.units:
        return None
    output = operated.schedule["output"].values
    given, taken = (
        operated.step_hours * operated.expected(np.maximum(mw, 0)) for mw in (output, -output)
    )
    most = capacities_mw(operated) * operated.hours
    return generators_table(system, sizes).assign(
        output_mwh=given,
        consumed_mwh=taken,
        capacity_factor=given / np.where(most > NOTHING_MW, most, np.nan),
        co2_t=operated.by_unit(co2_rates(system)),
    )


def with_growing_units(
    part_sizes: pd.DataFrame | None, system: System, plans: Mapping[str, Plan]
) -> pd.DataFrame | None:
    """`part_sizes.csv`, with the capacity that each part gives to each unit that can grow."""
    rows = [
        {"part": part, "kind": "generator", "name": unit.name, "power_mw": mw}
        for part, plan in plans.items()
        for unit, mw in zip(system.units, plan.sizes.capacity_mw(system.units), strict=True)
        if unit.expandable
    ]
    if part_sizes is None or not rows:
        return part_sizes
    return pd.concat([part_sizes, pd.DataFrame(rows)], ignore_index=True)


def units_table(operated: Operated) -> pd.DataFrame | None:
    """Expected sums over the period that was operated. None unless some unit is committed
    or burns litres. Converters are left out.

    A committed unit runs while it is on, its lead time included. Any other runs while it gives or
    takes power, and has no starts to count.
    """
    units, schedule = operated.system.units, operated.schedule
    committed = np.array([unit.committed for unit in units], dtype=bool)
    in_litres = [unit.litres_per_kwh is not None for unit in units]
    if not (committed.any() or any(in_litres)):
        return None
    active = np.abs(schedule["output"].values) > NOTHING_MW
    on = np.where(committed, schedule["on"].values, active)
    initial = attribute(units, "initial_hours")
    was_on = np.roll(on, 1, axis=1)
    for period in operated.periods:
        first = period.steps.start
        was_on[:, first] = np.where(np.isnan(initial), on[:, first], initial > 0)
    running = operated.assets["column"].isin(RUNNING)
    of_units = replace(operated, assets=operated.assets[running])
    table = pd.DataFrame(
        {
            "name": [unit.name for unit in units],
            "bus": [unit.bus for unit in units],
            "technology": [unit.technology or unit.name for unit in units],
            "capacity_mw": capacities_mw(operated),
            "output_mwh": operated.mwh("output"),
            "running_hours": operated.step_hours * operated.expected(on),
            "starts": np.where(committed, operated.expected(on > was_on), np.nan),
            "fuel_cost": of_units.paid(len(units), "kind", "fuel"),
            "no_load_cost": of_units.paid(len(units), "kind", "no_load"),
            "start_cost": operated.paid(len(units), "column", "start", "stop", "cooled"),
        }
    )
    most = table["capacity_mw"] * table["running_hours"]
    table.insert(7, "mean_loading", table["output_mwh"] / most.where(most > 0))
    if operated.system.co2_price:
        table["co2_cost"] = of_units.paid(len(units), "kind", "co2")
    if any(in_litres):
        table["fuel_litres"] = np.where(in_litres, operated.by_unit(burn_rates(units)), np.nan)
    return table[[not unit.outputs for unit in units]]
