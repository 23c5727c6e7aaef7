"""Solving the linear relaxation of a two-stage problem by the interior-point method."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from threadpoolctl import threadpool_limits

from storeplan.lp.interior.bound import DualBound
from storeplan.lp.interior.iterate import Iteration
from storeplan.lp.interior.newton import Map, NewtonSystem
from storeplan.lp.interior.places import Positions, Unsuited, column_places, row_places
from storeplan.lp.interior.standard import Presolve
from storeplan.lp.problem import BY_STEP, LazyRows, Problem
from storeplan.lp.risk import TailRisk
from storeplan.lp.solution import Limits, Report, silent
from storeplan.lp.two_stage import Subproblem, extensive_form

FEASIBLE = 1e-7
"""The most by which a row may be broken, as a share of the usual right-hand side."""
MOST_ITERATIONS, PATIENCE = 400, 30
"""It has stalled if in so many iterations neither the broken rows nor the gap have fallen by a
fifth, nor the cost by a fifth of the gap."""
MOST_LAZY_ROUNDS, LAZY_GAP = 30, 0.02
"""Lazy rows are looked for once the gap is this small, and the solve begins anew with them."""
FADED = 0.4
"""A decision is fading if it fell below this share while the gap fell to a tenth."""
SMALL_SHARE = 7e-4
"""Of the cost. Where many sites nearly pay, each keeps a remnant of several gaps of 1e-4."""
OUT_OF_TIME = "it reached the time limit"
_BREAKS_LAZY_ROWS = "it keeps breaking rows that are not yet in the matrix"

Stages = tuple[Problem, list[Subproblem], TailRisk | None]
"""The arguments of `extensive_form`."""


class InteriorStatus(StrEnum):
    SOLVED = "solved"
    """The bound proves the point's cost to the gap."""
    TIME_LIMIT = "time_limit"
    UNSUITED = "unsuited"
    STALLED = "stalled"
    """Also the end of an infeasible or unbounded problem, which this method does not tell apart."""


@dataclass(frozen=True, eq=False)
class InteriorResult:
    status: InteriorStatus
    reason: str = ""
    bound: float = -np.inf
    """It holds whatever the status."""
    cost: float = np.inf
    """Of the last point, and infinite if that breaks a row."""
    z: np.ndarray = field(default_factory=lambda: np.zeros(0))
    """The first stage of the last point, if there is one."""
    tidy: list[np.ndarray] = field(default_factory=list)
    """The same with the small decisions that were fading at their lower bounds: first those that
    cost less than `SMALL_SHARE` or the gap, then only those that cost less than the gap."""
    operations: list[np.ndarray] = field(default_factory=list)
    """The columns of each subproblem."""
    duals: list[np.ndarray] = field(default_factory=list)
    """Of each subproblem's rows, times its weight. Only those of named rows are complete."""


class _Part(NamedTuple):
    """What is kept of a subproblem, and where it stands in the extensive form."""

    columns: slice
    rows: slice
    linked: np.ndarray
    link: sp.csr_array
    lazy: LazyRows | None


class _Past(NamedTuple):
    """What is kept of an iteration."""

    cost: float
    slack: float
    miss: float
    sizes: np.ndarray


def solve_interior(
    stages: Callable[[], Stages], limits: Limits, threads: int = 1, report: Report = silent
) -> InteriorResult:
    """Integers are relaxed. `report` is told of costs that are estimates, and of valid bounds.

    `stages` builds the problem, which is as large as all that the iterations hold, and so is kept
    only until it is presolved.
    """
    bound, added = -np.inf, list[list[sp.csr_array]]()
    # BLAS is held to one thread, since ours call it side by side.
    with (
        threadpool_limits(1, "blas"),
        ThreadPoolExecutor(threads) as pool,
        np.errstate(all="ignore"),
    ):
        for _ in range(MOST_LAZY_ROUNDS):
            try:
                found = Run(stages, added).iterate(limits, bound, spread(pool, threads), report)
            except Unsuited as reason:
                return InteriorResult(InteriorStatus.UNSUITED, str(reason), bound)
            except MemoryError:
                return InteriorResult(
                    InteriorStatus.UNSUITED, "it needs more memory than there is", bound
                )
            if found.reason != _BREAKS_LAZY_ROWS:
                break
            bound = found.bound
    return found


def spread(pool: ThreadPoolExecutor, threads: int) -> Map:
    def one(work: Callable, item: object) -> object:
        with np.errstate(all="ignore"):
            return work(item)

    def each(work: Callable, items: list) -> Iterable:
        return (
            pool.map(one, [work] * len(items), items)
            if min(threads, len(items)) > 1
            else map(work, items)
        )

    return each


class Run:
    """One solve. `added` holds each earlier one's lazy rows by subproblem, and gains this one's."""

    def __init__(self, stages: Callable[[], Stages], added: list[list[sp.csr_array]]) -> None:
        self._added = added
        self.form, columns, rows = self._presolved(*self._stacked(*stages())).standard()
        self.newton = NewtonSystem(self.form.matrix, columns, rows, self._steps)

    def _stacked(
        self, first_stage: Problem, subproblems: list[Subproblem], risk: TailRisk | None
    ) -> tuple[Problem, Positions, np.ndarray]:
        """The extensive form, the places of its columns, and its rows that have a name."""
        own = [each.problem for each in subproblems]
        for rows in self._added:
            subproblems = [
                replace(each, problem=each.problem.with_rows(new, np.zeros(new.shape[0])))
                for each, new in zip(subproblems, rows, strict=True)
            ]
        problem, begins = extensive_form(first_stage, subproblems, risk)
        if risk and risk.weight:  # the value at risk is at least the cheapest scenario's floor
            at, odds = -len(risk.probabilities) - 1, risk.probabilities
            floors = np.reshape(
                [s.weight and s.weight * s.floor for s in subproblems], (len(odds), -1)
            )
            least = (floors.sum(axis=1)[odds > 0] / odds[odds > 0]).min()
            problem.lower[at] = least * risk.weight / problem.cost[at]
        columns, priced = (
            column_places(problem, own, begins),
            np.zeros(len(problem.row_lower), bool),
        )
        tops = np.cumsum(
            [len(p.row_lower) for p in (first_stage, *(s.problem for s in subproblems))]
        )
        for top, each in zip(tops, own, strict=False):
            for name in each.rows.keys() - {BY_STEP}:
                priced[top + each.rows[name][each.rows[name] >= 0]] = True
        self._width, self._steps = (
            len(first_stage.cost),
            np.array([len(p.columns[BY_STEP]) for p in own]),
        )
        self._parts = [
            _Part(
                slice(at, at + len(p.cost)),
                slice(top, top + len(p.row_lower)),
                s.linked,
                s.link,
                p.lazy,
            )
            for p, s, at, top in zip(own, subproblems, begins, tops, strict=False)
        ]
        return replace(problem, lazy=None), columns, priced

    def _presolved(self, problem: Problem, columns: Positions, priced: np.ndarray) -> Presolve:
        return Presolve(
            problem, columns, row_places(problem, columns, self._steps), self._steps, priced
        )

    def iterate(self, limits: Limits, bound: float, each: Map, report: Report) -> InteriorResult:
        at, money = Iteration(self.form, self.newton, each), self.form.money
        proof, back, past, seconds = DualBound(at), self.form.way_back, list[_Past](), 0.0
        status, reason = InteriorStatus.STALLED, "its iterations stalled"
        while len(past) < MOST_ITERATIONS and not _has_stalled(past):
            if limits.seconds_left <= seconds:
                status, reason = InteriorStatus.TIME_LIMIT, OUT_OF_TIME
                break
            began = time.monotonic()
            at.step()
            if not np.isfinite(at.cost + at.slack + at.miss):
                return InteriorResult(InteriorStatus.STALLED, "its iterations diverged", bound)
            bound, unpaid = max(bound, proof.now()), abs(money * at.unpaid)
            past.append(
                _Past(at.cost, money * at.slack, at.miss, at.point.x[: self.newton.sizes].copy())
            )
            report(max(at.cost + unpaid, bound), bound, back.start(at.point.x, self._width))
            solved = at.miss <= FEASIBLE and limits.proves(at.cost + unpaid, bound)
            near = money * at.slack + unpaid < LAZY_GAP * abs(at.cost)
            if (solved or near) and self.breaks_lazy_rows(at.point.x):
                return InteriorResult(InteriorStatus.STALLED, _BREAKS_LAZY_ROWS, bound)
            if solved:
                status, reason = InteriorStatus.SOLVED, ""
                break
            if money * at.slack < 1e-13 * max(abs(at.cost), limits.least_cost):
                reason = "its duals prove too little" if at.miss <= FEASIBLE else reason
                break
            seconds = time.monotonic() - began
        if not past:
            return InteriorResult(status, reason, bound)
        (x, _, _, y), cost = at.point, at.cost
        del at, proof, self.newton  # which frees most of the memory
        shares = sorted({max(SMALL_SHARE, limits.gap), limits.gap}, reverse=True)
        points = (back.point(self._tidied(x, past, share * abs(cost))) for share in shares)
        tidy = [point[: self._width].copy() for point in points]
        duals, cost = back.duals(y), cost if past[-1].miss <= FEASIBLE else np.inf
        z, operations = self.read(x)
        return InteriorResult(
            status, reason, bound, cost, z, tidy, operations, [duals[p.rows] for p in self._parts]
        )

    def read(self, x: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        whole = self.form.way_back.point(x)
        for part in self._parts:
            whole[part.columns][part.linked] = part.link @ whole[: self._width]
        return whole[: self._width].copy(), [whole[part.columns] for part in self._parts]

    def breaks_lazy_rows(self, x: np.ndarray) -> bool:
        if not any(part.lazy for part in self._parts):
            return False
        pairs = zip(self._parts, self.read(x)[1], strict=True)
        rows = [p.lazy(own) if p.lazy else sp.csr_array((0, len(own))) for p, own in pairs]
        if broken := any(each.shape[0] for each in rows):
            self._added.append(rows)
        return broken

    def _tidied(self, x: np.ndarray, past: list[_Past], negligible: float) -> np.ndarray:
        """With the border's columns that were fading, and cost less than this, at their bounds."""
        now, sizes = past[-1], len(past[-1].sizes)
        then = next((each for each in past[::-1] if each.slack > 10 * now.slack), past[0])
        lower, price = self.form.lower[:sizes], self.form.money * np.abs(self.form.cost[:sizes])
        fading = now.sizes - lower < FADED * (then.sizes - lower)
        fading &= price * (now.sizes - lower) < negligible
        return np.append(np.where(fading, lower, now.sizes), x[sizes:])


def _has_stalled(past: list[_Past]) -> bool:
    if len(past) <= PATIENCE:
        return False
    now, then = past[-1], past[-PATIENCE]
    if then.miss > FEASIBLE:
        return now.miss > 0.8 * then.miss and now.slack > 0.8 * then.slack
    return now.slack > 0.8 * then.slack and now.cost > then.cost - 0.2 * then.slack
