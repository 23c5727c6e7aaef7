"""The pricing problem: what a first small store would earn at each site, at given prices.

The store trades alone against the nodal and reserve prices: a small linear problem, cut out of the
model's own matrix. Earnings grow in proportion to size, so only the duration matters. Its
*benefit-cost ratio* is the best ratio of earnings to the cost of power and energy.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from storeplan.lp.parallel import in_parallel
from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits
from storeplan.model.case import Case
from storeplan.model.matrix.columns import PER_STEP, STORE_OPERATION
from storeplan.model.operating_problem import operating_problem
from storeplan.model.physics.budgets import STORE_CREDITS, per_mwh_of_energy
from storeplan.model.shortcuts.coverage import PLAIN_STORE, REVIEWED
from storeplan.model.sizes import Sizes
from storeplan.model.state import State
from storeplan.study.schema.assets import Bus
from storeplan.study.schema.methods import Solver
from storeplan.study.schema.roles import (
    INVESTMENT,
    INVESTMENT_COST,
    LABEL,
    at_defaults,
    unknown_keys,
)
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.system import System

Prices = Mapping[str, np.ndarray]
"""A schedule's `PRICES`, each by scenario and step, and by bus or store."""

COVERED = REVIEWED
TRADED = f"{PLAIN_STORE} sizes module_mw module_mwh"
"""The keys of a candidate whose earnings are in proportion to its size, and all at these prices."""

MOST_TRIES = 14
"""Durations tried for one store. The upper limit on its ratio holds after any number."""
PRECISION = 0.01
"""A ratio that is clearly above or below 1 is found to this relative precision."""
FIRST_HOURS = 4.0
"""The duration that is tried first, which is that of a common battery."""


@dataclass(frozen=True)
class StoreValue:
    """The optimum of one candidate's pricing problem."""

    ratio: float
    """The benefit-cost ratio."""
    most_ratio: float
    """A proven upper limit on that ratio."""
    duration_hours: float
    by_step: np.ndarray | None = None
    """If asked for, by scenario and step at that duration: what one more MW earns there, what one
    more MWh does, and the worth of stored energy."""


def screenable(system: System) -> np.ndarray:
    """The candidates whose worth these prices tell. All others are always open.

    A store that is free in power or in energy has no finite ratio. Others have an income that the
    trader lacks, or cannot be operated at every duration.
    """
    limited = {farm.name for farm in system.renewables if farm.connection_mw is not None}
    covered = COVERED.covers(system) and not system.sells_reserve

    def one(store: Storage) -> bool:
        power, energy = store.yearly_power_cost, store.yearly_energy_cost
        priced = power + energy if store.duration_hours else power and energy
        behind_limit = limited & {store.charges_from, store.shares_connection}
        must_charge = store.self_discharge_per_hour and store.floor_soc
        boosts = store.grid_booster and system.security
        unusual = behind_limit or must_charge or boosts or unknown_keys(store, TRADED)
        return bool(covered and priced and not unusual)

    return np.array([*map(one, system.stores)], dtype=bool)


def price_stores(
    case: Case,
    prices: Prices,
    which: Sequence[int],
    solver: Solver,
    threads: int = 1,
    by_step: bool = False,
) -> dict[int, StoreValue]:
    """Solve the pricing problem of the stores with these numbers."""
    buses = [bus.name for bus in case.system.buses]
    kinds = list(dict.fromkeys(map(_kind, case.stores)))
    trading = case
    if not case.is_small:  # its own matrix may never be built, so one bus stands for every site
        stores = tuple(kind.model_copy(update={"name": str(i)}) for i, kind in enumerate(kinds))
        site = System(buses=(Bus(name="site"),), storage=stores, reserves=case.system.reserves)
        trading = replace(
            case, system=site.model_copy(update={"wear_segments": case.system.wear_segments})
        )
    nothing = Sizes.today(trading.system)
    operating = [
        operating_problem(trading.scenario(k), State.first(trading, nothing), nothing)
        for k in range(len(case.names))
    ]

    def local_prices(store: Storage) -> np.ndarray:
        return prices["price"][:, :, buses.index(str(store.bus))]

    def key(i: int) -> tuple:
        store = case.stores[i]
        costs = store.yearly_power_cost, store.yearly_energy_cost, _durations(store)
        return _kind(store), costs, local_prices(store).round(9).tobytes()

    def one(i: int) -> StoreValue:
        store = case.stores[i]
        trader = _Trader(operating[0], trading, i if trading is case else kinds.index(_kind(store)))
        faced = local_prices(store)[:, :, None], prices["up_price"], prices["down_price"]
        problems = [
            trader.facing(problem, *(case.step_hours * each[k] for each in faced))
            for k, problem in enumerate(operating)
        ]
        found = _best_duration(store, trader, problems, case.weights * case.per_year, solver)
        if not by_step:
            return found
        steps = [trader.by_step(problem, found.duration_hours, solver) for problem in problems]
        return replace(found, by_step=np.array(steps))

    identical = {key(i): i for i in which}
    found = dict(zip(identical, in_parallel(one, list(identical.values()), threads), strict=True))
    return {i: found[key(i)] for i in which}


def break_even_shares(case: Case, prices: Prices, solver: Solver, threads: int = 1) -> np.ndarray:
    """Each store's benefit-cost ratio, or NaN if these prices do not describe it."""
    own_farm = np.array([store.charges_from is not None for store in case.stores], dtype=bool)
    which = np.flatnonzero(screenable(case.system) & ~own_farm).tolist()
    shares = np.full(len(case.stores), np.nan)
    if which and all(np.isfinite(values).all() for values in prices.values()):
        shares[which] = [
            each.ratio for each in price_stores(case, prices, which, solver, threads).values()
        ]
    return shares


def _durations(store: Storage) -> tuple[float, float]:
    hours = store.duration_hours
    return hours or store.min_duration_hours or 0.0, hours or store.max_duration_hours or np.inf


def _kind(store: Storage) -> Storage:
    """How it operates, wherever it stands. Freeing it from its farm can only raise its earnings."""
    anywhere = {"shares_connection": None, "name": "store", "bus": "site", "charges_from": None}
    return at_defaults(store, LABEL, INVESTMENT, INVESTMENT_COST).model_copy(update=anywhere)


class _Trader:
    """One store's columns and the rows that are its alone; power and energy come first."""

    def __init__(self, operating: Problem, case: Case, store: int) -> None:
        names = ("power_mw", "energy_mwh", "target", *STORE_CREDITS, *STORE_OPERATION)
        own = np.concatenate([operating.columns[name][..., store].ravel() for name in names])
        self._own = own[own >= 0]
        self._matrix = sp.csr_array(operating.matrix[:, self._own])
        self.per_mwh = (self._own == operating.columns["energy_mwh"][store]).astype(float)
        """The columns that are in proportion to the energy, itself among them."""
        for name, factors in per_mwh_of_energy(case).items():
            self.per_mwh[self._own == operating.columns[name][store]] = factors[store]
        lengths = np.diff(self._matrix.indptr)
        alone = (lengths > 0) & (lengths == np.diff(operating.matrix.indptr))
        self._rows = np.flatnonzero(alone)
        self._kept = self._matrix[self._rows]
        self._step_of = np.zeros(len(operating.cost), dtype=int)
        for name in PER_STEP["store"]:
            operating.write(self._step_of, name, np.arange(case.steps)[:, None])
        self._balances = np.searchsorted(self._rows, operating.rows["storage balance"][:, store])

    def size(self, problem: Problem, hours: float) -> None:
        """Make it a store of 1 MW."""
        tied = self.per_mwh > 0
        problem.lower[0] = problem.upper[0] = 1.0
        problem.lower[tied] = problem.upper[tied] = hours * self.per_mwh[tied]

    def by_step(self, problem: Problem, hours: float, solver: Solver) -> np.ndarray:
        """See `StoreValue.by_step`. A row's dual counts for the last step that the row holds."""
        self.size(problem, hours)
        duals = np.asarray(PersistentSolver(solver).solve(problem, Limits()).duals)
        steps = np.maximum.reduceat(
            self._step_of[self._own][self._kept.indices], self._kept.indptr[:-1]
        )
        sizes = self._kept[:, [0, 1]].toarray() * duals[:, None]
        earned = [np.bincount(steps, each, len(self._balances)) for each in sizes.T]
        return np.column_stack([*earned, duals[self._balances]])

    def facing(self, operating: Problem, *prices: np.ndarray) -> Problem:
        """At these prices of energy, upward reserve and downward reserve."""
        duals, own, rows = np.zeros(len(operating.row_lower)), self._own, self._rows
        for name, price in zip(("balance", "reserve up", "reserve down"), prices, strict=True):
            if name in operating.rows:
                duals[operating.rows[name]] = price
        cost = operating.cost[own] - duals @ self._matrix
        row_bounds = operating.row_lower[rows], operating.row_upper[rows]
        bounds = operating.lower[own], operating.upper[own]
        return Problem(self._kept, *row_bounds, *bounds, cost, operating.integer[own])


def _best_duration(
    store: Storage, trader: _Trader, problems: list[Problem], weights: np.ndarray, solver: Solver
) -> StoreValue:
    """Earnings are concave in the share w of the money spent on power. Tangents find the top."""
    cost = np.array([store.yearly_power_cost, store.yearly_energy_cost])
    programs = [PersistentSolver(solver) for _ in problems]

    def slopes(hours: float) -> np.ndarray:
        total = np.zeros(2)
        for problem, program, weight in zip(problems, programs, weights, strict=True):
            trader.size(problem, hours)
            reduced_costs = np.asarray(program.solve(problem, Limits()).reduced_costs)
            total -= weight * np.array([reduced_costs[0], reduced_costs @ trader.per_mwh])
        return total

    def at(hours: float) -> StoreValue:
        ratio = float(slopes(hours) @ [1, hours] / (cost @ [1, hours]))
        return StoreValue(ratio, ratio, hours)

    shortest, longest = _durations(store)
    if shortest == longest:
        return at(shortest)
    rising: np.ndarray | None = None
    falling: np.ndarray | None = None
    w, best, best_hours = cost[0] / (cost @ [1, FIRST_HOURS]), -np.inf, FIRST_HOURS
    for _ in range(MOST_TRIES):
        hours = (1 - w) / w * cost[0] / cost[1]
        tangent = slopes(hours) / cost  # its values at w = 1 and at w = 0
        if (ratio := float(tangent @ [w, 1 - w])) > best:
            best, best_hours = ratio, hours
        rising, falling = (tangent, falling) if tangent[0] > tangent[1] else (rising, tangent)
        if rising is None or falling is None:
            most, w = float(tangent.max()), (w / 3 if rising is None else (2 + w) / 3)
        else:
            w = (falling[1] - rising[1]) / (rising[0] - rising[1] - falling[0] + falling[1])
            w = float(np.clip(w, 1e-6, 1 - 1e-6))
            most = float(max(rising @ [w, 1 - w], falling @ [w, 1 - w]))
        if most - best <= (1e-6 if best <= 1 < most else PRECISION * max(best, 0.1)):
            break
    found = StoreValue(max(best, 0.0), max(most, best), best_hours)
    if not shortest <= best_hours <= longest:
        # The upper limit over all durations still holds, and is all that has been proven.
        return replace(
            at(float(np.clip(best_hours, shortest, longest))), most_ratio=found.most_ratio
        )
    return found
