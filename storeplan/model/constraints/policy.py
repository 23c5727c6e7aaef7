"""Limits on the full horizon, each with a priced shortfall.

    Σ Δt (co2 × output + idle co2 × on) - co2_excess ≤ co2_credit
    Σ Δt (used - dump + discharge - charge of the farms' own stores) + green_short
        ≥ share × Σ Δt demand - green_credit

The credits are what the period is allowed, or what earlier windows left over.
"""

import numpy as np

from storeplan.model.constraints.flexible_loads import with_flexible
from storeplan.model.matrix.builder import ModelBuilder
from storeplan.model.physics.fuel import co2_rates


def add_policy(builder: ModelBuilder) -> None:
    system, hours = builder.system, builder.step_hours
    if system.co2 and (units := system.generators):
        excess, credit = builder.add("co2_excess"), builder.add("co2_credit", lower=-np.inf)
        per_mwh, idle = hours * co2_rates(system)
        emitted = builder.linear(units, output=per_mwh, on=idle, unit_on=idle).sum()
        builder.add_constraint("co2 cap", emitted - excess - credit <= 0, priced=True)
    if policy := system.renewable_share:
        short, credit = builder.add("green_short"), builder.add("green_credit", lower=-np.inf)
        wanted = policy.share * with_flexible(builder, "demand") + builder.of("dump", system.buses)
        surplus = -wanted.sum()
        if system.renewables:
            surplus = surplus + builder.of("used", system.renewables).sum()
        if own := [store for store in builder.stores if store.charges_from]:
            surplus = surplus + (builder.of("discharge", own) - builder.of("charge", own)).sum()
        builder.add_constraint(
            "renewable share", hours * surplus + short + credit >= 0, priced=True
        )
