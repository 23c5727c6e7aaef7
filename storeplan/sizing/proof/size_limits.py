"""Finite limits on the stores and lines, and the proof that they cut off no better plan.

A binary needs a finite limit to switch a size off, but studies seldom give one, or give 1e9, which
ruins the solver's arithmetic. So limits are derived from a budget B. Let F be a floor on the cost
of any plan apart from a share s of what it spends on stores, lines and connections. A plan that
costs less than F + s B then spends less than B on each, which limits every size that has a price.

Two more limits lose nothing at any cost. Power is of no use beyond what fills the store in one
step, and energy beyond what the power could move over the full horizon. To each is added what the
reserve and the relief after an outage could need.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from storeplan.model.case import Case, attribute
from storeplan.model.costs import rates
from storeplan.model.physics.complementarity import gains_both_ways
from storeplan.model.physics.grid import branches, new_branches
from storeplan.model.shortcuts.cost_floor import total_cost_floor
from storeplan.model.shortcuts.coverage import PLAIN_STORE, REVIEWED
from storeplan.model.sizes import STORE_SIZES, SizeLimits, Sizes, prices, switched_lines
from storeplan.study.schema.assets import Line
from storeplan.study.schema.base import NO_LIMIT
from storeplan.study.schema.connection import DIRECTIONS, Connection
from storeplan.study.schema.roles import INVESTMENT_COST, at_defaults, unknown_keys
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.system import System

FIRST_MULTIPLE, LARGEST_MULTIPLE = 1e3, 1e6
"""Of the system's own MW: the most power that the first limits allow, and that any do. With
binaries exact to 1e-9, the latter lets a thousandth of the system leak past a switch."""
BUDGET_MARGIN = 1.001
"""So that the plan which set a budget lies clearly within the limits, whatever the rounding."""
DISCOUNTS = (0.5, 0.02)
"""The shares s to try where a price is negative, and the floor must come from a solve."""

COVERED = REVIEWED
MOVES_ENERGY = (
    f"{PLAIN_STORE} inflow initial_soc final_soc_min max_level_mwh charge_power_cost "
    "charge_power_overnight_cost charge_power_lifetime_years charge_power_om_cost "
    "max_charge_power_mw"
)
"""The keys of a candidate whose sizes serve only to move energy and to hold reserve."""

RelaxedBound = Callable[[Case], float]
"""A lower bound on the cost of a case whose stores have no yes-or-no decisions."""


class SizeLimiter:
    def __init__(self, case: Case, relaxed_bound: RelaxedBound) -> None:
        self._case, self._relaxed_bound = case, relaxed_bound
        system = case.system
        self._is_covered = COVERED.covers(system)
        scale = attribute(system.renewables, "scale")
        farms = np.abs(case.profile @ scale).max(initial=0)
        self._peak = float(np.abs(case.demand).sum(axis=2).max())
        self._system_mw = max(self._peak + farms, case.usual_mw, 1e-3)

    def first(self) -> SizeLimits:
        """For a plan that costs up to twice what the dearest supply of all demand would."""
        case = self._case
        supplies = [
            r.price for r in rates(case) if r.column in ("output", "used", "imported", "exported")
        ]
        dearest = max(np.abs(price).max(initial=0) for price in supplies)
        per_step = dearest or case.system.unserved_cost * case.step_hours
        mw = case.usual_mw
        return self._for_budget(2 * per_step * mw * case.steps * case.per_year, FIRST_MULTIPLE)

    def covering(self, cost: float) -> SizeLimits:
        """For every plan that costs at most this; with an infinite cost, the widest there are."""
        floor, share = self.floor if self._is_needed else (0.0, 1.0)
        return self._for_budget(max(cost - floor, 1.0) * BUDGET_MARGIN / share, LARGEST_MULTIPLE)

    @property
    def _is_needed(self) -> bool:
        system = self._case.system
        growing = (
            c.expansion_cost(way) is not None for c in system.connections for way in DIRECTIONS
        )
        return (
            any(growing)
            or any(_limited_lines(system))
            or not all(store.existing for store in system.stores)
        )

    @cached_property
    def floor(self) -> tuple[float, float]:
        """F and s."""
        case = self._case
        if (floor := total_cost_floor(case)) > -np.inf:
            return floor, 1.0
        for share in DISCOUNTS:
            stores = tuple(_continuous(store, 1 - share) for store in case.stores)
            connections = tuple(_discounted(each, 1 - share) for each in case.system.connections)
            lines = tuple(_free_line(case.system, x, 1 - share) for x in case.system.lines)
            relaxed = case.with_system(
                storage=stores, connections=connections, lines=lines, max_storage_sites=None
            )
            floor = self._relaxed_bound(relaxed)
            if floor > -np.inf:
                return floor, share
        return -np.inf, 1.0

    def _for_budget(self, budget: float, multiple: float) -> SizeLimits:
        case, price, today = self._case, prices(self._case.system), Sizes.today(self._case.system)
        limits, covers = (
            np.array([getattr(today, name) for name in STORE_SIZES]).T,
            np.full(len(case.stores), np.inf),
        )
        largest = multiple * self._system_mw * np.array([1, case.steps * case.step_hours, 1])
        for i, store in enumerate(case.stores):
            if store.existing or case.system.max_storage_sites == 0:
                continue
            cost, allowed = np.array([price[name][i] for name in STORE_SIZES]), _allowed(store)
            affordable = np.divide(budget, cost, out=np.full(3, np.inf), where=cost > 0)
            within = self._useful(store, np.minimum(allowed, affordable))
            ample = np.maximum(
                largest, np.where(bool(store.sizes), [*allowed[:2], 0], _least(store))
            )
            limits[i] = np.minimum(within, ample)
            if (limits[i] < self._useful(store, allowed)).any():
                covers[i] = self._covered(cost * limits[i], limits[i] < within, budget)
        most, covered = replace(today, **dict(zip(STORE_SIZES, limits.T, strict=True))), np.inf
        for way, (i, connection) in itertools.product(
            DIRECTIONS, enumerate(case.system.connections)
        ):
            if (each := connection.expansion_cost(way)) is not None and connection.is_limited(way):
                room = connection.largest_mw(way) - connection.existing_mw(way)
                useful = min(room, budget / each if each else np.inf)
                getattr(most, f"{way}_mw")[i] += (added := min(useful, largest[0]))
                if added < room:
                    covered = min(
                        covered,
                        self._covered(np.array([each * added]), np.array([added < useful]), budget),
                    )
        limited, lines = _limited_lines(case.system), np.inf
        room = np.nan_to_num(attribute(case.system.lines, "max_capacity_mw"), nan=np.inf)
        room, each_mw = (room - today.line_mw)[limited], price["line_mw"][limited]
        useful = np.fmin(room, np.divide(budget, each_mw, out=room.copy(), where=each_mw > 0))
        grown = np.minimum(useful, largest[0])
        if (grown < room).any():
            lines = self._covered(each_mw * grown, grown < useful, budget)
        line_mw = today.line_mw.astype(float)
        line_mw[limited] += grown
        return SizeLimits(replace(most, line_mw=line_mw), covers, covered, lines)

    def _covered(self, spent: np.ndarray, capped: np.ndarray, budget: float) -> float:
        """A size that the arithmetic has `capped` covers only what it would cost."""
        floor, share = self.floor
        return floor + share * float(spent[capped].min(initial=budget))

    def _useful(self, store: Storage, most: np.ndarray) -> np.ndarray:
        """These limits on its sizes, less what the others rule out or make useless."""
        shortest = store.duration_hours or store.min_duration_hours
        longest = store.duration_hours or store.max_duration_hours
        power = min(most[0], most[1] / shortest) if shortest else most[0]
        most = np.array([power, min(most[1], power * longest) if longest else most[1], most[2]])
        case, reserves = self._case, self._case.system.reserves
        offer_costs = case.resolve([store.reserve_up_cost, store.reserve_down_cost])
        other_use = case.size_floors or case.system.sells_reserve or (offer_costs < 0).any()
        if other_use or not self._is_covered or unknown_keys(store, MOVES_ENERGY):
            return most
        losses = store.charge_efficiency * store.discharge_efficiency
        held_mw = self._peak * max(reserves.up_share, reserves.down_share) if reserves else 0.0
        held_mwh = 2 * held_mw * reserves.sustain_hours if reserves else 0.0
        if store.grid_booster and (security := case.system.security):
            # Relief is at most a swing from full charge to full discharge, either way.
            hours = security.relief_hours
            held_mw += most[1] / hours if hours else np.inf
            held_mwh += 4 * hours * max(most[0], most[2]) if hours else 0.0
        inflow = float(np.abs(case.values([store], "inflow")).max())
        power = (most[1] / case.step_hours + inflow + held_mw) / losses
        moved = (max(most[0], most[2]) + inflow) * (case.steps + 1) * case.step_hours
        energy = (moved + held_mwh) / losses / store.usable_share
        if (
            store.max_cycles_per_year
            or store.wears
            or store.initial_soc is not None
            or store.self_discharge_per_hour
        ):
            energy = np.inf  # more of it gives more cycles, shallower ones, or more to start with
        needed = np.maximum([power, energy, power], _least(store))
        needed[0] = max(needed[0], most[1] / longest) if longest else needed[0]
        needed[1] = max(needed[1], most[0] * shortest) if shortest else needed[1]
        return np.minimum(most, needed)


def useful_export_mw(case: Case, most: Sizes) -> np.ndarray:
    """By connection, all that could feed it if no size exceeds `most`, or its present limit.

    It cannot export what it imports itself. A relaxation can, and would raise the limit for ever.
    """
    system = case.system
    trades = np.any([gains_both_ways(case.scenario(k)) for k in range(len(case.names))], (0, 1))
    if not trades.any() or case.size_floors or not COVERED.covers(system):
        return np.full(len(system.connections), np.inf)
    units = case.values(system.generators, "availability").max(axis=(0, 1), initial=1.0)
    farms = np.abs(case.profile).max(axis=(0, 1), initial=1.0)
    local = units @ most.capacity_mw(system.generators) + farms @ most.scale + most.power_mw.sum()
    local += np.maximum(-case.demand, 0).sum(axis=2).max()
    imports = [each.largest_mw("import") for each in system.connections]
    others = [sum(imports[:i] + imports[i + 1 :]) for i in range(len(imports))]
    useful = np.maximum(local + np.array(others), Sizes.today(system).export_mw)
    return np.where(trades, useful, np.inf)


def without_switches(case: Case, sizes: Sizes) -> Case:
    """The case in which what is built may take any size, at its full price."""
    kept = case.with_stores(sizes.built | (attribute(case.stores, "existing") > 0))
    lines = tuple(_free_line(case.system, line, 1.0) for line in case.system.lines)
    stores = tuple(_continuous(store, 1.0) for store in kept.stores)
    return kept.with_system(storage=stores, lines=lines, max_storage_sites=None)


def _limited_lines(system: System) -> np.ndarray:
    """The lines whose largest rating a binary rests on: their own, or that of a new branch."""
    directed, grows = (attribute(system.lines, key) > 0 for key in ("directed", "expandable"))
    two_way = directed & (attribute(system.lines, "one_way") == 0)
    in_paths = branches(system) & new_branches(system).any()
    curved = attribute(system.lines, "loss_factor") > 0
    # An import without a limit may also feed the losses of a line.
    fed = directed & bool(system.connections)
    return switched_lines(system) | (grows & (two_way | in_paths | curved | fed))


def _free_line(system: System, line: Line, share: float) -> Line:
    """A relaxation of the line: no yes-or-no decision, at a share of its price."""
    if not line.expandable:
        return line
    free = {"expansion_cost": share * system.expansion_cost(line), "module_mw": None}
    chosen = {"controllable": line.controllable or system.is_new_branch(line)}
    return at_defaults(line, INVESTMENT_COST).model_copy(update=free | chosen)


def _least(store: Storage) -> np.ndarray:
    return np.array([store.min_power_mw, store.min_energy_mwh, 0.0])


def _allowed(store: Storage) -> np.ndarray:
    """Its largest `STORE_SIZES` by the study, which may be infinite."""
    charging = store.max_charge_power_mw if store.rates_charging_apart else 0.0
    given = np.array([store.max_power_mw, store.max_energy_mwh, charging], dtype=float)
    if store.sizes:
        given[:2] = np.fmin(given[:2], np.max(store.sizes, axis=0))
    return np.where(given < NO_LIMIT, given, np.inf)


def _discounted(connection: Connection, share: float) -> Connection:
    costs = {f"{way}_expansion_cost": connection.expansion_cost(way) for way in DIRECTIONS}
    return connection.model_copy(update={key: each and share * each for key, each in costs.items()})


def _continuous(store: Storage, share: float) -> Storage:
    """A relaxation of the store: any size within its limits, at a share of its price."""
    free = {"min_power_mw": 0.0, "min_energy_mwh": 0.0, "needs_unit": None, "sizes": ()}
    free |= {"module_mw": None, "module_mwh": None}
    costs = {
        "power_cost": share * store.yearly_power_cost,
        "energy_cost": share * store.yearly_energy_cost,
        "capacity_payment": store.capacity_payment,
    }
    if store.rates_charging_apart:
        costs["charge_power_cost"] = share * store.yearly_charge_power_cost
    if store.sizes:
        power, energy = np.max(store.sizes, axis=0).tolist()
        costs |= {"max_power_mw": power, "max_energy_mwh": energy}
    return at_defaults(store, INVESTMENT_COST).model_copy(update=free | costs)
