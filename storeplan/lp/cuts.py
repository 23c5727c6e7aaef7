"""Solving the subproblems at a point, and the cuts that this gives.

The sizes enter a subproblem as fixed columns. So the reduced costs of those columns are the slope
of its optimal cost Q, and since Q is convex, Q(z) ≥ Q(ẑ) + slope · (z - ẑ): an optimality cut. A
subproblem that is infeasible at ẑ gives a feasibility cut in the same way, from the least amount by
which it would have to be relaxed.

Most infeasibility never gets that far. A subproblem names its *slack*: columns that a plan may not
use, but that are open here at a penalty. A point that uses them still gives an optimality cut,
which is valid because opening them only lowers Q, but it cannot be the incumbent.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import methodcaller
from typing import Any

import numpy as np

from storeplan.lp.crew import Request, crew_for
from storeplan.lp.options import SolverChoice
from storeplan.lp.risk import TailRisk
from storeplan.lp.subproblem_solver import Observer, SubproblemSolver
from storeplan.lp.two_stage import Subproblem

SLACK_TOLERANCE = 1e-6
"""Less slack than this is the solver's rounding, and leaves a point feasible."""
MOST_LOADED_COLUMNS = 4_000_000
"""About 2 GB of HiGHS. Subproblems beyond these keep only their basis between iterations."""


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
        observers: Sequence[Observer] = (),
        scale: float = 1.0,
        alike: bool = False,
    ) -> None:
        """Slack is opened at a penalty, because a cost guides better than a feasibility cut.
        `scale` is a usual value of a column. Below 1, less slack is put down to rounding.
        Subproblems that are `alike` begin at the first one's basis, which halves a cold solve."""
        self._slack_tolerance = SLACK_TOLERANCE * min(scale, 1.0)
        self.subproblems, self.cuts, self.points = subproblems, list[Cut](), list[Point]()
        solvers = [
            SubproblemSolver(
                each,
                solver,
                slack_penalty,
                observers[i] if observers else None,
                stays_loaded=(i + 1) * len(each.problem.cost) <= MOST_LOADED_COLUMNS,
            )
            for i, each in enumerate(subproblems)
        ]
        self._crew, self._numbers = crew_for(solvers, threads), range(len(subproblems))
        self._leads = alike and len(subproblems) > 2

    def begin_like(self, coarse: "SecondStage") -> None:
        """Begin where the same subproblems, over fewer and longer steps, have ended."""
        bases = coarse._crew.ask(dict.fromkeys(self._numbers, methodcaller("basis")))
        refined = {
            i: basis.refined(coarse.subproblems[i].problem, self.subproblems[i].problem)
            for i, basis in enumerate(bases)
            if basis
        }
        self._crew.ask({i: methodcaller("begin_at", basis) for i, basis in refined.items()})
        self._leads = self._leads and not refined

    def evaluate(self, z: np.ndarray) -> Point:
        """Solve at a point, and keep the point and its cuts."""
        found = self._all([methodcaller("tangent", z)] * len(self.subproblems))
        self.cuts += [
            Cut(i, each.constant, each.slope, each.record, feasibility=each.cost == np.inf)
            for i, each in enumerate(found)
        ]
        weighted = zip(self.subproblems, (each.cost for each in found), strict=True)
        cost = np.array([each.weight * own if own < np.inf else own for each, own in weighted])
        with_slack = tuple(i for i, each in enumerate(found) if each.slack > self._slack_tolerance)
        self.points.append(Point(z, cost, with_slack, tuple(each.record for each in found)))
        return self.points[-1]

    def exclude(self, point: Point) -> None:
        """Cut off a point that needed slack, however small the penalty made it look."""
        found = self._crew.ask(
            dict.fromkeys(point.with_slack, methodcaller("least_slack", point.z))
        )
        self.cuts += [
            Cut(i, each.constant, each.slope, each.record, feasibility=True)
            for i, each in zip(point.with_slack, found, strict=True)
        ]

    def inspect(self, z: np.ndarray, observers: Sequence[Observer]) -> list[Any]:
        """Solve at a feasible point once more, to keep more of it than the usual observers do."""
        return self._all([methodcaller("inspect", z, observe) for observe in observers])

    def _all(self, requests: Sequence[Request]) -> list[Any]:
        first, self._leads = self._crew.ask({0: requests[0]}) if self._leads else [], False
        if first and (basis := self._crew.ask({0: methodcaller("basis")})[0]):
            self._crew.ask(dict.fromkeys(self._numbers[1:], methodcaller("begin_at", basis)))
        return first + self._crew.ask({i: requests[i] for i in self._numbers[len(first) :]})
