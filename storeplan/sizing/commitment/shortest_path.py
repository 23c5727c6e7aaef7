"""Choosing which units run in each step, given what each combination of units would cost there.

It is a shortest path through time. A label is a combination with the steps for which each unit must
still keep its status. Of the labels that agree in their combination and in the longest of those
waits, only the cheapest is kept. So minimum times always hold, but the path need not be the best.
"""

import numpy as np

from storeplan.lp.compiled import compiled
from storeplan.model.case import Case, attribute
from storeplan.model.physics.timing import Timing, memory_steps
from storeplan.model.shortcuts.fleets import Fleets
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Commitment
from storeplan.model.state import State

MOST_MOVES = 1e9
"""Between labels, over the period: about a second's work. Larger fleets go without this search."""


def fits(case: Case) -> bool:
    units = case.system.generators
    masks = 2.0 ** min(sum(unit.members for unit in units if unit.committable), 50)
    moves = masks**2 * (memory_steps(units, case.step_hours) + 1) * case.steps
    return masks <= 64 and moves * len(case.names) <= MOST_MOVES


class CombinationPaths:
    """Works on which units are *running*, so a lead time counts as part of the time off."""

    def __init__(self, case: Case) -> None:
        self._fleets = Fleets.behind(case)
        single = self._fleets.single
        units = single.system.generators
        self._decided = np.array([unit.committable for unit in units], dtype=bool)
        own = [unit for unit in units if unit.committable]
        timing, state = (
            Timing.of(own, case.step_hours),
            State.first(single, Sizes.today(single.system)),
        )
        self._lead, self._least = (
            timing.lead,
            np.array([timing.down + timing.lead, timing.up - timing.lead]),
        )
        start, stop, idle = (
            single.values(own, key).mean(axis=(0, 1))
            for key in ("start_cost", "stop_cost", "no_load_cost")
        )
        self._switch_costs = np.array([stop, start + idle * timing.lead * case.step_hours])
        self._first = np.nan_to_num(state.on[self._decided], nan=-1).astype(np.int64)
        held = np.abs(np.nan_to_num(attribute(own, "initial_hours"))) / case.step_hours
        least = np.where(self._first == 1, timing.up, timing.down)
        waits = (
            np.maximum(np.ceil(least - np.maximum(held, 1)), 0) + (self._first == 0) * timing.lead
        )
        self._first_waits = np.where(self._first < 0, 0, waits).astype(np.int64)
        self._bits = (np.arange(2 ** len(own))[:, None] >> np.arange(len(own))) & 1
        combinations, self._combination_of = np.unique(
            self._counts(self._bits), axis=0, return_inverse=True
        )
        self.combinations: np.ndarray = combinations

    def best(self, costs: np.ndarray) -> tuple[np.ndarray, Commitment, float]:
        """From costs by step and combination: each step's combination, the commitment, and the cost
        of its starts and stops."""
        by_mask = np.ascontiguousarray(np.minimum(costs, 1e30)[:, self._combination_of])
        masks = _shortest_path(
            by_mask, self._least, self._switch_costs, self._first, self._first_waits
        )
        running = self._bits[masks]
        before = np.where(self._first < 0, running[0], self._first)
        changes = np.diff(running, axis=0, prepend=before[None])
        switching = (changes < 0).sum(axis=0) @ self._switch_costs[0] + (changes > 0).sum(
            axis=0
        ) @ self._switch_costs[1]
        on = np.vstack([before, running])
        for step, i in np.argwhere(changes > 0):
            on[max(step + 1 - self._lead[i], 1) : step + 1, i] = 1
        return self._combination_of[masks], self._counts(on), float(switching)

    def _counts(self, decided: np.ndarray) -> np.ndarray:
        status = np.ones((len(decided), len(self._decided)))
        status[:, self._decided] = decided
        return self._fleets.counts(status)


@compiled(nogil=True)
def _shortest_path(
    costs: np.ndarray,
    least: np.ndarray,
    switch_costs: np.ndarray,
    first: np.ndarray,
    first_waits: np.ndarray,
) -> np.ndarray:
    """`least` and `switch_costs` are by the new status and the unit. A mask has a bit per unit."""
    steps, masks = costs.shape
    units, depth = len(first), max(least.max(), first_waits.max()) + 1
    labels = masks * depth
    value, waits = np.full(labels, np.inf), np.zeros((labels, units), np.int64)
    for mask in range(masks):
        allowed = True
        for i in range(units):
            allowed &= first[i] < 0 or first[i] == (mask >> i) & 1
        if allowed:
            value[mask * depth] = 0.0
            for i in range(units):
                waits[mask * depth, i] = first_waits[i]
    parent = np.zeros((steps, labels), np.int32)
    for step in range(steps):
        new_value, new_waits = np.full(labels, np.inf), np.zeros((labels, units), np.int64)
        for label in range(labels):
            if value[label] == np.inf:
                continue
            mask, free = label // depth, 0
            for i in range(units):
                free |= (waits[label, i] == 0) << i
            flips = free
            while True:  # over every subset of the units that are free to switch
                new, longest = mask ^ flips, 0
                cost = value[label] + costs[step, new]
                for i in range(units):
                    if (flips >> i) & 1:
                        cost += switch_costs[(new >> i) & 1, i]
                        longest = max(longest, least[(new >> i) & 1, i] - 1)
                    else:
                        longest = max(longest, waits[label, i] - 1)
                target = new * depth + longest
                if cost < new_value[target]:
                    new_value[target], parent[step, target] = cost, label
                    for i in range(units):
                        wait = least[(new >> i) & 1, i] if (flips >> i) & 1 else waits[label, i]
                        new_waits[target, i] = max(wait - 1, 0)
                if flips == 0:
                    break
                flips = (flips - 1) & free
        value, waits = new_value, new_waits
    path, label = np.zeros(steps, np.int64), int(np.argmin(value))
    for step in range(steps - 1, -1, -1):
        path[step], label = label // depth, parent[step, label]
    return path
