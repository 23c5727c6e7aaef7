"""Links to an outside grid or market. They enter the balance in `balance.py`.

    imported ≤ import limit,  exported ≤ export limit
    netted ≤ exported,  Σ Δt (netted - imported) - excess ≤ credit        with net metering

A netted MWh earns the import price in place of the export price. An excess costs more than that can
gain, so it only keeps a part of the period feasible. `connected` is fixed at 1, and carries the
fixed charges.
"""

import numpy as np

from storeplan.model.matrix.builder import ModelBuilder


def add_connections(builder: ModelBuilder) -> None:
    """After `add_balance`."""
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
