"""Taking the fixed columns out of a problem, and putting them back into its solution.

Once sizes and data are numbers, most rows hold one variable and are really bounds. The solver sees
only what is left. The duals of the folded rows are recovered, so the slope of the cost in every
fixed column is known: that is a Benders cut.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from storeplan.lp.basis import AT_LOWER, BASIC, Basis
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Solution

TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Reduced:
    problem: Problem
    lower_row: np.ndarray
    """For each column, the folded row that sets its lower bound, or -1."""
    upper_row: np.ndarray


class Reduction:
    """The structure that all problems with this matrix and these fixed columns share."""

    def __init__(self, matrix: sp.csr_array, fixed: np.ndarray) -> None:
        self.matrix = matrix
        self.fixed, self.free = np.flatnonzero(fixed), np.flatnonzero(~fixed)
        self._given = sp.csr_array(matrix[:, self.fixed])
        left = sp.csr_array(matrix[:, self.free])
        lengths = np.diff(left.indptr)
        self._empty, self.kept = np.flatnonzero(lengths == 0), np.flatnonzero(lengths > 1)
        self._left = left[self.kept]
        self._folded = np.flatnonzero(lengths == 1)
        self._column = left.indices[left.indptr[self._folded]]
        self._factor = left.data[left.indptr[self._folded]]

    def fits(self, problem: Problem) -> bool:
        same = problem.matrix is self.matrix
        return same and np.array_equal(problem.lower[self.fixed], problem.upper[self.fixed])

    def reduce(self, problem: Problem) -> Reduced | None:
        """None if the fixed values alone make the problem infeasible."""
        values = problem.lower[self.fixed]
        shift = self._given @ values
        row_lower, row_upper = problem.row_lower - shift, problem.row_upper - shift
        if (row_lower[self._empty] > TOLERANCE).any() or (
            row_upper[self._empty] < -TOLERANCE
        ).any():
            return None
        one, other = row_lower[self._folded] / self._factor, row_upper[self._folded] / self._factor
        lower, lower_row = self._tightest(problem.lower[self.free], np.minimum(one, other))
        upper, upper_row = self._tightest(-problem.upper[self.free], -np.maximum(one, other))
        upper, integer = -upper, problem.integer[self.free]
        if integer.any():
            lower[integer] = np.ceil(lower[integer] - TOLERANCE)
            upper[integer] = np.floor(upper[integer] + TOLERANCE)
        if (lower > upper + TOLERANCE).any():
            return None
        small = Problem(
            self._left,
            row_lower[self.kept],
            row_upper[self.kept],
            lower,
            np.maximum(upper, lower),
            problem.cost[self.free],
            integer,
            problem.offset + float((problem.cost[self.fixed] * values).sum()),
        )
        return Reduced(small, lower_row, upper_row)

    def reduce_basis(self, basis: Basis) -> Basis:
        """The basis may be from before or after lazy rows were added."""
        rows = np.append(basis.rows, np.full(self.matrix.shape[0], BASIC, np.int8))
        return Basis(basis.columns[self.free], rows[self.kept])

    def restore_basis(self, basis: Basis) -> Basis:
        columns = np.full(self.matrix.shape[1], AT_LOWER, np.int8)
        rows = np.full(self.matrix.shape[0], BASIC, np.int8)
        columns[self.free], rows[self.kept[: len(basis.rows)]] = basis.columns, basis.rows
        return Basis(columns, rows)

    def _tightest(self, own: np.ndarray, implied: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        np.maximum.at(own, self._column, implied)
        source = np.full(len(own), -1)
        sets = np.flatnonzero((implied == own[self._column]) & (implied > -np.inf))
        source[self._column[sets]] = sets
        return own, source

    def point(self, problem: Problem, free: np.ndarray) -> np.ndarray:
        """The problem's point at these values of its free columns."""
        x = problem.lower.copy()
        x[self.free] = free
        return x

    def restore(self, problem: Problem, reduced: Reduced, solution: Solution) -> Solution:
        if not solution.found:
            return solution
        x = self.point(problem, solution.x)
        if solution.duals is None or solution.reduced_costs is None:
            return replace(solution, x=x)
        duals, own = np.zeros(len(problem.row_lower)), solution.reduced_costs.copy()
        duals[self.kept] = solution.duals
        source = np.where(own > 0, reduced.lower_row, reduced.upper_row)
        moved = np.flatnonzero((source >= 0) & (own != 0))
        duals[self._folded[source[moved]]] = own[moved] / self._factor[source[moved]]
        own[moved] = 0
        reduced_costs = np.empty(len(x))
        reduced_costs[self.free] = own
        reduced_costs[self.fixed] = problem.cost[self.fixed] - duals @ self._given
        return replace(solution, x=x, duals=duals, reduced_costs=reduced_costs)
