"""The audit's rules for stores."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from storeplan.dispatch.audit_units import Violation
from storeplan.model.case import Case, attribute
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Schedule
from storeplan.study.calendar import DAY, local_dates


def level_at(case: Case, sizes: Sizes, key: str) -> np.ndarray:
    """The MWh that a share of each store's working capacity stands for."""
    aged = attribute(case.stores, "size_for_end_of_life") > 0
    capacity = sizes.energy_mwh * np.where(aged, attribute(case.stores, "end_of_life_share"), 1.0)
    return capacity * attribute(case.stores, key)


def level_range(case: Case, sizes: Sizes) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and the highest level at the end of each step, with any rule curves."""
    least, most = (case.values(case.stores, key)[0] for key in ("min_level_mwh", "max_level_mwh"))
    most = np.where([store.max_level_mwh is None for store in case.stores], np.inf, most)
    low, high = (level_at(case, sizes, key) for key in ("floor_soc", "soc_max"))
    return np.maximum(low, least), np.minimum(high, most)


def store_violations(case: Case, sizes: Sizes, s: Schedule) -> Iterator[Violation]:
    stores, hours = case.stores, case.step_hours
    into, out = attribute(stores, "charge_efficiency"), attribute(stores, "discharge_efficiency")
    low, high = (level_at(case, sizes, key) for key in ("floor_soc", "soc_max"))
    kept = s.levels[:-1] * (1 - attribute(stores, "self_discharge_per_hour")) ** hours
    drawn = (s.discharge + s.called_up) / out
    gain = hours * (into * (s.charge + s.called_down) - drawn + s.inflow - s.spill + s.top_up)
    yield "storage balance", stores, np.abs(s.level - kept - gain)
    yield "storage level", stores, np.maximum(s.level - high, low - s.level)
    leak = low * (1 - (1 - attribute(stores, "self_discharge_per_hour")) ** hours) / hours
    yield "top-up", stores, np.maximum(s.top_up - leak * case.awaits_supply[0], -s.top_up)
    given = np.where(np.isnan(first := level_at(case, sizes, "initial_soc")), low, first)
    outside = np.maximum(s.was_level - high, low - s.was_level)
    cyclic = attribute(stores, "cyclic") > 0
    yield (
        "first storage level",
        stores,
        np.where(cyclic, outside, np.abs(s.was_level - given))[None],
    )
    # A store that is not built may be left out, and its water with it.
    inflow = case.values(stores, "inflow")[0]
    yield "inflow", stores, np.abs(s.inflow - inflow) * (sizes.built | (s.inflow != 0))
    yield "spill", stores, np.maximum(s.spill - np.maximum(s.inflow, 0), -s.spill)
    inside = np.array([store.rating == "store" for store in stores], dtype=bool)
    charging = np.where(inside, into, 1.0) * s.charge - sizes.charging_mw(stores) * attribute(
        stores, "can_charge"
    )
    discharging = s.discharge / np.where(inside, out, 1.0) - sizes.power_mw
    yield "storage power", stores, np.maximum(charging, discharging)
    yield "charge and discharge at once", stores, np.abs(np.minimum(s.charge, s.discharge))
    net = s.discharge - s.charge
    moves = np.abs(np.diff(net, axis=0, prepend=net[:1]))
    yield "ramp", stores, np.nan_to_num(moves - hours * attribute(stores, "ramp_mw_per_hour"))
    cycle = high - level_at(case, sizes, "soc_min")
    allowed = attribute(stores, "max_cycles_per_year") * cycle / case.per_year
    yield "cycles", stores, np.nan_to_num(hours * drawn.cumsum(axis=0) - allowed * (1 + 1e-7))
    if not np.isnan(daily := attribute(stores, "max_cycles_per_day") * cycle).all():
        today = pd.DataFrame(drawn).groupby(local_dates(case.times, case.timezone, DAY)).cumsum()
        yield "cycles in a day", stores, np.nan_to_num(hours * today.to_numpy() - daily)


def end_violations(case: Case, sizes: Sizes, s: Schedule) -> Iterator[Violation]:
    cyclic, at_the_end = (
        attribute(case.stores, "cyclic"),
        np.arange(case.steps)[:, None] == case.steps - 1,
    )
    yield "storage cycle", case.stores, np.abs(s.level[-1] - s.was_level) * cyclic * at_the_end
    short = np.nan_to_num(level_at(case, sizes, "last_soc") - s.level[-1])
    yield "last storage level", case.stores, short * at_the_end


def farm_violations(case: Case, s: Schedule) -> Iterator[Violation]:
    farms, stores = case.system.renewables, case.stores

    def of_farms(*keys: str) -> np.ndarray:
        marks = [
            [any(getattr(store, key) == farm.name for key in keys) for farm in farms]
            for store in stores
        ]
        return np.array(marks, dtype=float).reshape(len(stores), len(farms))

    yield (
        "charging from the farm",
        farms,
        s.charge @ of_farms("charges_from") - np.maximum(s.used, 0),
    )
    if case.system.reserves and case.system.reserves.storage_rule == "full":
        called = (s.charge - s.discharge + s.store_down) @ of_farms("charges_from")
        yield "downward reserve from the farm", farms, called - np.maximum(s.used, 0)
    behind = of_farms("charges_from", "shares_connection")
    delivered = s.used + (s.discharge - s.charge) @ behind
    most = np.maximum(delivered + s.store_up @ behind, s.store_down @ behind - delivered)
    limit = attribute(farms, "connection_mw")
    yield "the farm's connection", farms, np.where(np.isnan(limit), 0.0, most - limit)
