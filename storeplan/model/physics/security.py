"""N-1 security. After the outage of line o, each other line must keep to its limit:

    |flow + LODF × flow(o) + (PTDF + LODF × PTDF(o)) · relief| ≤ outage_limit

There is such a row for each step and each pair of lines, and few of them ever bind. So they are not
in the matrix: the solver asks for those that a solution breaks. `relief` is what boosters and
generation do after the outage (`constraints/boosters.py`), and is absent without a booster.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy.sparse as sp

from storeplan.lp.problem import LazyRows, Problem
from storeplan.model.physics.grid import branches, sensitivities
from storeplan.study.schema.assets import Bus
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.system import System
from storeplan.study.topology import outages

RELIEF = {"boost": 1.0, "absorb": -1.0, "runback": -1.0}
"""Columns by outage, step and store or bus, each with the sign of what it injects."""
BROKEN_MW = 2e-6
"""A little above the tolerance to which a solver keeps a row."""
NEGLIGIBLE_SHARE = 1e-11
"""A distribution factor below this is the rounding of its own computation."""


def relieving(system: System) -> tuple[list[Storage], list[Bus]]:
    """The boosters, and the buses at which anything can be changed after an outage."""
    stores = [store for store in system.stores if store.grid_booster]
    sites = {each.bus for rows in (stores, system.generators, system.renewables) for each in rows}
    return stores, [bus for bus in system.buses if stores and bus.name in sites]


@dataclass(frozen=True, eq=False)
class _Factors:
    """Over the lines under the flow law."""

    lost: np.ndarray
    lodf: np.ndarray
    relief: np.ndarray
    """By line and column of `RELIEF`: the flow that it causes in the whole grid."""


@lru_cache(maxsize=4)
def _factors(system: System) -> _Factors:
    grid, passive, names = sensitivities(system), branches(system), system.names
    lost = np.flatnonzero(np.isin(names["line"], [line.name for line in outages(system)]))
    stores, buses = relieving(system)
    at = [[str(store.bus) for store in stores]] * 2 + [[bus.name for bus in buses]]
    relief = np.hstack(
        [
            sign * grid.ptdf[:, [names["bus"].index(bus) for bus in where]]
            for sign, where in zip(RELIEF.values(), at, strict=True)
        ]
    )
    return _Factors(np.cumsum(passive)[lost] - 1, grid.lodf(lost)[passive], relief[passive])


def outage_rows(problem: Problem, system: System) -> LazyRows | None:
    """For each step and line, the row of the outage that overloads it most."""
    if system.security is None or not (secured := problem.columns["outage_limit"][0] >= 0).any():
        return None
    factors = _factors(system)
    flow, limit = (problem.columns[name][:, secured] for name in ("flow", "outage_limit"))
    acts = np.zeros((len(factors.lost), len(flow), 0), dtype=int)
    if factors.relief.size:
        acts = np.concatenate([problem.columns[name] for name in RELIEF], axis=2)

    def broken(x: np.ndarray) -> sp.csr_array:
        flows, worst, cause = x[flow], np.zeros(flow.shape), np.zeros(flow.shape, dtype=int)
        for o, lost in enumerate(factors.lost):
            before = flows + x[acts[o]] @ factors.relief.T if acts.size else flows
            after = before + np.outer(before[:, lost], factors.lodf[:, o])
            worse = np.abs(after) > np.abs(worst)
            worst[worse], cause[worse] = after[worse], o
        step, line = np.nonzero(np.abs(worst) > x[limit] + BROKEN_MW)
        outage, way = cause[step, line], -np.sign(worst[step, line])[:, None]
        share, other = factors.lodf[line, outage][:, None], factors.lost[outage]
        relief = factors.relief[line] + share * factors.relief[other]
        entries = np.hstack([np.ones_like(way), way, way * share, way * relief])
        own = np.column_stack([limit[step, line], flow[step, line], flow[step, other]])
        rows, columns = np.indices(entries.shape)[0], np.hstack([own, acts[outage, step]])
        kept = np.abs(entries) > NEGLIGIBLE_SHARE
        return sp.csr_array((entries[kept], (rows[kept], columns[kept])), shape=(len(step), len(x)))

    return broken
