"""Storage. `stored` is the state of charge above its floor, P and E are the sizes, and r is the
share of the level that self-discharge leaves after a step:

floor + stored(t) = r (floor + stored(t-1)) + Δt (η_c charge - discharge / η_d + inflow - spill)
                    + Δt (top_up + η_c called_down - called_up / η_d)
Δt top_up ≤ (1 - r) floor                      only while it `awaits_supply`
discharge ≤ most discharge × P,  charge ≤ most charge × P, or × its own rating
stored ≤ usable share × E                      energy is a decision apart from power
least_level ≤ floor + stored ≤ most_level      where the study gives them
stored(before the first step) = initial_soc
stored(last) - initial_soc = drift             a cyclic store has no drift
stored(last) + shortfall - surplus = target    the caller prices a miss; see `EndValue`
Σ drawn ≤ cycle_credit                         with drawn = Δt (discharge + called_up) / η_d
drawn_today + day_reset = drawn_today(t-1) + drawn ≤ cycles a day × cycled share × E
charge / most charge + discharge / most discharge ≤ P

`day_reset` is zero but in a day's last step, where `drawn_today` is.
PyPSA's storage unit writes the first two lines, apart from the floor, the first step and the water.
A store that starts at its floor, and cannot charge yet, would sink a little under it and be filled
later. `top_up` stands for that: without it, such a store could not be built at all.
The last row holds for any store that goes one way at a time. It halves what the relaxation can burn
by going both ways, so it is written only where a surplus can be costly.
"""

from collections.abc import Iterator, Sequence

import linopy
import numpy as np
import xarray as xr

from storeplan.model.case import attribute
from storeplan.model.matrix.builder import ModelBuilder, each
from storeplan.model.matrix.columns import TERMINAL
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.system import System

WAYS = ("charge", "discharge")


def usable(builder: ModelBuilder, stores: Sequence[Storage]) -> linopy.LinearExpression:
    """The MWh between the lowest and the highest level."""
    return builder.linear(stores, energy_mwh=attribute(stores, "usable_share"))


def energy_rooms(
    builder: ModelBuilder,
    stores: Sequence[Storage],
    stored: linopy.LinearExpression,
    rule_curves: bool = True,
) -> Iterator[tuple[str, str, linopy.LinearExpression, xr.DataArray]]:
    """The MWh by which a store's level can fall ("up") or rise ("down"), by each limit on it.

    Each comes with its way, the limit's name, and the stores that have that limit.
    """
    floor = attribute(stores, "floor_share")
    yield "up", "floor", stored, each(stores, "soc_max") >= 0
    yield "down", "top", usable(builder, stores) - stored, each(stores, "soc_max") >= 0
    for way, key, name, sign in (
        ("up", "min_level_mwh", "least_level", 1),
        ("down", "max_level_mwh", "most_level", -1),
    ):
        held = each(stores, [getattr(store, key) is not None for store in stores]) > 0
        if rule_curves and held.any():
            level = stored + builder.linear(stores, energy_mwh=floor, **{name: -1})
            yield way, key, sign * level, held


def drawn(builder: ModelBuilder, stores: Sequence[Storage]) -> linopy.LinearExpression:
    """The MWh that a step takes out of each store."""
    factor = builder.step_hours / attribute(stores, "discharge_efficiency")
    return builder.linear(stores, discharge=factor, called_up=factor)


def most_charge(builder: ModelBuilder, stores: Sequence[Storage]) -> linopy.LinearExpression:
    """MW at the bus."""
    power = builder.labels("power_mw", stores)
    rating = np.where(
        [s.rates_charging_apart for s in stores], builder.labels("charge_mw", stores), power
    )
    return builder.terms(rating[:, None], np.array([[s.charge_per_mw] for s in stores]), stores)


def add_storage(builder: ModelBuilder) -> None:
    stores, model = builder.stores, builder.model
    if not stores:
        return
    builder.adopt("power_mw", model["StorageUnit-p_nom"])
    builder.adopt("charge", model["StorageUnit-p_store"])
    builder.adopt("discharge", model["StorageUnit-p_dispatch"])
    builder.adopt("stored", model["StorageUnit-state_of_charge"])
    builder.add("energy_mwh", stores)
    builder.add("initial_soc", stores)

    model.remove_constraints("StorageUnit-ext-state_of_charge-upper")
    share = attribute(stores, "usable_share")
    builder.add_constraint("level limit", builder.linear(stores, stored=1, energy_mwh=-share) <= 0)
    builder.add_constraint(
        "first level limit", builder.linear(stores, initial_soc=1, energy_mwh=-share) <= 0
    )
    if apart := [store for store in stores if store.rates_charging_apart]:
        builder.add("charge_mw", apart)
        model.remove_constraints("StorageUnit-ext-p_store-upper")
        builder.add_constraint(
            "charge limit", builder.of("charge", stores) - most_charge(builder, stores) <= 0
        )
    _complete_balance(builder)
    for key, name, sign in (
        ("min_level_mwh", "least_level", -1),
        ("max_level_mwh", "most_level", 1),
    ):
        if held := [store for store in stores if getattr(store, key) is not None]:
            floor = each(held, "floor_share") * builder.of("energy_mwh", held)
            excess = builder.of("stored", held) + floor - builder.add(name, held)
            builder.add_constraint(key, sign * excess <= 0)

    for name in ("drift", *TERMINAL, "target"):
        builder.add(name, stores)
    last = builder.combined(stores, (builder.labels("stored", stores)[-1], 1))
    builder.add_constraint("cycle", last + builder.linear(stores, initial_soc=-1, drift=-1) == 0)
    missed = builder.linear(
        stores,
        terminal_shortfall=1,
        deep_shortfall=1,
        terminal_surplus=-1,
        deep_surplus=-1,
        target=-1,
    )
    builder.add_constraint("end level", last + missed == 0)

    _limit_cycles(builder)
    one_rating = [store for store in stores if store.can_charge and not store.rates_charging_apart]
    if one_rating and _surplus_can_cost(builder.system):
        busy = sum(builder.of(way, one_rating) / each(one_rating, f"{way}_per_mw") for way in WAYS)
        builder.add_constraint("one way", busy - builder.of("power_mw", one_rating) <= 0)


def _limit_cycles(builder: ModelBuilder) -> None:
    if stores := [store for store in builder.stores if store.max_cycles_per_year]:
        credit = builder.add("cycle_credit", stores)
        builder.add_constraint("cycles", drawn(builder, stores).sum("snapshot") - credit <= 0)
    if stores := [store for store in builder.stores if store.max_cycles_per_day]:
        today = builder.add("drawn_today", stores) + builder.add("day_reset", stores)
        builder.add("was_drawn", stores)
        earlier = builder.before("drawn_today", "was_drawn", stores)
        builder.add_constraint("drawn today", today - earlier - drawn(builder, stores) == 0)
        most = attribute(stores, "max_cycles_per_day") * attribute(stores, "cycled_share")
        builder.add_constraint("daily cycles", today - builder.linear(stores, energy_mwh=most) <= 0)


def _complete_balance(builder: ModelBuilder) -> None:
    stores, hours = builder.stores, builder.step_hours
    kept = (1 - attribute(stores, "self_discharge_per_hour")) ** hours
    first = np.full((len(builder.steps), len(stores)), -1)
    first[0] = builder.labels("initial_soc", stores)
    added = builder.combined(stores, (first, kept))
    if any(store.self_discharge_per_hour and store.floor_soc for store in stores):
        lost = (1 - kept) * attribute(stores, "floor_share")
        added = added + builder.linear(stores, energy_mwh=-lost)
        if sinking := [store for store in stores if store.may_top_up]:
            builder.add("top_up", sinking)
            leak = lost[[store.may_top_up for store in stores]]
            builder.add_constraint(
                "top-up", builder.linear(sinking, top_up=hours, energy_mwh=-leak) <= 0
            )
            added = added + builder.linear(stores, top_up=hours)
    if fed := [store for store in stores if store.inflow is not None]:
        builder.add("inflow", fed)
        builder.add("spill", fed)
        added = added + builder.linear(stores, inflow=hours, spill=-hours)
    if called := builder.system.called_stores:
        builder.add("called_up", called)
        builder.add("called_down", called)
        into, out = (attribute(stores, f"{way}_efficiency") for way in WAYS)
        added = added + builder.linear(stores, called_down=hours * into, called_up=-hours / out)
    balance = builder.model.constraints["StorageUnit-energy_balance"]
    balance.update(lhs=balance.lhs + added)
    builder.rows["storage balance"] = balance.labels.transpose("snapshot", "name").values


def _surplus_can_cost(system: System) -> bool:
    """In a `matrix_structure`, a price that may be negative is -1."""
    prices = [unit.marginal_cost for unit in system.generators]
    prices += [fuel.unit_price for fuel in system.fuels]
    prices += [farm.marginal_cost for farm in system.renewables]
    prices += [connection.import_price for connection in system.connections]
    return -1 in prices or any(
        system.spill_cost(f) or not system.may_spill(f) for f in system.renewables
    )
