"""One step of a grid with loops under the flow law, or with losses, as a linear program.

    supply + shed + discharge - charge + what the links bring = demand        at each node
    Σ reactance × (flow - phase shift) + open angle = 0                       around each loop
    Σ charge ≤ the farm's output                          over the stores that charge from a farm
    |flow + LODF × flow(o)| ≤ rating_factor × rating      for each line, and each outage o of N-1

The equations are those of `model/constraints/lines.py` and `model/physics/security.py`. A link with
losses is a column for each direction and linear piece. The open angle of a line is 0 unless it is
out. Only bounds and costs differ from step to step, and `operation.py` sets those.
"""

from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np

from storeplan.model.case import Case, attribute
from storeplan.model.physics.grid import branches, ends, new_branches, sensitivities
from storeplan.model.physics.losses import loss_pieces
from storeplan.model.sizes import Sizes
from storeplan.study.schema.system import System
from storeplan.study.topology import outages

NEGLIGIBLE_SHARE = 1e-9
"""A distribution factor below this is the rounding of its own computation."""
ROOM = 20
"""No flow reaches this many times all that can be asked of the sources, so it is no limit."""


class FlowProgram(NamedTuple):
    """The columns are supply and shed load by node, discharge and charge by store, the pieces, and
    the open angles. The rows are in the order of the equations above."""

    matrix: np.ndarray
    """By column and row. It is empty where a maximum flow gives the same answer."""
    demand_mw: np.ndarray
    """By scenario, step and node, before any supply is taken off."""
    piece_arc: np.ndarray
    piece_reverses: np.ndarray
    """Whether it carries either way, as the one piece of a link without losses does."""
    piece_mw: np.ndarray
    piece_start_mw: np.ndarray
    """Of its link's rating, what the earlier pieces take up."""
    piece_loading: np.ndarray
    """The rating that each of its own MW takes up."""
    open_link: np.ndarray
    open_most: np.ndarray
    loop_shift: np.ndarray
    secured_link: np.ndarray
    rating_factor: float
    ample_mw: float


class Tableau(NamedTuple):
    """The simplex method's state. The variables are the columns, and then the rows' values."""

    rates: np.ndarray
    """By nonbasic and basic variable: how much the second moves with the first."""
    nonbasic: np.ndarray
    basic: np.ndarray
    reduced_cost: np.ndarray
    value: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    cost: np.ndarray
    updates: np.ndarray
    """One number: the work done since `rates` were the matrix itself, which builds up rounding."""

    @classmethod
    def of(cls, program: FlowProgram) -> "Tableau":
        n, m = program.matrix.shape
        amounts = map(np.zeros, (n, n + m, n + m, n + m, n + m, 1))
        return cls(program.matrix.copy(), np.arange(n), n + np.arange(m), *amounts)


class LinkPiece(NamedTuple):
    arc: int
    reverses: bool = False
    mw: float = np.inf
    start_mw: float = 0.0
    loading: float = 1.0
    taken: float = 1.0
    """Per MW of flow, from the node that it leaves."""
    brought: float = 1.0


def under_flow_law(system: System, sizes: Sizes) -> np.ndarray:
    """The lines that stand and obey the angles."""
    return branches(system) & (~new_branches(system) | sizes.lines_added(system))


def needs_program(system: System, sizes: Sizes) -> bool:
    lossy = any(line.efficiency < 1 or line.loss_factor for line in system.lines)
    return lossy or bool(len(_loops(system, sizes)))


def flow_program(
    case: Case,
    sizes: Sizes,
    arc_end: np.ndarray,
    demand_mw: np.ndarray,
    store_node: np.ndarray,
    store_farm: np.ndarray,
    most_mw: float,
) -> FlowProgram:
    """The arcs, nodes and farms are those of `SupplyGrid`. No source need give over `most_mw`."""
    system, nodes, lines = case.system, np.eye(demand_mw.shape[2]), case.system.lines
    if not needs_program(system, sizes):
        none, amounts = np.zeros(0, dtype=np.int64), np.zeros(0)
        pieces = none, none > 0, amounts, amounts, amounts
        empty = np.zeros((0, 0)), np.zeros((0, 0, 0)), *pieces
        return FlowProgram(*empty, none, amounts, amounts, none, 1.0, 0.0)
    table = np.array(list(_pieces(system, len(arc_end) // 2)), dtype=float).T.copy()
    arc, (reverses, mw, start_mw, loading, taken, brought) = table[0].astype(np.int64), table[1:]
    flows = (arc[:, None] // 2 == np.arange(len(lines))) * (1 - 2 * (arc[:, None] % 2))

    shift, loops = attribute(lines, "phase_shift_mw"), _loops(system, sizes)
    ample_mw = ROOM * (most_mw + np.abs(shift).sum() + 1)
    reactance = np.nan_to_num(attribute(lines, "reactance"))
    loops /= _largest(loops * reactance)[:, None]
    opens = np.flatnonzero(loops.any(axis=0) & (attribute(lines, "forced_outage_rate") > 0))
    per_angle = _largest(loops[:, opens].T)
    usable_mw = sizes.line_mw * case.values(lines, "availability").max(axis=(0, 1))
    widest = np.abs(reactance) @ (np.clip(usable_mw, 0, ample_mw) + np.abs(shift))
    secured, after = _after_outages(system)

    at, own = nodes[store_node], store_farm[:, None] == np.arange(store_farm.max(initial=-1) + 1)
    moved = brought[:, None] * nodes[arc_end[arc]] - taken[:, None] * nodes[arc_end[arc ^ 1]]
    columns = np.cumsum([0, len(nodes), len(nodes), len(at), len(at), len(arc), len(opens)])
    rows = np.cumsum([0, len(nodes), len(loops), own.shape[1], len(secured)])
    matrix = np.zeros((columns[-1], rows[-1]))
    matrix[: columns[5], : rows[1]] = np.vstack([nodes, nodes, at, -at, moved])
    matrix[columns[4] :, rows[1] : rows[2]] = np.vstack(
        [flows @ (loops * reactance).T, (loops[:, opens] / per_angle).T]
    )
    matrix[columns[3] : columns[4], rows[2] : rows[3]] = own
    matrix[columns[4] : columns[5], rows[3] :] = flows @ after.T
    return FlowProgram(
        matrix,
        demand_mw,
        arc,
        reverses > 0,
        np.minimum(mw, ample_mw),
        start_mw,
        loading,
        opens,
        widest * per_angle,
        loops @ (reactance * shift),
        secured,
        float(system.security.rating_factor) if system.security else 1.0,
        float(ample_mw),
    )


def _pieces(system: System, links: int) -> Iterator[LinkPiece]:
    all_bends, all_steeper = loss_pieces(system)
    for i, line in enumerate(system.lines):
        arcs = (2 * i,) if line.one_way else (2 * i, 2 * i + 1)
        if line.loss_factor:
            bends, steeper = (each[all_steeper[:, i] > 0, i] for each in (all_bends, all_steeper))
            widths = np.diff(bends, prepend=0.0, append=np.inf)
            slopes = np.append(0.0, np.cumsum(steeper))
            starts = np.append(0.0, np.cumsum(widths * (1 + slopes))[:-1])
            for mw, start, slope in zip(widths, starts, slopes, strict=True):
                both_ends = 1 + slope / 2, 1 - slope / 2
                yield from (LinkPiece(arc, False, mw, start, 1 + slope, *both_ends) for arc in arcs)
        elif line.efficiency < 1:
            yield from (LinkPiece(arc, brought=line.efficiency) for arc in arcs)
        else:
            yield LinkPiece(2 * i, reverses=True)
    yield from (LinkPiece(2 * i, reverses=True) for i in range(len(system.lines), links))


def _loops(system: System, sizes: Sizes) -> np.ndarray:
    """By loop and line: 1 or -1 for the way in which the loop passes the line.

    Each is closed by one line, over the tree of least reactance, which keeps its row well scaled.
    """
    passive, both = np.flatnonzero(under_flow_law(system, sizes)), ends(system)
    graph = nx.MultiGraph(
        (*both[:, i], i, {"weight": abs(system.lines[i].reactance or 0.0)}) for i in passive
    )
    tree = [i for _, _, i in nx.minimum_spanning_edges(graph, data=False)]
    closing = np.setdiff1d(passive, tree)
    loops = np.eye(len(system.lines))[closing]
    if len(closing):
        buses = np.eye(len(system.buses))
        incidence = buses[:, both[0]] - buses[:, both[1]]
        loops[:, tree] = -np.linalg.lstsq(incidence[:, tree], incidence[:, closing])[0].round().T
    return loops


def _after_outages(system: System) -> tuple[np.ndarray, np.ndarray]:
    """For each row of N-1: the line that it limits, and that line's flow in terms of all flows."""
    lost = np.flatnonzero(np.isin(system.names["line"], [line.name for line in outages(system)]))
    if system.security is None or not len(lost):
        return np.zeros(0, dtype=np.int64), np.zeros((0, len(system.lines)))
    shares, each = sensitivities(system).lodf(lost), np.eye(len(system.lines))
    matters = (np.abs(shares) > NEGLIGIBLE_SHARE) | (system.security.rating_factor < 1)
    line, outage = np.nonzero(matters & branches(system)[:, None] & (each[:, lost] == 0))
    return line.copy(), each[line] + shares[line, outage][:, None] * each[lost[outage]]


def _largest(rows: np.ndarray) -> np.ndarray:
    """Each row's largest magnitude, or 1 for a row of zeros."""
    found = np.abs(rows).max(axis=1, initial=0.0)
    return np.where(found > 0, found, 1.0)
