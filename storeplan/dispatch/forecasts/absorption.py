"""Passing a forecast's error to the grid without a solve, where duality proves that best.

Most errors at a site only change what is bought or sold. The last solve's reduced costs bound the
new optimum from below, so a guess that is feasible and meets that bound is optimal.
"""

from dataclasses import replace

import numpy as np

from storeplan.lp.problem import Problem
from storeplan.lp.solution import Solution

ROUNDING = 1e-11
"""Of the costs of a step and of the window."""


def absorbed(
    problem: Problem, last: Solution, step: int, news: np.ndarray, at_buses: dict[str, np.ndarray]
) -> Solution | None:
    """The optimum at the new values of the fixed columns `news`, or None if it takes a solve.

    `last` is the optimum before, and `at_buses` places the farms and the connections.
    """
    values, columns = problem.lower[news], problem.columns
    if last.reduced_costs is None or (values != problem.upper[news]).any():
        return None
    x = last.x.copy()
    x[news] = values
    used, imported, exported = (columns[name][step] for name in ("used", "imported", "exported"))
    demand, available = columns["demand"][step], columns["available"][step]
    x[used] += x[available] - last.x[available]
    short = x[demand] - last.x[demand] - (x[used] - last.x[used]) @ at_buses["renewables"]
    flow = x[imported] - x[exported] + at_buses["connections"] @ short
    x[imported], x[exported] = np.maximum(flow, 0), np.maximum(-flow, 0)
    added = float(problem.cost @ (x - last.x))
    least = float(last.reduced_costs[news] @ (values - last.x[news]))
    if added > least + ROUNDING * (abs(least) + abs(last.objective)) or not problem.allows(x, 1e-9):
        return None
    return replace(last, x=x, objective=last.objective + added)
