"""The grid under the flow law: how power spreads over it, and how far its angles can part."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy.sparse as sp
from scipy.sparse import csgraph

from storeplan.model.case import Case, attribute
from storeplan.study.schema.system import System


def branches(system: System) -> np.ndarray:
    """The lines that are under the flow law."""
    return np.array([*map(system.obeys_angles, system.lines)], dtype=bool)


def new_branches(system: System) -> np.ndarray:
    return np.array([*map(system.is_new_branch, system.lines)], dtype=bool)


def ends(system: System) -> np.ndarray:
    """The numbers of each line's `bus0` and `bus1`, as two rows."""
    number = {bus.name: i for i, bus in enumerate(system.buses)}
    return np.array([(number[x.bus0], number[x.bus1]) for x in system.lines], int).reshape(-1, 2).T


def offset_limits(case: Case, line_mw: np.ndarray) -> np.ndarray:
    """For each new branch: the most that the flow law could ask of it while it is not built.

    The angles at its ends differ by at most the shortest path over lines that exist, with each
    line at its rating (Binato, Pereira and Granville 2001). Without such a path, no angle need lie
    further from another than all lines together allow.
    """
    system, new = case.system, new_branches(case.system)
    if not new.any():
        return np.zeros(len(new))
    lines, passive, (first, second) = system.lines, branches(system), ends(system)
    reactance = np.abs(np.nan_to_num(attribute(lines, "reactance")))
    shift = np.abs(attribute(lines, "phase_shift_mw"))
    usable = np.maximum(case.values(lines, "availability").max(axis=(0, 1)), 0)
    angle = reactance * (usable * line_mw + shift) * passive
    lengths, old = np.full((len(system.buses),) * 2, np.inf), passive & ~new
    np.minimum.at(lengths, (first[old], second[old]), angle[old])
    graph = csgraph.csgraph_from_dense(lengths, null_value=np.inf)
    paths = csgraph.dijkstra(graph, directed=False, indices=first[new])
    apart = np.minimum(paths[np.arange(new.sum()), second[new]], angle.sum())
    limits = np.zeros(len(lines))
    limits[new] = apart / reactance[new] + shift[new]
    return limits


def loops(system: System) -> np.ndarray:
    """By independent loop and line under the flow law: 1 along the loop, and -1 against it.

    PyPSA's search for short loops runs on the buses' numbers. On their names, its result would
    depend on Python's hash seed.
    """
    import networkx as nx
    from pypsa.network.graph import bfs_refined_cycle_basis

    first, second = ends(system).tolist()
    between, rounds = dict[tuple[int, int], tuple[int, int]](), []
    for i in np.flatnonzero(branches(system)).tolist():
        if (back := between.get((second[i], first[i]))) is not None:  # a parallel line
            rounds.append([(i, 1), back])
        else:
            between |= {(first[i], second[i]): (i, 1), (second[i], first[i]): (i, -1)}
    for buses in bfs_refined_cycle_basis(nx.Graph(list(between))):
        rounds.append([between[pair] for pair in zip(buses, [*buses[1:], buses[0]], strict=True)])
    found = np.zeros((len(rounds), len(system.lines)))
    for row, steps in zip(found, rounds, strict=True):
        for i, direction in steps:
            row[i] = direction
    return found


@dataclass(frozen=True, eq=False)
class Sensitivities:
    """Lines outside the flow law have rows of zeros."""

    island: np.ndarray
    """For each bus, the number of its synchronous island."""
    ptdf: np.ndarray
    """By line and bus: the flow per MW injected there and taken out at the island's first bus."""
    ends: np.ndarray

    def lodf(self, outages: np.ndarray) -> np.ndarray:
        """By line and outage: the share of the lost line's flow that the line takes over."""
        first, second = self.ends[:, outages]
        moved, own = self.ptdf[:, first] - self.ptdf[:, second], (outages, np.arange(len(outages)))
        shares = moved / (1 - moved[own])
        shares[own] = -1.0
        return shares


@lru_cache(maxsize=4)
def sensitivities(system: System) -> Sensitivities:
    """For a grid with no reactance of 0."""
    passive, both, buses = branches(system), ends(system), len(system.buses)
    rows = np.tile(np.flatnonzero(passive), 2)
    signs = np.repeat([1.0, -1.0], passive.sum())
    shape = (len(passive), buses)
    incidence = sp.csr_array((signs, (rows, both[:, passive].ravel())), shape=shape)
    reactance = np.where(passive, attribute(system.lines, "reactance"), np.inf)
    flows = (incidence / reactance[:, None]).toarray()
    _, island = csgraph.connected_components(abs(incidence.T) @ abs(incidence), directed=False)
    free = np.setdiff1d(np.arange(buses), np.unique(island, return_index=True)[1])
    ptdf = np.zeros(shape)
    ptdf[:, free] = np.linalg.solve((incidence.T @ flows)[np.ix_(free, free)], flows[:, free].T).T
    return Sensitivities(island, ptdf, both)
