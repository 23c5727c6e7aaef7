"""Committing the units at fixed sizes, by rolling horizon.

A long scenario is cut into segments that are rolled side by side. The start of each is then solved
again from the state that the one before it leaves, so that minimum times hold across the seam. The
number of segments depends on the period alone, so the result does not depend on the cores.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from storeplan.dispatch.effort import Effort
from storeplan.dispatch.rolling import RollingHorizon
from storeplan.dispatch.solve import OperationSolver
from storeplan.dispatch.terminal.own_trajectory import OwnTrajectory, hold_last_statuses
from storeplan.errors import InfeasibleError
from storeplan.lp.parallel import in_parallel
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits
from storeplan.model.case import Case, steps_in
from storeplan.model.operating_problem import last_resort_penalty
from storeplan.model.physics.timing import memory_steps
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Commitment, Schedule, read_schedule
from storeplan.model.solution.trajectory import Trajectory
from storeplan.model.state import State
from storeplan.study.schema.methods import Dispatch, Solver

SEGMENT_WINDOWS = 45
"""Each seam costs about as much as two windows, so segments are much longer than that."""


class _Recommitting(OwnTrajectory):
    """Follows the levels of an earlier solution, and starts from a commitment if one is given."""

    proposal: Commitment | None = None

    def statuses(self, begin: int, end: int) -> Commitment | None:
        return None if self.proposal is None else self.proposal[begin : end + 1]

    def endings(self, problem: Problem, window: Case, end: int) -> Iterator[Problem]:
        self.end_value(window, end).apply(problem)
        if self.proposal is not None and end < self._case.steps:
            hold_last_statuses(held := problem.copy(), window, self.proposal[: end + 1])
            yield held
        yield problem


def commit(
    case: Case,
    sizes: Sizes,
    course: Trajectory,
    limits: Limits,
    solver: Solver,
    threads: int,
    proposals: Sequence[Commitment] | None = None,
) -> list[Commitment] | None:
    """Each scenario's; None if the time runs out, or a window has no solution even with slack.

    With `proposals`, each window ends as they do, so the result is no worse than they are.
    """
    settings, kept = Dispatch(), sizes.built | case.is_small
    lean = case if kept.all() else case.with_stores(kept)
    horizon = RollingHorizon(sizes.of_stores(kept), settings, solver, last_resort_penalty(case))
    course, day = course.reduced(kept, lambda values: values), steps_in(24, case.step_hours)
    look_ahead = steps_in(settings.look_ahead_hours(case.system), case.step_hours)
    bridge = look_ahead + memory_steps(case.system.generators, case.step_hours)
    count = max(case.steps // max(SEGMENT_WINDOWS * day, 4 * bridge), 1)
    seams = [*(np.arange(count) * (case.steps // count // day) * day).tolist(), case.steps]
    terminals = []
    for k in range(len(case.names)):
        terminals.append(
            _Recommitting(lean.scenario(k), horizon.sizes, settings, course.scenario(k))
        )
        terminals[k].proposal = proposals[k] if proposals else None

    def segment(job: tuple[int, int]) -> Schedule:
        k, i = job
        if not limits.seconds_left and count > 1:
            raise TimeoutError
        scenario, terminal = lean.scenario(k), terminals[k]
        state = State.unbound(scenario, horizon.sizes, terminal.level(seams[i])) if i else None
        return horizon.roll(scenario, terminal, slice(seams[i], seams[i + 1]), state).schedule

    def seam(job: tuple[int, int]) -> Commitment:
        """The statuses of the first steps of a segment."""
        k, i = job
        scenario, terminal, before = lean.scenario(k), terminals[k], rolled[k, i - 1]
        state = State.unbound(scenario, horizon.sizes, before.was_level).after(
            scenario, horizon.sizes, before
        )
        window, end = scenario.window(slice(seams[i], seams[i] + bridge)), seams[i] + bridge
        earlier = terminal.released(seams[i])
        credits = {name: most - earlier[name] for name, most in terminal.released(end).items()}
        problem = horizon.problem(window, replace(state, credits=credits, peaks=terminal.peaks))
        terminal.end_value(window, end).apply(problem)
        hold_last_statuses(problem, window, rolled[k, i].commitment[: bridge + 1])
        effort = Effort.of(scenario, settings)
        solution = horizon.solve(OperationSolver(solver), window, problem, effort, [])
        if not solution.found:
            raise InfeasibleError
        return read_schedule(window, horizon.sizes, problem, solution.x).on

    jobs = [(k, i) for k in range(len(case.names)) for i in range(count)]
    try:
        rolled = dict(zip(jobs, in_parallel(segment, jobs, threads), strict=True))
        later = [job for job in jobs if job[1]]
        bridged = in_parallel(seam, later, threads)
    except (InfeasibleError, TimeoutError):
        return None
    commitments = [
        Schedule.joined([rolled[k, i] for i in range(count)]).commitment
        for k in range(len(case.names))
    ]
    for (k, i), statuses in zip(later, bridged, strict=True):
        commitments[k][seams[i] + 1 : seams[i] + 1 + bridge] = statuses
    return commitments
