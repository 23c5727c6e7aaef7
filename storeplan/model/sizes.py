"""The decisions that all scenarios share, and what they cost."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from storeplan.study.schema.assets import Generator
from storeplan.study.schema.connection import DIRECTIONS
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.system import System

NOTHING_MW = 1e-6
"""A size below this is solver noise."""
SIZES = (
    "power_mw",
    "energy_mwh",
    "line_mw",
    "scale",
    "unit_on",
    "charge_mw",
    "import_mw",
    "export_mw",
    "unit_mw",
    "custom",
)
STORE_SIZES = ("power_mw", "energy_mwh", "charge_mw")


def _nothing() -> np.ndarray:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class Sizes:
    """Each array follows the order of its table; stores follow `System.stores`."""

    power_mw: np.ndarray
    energy_mwh: np.ndarray
    line_mw: np.ndarray
    """The total rating, not only the expansion."""
    scale: np.ndarray
    """Each renewable's total scale."""
    unit_on: np.ndarray
    """For each generator: 0 if it is off for the whole period, otherwise 1."""
    charge_mw: np.ndarray = field(default_factory=_nothing)
    """For each store whose charging is rated apart from `power_mw`, and otherwise 0."""
    import_mw: np.ndarray = field(default_factory=_nothing)
    """Each connection's total limit, and 0 where it has none."""
    export_mw: np.ndarray = field(default_factory=_nothing)
    unit_mw: np.ndarray = field(default_factory=_nothing)
    """Each generator's total capacity. It may be left empty if none can grow: see `capacity_mw`."""
    custom: np.ndarray = field(default_factory=_nothing)
    """The variables of `System.custom` that belong to no step."""

    def __post_init__(self) -> None:
        if not len(self.charge_mw):
            object.__setattr__(self, "charge_mw", np.zeros(len(self.power_mw)))

    @classmethod
    def today(cls, system: System) -> "Sizes":
        """The system with nothing added."""
        import_mw, export_mw = (
            np.array([c.existing_mw(way) if c.is_limited(way) else 0.0 for c in system.connections])
            for way in DIRECTIONS
        )
        return cls(
            np.array([store.power_mw or 0.0 for store in system.stores]),
            np.array([store.energy_mwh or 0.0 for store in system.stores]),
            np.array([line.capacity_mw for line in system.lines]),
            np.array([farm.scale for farm in system.renewables]),
            np.ones(len(system.units)),
            np.array([store.charge_power_mw or 0.0 for store in system.stores]),
            import_mw,
            export_mw,
            np.array([unit.capacity_mw for unit in system.units], dtype=float),
        )

    def capacity_mw(self, units: Sequence[Generator]) -> np.ndarray:
        return self.unit_mw if len(self.unit_mw) else np.array([u.capacity_mw for u in units])

    def lines_added(self, system: System) -> np.ndarray:
        return self.line_mw > np.array([line.capacity_mw for line in system.lines]) + NOTHING_MW

    @property
    def built(self) -> np.ndarray:
        return np.max([getattr(self, name) for name in STORE_SIZES], axis=0) > NOTHING_MW

    def stores_added(self, system: System) -> np.ndarray:
        return self.built & ~Sizes.today(system).built

    def of_stores(self, kept: np.ndarray) -> "Sizes":
        """For a case with only the marked stores."""
        return replace(self, **{name: getattr(self, name)[kept] for name in STORE_SIZES})

    def with_stores_of(self, other: "Sizes") -> "Sizes":
        return replace(self, **{name: getattr(other, name) for name in STORE_SIZES})

    def charging_mw(self, stores: Sequence[Storage]) -> np.ndarray:
        """The rating that limits each store's charging."""
        return np.where(
            [store.rates_charging_apart for store in stores], self.charge_mw, self.power_mw
        )

    def firm_mw(self, stores: Sequence[Storage]) -> np.ndarray:
        """What each store could deliver for its `capacity_hours`."""
        deliverable = self.usable_mwh(stores) * [store.discharge_efficiency for store in stores]
        hours = np.array([store.capacity_hours for store in stores])
        lasting = np.divide(deliverable, hours, out=np.full(len(hours), np.inf), where=hours > 0)
        return np.minimum(self.power_mw * [store.discharge_per_mw for store in stores], lasting)

    def floor_mwh(self, stores: Sequence[Storage]) -> np.ndarray:
        return self.energy_mwh * [store.floor_share for store in stores]

    def usable_mwh(self, stores: Sequence[Storage]) -> np.ndarray:
        return self.energy_mwh * [store.usable_share for store in stores]


@dataclass(frozen=True, eq=False)
class SizeLimits:
    """Finite limits, for the rows in which a binary switches a size or a flow off."""

    most: Sizes
    covers: np.ndarray
    """For each store: its limits cut off no plan that costs less than this. So a bound found
    within the limits holds for the study up to this cost."""
    covers_connections: float = np.inf
    covers_lines: float = np.inf
    given: bool = False
    """The sizes are not chosen, so the study's own rules on them do not apply."""

    @classmethod
    def exactly(cls, sizes: Sizes, given: bool = False) -> "SizeLimits":
        """For sizes that are `given`, or where no binary switches a size."""
        return cls(sizes, np.full(len(sizes.power_mw), np.inf), given=given)

    @property
    def covers_all(self) -> float:
        return float(self.covers.min(initial=min(self.covers_connections, self.covers_lines)))

    def covers_first_stage(self, system: System) -> float:
        """The same for the limits that stand in the first stage alone."""
        lines = self.covers_lines if switched_lines(system).any() else np.inf
        return float(self.covers[switched_stores(system)].min(initial=lines))

    def of_stores(self, kept: np.ndarray) -> "SizeLimits":
        return replace(self, most=self.most.of_stores(kept), covers=self.covers[kept])


def is_discrete(store: Storage) -> bool:
    """Whether building it is a yes-or-no decision, even without a limit on sites."""
    return bool(
        store.yearly_fixed_cost or store.min_power_mw or store.min_energy_mwh or store.sizes
    )


def has_build_decision(system: System) -> np.ndarray:
    """The stores that have a binary for being built."""
    new = [not store.existing for store in system.stores]
    limited = system.max_storage_sites is not None and system.max_storage_sites < sum(new)
    return np.array(
        [limited or is_discrete(store) for store in system.stores], dtype=bool
    ) & np.array(new, dtype=bool)


def switched_stores(system: System) -> np.ndarray:
    """The stores whose `SizeLimits` stand in the first stage."""
    return has_build_decision(system) | np.array(
        [bool(s.needs_unit) for s in system.stores], dtype=bool
    )


def switched_lines(system: System) -> np.ndarray:
    """The lines that have a binary for being built."""
    return np.array(
        [x.expandable and bool(x.fixed_cost or system.is_new_branch(x)) for x in system.lines], bool
    )


def has_switches(system: System) -> bool:
    """Whether the first stage needs `SizeLimits`."""
    return bool(switched_stores(system).any() or switched_lines(system).any())


def has_integers(system: System) -> bool:
    """Whether anything is built in whole units or not at all, or any unit can be off."""
    modules = any(row.module_mw for rows in (system.lines, system.generators) for row in rows)
    modules = modules or any(store.module_mw or store.module_mwh for store in system.storage)
    stops = any(unit.committed and unit.commitment != "always" for unit in system.generators)
    return modules or stops or has_switches(system)


def open_sizes(system: System) -> int:
    """Two for each candidate store, and one for each line or generator that can grow."""
    return system.expansions + 2 * sum(not store.existing for store in system.stores)


def prices(system: System) -> dict[str, np.ndarray]:
    """The yearly cost of one more unit of each decision. What exists costs nothing."""
    stores = system.stores
    new = np.array([not store.existing for store in stores], dtype=float)
    return {
        "power_mw": new * [store.yearly_power_cost for store in stores],
        "energy_mwh": new * [store.yearly_energy_cost for store in stores],
        "charge_mw": new * [store.yearly_charge_power_cost for store in stores],
        "firm_mw": -np.array([store.capacity_payment for store in stores]),
        **{
            f"{way}_mw": np.array([c.expansion_cost(way) or 0.0 for c in system.connections])
            for way in DIRECTIONS
        },
        "built": new * [store.yearly_fixed_cost for store in stores],
        "line_mw": np.array([system.expansion_cost(line) for line in system.lines]),
        "line_built": np.array([line.fixed_cost or 0.0 for line in system.lines]),
        "unit_mw": np.array([unit.capital_cost_of("expansion") for unit in system.units]),
        "scale": np.array([farm.expansion_cost or 0.0 for farm in system.renewables]),
    }


def investment_costs(system: System, sizes: Sizes) -> dict[str, np.ndarray]:
    """The yearly cost of each asset, by table."""
    price, today = prices(system), Sizes.today(system)
    costs = {
        "storage": price["charge_mw"] * sizes.charge_mw
        + price["power_mw"] * sizes.power_mw
        + price["energy_mwh"] * sizes.energy_mwh
        + price["built"] * sizes.built,
        "lines": price["line_mw"] * (sizes.line_mw - today.line_mw)
        + price["line_built"] * sizes.lines_added(system),
        "renewables": price["scale"] * (sizes.scale - today.scale),
    }
    if any(unit.expandable for unit in system.generators):
        costs["generators"] = price["unit_mw"] * (sizes.capacity_mw(system.units) - today.unit_mw)
    if system.connections:
        added = (
            price[name] * (getattr(sizes, name) - getattr(today, name))
            for name in ("import_mw", "export_mw")
        )
        costs["connections"] = np.sum(list(added), axis=0)
    if price["firm_mw"].any():
        costs["capacity_payment"] = price["firm_mw"] * sizes.firm_mw(system.stores)
    return costs


def investment_cost(system: System, sizes: Sizes) -> float:
    return float(sum(costs.sum() for costs in investment_costs(system, sizes).values()))
