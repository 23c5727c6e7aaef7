"""Sizing again without the stores that are too small to keep, on the cuts that are known."""

from dataclasses import replace

import numpy as np

from storeplan.lp.benders import Benders, BendersResult
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits
from storeplan.lp.trust_region import WARM_RADIUS
from storeplan.model.case import Case, attribute
from storeplan.model.investment import read_sizes
from storeplan.model.sizes import STORE_SIZES, investment_costs
from storeplan.sizing.appraisal import screenable
from storeplan.sizing.screening import in_floors


def without_small(
    benders: Benders, case: Case, first_stage: Problem, result: BendersResult, limits: Limits
) -> tuple[Problem, BendersResult]:
    """The first stage with the stores under `drop_below_mwh` held at zero, and its optimum."""
    least = np.array([0.0 if s.existing else s.drop_below_mwh for s in case.stores])
    while result.incumbent is not None:
        sizes = read_sizes(first_stage, result.incumbent.z)
        if not (small := sizes.built & (sizes.energy_mwh < least)).any():
            break
        fewer = held_at_zero(first_stage, small | (~sizes.built & (least > 0)), *STORE_SIZES)
        again = benders.minimise(fewer, result.incumbent.z, limits, radius=WARM_RADIUS)
        if again.incumbent is None:
            break
        first_stage, result = fewer, again
    return first_stage, result


def without_negligible(
    benders: Benders,
    case: Case,
    first_stage: Problem,
    result: BendersResult,
    bound: float,
    limits: Limits,
) -> BendersResult:
    """A store too small to show within the gap may be noise, and so may free energy without any
    power. Drop them if the proof survives."""
    if result.incumbent is None:
        return result
    sizes = read_sizes(first_stage, result.incumbent.z)
    spent = investment_costs(case.system, sizes)["storage"]
    small = screenable(case.system) & (spent < limits.gap * abs(result.objective))
    powerless = sizes.built & (sizes.power_mw == 0) & (spent == 0)
    powerless &= attribute(case.stores, "existing") == 0
    negligible = (small | powerless) & ~in_floors(case)
    noise = negligible & ((spent > 0) | powerless)
    if not noise.any() or not limits.proves(result.objective, bound):
        return result
    smaller = held_at_zero(first_stage, negligible, *STORE_SIZES)
    for gap in (limits.gap, limits.gap / 2):
        tidy = benders.minimise(smaller, result.incumbent.z, replace(limits, gap=gap))
        if limits.proves(tidy.objective, bound):
            return tidy
    return result


def held_at_zero(first_stage: Problem, stores: np.ndarray, *columns: str) -> Problem:
    part = first_stage.copy()
    for name in columns:
        part.write(part.upper, name, np.where(stores, 0.0, part.read(part.upper, name)))
    return part
