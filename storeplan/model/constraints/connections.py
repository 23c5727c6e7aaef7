"""Links to an outside grid or market. They enter the balance in `balance.py`.

    imported ≤ import limit,  exported ≤ export limit
    netted ≤ exported,  Σ Δt (netted - imported) - excess ≤ credit        with net metering
    sold_up ≤ export limit - exported + imported,  sold_down ≤ import limit - imported + exported
    Σ sold_up at a bus ≤ Σ store_up there, and the same downward

A netted MWh earns the import price in place of the export price. An excess costs more than that can
gain, so it only keeps a part of the period feasible. Reserve that is sold does not count towards
the system's own (`reserves.py`). `connected` is fixed at 1, and carries the fixed charges.
"""

import numpy as np

from storeplan.model.matrix.builder import ModelBuilder


def add_connections(builder: ModelBuilder) -> None:
    """After `add_balance`, and before `add_reserves`."""
    connections = builder.system.connections
    if not connections:
        return
    builder.add("connected", connections, lower=1, upper=1)
    limit = builder.add("export_mw", connections)
    builder.add_constraint("export limit", builder.of("exported", connections) - limit <= 0)
    if limited := [each for each in connections if each.is_limited("import")]:
        limit = builder.add("import_mw", limited)
        builder.add_constraint("import limit", builder.of("imported", limited) - limit <= 0)
    if netting := [each for each in connections if each.nets]:
        netted, excess = builder.add("netted", netting), builder.add("netting_excess", netting)
        credit = builder.add("netting_credit", netting, lower=-np.inf)
        builder.add_constraint("netted exports", netted - builder.of("exported", netting) <= 0)
        beyond = (builder.step_hours * (netted - builder.of("imported", netting))).sum("snapshot")
        builder.add_constraint("net metering", beyond - excess - credit <= 0)
    for way, own, opposite, size in (
        ("up", "exported", "imported", "export"),
        ("down", "imported", "exported", "import"),
    ):
        if selling := [c for c in connections if getattr(c, f"reserve_{way}_price") is not None]:
            builder.add(f"sold_{way}", selling)
        if bounded := [c for c in selling if size == "export" or c.is_limited("import")]:
            used = (
                builder.of(f"sold_{way}", bounded)
                + builder.of(own, bounded)
                - builder.of(opposite, bounded)
            )
            builder.add_constraint(f"sold {way}", used - builder.of(f"{size}_mw", bounded) <= 0)


def add_backing(builder: ModelBuilder) -> None:
    """After `add_reserves`."""
    system, stores = builder.system, builder.stores
    markets = {each.bus for each in system.connections if each.sells_reserve}
    if buses := [bus for bus in system.buses if bus.name in markets]:
        for way in ("up", "down"):
            sold = builder.at_buses(f"sold_{way}", system.connections, buses)
            offered = builder.at_buses(f"store_{way}", stores, buses)
            builder.add_constraint(f"backing {way}", sold - offered <= 0)
