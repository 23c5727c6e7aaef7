"""Choosing which way each store goes, where the relaxation has it going both ways.

A store that does both is read as one that spends part of the step on each. Several such stores can
take turns instead, some charging while others discharge, and so lose about as much energy. Each
store's turn comes once its parts add up to a step.
"""

import numpy as np

from storeplan.model.case import Case, attribute
from storeplan.model.physics.complementarity import BOTH_WAYS_MW
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Schedule


def both_ways(schedule: Schedule) -> np.ndarray:
    return np.minimum(schedule.charge, schedule.discharge) > BOTH_WAYS_MW


def directions(case: Case, sizes: Sizes, schedule: Schedule) -> np.ndarray:
    """By step and store: 1 to only discharge, -1 to only charge, 0 where both stay open.

    Only steps with a surplus are decided, since at other times nothing is gained by losses.
    """
    both, out = both_ways(schedule), schedule.discharge
    most_out = np.maximum(sizes.power_mw * attribute(case.stores, "discharge_per_mw"), BOTH_WAYS_MW)
    ways = np.where(out > np.maximum(schedule.charge, BOTH_WAYS_MW), 1, -1)
    owed = np.zeros(len(case.stores))
    for step in np.flatnonzero(both.any(axis=1)):
        torn = np.flatnonzero(both[step])
        owed[torn] += out[step, torn] / most_out[torn]
        torn = torn[np.argsort(-owed[torn], kind="stable")]
        turn = most_out[torn].cumsum() - most_out[torn] / 2 < out[step, torn].sum()
        if len(torn) > 1:
            ways[step, torn] = np.where(turn, 1, -1)
        owed[torn] -= ways[step, torn] > 0
    surplus = both.any(axis=1) | (schedule.price.min(axis=1) < 0)
    return ways * surplus[:, None]
