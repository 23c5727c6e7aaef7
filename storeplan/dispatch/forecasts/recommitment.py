"""Starting and stopping quick units when the forecast turns out wrong.

Solving a window's commitment again in every step would take hours for a year. So the quick units'
statuses are integers only in the present step, and relaxed after it, where they only put a value on
stored energy and on minimum times. A few warm linear solves then branch on the present ones.
"""

from collections.abc import Callable

import numpy as np

from storeplan.lp.problem import Problem
from storeplan.lp.solution import Solution, Status
from storeplan.model.case import Case

MOST_NODES = 12
"""After this many solves in one step, the best commitment that was found is taken."""
MOST_FRUITLESS_NODES = 200
WHOLE = 1e-6
"""A status this near to an integer is one."""


def quick_units(case: Case, quick_hours: float) -> np.ndarray:
    """Marks the units that may depart from a window's commitment."""
    marked = [
        unit.committable
        and not unit.lead_hours
        and max(unit.min_up_hours, unit.min_down_hours) <= quick_hours
        for unit in case.system.generators
    ]
    return np.array(marked, dtype=bool)


def fractions(x: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """How far each of these columns is from an integer, beyond rounding."""
    distance = np.abs(x[columns] - x[columns].round())
    return np.where(distance > WHOLE, distance, 0.0)


def with_whole_statuses(
    problem: Problem, statuses: np.ndarray, solve: Callable[[Problem], Solution]
) -> Solution:
    """The best solution in which these columns are integers, by depth-first branch and bound."""
    best, nodes, solved = Solution(Status.INFEASIBLE), [(problem, -np.inf)], 0
    while nodes and solved < (MOST_NODES if best.found else MOST_FRUITLESS_NODES):
        node, bound = nodes.pop()
        if bound >= best.objective:
            continue
        found, solved = solve(node), solved + 1
        if found.objective >= best.objective:
            continue
        if not (distance := fractions(found.x, statuses)).any():
            best = found
            continue
        column = statuses[distance.argmax()]
        fewer, more = node.copy(), node.copy()
        fewer.upper[column], more.lower[column] = (
            np.floor(found.x[column]),
            np.ceil(found.x[column]),
        )
        # One more unit is tried first, since it seldom sheds demand.
        nodes += [(fewer, found.objective), (more, found.objective)]
    return best
