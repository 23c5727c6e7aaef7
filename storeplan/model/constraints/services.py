"""Services that stores sell. `held` is a service's amount, and h how long it must be sustained:

    Σ backed_up over the stores at its bus = held, if it is held upward, and the same downward
    held(t) = held(t-1) + rebid(t)                    `rebid` is zero within a block
    Σ backed_up over the services ≤ store_up          which fits the store's power (`reserves.py`)
    Σ h backed_up / η_d ≤ stored(t-1)                 `reserves.py` has the step's end
    Σ h η_c backed_down ≤ usable - stored(t-1)
    exported - imported + Σ held upward ≤ export limit, and the same downward
    called_up = Σ called_share × backed_up            it moves the level (`storage.py`)

A store that is alone at its bus backs the whole amount, and needs no column for its part.
"""

from collections.abc import Sequence

import linopy
import numpy as np
from numpy.typing import ArrayLike

from storeplan.model.case import attribute
from storeplan.model.constraints.storage import energy_rooms
from storeplan.model.matrix.builder import ModelBuilder, each
from storeplan.model.matrix.columns import RESERVE_WAYS
from storeplan.study.schema.connection import Direction
from storeplan.study.schema.storage import Storage


def add_services(builder: ModelBuilder) -> None:
    """After `add_storage` and `add_connections`."""
    services = builder.system.services
    if not services:
        return
    held = builder.add("held", services)
    if blocked := [service for service in services if service.block_hours]:
        builder.add("was_held", blocked)
        move = builder.of("held", blocked) - builder.before("held", "was_held", blocked)
        builder.add_constraint("block", move - builder.add("rebid", blocked, lower=-np.inf) == 0)
    for way in RESERVE_WAYS:
        _share_out(builder, held, way)
        _fit_connections(builder, way)
    if sellers := [store for store in builder.stores if builder.system.services_of(store)]:
        _sustain_from_the_start(builder, sellers)
    if called := builder.system.called_stores:
        for way in RESERVE_WAYS:
            energy = backed(builder, way, called, attribute(services, "called_share"))
            builder.add_constraint(
                f"called {way}", builder.of(f"called_{way}", called) - energy == 0
            )


def backed(
    builder: ModelBuilder, way: str, stores: Sequence[Storage], factors: ArrayLike = 1.0
) -> linopy.LinearExpression:
    """For each store: Σ factor × the MW that it backs, with a factor for each service."""
    places = [builder.stores.index(store) for store in stores]
    labels = np.moveaxis(builder.columns[f"backed_{way}"][..., places], 0, -1)
    return builder.terms(labels, np.asarray(factors), stores)


def _share_out(builder: ModelBuilder, held: linopy.Variable, way: str) -> None:
    system, columns = builder.system, builder.columns[f"backed_{way}"]
    for n, service in enumerate(system.services):
        if not service.holds(way):
            continue
        there = [service in system.services_of(store) for store in builder.stores]
        amount = held.sel(name=service.name, drop=True)
        if sum(there) == 1:
            columns[n][:, there] = amount.labels.values[:, None]
            continue
        rest = 1 * amount
        for i in np.flatnonzero(there):
            part = builder.model.add_variables(0, coords=[builder.steps], name=f"{way} {n} {i}")
            columns[n, :, i], rest = part.labels.values, rest - part
        builder.add_constraint(f"backing {way} {n}", rest == 0)


def _fit_connections(builder: ModelBuilder, way: str) -> None:
    services, sign = builder.system.services, 1 if way == "up" else -1
    size: Direction = "export" if way == "up" else "import"
    selling = {service.connection for service in services if service.holds(way)}
    limited = [c for c in builder.system.connections if c.name in selling and c.is_limited(size)]
    if limited:
        own = [[s.connection == c.name and s.holds(way) for s in services] for c in limited]
        sold = builder.summed("held", services, np.array(own), limited)
        rest = builder.linear(limited, exported=sign, imported=-sign, **{f"{size}_mw": -1})
        builder.add_constraint(f"sold {way}", sold + rest <= 0)


def _sustain_from_the_start(builder: ModelBuilder, stores: Sequence[Storage]) -> None:
    hours = attribute(builder.system.services, "sustain_hours")
    needed = {
        "up": backed(builder, "up", stores, hours) / each(stores, "discharge_efficiency"),
        "down": backed(builder, "down", stores, hours) * each(stores, "charge_efficiency"),
    }
    before = builder.before("stored", "initial_soc", stores)
    for way, limit, room, applies in energy_rooms(builder, stores, before, rule_curves=False):
        builder.add_constraint(f"start {way}, {limit}", needed[way] - room <= 0, where=applies)
