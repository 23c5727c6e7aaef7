"""Writing a small problem straight into a matrix, where a modelling library would take longer than
the solve."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from storeplan.lp.problem import Problem

Term = tuple[ArrayLike, np.ndarray]
"""Factors and column numbers. A column of -1 is left out."""


class Assembly:
    def __init__(self) -> None:
        self.columns: dict[str, np.ndarray] = {}
        self._bounds: list[np.ndarray] = []
        self._entries: list[np.ndarray] = [np.zeros((3, 0))]
        self._row_bounds: list[np.ndarray] = [np.zeros((2, 0))]

    def add_columns(
        self,
        name: str,
        lower: ArrayLike,
        upper: ArrayLike,
        where: ArrayLike = True,
        integer: ArrayLike = False,
    ) -> np.ndarray:
        """Shaped as the arguments broadcast. Their numbers, with -1 outside `where`."""
        low, high, there = np.broadcast_arrays(lower, upper, np.asarray(where, dtype=bool))
        numbers, first = np.full(low.shape, -1), sum(each.shape[1] for each in self._bounds)
        numbers[there] = first + np.arange(there.sum())
        self._bounds.append(
            np.array([low[there], high[there], np.broadcast_to(integer, low.shape)[there]], float)
        )
        self.columns[name] = numbers
        return numbers

    def add_rows(
        self,
        *terms: Term,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        where: ArrayLike = True,
    ) -> None:
        """lower ≤ Σ factor × column ≤ upper, for each element of the terms as they broadcast."""
        flat = (part for term in terms for part in term)
        low, high, there, *parts = np.broadcast_arrays(
            lower, upper, np.asarray(where, dtype=bool), *flat
        )
        rows = sum(each.shape[1] for each in self._row_bounds) + np.arange(there.sum())
        self._row_bounds.append(np.array([low[there], high[there]], dtype=float))
        for factors, columns in zip(parts[::2], parts[1::2], strict=True):
            entries = np.array([factors[there], rows, columns[there]], dtype=float)
            self._entries.append(entries[:, (entries[2] >= 0) & (entries[0] != 0)])

    def problem(self) -> Problem:
        """Without costs."""
        lower, upper, integer = np.hstack(self._bounds)
        row_lower, row_upper = np.hstack(self._row_bounds)
        factors, *places = np.hstack(self._entries)
        shape = len(row_lower), len(lower)
        matrix = sp.csr_array((factors, np.array(places, dtype=int)), shape=shape)
        open_integer = (integer > 0) & (lower < upper)
        return Problem(
            matrix,
            row_lower,
            row_upper,
            lower,
            upper,
            np.zeros(len(lower)),
            open_integer,
            columns=self.columns,
        )


def summed(columns: np.ndarray, factors: ArrayLike = 1.0, axis: int = 0) -> list[Term]:
    """The terms of a sum along one axis."""
    each = np.moveaxis(np.broadcast_to(factors, columns.shape), axis, 0)
    return list(zip(each, np.moveaxis(columns, axis, 0), strict=True))
