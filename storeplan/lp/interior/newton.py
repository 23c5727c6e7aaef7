"""The equations of a Newton step, for the duals y and the border's columns z:

    A D A' y + G z = r          A are the columns of the steps, and D their weights
    G' y - z / D_z = h          G are the columns of the border

Each segment eliminates its own rows. What is left is one dense system for the border.
"""

from collections.abc import Callable, Iterable

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack

from storeplan.lp.interior.kernels import LEAST_PIVOT, PIVOT_SHARE, factorise, sweep
from storeplan.lp.interior.pattern import PlacedSegment, pieces_of
from storeplan.lp.interior.places import Positions
from storeplan.lp.memory import usable_bytes

Map = Callable[..., Iterable]
"""Like `map`, but it may use several threads."""

BYTES_PER_ENTRY = 130
"""What the iterations hold for each entry of the matrix, beside the factors."""


class NewtonSystem:
    """Vectors by column or by row have one more element, a zero that stands for absent ones."""

    def __init__(
        self, matrix: sp.csr_array, columns: Positions, rows: Positions, steps: np.ndarray
    ) -> None:
        self.pieces, self.rows = pieces_of(matrix, columns, rows, steps)
        self.sizes = int(np.count_nonzero(columns.step < 0))
        self._sums = np.flatnonzero(rows.step < 0)
        self._among = matrix[self._sums][:, : self.sizes].tocoo()
        held = sum(each.nbytes for piece in self.pieces for each in piece.segment[1:])
        if held + BYTES_PER_ENTRY * matrix.nnz > usable_bytes():
            raise MemoryError

    def factorise(self, weights: np.ndarray, each: Map) -> None:
        def one(piece: PlacedSegment) -> np.ndarray:
            upper = np.triu(factorise(piece.pattern, piece.segment, weights))
            return upper + np.triu(upper, 1).T

        sizes, count, among = self.sizes, self.sizes + len(self.rows), self._among
        border = np.zeros((count + 1, count + 1))
        for piece, added in zip(self.pieces, each(one, self.pieces), strict=True):
            at = piece.border % len(border)
            np.add.at(border.ravel(), (at[:, None] * len(border) + at).ravel(), added.ravel())
        border[sizes + among.row, among.col] += among.data
        border[among.col, sizes + among.row] += among.data
        border[-1] = border[:, -1] = 0
        diagonal = np.abs(border.diagonal()) * (1 + PIVOT_SHARE)
        diagonal[:sizes] += 1 / weights[:sizes]
        diagonal[sizes:] += LEAST_PIVOT
        np.fill_diagonal(border, np.where(np.arange(count + 1) < sizes, -diagonal, diagonal))
        self._scale = 1 / np.sqrt(np.abs(border).max(axis=1))
        border *= self._scale
        border *= self._scale[:, None]
        self._factor = lapack.dgetrf(border.T, overwrite_a=True)[:2]

    def solve(self, r: np.ndarray, h: np.ndarray, y: np.ndarray, each: Map) -> np.ndarray:
        """Writes y and gives z. A first sweep finds the border, and a second the rest."""

        def one(piece: PlacedSegment) -> np.ndarray:
            return sweep(piece.pattern, piece.segment, r, given[piece.border], y)

        given = np.zeros(len(self._scale))
        rhs = np.concatenate([h, r[self._sums], given[len(h) + len(self._sums) :]])
        for piece, added in zip(self.pieces, each(one, self.pieces), strict=True):
            np.add.at(rhs, piece.border, added)
        rhs[-1] = 0
        given = self._scale * lapack.dgetrs(*self._factor, self._scale * rhs)[0]
        list(each(one, self.pieces))
        y[self.rows] = given[self.sizes : -1]
        return given[: self.sizes]
