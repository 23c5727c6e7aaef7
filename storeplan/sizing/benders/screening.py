"""Screening: sizing with only the candidates that prices say could pay. It is column generation.

All candidates start closed. Each is priced at the duals of the linear optimum without it
(`pricing_problem.py`), and the best few are opened. If no closed candidate has a benefit-cost ratio
above 1, the optimum without them is the optimum with them.

Otherwise a bound still follows. Let s be the largest ratio, L the bound without the closed
candidates and F the floor on operating cost. Money B spent on them gives a cost of at least F + B,
and of at least L - (s - 1) B. So every plan costs at least F + (L - F) / s.
"""

from collections.abc import Mapping

import numpy as np

from storeplan.model.case import Case
from storeplan.model.shortcuts import thresholds
from storeplan.model.shortcuts.cost_floor import total_cost_floor
from storeplan.model.sizes import STORE_SIZES
from storeplan.sizing.benders.pricing_problem import StoreValue, screenable

UNOPENED_GAP_SHARE = 0.25
"""Of the gap, this much is left for candidates that barely pay, so that they can stay closed."""


def in_floors(case: Case) -> np.ndarray:
    """The stores that count towards a `SizeFloor`, which gives them a worth beyond the prices."""
    found = np.zeros(len(case.stores), dtype=bool)
    for floor in case.size_floors:
        for name in floor.factors.keys() & set(STORE_SIZES):
            found |= np.asarray(floor.factors[name]) != 0
    return found


def closed_at_first(case: Case) -> np.ndarray:
    screened = screenable(case.system) & ~in_floors(case) & (case.risk is None)
    many = screened.sum() > thresholds.IN_FORCE.few_candidates
    return screened & bool(many and total_cost_floor(case) > -np.inf)


def bound_with_closed(case: Case, bound: float, values: Mapping[int, StoreValue]) -> float:
    floor = total_cost_floor(case)
    return floor + (bound - floor) / max(1.0, *(each.most_ratio for each in values.values()))


def worth_opening(values: Mapping[int, StoreValue], stores: int, gap: float) -> list[int]:
    """The best few of those that pay by more than their share of the gap."""
    paying = [i for i, each in values.items() if each.ratio > 1 + UNOPENED_GAP_SHARE * gap]
    # The more rounds it has taken, the more are opened, so that like sites cost few rounds.
    most = max(2, len(values) // 5, stores - len(values) - thresholds.IN_FORCE.few_candidates)
    return sorted(paying, key=lambda i: -values[i].ratio)[:most]
