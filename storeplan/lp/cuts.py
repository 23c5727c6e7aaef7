"""Solving the subproblems at a point, and the cuts that this gives.

The sizes enter a subproblem as fixed columns. So the reduced costs of those columns are the slope
of its optimal cost Q, and since Q is convex, Q(z) ≥ Q(ẑ) + slope · (z - ẑ): an optimality cut. A
subproblem that is infeasible at ẑ gives a feasibility cut in the same way, from the least amount by
which it would have to be relaxed.

Most infeasibility never gets that far. A subproblem names its *slack*: columns that a plan may not
use, but that are open here at a penalty. A point that uses them still gives an optimality cut,
which is valid because opening them only lowers Q, but it cannot be the incumbent.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from storeplan.errors import SolveError
from storeplan.lp.options import SolverChoice
from storeplan.lp.parallel import in_parallel
from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.problem import Problem
from storeplan.lp.risk import TailRisk
from storeplan.lp.solution import Limits, Solution, Status
from storeplan.lp.two_stage import Subproblem

SLACK_TOLERANCE = 1e-6
"""Less slack than this is the solver's rounding, and leaves a point feasible."""
NOISE = 1e-5
"""A master's solution can miss a subproblem's feasible region by this much through rounding."""
MOST_LOADED_COLUMNS = 4_000_000
"""About 2 GB of HiGHS. Subproblems beyond these keep only their basis between iterations."""

Observer = Callable[[int, np.ndarray, Problem, Solution], Any]
"""Keeps what the caller needs of a solution, given the subproblem's number and the point."""


@dataclass(frozen=True, eq=False)
class Cut:
    """Cost of the subproblem ≥ constant + slope · z. For a `feasibility` cut, 0 ≥ that."""

    subproblem: int
    constant: float
    slope: np.ndarray
    record: Any = None
    """What the observer kept."""
    feasibility: bool = False


@dataclass(frozen=True, eq=False)
class Point:
    """First-stage decisions at which all subproblems were solved."""

    z: np.ndarray
    costs: np.ndarray
    """Of each subproblem, weighted, with the penalty on any slack. Infinite if it failed."""
    with_slack: tuple[int, ...]
    """The subproblems that needed slack."""
    records: tuple[Any, ...]

    def operating_cost(self, risk: TailRisk | None = None) -> float:
        total = float(self.costs.sum())
        return risk.of(self.costs) if risk and total < np.inf else total

    @property
    def feasible(self) -> bool:
        return not self.with_slack and self.operating_cost() < np.inf


class SecondStage:
    """Solves the subproblems' linear relaxations in parallel, each warm from its last basis."""

    def __init__(
        self,
        subproblems: list[Subproblem],
        solver: SolverChoice,
        threads: int,
        slack_penalty: float,
        observe: Observer,
        scale: float = 1.0,
        alike: bool = False,
    ) -> None:
        """Slack is opened at a penalty, because a cost guides better than a feasibility cut.
        `scale` is a usual value of a column. Below 1, less slack is put down to rounding.
        Subproblems that are `alike` begin at the first one's basis, which halves a cold solve."""
        self._slack_tolerance = SLACK_TOLERANCE * min(scale, 1.0)
        self.subproblems, self.cuts, self.points = subproblems, list[Cut](), list[Point]()
        self._threads, self._penalty, self._observe = threads, slack_penalty, observe
        self._solver, self._warm = solver, [PersistentSolver(solver) for _ in subproblems]
        self._leads = alike and len(subproblems) > 2

    def begin_like(self, coarse: "SecondStage") -> None:
        """Begin where the same subproblems, over fewer and longer steps, have ended."""
        for i, warm in enumerate(self._warm):
            if basis := coarse._warm[i].basis():
                problems = coarse.subproblems[i].problem, self.subproblems[i].problem
                warm.first_basis, self._leads = basis.refined(*problems), False

    def evaluate(self, z: np.ndarray) -> Point:
        """Solve at a point, and keep the point and its cuts."""
        results = self._all(lambda i: self._cut(i, z))
        cuts, costs, slack = zip(*results, strict=True)
        weighted = zip(self.subproblems, costs, strict=True)
        cost = np.array([each.weight * own if own < np.inf else own for each, own in weighted])
        with_slack = tuple(i for i, used in enumerate(slack) if used > self._slack_tolerance)
        self.cuts += cuts
        self.points.append(Point(z, cost, with_slack, tuple(cut.record for cut in cuts)))
        return self.points[-1]

    def exclude(self, point: Point) -> None:
        """Cut off a point that needed slack, however small the penalty made it look."""

        def cut(i: int) -> Cut:
            subproblem = self.subproblems[i]
            problem = subproblem.at(point.z).least_use_of(subproblem.slack)
            solution, _ = self._solve_or_relax(i, problem, PersistentSolver(self._solver))
            return replace(self._tangent(i, point.z, problem, solution), feasibility=True)

        self.cuts += self._each(cut, point.with_slack)

    def inspect(self, z: np.ndarray, observe: Observer) -> list[Any]:
        """Solve at a feasible point once more, to keep more of it than the usual observer does."""
        return self._all(lambda i: observe(i, z, *self._solve(i, z)[:2]))

    def _cut(self, i: int, z: np.ndarray) -> tuple[Cut, float, float]:
        """The cut, the subproblem's cost, and the most slack that it used."""
        problem, solution, feasible = self._solve(i, z)
        cut = self._tangent(i, z, problem, solution)
        if not feasible:
            return replace(cut, feasibility=True), np.inf, 0.0
        return cut, solution.objective, solution.x[self.subproblems[i].slack].max(initial=0.0)

    def _tangent(self, i: int, z: np.ndarray, problem: Problem, solution: Solution) -> Cut:
        slope = self.subproblems[i].slope(np.asarray(solution.reduced_costs))
        return Cut(i, solution.objective - slope @ z, slope, self._observe(i, z, problem, solution))

    def _solve(self, i: int, z: np.ndarray) -> tuple[Problem, Solution, bool]:
        """The subproblem at z with its slack open, its solution, and whether it was feasible."""
        problem, slack = self.subproblems[i].at(z), self.subproblems[i].slack
        problem.upper[slack], problem.cost[slack] = np.inf, self._penalty
        solution, feasible = self._solve_or_relax(i, problem, self._warm[i])
        if (i + 1) * len(problem.cost) > MOST_LOADED_COLUMNS:
            self._warm[i].unload()
        return problem, solution, feasible

    def _solve_or_relax(
        self, i: int, problem: Problem, solver: PersistentSolver
    ) -> tuple[Solution, bool]:
        """The solution and True, or else that of the least miss of the linked columns and False.

        A miss that is only noise is allowed. That relaxes the subproblem, so its cut still holds.
        """
        problem = problem.relaxed()
        try:
            if (solution := solver.solve(problem, Limits())).status is not Status.INFEASIBLE:
                return _with_duals(solution), True
        except SolveError:
            pass  # perhaps a numerical failure; if it is more, it comes again below
        linked, width = self.subproblems[i].linked, len(problem.cost)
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

    def _all(self, work: Callable[[int], Any]) -> list[Any]:
        first, self._leads = [work(0)] if self._leads else [], False
        basis = self._warm[0].basis() if first else None
        for follower in self._warm[1:] if basis else ():
            follower.first_basis = basis
        return first + self._each(work, range(len(first), len(self.subproblems)))

    def _each(self, work: Callable[[int], Any], items: Sequence[int]) -> list[Any]:
        return in_parallel(work, items, self._threads)


def _with_duals(solution: Solution) -> Solution:
    if solution.reduced_costs is None:
        raise SolveError(
            f'A linear subproblem ended as "{solution.status}", without its optimum. Raise or '
            "remove any limit in solver.options, or use invest.route: direct."
        )
    return solution
