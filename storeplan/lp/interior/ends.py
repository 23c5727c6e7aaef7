"""The least of a linear function of the first stage, among the points that cost at most a limit.

The cost becomes a row. The iterations follow the cost's central path until they are near the limit,
and then move to the analytic centre of the points within it. That centre is feasible, and its duals
are feasible for an objective of zero, so the path to every end can begin there.

Each step then takes up only a part of the new objective. The duals are feasible for the part that
has been taken up, which is a multiple of the whole, so they give a bound from the first step on.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from typing import Self

import numpy as np
from threadpoolctl import threadpool_limits

from storeplan.lp.interior.bound import DualBound
from storeplan.lp.interior.iterate import Iteration
from storeplan.lp.interior.places import Positions, Unsuited
from storeplan.lp.interior.solve import (
    FEASIBLE,
    MOST_ITERATIONS,
    MOST_LAZY_ROUNDS,
    PATIENCE,
    InteriorResult,
    InteriorStatus,
    Run,
    Stages,
    spread,
)
from storeplan.lp.interior.standard import Presolve
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits

NEAR_GAP = 6.0
"""Times the room under the limit. At this duality gap the path costs about as much as the limit."""
FIRST_PULL = 0.5
"""The objective at the centre, as a share of the duality gap there."""


class _LimitedRun(Run):
    """The last row holds the cost to the limit."""

    def __init__(self, stages: Stages, added: list, limit: float) -> None:
        self._limit = limit
        super().__init__(lambda: stages, added)

    def _presolved(self, problem: Problem, columns: Positions, priced: np.ndarray) -> Presolve:
        limited = problem.costing_at_most(self._limit)
        return super()._presolved(limited, columns, np.append(priced, True))


class NearOptimalSet(ExitStack):
    """Its threads run within a `with` block. It raises `Unsuited` if it cannot find its centre."""

    def __init__(self, stages: Stages, limit: float, room: float, threads: int) -> None:
        """`room` is about what the optimum leaves of the `limit`."""
        super().__init__()
        self._stages, self._limit, self._room, self._threads = stages, limit, room, threads
        self._centre: list[np.ndarray] = []
        self._lazy_rows: list = []
        self._unsuited: Unsuited | None = None
        self.is_feasible = False
        """Whether the last call of `towards` has left a point that breaks no row."""

    def __enter__(self) -> Self:
        # BLAS is held to one thread, since ours call it side by side.
        self.enter_context(threadpool_limits(1, "blas"))
        self._each = spread(self.enter_context(ThreadPoolExecutor(self._threads)), self._threads)
        return self

    def towards(self, direction: np.ndarray, limits: Limits) -> Iterator[tuple[float, float]]:
        """For each iteration: direction · z, or ∞ at a point that breaks a row, and a bound."""
        self.is_feasible = False
        if self._unsuited:
            raise self._unsuited
        for _ in range(MOST_LAZY_ROUNDS):
            try:
                if not (self._centre or self._find_centre(limits)):
                    return
            except (Unsuited, MemoryError) as reason:
                self._unsuited = Unsuited(str(reason))
                raise self._unsuited from None
            for value, bound in self._path(direction, limits):
                if self._run.breaks_lazy_rows(self._at.point.x):
                    self._centre, self.is_feasible = [], False
                    yield np.inf, bound
                    break
                yield value, bound
            else:
                return

    def point(self) -> InteriorResult:
        """The present point. Its duals are not prices."""
        z, operations = self._run.read(self._at.point.x)
        return InteriorResult(InteriorStatus.SOLVED, z=z, operations=operations)

    def _find_centre(self, limits: Limits) -> bool:
        """False if the time runs out."""
        self._run = run = _LimitedRun(self._stages, self._lazy_rows, self._limit)
        form, spare = run.form, run.newton.sizes - 1  # the column of what is left of the limit
        row = form.matrix[[-1]].toarray()[0]
        if spare < 0 or row[spare] != -1 or form.cost[spare] or not form.cost.any():
            raise Unsuited("its cost is not a sum over many steps")
        self._at = at = Iteration(form, run.newton, self._each)
        for _ in range(MOST_ITERATIONS):
            if not (form.money * at.slack > NEAR_GAP * self._room and limits.seconds_left):
                break
            self._step()
        # The row's dual takes over the cost's part, and the column gets a usual product.
        (x, z, _, y), largest = at.point, np.abs(form.cost).argmax()
        y[-1] -= (weight := form.cost[largest] / row[largest])
        z[spare] -= weight
        x[spare] = form.lower[spare] + at.mean_product / z[spare]
        at.aim_at(replace(form, cost=np.zeros(len(x)), offset=0.0))
        for _ in range(PATIENCE):
            if not limits.seconds_left:
                return False
            if at.miss <= FEASIBLE:
                self._centre, self._proof = [each.copy() for each in at.point], DualBound(at)
                self._proof.narrow(np.inf)
                return True
            self._step(centres=True)
        raise Unsuited("its iterations stalled")

    def _path(self, direction: np.ndarray, limits: Limits) -> Iterator[tuple[float, float]]:
        at, form, sizes = self._at, self._run.form, self._run.newton.sizes
        back, width = form.way_back, len(direction)
        if any(direction[each.columns[each.columns < width]].any() for each in back.loose):
            raise Unsuited("the size is free")
        offset = float(direction @ back.start(np.zeros(sizes), width))
        slope = np.array([direction @ back.start(unit, width) - offset for unit in np.eye(sizes)])
        if not slope.any():
            yield offset, offset
            return
        for own, centre in zip(at.point, self._centre, strict=True):
            own[:] = centre
        at.aim_at(replace(form, cost=(cost := np.zeros(len(form.cost)))))
        (x, z, w, y), border = at.point, form.matrix[:, :sizes].T
        pull = FIRST_PULL * at.slack / (np.abs(slope) @ np.abs(x - form.lower)[:sizes])
        cost[:sizes] = pull * slope
        at.aim_at(replace(form, cost=cost))
        gaps, first_slack = list[float](), at.slack
        while len(gaps) < MOST_ITERATIONS and limits.seconds_left:
            self._step()
            taken = (border @ y + z[:sizes] - w[:sizes]) @ slope / (slope @ slope)
            least = self._proof.least(cost * taken / pull) / taken if taken > 0 else -np.inf
            self.is_feasible = at.miss <= FEASIBLE
            yield offset + slope @ x[:sizes] if self.is_feasible else np.inf, offset + least
            gaps.append(at.slack / max(taken, 1e-9 * pull))  # the slack alone grows at first
            stalled = len(gaps) > PATIENCE and gaps[-1] > 0.8 * gaps[-PATIENCE]
            if stalled or at.slack < 1e-11 * first_slack:
                return

    def _step(self, centres: bool = False) -> None:
        with np.errstate(all="ignore"):
            self._at.step(centres)
        if not np.isfinite(self._at.slack + self._at.miss):
            raise Unsuited("its iterations diverged")
