"""The operating matrix of a long period, made from that of a few steps.

The matrix holds no data, so once the state before the first step is out of reach, every step but
the last has the same columns and rows, one step further on. The last step but one is therefore
repeated. The result is what `formulate` gives for the long period, in the same order, but takes
milliseconds where PyPSA and linopy take seconds.
"""

from collections.abc import Mapping

import numpy as np
import scipy.sparse as sp

from storeplan.lp.problem import BY_STEP, Problem
from storeplan.model.matrix.columns import PER_STEP
from storeplan.model.physics.timing import memory_steps
from storeplan.study.schema.system import System

SPARE_STEPS = 4
"""Beyond the units' memory: a first step, two that must be alike, and a last."""


def pattern_steps(system: System, step_hours: float) -> int:
    """The fewest steps from which any longer period can be made."""
    return memory_steps(system.generators, step_hours) + SPARE_STEPS


def stretched(pattern: Problem, steps: int) -> Problem:
    """The same problem over at least as many steps."""
    columns = _Axis(pattern.columns[BY_STEP], len(pattern.cost), steps)
    rows = _Axis(pattern.rows[BY_STEP], len(pattern.row_lower), steps)
    _require_repetition(pattern, columns, rows)
    per_step = {name for names in PER_STEP.values() for name in names}
    column_axes = {
        name: 0 if name in per_step else 1 if found.ndim == 3 else None
        for name, found in pattern.columns.items()
    }
    row_axes = {name: 0 if found.ndim else None for name, found in pattern.rows.items()}
    return Problem(
        _matrix(pattern.matrix, columns, rows),
        pattern.row_lower[rows.source],
        pattern.row_upper[rows.source],
        pattern.lower[columns.source],
        pattern.upper[columns.source],
        pattern.cost[columns.source],
        pattern.integer[columns.source],
        pattern.offset,
        columns.named(pattern.columns, column_axes),
        rows.named(pattern.rows, row_axes),
        _identical(pattern, columns),
    )


class _Axis:
    """The columns or the rows, before and after. A *slot* is one of them, in every step."""

    def __init__(self, by_step: np.ndarray, count: int, steps: int) -> None:
        self.old, self.repeated = by_step, len(by_step) - 2
        self.step_source = np.minimum(np.arange(steps), self.repeated)
        """For each new step, the pattern's step that it copies."""
        self.step_source[-1] += 1
        self.step, self.slot = np.full((2, count), -1)
        """Of each old one; -1 if it belongs to no step."""
        exists = by_step >= 0
        self.step[by_step[exists]], self.slot[by_step[exists]] = np.nonzero(exists)

        # linopy numbers a family step by step, so a new family begins wherever the step falls.
        family = np.cumsum((np.diff(self.step, prepend=0) < 0) | (self.step < 0))
        copies, once = by_step[self.step_source], np.flatnonzero(self.step < 0)
        new_step, slot = np.nonzero(copies >= 0)
        source = np.append(once, copies[new_step, slot])
        at = np.append(np.full(len(once), -1), new_step)
        order = np.argsort((family[source] * (steps + 1) + at) * count + source)
        self.source, self.new_step = source[order], at[order]
        """For each new one, the old one that it copies, and its own step."""
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        self.new = np.full(copies.shape, -1)
        self.new[new_step, slot] = place[len(once) :]
        self.once = np.full(count + 1, -1)
        self.once[once] = place[: len(once)]

    def at(self, old: np.ndarray, step: np.ndarray) -> np.ndarray:
        """The new numbers of these old ones' slots, in these steps. -1 stays -1."""
        timed = (old >= 0) & (self.step[old] >= 0)
        return np.where(timed, self.new[step * timed, self.slot[old]], self.once[old])

    def named(
        self, names: Mapping[str, np.ndarray], time_axes: Mapping[str, int | None]
    ) -> dict[str, np.ndarray]:
        def one(old: np.ndarray, axis: int | None) -> np.ndarray:
            if axis is None:
                return self.once[old]
            steps = np.arange(len(self.new)).reshape(-1, *[1] * (old.ndim - axis - 1))
            return self.at(old.take(self.step_source, axis), steps)

        found = {name: one(old, time_axes[name]) for name, old in names.items() if name != BY_STEP}
        return found | {BY_STEP: self.new}


def _matrix(old: sp.csr_array, columns: _Axis, rows: _Axis) -> sp.csr_array:
    """A row of a step takes its entries along. A sum over the horizon gains the new steps."""
    copied = old[rows.source].tocoo()
    row, column, value = copied.row, copied.col, copied.data
    step, timed = columns.step[column], rows.new_step[row] >= 0
    added = len(columns.new) - len(columns.old)
    shift = (rows.new_step - rows.step[rows.source])[row]
    step = step + np.where(timed, shift, added * (step > columns.repeated))
    summed = np.repeat(np.flatnonzero(~timed & (columns.step[column] == columns.repeated)), added)
    step = np.append(step, step[summed] + 1 + np.arange(len(summed)) % max(added, 1))
    row, column, value = (np.append(each, each[summed]) for each in (row, column, value))
    shape = len(rows.source), len(columns.source)
    return sp.csr_array((value, (row, columns.at(column, step))), shape)


def _identical(pattern: Problem, columns: _Axis) -> sp.csr_array:
    """Its rows are by group, and then by step."""
    assert pattern.identical is not None
    count = pattern.identical.shape[0]
    by_step = np.arange(count).reshape(-1, len(columns.old)).T
    if not count:
        return sp.csr_array((0, len(columns.source)))
    return _matrix(pattern.identical, columns, _Axis(by_step, count, len(columns.new)))


def _require_repetition(pattern: Problem, columns: _Axis, rows: _Axis) -> None:
    """A constraint that reaches further back than `pattern_steps` allows must not pass unseen."""

    def seen_from(step: int) -> list[np.ndarray]:
        own, there = (axis.old[step][axis.old[step] >= 0] for axis in (rows, columns))
        part = pattern.matrix[own]
        timed = columns.step[part.indices] >= 0
        return [
            part.indptr,
            part.data,
            np.where(timed, columns.step[part.indices] - step, 0),
            np.where(timed, columns.slot[part.indices], -1 - part.indices),
            *(side[own] for side in (pattern.row_lower, pattern.row_upper)),
            *(side[there] for side in (pattern.lower, pattern.upper, pattern.cost)),
        ]

    if not all(map(np.array_equal, seen_from(rows.repeated - 1), seen_from(rows.repeated))):
        raise AssertionError("The matrix does not repeat from step to step: see pattern_steps.")
