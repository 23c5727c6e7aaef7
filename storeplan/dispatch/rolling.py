"""Operating one scenario window by window, on a problem that is built once and updated in place.

Each window is solved with foresight over the look-ahead, and only its first hours are kept. The
next begins from the `State` that they leave. `terminal/` gives each window's terminal condition.
"""

import logging
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from storeplan.dispatch.effort import Effort
from storeplan.dispatch.infeasibility import explain
from storeplan.dispatch.solve import OperationSolver
from storeplan.dispatch.terminal.condition import TerminalCondition
from storeplan.errors import InfeasibleError, SolveError
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Solution, Status
from storeplan.model.case import Case, steps_in
from storeplan.model.costs import on_prices
from storeplan.model.matrix.columns import costs_by_step
from storeplan.model.matrix.tangents import FuelCurves
from storeplan.model.operating_problem import close_stores, closed_slack, operating_problem
from storeplan.model.physics.budgets import spending
from storeplan.model.physics.complementarity import ChargePairs
from storeplan.model.physics.meters import Meters
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Schedule, commit_as, read_schedule
from storeplan.model.state import State
from storeplan.study.schema.methods import Dispatch, Solver

log = logging.getLogger(__name__)

SECONDS_BETWEEN_REPORTS = 5


@dataclass(frozen=True, eq=False)
class Rolled:
    schedule: Schedule
    solver_cost: float
    """What the solver charged for the steps that were kept."""
    windows: int
    windows_at_time_limit: int


@dataclass(frozen=True, eq=False)
class RollingHorizon:
    """Operates given sizes window by window."""

    sizes: Sizes
    settings: Dispatch
    solver: Solver
    penalty: float = 0.0
    """Opens forbidden slack at this price, for a schedule that is only a first guess."""
    thorough: bool = False
    """Gives a window that stops far from its bound a second, longer search."""

    def roll(
        self,
        case: Case,
        terminal: TerminalCondition | None = None,
        span: slice | None = None,
        state: State | None = None,
    ) -> Rolled:
        """Operate a case of one scenario, or a span of it from a given state.

        A period that fits in one window is solved at once.
        """
        terminal = terminal or TerminalCondition(case, self.sizes, self.settings)
        return WindowOperator(self, case, terminal).roll(span, state)

    def problem(self, window: Case, state: State) -> Problem:
        problem = operating_problem(window, state, self.sizes)
        if self.penalty:
            slack = closed_slack(problem)
            problem.upper[slack], problem.cost[slack] = np.inf, self.penalty
        return problem

    def solve(
        self,
        solver: OperationSolver,
        window: Case,
        problem: Problem,
        effort: Effort,
        guesses: list[np.ndarray],
    ) -> Solution:
        close_stores(problem, ~self.sizes.built)
        pairs = ChargePairs.of(problem, window, self.sizes)
        curves = FuelCurves.of(problem, window.system)
        return effort.spend(
            lambda limits, starts: solver.solve(problem, pairs, limits, starts, curves), guesses
        )


class WindowOperator:
    """Takes one scenario through its windows, with foresight over each."""

    def __init__(self, horizon: RollingHorizon, case: Case, terminal: TerminalCondition) -> None:
        self.horizon, self.case, self.terminal = horizon, case, terminal
        self.planning = steps_in(horizon.settings.look_ahead_hours(case.system), case.step_hours)
        self.execution = steps_in(horizon.settings.execution_hours, case.step_hours)
        self.fits_one_window = case.steps <= self.planning
        self._solver = OperationSolver(horizon.solver)
        self._ahead: np.ndarray | None = None
        """The statuses that the last window planned, from its last kept step on."""

    def roll(self, span: slice | None = None, state: State | None = None) -> Rolled:
        case, sizes, terminal = self.case, self.horizon.sizes, self.terminal
        begin, until = (span.start, span.stop) if span else (0, case.steps)
        if state is None:
            state = State.first(case, sizes)
            state = state if self.fits_one_window else replace(state, stored=terminal.opening)
        spent, kept = terminal.released(begin), list[Rolled]()
        peaks = 0.0 if self.fits_one_window else terminal.peaks
        due = time.monotonic() + SECONDS_BETWEEN_REPORTS
        while begin < until:
            end = min(begin + self.planning, case.steps)
            steps = min(self.kept_steps(begin, end), until - begin)
            window = case.window(slice(begin, end))
            credits = {name: most - spent[name] for name, most in terminal.released(end).items()}
            if "cycle_credit" in credits:  # a hard limit, which rounding must not take below zero
                credits["cycle_credit"] = np.maximum(credits["cycle_credit"], 0)
            start = replace(state, credits=credits, peaks=peaks, expected=terminal.traded)
            kept.append(self.operate(window, slice(begin, end), steps, start))

            done = kept[-1].schedule
            state = state.after(case, sizes, done)
            for name, amounts in spending(case, done).items():
                spent[name] = spent[name] + amounts.sum(axis=0)
            peaks = np.maximum(peaks, Meters(window).reached(done.imported))
            begin += steps
            if time.monotonic() > due and not span:
                due += SECONDS_BETWEEN_REPORTS
                stage, share = f"dispatch of {case.names[0]}", begin / case.steps
                log.info("%s: %.0f%%", stage, 100 * share, extra={"stage": stage, "done": share})
        return Rolled(
            Schedule.joined([each.schedule for each in kept]),
            sum(each.solver_cost for each in kept),
            len(kept),
            sum(each.windows_at_time_limit for each in kept),
        )

    def kept_steps(self, begin: int, end: int) -> int:
        """How many steps of a window are executed. The last window is kept whole."""
        return self.execution if end < self.case.steps else end - begin

    def operate(self, window: Case, span: slice, steps: int, state: State) -> Rolled:
        """The first `steps` of a window, which covers `span` of the case."""
        problem, solution = self.plan(
            window, self.horizon.problem(window, state), span, self._effort
        )
        return self.keep(window, problem, solution, steps)

    @cached_property
    def _effort(self) -> Effort:
        return Effort.of(self.case, self.horizon.settings, self.horizon.thorough)

    def plan(
        self, window: Case, problem: Problem, span: slice, effort: Effort
    ) -> tuple[Problem, Solution]:
        """The problem under the first terminal condition that is feasible, and its solution."""
        problem = effort.relax_tail(problem) if span.stop < self.case.steps else problem
        guesses = _guesses(problem, self._ahead, self.terminal.statuses(span.start, span.stop))
        for attempt in self.endings(problem, window, span.stop):
            if (
                solution := self.horizon.solve(self._solver, window, attempt, effort, guesses)
            ).found:
                return attempt, solution
        raise self._failure(window, attempt, solution)

    def endings(self, problem: Problem, window: Case, end: int) -> Iterator[Problem]:
        if self.fits_one_window:
            return self.terminal.at_once(problem)
        return self.terminal.endings(problem, window, end)

    def keep(self, window: Case, problem: Problem, solution: Solution, steps: int) -> Rolled:
        """Execute the first `steps` of a window's solution."""
        planned = read_schedule(window, self.horizon.sizes, problem, solution.x, solution.duals)
        # A relaxed status is rounded up, since more units on is seldom infeasible.
        self._ahead = np.ceil(problem.read(solution.x, "on")[steps - 1 :] - 1e-6)
        cost = float(costs_by_step(problem, solution.x, on_prices(window))[:steps].sum())
        return Rolled(planned.first(steps), cost, 1, int(solution.status is Status.TIME_LIMIT))

    def _failure(self, window: Case, problem: Problem, solution: Solution) -> SolveError:
        where = f"The dispatch window that starts at {window.times[0]:%Y-%m-%d %H:%M} UTC failed"
        if solution.status is Status.NO_POINT:
            return SolveError(
                f"{where}: no feasible point in time. Raise dispatch.time_limit_seconds, or any "
                "limit in solver.options."
            )
        cause = explain(window, 0, problem, self.horizon.solver)
        cause = cause or "the units' state allows no schedule."
        return InfeasibleError(f"{where}: {cause} A longer dispatch.planning_hours can also help.")


def _guesses(
    problem: Problem, ahead: np.ndarray | None, planned: np.ndarray | None
) -> list[np.ndarray]:
    """A starting commitment: the last window's, continued by the plan's or else held to the end.

    `ahead` and `planned` begin with the status before the first step.
    """
    if not problem.integer.any() or (known := planned if ahead is None else ahead) is None:
        return []
    steps = len(problem.columns["on"])
    status = known[np.minimum(np.arange(steps + 1), len(known) - 1)]
    if planned is not None:
        status[len(known) :] = planned[len(known) :]
    guess = problem.copy()
    commit_as(guess, status)
    return [guess.lower]
