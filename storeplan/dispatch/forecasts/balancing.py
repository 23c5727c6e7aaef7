"""Meeting the true load and weather, one step at a time.

The window's own problem is solved again wherever a step turns out other than forecast. Its past
steps are then fixed, the present one has its true values, and the later ones keep their forecasts.
So every rule of the model holds, and the error is met by whatever costs least: stores, running
units, imports, quick units, reserves and at last shedding.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from storeplan.dispatch.forecasts.absorption import absorbed
from storeplan.dispatch.forecasts.recommitment import fractions, with_whole_statuses
from storeplan.dispatch.terminal.condition import NUDGE
from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.problem import BY_STEP, Problem
from storeplan.lp.solution import Limits, Solution, Status
from storeplan.model.case import Case
from storeplan.model.operating_problem import closed_slack
from storeplan.model.physics.complementarity import ChargePairs

SAME_MW = 1e-9
"""A forecast that is this near to the truth needs no balancing."""
SLACK_MW = 1e-6
RESERVE_SHARE = 0.5
"""Reserves are there to be used. Where the study allows no shortfall, one costs this share of
unserved demand, and so comes just before shedding."""
DUMP_FACTOR = 10
"""A surplus that the study allows nobody to dump costs this many times unserved demand."""
SHEDDING_DISCOUNT = 1e-3
"""Per hour ahead. Demand is not shed now for the sake of a shortage that is only forecast."""


@dataclass(frozen=True, eq=False)
class Forbidden:
    """The columns of slack that the study forbids."""

    reserve: np.ndarray
    dump: np.ndarray

    @classmethod
    def of(cls, problem: Problem) -> "Forbidden":
        slack = closed_slack(problem)
        dumps = np.isin(slack, problem.indices("dump"))
        return cls(slack[~dumps], slack[dumps])

    def open(self, problem: Problem, window: Case) -> None:
        shedding = window.system.unserved_cost * window.step_hours
        for columns, factor in ((self.reserve, RESERVE_SHARE), (self.dump, DUMP_FACTOR)):
            problem.upper[columns], problem.cost[columns] = np.inf, factor * shedding


class Unbalanced(Exception):
    """No use of the system balances a step."""

    def __init__(self, step: int, surplus: np.ndarray | None) -> None:
        self.step, self.surplus = step, surplus
        """MW at each bus that nothing can take, or None if the cause is another."""


class Balancing:
    """Balances the kept steps of one window."""

    def __init__(
        self,
        window: Case,
        problem: Problem,
        plan: Solution,
        forbidden: Forbidden,
        quick: np.ndarray,
        pairs: ChargePairs,
        solver: PersistentSolver,
        solve_exactly: Callable[[Problem, int], Solution],
    ) -> None:
        """`problem` is the window's, on forecasts, and `plan` its solution. `quick` marks units.

        `solve_exactly` is the last resort: it takes a problem with integers, and the present step.
        """
        self._quick, self._pairs = quick, pairs
        self._solver, self._solve_exactly = solver, solve_exactly
        self._open = problem = problem.copy()
        """The problem as it stands, but with the plan's integers and sales still open."""
        forbidden.open(problem, window)
        _break_ties(problem, window)
        self.x = np.append(plan.x, np.zeros(len(problem.cost) - len(plan.x)))
        """The kept steps as they were run, and the rest as last planned."""
        self.duals = None if plan.duals is None else plan.duals[: len(problem.row_lower)].copy()
        self._problem = self._linear(self.x)
        self._columns = [row[row >= 0] for row in problem.columns[BY_STEP]]
        self._forbidden = np.zeros(len(problem.cost), dtype=bool)
        self._forbidden[np.append(forbidden.reserve, forbidden.dump)] = True
        self._dumps = np.isin(problem.columns["dump"], forbidden.dump)
        self._step_of = np.full(len(problem.cost), -1)
        for step, columns in enumerate(self._columns):
            self._step_of[columns] = step
        self._last: Solution | None = None
        self._at_buses = None
        if window.system.connections and not (quick.any() or problem.lazy):
            tables = "renewables", "connections"
            self._at_buses = {
                each: window.at_buses(getattr(window.system, each)) for each in tables
            }
        self._past_rows = np.zeros(len(problem.row_lower), dtype=bool)
        self._sold = np.zeros(0, dtype=int)
        """The services that are sold with the window's plan, and then owed."""
        tiers = problem.integer & problem.is_open
        tiers[problem.indices("on", "was_on", "unit_on")] = False
        self._tiers, self._with_tiers = np.flatnonzero(tiers), plan
        """The binaries that choose a bill's tiers, and the solution in which they last did."""

    def run(self, expected: Problem, actual: Problem, steps: int, replan: bool) -> None:
        """Balance the first `steps`. Where `actual` differs from `expected`, a step's bounds and
        costs change accordingly once it has come. `replan` solves the first step in any case."""
        problem = self._problem
        sold = problem.columns["held"][:steps]
        self._sold = sold[sold >= 0]
        self._fix(problem, self._sold)
        moved = ~(
            np.isclose(actual.lower, expected.lower, rtol=0, atol=SAME_MW)
            & np.isclose(actual.upper, expected.upper, rtol=0, atol=SAME_MW)
        )
        repriced = actual.cost - expected.cost
        for step, columns in enumerate(self._columns[:steps]):
            news = columns[moved[columns]]
            for each in (self._problem, self._open):
                each.lower[news], each.upper[news] = actual.lower[news], actual.upper[news]
                each.cost[columns] += repriced[columns]
            if len(self._sold):  # a market that turns out deeper takes no more than was sold
                self._fix(self._problem, np.intersect1d(news, self._sold))
            if repriced[columns].any() or (replan and not step) or self._breaks_rules(step):
                self._adopt(self._balanced(step))
            elif len(news):
                self._adopt(self._absorbed(step, news) or self._balanced(step))
            if not step:
                columns = np.append(columns, problem.indices("was_on", "initial_soc"))
            self._fix(self._problem, columns)
            self._fix(self._open, columns)
            rows = problem.rows[BY_STEP][step]
            self._past_rows[rows[rows >= 0]] = True

    def _linear(self, x: np.ndarray) -> Problem:
        """The problem with its integers as in `x`, but with the quick units' statuses relaxed."""
        integer = self._open.integer.copy()
        integer[self._open.columns["on"][:, self._quick]] = False
        return replace(self._open, integer=integer).with_integers_at(x)

    def _statuses(self, step: int) -> np.ndarray:
        return self._open.columns["on"][step, self._quick]

    def _breaks_rules(self, step: int) -> bool:
        """Whether what was last planned for this step may not be run as it is."""
        if fractions(self.x, self._statuses(step)).any():
            return True
        columns = self._columns[step]
        both_ways = self._pairs.both_ways(self.x) & (self._step_of[self._pairs.charge] == step)
        return bool(both_ways.any() or (self.x[columns[self._forbidden[columns]]] > SLACK_MW).any())

    def _absorbed(self, step: int, news: np.ndarray) -> Solution | None:
        if self._last is None or self._at_buses is None:
            return None
        return absorbed(self._problem, self._last, step, news, self._at_buses)

    def _fix(self, problem: Problem, columns: np.ndarray) -> None:
        values = np.where(self._open.integer[columns], self.x[columns].round(), self.x[columns])
        values = np.clip(values, problem.lower[columns], problem.upper[columns])
        problem.lower[columns] = problem.upper[columns] = values

    def _adopt(self, solution: Solution) -> None:
        self.x, self._last = solution.x, solution
        if solution.duals is None or self.duals is None:
            self.duals = None
        else:
            later = np.flatnonzero(~self._past_rows[: len(self.duals)])
            self.duals[later] = solution.duals[later]

    def _balanced(self, step: int) -> Solution:
        solution = with_whole_statuses(
            self._problem, self._statuses(step), lambda node: self._physical(node, step)
        )
        if self._is_sound(solution, step) and self._keeps_tiers(solution):
            return solution
        # Only if nothing else helps is less of a service held, and only then do slow units stop.
        slow = self._open.columns["on"][:, ~self._quick]
        slow = slow[(slow >= 0) & self._open.integer[slow]]
        ways = {len(each): each for each in (np.append(slow, self._sold), slow, slow[:0])}
        for kept in ways.values():
            self._fix(problem := self._open.copy(), kept)
            if self._is_sound(solution := self._solve_exactly(problem, step), step):
                self._problem, self._with_tiers = self._linear(solution.x), solution
                self._problem.lower[self._sold] = solution.x[self._sold]
                self._problem.upper[self._sold] = solution.x[self._sold]
                return replace(solution, reduced_costs=None)  # they may rest on further bounds
        surplus = self._open.read(solution.x, "dump")[step] if solution.found else None
        raise Unbalanced(step, surplus)

    def _keeps_tiers(self, solution: Solution) -> bool:
        """Whether no total presses on the edge of its tier, which would change the binaries'
        reduced costs. To stay in a tier, demand might even be shed."""
        if not len(self._tiers):
            return True
        now, before = solution.reduced_costs, self._with_tiers.reduced_costs
        if now is None or before is None:
            return False
        return bool(np.allclose(now[self._tiers], before[self._tiers], rtol=1e-6, atol=1e-6))

    def _is_sound(self, solution: Solution, step: int) -> bool:
        dumps = self._problem.columns["dump"][step][self._dumps[step]]
        return solution.found and not (solution.x[dumps] > SLACK_MW).any()

    def _physical(self, problem: Problem, step: int) -> Solution:
        """The linear optimum in which nothing flows both ways at once in the present step."""
        present = self._step_of[self._pairs.charge] == step
        while (solution := self._solver.solve(problem, Limits())).found:
            if not (both := self._pairs.both_ways(solution.x) & present).any():
                return solution
            problem, present = problem.copy(), present & ~both
            problem.upper[self._pairs.lesser(solution.x, both)] = 0.0
        return Solution(Status.INFEASIBLE)


def _break_ties(problem: Problem, window: Case) -> None:
    """Where the forecast sees no difference, charge early, discharge late and shed late."""
    problem.add_cost("stored", -NUDGE * window.step_hours / window.steps)
    hours = np.arange(window.steps)[:, None] * window.step_hours
    shedding = problem.read(problem.cost, "unserved")
    problem.write(
        problem.cost, "unserved", shedding / (1 + SHEDDING_DISCOUNT * np.minimum(hours, 48))
    )
