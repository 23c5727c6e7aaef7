"""Changes of the sizes that are large enough to change the commitment.

Alternation stalls because each commitment gets just the sizes that it needs, and those sizes then
make it the best commitment. A move breaks that: with a line cut, a unit that relied on it is
stopped, and the next sizing shows whether that was cheaper.
"""

from dataclasses import replace

import numpy as np

from storeplan.model.case import Case, attribute
from storeplan.model.sizes import STORE_SIZES, Sizes, investment_costs

ALL_FACTORS = (0.88, 0.95, 1.15)
ONE_FACTORS = (0.0, 1 / 3, 0.6, 0.8, 1.5)
SHARE_OF_ALL = 0.3
"""How often everything is scaled, rather than one asset."""
ROOMY_FACTORS = (1.5, 2.0)
SEED_HOURS = 3.0
KEYS = {
    "storage": STORE_SIZES,
    "lines": ("line_mw",),
    "renewables": ("scale",),
    "generators": ("unit_mw",),
}


def perturbed(case: Case, sizes: Sizes, rng: np.random.Generator) -> Sizes | None:
    """What is added is scaled, for all assets or for one, drawn by what it costs. None if nothing
    is."""
    weights = np.sqrt(np.maximum(np.concatenate(_spent(case, sizes)), 0))
    if not weights.sum():
        return None
    if rng.random() < SHARE_OF_ALL:
        factors = np.full(len(weights), rng.choice(ALL_FACTORS))
    else:
        factors = np.ones(len(weights))
        factors[rng.choice(len(weights), p=weights / weights.sum())] = rng.choice(ONE_FACTORS)
    return _scaled(case, sizes, factors)


def roomier(case: Case, sizes: Sizes) -> list[Sizes]:
    """With more of all that is added, if anything is.

    The relaxation keeps a fraction of a unit on at every bus, so its lines are too thin for any
    unit to stop, and a descent from them keeps too many on.
    """
    spent = np.concatenate(_spent(case, sizes))
    factors = ROOMY_FACTORS if (spent > 0).any() else ()
    return [_scaled(case, sizes, np.full(len(spent), factor)) for factor in factors]


def _spent(case: Case, sizes: Sizes) -> list[np.ndarray]:
    """On each asset, for each table of `KEYS`."""
    spent = investment_costs(case.system, sizes)
    spent.setdefault("generators", np.zeros(len(case.system.generators)))
    return [spent[table] for table in KEYS]


def _scaled(case: Case, sizes: Sizes, factors: np.ndarray) -> Sizes:
    """What is added to each asset, in the order of `_spent`."""
    today, ends = Sizes.today(case.system), np.cumsum([*map(len, _spent(case, sizes))])
    changes = {}
    for keys, own in zip(KEYS.values(), np.split(factors, ends[:-1]), strict=True):
        for key in keys:
            changes[key] = getattr(today, key) + own * (getattr(sizes, key) - getattr(today, key))
    return replace(sizes, **changes)


def with_store(case: Case, sizes: Sizes, store: int, share: float) -> Sizes:
    """With a store that can stand in for this share of the smallest committed unit.

    The prices of a fixed commitment cannot show what such a store saves by letting a unit stop.
    """
    units = [unit for unit in case.system.generators if unit.committable]
    power, energy = sizes.power_mw.copy(), sizes.energy_mwh.copy()
    power[store] = share * attribute(units, "capacity_mw").min()
    energy[store] = power[store] * (case.stores[store].duration_hours or SEED_HOURS)
    charging = sizes.charge_mw.copy()
    charging[store] = power[store] * case.stores[store].rates_charging_apart
    return replace(sizes, power_mw=power, energy_mwh=energy, charge_mw=charging)
