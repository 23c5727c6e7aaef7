"""The pattern that all steps of a subproblem share, and the order in which it is eliminated.

A *stage* is as many steps as a row reaches back, usually one. Its nodes, in this order, are:

    inner     its rows that are eliminated sparsely, for many stages at once
    front     its rows that hold columns of the stage before (the *chain*), then the densest others
    next      the chain of the stage after it
    border    the columns and rows without a step that it touches

The pattern is the union over all stages. Where a stage lacks an entry, its value is zero.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from storeplan.lp.interior.kernels import LANES, Pattern, Segment
from storeplan.lp.interior.places import Positions, Unsuited

MOST_NODES = 8000
"""In a stage, or in the border. Both are held as dense squares."""
DENSE_SHARE, LEAST_DENSE = 0.45, 40
"""A row joins the front once it touches this share of the dense nodes, and at least this many."""
MOST_SEGMENTS, LEAST_STAGES = 16, 80
"""The stages of all subproblems are cut into segments that are factorised side by side."""


class PlacedSegment(NamedTuple):
    """A segment, its pattern, and where in the border the nodes of its dense matrix stand."""

    pattern: Pattern
    segment: Segment
    border: np.ndarray


def pieces_of(
    matrix: sp.csr_array, columns: Positions, rows: Positions, steps: np.ndarray
) -> tuple[list[PlacedSegment], np.ndarray]:
    """The segments of all subproblems, and the rows of the border, which follow its columns.

    The front of each segment's first stage joins the border. That makes the segments independent.
    """
    sums = np.flatnonzero(rows.step < 0)
    sizes, summed = np.count_nonzero(columns.step < 0), matrix[sums].tocoo()
    pieces, border_rows = list[PlacedSegment](), [sums]
    for k in range(len(steps)):
        pattern, values, by_column, by_row, touched = _laid_out(
            matrix, columns, rows, k, steps[k], summed
        )
        stages, inner, front, chain = len(by_row), pattern.inner, pattern.front, pattern.chain
        count = min(max(stages // LEAST_STAGES, min(stages // 4, 2)), MOST_SEGMENTS // len(steps))
        cuts = np.linspace(0, stages, 2 ** int(np.log2(max(count, 1))) + 1).astype(int)
        firsts = by_row[cuts[:-1], inner:]
        ids = np.full(firsts.shape, -1)
        ids[firsts >= 0] = sizes + sum(map(len, border_rows)) + np.arange((firsts >= 0).sum())
        border_rows.append(firsts[firsts >= 0])
        for i, span in enumerate(map(slice, cuts, cuts[1:])):
            lanes = _by_lanes(values[span], 0), _by_lanes(by_column[span], -1)
            segment = Segment.of(
                pattern, span.stop - span.start, *lanes, _by_lanes(by_row[span], -1)
            )
            after = ids[(i + 1) % len(ids), :chain]
            border = np.concatenate([after, np.full(front, -1), touched, ids[i]])
            pieces.append(PlacedSegment(pattern, segment, border))
    if sizes + sum(map(len, border_rows)) > MOST_NODES:
        raise Unsuited("too many of its columns and rows span the horizon")
    return pieces, np.concatenate(border_rows)


def _laid_out(
    matrix: sp.csr_array,
    places: Positions,
    rows: Positions,
    part: int,
    steps: int,
    summed: sp.coo_array,
) -> tuple[Pattern, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """A subproblem's pattern; by stage, its values, columns and rows; and its part of the border.

    `summed` are the rows of the border.
    """
    own, step = np.flatnonzero(rows.part == part), places.step
    entries, row_step = matrix[own].tocoo(), rows.step[own]
    timed, sizes = step[entries.col] >= 0, np.count_nonzero(step < 0)
    reach = int(((row_step[entries.row] - step[entries.col]) % steps)[timed].max(initial=1))
    stages, row_stage = -(-steps // reach), row_step // reach
    row_slot = _slots(row_stage, rows.slot[own].astype(int) * reach + row_step % reach)
    height = int(row_slot.max(initial=-1)) + 1
    columns = np.flatnonzero((places.part == part) & (step >= 0))
    slot, slack = places.slot.copy(), timed & (places.slot[entries.col] < 0)
    slot[columns] = height + slot[columns] * reach + step[columns] % reach
    slot[entries.col[slack]] = row_slot[entries.row[slack]]
    slot[columns], width = _ranks(slot[columns])
    in_sum = (places.part[summed.col] == part) & (step[summed.col] >= 0)
    touched = np.append(np.unique(entries.col[~timed]), sizes + np.unique(summed.row[in_sum]))
    if (nodes := 2 * height + len(touched)) > MOST_NODES + height:
        raise Unsuited("a step holds too many rows, or its rows reach too far back")

    # An entry lies at a node and a slot. That of a border's column has the slot of its own node.
    stage = np.where(timed, step[entries.col] // reach, row_stage[entries.row])
    node = row_slot[entries.row] + np.int32(height) * (stage != row_stage[entries.row])
    key = slot[entries.col]
    key[~timed] = width + 2 * height + np.searchsorted(touched, entries.col[~timed])
    sums = 2 * height + np.searchsorted(touched, sizes + summed.row[in_sum])
    key = np.append(
        node * np.int64(width + nodes) + key, sums * (width + nodes) + slot[summed.col[in_sum]]
    )
    keys = np.unique(key)
    values = np.zeros((stages, len(keys)))
    stage = np.append(stage, step[summed.col[in_sum]] // reach)
    values[stage, np.searchsorted(keys, key)] = np.append(entries.data, summed.data[in_sum])
    pattern, order = _eliminated(keys.tobytes(), height, width, nodes)
    by_column, by_row = (np.full((stages, count), -1, np.int32) for count in (width, height))
    by_column[step[columns] // reach, slot[columns]], by_row[row_stage, row_slot] = columns, own
    return pattern, values, by_column, by_row[:, order], touched


def _ranks(keys: np.ndarray) -> tuple[np.ndarray, int]:
    distinct = np.unique(keys)
    return np.searchsorted(distinct, keys).astype(np.int32), len(distinct)


def _slots(stage: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """Rows of one code share a slot, unless they are in the same stage."""
    kind, kinds = _ranks(codes)
    key = stage.astype(int) * kinds + kind
    order, repeat = np.argsort(key, kind="stable"), np.empty(len(key), int)
    repeat[order] = np.arange(len(key)) - np.searchsorted(key[order], key[order])
    return _ranks(repeat * kinds + kind)[0]


def _by_lanes(by_stage: np.ndarray, absent: int) -> np.ndarray:
    """By chunk of stages, item and stage in the chunk."""
    padded = np.pad(by_stage, ((0, -len(by_stage) % LANES), (0, 0)), constant_values=absent)
    return padded.reshape(len(padded) // LANES, LANES, -1).transpose(0, 2, 1).copy()


@lru_cache(maxsize=4)
def _eliminated(keys: bytes, height: int, width: int, nodes: int) -> tuple[Pattern, np.ndarray]:
    """The pattern of these entries, and the slots of its inner rows and its front."""
    node, slot = np.divmod(np.frombuffer(keys, np.int64), width + nodes)
    chain = np.unique(node[(node >= height) & (node < 2 * height)]) - height
    direct, border = slot >= width, np.arange(2 * height, nodes)
    sharing = sp.csc_array((np.ones(len(node)), (node, slot)), (nodes, width + nodes))[:, :width]
    linked = (sharing @ sharing.T).astype(bool).toarray() | np.eye(nodes, dtype=bool)
    linked[node[direct], slot[direct] - width] = linked[slot[direct] - width, node[direct]] = True
    assembled, others = linked.copy(), np.setdiff1d(np.arange(height), chain)
    most = max(DENSE_SHARE * (2 * len(chain) + len(border)), LEAST_DENSE)
    pivots = _minimum_degree(linked, others, most)
    own = np.concatenate([pivots, chain, np.setdiff1d(others, pivots)])
    order, inner = np.concatenate([own, height + chain, border]), len(pivots)
    place = np.zeros(nodes, int)
    place[order] = np.arange(len(order))
    first, second = np.nonzero(np.triu(linked[np.ix_(order, order)]))
    entry = np.zeros((len(order), len(order)), np.int32)
    entry[first, second] = entry[second, first] = np.arange(len(first))

    def products(groups: list[np.ndarray], at: np.ndarray) -> np.ndarray:
        """For each two members of a group: the entry where their nodes meet, and the two."""
        pairs = [group[np.array(np.triu_indices(len(group)))] for group in groups]
        a, b = np.hstack([np.zeros((2, 0), int), *pairs])
        return np.column_stack([entry[at[a], at[b]], a, b]).astype(np.int32)

    starts = np.searchsorted(first, np.arange(inner + 1))
    below = [np.arange(begin + 1, end) for begin, end in zip(starts, starts[1:], strict=False)]
    by_slot = np.argsort(slot, kind="stable")[: np.count_nonzero(~direct)]
    in_column = np.split(by_slot, np.flatnonzero(np.diff(slot[by_slot])) + 1)
    edge = height + len(chain)
    coupled = assembled[order[first], order[second]] & (first < edge) & (second >= edge)
    dense = np.arange(starts[-1], len(first))
    onward = dense[(first[dense] < height) & (second[dense] >= height) & (second[dense] < edge)]
    kept = np.flatnonzero((first < inner) & (second < edge))
    pattern = Pattern(
        inner,
        height - inner,
        len(chain),
        len(border),
        np.where(direct, -1, slot),
        products(in_column, place[node]),
        np.column_stack(
            [entry[place[node[direct]], place[slot[direct] - width]], *direct.nonzero()]
        ),
        first,
        second,
        starts,
        products(below, second),
        kept,
        np.searchsorted(kept, starts),
        np.flatnonzero(coupled),
        onward,
    )
    return pattern, own


def _minimum_degree(linked: np.ndarray, candidates: np.ndarray, most: float) -> np.ndarray:
    """The candidates that stay sparse, in their order of elimination. `linked` gains the fill.

    Links to other candidates count fourfold, since the fill that they cause spreads further.
    """
    left, waiting = np.ones(len(linked), bool), np.zeros(len(linked), bool)
    waiting[candidates] = True
    score, order, near = np.full(len(linked), np.inf), list[int](), candidates
    while True:
        near = near[waiting[near]]
        degree, among = (np.count_nonzero(linked[near] & each, axis=1) for each in (left, waiting))
        score[near] = np.where(degree > most, np.inf, degree + 3 * among)
        if score.min(initial=np.inf) == np.inf:
            return np.array(order, int)
        order.append(pivot := int(score.argmin()))
        left[pivot], waiting[pivot], score[pivot] = False, False, np.inf
        near = np.flatnonzero(linked[pivot] & left)
        linked[np.ix_(near, near)] = True
