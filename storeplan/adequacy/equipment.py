"""A built system as the arrays that the simulation reads."""

import math
from typing import NamedTuple

import numpy as np

from storeplan.adequacy.network import FlowProgram, Tableau, flow_program
from storeplan.model.case import Case, attribute, steps_in
from storeplan.model.sizes import NOTHING_MW, Sizes
from storeplan.study.checks.adequacy import slow_keys
from storeplan.study.schema.adequacy import SLOW_KEYS, Adequacy, Repairable
from storeplan.study.schema.assets import Generator, Line
from storeplan.study.schema.system import System

MOST_MODULES = 100
"""Of one unit, that fail on their own. More are taken in groups, since each needs its own draws."""
ONE_WAY_KEYS = {"ramp_mw_per_hour": "ramp_up_mw_per_hour", "start_stop_mw": "start_mw"}
"""Ignoring the one ignores the other."""
READ_KEYS = {
    "system": "buses loads renewables generators lines storage connections flow security "
    "loss_tangents dump_cost flexible_loads",
    "security": "outages rating_factor",
    "buses": "name",
    "loads": "name bus series scale",
    "flexible_loads": "name bus energy_mwh max_mw hours days months",
    "renewables": "name bus series connection_mw",
    "generators": "name bus capacity_mw count availability min_output_mw commitment "
    "min_output_share idles_in_outage ramp_mw_per_hour ramp_up_mw_per_hour start_stop_mw start_mw "
    "lead_hours",
    "lines": "name bus0 bus1 capacity_mw availability efficiency loss_factor one_way reactance "
    "phase_shift_mw binds_unbuilt controllable",
    "storage": "name bus charge_efficiency discharge_efficiency rating soc_min soc_max boundary "
    "initial_soc charges_from shares_connection max_cycles_per_year size_for_end_of_life "
    "end_of_life_share self_discharge_per_hour inflow min_level_mwh max_level_mwh can_charge "
    "backup_soc",
    "connections": "name bus",
}
"""By table, beside the keys that fix sizes and outages. A test fails on a key that is neither here
nor below, so that no new limit on operation is passed over unseen."""
PASSED_OVER_KEYS = {
    # Prices, and what an operator gives up before load is lost. If the dispatch sheds load for one
    # of these all the same, `assess.py` adds that.
    "system": "fuels fuel_tangents wear_segments reserves co2 renewable_share curtailable services",
    "renewables": "curtailable",
    "generators": "fuel efficiency cost_steps quadratic_cost co2_t_per_mwh "
    "min_up_hours initial_hours offers_reserve max_reserve_mw max_reserve_per_output "
    "idle_fuel_mw litres_per_kwh idle_litres_per_hour start_cost_steps ramp_down_mw_per_hour "
    "stop_mw initial_output_mw",
    "storage": "cycle_life cycle_life_exponent calendar_life_years prepaid_cycles_per_year "
    "final_soc_min strict_floor offers_reserve max_cycles_per_day may_export",
    "connections": "tariff demand_charge",
}
REFUSED_KEYS = {
    # By `study/checks/adequacy.py`, where they could bind.
    "system": "step_weights custom",
    "security": "relief_hours",
    "buses": "carrier",
    "generators": "min_down_hours outputs",
    "storage": "grid_booster ramp_mw_per_hour carrier",
}


class SupplyGrid(NamedTuple):
    """The nodes are the buses, and then a site for each farm with a `connection_mw`.

    The links are the lines, and then those sites' connections. Link i has the arc 2i from its
    first end, and the arc 2i + 1 back.
    """

    step_hours: float
    net_mw: np.ndarray
    """What farms and units that vary but never fail can give, less demand. By scenario, step
    and node."""
    farm_mw: np.ndarray
    """What each farm that has stores of its own can give them, by scenario and step."""
    source_node: np.ndarray
    """The sources are the pieces of the units, and then the connections."""
    source_mw: np.ndarray
    arc_end: np.ndarray
    arc_mw: np.ndarray
    leaving: np.ndarray
    """The arcs in the order of the nodes that they leave."""
    first_leaving: np.ndarray
    """Where each node's arcs begin in `leaving`, and where the last node's end."""
    share_column: np.ndarray
    """For each source and link, the column of `shares` that scales its MW, or -1."""
    shares: np.ndarray
    """The availabilities that vary, by scenario and step."""
    program: FlowProgram


class StoreBank(NamedTuple):
    """Powers are those at the bus."""

    bus: np.ndarray
    node: np.ndarray
    farm: np.ndarray
    """The column of `farm_mw` that limits its charging, or -1."""
    discharge_mw: np.ndarray
    charge_mw: np.ndarray
    discharge_efficiency: np.ndarray
    charge_efficiency: np.ndarray
    floor_mwh: np.ndarray
    top_mwh: np.ndarray
    retained: np.ndarray
    """The share of the level that outlasts a step."""
    cycling_mwh: np.ndarray
    """The most that `max_cycles_per_year` lets it draw in the period."""
    inflow_mw: np.ndarray
    """By scenario, step and store."""
    limit_column: np.ndarray
    """The column of the next two that limits its level, or -1."""
    least_mwh: np.ndarray
    most_mwh: np.ndarray


class Scratch(NamedTuple):
    """The state of a simulation, and arrays that every step reuses."""

    in_service: np.ndarray
    level_mwh: np.ndarray
    supply_mw: np.ndarray
    """Of the sources in service at each node."""
    balance_mw: np.ndarray
    """What each node has to spare, or lacks if negative."""
    room_mw: np.ndarray
    """What each arc can still carry."""
    farm_mw: np.ndarray
    lasts_hours: np.ndarray
    cycling_mwh: np.ndarray
    discharge_mw: np.ndarray
    charge_mw: np.ndarray
    order: np.ndarray
    queue: np.ndarray
    reached_by: np.ndarray
    tableau: Tableau

    @classmethod
    def of(cls, grid: SupplyGrid, stores: StoreBank) -> "Scratch":
        nodes, arcs, count = grid.net_mw.shape[2], len(grid.arc_mw), len(stores.node)
        parts = len(grid.source_mw) + arcs // 2 + count
        amounts = (count, nodes, nodes, arcs, grid.farm_mw.shape[2], count, count, count, count)
        indices = np.arange(count), np.arange(nodes), np.full(nodes, -1)
        arrays = np.ones(parts, dtype=bool), *map(np.zeros, amounts), *indices
        return cls._make([*arrays, Tableau.of(grid.program)])


class Piece(NamedTuple):
    """As much of a unit as fails at once."""

    name: str
    unit: int
    mw: float


def pieces_of(system: System, sizes: Sizes) -> list[Piece]:
    """What exists of a unit fails as one. So does each added module, or else all that is added."""
    pieces = []
    for i, (unit, total) in enumerate(
        zip(system.units, sizes.capacity_mw(system.units), strict=True)
    ):
        if not (unit.expandable and unit.forced_outage_rate):
            pieces.append(Piece(f"unit {unit.name}", i, total))
            continue
        if unit.capacity_mw:
            pieces.append(Piece(f"unit {unit.name}", i, min(unit.capacity_mw, total)))
        if (added := total - unit.capacity_mw) > NOTHING_MW:
            each = unit.module_mw or added
            each *= math.ceil(added / each / MOST_MODULES)
            for n in range(math.ceil((added - NOTHING_MW) / each)):
                mw = min(each, added - n * each)
                pieces.append(Piece(f"addition {n + 1} to {unit.name}", i, mw))
    return pieces


def parts_of(system: System, sizes: Sizes) -> dict[str, Repairable]:
    """Sources, links and stores, in the simulation's order, by the name that seeds their draws."""
    return {
        **{piece.name: system.units[piece.unit] for piece in pieces_of(system, sizes)},
        **{f"connection {each.name}": each for each in system.connections},
        **{f"line {line.name}": line for line in system.lines},
        **{f"site {name}": Repairable() for name in _sites(system)},
        **{f"store {store.name}": store for store in system.stores},
    }


def store_bank(case: Case, sizes: Sizes) -> StoreBank:
    stores, buses, sites = case.stores, _buses(case.system), _sites(case.system)
    owners, at = _owners(case), [buses[str(store.bus)] for store in stores]
    behind = [store.charges_from or store.shares_connection or "" for store in stores]
    cycled_mwh = sizes.energy_mwh * attribute(stores, "cycled_share")  # with the backup
    floor = sizes.floor_mwh(stores) + sizes.usable_mwh(stores) - cycled_mwh
    cycles = attribute(stores, "max_cycles_per_year")
    limited = [s for s in stores if s.min_level_mwh or s.max_level_mwh is not None]
    most = [np.inf if s.max_level_mwh is None else s.max_level_mwh for s in limited]
    return StoreBank(
        _indices(at),
        _indices([sites.get(farm, bus) for farm, bus in zip(behind, at, strict=True)]),
        _indices([owners.index(s.charges_from) if s.charges_from else -1 for s in stores]),
        sizes.power_mw * attribute(stores, "discharge_per_mw"),
        sizes.charging_mw(stores) * attribute(stores, "charge_per_mw"),
        attribute(stores, "discharge_efficiency"),
        attribute(stores, "charge_efficiency"),
        floor,
        floor + cycled_mwh,
        (1 - attribute(stores, "self_discharge_per_hour")) ** case.step_hours,
        np.where(np.isnan(cycles), np.inf, cycles * cycled_mwh / case.per_year),
        np.ascontiguousarray(np.maximum(case.values(stores, "inflow"), 0.0)),
        _indices([limited.index(store) if store in limited else -1 for store in stores]),
        np.array(case.values(limited, "min_level_mwh"), order="C"),
        np.array(case.resolve(most), order="C"),
    )


def supply_grid(case: Case, sizes: Sizes) -> SupplyGrid:
    system, buses, sites = case.system, _buses(case.system), _sites(case.system)
    farms, available = system.renewables, case.profile * sizes.scale
    net = np.zeros((len(case.names), case.steps, len(buses) + len(sites)))
    net[:, :, : len(buses)] -= case.demand
    demand = np.maximum(-net, 0.0)
    shares: list[np.ndarray] = []
    sources = _unit_sources(case, sizes, net, shares)
    for each, mw in zip(system.connections, sizes.import_mw, strict=True):
        sources.append((buses[each.bus], mw if each.is_limited("import") else np.inf, -1))
    source_node, source_mw, source_column = np.array(sources, dtype=float).reshape(-1, 3).T

    links: list[tuple[float, ...]] = []
    for line, rating in zip(system.lines, sizes.line_mw, strict=True):
        mw, column = _available(rating, _availability(case, line), shares)
        ends = buses[line.bus0], buses[line.bus1]
        links.append((*ends, mw, 0.0 if line.one_way else mw, column))
    for i, farm in enumerate(farms):
        node = sites.get(farm.name, buses[farm.bus])
        net[:, :, node] += available[:, :, i]
        demand[:, :, node] -= np.minimum(available[:, :, i], 0.0)
        if farm.connection_mw is not None:
            links.append((sites[farm.name], buses[farm.bus], *[farm.connection_mw] * 2, -1))
    table = np.array(links, dtype=float).reshape(-1, 5)
    starts = table[:, :2].ravel().astype(np.int64)
    leaving, arc_end = np.argsort(starts, kind="stable"), starts[np.arange(len(starts)) ^ 1]

    # A source above all that could be asked of it stands for one without a limit.
    stores = store_bank(case, sizes)
    most_mw = demand.sum(axis=2).max() + (stores.charge_mw + stores.discharge_mw).sum()
    most_mw += sizes.line_mw @ (attribute(system.lines, "loss_factor") > 0)
    most_mw /= np.sort(attribute(system.lines, "efficiency"))[: len(buses) - 1].prod()
    owners = [system.names["renewable"].index(name) for name in _owners(case)]
    return SupplyGrid(
        float(case.step_hours),
        net,
        np.ascontiguousarray(np.maximum(available[:, :, owners], 0.0)),
        source_node.astype(np.int64),
        np.where(source_column < 0, np.minimum(source_mw, most_mw + 1), source_mw),
        arc_end,
        table[:, 2:4].flatten(),
        leaving,
        np.searchsorted(starts[leaving], np.arange(net.shape[2] + 1)),
        np.append(source_column, table[:, 4]).astype(np.int64),
        np.stack(shares, axis=2) if shares else np.zeros((*net.shape[:2], 0)),
        flow_program(case, sizes, arc_end, demand, stores.node, stores.farm, most_mw),
    )


def starting_mw(case: Case, sizes: Sizes, source_mw: np.ndarray, steps: int) -> np.ndarray:
    """By step of a grid outage and source: the most MW, until every unit has reached its capacity.

    A unit that may stop begins cold. One that must run begins at its least output.
    """
    units, found = case.system.units, np.tile(source_mw, (steps, 1))
    for i, piece in enumerate(pieces_of(case.system, sizes)):
        unit, running = units[piece.unit], np.arange(steps)
        ramp_mw = min(unit.ramps_mw_per_hour[0] * case.step_hours, piece.mw)
        first_mw = unit.least_mw + ramp_mw
        if unit.commitment == "step":
            first_mw = ramp_mw if (given := unit.edges_mw[0]) is None else given
            running -= steps_in(unit.lead_hours, case.step_hours)
        reached_mw = max(first_mw, unit.least_mw) + ramp_mw * running
        found[:, i] = np.minimum(found[:, i], reached_mw * (running >= 0))
    return found[: (found < source_mw).any(axis=1).sum() + 1]


def as_assessed(case: Case, settings: Adequacy) -> Case:
    """The case without the keys under `adequacy.ignore`."""
    ignored: list[str] = [key for key in SLOW_KEYS if key in settings.ignore]
    ignored += [ONE_WAY_KEYS[key] for key in ignored if key in ONE_WAY_KEYS]
    defaults = {key: Generator.model_fields[key].default for key in ignored}
    units = tuple(unit.model_copy(update=defaults) for unit in case.system.generators)
    if {"flow", "security"} & set(settings.ignore):
        case = case.with_system(security=None)
    flow = "transport" if "flow" in settings.ignore else case.system.flow
    return case.with_system(generators=units, flow=flow)


def _unit_sources(
    case: Case, sizes: Sizes, net_mw: np.ndarray, shares: list[np.ndarray]
) -> list[tuple[int, float, int]]:
    """Each piece's node, MW and column of `shares`. One that varies and never fails is added to
    `net_mw` instead, so that the outage table still applies."""
    units, buses, found = case.system.units, _buses(case.system), []
    scaled, most_taken_mw = [], _most_taken_mw(case, sizes)
    for unit, total, on in zip(units, sizes.capacity_mw(units), sizes.unit_on, strict=True):
        share = _availability(case, unit)
        least_mw = unit.least_mw if unit.committable else 0.0
        share = np.where(share * total < max(least_mw, unit.min_output_mw) - NOTHING_MW, 0.0, share)
        if (unwanted := most_taken_mw < least_mw - NOTHING_MW).any():
            share = np.where(unwanted, 0.0, share)
        if share.ndim and not (unit.forced_outage_rate or slow_keys(unit, case.step_hours)):
            net_mw[:, :, buses[unit.bus]] += on * total * share
            share = np.zeros(())
        scaled.append(_available(on, share, shares))
    for piece in pieces_of(case.system, sizes):
        factor, column = scaled[piece.unit]
        found.append((buses[units[piece.unit].bus], factor * piece.mw, column))
    return found


def _most_taken_mw(case: Case, sizes: Sizes) -> np.ndarray:
    """By scenario and step. A unit cannot run while its least output is above this."""
    system, stores = case.system, case.stores
    other_mw = sizes.charging_mw(stores) @ attribute(stores, "charge_per_mw") + sum(sizes.export_mw)
    other_mw += sizes.capacity_mw(system.units) @ attribute(system.units, "may_consume")
    if system.dump_cost is not None or any(line.directed for line in system.lines):
        other_mw = np.inf
    return case.demand.sum(axis=2) + other_mw


def _availability(case: Case, asset: Generator | Line) -> np.ndarray:
    """By scenario and step, or a single number."""
    given = asset.availability
    return np.asarray(np.maximum(case.series[given] if isinstance(given, str) else given, 0.0))


def _available(mw: float, share: np.ndarray, shares: list[np.ndarray]) -> tuple[float, int]:
    """The MW and the column of `shares`, to which a share that varies is added."""
    if not share.ndim:
        return mw * float(share), -1
    shares.append(share)
    return mw, len(shares) - 1


def _buses(system: System) -> dict[str, int]:
    return {bus.name: node for node, bus in enumerate(system.buses)}


def _sites(system: System) -> dict[str, int]:
    limited = [farm.name for farm in system.renewables if farm.connection_mw is not None]
    return {name: node for node, name in enumerate(limited, start=len(system.buses))}


def _owners(case: Case) -> list[str]:
    return sorted({store.charges_from for store in case.stores if store.charges_from})


def _indices(values: list[int]) -> np.ndarray:
    return np.array(values, dtype=np.int64)
