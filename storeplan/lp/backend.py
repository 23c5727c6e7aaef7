"""Every solve passes through here, and comes back with its termination condition checked."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from storeplan.lp.basis import Basis
from storeplan.lp.highs import HighsSession
from storeplan.lp.options import SolverChoice
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Solution, Status


class Session(Protocol):
    """A problem loaded into a solver."""

    def update(self, problem: Problem) -> None:
        """Take over new bounds and costs, and any rows added at the end."""

    def unload(self) -> None:
        """Free the solver's memory until the next `update`, and keep only the basis."""

    def run(self, limits: Limits, start: np.ndarray | None) -> Solution: ...


class Backend:
    """Solves one problem again and again as its bounds, costs and rows change."""

    def __init__(
        self, solver: SolverChoice, strict: bool = False, first: Basis | None = None
    ) -> None:
        """`strict` tightens integrality, for binaries that switch very large limits. HiGHS
        begins at the basis `first`."""
        self.solver, self.strict, self._first = solver, strict, first
        self._session: Session | None = None

    def basis(self) -> Basis | None:
        return self._session.basis() if isinstance(self._session, HighsSession) else None

    def unload(self) -> None:
        if self._session is not None:
            self._session.unload()

    def solve(self, problem: Problem, limits: Limits, start: np.ndarray | None = None) -> Solution:
        if not len(problem.cost):
            nothing = np.zeros(0)
            return Solution(
                Status.OPTIMAL, problem.offset, problem.offset, nothing, nothing, nothing
            )
        if self._session is not None:
            self._session.update(problem)
        elif self.solver.name == "highs":
            self._session = HighsSession(problem, self.solver, self.strict)
            if self._first:
                self._session.begin_at(self._first)
        else:
            from storeplan.lp.linopy_solvers import LinopySession

            self._session = LinopySession(problem, self.solver)
        solution = self._session.run(limits, start)
        if solution.status is Status.OPTIMAL and not limits.proves(
            solution.objective, solution.bound
        ):
            return replace(solution, status=Status.HEURISTIC)  # the solver's own options stopped it
        return solution
