"""Solving the linear relaxation of a two-stage problem by the interior-point method."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np
import scipy.sparse as sp
from threadpoolctl import threadpool_limits

from storeplan.lp.benders import Report, silent
from storeplan.lp.interior.bound import DualBound
from storeplan.lp.interior.iterate import Iteration
from storeplan.lp.interior.newton import Effort, Map, NewtonSystem
from storeplan.lp.interior.places import Unsuited, column_places, row_places
from storeplan.lp.interior.standard import Presolve, Standard
from storeplan.lp.problem import BY_STEP, Problem
from storeplan.lp.risk import TailRisk
from storeplan.lp.solution import Limits
from storeplan.lp.two_stage import Subproblem, extensive_form

FEASIBLE = 1e-7
"""The most by which a row may be broken, as a share of the usual right-hand side."""
MOST_ITERATIONS, PATIENCE = 400, 30
"""It has stalled if in so many iterations neither the gap nor the broken rows have fallen by a
fifth."""
MOST_LAZY_ROUNDS, LAZY_GAP = 30, 0.02
"""Lazy rows are looked for once the gap is this small, and the solve begins anew with them."""
FADED = 0.4
"""A decision is fading if it fell below this share while the gap fell to a tenth."""


class Ending(StrEnum):
    SOLVED = "solved"
    """The bound proves the point's cost to the gap."""
    TIME_LIMIT = "time_limit"
    UNSUITED = "unsuited"
    STALLED = "stalled"
    """Also the end of an infeasible or unbounded problem, which this method does not tell apart."""


@dataclass(frozen=True, eq=False)
class Outcome:
    ending: Ending
    reason: str = ""
    bound: float = -np.inf
    """It holds whatever the ending."""
    cost: float = np.inf
    """Of the last point, and infinite if that breaks a row."""
    z: np.ndarray = field(default_factory=lambda: np.zeros(0))
    """The first stage of the last point, if there is one."""
    tidy: np.ndarray = field(default_factory=lambda: np.zeros(0))
    """The same, with the negligible decisions that were fading at their lower bounds."""
    operations: list[np.ndarray] = field(default_factory=list)
    """The columns of each subproblem."""
    duals: list[np.ndarray] = field(default_factory=list)
    """Of each subproblem's rows, times its weight. Only those of named rows are complete."""


def solve_interior(
    first_stage: Problem,
    subproblems: list[Subproblem],
    limits: Limits,
    threads: int = 1,
    risk: TailRisk | None = None,
    report: Report = silent,
) -> Outcome:
    """Integers are relaxed. `report` is told of costs that are estimates, and of valid bounds."""
    found, heights = Outcome(Ending.TIME_LIMIT), [len(s.problem.row_lower) for s in subproblems]

    def broken(outcome: Outcome) -> list[sp.csr_array]:
        pairs = zip(subproblems, outcome.operations, strict=True)
        return [
            s.problem.lazy(x) if s.problem.lazy else sp.csr_array((0, len(x))) for s, x in pairs
        ]

    # BLAS is held to one thread, since ours call it side by side.
    with (
        threadpool_limits(1, "blas"),
        ThreadPoolExecutor(threads) as pool,
        np.errstate(all="ignore"),
    ):
        for _ in range(MOST_LAZY_ROUNDS):
            try:
                run = _Run(first_stage, subproblems, risk, found.bound)
                found = run.iterate(limits, _spread(pool, threads), report, broken)
            except Unsuited as reason:
                return Outcome(Ending.UNSUITED, str(reason), found.bound)
            except MemoryError:
                return Outcome(Ending.UNSUITED, "it needs more memory than there is", found.bound)
            del run
            found = replace(
                found, duals=[y[:n] for y, n in zip(found.duals, heights, strict=False)]
            )
            if found.reason != _BREAKS_LAZY_ROWS:
                break
            subproblems = [
                replace(s, problem=s.problem.with_rows(rows, np.zeros(rows.shape[0])))
                for s, rows in zip(subproblems, broken(found), strict=True)
            ]
    return found


def predict(
    first_stage: Problem, subproblems: list[Subproblem], risk: TailRisk | None = None
) -> Effort | None:
    """Without lazy rows; None if the problem is unsuited. A few days predict a year, by scaling."""
    try:
        return _Run(first_stage, subproblems, risk).newton.effort
    except Unsuited:
        return None


_BREAKS_LAZY_ROWS = "it keeps breaking rows that are not yet in the matrix"


def _spread(pool: ThreadPoolExecutor, threads: int) -> Map:
    def one(work: Callable, item: object) -> object:
        with np.errstate(all="ignore"):
            return work(item)

    def each(work: Callable, items: list) -> object:
        return (
            pool.map(one, [work] * len(items), items)
            if min(threads, len(items)) > 1
            else map(work, items)
        )

    return each


class _Run:
    """One solve, with the lazy rows that the subproblems hold so far."""

    def __init__(
        self,
        first_stage: Problem,
        subproblems: list[Subproblem],
        risk: TailRisk | None,
        bound: float = -np.inf,
    ) -> None:
        self.subproblems, self.bound, self.width = subproblems, bound, len(first_stage.cost)
        heights = [len(each.problem.row_lower) for each in subproblems]
        self.tops = np.cumsum([len(first_stage.row_lower), *heights])
        self.form, steps = self._standard(first_stage, risk)
        self.newton = NewtonSystem(self.form, steps)

    def _standard(self, first_stage: Problem, risk: TailRisk | None) -> tuple[Standard, np.ndarray]:
        subproblems = self.subproblems
        problem, self.begins = extensive_form(first_stage, subproblems, risk)
        if risk and risk.weight:  # the value at risk is at least the cheapest scenario's floor
            at, odds = -len(risk.probabilities) - 1, risk.probabilities
            floors = np.reshape(
                [s.weight and s.weight * s.floor for s in subproblems], (len(odds), -1)
            )
            least = (floors.sum(axis=1)[odds > 0] / odds[odds > 0]).min()
            problem.lower[at] = least * risk.weight / problem.cost[at]
        columns = column_places(problem, subproblems, self.begins)
        steps = np.array([len(each.problem.columns[BY_STEP]) for each in subproblems])
        priced = np.zeros(len(problem.row_lower), bool)
        for top, each in zip(self.tops, subproblems, strict=False):
            for name, rows in each.problem.rows.items():
                if name != BY_STEP:
                    priced[top + rows[rows >= 0]] = True
        presolve = Presolve(problem, columns, row_places(problem, columns, steps), steps, priced)
        del problem
        return presolve.standard(), steps

    def iterate(self, limits: Limits, each: Map, report: Report, broken: Callable) -> Outcome:
        at = Iteration(self.form, self.newton, each)
        proof, sizes = DualBound(at), self.newton.sizes
        lazy = any(each.problem.lazy for each in self.subproblems)
        past: list[tuple[float, float, np.ndarray]] = []
        seconds, ending, reason = 0.0, Ending.STALLED, "its iterations stalled"
        for _ in range(MOST_ITERATIONS):
            if limits.seconds_left <= seconds:
                ending, reason = Ending.TIME_LIMIT, "it reached the time limit"
                break
            began = time.monotonic()
            at.step()
            if not np.isfinite(at.cost + at.slack + at.miss):
                return Outcome(Ending.STALLED, "its iterations diverged", self.bound)
            self.bound = max(self.bound, proof.now())
            past.append((at.slack, at.miss, at.point.x[:sizes].copy()))
            # A point that breaks rows costs too little by about their duals.
            cost = at.cost + abs(self.form.money * at.unpaid)
            report(max(cost, self.bound), self.bound)
            solved = at.miss <= FEASIBLE and limits.proves(cost, self.bound)
            if lazy and (
                solved or self.form.money * at.slack + cost - at.cost < LAZY_GAP * abs(cost)
            ):
                found = self._outcome(at, past, limits, Ending.STALLED, _BREAKS_LAZY_ROWS)
                if any(rows.shape[0] for rows in broken(found)):
                    return replace(found, cost=np.inf)
            if solved:
                return self._outcome(at, past, limits, Ending.SOLVED, "")
            if self.form.money * at.slack < 1e-13 * max(abs(cost), limits.least_cost):
                reason = "its duals prove too little" if at.miss <= FEASIBLE else reason
                break
            if len(past) > PATIENCE:
                slack, miss, _ = past[-PATIENCE]
                if at.slack > 0.8 * slack and at.miss >= min(0.8 * miss, miss * (miss > FEASIBLE)):
                    break
            seconds = time.monotonic() - began
        return (
            self._outcome(at, past, limits, ending, reason)
            if past
            else Outcome(ending, reason, self.bound)
        )

    def _outcome(
        self, at: Iteration, past: list, limits: Limits, ending: Ending, reason: str
    ) -> Outcome:
        form, sizes = self.form, self.newton.sizes
        x, y = form.way_back.point(at.point.x), form.way_back.duals(at.point.y)
        z, operations = x[: self.width].copy(), []
        for each, begin in zip(self.subproblems, self.begins, strict=True):
            operations.append(x[begin : begin + len(each.problem.cost)])
            operations[-1][each.linked] = each.link @ z
        earlier = next((then for slack, _, then in past[::-1] if slack > 10 * at.slack), past[0][2])
        tidy, lower = at.point.x.copy(), form.lower[:sizes]
        spent = form.money * np.abs(form.cost[:sizes]) * (tidy[:sizes] - lower)
        fading = (tidy[:sizes] - lower < FADED * (earlier - lower)) & (
            spent < limits.gap * abs(at.cost)
        )
        tidy[:sizes][fading] = lower[fading]
        tidy = form.way_back.point(tidy)[: self.width].copy()
        cost = at.cost if at.miss <= FEASIBLE else np.inf
        return Outcome(
            ending, reason, self.bound, cost, z, tidy, operations, np.split(y, self.tops)[1:-1]
        )
