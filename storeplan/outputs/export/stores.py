"""Stores as PyPSA's storage units, which hold the energy above the floor."""

import numpy as np
import pypsa

from storeplan.model.case import Case, attribute
from storeplan.model.physics.budgets import per_mwh_of_energy
from storeplan.model.sizes import Sizes
from storeplan.outputs.export.components import add_total, set_values
from storeplan.study.schema.storage import Storage


def describe_stores(network: pypsa.Network, case: Case) -> None:
    """A storage unit has no price for charging, so that is put on the other terms of its balance:

    η_c charge(t) = discharge(t) / η_d + spill(t) - inflow(t) + (stored(t) - r stored(t-1)) / Δt

    `fixed_store_cost` has the terms that are constant.
    """
    stores, names = case.stores, list(network.storage_units.index)
    cyclic = attribute(stores, "cyclic").astype(bool)
    network.storage_units["cyclic_state_of_charge"] = cyclic
    per_stored = _price_of_stored(case)
    weights = case.step_weights[0][:, None]
    following = np.roll(weights * per_stored, -1, axis=0) / weights
    following[-1] *= cyclic
    has_inflow = [store.inflow is not None for store in stores]
    for key, values in {
        "marginal_cost": case.values(stores, "discharge_cost")[0]
        + per_stored / attribute(stores, "discharge_efficiency"),
        "spill_cost": case.values(stores, "spill_cost")[0] + per_stored * has_inflow,
        "marginal_cost_storage": (per_stored - _kept(case) * following) / case.step_hours,
        "inflow": case.values(stores, "inflow")[0],
    }.items():
        set_values(network, "StorageUnit", key, names, values)


def size_stores(network: pypsa.Network, case: Case, sizes: Sizes) -> None:
    """A storage unit's `max_hours` covers the usable energy, and all else is a share of `p_nom`."""
    stores, table = case.stores, network.storage_units
    charging = sizes.charging_mw(stores)
    # A store that cannot discharge may still fill, so it needs a rating to hang its energy on.
    nominal = np.select([sizes.power_mw > 0, sizes.built], [sizes.power_mw, 1.0])

    def per_mw(amounts: np.ndarray, unbuilt: float) -> np.ndarray:
        return np.divide(amounts, nominal, out=np.full(len(stores), unbuilt), where=nominal > 0)

    table["p_nom"] = table["p_nom_opt"] = nominal
    table["p_nom_extendable"] = False
    table["energy_mwh"] = sizes.energy_mwh
    top = sizes.floor_mwh(stores) + sizes.usable_mwh(stores)
    top = np.minimum(top, _constant(case, "max_level_mwh", np.inf))
    table["max_hours"] = per_mw(top - floor_mwh(case, sizes), 0.0)
    table["p_max_pu"] = per_mw(sizes.power_mw, 1.0) * attribute(stores, "discharge_per_mw")
    table["p_min_pu"] = -per_mw(charging, 1.0) * attribute(stores, "charge_per_mw")
    table["state_of_charge_initial"] = first = _first_level(case, sizes)
    set_values(network, "StorageUnit", "inflow", list(table.index), _net_inflow(case, sizes))
    for i, least in enumerate(_held(case, sizes, "target")):
        if least > 0:
            label, drawn = f"{stores[i].name} last level", {stores[i].name: 1.0}
            add_total(network, label, f"drawn_{i}", "<=", first[i] - least, {}, drawn)


def fixed_store_cost(case: Case, sizes: Sizes) -> np.ndarray:
    """Per hour in each step: takes back the price of charging from what was never charged."""
    given = _net_inflow(case, sizes)
    given[0] += _first_level(case, sizes) / case.step_hours
    return -(given * _price_of_stored(case)).sum(axis=1)


def built_stores(case: Case, sizes: Sizes) -> list[Storage]:
    return [store for store, built in zip(case.stores, sizes.built, strict=True) if built]


def floor_mwh(case: Case, sizes: Sizes) -> np.ndarray:
    """The level that a storage unit counts as empty."""
    return np.maximum(sizes.floor_mwh(case.stores), _constant(case, "min_level_mwh", 0.0))


def _constant(case: Case, key: str, otherwise: float) -> np.ndarray:
    """Each store's limit on its level, if that is a number."""
    limits = [getattr(store, key) for store in case.stores]
    return np.array([otherwise if isinstance(x, str | None) else x for x in limits], dtype=float)


def _held(case: Case, sizes: Sizes, key: str) -> np.ndarray:
    """A level that the model counts from `soc_min`, as the storage unit counts it."""
    raised = floor_mwh(case, sizes) - sizes.floor_mwh(case.stores)
    return per_mwh_of_energy(case)[key] * sizes.energy_mwh - raised


def _kept(case: Case) -> np.ndarray:
    return (1 - attribute(case.stores, "self_discharge_per_hour")) ** case.step_hours


def _price_of_stored(case: Case) -> np.ndarray:
    return case.values(case.stores, "charge_cost")[0] / attribute(case.stores, "charge_efficiency")


def _first_level(case: Case, sizes: Sizes) -> np.ndarray:
    """PyPSA applies no standing loss in the first step, so that is taken off beforehand."""
    return _kept(case) * _held(case, sizes, "initial_soc") * (1 - attribute(case.stores, "cyclic"))


def _net_inflow(case: Case, sizes: Sizes) -> np.ndarray:
    """Less the self-discharge of the energy below the floor."""
    leak = (1 - _kept(case)) * floor_mwh(case, sizes) / case.step_hours
    return case.values(case.stores, "inflow")[0] - leak
