"""From an interior point to an operation at a vertex, without a solve of the whole horizon.

The steps are cut into windows. Columns without a step keep their values. A row that spans windows
gives each what it had of the row at the point, plus an equal share of the row's slack. So the point
is feasible in every window, the windows are independent, and their optima join to a feasible
operation that costs no more.
"""

import numpy as np
import scipy.sparse as sp

from storeplan.lp.problem import BY_STEP, Problem

WINDOW_COLUMNS = 4000
"""The simplex method's time per column grows with their number, and the gain hardly does."""


class Windows:
    def __init__(self, problem: Problem, x: np.ndarray) -> None:
        by_step, self._problem, self._x = problem.columns[BY_STEP], problem, x
        is_open = (by_step >= 0) & problem.is_open[by_step]
        length = max(WINDOW_COLUMNS * len(by_step) // max(is_open.sum(), 1), 2)
        spans = (slice(begin, begin + length) for begin in range(0, len(by_step), length))
        self.columns = [by_step[span][is_open[span]] for span in spans if is_open[span].any()]
        """Of each window."""
        self._matrix, self._activity = sp.csc_array(problem.matrix), problem.matrix @ x
        self._sharing = np.zeros(len(problem.row_lower))
        for columns in self.columns:
            self._sharing[np.unique(self._matrix[:, columns].indices)] += 1

    def problem(self, i: int, last: Problem | None = None) -> Problem:
        """Window i. It shares the matrix of `last` if they are equal, so a solver stays warm."""
        whole, columns = self._problem, self.columns[i]
        own = self._matrix[:, columns]
        rows, renumbered = np.unique(own.indices, return_inverse=True)
        matrix = sp.csc_array((own.data, renumbered, own.indptr), (len(rows), len(columns))).tocsr()
        if last and last.matrix.shape == matrix.shape and not (last.matrix != matrix).nnz:
            matrix = last.matrix
        had = matrix @ self._x[columns]
        low, high = (
            had + (side[rows] - self._activity[rows]) / self._sharing[rows]
            for side in (whole.row_lower, whole.row_upper)
        )
        rest = whole.lower[columns], whole.upper[columns], whole.cost[columns]
        return Problem(matrix, low, high, *rest, np.zeros(len(columns), bool))
