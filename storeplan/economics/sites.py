"""The buses at which a plan's new storage could stand at no higher cost.

The evidence is a second plan. All new storage moves to like candidates at one bus, and operates as
before, as does everything else. Only the flows change. If they stay within every rating, that plan
costs the same. A bus for which this cannot be shown is left out, though it may tie as well.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from storeplan.economics.own_plan import proof_of, stores
from storeplan.model.case import attribute
from storeplan.model.physics.grid import Sensitivities, branches, sensitivities
from storeplan.model.sizes import NOTHING_MW
from storeplan.model.solution.plan import Proof
from storeplan.results import Results
from storeplan.study.schema.roles import INVESTMENT_COST, RUNNING_COST, unknown_keys
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.system import System

SYSTEM_KEYS = """curtailable flow max_storage_sites fuel_tangents wear_segments loss_tangents
    reserves co2 renewable_share buses loads renewables generators lines storage connections fuels
    derived"""
"""With the running costs, the keys of the system that are the same wherever a store stands."""
LINE_KEYS = """name bus0 bus1 capacity_mw max_capacity_mw module_mw availability one_way reactance
    phase_shift_mw binds_unbuilt controllable"""
"""A line with no other key but its investment costs carries any flow within its rating for free."""
ADDITIVE_KEYS = """name bus preset charge_efficiency discharge_efficiency rating soc_min soc_max
    boundary min_power_mw min_energy_mwh duration_hours min_duration_hours max_duration_hours
    module_mw module_mwh drop_below_mwh cycle_life cycle_life_exponent calendar_life_years
    end_of_life_share prepaid_cycles_per_year max_cycles_per_year size_for_end_of_life
    self_discharge_per_hour initial_soc final_soc_min offers_reserve capacity_hours"""
"""With the costs, the keys under which one large store can do what several like ones do."""
LIMIT_KEYS = "max_power_mw max_energy_mwh max_charge_power_mw sizes"
"""These let a store move, but not merge with another."""
TOLERANCE_MW = 1e-6
FIRST_STEPS = 200
"""The steps that are tried first, since a congested grid fails early."""


def tied_buses(results: Results) -> list[str]:
    """Each of these could hold all the new storage. Empty unless that gives a choice."""
    study, system, table = results.study, results.study.system, stores(results)
    names = set(table.loc[table["built"], "name"])
    built = [store for store in system.stores if store.name in names]
    if not built or len(system.buses) < 2 or proof_of(results) in (Proof.GIVEN, Proof.EACH_PERIOD):
        return []
    # Outages and markets for reserve tell buses apart in ways that the flows do not show.
    if (
        study.adequacy
        or system.sells_reserve
        or system.couples_sectors
        or unknown_keys(system, SYSTEM_KEYS, RUNNING_COST)
    ):
        return []
    hosts = _hosts(system, built)
    if len(hosts) < 2:
        return []
    schedule = results.schedule()
    if _works_against_itself(schedule, built):
        return []
    tied = list(_reachable(results, schedule, built, hosts))
    return tied if len(tied) > 1 else []


def _design(store: Storage) -> str:
    return store.model_dump_json(exclude={"name", "bus", "technology", "site"})


def _hosts(system: System, built: list[Storage]) -> list[str]:
    """The buses with a candidate like each of the built stores."""
    designs = [*map(_design, built)]
    for store, design in zip(built, designs, strict=True):
        known = ADDITIVE_KEYS if designs.count(design) > 1 else f"{ADDITIVE_KEYS} {LIMIT_KEYS}"
        if unknown_keys(store, known, INVESTMENT_COST, RUNNING_COST):
            return []
    offered = {(store.bus, _design(store)) for store in system.stores}
    return [bus for bus in system.names["bus"] if all((bus, d) in offered for d in designs)]


def _works_against_itself(schedule: xr.Dataset, built: list[Storage]) -> bool:
    """Whether a store charges while a like one discharges with a loss, which one store cannot."""
    for design in {_design(s) for s in built if s.charge_efficiency * s.discharge_efficiency < 1}:
        own = schedule.sel(store=[store.name for store in built if _design(store) == design])
        if (
            np.minimum(own["charge"].sum("store"), own["discharge"].sum("store")) > NOTHING_MW
        ).any():
            return True
    return False


def _reachable(
    results: Results, schedule: xr.Dataset, built: list[Storage], hosts: list[str]
) -> Iterator[str]:
    """The hosts from which the grid can carry all the stores' charging and discharging."""
    system = results.study.system
    grid = _FreeLines.of(system, results.lines["capacity_mw"].to_numpy(float))
    number = {name: i for i, name in enumerate(system.names["bus"])}
    homes = [number[str(store.bus)] for store in built]
    own = schedule.sel(store=[store.name for store in built])
    output = (own["discharge"] - own["charge"]).values.reshape(-1, len(built))
    flow = schedule["flow"].values.reshape(len(output), -1)[:, grid.lines]
    if system.flow == "transport":  # the solver may have sent power round a loop, or the long way
        first, second = grid.ends
        flow = flow @ (grid.ptdf[:, first] - grid.ptdf[:, second]).T
    without, total = flow - output @ grid.ptdf[:, homes].T, output.sum(axis=1)
    busiest = np.argsort(-np.abs(total))[:FIRST_STEPS]
    for bus in hosts:
        there = grid.ptdf[:, number[bus]]
        if (grid.island[homes] == grid.island[number[bus]]).all() and all(
            grid.carries(without[steps] + total[steps, None] * there)
            for steps in (busiest, slice(None))
        ):
            yield bus


@dataclass(frozen=True, eq=False)
class _FreeLines(Sensitivities):
    """The lines whose flows may change. All others keep theirs."""

    lines: np.ndarray
    least_mw: np.ndarray
    most_mw: np.ndarray

    @classmethod
    def of(cls, system: System, rating_mw: np.ndarray) -> "_FreeLines":
        """Without a flow law, power is spread over parallel paths by their ratings."""
        free = [
            not (isinstance(x.availability, str) or unknown_keys(x, LINE_KEYS, INVESTMENT_COST))
            for x in system.lines
        ]
        shares = [x.availability if ok else 0.0 for x, ok in zip(system.lines, free, strict=True)]
        most = rating_mw * np.array(shares, float)
        lines, reactance = np.flatnonzero(most > NOTHING_MW), 1 / np.maximum(most, NOTHING_MW)
        if system.flow == "dc":
            binds = (rating_mw > NOTHING_MW) | attribute(system.lines, "binds_unbuilt").astype(bool)
            lines = np.flatnonzero(branches(system) & binds)
            reactance = attribute(system.lines, "reactance")
            if not ((most[lines] > NOTHING_MW).all() and (reactance[lines] > 0).all()):
                lines = lines[:0]
        law = {"controllable": False, "binds_unbuilt": True}
        rows = (system.lines[i].model_copy(update=law | {"reactance": reactance[i]}) for i in lines)
        grid = sensitivities(system.model_copy(update={"flow": "dc", "lines": tuple(rows)}))
        least = np.where(attribute(system.lines, "one_way"), 0.0, -most)
        return cls(grid.island, grid.ptdf, grid.ends, lines, least[lines], most[lines])

    def carries(self, flow: np.ndarray) -> bool:
        within = (flow >= self.least_mw - TOLERANCE_MW) & (flow <= self.most_mw + TOLERANCE_MW)
        return bool(within.all())
