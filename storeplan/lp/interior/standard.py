"""The problem as the iterations need it: minimise c · x, with A x = b and l ≤ x ≤ u.

Presolve removes what would leave the problem or its dual without an interior, or would widen the
border. Each of its steps keeps the optimum, so a bound for the result holds for the problem.
Scales are powers of two, which round nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from storeplan.lp.interior.places import Positions, Unsuited
from storeplan.lp.problem import Problem

FAR = 1e30
"""Stands for an infinite bound, so that its product with a dual of zero is zero."""
MOST_ROUNDS = 8
"""Of folding rows into bounds. What is left after them is solved as it stands."""
ROUNDING = 1e-9
"""By this share, bounds may cross and still count as equal."""


class _Tie(NamedTuple):
    """x[column] = factor × x[to] + given."""

    column: int
    to: int
    factor: float
    given: float


class _Loose(NamedTuple):
    """Columns that were dropped together, and for each of their entries, its row as it then was."""

    columns: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    rows: sp.csr_array
    sides: np.ndarray
    owner: np.ndarray
    factor: np.ndarray

    def restore(self, x: np.ndarray) -> None:
        """Each takes the value nearest to zero that its rows allow."""
        ends = (self.sides - self.rows @ x) / self.factor
        values = np.zeros(len(self.columns))
        np.maximum.at(values, self.owner, ends.min(axis=0))
        np.minimum.at(values, self.owner, ends.max(axis=0))
        x[self.columns] = np.clip(values, self.lower, self.upper)


class Presolve:
    """It changes the problem's own arrays."""

    def __init__(
        self,
        problem: Problem,
        columns: Positions,
        rows: Positions,
        steps: np.ndarray,
        priced: np.ndarray,
    ) -> None:
        """The rows marked as `priced` are not made bounds, since their duals are wanted."""
        self.matrix, self.columns, self.rows = problem.matrix, columns, rows
        self.matrix.indices = self.matrix.indices.astype(np.int32, copy=False)
        self.matrix.indptr = self.matrix.indptr.astype(np.int32, copy=False)
        self.lower, self.upper, self.cost = problem.lower, problem.upper, problem.cost
        self.row_lower, self.row_upper, self.offset = problem.row_lower, problem.row_upper, 0.0
        self.live, self.priced = np.isfinite(self.row_lower) | np.isfinite(self.row_upper), priced
        self.loose: list[_Loose] = []
        self.tied: list[_Tie] = []
        self._drop_loose_columns()
        self._fold_rows()
        self._tie_columns(steps)
        self._fold_rows()
        self._merge_equal_rows()

    def _drop_loose_columns(self) -> None:
        """A column that costs nothing only widens its rows, if none of them minds it growing
        without end, or if it is in the border and in a single row."""
        timed = self.columns.step >= 0
        free = (self.lower < self.upper) & (self.cost == 0) & (~timed | (self.upper == np.inf))
        entries = self.matrix[:, own := np.flatnonzero(free)].tocoo()
        row, column, a = entries.row, own[entries.col], entries.data
        for _ in range(MOST_ROUNDS):
            left = self.live[row] & free[column]
            row, column, a = row[left], column[left], a[left]
            loose = free & (self.upper == np.inf)
            loose[
                column[np.isfinite(np.where(a > 0, self.row_upper[row], self.row_lower[row]))]
            ] = 0
            if not loose.any():
                alone = (~timed & (np.bincount(column, minlength=len(free)) == 1))[column]
                loose[column[alone][np.unique(row[alone], return_index=True)[1]]] = True
            if not loose.any():
                return
            i, j, factor = (each[loose[column]] for each in (row, column, a))
            sides, own = np.array([self.row_lower[i], self.row_upper[i]]), np.flatnonzero(loose)
            box = self.lower[own], self.upper[own]
            self.loose.append(_Loose(own, *box, self.matrix[i], sides, own.searchsorted(j), factor))
            ends = factor * [self.lower[j], self.upper[j]]
            self.row_lower[i], self.row_upper[i] = sides - np.sort(ends, axis=0)[::-1]
            self.live[i] = np.isfinite(self.row_lower[i]) | np.isfinite(self.row_upper[i])
            self.lower[own] = self.upper[own] = free[own] = 0

    def _open_part(self, rows: np.ndarray) -> tuple[sp.csr_array, np.ndarray, np.ndarray]:
        """These rows without the fixed columns, and the sides that are then left."""
        part, is_open = self.matrix[rows], self.lower < self.upper
        given = part @ np.where(is_open, 0.0, self.lower)
        part.data *= is_open[part.indices]
        part.eliminate_zeros()
        return part, self.row_lower[rows] - given, self.row_upper[rows] - given

    def _lengths(self) -> np.ndarray:
        counted = np.zeros(self.matrix.nnz + 1, np.int32)
        np.cumsum((self.lower < self.upper)[self.matrix.indices], out=counted[1:])
        return np.diff(counted[self.matrix.indptr])

    def _fold_rows(self) -> None:
        """A row with one open column is a bound."""
        for _ in range(MOST_ROUNDS):
            if not len(rows := np.flatnonzero(self.live & (self._lengths() <= ~self.priced))):
                return
            part, low, high = self._open_part(rows)
            single, self.live[rows] = np.diff(part.indptr) > 0, False
            ends = np.array([low[single], high[single]]) / part.data
            np.maximum.at(self.lower, part.indices, ends.min(axis=0))
            np.minimum.at(self.upper, part.indices, ends.max(axis=0))
            _require_order(np.maximum(low[~single], 0), np.minimum(high[~single], 0))
            _require_order(self.lower, self.upper)

    def _tie_columns(self, steps: np.ndarray) -> None:
        """An equation in two columns removes one that is in the border: an energy that follows
        from a power, or a first level that equals the last, which closes the steps to a ring."""
        equal = self.live & ~self.priced & (self.row_lower == self.row_upper)
        part, step, _ = self.columns
        last = (self.rows.step < 0) | (self.rows.step == steps[self.rows.part] - 1)
        rows = np.flatnonzero(equal & last & (self._lengths() == 2))
        pairs, sides, _ = self._open_part(rows)
        target, factor = np.arange(len(step), dtype=np.int32), np.ones(len(step))
        given, used = np.zeros(len(step)), set[int]()
        each = pairs.indices.reshape(-1, 2), pairs.data.reshape(-1, 2)
        for row, side, pair, entries in zip(rows, sides, *each, strict=True):
            (i, j), (a, b) = (x if step[pair[1]] < 0 else x[::-1] for x in (pair, entries))
            fits = step[j] < 0 and part[i] == part[j] and step[i] in (-1, steps[part[i]] - 1)
            if fits and j not in used and target[i] == i:
                used |= {i, j}
                target[j], factor[j], given[j], self.live[row] = i, -a / b, side / b, False
                self.tied.append(_Tie(j, i, factor[j], given[j]))
                low, high = sorted(
                    (np.array([self.lower[j], self.upper[j]]) - given[j]) / factor[j]
                )
                self.lower[i], self.upper[i] = max(self.lower[i], low), min(self.upper[i], high)
                self.cost[i] += factor[j] * self.cost[j]
                self.offset += given[j] * self.cost[j]
                self.lower[j] = self.upper[j] = self.cost[j] = 0.0
        _require_order(self.lower, self.upper)
        old, shift = self.matrix, self.matrix @ given
        self.row_lower, self.row_upper = self.row_lower - shift, self.row_upper - shift
        entries = old.data * factor[old.indices], target[old.indices], old.indptr.copy()
        self.matrix = sp.csr_array(entries, shape=old.shape)
        self.matrix.sum_duplicates()
        self.matrix.eliminate_zeros()

    def _merge_equal_rows(self) -> None:
        """Rows with the same entries become the first of them."""
        rows, is_open = np.flatnonzero(self.live & ~self.priced), self.lower < self.upper
        key = (self.matrix @ (np.random.default_rng(0).random(len(is_open)) * is_open))[rows]
        order = np.argsort(key)
        twins = np.flatnonzero(np.diff(key[order]) == 0)
        twins = order[np.union1d(twins, twins + 1)]
        twins = twins[np.lexsort((twins, self.rows.step[rows[twins]] < 0, key[twins]))]
        first, rows = np.searchsorted(key[twins], key[twins]), rows[twins]
        part, low, high = self._open_part(rows)
        same = (np.diff((part - part[first]).indptr) == 0) & (first != np.arange(len(rows)))
        kept = rows[first[same]]
        given = self.matrix[kept] @ np.where(is_open, 0.0, self.lower)
        np.maximum.at(self.row_lower, kept, low[same] + given)
        np.minimum.at(self.row_upper, kept, high[same] + given)
        self.live[rows[same]] = False

    def standard(self) -> tuple["Standard", Positions, Positions]:
        """With the places of its columns and rows. The border's columns come first, and each
        inequality's slack stands in its row's step."""
        rows, own = np.flatnonzero(self.live), np.flatnonzero(self.lower < self.upper)
        matrix, low, high = self._open_part(rows)
        _require_order(low, high)
        ranged, timed = np.flatnonzero(low < high), self.columns.step >= 0
        largest = _largest(matrix, timed)
        row_scale = 1 / _power_of_two(np.where(largest > 0, largest, _largest(matrix, ~timed)))
        matrix.data *= np.repeat(row_scale, np.diff(matrix.indptr))
        largest, sized = np.zeros(len(timed)), ~timed[matrix.indices]
        np.maximum.at(largest, matrix.indices[sized], np.abs(matrix.data[sized]))
        scale = 1 / _power_of_two(largest)
        matrix.data *= scale[matrix.indices]
        low, high, scale = low * row_scale, high * row_scale, scale[own]
        rhs = np.where(low < high, 0.0, low)
        lower = np.append(self.lower[own] / scale, low[ranged])
        upper = np.append(self.upper[own] / scale, high[ranged])
        cost = np.append(self.cost[own] * scale, np.zeros(len(ranged)))
        places, slacks = self.rows.at(rows), self.rows.at(rows[ranged])
        slacks.slot[:] = -1  # it takes its row's
        columns = Positions(*map(np.append, self.columns.at(own), slacks))
        order = np.argsort(columns.step >= 0, kind="stable")
        position = np.empty(len(order), np.int32)
        position[order] = np.arange(len(order))
        renumbered = np.zeros(len(timed), np.int32)
        renumbered[own] = position[: len(own)]
        shape = len(rows), len(order)
        matrix = sp.csr_array((matrix.data, renumbered[matrix.indices], matrix.indptr), shape)
        at = ranged.astype(np.int32), position[len(own) :]
        matrix = matrix - sp.csr_array((np.ones(len(ranged)), at), shape)
        unit = _usual(rhs[places.step >= 0]) or _usual(np.append(lower, upper), np.median) or 1.0
        price = _usual(cost[columns.step >= 0]) or _usual(cost) or 1.0
        fixed = np.where(self.lower < self.upper, 0.0, self.lower)
        primal = (
            self.lower < self.upper,
            position[: len(own)].copy(),
            (unit * scale).astype(np.float32),
        )
        dual = self.live, (price * row_scale).astype(np.float32)
        form = Standard(
            matrix,
            rhs / unit,
            cost[order] / price,
            np.maximum(lower[order] / unit, -FAR),
            np.minimum(upper[order] / unit, FAR),
            self.offset + float(self.cost @ fixed),
            unit * price,
            WayBack(fixed, *primal, *dual, self.loose, self.tied),
        )
        return form, columns.at(order), places


@dataclass(frozen=True, eq=False)
class WayBack:
    """From a point of the standard form to one of the problem."""

    fixed: np.ndarray
    columns: np.ndarray
    position: np.ndarray
    scale: np.ndarray
    rows: np.ndarray
    row_scale: np.ndarray
    loose: list[_Loose]
    tied: list[_Tie]

    def duals(self, y: np.ndarray) -> np.ndarray:
        """Those of the rows that presolve removed are zero."""
        duals = np.zeros(len(self.rows))
        duals[self.rows] = self.row_scale * y
        return duals

    def point(self, x: np.ndarray) -> np.ndarray:
        point = self.fixed.copy()
        point[self.columns] = self.scale * x[self.position]
        for j, i, factor, given in self.tied[::-1]:
            point[j] = factor * point[i] + given
        for columns in self.loose[::-1]:
            columns.restore(point)
        return point

    def start(self, x: np.ndarray, width: int) -> np.ndarray:
        """The point's first columns, at little cost. Those that cost nothing may be wrong."""
        point, count = self.fixed[:width].copy(), np.count_nonzero(self.columns[:width])
        point[self.columns[:width]] = self.scale[:count] * x[self.position[:count]]
        for j, i, factor, given in self.tied[::-1]:
            if max(i, j) < width:
                point[j] = factor * point[i] + given
        return point


@dataclass(frozen=True, eq=False)
class Standard:
    matrix: sp.csr_array
    rhs: np.ndarray
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    offset: float
    money: float
    """The problem's cost is `offset` + `money` × c · x."""
    way_back: WayBack


def _require_order(lower: np.ndarray, upper: np.ndarray) -> None:
    """Bounds that differ only by rounding become equal."""
    close = np.flatnonzero(upper - lower <= 1e-13 * np.minimum(np.abs(lower), FAR))
    if (lower[close] - upper[close] > ROUNDING * (1 + np.abs(upper[close]))).any():
        raise Unsuited("its bounds contradict each other")
    upper[close] = lower[close]


def _largest(matrix: sp.csr_array, among: np.ndarray) -> np.ndarray:
    """Each row's largest magnitude in the marked columns."""
    sizes = np.append(np.abs(matrix.data) * among[matrix.indices], 0.0)
    return np.maximum.reduceat(sizes, matrix.indptr[:-1]) * (np.diff(matrix.indptr) > 0)


def _power_of_two(sizes: np.ndarray) -> np.ndarray:
    return np.exp2(np.round(np.log2(np.where(sizes > 0, sizes, 1.0))))


def _usual(values: np.ndarray, middle: Callable = np.mean) -> float:
    """The usual magnitude of those that are finite and not zero, or 0."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(_power_of_two(middle(sizes))) if len(sizes) else 0.0
