"""The terminal condition of windows in a scenario that the plan was made from.

Each window must end in the state that the plan reached there. What the last window planned,
followed by the plan, is then feasible for the next window, so the dispatch can only improve on the
plan. Unless the study asks for windows of its own, they also keep the plan's commitment, which was
searched for at length.
"""

from collections.abc import Iterator

import numpy as np

from storeplan.dispatch.terminal.condition import Knowledge, forbid_surplus
from storeplan.dispatch.terminal.mean_trajectory import MeanTrajectory
from storeplan.lp.problem import Problem
from storeplan.model.case import Case
from storeplan.model.links import linked_columns
from storeplan.model.physics.timing import memory_steps
from storeplan.model.solution.schedule import Commitment, commit_as


class OwnTrajectory(MeanTrajectory):
    """Pins each window's end to the reference trajectory, which holds this scenario alone."""

    knowledge: Knowledge = "own course"

    def statuses(self, begin: int, end: int) -> np.ndarray | None:
        return self._planned.states["on"][0, begin : end + 1] if self._planned.exact else None

    def endings(self, problem: Problem, window: Case, end: int) -> Iterator[Problem]:
        if self._planned.exact and self._settings.keeps_commitment and problem.integer.any():
            kept = self._pinned(problem.copy(), window, end)
            commit_as(kept, self._planned.states["on"][0, end - window.steps : end + 1])
            yield kept
        if self._planned.exact:
            yield self._pinned(problem.copy(), window, end)
        yield from super().endings(problem, window, end)

    def at_once(self, problem: Problem) -> Iterator[Problem]:
        if self._planned.exact and self._settings.keeps_commitment and problem.integer.any():
            commit_as(kept := problem.copy(), self._planned.states["on"][0])
            yield kept
        yield problem

    def _pinned(self, problem: Problem, window: Case, end: int) -> Problem:
        states = self._planned.states
        last = end == self._case.steps
        held = self._cyclic if last else np.ones(len(self._room), dtype=bool)
        problem.fix("target", self.closing if last else self.level(end))
        forbid_surplus(problem, held)
        if last:
            return problem
        hold_last_statuses(problem, window, states["on"][0, : end + 1])
        for name, binds in linked_columns(window).items():
            _fix(problem, problem.columns[name][-1, binds], states[name][0, end, binds])
        return problem


def hold_last_statuses(problem: Problem, window: Case, until_end: Commitment) -> None:
    """Fix a window's last statuses to a commitment's, as far back as starts and stops bind."""
    count = min(memory_steps(window.system.generators, window.step_hours), window.steps)
    _fix(
        problem, problem.columns["on"][window.steps - count :], until_end[len(until_end) - count :]
    )


def _fix(problem: Problem, columns: np.ndarray, values: np.ndarray) -> None:
    there = columns >= 0
    problem.lower[columns[there]] = problem.upper[columns[there]] = values[there]
