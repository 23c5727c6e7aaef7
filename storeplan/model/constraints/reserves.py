"""Spinning reserve. With h the hours that a store must sustain its offer:

    Σ unit_up + Σ store_up - Σ backed_up + up_short
        ≥ up_needed + up_share × Σ demand + up_renewable_share × Σ used, and the same downward
    unit_up ≤ capacity running - output          unit_down ≤ output - min_output running
    store_up ≤ most discharge - discharge + charge          h store_up / η_d ≤ stored
    store_down ≤ most charge + discharge - charge           h η_c store_down ≤ usable - stored

The part of `store_up` that is sold (`services.py`) must last its own service's hours instead.
The cautious rule drops the credit for stopping the opposite flow, and backs store_up only by what
was stored before the step, less the step's discharge. A unit whose offer has no price or limit
simply offers all its room, and needs no variable. Where its range varies, the room ends there.
"""

from collections.abc import Sequence

import linopy
import numpy as np

from storeplan.model.case import attribute
from storeplan.model.constraints.commitment import UnitStatus
from storeplan.model.constraints.flexible_loads import with_flexible
from storeplan.model.constraints.output_limits import footroom
from storeplan.model.constraints.services import backed
from storeplan.model.constraints.storage import energy_rooms, most_charge
from storeplan.model.matrix.builder import ModelBuilder, each
from storeplan.model.matrix.columns import RESERVE_WAYS
from storeplan.study.schema.assets import Generator
from storeplan.study.schema.requirements import Reserves
from storeplan.study.schema.storage import Storage


def add_reserves(builder: ModelBuilder) -> None:
    reserves = builder.system.reserves
    if reserves is None:
        return
    offering = [unit for unit in builder.system.generators if unit.offers_reserve]
    offers = []
    if units := [unit for unit in offering if not reserves.meters(unit)]:
        offers.append(_room(builder, units))
    if units := [unit for unit in offering if reserves.meters(unit)]:
        offers.append(_unit_offers(builder, units, reserves))
    if stores := [store for store in builder.stores if store.offers_reserve]:
        offers.append(_store_offers(builder, stores, reserves))
    buses = builder.system.reserve_buses
    demand = with_flexible(builder, "demand").sel(name=buses).sum("name")
    farms = [farm for farm in builder.system.renewables if farm.bus in buses]
    for way in RESERVE_WAYS:
        short = builder.add(f"{way}_short", upper=0 if reserves.shortfall_cost is None else np.inf)
        held = sum((offer[way].sum("name") for offer in offers), 1 * short)
        if builder.system.services and stores:
            held = held - backed(builder, way, stores).sum("name")
        needed = builder.add(f"{way}_needed") + getattr(reserves, f"{way}_share") * demand
        if farms and (share := getattr(reserves, f"{way}_renewable_share")):
            needed = needed + share * builder.of("used", farms).sum("name")
        builder.add_constraint(f"reserve {way}", held - needed >= 0, priced=True)


def _room(builder: ModelBuilder, units: Sequence[Generator]) -> dict[str, linopy.LinearExpression]:
    output, running = builder.of("output", units), UnitStatus(builder).running(units)
    return {
        "up": each(units, "capacity_mw") * running - output,
        "down": output - each(units, "min_output_mw") * running,
    }


def _unit_offers(
    builder: ModelBuilder, units: Sequence[Generator], reserves: Reserves
) -> dict[str, linopy.Variable]:
    room, offers = _room(builder, units), {}
    plain = each(units, [unit.committed or not unit.varies for unit in units]) > 0
    for way in RESERVE_WAYS:
        limit = each(units, [reserves.limit_mw(unit, way) for unit in units])
        offers[way] = builder.add(f"unit_{way}", units, upper=limit)
        builder.add_constraint(f"unit room {way}", offers[way] - room[way] <= 0, where=plain)
    if varying := [unit for unit in units if unit.varies]:
        high = builder.of("output", varying) + builder.of("unit_up", varying)
        builder.add_constraint("available room up", high - builder.of("most_output", varying) <= 0)
        left = footroom(builder, varying) - builder.of("unit_down", varying)
        builder.add_constraint("available room down", left >= 0)
    if tied := [unit for unit in units if unit.max_reserve_per_output is not None]:
        most = each(tied, "max_reserve_per_output") * builder.of("output", tied)
        builder.add_constraint("reserve per output", builder.of("unit_up", tied) - most <= 0)
    return offers


def _store_offers(
    builder: ModelBuilder, stores: Sequence[Storage], reserves: Reserves
) -> dict[str, linopy.Variable]:
    up, down = builder.add("store_up", stores), builder.add("store_down", stores)
    charge, discharge = builder.of("charge", stores), builder.of("discharge", stores)
    credit = 1.0 if reserves.storage_rule == "full" else 0.0
    most_out = each(stores, "discharge_per_mw") * builder.of("power_mw", stores)
    most_in = most_charge(builder, stores)
    builder.add_constraint("store room up", up + discharge - credit * charge - most_out <= 0)
    builder.add_constraint("store room down", down + charge - credit * discharge - most_in <= 0)
    offers, services, hours = (
        {"up": up, "down": down},
        builder.system.services,
        reserves.sustain_hours,
    )
    lasting = {way: hours * offer for way, offer in offers.items()}
    for way in RESERVE_WAYS if services else ():
        builder.add_constraint(f"sold part {way}", backed(builder, way, stores) - offers[way] <= 0)
        longer = attribute(services, "sustain_hours") - hours
        lasting[way] = lasting[way] + backed(builder, way, stores, longer)
    if hours or any(service.sustain_hours for service in services):
        into, out = each(stores, "charge_efficiency"), each(stores, "discharge_efficiency")
        needed = {
            "up": lasting["up"] / out + (1 - credit) * builder.step_hours * into * charge,
            "down": into * lasting["down"],
        }
        for way, limit, room, applies in energy_rooms(
            builder, stores, builder.of("stored", stores)
        ):
            builder.add_constraint(
                f"sustain {way}, {limit}", needed[way] - room <= 0, where=applies
            )
    return offers
