"""Keeping a store's size that has no price from running away.

Any amount of such a size is optimal once it is enough, and a solver may return the largest that it
is allowed. The problem is then solved again with a token price on that size.
"""

import numpy as np

from storeplan.model.case import Case
from storeplan.sizing.incumbent import Incumbent
from storeplan.study.schema.storage import Storage

RUNAWAY = 10
"""A free power has run away beyond this multiple of the peak demand, and a free energy beyond
this multiple of what that peak moves over the horizon."""
TOKEN_GAP_SHARE = 0.1
"""At the token price, the size that counts as usual costs this share of the gap."""


def with_token_prices(case: Case, plan: Incumbent, gap: float) -> tuple[Storage, ...] | None:
    """The stores, with a price on each free size that ran away; None if none did."""
    peak = max(np.abs(case.demand).sum(axis=2).max(), case.usual_mw)
    token, stores = TOKEN_GAP_SHARE * max(gap, 1e-6) * abs(plan.cost), list(case.stores)
    for i, store in enumerate(case.stores):
        power, energy = plan.sizes.power_mw[i], plan.sizes.energy_mwh[i]
        usual_mwh = peak * case.steps * case.step_hours
        for kind, size, usual in (("power", power, peak), ("energy", energy, usual_mwh)):
            free = not (store.existing or getattr(store, f"yearly_{kind}_cost"))
            if free and not store.duration_hours and size > RUNAWAY * usual > 0:
                prices = {f"{kind}_om_cost": token / usual}
                stores[i] = stores[i].model_copy(update=prices)
    return tuple(stores) if tuple(stores) != case.stores else None
