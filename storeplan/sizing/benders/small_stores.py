"""Sizing again, on the known cuts, without the stores or vintages that are too small to keep."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from storeplan.lp.benders import Benders, BendersResult
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits
from storeplan.lp.trust_region import WARM_RADIUS
from storeplan.model.case import Case, attribute
from storeplan.model.investment import read_sizes
from storeplan.model.sizes import NOTHING_MW, STORE_SIZES, investment_costs
from storeplan.sizing.benders.pricing_problem import screenable
from storeplan.sizing.benders.screening import in_floors

MARGINAL_GAPS, MOST_MARGINAL_SHARE = 30, 0.003
"""A store is marginal if it costs less than this many gaps, and than this share of the total."""
LEAST_GAP_LEFT = 0.25
"""Of the gap. A proof that would need a finer solve than this is not worth its time."""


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
    first_stage: Problem,
    result: BendersResult,
    limits: Limits,
    negligible: Callable[[np.ndarray, float], np.ndarray],
    raises_bound: bool = False,
) -> BendersResult:
    """The result without the sizes that cost less than the gap, if its bound proves that plan too.

    `negligible` gives the columns that cost less than some money at a point. Near its break-even
    cost, a store's size hardly moves the total, so a marginal store is as likely a result as none.
    With `raises_bound`, those are tried first, and the bound is raised to prove the plan.
    """
    if result.incumbent is None or not limits.proves(result.objective, result.bound):
        return result
    marginal = max(min(MARGINAL_GAPS * limits.gap, MOST_MARGINAL_SHARE), limits.gap)
    z, tried = result.incumbent.z, np.zeros(0, int)
    for share in [marginal, limits.gap] if raises_bound else [limits.gap]:
        columns = negligible(z, share * abs(result.objective))
        if not (z[columns] > NOTHING_MW).any() or np.array_equal(columns, tried):
            break
        tried, smaller = columns, first_stage.copy()
        smaller.upper[columns] = 0.0
        for gap in (limits.gap, limits.gap / 2):
            tidy = benders.minimise(smaller, z, replace(limits, gap=gap))
            if raises_bound and not limits.proves(tidy.objective, result.bound):
                result = _finer(benders, first_stage, result, tidy.objective, limits)
            if limits.proves(tidy.objective, result.bound):
                return replace(tidy, bound=result.bound, cut_weights=result.cut_weights)
            if not limits.proves(tidy.bound, result.objective):
                break  # they do pay
    return result


def negligible_stores(case: Case, first_stage: Problem, z: np.ndarray, money: float) -> np.ndarray:
    """The columns of the candidates that cost less than this, or are free energy without power."""
    sizes = read_sizes(first_stage, z)
    spent = investment_costs(case.system, sizes)["storage"]
    powerless = sizes.built & (sizes.power_mw == 0) & (spent == 0)
    small = ((screenable(case.system) & (spent < money)) | powerless) & ~in_floors(case)
    small &= attribute(case.stores, "existing") == 0
    return np.concatenate([first_stage.columns[name][small] for name in STORE_SIZES])


def _finer(
    benders: Benders, first_stage: Problem, result: BendersResult, cost: float, limits: Limits
) -> BendersResult:
    """The result with a bound high enough to prove a plan of this cost, if that is within reach."""
    left = limits.gap - (cost - result.objective) / (abs(result.objective) or 1.0)
    if result.incumbent is None or left <= LEAST_GAP_LEFT * limits.gap:
        return result
    finer = replace(limits, gap=left)
    again = benders.minimise(first_stage, result.incumbent.z, finer, radius=WARM_RADIUS)
    return max(result, again, key=lambda each: each.bound)


def held_at_zero(first_stage: Problem, stores: np.ndarray, *columns: str) -> Problem:
    part = first_stage.copy()
    for name in columns:
        part.write(part.upper, name, np.where(stores, 0.0, part.read(part.upper, name)))
    return part
