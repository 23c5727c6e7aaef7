"""Mehrotra's (1992) predictor and corrector, with Gondzio's (1996) correctors of centrality.

With p = x - l and q = u - x, and their duals z and w, a direction solves

    A dx = b - A x          A' dy + dz - dw = c - A' y - z + w
    z dx + p dz = the wanted change in p z          q dw - w dx = the wanted change in q w

A corrector is found as a change to the direction before it, and so also mends that one's rounding.
The dual of an absent bound stays zero.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from storeplan.lp.compiled import compiled
from storeplan.lp.interior.newton import Map, NewtonSystem
from storeplan.lp.interior.standard import FAR, Standard

MOST_CORRECTORS = 4
LEAST_AIM, MOST_AIM, CAREFUL_AIM, SHORT_STEP = 0.02, 0.1, 0.5, 0.1
"""The share of the products that a step aims for, and its limit after a short step. Mehrotra's own
rule is timid: on 73 buses, being always careful takes a quarter more iterations."""
STEP_SHARE = 0.9
"""Of the way to the nearest bound."""
FIRST_ROOM, FIRST_PRODUCT = 2.0, 3.0
"""At the start, each column's distance from its bounds, and that times its dual. At 30 and 30, 48
days on 73 buses take a third more iterations, and a seasonal store's year a few less."""
REACH = 30
"""No column weighs more than if it had a bound this many times its magnitude away."""
LEAST_DAMPING = 1e-7
"""Nor more than its squared magnitude over this. A heavier one, such as the free flow of a full
line, drowns the others of its rows in rounding, and those rows then stay broken."""
SPAN = 2**18
"""Columns or rows in one task. It is fixed, so that sums do not depend on the number of threads."""
PREDICT, CORRECT, CENTRE = range(3)

kernel = compiled(nogil=True, fastmath=True, error_model="numpy")


class Iterate(NamedTuple):
    """Or a direction."""

    x: np.ndarray
    z: np.ndarray
    w: np.ndarray
    y: np.ndarray


class Iteration:
    """The present point, and the step from it."""

    def __init__(self, form: Standard, newton: NewtonSystem, each: Map) -> None:
        self.form, self._newton, self._each = form, newton, each
        height, width = form.matrix.shape
        self.by_row, self.by_column = _arrays(form.matrix), _arrays(sp.csr_array(form.matrix.T))
        self._box = form.lower, form.upper
        self.point = _first_point(form)
        self._ways = [Iterate(*map(np.zeros_like, self.point)) for _ in range(2)]
        self.scratch = self._ways[1].x
        """A vector by column that is free between steps."""
        self._weights, self._dual_miss = np.zeros(width + 1), np.zeros(width)
        self._miss, self._rhs, self._dy = np.zeros((3, height + 1))
        self._most_aim = MOST_AIM
        self._pairs = int(np.count_nonzero(self.point.z) + np.count_nonzero(self.point.w)) or 1
        self._measure()

    def over(self, count: int, loop: Callable, *arguments: object) -> np.ndarray:
        """The results of a kernel over each span of this many columns or rows."""

        def one(begin: int) -> object:
            return loop(np.uint64(begin), np.uint64(min(begin + SPAN, count)), *arguments)

        return np.array(list(self._each(one, range(0, max(count, 1), SPAN))))

    def _measure(self) -> None:
        form, (x, _, _, y) = self.form, self.point
        self.miss = self.over(len(y), _less, *self.by_row, x, form.rhs, self._miss).max()
        """The most by which a row is broken."""
        self.over(len(x), _less, *self.by_column, y, form.cost, self._dual_miss)
        self.cost = form.offset + form.money * float(form.cost @ x)
        self.unpaid = float(self._miss[:-1] @ y)
        """What the broken rows are worth at their duals."""
        self.slack = self._products(self._ways[0], 0.0, 0.0)
        """The sum of the products. At a feasible point it is the duality gap."""

    def _products(self, way: Iterate, primal: float, dual: float) -> float:
        return self.over(len(way.x), _products, *self._box, self.point, way, primal, dual).sum()

    @property
    def mean_product(self) -> float:
        return self.slack / self._pairs

    def aim_at(self, form: Standard) -> None:
        """Go on from the present point, with a form that differs only in its costs."""
        self.form, self._most_aim = form, MOST_AIM
        self._measure()

    def step(self, centres: bool = False) -> None:
        """A step that `centres` keeps the gap as it is."""
        width, point, (way, spare) = len(self.point.x), self.point, self._ways
        damping = max(self.slack / self._pairs / REACH**2, LEAST_DAMPING)
        self.over(width, _weigh, *self._box, point, damping, self._weights)
        self._newton.factorise(self._weights, self._each)
        primal, dual = self._direction(PREDICT, way, spare, 0.0, 0.0, 0.0)
        shrinks = self._products(spare, min(primal, 1.0), min(dual, 1.0)) / self.slack
        mean = self.slack / self._pairs
        target = mean if centres else float(np.clip(shrinks**3, LEAST_AIM, self._most_aim)) * mean
        primal, dual = self._direction(CORRECT, spare, way, target, 1.0, 1.0)
        for _ in range(MOST_CORRECTORS):
            if min(primal, dual) > 0.8:
                break
            aims = [min(1.0, 1.5 * length + 0.2) for length in (primal, dual)]
            middle = mean - (mean - target) * sum(aims) / 2  # of the products at those steps
            longer = self._direction(CENTRE, way, spare, middle, *aims)
            if np.minimum(longer, 1).sum() < min(primal, 1) + min(dual, 1):
                break
            (primal, dual), way, spare = longer, spare, way
        primal, dual = min(1.0, STEP_SHARE * primal), min(1.0, STEP_SHARE * dual)
        self._most_aim = CAREFUL_AIM if min(primal, dual) < SHORT_STEP else MOST_AIM
        self.over(width, _move, point, way, primal, dual)
        point.y[:] += dual * way.y
        self._measure()

    def _direction(
        self, kind: int, old: Iterate, new: Iterate, target: float, primal: float, dual: float
    ) -> tuple[float, float]:
        """Writes `new`, and gives the longest primal and dual steps along it."""
        sizes, width, height = self._newton.sizes, len(new.x), len(new.y)
        about = *self._box, self.point, self._weights
        self.over(width, _aim, *about, self._dual_miss, old, new, kind, target, primal, dual)
        base = old.x[:sizes] * (kind != PREDICT)
        pull, new.x[:sizes] = (base - new.x[:sizes]) / self._weights[:sizes], base
        self.over(height, _less, *self.by_row, new.x, self._miss[:-1], self._rhs)
        new.x[:sizes] += self._newton.solve(self._rhs, pull, self._dy, self._each)
        np.add(self._dy[:-1], 0.0 if kind == PREDICT else old.y, out=new.y)
        rates = self.over(width, _finish, *about, *self.by_column, self._dy, np.uint64(sizes), new)
        return 1 / rates[:, 0].max(), 1 / rates[:, 1].max()


def _arrays(matrix: sp.csr_array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Unsigned, which spares numba a test for negative indices."""
    starts, indices = (
        np.asarray(a, np.int32).view(np.uint32) for a in (matrix.indptr, matrix.indices)
    )
    return starts, indices, matrix.data


def _first_point(form: Standard) -> Iterate:
    """Each column starts near zero but well within its bounds, with equal products."""
    lower, upper = form.lower, form.upper
    room = np.minimum((upper - lower) / 2, FIRST_ROOM)
    x = np.clip(0.0, lower + room, upper - room)
    z = (lower > -FAR) * (FIRST_PRODUCT / np.maximum(x - lower, 1e-300) + np.maximum(form.cost, 0))
    w = (upper < FAR) * (FIRST_PRODUCT / np.maximum(upper - x, 1e-300) + np.maximum(-form.cost, 0))
    return Iterate(x, z, w, np.zeros(len(form.rhs)))


Array = np.ndarray


@kernel
def _less(
    begin: int, end: int, starts: Array, indices: Array, data: Array, x: Array, b: Array, out: Array
) -> float:
    """out = b - matrix · x, and its largest magnitude."""
    most = 0.0
    for i in range(begin, end):
        left, n = b[i], starts[i]
        while n < starts[i + np.uint64(1)]:
            left -= data[n] * x[indices[n]]
            n += np.uint32(1)
        out[i], most = left, max(most, abs(left))
    return most


@kernel
def _weigh(
    begin: int, end: int, lower: Array, upper: Array, at: Iterate, damping: float, weights: Array
) -> None:
    x, z, w, _ = at
    for j in range(begin, end):
        barrier = z[j] / (x[j] - lower[j]) + w[j] / (upper[j] - x[j])
        weights[j] = 1 / max(barrier, damping / (1 + x[j] ** 2))


@kernel
def _products(
    begin: int, end: int, lower: Array, upper: Array, at: Iterate, way: Iterate, a: float, b: float
) -> float:
    """Their sum after a primal step of a and a dual step of b."""
    (x, z, w, _), (dx, dz, dw, _), total = at, way, 0.0
    for j in range(begin, end):
        moved = x[j] + a * dx[j]
        total += (moved - lower[j]) * (z[j] + b * dz[j]) + (upper[j] - moved) * (w[j] + b * dw[j])
    return total


@kernel
def _change(
    kind: int, p: float, z: float, dp: float, dz: float, target: float, a: float, b: float
) -> float:
    """What a direction of this kind adds to the wanted change in the product p z."""
    reached = (p + a * dp) * (z + b * dz)
    centred = max(min(max(reached, 0.1 * target), 10 * target) - reached, -10 * target)
    change = -p * z if kind == PREDICT else target - dp * dz if kind == CORRECT else centred
    return change if z > 0 else 0.0


@kernel
def _aim(
    begin: int,
    end: int,
    lower: Array,
    upper: Array,
    at: Iterate,
    weights: Array,
    reduced: Array,
    old: Iterate,
    new: Iterate,
    kind: int,
    target: float,
    a: float,
    b: float,
) -> None:
    """Puts in `new` the wanted changes of the products, and dx as it is if dy does not change."""
    (x, z, w, _), (dx, dz, dw, _), (new_x, new_z, new_w, _) = at, old, new
    kept = 0.0 if kind == PREDICT else 1.0
    for j in range(begin, end):
        p, q = x[j] - lower[j], upper[j] - x[j]
        below = _change(kind, p, z[j], dx[j], dz[j], target, a, b)
        above = _change(kind, q, w[j], -dx[j], dw[j], target, a, b)
        pull = (1 - kept) * (reduced[j] - z[j] + w[j]) - below / p + above / q
        new_z[j] = below + kept * (z[j] * dx[j] + p * dz[j])
        new_w[j] = above + kept * (q * dw[j] - w[j] * dx[j])
        new_x[j] = kept * dx[j] - weights[j] * pull


@kernel
def _finish(
    begin: int,
    end: int,
    lower: Array,
    upper: Array,
    at: Iterate,
    weights: Array,
    starts: Array,
    indices: Array,
    data: Array,
    dy: Array,
    sizes: int,
    new: Iterate,
) -> tuple[float, float]:
    """Completes the direction. Gives the inverses of the longest primal and dual steps."""
    (x, z, w, _), (dx, dz, dw, _), primal, dual = at, new, 1e-9, 1e-9
    for j in range(max(begin, sizes), end):
        total, n = 0.0, starts[j]
        while n < starts[j + np.uint64(1)]:
            total += data[n] * dy[indices[n]]
            n += np.uint32(1)
        dx[j] += weights[j] * total
    for j in range(begin, end):
        per_p, per_q = 1 / (x[j] - lower[j]), 1 / (upper[j] - x[j])
        dz[j], dw[j] = (dz[j] - z[j] * dx[j]) * per_p, (dw[j] + w[j] * dx[j]) * per_q
        primal = max(primal, max(-dx[j] * per_p, dx[j] * per_q))
        dual = max(dual, max(-dz[j] / max(z[j], 1e-100), -dw[j] / max(w[j], 1e-100)))
    return primal, dual


@kernel
def _move(begin: int, end: int, at: Iterate, way: Iterate, primal: float, dual: float) -> None:
    (x, z, w, _), (dx, dz, dw, _) = at, way
    for j in range(begin, end):
        x[j] += primal * dx[j]
        z[j] += dual * dz[j]
        w[j] += dual * dw[j]
