"""What can be done after an outage, where a store is a grid booster. With h the `relief_hours`:

    boost ≤ relief_up ≤ most discharge - discharge + charge     h relief_up / η_d ≤ room to fall
    absorb ≤ relief_down ≤ most charge - charge + discharge     h η_c relief_down ≤ room to rise
    runback ≤ what the units and the renewables at the bus could stop giving
    Σ boost - Σ absorb - Σ runback = 0                             in each synchronous island

`boost`, `absorb` and `runback` exist for each outage. `model/physics/security.py` limits the flows
after them.
"""

import numpy as np
import pandas as pd

from storeplan.model.constraints.storage import energy_rooms, most_charge
from storeplan.model.matrix.builder import ModelBuilder, each, names
from storeplan.model.physics.grid import sensitivities
from storeplan.model.physics.security import RELIEF, relieving
from storeplan.study.topology import outages


def add_security(builder: ModelBuilder) -> None:
    system = builder.system
    if system.security is None or not (lost := outages(system)):
        return
    lines = [line for line in system.lines if system.obeys_angles(line)]
    limit = system.security.rating_factor * builder.of("line_limit", lines)
    builder.add_constraint("outage limit", builder.add("outage_limit", lines) - limit == 0)
    stores, buses = relieving(system)
    if not stores:
        return
    hours = system.security.relief_hours
    up, down = builder.add("relief_up", stores), builder.add("relief_down", stores)
    given = builder.of("discharge", stores) - builder.of("charge", stores)
    most = each(stores, "discharge_per_mw") * builder.of("power_mw", stores)
    builder.add_constraint("relief room up", up + given - most <= 0)
    builder.add_constraint("relief room down", down - given - most_charge(builder, stores) <= 0)
    if hours:
        drawn = hours / each(stores, "discharge_efficiency") * up
        taken = hours * each(stores, "charge_efficiency") * down
        for way, name, room, applies in energy_rooms(builder, stores, builder.of("stored", stores)):
            needed = drawn if way == "up" else taken
            builder.add_constraint(f"relief lasts {way}, {name}", needed - room <= 0, where=applies)

    units, farms = [u for u in system.generators if not u.may_consume], system.renewables
    stoppable = builder.at_buses("output", units, buses) + builder.at_buses("used", farms, buses)
    rooms = up, down, stoppable - builder.at_buses("least", farms, buses)
    island = dict(zip(system.names["bus"], sensitivities(system).island, strict=True))
    at = [[str(store.bus) for store in stores]] * 2 + [names(buses)]
    outage, actions = pd.RangeIndex(len(lost), name="outage"), []
    labels = names(stores), names(stores), names(buses)
    for name, own, room in zip(RELIEF, labels, rooms, strict=True):
        coords = [outage, builder.steps, pd.Index(own, name="name")]
        actions.append(
            builder.adopt(name, builder.model.add_variables(0, coords=coords, name=name))
        )
        builder.add_constraint(f"{name} room", actions[-1] - room <= 0)
    for number in np.unique([island[bus] for bus in at[2]]):
        total = sum(
            sign * action.isel(name=here).sum("name")
            for action, sign, where in zip(actions, RELIEF.values(), at, strict=True)
            if (here := [i for i, bus in enumerate(where) if island[bus] == number])
        )
        builder.add_constraint(f"relief balance {number}", total == 0)
