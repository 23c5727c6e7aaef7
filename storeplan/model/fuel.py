"""Quadratic fuel cost a × output², from below, by tangents at evenly spaced points x:

    curve ≥ 2 x output - x² running          cost += a × curve per hour

Between points h apart the tangents fall short by at most a h² / 4 per hour. So a bound on this
model is a bound on the true one, and a schedule is priced exactly afterwards.
"""

import numpy as np
import xarray as xr

from storeplan.model.commitment import Status
from storeplan.model.draft import Draft, each
from storeplan.study.system import System


def add_fuel_curves(draft: Draft) -> None:
    units = [unit for unit in draft.system.generators if unit.quadratic_cost]
    if not units:
        return
    least, capacity = each(units, "min_output_mw"), each(units, "capacity_mw")
    share = xr.DataArray(np.linspace(0, 1, draft.system.fuel_tangents), dims="tangent")
    points = (least + share * (capacity - least)).assign_coords(tangent=range(len(share)))
    # The variable holds output² / capacity, so that its rows are in MW like all others.
    curve, output = draft.add("curve", units), draft.of("output", units)
    running = Status(draft).running(units)
    tangents = (2 * points / capacity) * output - (points**2 / capacity) * running
    draft.require("fuel curve", tangents - curve <= 0)
    draft.charge(draft.step_hours * each(units, "quadratic_cost") * capacity * curve)


def tangent_error_per_hour(system: System) -> float:
    """The most by which the tangents can understate the cost of an hour with every unit running."""
    spans = [
        (u.capacity_mw - u.min_output_mw) / (system.fuel_tangents - 1) for u in system.generators
    ]
    return sum(u.quadratic_cost * h**2 / 4 for u, h in zip(system.generators, spans, strict=True))
