"""One subproblem with its warm solver. `cuts.py` explains the tangents that it gives.

It reads no clock, so the same calls in the same order always give the same answers.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from storeplan.errors import SolveError
from storeplan.lp.basis import Basis
from storeplan.lp.options import SolverChoice
from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Solution, Status
from storeplan.lp.two_stage import Subproblem

NOISE = 1e-5
"""A master's solution can miss a subproblem's feasible region by this much through rounding."""

Observer = Callable[[np.ndarray, Problem, Solution], Any]
"""Keeps what the caller needs of a subproblem's solution at a point. It may be sent to a worker,
so it must refer to nothing but that subproblem's own data."""


@dataclass(frozen=True, eq=False)
class Tangent:
    """Of the subproblem's cost at a point, or of its infeasibility if `cost` is infinite."""

    constant: float
    slope: np.ndarray
    record: Any
    """What the observer kept."""
    cost: float = np.inf
    slack: float = 0.0
    """The most that was used."""


class SubproblemSolver:
    def __init__(
        self,
        subproblem: Subproblem,
        solver: SolverChoice,
        slack_penalty: float,
        observe: Observer | None,
        stays_loaded: bool,
    ) -> None:
        """Unless it `stays_loaded`, it keeps only its basis between solves."""
        self._subproblem, self._solver, self._penalty = subproblem, solver, slack_penalty
        self._observe, self._stays_loaded = observe, stays_loaded
        self._warm = PersistentSolver(solver)

    def tangent(self, z: np.ndarray) -> Tangent:
        problem, solution, feasible = self._solve(z)
        found = self._tangent(z, problem, solution)
        if not feasible:
            return found
        slack = solution.x[self._subproblem.slack].max(initial=0.0)
        return replace(found, cost=solution.objective, slack=slack)

    def least_slack(self, z: np.ndarray) -> Tangent:
        """The tangent of the slack that this point needs, whatever that costs."""
        problem = self._subproblem.at(z).least_use_of(self._subproblem.slack)
        solution, _ = self._solve_or_relax(problem, PersistentSolver(self._solver))
        return self._tangent(z, problem, solution)

    def inspect(self, z: np.ndarray, observe: Observer) -> Any:
        return observe(z, *self._solve(z)[:2])

    def basis(self) -> Basis | None:
        return self._warm.basis()

    def begin_at(self, basis: Basis | None) -> None:
        self._warm.first_basis = basis

    def _tangent(self, z: np.ndarray, problem: Problem, solution: Solution) -> Tangent:
        slope = self._subproblem.slope(np.asarray(solution.reduced_costs))
        record = self._observe(z, problem, solution) if self._observe else None
        return Tangent(solution.objective - slope @ z, slope, record)

    def _solve(self, z: np.ndarray) -> tuple[Problem, Solution, bool]:
        """The subproblem at z with its slack open, its solution, and whether it was feasible."""
        problem, slack = self._subproblem.at(z), self._subproblem.slack
        problem.upper[slack], problem.cost[slack] = np.inf, self._penalty
        solution, feasible = self._solve_or_relax(problem, self._warm)
        if not self._stays_loaded:
            self._warm.unload()
        return problem, solution, feasible

    def _solve_or_relax(self, problem: Problem, solver: PersistentSolver) -> tuple[Solution, bool]:
        """The solution and True, or else that of the least miss of the linked columns and False.

        A miss that is only noise is allowed. That relaxes the subproblem, so its cut still holds.
        """
        problem = problem.relaxed()
        try:
            if (solution := solver.solve(problem, Limits())).status is not Status.INFEASIBLE:
                return _with_duals(solution), True
        except SolveError:
            pass  # perhaps a numerical failure; if it is more, it comes again below
        linked, width = self._subproblem.linked, len(problem.cost)
        entries = problem.matrix[:, linked]
        elastic = problem.with_columns(sp.csr_array(sp.hstack([entries, -entries])))
        misses = np.arange(width, len(elastic.cost))
        least = PersistentSolver(self._solver).solve(elastic.least_use_of(misses), Limits())
        if least.status is Status.INFEASIBLE:  # at any decisions: the cut says 0 ≥ 1
            nothing, duals = np.zeros(width), np.zeros(len(problem.row_lower))
            return Solution(Status.OPTIMAL, 1.0, 1.0, nothing, duals, nothing), False
        if _with_duals(least).x[misses].max(initial=0.0) > NOISE:
            return replace(least, x=least.x[:width]), False
        elastic.upper[misses] = 2 * least.x[misses].max(initial=0.0) + NOISE / 10
        solution = _with_duals(PersistentSolver(self._solver).solve(elastic, Limits()))
        return replace(solution, x=solution.x[:width]), True


def _with_duals(solution: Solution) -> Solution:
    if solution.reduced_costs is None:
        raise SolveError(
            f'A linear subproblem ended as "{solution.status}", without its optimum. Raise or '
            "remove any limit in solver.options, or use invest.route: direct."
        )
    return solution
