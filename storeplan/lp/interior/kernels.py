"""The compiled loops that factorise and solve one segment of the normal equations.

The sparse work is done for `LANES` stages at once, which is the last axis of an array. The dense
work goes stage by stage, through LAPACK. These functions share a file because numba's cache does
not notice a change in another one.
"""

from typing import Any, NamedTuple

import llvmlite.binding
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from storeplan.lp.compiled import compiled

LANES = 16
PIVOT_SHARE, LEAST_PIVOT = 1e-15, 1e-12
"""Added to each pivot, the first as a share of its diagonal, so that dependent rows do no harm."""
FADED_LINK = 1e-11
"""An entry below this share of its two diagonals is dropped. A corrector mends the error."""
LOWER, RIGHT, TRANSPOSED, PLAIN = map(np.uint8, b"LRTN")
"""LAPACK's letters. It sees our arrays transposed, so its lower triangle is our upper one."""

kernel = compiled(nogil=True, fastmath=True, error_model="numpy")


class Pattern(NamedTuple):
    """The first four count the nodes of each kind; see `pattern.py`. An *entry* is a place in the
    upper triangle of a stage's normal equations, and a *value* is a coefficient of the problem."""

    inner: int
    front: int
    chain: int
    border: int
    slot: np.ndarray
    """Of each value's column, or -1 in the border."""
    assembly: np.ndarray
    """An entry, and two values of one column whose product it gains."""
    direct: np.ndarray
    """An entry, and the value in a column of the border that it equals."""
    first: np.ndarray
    second: np.ndarray
    """The two nodes of each entry, sorted."""
    starts: np.ndarray
    """The entry on the diagonal of each inner node, and then the first of the dense entries."""
    updates: np.ndarray
    """An entry, and two entries of one pivot whose product it loses."""
    kept: np.ndarray
    """The entries of the sparse factor that a solve needs: those outside the border."""
    kept_starts: np.ndarray
    coupled: np.ndarray
    """The entries between the border and the rest, before any fill."""
    onward: np.ndarray
    """The entries between the front and the next chain."""


class Segment(NamedTuple):
    """Some consecutive stages: their data, then their factors. Columns and rows may be -1."""

    stages: int
    values: np.ndarray
    columns: np.ndarray
    rows: np.ndarray
    sparse: np.ndarray
    coupling: np.ndarray
    fronts: np.ndarray
    onward: np.ndarray
    halfway: np.ndarray

    @classmethod
    def of(cls, p: Pattern, stages: int, *data: np.ndarray) -> "Segment":
        chunks, packed = len(data[0]), p.front * (p.front + 1) // 2
        lanes = [np.empty((chunks, n, LANES)) for n in (len(p.kept), len(p.coupled), p.inner)]
        dense = np.empty((stages, packed)), np.empty((stages, len(p.onward)))
        return cls(int(stages), data[0], data[1], data[2], lanes[0], lanes[1], *dense, lanes[2])


@intrinsic
def _subtract(_: Any, out: Any, i: Any, a: Any, j: Any, b: Any, k: Any) -> Any:
    """out[i] -= a[j] × b[k], as one vector instruction, which numba does not find by itself."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector, lines = ir.VectorType(ir.DoubleType(), LANES), []
        for n in (0, 2, 4):
            data = context.make_array(signature.args[n])(context, builder, values[n]).data
            line = context.cast(builder, values[n + 1], signature.args[n + 1], types.intp)
            lines.append(builder.gep(builder.bitcast(data, vector.as_pointer()), [line]))
        old, x, y = (builder.load(line, align=8) for line in lines)
        new = builder.fsub(old, builder.fmul(x, y, flags=["fast"]), flags=["fast"])
        builder.store(new, lines[0], align=8)

    return types.void(out, i, a, j, b, k), code


def _routine(library: str, name: str) -> Any:
    """One of SciPy's BLAS or LAPACK routines, for a kernel to call with a tuple of arguments."""
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    llvmlite.binding.add_symbol(symbol := f"storeplan_{name}", address)

    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointers = []
        for kind, value in zip(
            signature.args[0], cgutils.unpack_tuple(builder, values[0]), strict=True
        ):
            if isinstance(kind, types.Array):
                pointer = context.make_array(kind)(context, builder, value).data
            else:
                narrow = types.int32 if getattr(kind, "signed", False) else kind
                value = context.cast(builder, value, kind, narrow)
                pointer = cgutils.alloca_once_value(builder, value)
            pointers.append(builder.bitcast(pointer, cgutils.voidptr_t))
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        builder.call(cgutils.get_or_insert_function(builder.module, shape, symbol), pointers)

    return intrinsic(lambda _, arguments: (types.void(arguments), code))


_potrf, _trttp, _tpttr, _pptrs = (
    _routine("lapack", name) for name in ("dpotrf", "dtrttp", "dtpttr", "dpptrs")
)
_trsm, _syrk = (_routine("blas", name) for name in ("dtrsm", "dsyrk"))


@kernel
def _eliminate_inner(
    p: Pattern, s: Segment, chunk: int, weights: np.ndarray, scaled: np.ndarray, work: np.ndarray
) -> None:
    """Leaves in `work` the entries of A D A' for a chunk of stages, its inner rows eliminated."""
    values, columns, least = s.values[chunk], s.columns[chunk], np.empty((p.inner, LANES))
    for v in range(len(values)):
        if p.slot[v] >= 0:
            for w in range(LANES):
                scaled[v, w] = -weights[columns[p.slot[v], w]] * values[v, w]
    work[:] = 0
    for n in range(len(p.assembly)):
        _subtract(work, p.assembly[n, 0], scaled, p.assembly[n, 1], values, p.assembly[n, 2])
    for w in range(LANES):
        for n in range(len(p.direct)):
            work[p.direct[n, 0], w] = values[p.direct[n, 1], w]
        for n in range(len(p.coupled)):
            s.coupling[chunk, n, w] = work[p.coupled[n], w]
        for j in range(p.inner):
            least[j, w] = PIVOT_SHARE * work[p.starts[j], w] + LEAST_PIVOT
    done = 0
    for j in range(p.inner):
        pivot, count = p.starts[j], p.starts[j + 1] - p.starts[j] - 1
        for w in range(LANES):
            work[pivot, w] = 1 / np.sqrt(abs(work[pivot, w]) + least[j, w])
        for e in range(pivot + 1, p.starts[j + 1]):
            for w in range(LANES):
                work[e, w] *= work[pivot, w]
        for n in range(done, done + count * (count + 1) // 2):
            _subtract(work, p.updates[n, 0], work, p.updates[n, 1], work, p.updates[n, 2])
        done += count * (count + 1) // 2
    for n in range(len(p.kept)):
        for w in range(LANES):
            s.sparse[chunk, n, w] = work[p.kept[n], w]


@kernel
def _eliminate_front(dense: np.ndarray, front: int, width: int, factor: np.ndarray) -> None:
    """Writes the front's Cholesky factor, packed, and updates the other nodes up to `width`."""
    size, flat, failed = len(dense), dense.reshape(-1), np.zeros(1, np.int32)
    _trttp((LOWER, front, flat, size, factor, failed))
    for attempt in range(8):  # rounding can leave a pivot below zero
        _tpttr((LOWER, front, factor, flat, size, failed))
        for i in range(front):
            dense[i, i] += 100.0**attempt * (PIVOT_SHARE * abs(dense[i, i]) + LEAST_PIVOT)
        _potrf((LOWER, front, flat, size, failed))
        if not failed[0]:
            break
    _trttp((LOWER, front, flat, size, factor, failed))
    rest, panel, corner = width - front, flat[front:], flat[front * (size + 1) :]
    _trsm((RIGHT, LOWER, TRANSPOSED, PLAIN, rest, front, 1.0, flat, size, panel, size))
    _syrk((LOWER, PLAIN, rest, front, -1.0, panel, size, 1.0, corner, size))


@kernel
def factorise(p: Pattern, s: Segment, weights: np.ndarray) -> np.ndarray:
    """Gives the upper triangle of what the segment adds to the border.

    Its nodes are the chain that follows the segment, as many unused ones as a front has, the
    pattern's border, and the segment's first front. Each later front is linked to that first one,
    but the link usually dies away, and is then dropped.
    """
    front, chain, edge = p.front, p.chain, p.front + p.chain + p.border
    dense, first_dense = np.zeros((edge + front, edge + front)), p.starts[-1]
    scaled, work = np.empty((len(p.slot), LANES)), np.empty((len(p.first), LANES))
    at = ((p.first - p.inner) * len(dense) + p.second - p.inner)[first_dense:].astype(np.uint32)
    flat, width = dense.reshape(-1), edge
    for n in p.onward:
        width = max(width, edge + p.first[n] - p.inner + 1)
    for t in range(s.stages):
        w = t % LANES
        if w == 0:
            _eliminate_inner(p, s, t // LANES, weights, scaled, work)
        for n in range(len(at)):
            flat[at[n]] += work[first_dense + n, w]
        for n in range(len(p.onward)):
            s.onward[t, n] = work[p.onward[n], w]
        if t == 0:
            for i in range(front):
                for j in range(i, front):
                    dense[edge + i, edge + j] = dense[i, j]
                for j in range(front, edge):
                    dense[j, edge + i] = dense[i, j]
        elif front:
            _eliminate_front(dense, front, width, s.fronts[t])
        link = 0.0
        for i in range(front):
            dense[i, i:width] = 0
        for i in range(chain):  # the next chain becomes the front
            old, new = dense[front + i], dense[i]
            for j in range(i, chain):
                new[j] = old[front + j]
            for j in range(np.uint64(front + chain), np.uint64(width)):
                new[j] = old[j]
            for j in range(np.uint64(edge), np.uint64(width)):
                link = max(link, old[j] ** 2 / (abs(new[i] * dense[j, j]) + LEAST_PIVOT**2))
            old[front + i : width] = 0
        if link < FADED_LINK**2:
            width = edge
    return dense


@kernel
def sweep(p: Pattern, s: Segment, rhs: np.ndarray, given: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Solves for the segment's rows in `y`, at these values of its nodes in the border.

    Gives what that adds to their right-hand side, which is right only where `given` is zero.
    """
    inner, front, chain, last = p.inner, p.front, p.chain, s.stages
    height, edge = inner + front, inner + front + chain
    v, added = np.zeros((edge + p.border, LANES)), np.zeros(len(given))
    own, failed = np.zeros((len(s.rows) * LANES + 1, front)), np.zeros(1, np.int32)
    node, near, far = p.second[p.kept], p.first[p.coupled], p.second[p.coupled]
    now, then = p.first[p.onward] - inner, p.second[p.onward] - height
    for i in range(p.border):
        v[edge + i] = given[front + chain + i]
    for chunk in range(len(s.rows)):
        rows, factor, coupling = s.rows[chunk], s.sparse[chunk], s.coupling[chunk]
        for i in range(height):
            for w in range(LANES):
                v[i, w] = rhs[rows[i, w]]
        v[height:edge] = 0
        for n in range(len(near)):
            _subtract(v, near[n], coupling, n, v, far[n])
        for j in range(inner):
            for w in range(LANES):
                v[j, w] *= factor[p.kept_starts[j], w]
                s.halfway[chunk, j, w] = v[j, w]
            for n in range(p.kept_starts[j] + 1, p.kept_starts[j + 1]):
                _subtract(v, node[n], factor, n, v, j)
        for w in range(LANES):
            for i in range(front):
                own[chunk * LANES + w, i] += v[inner + i, w]
            for i in range(chain):
                own[chunk * LANES + w + 1, i] += v[height + i, w]

    start, push = len(given) - front, np.zeros(front)
    for i in range(front):
        added[start + i], own[0, i] = own[0, i], given[start + i]
    for t in range(last):
        if t and front:
            _pptrs((LOWER, front, 1, s.fronts[t], own[t], front, failed))
        for n in range(len(now)):
            own[t + 1, then[n]] -= s.onward[t, n] * own[t, now[n]]
    for i in range(chain):
        added[i], own[last, i] = own[last, i], given[i]
    for t in range(last - 1, -1, -1):
        push[:] = 0
        for n in range(len(now)):
            push[now[n]] += s.onward[t, n] * own[t + 1, then[n]]
        if t and front:
            _pptrs((LOWER, front, 1, s.fronts[t], push, front, failed))
        target = own[t] if t else added[start:]
        for i in range(front):
            target[i] -= push[i]

    v[edge:] = 0
    for chunk in range(len(s.rows)):
        rows, factor, coupling = s.rows[chunk], s.sparse[chunk], s.coupling[chunk]
        for w in range(LANES):
            for i in range(front):
                v[inner + i, w] = own[chunk * LANES + w, i]
            for i in range(chain):
                v[height + i, w] = own[chunk * LANES + w + 1, i]
        for j in range(inner - 1, -1, -1):
            for w in range(LANES):
                v[j, w] = s.halfway[chunk, j, w]
            for n in range(p.kept_starts[j] + 1, p.kept_starts[j + 1]):
                _subtract(v, j, factor, n, v, node[n])
            for w in range(LANES):
                v[j, w] *= factor[p.kept_starts[j], w]
        for n in range(len(near)):
            _subtract(v, far[n], coupling, n, v, near[n])
        for i in range(height):
            for w in range(LANES):
                y[rows[i, w]] = v[i, w]
    for i in range(p.border):
        for w in range(LANES):
            added[front + chain + i] += v[edge + i, w]
    return added
