"""A linear or mixed-integer problem as a matrix with named columns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import linopy

LazyRows = Callable[[np.ndarray], sp.csr_array]
"""Gives rows that must not be negative, but are at this point. They hold no fixed column."""
BY_STEP = "by step"
"""The name of all the columns, or all the rows, that belong to a step: one line for each step."""
LARGEST_COST_ENTRY, LARGEST_COST_SUM = 1e3, 1e5
"""A row of costs is divided down to these, so that it is of a size with the rows in MW, and the
rounding of its sum stays below a solver's finest tolerance of 1e-9."""


@dataclass(eq=False)
class Problem:
    """Minimise cost · x + offset, with row_lower ≤ matrix · x ≤ row_upper and lower ≤ x ≤ upper.

    Data, sizes and the state before the first step are columns too, fixed by their bounds. So one
    matrix serves every scenario, window and plan, and only bounds and costs ever change.
    """

    matrix: sp.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    cost: np.ndarray
    integer: np.ndarray
    offset: float = 0.0
    columns: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Column numbers by name, shaped by time and asset; -1 where there is none."""
    rows: Mapping[str, np.ndarray] = field(default_factory=dict)
    identical: sp.csr_array | None = None
    """Each row marks binaries that can nearly stand in for each other. It only speeds up solves."""
    lazy: LazyRows | None = None
    """Rows that are too many for the matrix. `PersistentSolver` adds those that it needs."""

    def copy(self) -> "Problem":
        """A copy whose bounds and costs can change on their own."""
        return replace(
            self, lower=self.lower.copy(), upper=self.upper.copy(), cost=self.cost.copy()
        )

    def relaxed(self) -> "Problem":
        return replace(self, integer=np.zeros_like(self.integer))

    def indices(self, *names: str) -> np.ndarray:
        """The columns of these names, in one flat list."""
        found = np.concatenate([self.columns[name].ravel() for name in names])
        return found[found >= 0]

    def read(self, x: np.ndarray, name: str, absent: float = 0.0) -> np.ndarray:
        columns = self.columns[name]
        return (
            np.where(columns >= 0, x[columns], absent) if len(x) else np.full(columns.shape, absent)
        )

    def write(self, target: np.ndarray, name: str, values: ArrayLike) -> None:
        columns = self.columns[name]
        target[columns[columns >= 0]] = np.broadcast_to(values, columns.shape)[columns >= 0]

    def add_cost(self, name: str, values: ArrayLike) -> None:
        self.write(self.cost, name, self.read(self.cost, name) + values)

    def bound(self, name: str, lower: ArrayLike, upper: ArrayLike) -> None:
        self.write(self.lower, name, lower)
        self.write(self.upper, name, upper)

    def fix(self, name: str, values: ArrayLike) -> None:
        self.bound(name, values, values)

    def with_rows(self, rows: sp.csr_array, lower: np.ndarray) -> "Problem":
        """The problem with rows · x ≥ lower added at the end."""
        return replace(
            self,
            matrix=sp.csr_array(sp.vstack([self.matrix, rows])),
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, np.full(len(lower), np.inf)),
        )

    def costing_at_most(self, limit: float) -> "Problem":
        """The problem with a last row that holds its present costs to this limit."""
        cost, fixed = self.cost * self.is_open, ~self.is_open
        left = limit - self.offset - self.cost[fixed] @ self.lower[fixed]
        largest = np.abs(cost).max(initial=0.0)
        unit = max(largest / LARGEST_COST_ENTRY, abs(left) / LARGEST_COST_SUM, 1.0)
        return self.with_rows(sp.csr_array(-cost[None] / unit), np.array([-left / unit]))

    def with_columns(
        self,
        entries: sp.csr_array | int,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        integer: bool = False,
    ) -> "Problem":
        """The problem with columns added at the end: these, or this many that are in no row yet."""
        if isinstance(entries, int):
            entries = sp.csr_array((self.matrix.shape[0], entries))
        count, groups = entries.shape[1], self.identical

        def appended(own: np.ndarray, values: ArrayLike) -> np.ndarray:
            return np.append(own, np.broadcast_to(values, count))

        if groups is not None:
            groups = sp.csr_array(sp.hstack([groups, sp.csr_array((groups.shape[0], count))]))
        return replace(
            self,
            matrix=sp.csr_array(sp.hstack([self.matrix, entries])),
            lower=appended(self.lower, lower),
            upper=appended(self.upper, upper),
            cost=appended(self.cost, cost),
            integer=appended(self.integer, integer),
            identical=groups,
        )

    def least_use_of(self, columns: np.ndarray) -> "Problem":
        """The problem of using these columns, opened, as little as possible, whatever else
        costs."""
        opened = self.copy()
        opened.upper[columns] = np.inf
        opened.cost[:] = 0.0
        opened.cost[columns] = 1.0
        return opened

    def allows(self, x: np.ndarray, tolerance: float = 1e-7) -> bool:
        """Whether a point keeps to the bounds and the rows. Integrality is not tested."""
        if (x < self.lower - tolerance).any() or (x > self.upper + tolerance).any():
            return False
        rows = self.matrix @ x
        return bool(
            ((rows >= self.row_lower - tolerance) & (rows <= self.row_upper + tolerance)).all()
        )

    @property
    def is_open(self) -> np.ndarray:
        """For each column, whether its bounds leave it a choice."""
        return self.lower < self.upper

    @property
    def has_open_integers(self) -> bool:
        return bool((self.integer & self.is_open).any())

    def with_integers_at(self, x: np.ndarray) -> "Problem":
        """The linear problem that is left once the integers take their values in `x`."""
        fixed = self.copy().relaxed()
        values = np.clip(np.round(x), self.lower, self.upper)[self.integer]
        fixed.lower[self.integer] = fixed.upper[self.integer] = values
        return fixed


def extract(
    model: "linopy.Model", columns: Mapping[str, np.ndarray], rows: Mapping[str, np.ndarray]
) -> Problem:
    """The matrix of a linopy model. `columns` and `rows` give the labels to keep track of."""
    matrices = model.matrices
    count = len(matrices.vlabels)
    matrix = sp.csr_array(matrices.A if matrices.A is not None else (0, count), dtype=float)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    row_lower = np.where(matrices.sense == "<", -np.inf, matrices.b)
    row_upper = np.where(matrices.sense == ">", np.inf, matrices.b)
    lower, upper = matrices.lb.copy(), matrices.ub.copy()

    # PyPSA writes plain limits as rows. As bounds they cost the solver nothing.
    named = _positions(matrices.clabels, rows)
    limit = np.diff(matrix.indptr) == 1
    for name in named.keys() - {BY_STEP}:
        limit[named[name][named[name] >= 0]] = False
    at = matrix.indptr[:-1][limit]
    ends = np.array([row_lower[limit], row_upper[limit]]) / matrix.data[at]
    np.maximum.at(lower, matrix.indices[at], ends.min(axis=0))
    np.minimum.at(upper, matrix.indices[at], ends.max(axis=0))
    kept = np.flatnonzero(~limit)
    return Problem(
        matrix[kept],
        row_lower[kept],
        row_upper[kept],
        lower + 0.0,
        upper + 0.0,
        matrices.c.copy(),
        matrices.vtypes != "C",
        columns=_positions(matrices.vlabels, columns),
        rows=_positions(kept, named),
    )


def _positions(labels: np.ndarray, wanted: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Where each wanted label stands among `labels`; -1 stays -1."""
    lookup = np.full(max(each.max(initial=0) for each in (labels, *wanted.values())) + 2, -1)
    lookup[labels] = np.arange(len(labels))
    return {name: lookup[each] for name, each in wanted.items()}
