"""Quadratic fuel cost a × output², from below, by tangents at evenly spaced points x:

    curve ≥ 2 x output - x² running + max(x - S, 0)² (first(t) + stop(t+1))
    cost += a × curve per hour

The last term only tightens the relaxation: in its first and last running step a unit yields at most
S, where the tangent at x falls short by at least that much.

Between points h apart the tangents fall short by at most a h² / 4 per hour. So a bound on this
model is a bound on the true one, and a schedule is priced exactly afterwards.
"""

import numpy as np
import xarray as xr

from storeplan.model.constraints.commitment import UnitStatus
from storeplan.model.matrix.builder import ModelBuilder, each
from storeplan.model.matrix.tangents import tangent_spacing


def add_fuel_curves(builder: ModelBuilder) -> None:
    generators = builder.system.generators
    units = [unit for unit in generators if unit.quadratic_cost and unit.capacity_mw]
    if not units:
        return
    least, capacity = each(units, "lowest_mw"), each(units, "capacity_mw")
    gaps = each(generators, tangent_spacing(builder.system)[0]).sel(name=least["name"])
    numbers = np.arange(builder.system.fuel_tangents)
    share = xr.DataArray(numbers, {"tangent": numbers}) / gaps
    points = least + share * (capacity - least)
    # The variable holds output² / capacity, so that its rows are in MW like all others.
    curve, output = builder.add("curve", units), builder.of("output", units)
    status = UnitStatus(builder)
    tangent = (2 * points / capacity) * output - (points**2 / capacity) * status.running(units)
    edges = (each(units, mw) for mw in status.timing(units).edge_mw)
    shorts = [(points - edge).clip(min=0) ** 2 / capacity for edge in edges]
    for name, (short, applies) in status.edges(units, *shorts).items():
        rows, wanted = tangent + short - curve <= 0, (share <= 1) & applies
        builder.add_constraint(f"fuel curve, {name}", rows, where=wanted)
