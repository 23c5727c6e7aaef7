"""Limits on the whole period, each with a priced shortfall.

    Σ Δt co2 × output - co2_excess ≤ co2_credit
    Σ Δt (used - dump + discharge - charge of the farms' own stores) + green_short
        ≥ share × Σ Δt demand - green_credit

The credits are what the period is allowed, or what earlier windows left over.
"""

import numpy as np

from storeplan.model.draft import Draft, each


def add_policy(draft: Draft) -> None:
    system, hours = draft.system, draft.step_hours
    if system.co2 and (units := system.generators):
        excess, credit = draft.add("co2_excess"), draft.add("co2_credit", lower=-np.inf)
        emitted = (hours * each(units, "co2_t_per_mwh") * draft.of("output", units)).sum()
        draft.require("co2 cap", emitted - excess - credit <= 0, priced=True)
        draft.charge(system.co2.excess_cost * excess)
    if policy := system.renewable_share:
        short, credit = draft.add("green_short"), draft.add("green_credit", lower=-np.inf)
        wanted = policy.share * draft.of("demand", system.buses) + draft.of("dump", system.buses)
        surplus = -wanted.sum()
        if system.renewables:
            surplus = surplus + draft.of("used", system.renewables).sum()
        if own := [store for store in draft.stores if store.charges_from]:
            surplus = surplus + (draft.of("discharge", own) - draft.of("charge", own)).sum()
        draft.require("renewable share", hours * surplus + short + credit >= 0, priced=True)
        draft.charge(policy.shortfall_cost * short)
