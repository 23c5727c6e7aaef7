"""Line limits added lazily: solve as one bus, then see whether the flows fit.

One bus is a relaxation of any grid, so its bound holds. If its flows fit the lines, its plan is the
grid's.
"""

from dataclasses import replace

import numpy as np

from storeplan.model.case import Case, attribute
from storeplan.model.physics.grid import sensitivities
from storeplan.model.shortcuts.coverage import FINANCE, REVIEWED
from storeplan.model.solution.schedule import Schedule
from storeplan.study.schema.assets import Bus
from storeplan.study.schema.roles import unknown_keys
from storeplan.study.schema.system import System

HUB = "all buses"
COVERED = REVIEWED
PLAIN_LINE = f"name bus0 bus1 capacity_mw reactance length_km binds_unbuilt {FINANCE}"


def can_merge(case: Case) -> bool:
    """Only where the injections alone decide the flows."""
    system = case.system
    plain = COVERED.covers(system) and not system.security
    plain = plain and all(
        system.obeys_angles(line) and line.reactance and not unknown_keys(line, PLAIN_LINE)
        for line in system.lines
    )
    plain = plain and not any(limit.bus for limit in system.technology_limits)
    # Only stores at a market's own bus can sell there, and nothing is resold at one bus.
    plain = plain and not system.sells_reserve and len(system.connections) < 2
    # Merging a negative load with the others would hide demand that could be shed.
    return system.flow == "dc" and plain and bool(system.lines and (case.demand >= 0).all())


def merged(case: Case) -> Case:
    system = case.system
    tables = {
        "loads": system.loads,
        "renewables": system.renewables,
        "generators": system.generators,
        "storage": case.stores,
        "connections": system.connections,
    }
    moved = {
        key: tuple(row.model_copy(update={"bus": HUB}) for row in rows)
        for key, rows in tables.items()
    }
    return case.with_system(**moved, buses=(Bus(name=HUB),), lines=())


def spread(case: Case, schedules: list[Schedule]) -> list[Schedule] | None:
    """The merged case's schedules on the grid; None if a line would be overloaded."""
    factors, spreads = _flow_factors(case.system), []
    if factors is None:
        return None
    for demand, s in zip(case.demand, schedules, strict=True):
        shares = demand / np.maximum(demand.sum(axis=1, keepdims=True), 1e-12)
        unserved, dump = s.unserved * shares, s.dump * shares
        supply = (
            s.output @ case.at_buses(case.system.generators)
            + s.used @ case.at_buses(case.system.renewables)
            + (s.discharge - s.charge) @ case.at_buses(case.stores)
            + (s.imported - s.exported) @ case.at_buses(case.system.connections)
        )
        injected = supply + unserved - dump - demand
        flow = injected @ factors.T
        if (np.abs(flow) > attribute(case.system.lines, "capacity_mw") + 1e-6).any() or np.abs(
            injected.sum(axis=1)
        ).max() > 1e-5:
            return None
        price = np.broadcast_to(s.price, demand.shape)
        spreads.append(
            replace(
                s,
                demand=demand,
                unserved=unserved,
                dump=dump,
                price=price,
                flow=flow,
                loss=0 * flow,
            )
        )
    return spreads


def _flow_factors(system: System) -> np.ndarray | None:
    """The flow on each line per MW injected at each bus; None if the grid has islands."""
    grid = sensitivities(system)
    return None if grid.island.any() else grid.ptdf
