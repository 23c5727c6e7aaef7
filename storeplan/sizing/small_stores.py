"""Sizing again without the stores that are too small to keep, on the cuts that are known."""

from collections.abc import Iterator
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
from storeplan.sizing.screening import FEW_CANDIDATES, in_floors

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
    case: Case,
    first_stage: Problem,
    result: BendersResult,
    bound: float,
    limits: Limits,
) -> BendersResult:
    """A store too small to show within the gap may be noise, and so may free energy without any
    power. Drop them if the proof survives."""
    if not limits.proves(result.objective, bound):
        return result
    for tidy in _tidied(benders, case, first_stage, result, limits.gap, limits):
        if limits.proves(tidy.objective, bound):
            return tidy
    return result


def without_marginal(
    benders: Benders, case: Case, first_stage: Problem, result: BendersResult, limits: Limits
) -> BendersResult:
    """Near its break-even cost, a store's size hardly moves the total, so a sliver of it is as
    likely a result as none. Drop such stores if the bound can be raised to prove that plan too."""
    share = min(MARGINAL_GAPS * limits.gap, MOST_MARGINAL_SHARE)
    if len(case.stores) > FEW_CANDIDATES or not limits.proves(result.objective, result.bound):
        return result
    for tidy in _tidied(benders, case, first_stage, result, share, limits):
        left = limits.gap - (tidy.objective - result.objective) / (abs(result.objective) or 1.0)
        if not limits.proves(tidy.objective, result.bound) and left > LEAST_GAP_LEFT * limits.gap:
            assert result.incumbent is not None
            finer = replace(limits, gap=left)
            again = benders.minimise(first_stage, result.incumbent.z, finer, radius=WARM_RADIUS)
            result = max(result, again, key=lambda each: each.bound)
        if limits.proves(tidy.objective, result.bound):
            return replace(tidy, bound=result.bound, cut_weights=result.cut_weights)
        if not limits.proves(tidy.bound, result.objective):
            break  # they do pay
    return result


def _tidied(
    benders: Benders,
    case: Case,
    first_stage: Problem,
    result: BendersResult,
    share: float,
    limits: Limits,
) -> Iterator[BendersResult]:
    """Ever finer optima without the stores that take less than this share of the total cost."""
    if result.incumbent is None:
        return
    sizes = read_sizes(first_stage, result.incumbent.z)
    spent = investment_costs(case.system, sizes)["storage"]
    small = screenable(case.system) & (spent < share * abs(result.objective))
    powerless = sizes.built & (sizes.power_mw == 0) & (spent == 0)
    powerless &= attribute(case.stores, "existing") == 0
    negligible = (small | powerless) & ~in_floors(case)
    if (negligible & ((spent > 0) | powerless)).any():
        smaller = held_at_zero(first_stage, negligible, *STORE_SIZES)
        for gap in (limits.gap, limits.gap / 2):
            yield benders.minimise(smaller, result.incumbent.z, replace(limits, gap=gap))


def held_at_zero(first_stage: Problem, stores: np.ndarray, *columns: str) -> Problem:
    part = first_stage.copy()
    for name in columns:
        part.write(part.upper, name, np.where(stores, 0.0, part.read(part.upper, name)))
    return part
