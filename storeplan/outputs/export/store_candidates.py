"""Candidate stores. One with a fixed duration is an extendable storage unit. Any other is a store
on a bus of its own, between a link that charges and one that discharges.

Both links have the rated power as their nominal size.
"""

import numpy as np
import pandas as pd
import pypsa

from storeplan.model.case import Case
from storeplan.model.sizes import Sizes, prices
from storeplan.outputs.export.candidates import Opened, extend
from storeplan.outputs.export.capital import Holder
from storeplan.outputs.export.components import add_account, branch_names, set_values, unused
from storeplan.outputs.export.size_rules import SizeRule
from storeplan.study.schema.storage import Storage

LEVEL_KEYS = ("initial_soc", "final_soc_min", "min_level_mwh", "max_level_mwh")
"""PyPSA has these in MWh or in shares, and so cannot hold them for an energy that it chooses."""


def needs_links(store: Storage) -> bool:
    leaks = store.self_discharge_per_hour and store.floor_soc
    return not store.existing and bool(
        not store.duration_hours or store.rates_charging_apart or leaks
    )


def without_levels(case: Case) -> Case:
    """The candidates lose their `LEVEL_KEYS`. One that had a first level starts empty."""

    def plain(store: Storage) -> Storage:
        changes = dict.fromkeys(LEVEL_KEYS) | {"boundary": "cyclic" if store.cyclic else "empty"}
        return store if store.existing else store.model_copy(update=changes)

    return case.with_system(storage=tuple(map(plain, case.stores)))


def as_laid_out(case: Case) -> Case:
    """The same, without the price of charging where a link will carry it."""
    stores = without_levels(case).stores
    free = (s.model_copy(update={"charge_cost": 0.0}) if needs_links(s) else s for s in stores)
    return case.with_system(storage=tuple(free))


def open_stores(network: pypsa.Network, case: Case, laid: Sizes) -> tuple[Opened, list[SizeRule]]:
    """The network has them as storage units at the sizes `laid`, which have 1 MW."""
    opened, rules, price = Opened(), [], prices(case.system)
    payments = price["firm_mw"] * laid.firm_mw(case.stores)
    for i, store in enumerate(case.stores):
        if needs_links(store):
            own = _lay_links(network, case, store)
            rules += _shape(store, own)
            limits = {"power_mw": store.max_power_mw, "energy_mwh": store.max_energy_mwh}
            modules = {"power_mw": store.module_mw, "energy_mwh": store.module_mwh}
            for field, holder in own.items():
                most = limits.get(field, store.max_charge_power_mw)
                cost = price[field][i] * (field in limits or store.rates_charging_apart)
                extend(network, holder, cost, 0.0, most, modules.get(field))
            if not store.rates_charging_apart:
                del own["charge_mw"]
            opened |= {(field, i): holder for field, holder in own.items()}
        elif hours := not store.existing and store.duration_hours:
            holder = opened["power_mw", i] = Holder("StorageUnit", store.name)
            opened["energy_mwh", i] = holder._replace(factor=hours)
            cost = price["power_mw"][i] + hours * price["energy_mwh"][i] + payments[i]
            limits_mw = np.array([store.max_power_mw, store.max_energy_mwh], float) / [1, hours]
            most = np.nan_to_num(limits_mw, nan=np.inf).min()
            module = store.module_mw or (store.module_mwh or 0.0) / hours
            extend(network, holder, cost, 0.0, most, module)
    del network.storage_units["energy_mwh"]
    return opened, rules


def _lay_links(network: pypsa.Network, case: Case, store: Storage) -> dict[str, Holder]:
    """The component of each of its sizes."""
    outer, carrier = network.storage_units.loc[store.name, ["bus", "carrier"]]
    network.remove("StorageUnit", store.name)
    inner, name = unused(store.name, network.buses.index), unused(store.name, network.stores.index)
    network.add("Bus", inner, carrier=store.technology, **network.buses.loc[outer, ["x", "y"]])
    floor = store.floor_share * store.cyclic  # one that starts empty counts from its floor
    levels = {"e_min_pu": floor, "e_max_pu": floor + store.usable_share, "e_cyclic": store.cyclic}
    leak = store.self_discharge_per_hour
    network.add("Store", name, bus=inner, carrier=carrier, standing_loss=leak, **levels)
    found, out = {"energy_mwh": Holder("Store", name)}, store.discharge_efficiency
    # Limits and prices are at the grid's side, of which a link counts only what it takes.
    for field, way, bus0, bus1, at_grid in (
        ("charge_mw", "charge", outer, inner, 1.0),
        ("power_mw", "discharge", inner, outer, out),
    ):
        network.add(
            "Link",
            link := unused(f"{store.name} {way}r", branch_names(network)),
            bus0=bus0,
            bus1=bus1,
            carrier=f"{carrier} {way}r",
            efficiency=getattr(store, f"{way}_efficiency"),
            p_max_pu=getattr(store, f"{way}_per_mw") / at_grid,
        )
        price = at_grid * case.values([store], f"{way}_cost")[0]
        set_values(network, "Link", "marginal_cost", [link], price)
        found[field] = Holder("Link", link)
    if store.inflow is not None:
        inflow, label = case.values([store], "inflow")[0], f"{store.name} inflow"
        fed = pd.Series(-inflow[:, 0], network.snapshots)
        network.add("Load", unused(label, network.loads.index), bus=inner, p_set=fed)
        spill = [add_account(network, f"{store.name} spill", bus=inner, sign=-1, p_nom=1.0)]
        set_values(network, "Generator", "p_max_pu", spill, np.maximum(inflow, 0))
        set_values(
            network, "Generator", "marginal_cost", spill, case.values([store], "spill_cost")[0]
        )
    return found


def _shape(store: Storage, own: dict[str, Holder]) -> list[SizeRule]:
    power, energy, rules = own["power_mw"], own["energy_mwh"], []
    if not store.rates_charging_apart:
        rules.append(
            SizeRule(f"{store.name} rating", {power: 1.0, own["charge_mw"]: -1.0}, 0.0, 0.0)
        )
    for key, least, most in (
        ("duration_hours", 0.0, 0.0),
        ("min_duration_hours", 0.0, None),
        ("max_duration_hours", None, 0.0),
    ):
        if hours := getattr(store, key):
            rules.append(SizeRule(f"{store.name} {key}", {energy: 1.0, power: -hours}, least, most))
    return rules
