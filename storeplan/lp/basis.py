"""A simplex basis, as a warm start for another problem.

It is only a hint: the solver mends one that is singular or has the wrong number of basic entries,
and the optimum does not depend on it.
"""

from dataclasses import dataclass

import numpy as np

from storeplan.lp.problem import BY_STEP, Problem

AT_LOWER, BASIC = 0, 1
"""Two of HiGHS's codes."""


@dataclass(frozen=True, eq=False)
class Basis:
    """The status of each column and each row."""

    columns: np.ndarray
    rows: np.ndarray

    def refined(self, coarse: Problem, fine: Problem) -> "Basis":
        """From a problem to the same one over more steps. Each step takes after its coarse one."""
        columns = np.full(len(fine.cost), AT_LOWER, np.int8)
        rows = np.full(len(fine.row_lower), BASIC, np.int8)
        _spread(self.columns, coarse.columns[BY_STEP], columns, fine.columns[BY_STEP])
        own_rows = self.rows[: len(coarse.row_lower)]
        _spread(own_rows, coarse.rows[BY_STEP], rows, fine.rows[BY_STEP])
        return Basis(columns, rows)


def _spread(given: np.ndarray, coarse: np.ndarray, target: np.ndarray, fine: np.ndarray) -> None:
    def of_no_step(count: int, by_step: np.ndarray) -> np.ndarray:
        once = np.ones(count, dtype=bool)
        once[by_step[by_step >= 0]] = False
        return once

    source = coarse[np.minimum(np.arange(len(fine)) // (len(fine) // len(coarse)), len(coarse) - 1)]
    both = (source >= 0) & (fine >= 0)
    target[fine[both]] = given[source[both]]
    target[of_no_step(len(target), fine)] = given[of_no_step(len(given), coarse)]
