"""What storage needs beyond PyPSA's storage unit.

stored ≤ (soc_max - soc_min) × energy          energy is a decision apart from power
stored(before the first step) = was_stored
stored(last) - was_stored = drift              a cyclic store has no drift
stored(last) + below - above = target          the caller prices `below` and `above`
Σ charge of a farm's own stores ≤ used         of that farm
charge / most charge + discharge / most discharge ≤ 1

The last row holds for any store that goes one way at a time. It halves what the relaxation can burn
by going both ways, so it is written only where a surplus of renewables is costly.
"""

from collections.abc import Sequence

import linopy

from storeplan.model.draft import Draft, each
from storeplan.study.storage import Storage

WAYS = ("charge", "discharge")


def usable(draft: Draft, stores: Sequence[Storage]) -> linopy.LinearExpression:
    """The MWh between the lowest and the highest level."""
    return each(stores, "usable_share") * draft.of("energy_mwh", stores)


def add_storage(draft: Draft) -> None:
    stores, model = draft.stores, draft.model
    if not stores:
        return
    draft.adopt("power_mw", model["StorageUnit-p_nom"])
    draft.adopt("charge", model["StorageUnit-p_store"])
    draft.adopt("discharge", model["StorageUnit-p_dispatch"])
    draft.adopt("stored", model["StorageUnit-state_of_charge"])
    draft.add("energy_mwh", stores)
    was_stored = draft.add("was_stored", stores)

    model.remove_constraints("StorageUnit-ext-state_of_charge-upper")
    draft.require("level limit", draft.of("stored", stores) - usable(draft, stores) <= 0)
    draft.require("first level limit", was_stored - usable(draft, stores) <= 0)
    balance = model.constraints["StorageUnit-energy_balance"]
    first = draft.before("stored", "was_stored", stores) - draft.after("stored", stores, -1)
    balance.update(lhs=balance.lhs + first)

    last = draft.terms(draft.labels("stored", stores)[-1, :, None], 1.0, stores)
    draft.require("cycle", last - was_stored - draft.add("drift", stores) == 0)
    below, above = draft.add("below", stores), draft.add("above", stores)
    draft.require("end level", last + below - above - draft.add("target", stores) == 0)
    draft.charge(draft.step_hours * each(stores, "charge_cost") * draft.of("charge", stores))

    system = draft.system
    if any(system.spill_cost(f) or not system.may_spill(f) for f in system.renewables):
        busy = sum(draft.of(way, stores) / each(stores, f"{way}_per_mw") for way in WAYS)
        draft.require("one way", busy - draft.of("power_mw", stores) <= 0)

    for farm in system.renewables:
        if own := [store for store in stores if store.charges_from == farm.name]:
            taken = draft.of("charge", own).sum("name")
            draft.require(f"farm {farm.name}", taken - draft.of("used", [farm]).sum("name") <= 0)
