"""Where each column and row stands in time. Columns say so by `BY_STEP`, and rows follow theirs."""

from typing import NamedTuple

import numpy as np

from storeplan.lp.compiled import compiled
from storeplan.lp.problem import BY_STEP, Problem

MOST_REACH = 24
"""A row over more steps than this, or than a quarter of all, counts as a sum over the horizon."""


class Unsuited(Exception):
    """The method cannot take this problem. The text is the reason."""


class Positions(NamedTuple):
    part: np.ndarray
    """The subproblem, or -1."""
    step: np.ndarray
    """-1 in the *border*: the sizes, the sums over the horizon, and all else that has no step."""
    slot: np.ndarray
    """The same for its like in every other step."""

    def at(self, which: np.ndarray) -> "Positions":
        return Positions(*(each[which] for each in self))


def column_places(problem: Problem, parts: list[Problem], begins: list[int]) -> Positions:
    """For the extensive form whose subproblems these are."""
    places = Positions(*(np.full(len(problem.cost), -1, np.int32) for _ in Positions._fields))
    for k, (part, begin) in enumerate(zip(parts, begins, strict=True)):
        if (by_step := part.columns.get(BY_STEP)) is None:
            raise Unsuited("its columns do not say which step they belong to")
        places.part[begin : begin + len(part.cost)] = k
        timed = begin + by_step[by_step >= 0]
        places.step[timed], places.slot[timed] = np.nonzero(by_step >= 0)
    return places


def row_places(problem: Problem, columns: Positions, steps: np.ndarray) -> Positions:
    """A row belongs to the last step that it holds, and its slot is a hash of its columns there.

    Two rows of a step may so have one slot. `steps` are those of each subproblem.
    """
    matrix, reach = problem.matrix, np.clip(steps // 4, 1, MOST_REACH)
    rows = Positions(*(np.full(matrix.shape[0], -1, np.int32) for _ in Positions._fields))
    codes = np.random.default_rng(0).integers(2**31, size=columns.slot.max(initial=0) + 1)
    _place(matrix.indptr, matrix.indices, problem.is_open, columns, reach, codes, rows)
    return rows


@compiled(nogil=True)
def _place(
    starts: np.ndarray,
    indices: np.ndarray,
    is_open: np.ndarray,
    columns: Positions,
    reach: np.ndarray,
    codes: np.ndarray,
    rows: Positions,
) -> None:
    for i in range(len(starts) - 1):
        part, first, last, last_fixed, mixed = -1, 2**30, -1, -1, False
        for j in indices[starts[i] : starts[i + 1]]:
            if columns.step[j] >= 0:
                mixed |= part >= 0 and part != columns.part[j]
                part = columns.part[j]
                if is_open[j]:
                    first, last = min(first, columns.step[j]), max(last, columns.step[j])
                else:
                    last_fixed = max(last_fixed, columns.step[j])
        if part < 0 or mixed or last - first > reach[part]:
            continue
        step, code = last if last >= 0 else last_fixed, 0
        for j in indices[starts[i] : starts[i + 1]]:
            if columns.step[j] == step:
                code += codes[columns.slot[j]]
        rows.part[i], rows.step[i], rows.slot[i] = part, step, code % 2**31
