"""Stores that belong to a farm.

Σ charge of the stores that charge from it ≤ used + consumed      nothing, while it consumes
Σ (charge - discharge + store_down) ≤ the same                    with `storage_rule: full`
used + Σ (discharge - charge + store_up) ≤ connection_mw          over all stores behind it
used + Σ (discharge - charge - store_down) ≥ -connection_mw
"""

import numpy as np

from storeplan.model.matrix.builder import ModelBuilder, each


def add_farm_stores(builder: ModelBuilder) -> None:
    system, stores = builder.system, builder.stores
    if farms := [f for f in system.renewables if any(s.charges_from == f.name for s in stores)]:
        own = np.array([[store.charges_from == farm.name for store in stores] for farm in farms])
        given = builder.linear(farms, used=1, consumed=1)
        builder.add_constraint(
            "charging from the farm", builder.summed("charge", stores, own, farms) - given <= 0
        )
        if system.reserves and system.reserves.storage_rule == "full":
            charge, discharge, down = (
                builder.summed(name, stores, own, farms)
                for name in ("charge", "discharge", "store_down")
            )
            builder.add_constraint("reserve from the farm", charge - discharge + down - given <= 0)
    if farms := [farm for farm in system.renewables if farm.connection_mw is not None]:
        behind = np.array([system.stores_behind(farm) for farm in farms])
        discharge, charge, up, down = (
            builder.summed(name, stores, behind, farms)
            for name in ("discharge", "charge", "store_up", "store_down")
        )
        delivered, limit = (
            builder.of("used", farms) + discharge - charge,
            each(farms, "connection_mw"),
        )
        builder.add_constraint("farm's connection", delivered + up <= limit)
        builder.add_constraint("farm's connection, inward", delivered - down >= -limit)
