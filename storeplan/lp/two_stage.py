"""A two-stage problem as subproblems that hang on shared decisions, and its extensive form.

minimise  c · z + Σ weight_k Q_k(z)          over the first-stage decisions z
Q_k(z) = min q_k · x  subject to the rows and bounds of problem k,  x[linked_k] = link_k · z
"""

from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp

from storeplan.lp.problem import LARGEST_COST_ENTRY, Problem
from storeplan.lp.risk import TailRisk


@dataclass(frozen=True, eq=False)
class Subproblem:
    """A problem whose `linked` columns equal `link` · z, for the shared decisions z."""

    problem: Problem
    weight: float
    linked: np.ndarray
    link: sp.csr_array
    slack: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=int))
    """Columns that must be zero in the end, but that a search may open at a price."""
    floor: float = -np.inf
    """Its cost is at least this, whatever the decisions."""

    def at(self, z: np.ndarray) -> Problem:
        problem = self.problem.copy()
        problem.lower[self.linked] = problem.upper[self.linked] = self.link @ z
        return problem

    def slope(self, reduced_costs: np.ndarray) -> np.ndarray:
        return reduced_costs[self.linked] @ self.link


def extensive_form(
    first_stage: Problem, subproblems: list[Subproblem], risk: TailRisk | None = None
) -> tuple[Problem, list[int]]:
    """One problem for both stages, and where each subproblem's columns begin in it.

    The first stage's columns come first. A subproblem's linked columns stay in place at zero, and
    the first stage's take over their work. The columns of a `risk` come last.
    """
    parts = [subproblem.at(np.zeros(len(first_stage.cost))) for subproblem in subproblems]
    grid: list[list[sp.csr_array | None]] = [[first_stage.matrix, *[None] * len(subproblems)]]
    cost = first_stage.cost.copy()
    for i, subproblem in enumerate(subproblems):
        row: list[sp.csr_array | None] = [None] * len(subproblems)
        row[i] = subproblem.problem.matrix
        grid.append([subproblem.problem.matrix[:, subproblem.linked] @ subproblem.link, *row])
        cost += subproblem.weight * subproblem.slope(subproblem.problem.cost)
    matrix = sp.csr_array(sp.block_array(grid))
    matrix.eliminate_zeros()

    def joined(key: str) -> np.ndarray:
        return np.concatenate([getattr(part, key) for part in (first_stage, *parts)])

    starts = np.cumsum([len(part.cost) for part in (first_stage, *parts)])

    def lazy(x: np.ndarray) -> sp.csr_array:
        blocks = [
            part.lazy(x[begin:end]) if part.lazy else sp.csr_array((0, end - begin))
            for part, begin, end in zip((first_stage, *parts), [0, *starts], starts, strict=False)
        ]
        return sp.csr_array(sp.block_diag(blocks))

    joined_problem = Problem(
        matrix,
        joined("row_lower"),
        joined("row_upper"),
        joined("lower"),
        joined("upper"),
        np.concatenate(
            [cost, *(subproblem.weight * subproblem.problem.cost for subproblem in subproblems)]
        ),
        joined("integer"),
        identical=sp.csr_array(sp.block_diag([_identical(part) for part in (first_stage, *parts)])),
        lazy=lazy if any(part.lazy for part in parts) else None,
    )
    if risk:
        on_sizes = [each.weight * each.slope(each.problem.cost) for each in subproblems]
        own = sp.block_diag([each.weight * each.problem.cost[None] for each in subproblems])
        costs = sp.csr_array(sp.hstack([sp.csr_array(np.array(on_sizes)), own]))
        costs.eliminate_zeros()
        unit = max(np.abs(costs.data).max(initial=0.0) / LARGEST_COST_ENTRY, 1.0)
        joined_problem = risk.added_to(joined_problem, costs, unit)
    return joined_problem, starts[:-1].tolist()


def _identical(problem: Problem) -> sp.csr_array:
    return sp.csr_array((0, len(problem.cost))) if problem.identical is None else problem.identical
