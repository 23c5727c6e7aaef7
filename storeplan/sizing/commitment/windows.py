"""Committing the units at fixed sizes, by rolling horizon.

A long scenario is cut into segments that are rolled side by side. The start of each is then solved
again from the state that the one before it leaves, so that minimum times hold across the seam. The
number of segments depends on the period alone, so the result does not depend on the cores.

A window is solved by branch and bound. One with many units, or any once time is short, is solved
by diving: statuses are rounded a few at a time, and the relaxation is solved again.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from storeplan.dispatch.effort import FEW_WINDOWS, Effort
from storeplan.dispatch.rolling import RollingHorizon
from storeplan.dispatch.solve import OperationSolver
from storeplan.dispatch.terminal.own_trajectory import OwnTrajectory, hold_last_statuses
from storeplan.errors import InfeasibleError
from storeplan.lp.parallel import in_parallel
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Solution, Status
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
MOST_BRANCHED_STATUSES = 2000
"""A window with more integers takes branch and bound a minute, and a dive a few seconds."""
DIVING_HOURS = 48.0
"""The look-ahead of such windows. Twice as many hours take three times as long."""
QUICK_MARGIN_HOURS = 6.0
"""How far a window looks beyond the hours that quick units bind. On an island's diesel sets, a
whole day more takes twice as long and gains nothing."""
ROUNDED_DOWN = 0.25
"""Every other step of a dive rounds down the fractions below this."""
ROUNDED_UP = 0.7
"""The steps between them round up the fractions above this share of the largest."""


@dataclass(frozen=True)
class CommitmentClock:
    """How long committing the units may take."""

    branching: Limits = field(default_factory=Limits)
    """Once these have no time left, every window is solved by diving."""
    overall: Limits = field(default_factory=Limits)
    """Once these have no time left, the work is given up."""


@dataclass(frozen=True, eq=False)
class _TimedHorizon(RollingHorizon):
    """A rolling horizon that keeps to a clock, and raises `TimeoutError` at its end."""

    clock: CommitmentClock = field(default_factory=CommitmentClock)
    branches: bool = True

    def solve(
        self,
        solver: OperationSolver,
        window: Case,
        problem: Problem,
        effort: Effort,
        guesses: list[np.ndarray],
    ) -> Solution:
        if not self.clock.overall.seconds_left:
            raise TimeoutError
        solve, found = partial(super().solve, solver, window), Solution(Status.NO_POINT)
        if self.branches and (seconds := self.clock.branching.seconds_left):
            found = solve(problem, replace(effort, seconds=min(effort.seconds, seconds)), guesses)
            if found.status not in (Status.TIME_LIMIT, Status.NO_POINT):
                return found
        dived = _dive(problem, lambda linear: solve(linear, Effort(np.inf, np.inf), []))
        found = min(found, dived, key=lambda each: each.objective)
        return found if found.found else solve(problem, effort, guesses)


def _dive(problem: Problem, solve: Callable[[Problem], Solution]) -> Solution:
    """Round the integers a few at a time, and solve the linear problem after each rounding."""
    linear, statuses, downward = problem.relaxed(), np.flatnonzero(problem.integer), False
    while (solution := solve(linear)).found:
        whole = np.floor(solution.x[statuses] + 1e-6)
        fraction = solution.x[statuses] - whole
        if not (fractional := fraction > 1e-6).any():
            break
        linear = linear.copy()
        if downward and (low := fractional & (fraction < ROUNDED_DOWN)).any():
            linear.upper[statuses[low]] = whole[low]
        else:
            high = fractional & (fraction >= ROUNDED_UP * fraction.max())
            linear.lower[statuses[high]] = whole[high] + 1
        downward = not downward
    return solution


def dives(case: Case) -> bool:
    """Whether a window of this case has too many statuses for branch and bound."""
    hours = Dispatch().look_ahead_hours(case.system)
    units = sum(unit.committable for unit in case.system.generators)
    return units * min(steps_in(hours, case.step_hours), case.steps) > MOST_BRANCHED_STATUSES


def window_settings(case: Case) -> Dispatch:
    """The search's windows. They steer to a reference, so they may be shorter than a dispatch's."""
    usual = Dispatch()
    binding_hours = memory_steps(case.system.generators, case.step_hours) * case.step_hours
    if dives(case):
        return Dispatch(planning_hours=DIVING_HOURS)
    if case.steps * case.step_hours <= FEW_WINDOWS * usual.execution_hours:
        return usual
    if 2 * binding_hours >= usual.execution_hours:
        return usual
    return Dispatch(planning_hours=usual.execution_hours + binding_hours + QUICK_MARGIN_HOURS)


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
    reference: Trajectory,
    clock: CommitmentClock,
    solver: Solver,
    threads: int,
    proposals: Sequence[Commitment] | None = None,
) -> list[Commitment] | None:
    """Each scenario's commitment; None if the time runs out, or a window has no solution.

    Stores aim for the levels of `reference`. With `proposals`, each window ends as they do, so the
    result is no worse than they are.
    """
    settings, kept = window_settings(case), sizes.built | case.is_small
    lean, penalty = case if kept.all() else case.with_stores(kept), last_resort_penalty(case)
    horizon = _TimedHorizon(
        sizes.of_stores(kept), settings, solver, penalty, clock=clock, branches=not dives(case)
    )
    reference, day = reference.reduced(kept, lambda values: values), steps_in(24, case.step_hours)
    look_ahead = steps_in(settings.look_ahead_hours(case.system), case.step_hours)
    bridge = look_ahead + memory_steps(case.system.generators, case.step_hours)
    count = max(case.steps // max(SEGMENT_WINDOWS * day, 4 * bridge), 1)
    seams = [*(np.arange(count) * (case.steps // count // day) * day).tolist(), case.steps]
    terminals = []
    for k in range(len(case.names)):
        terminals.append(
            _Recommitting(lean.scenario(k), horizon.sizes, settings, reference.scenario(k))
        )
        terminals[k].proposal = proposals[k] if proposals else None

    def segment(job: tuple[int, int]) -> Schedule:
        k, i = job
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
