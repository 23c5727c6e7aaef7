"""A system together with the scenarios it must serve."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from storeplan.finance.levelised import levelised
from storeplan.lp.risk import TailRisk
from storeplan.model.physics.daily_windows import LoadWindows
from storeplan.model.physics.unit_range import require_reachable_ranges
from storeplan.model.shortcuts import thresholds
from storeplan.model.sizes import STORE_SIZES
from storeplan.scenarios.ensemble import Ensemble
from storeplan.study.checks.with_data import check_with_data
from storeplan.study.schema.base import NO_LIMIT
from storeplan.study.schema.methods import Risk
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System
from storeplan.study.schema.year import per_year
from storeplan.study.unserved import with_ample_unserved_cost
from storeplan.tariffs.billing import Billing, billing_of
from storeplan.tariffs.demand import require_coincident_times

WAITING = " waiting: "
"""Begins the name under which a window carries `awaits_supply`. No study's series can."""
STEP_WEIGHT = " step weight"
"""The name of `System.step_weights` once it has a mean of 1 over the whole period."""
SCENARIO_NUMBER, STEP_NUMBER = " scenario", " step"
"""Series that tell where in its `origin` a part of a case lies."""
FLOW_MULTIPLE = 100
"""Of the system's peak: what stands in for a connection's limit where a bill needs one."""


@dataclass(frozen=True, eq=False)
class SizeFloor:
    """Σ factors × sizes ≥ least. The factors are by the name of a field of `Sizes`."""

    factors: Mapping[str, np.ndarray]
    least: float


class Within(NamedTuple):
    """What a window keeps of the period that it is a part of."""

    billings: tuple[Billing | None, ...]
    flow_limits: np.ndarray
    first_step: int
    load_windows: LoadWindows
    """Of its own steps."""


@dataclass(frozen=True, eq=False)
class Case:
    """Everything that a solve needs. Arrays are indexed by scenario, time and asset."""

    system: System
    times: pd.DatetimeIndex
    step_hours: float
    names: tuple[str, ...]
    """Of the scenarios."""
    weights: np.ndarray
    series: Mapping[str, np.ndarray]
    """Each of the study's series by scenario and time. All that varies is derived from these."""
    timezone: str = "UTC"
    within: Within | None = None
    """Only for a `window`."""
    risk: Risk | None = None
    size_floors: tuple[SizeFloor, ...] = ()
    """Requirements on what is built, beyond the study's own."""
    month_weight: float | None = None
    """For a part of a period: what a month's charges count in the whole period's cost."""
    origin: "Case | None" = field(default=None, repr=False)
    """With `System.custom`: the whole case, which that function sees."""

    def __post_init__(self) -> None:
        # The model knows single units only.
        if any(row.count > 1 for row in self.system.generators):
            written_out = self.system.model_copy(update={"generators": self.system.units})
            object.__setattr__(self, "system", written_out)
        if self.system.sells_reserve:
            object.__setattr__(self, "system", self.system.with_services_written_out())
        if self.system.reserves and self.system.couples_sectors:
            object.__setattr__(self, "system", self.system.with_possible_offers())
        if (
            name := self.system.step_weights or ""
        ) in self.series and STEP_WEIGHT not in self.series:
            relative = self.series[name] / self.series[name].mean(axis=1, keepdims=True)
            object.__setattr__(self, "series", {**self.series, STEP_WEIGHT: relative})
        if self.system.custom and self.origin is None:
            k, t = np.indices((len(self.names), self.steps), dtype=float)
            object.__setattr__(self, "series", {**self.series, SCENARIO_NUMBER: k, STEP_NUMBER: t})
            object.__setattr__(self, "origin", self)

    @classmethod
    def of(
        cls, system: System, ensemble: Ensemble, step_hours: float, timezone: str = "UTC"
    ) -> "Case":
        series = {name: ensemble.values[:, :, i] for i, name in enumerate(ensemble.series)}
        weights = np.asarray(ensemble.weights, dtype=float)
        return cls(system, ensemble.times, step_hours, ensemble.names, weights, series, timezone)

    def resolve(self, values: Sequence[float | str | None]) -> np.ndarray:
        """Numbers and names of series as one array, in which None is 0. It is read-only."""
        shape = (len(self.names), self.steps, len(values))
        numbers = [0.0 if isinstance(value, str) else value or 0.0 for value in values]
        resolved = np.broadcast_to(np.array(numbers, dtype=float), shape)
        if any(isinstance(value, str) for value in values):
            resolved = resolved.copy()
            for i, value in enumerate(values):
                if isinstance(value, str):
                    resolved[:, :, i] = self.series[value]
        return resolved

    def values(self, assets: Sequence[object], key: str) -> np.ndarray:
        """A key of each asset, whether it holds a number or names a series."""
        return self.resolve([getattr(asset, key) for asset in assets])

    @cached_property
    def step_weights(self) -> np.ndarray:
        """By scenario and step: how much each counts in costs and in yearly sums."""
        return self.resolve([STEP_WEIGHT if self.system.step_weights else 1.0])[..., 0]

    @cached_property
    def efficiencies(self) -> np.ndarray:
        """Of each of `System.ports`."""
        return self.values([output for _, output in self.system.ports], "efficiency")

    @cached_property
    def demand(self) -> np.ndarray:
        """MW at each bus, with the flexible loads at their even pace."""
        if not (loads := self.system.flexible_loads):
            return self.fixed_demand
        return self.fixed_demand + self.load_windows.even_mw @ self.at_buses(loads)

    @cached_property
    def load_windows(self) -> LoadWindows:
        if self.within:
            return self.within.load_windows
        loads = self.system.flexible_loads
        return LoadWindows.of(loads, self.times, self.step_hours, self.timezone)

    @cached_property
    def depths_mw(self) -> np.ndarray:
        """The most of each service that its market takes."""
        depths = [np.inf if row.max_mw is None else row.max_mw for row in self.system.services]
        return np.maximum(self.resolve(depths), 0)

    @cached_property
    def fixed_demand(self) -> np.ndarray:
        """MW at each bus, without the flexible loads."""
        buses = {bus.name: i for i, bus in enumerate(self.system.buses)}
        demand = np.zeros((len(self.names), self.steps, len(buses)))
        for load in self.system.loads:
            shape = self.series[load.series] if load.series else 1.0
            demand[:, :, buses[load.bus]] += load.scale * shape
        return demand

    @cached_property
    def profile(self) -> np.ndarray:
        """Each renewable's series, before its scale."""
        return self.values(self.system.renewables, "series")

    @cached_property
    def awaits_supply(self) -> np.ndarray:
        """Whether a store that `may_top_up` has not yet had any inflow, or any farm's output."""
        waiting = np.zeros((len(self.names), self.steps, len(self.stores)), dtype=bool)
        for i, store in enumerate(self.stores):
            if WAITING + store.name in self.series:
                waiting[..., i] = self.series[WAITING + store.name]
            elif store.may_top_up:
                own = [store.charges_from in (None, farm.name) for farm in self.system.renewables]
                fed = (self.profile[..., own] > 0).any(axis=2) & store.can_charge
                fed |= self.resolve([store.inflow])[..., 0] > 0
                waiting[..., i] = ~np.logical_or.accumulate(fed, axis=1)
        return waiting

    @cached_property
    def billings(self) -> tuple[Billing | None, ...]:
        """Each connection's tariff over the period that is billed, if it has one."""
        if self.within:
            return self.within.billings
        about = self.times, self.step_hours, self.timezone, self.month_weight
        return tuple(
            billing_of(c, *about) if c.is_billed else None for c in self.system.connections
        )

    @cached_property
    def flow_limits(self) -> np.ndarray:
        """By connection: the least and the most of import less export, both finite."""
        if self.within:
            return self.within.flow_limits
        largest = [
            [c.largest_mw(way) for way in ("export", "import")] for c in self.system.connections
        ]
        limits = np.reshape(largest, (-1, 2))
        farms = np.abs(self.profile) @ np.maximum(attribute(self.system.renewables, "scale"), 1)
        own = np.abs(self.demand).sum(axis=2).max(), farms.max(), self.usual_mw
        return np.where(limits < NO_LIMIT, limits, FLOW_MULTIPLE * max(own)) * [-1, 1]

    @property
    def first_step(self) -> int:
        """In the period that is billed."""
        return self.within.first_step if self.within else 0

    def billed(self, key: str) -> np.ndarray:
        """An array of the tariffs, by step and connection."""
        own = slice(self.first_step, self.first_step + self.steps)
        each = [getattr(b, key)[own] if b else np.zeros(self.steps) for b in self.billings]
        return np.reshape(each, (len(each), self.steps)).T

    @cached_property
    def trade_prices(self) -> tuple[np.ndarray, np.ndarray]:
        """Per MWh imported and exported, with the tariffs' rates."""
        bought, sold = (
            self.values(self.system.connections, f"{way}_price") + self.billed(f"{way}_rate")
            for way in ("import", "export")
        )
        return bought, sold

    @cached_property
    def usual_mw(self) -> float:
        """The system's order of magnitude: its mean demand, or what it could sell."""
        limits = [c.largest_mw("export") for c in self.system.connections]
        sales = sum(limit for limit in limits if limit < NO_LIMIT)
        demand = float(np.abs(self.demand).sum(axis=2).mean())
        return demand or sales or float(np.abs(self.profile).mean(axis=(0, 1)).sum()) or 1.0

    @cached_property
    def digest(self) -> str:
        """Of the scenarios: their times, weights and every series, and the study's own code."""
        period = self.times[0], self.steps, self.step_hours, self.timezone, self.month_weight
        found = hashlib.sha256(str((*period, sorted(self.series))).encode())
        for values in (self.weights, *(self.series[name] for name in sorted(self.series))):
            found.update(np.ascontiguousarray(values, dtype=float).tobytes())
        if custom := self.system.custom:
            found.update(custom.module.read_bytes())
        return found.hexdigest()

    @cached_property
    def stores(self) -> tuple[Storage, ...]:
        return self.system.stores

    @property
    def tail_risk(self) -> TailRisk | None:
        return TailRisk(self.risk.weight, self.risk.alpha, self.weights) if self.risk else None

    def risk_premium(self, costs: np.ndarray) -> float:
        """By how much the study weighs these costs of its scenarios above their expectation."""
        risk = self.tail_risk
        return risk.of(self.weights * costs) - float(self.weights @ costs) if risk else 0.0

    @property
    def steps(self) -> int:
        return len(self.times)

    @property
    def per_year(self) -> float:
        return per_year(self.times[0], self.steps * self.step_hours)

    @property
    def columns(self) -> int:
        """Roughly how many the extensive form has, once data and sizes are taken out."""
        system = self.system
        assets = (
            system.loads,
            system.renewables,
            system.generators,
            system.lines,
            system.connections,
            system.services,
            system.flexible_loads,
        )
        committed = sum(unit.committed for unit in system.generators)
        per_step = sum(map(len, assets)) + 3 * len(self.stores) + 3 * committed
        return max(per_step, 1) * self.steps * len(self.names)

    @property
    def is_small(self) -> bool:
        """Whether one solve over all its steps and scenarios is as quick as any other way."""
        return self.columns <= thresholds.IN_FORCE.small_columns

    @property
    def fits_one_solve(self) -> bool:
        """Whether it is small, and short enough for branch and bound to commit its units."""
        short = self.steps * len(self.names) <= thresholds.IN_FORCE.branching_steps
        return self.is_small and (short or not self.system.commits)

    def at_buses(self, assets: Sequence[object], key: str = "bus") -> np.ndarray:
        """By asset and bus: 1 where the asset is connected."""
        places = [
            [getattr(asset, key) == bus.name for bus in self.system.buses] for asset in assets
        ]
        return np.array(places, dtype=float).reshape(len(assets), len(self.system.buses))

    def during(self, steps: slice | np.ndarray) -> "Case":
        """The same case over some of its steps."""
        series = {name: values[:, steps] for name, values in self.series.items()}
        weight = next((billing.month_weight for billing in self.billings if billing), None)
        times = self.times[steps]
        return replace(self, times=times, series=series, within=None, month_weight=weight)

    def window(self, span: slice) -> "Case":
        """Some steps that are still billed as a part of this period, not as a period of their
        own."""
        part, waiting = self.during(span), {}
        for i, store in enumerate(self.stores):
            if store.may_top_up:  # which depends on the steps before the window
                waiting[WAITING + store.name] = self.awaits_supply[:, span, i]
        windows = self.load_windows.during(span.start, part.steps)
        within = Within(self.billings, self.flow_limits, self.first_step + span.start, windows)
        return replace(part, series={**part.series, **waiting}, within=within)

    def scenario(self, k: int) -> "Case":
        """One scenario, taken as certain."""
        series = {name: values[k : k + 1] for name, values in self.series.items()}
        return replace(
            self, names=self.names[k : k + 1], weights=np.ones(1), series=series, risk=None
        )

    def mean(self) -> "Case":
        """The expected value of every series, taken as certain."""
        series = {name: (self.weights @ values)[None] for name, values in self.series.items()}
        return replace(self.scenario(0), series=series)

    def differs(self, k: int, other: int) -> np.ndarray:
        """The steps at which two scenarios differ in any series."""
        unlike = [values[k] != values[other] for values in self.series.values()]
        return np.any([np.zeros(self.steps, dtype=bool), *unlike], axis=0)

    def under(self, study: Study) -> "Case":
        """These scenarios with the study's system and risk. A price that we chose rises to fit."""
        about = self.series, self.weights, self.step_hours, self.per_year
        system = levelised(study.system, study.finance)
        system = with_ample_unserved_cost(system, *about)
        series = {name: each for name, each in self.series.items() if not name.startswith(" ")}
        return replace(self, system=system, series=series, risk=study.risk, origin=None)

    def with_system(self, **changes: object) -> "Case":
        return replace(self, system=self.system.model_copy(update=changes))

    def with_stores(self, keep: np.ndarray) -> "Case":
        """The same case with only the marked stores."""
        stores = tuple(store for store, kept in zip(self.stores, keep, strict=True) if kept)
        floors = tuple(
            replace(floor, factors={k: v[keep] if k in STORE_SIZES else v for k, v in each.items()})
            for floor in self.size_floors
            for each in [floor.factors]
        )
        return replace(self.with_system(storage=stores), size_floors=floors)


def case_of(study: Study, ensemble: Ensemble) -> Case:
    case = Case.of(study.system, ensemble, study.step_hours, study.timezone)
    check_with_data(study, case.series, case.steps)
    require_reachable_ranges(case)
    require_coincident_times(study.system.connections, case.times, case.step_hours, case.timezone)
    return case.under(study)


def attribute(assets: Sequence[object], key: str) -> np.ndarray:
    """A number of each asset, with NaN where it has none."""
    return np.array([getattr(asset, key) for asset in assets], dtype=float)


def steps_in(hours: float, step_hours: float) -> int:
    """Hours as a number of steps, rounded up."""
    return int(np.ceil(hours / step_hours - 1e-9))
