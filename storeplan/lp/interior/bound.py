"""The lower bound that any duals y prove, whether or not the iterations have converged.

Every feasible x has c · x = b · y + (c - A' y) · x, so the optimum is at least b · y plus the least
that the last term can be within the bounds. A reduced cost of the wrong sign on an unbounded column
would make that -∞. So the bounds are first narrowed to what the rows imply for points that cost at
most a *cutoff*. The optimum is either among those or above the cutoff, so the lesser of the two
figures holds. Every sum is rounded to the safe side.
"""

import numpy as np

from storeplan.lp.interior.iterate import Array, Iteration, kernel
from storeplan.lp.interior.standard import FAR

PASSES = 3
"""Over the rows. The first bounds the cost from below, and the others spread the cutoff."""
SUM_ERROR = 2e-14
"""Of the sum of the magnitudes: more than rounding can do to NumPy's pairwise sum."""
EPSILON = float(np.finfo(float).eps)


class DualBound:
    def __init__(self, iteration: Iteration) -> None:
        self._iteration, self._cutoff = iteration, np.inf
        self._box = iteration.form.lower, iteration.form.upper

    def now(self) -> float:
        """At the iteration's present duals, in the problem's own money."""
        at, form = self._iteration, self._iteration.form
        cost = (at.cost - form.offset) / form.money
        room = abs(cost) + 1
        if at.slack < room and not cost + room / 10 < self._cutoff < cost + 10 * room:
            self.narrow(cost + room)
        return form.offset + form.money * self.least(form.cost)

    def least(self, cost: np.ndarray) -> float:
        """The bound on these costs of the standard form's columns."""
        at, y = self._iteration, self._iteration.point.y
        terms, paid = at.scratch, at.form.rhs * y
        at.over(len(terms), _least, *at.by_column, y, cost, *self._box, terms)
        total, size = terms.sum() + paid.sum(), np.abs(terms, out=terms).sum() + np.abs(paid).sum()
        bound = min(total - SUM_ERROR * size, self._cutoff)
        return bound if -FAR < bound < FAR else -np.inf

    def narrow(self, cutoff: float) -> None:
        form = self._iteration.form
        lower, upper = self._box = form.lower.copy(), form.upper.copy()
        paid, self._cutoff = np.flatnonzero(form.cost), cutoff
        costs = np.array([0, len(paid)], np.uint32), paid.astype(np.uint32), form.cost[paid]
        for _ in range(PASSES):
            _imply(*costs, np.array([-FAR]), np.array([cutoff]), lower, upper)
            _imply(*self._iteration.by_row, form.rhs, form.rhs, lower, upper)


@kernel
def _least(
    begin: int,
    end: int,
    starts: Array,
    indices: Array,
    data: Array,
    y: Array,
    cost: Array,
    lower: Array,
    upper: Array,
    out: Array,
) -> None:
    """The least that each column's reduced cost can add."""
    for j in range(begin, end):
        reduced, error, first, last = cost[j], abs(cost[j]), starts[j], starts[j + np.uint64(1)]
        for n in range(first, last):
            reduced -= data[n] * y[indices[n]]
            error += abs(data[n] * y[indices[n]])
        error *= EPSILON * (last - first + 2)
        low, high = reduced - error, reduced + error
        out[j] = min(low * lower[j], high * lower[j], low * upper[j], high * upper[j])
        if (low < 0 and upper[j] >= FAR) or (high > 0 and lower[j] <= -FAR):
            out[j] = -2 * FAR


@kernel
def _imply(
    starts: Array, indices: Array, data: Array, low: Array, high: Array, lower: Array, upper: Array
) -> None:
    """Narrows each column's bounds to what low ≤ matrix · x ≤ high leaves it, row by row."""
    for i in range(len(low)):
        for sign, side in ((1.0, high[i]), (-1.0, -low[i])):
            room, size, endless = side, abs(side), 0
            for n in range(starts[i], starts[i + 1]):
                j, a = indices[n], sign * data[n]
                end = lower[j] if a > 0 else upper[j]
                if abs(end) >= FAR:
                    endless += 1
                else:
                    room, size = room - a * end, size + abs(a * end)
            if endless > 1 or side >= FAR:
                continue
            room += size * EPSILON * (starts[i + 1] - starts[i] + 8)
            for n in range(starts[i], starts[i + 1]):
                j, a = indices[n], sign * data[n]
                end = lower[j] if a > 0 else upper[j]
                if (abs(end) >= FAR) == (endless == 1):
                    limit = room / a + (0.0 if endless else end)
                    if a > 0:
                        upper[j] = max(min(upper[j], limit), lower[j])
                    else:
                        lower[j] = min(max(lower[j], limit), upper[j])
