"""Energy that stores hold back for a grid outage.

An operator who minimises cost would trade it away. So a plan for a ride-through raises those
stores' `soc_min`, in the sizing and in the dispatch. Only an outage may draw on what lies between.
"""

import numpy as np

from storeplan.model.case import Case
from storeplan.model.sizes import NOTHING_MW, Sizes
from storeplan.model.solution.plan import Plan
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.study import Study

MOST_HELD = 0.999
"""A backup is at most this share of the usable energy: the model needs `soc_min` < `soc_max`."""
CHANGED_KEYS = (
    *("soc_min", "initial_soc", "final_soc_min"),
    *("max_cycles_per_year", "cycle_life", "prepaid_cycles_per_year"),
)


def with_backup(case: Case, sizes: Sizes, backup_mwh: np.ndarray) -> Case:
    """The case in which stores of these sizes hold that much back."""
    if not (held := backup_mwh > NOTHING_MW).any():
        return case
    shares = np.divide(backup_mwh, sizes.usable_mwh(case.stores), out=0.0 * held, where=held)
    stores = map(_holding, case.stores, np.minimum(shares, MOST_HELD).tolist())
    return case.with_system(storage=tuple(stores))


def backup_in(held: Case, case: Case, sizes: Sizes) -> np.ndarray:
    """The MWh that each store holds back in `held`, but not in `case`."""
    return sizes.floor_mwh(held.stores) - sizes.floor_mwh(case.stores)


def as_operated(study: Study, plan: Plan) -> Study:
    """The study with the backup that its plan holds, if it holds any."""
    if not (study.seeks_target and plan.system):
        return study
    planned, stores = {store.name: store for store in plan.system.stores}, []
    for store in study.system.stores:
        held = planned.get(store.name, store)
        keys = CHANGED_KEYS if held.soc_min > store.soc_min else ()
        stores.append(store.model_copy(update={key: getattr(held, key) for key in keys}))
    if tuple(stores) == study.system.stores:
        return study
    system = study.system.model_copy(update={"storage": tuple(stores)})
    return study.model_copy(update={"system": system})


def _holding(store: Storage, share: float) -> Storage:
    """Cycles are counted over the range that is left, so their keys are scaled to mean the same."""
    if not share:
        return store
    soc_min = store.soc_min + share * (store.soc_max - store.soc_min)
    changes = {"soc_min": soc_min}
    if store.initial_soc is not None:
        changes["initial_soc"] = max(store.initial_soc, soc_min)
    if store.final_soc_min is not None:  # what it is given at the start is still there at the end
        given = max(soc_min - (store.initial_soc or store.soc_min), 0.0)
        changes["final_soc_min"] = min(store.final_soc_min + given, store.soc_max)
    gentler = (1 - share) ** store.cycle_life_exponent
    for key, factor in (
        ("max_cycles_per_year", 1 - share),
        ("cycle_life", gentler),
        ("prepaid_cycles_per_year", gentler),
    ):
        if value := getattr(store, key):
            changes[key] = value / factor
    return store.model_copy(update=changes)
