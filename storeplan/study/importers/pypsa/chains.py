"""A store on a bus of its own, with one link that charges it and one that discharges it.

PyPSA-Eur models batteries and hydrogen so. Where one storage row says the same, the four
components become that row. Otherwise the store takes the links' losses and costs, and the links
stay as lossless lines, rated at the grid's end. The optimum is the same either way.
"""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from storeplan.study.importers.pypsa.components import COMMITMENT, NOMINAL, Component
from storeplan.study.importers.pypsa.horizon import Horizon


@dataclass(frozen=True)
class Chain:
    store: Component
    bus: Component
    charger: Component
    discharger: Component
    merged: bool
    """Whether the bus and the links get no rows of their own."""
    most_mw: float
    """The most that the links can move into or out of the store."""

    def hand_over(self, horizon: Horizon) -> dict[str, Any]:
        """Take the losses and costs off the links, and return them as keys of the store."""
        going_out = self.discharger["efficiency"]
        keys = {
            "charge_efficiency": self.charger["efficiency"],
            "discharge_efficiency": going_out,
            "charge_cost": horizon.value(self.charger, "marginal_cost"),
            "discharge_cost": horizon.value(self.discharger, "marginal_cost", 1 / going_out),
        }
        self.discharger.values["p_max_pu"] *= going_out
        for link in (self.charger, self.discharger):
            link.values |= {"efficiency": 1.0, "marginal_cost": 0.0}
            link.varying.pop("marginal_cost", None)
        return keys

    def ratings(self, horizon: Horizon) -> dict[str, Any]:
        """The sizes of the links, once they have handed over, as keys of the merged row."""
        self.bus.skip("x", "y")
        keys: dict[str, Any] = {"bus": self.charger["bus0"], "rating": "grid"}
        for link, power in ((self.charger, "charge_power"), (self.discharger, "power")):
            link.skip(*COMMITMENT, "p_init")
            size = horizon.size(link).as_keys(link["p_max_pu"])
            if "expansion_cost" in size:
                keys[f"{power}_cost"] = size["expansion_cost"]
                keys[f"max_{power}_mw"] = size["max_capacity_mw"]
                keys["module_mw"] = size["module_mw"]  # a charger with modules is not merged
            else:
                keys[f"{power}_mw"] = size["capacity_mw"]
        return keys


def find_chains(parts: dict[str, list[Component]], named: Collection[str]) -> dict[str, Chain]:
    """By the name of the store. Buses and links among `named` are not merged away."""
    attached = Counter(
        part.values.get(f"bus{port}")
        for kind in parts.values()
        for part in kind
        for port in ("", "0", "1", *part.further_ports)
    )
    buses = {bus.name: bus for bus in parts["buses"]}
    inward = {link["bus1"]: link for link in parts["links"] if _is_simple(link)}
    outward = {link["bus0"]: link for link in parts["links"] if _is_simple(link)}
    chains = {}
    for store in parts["stores"]:
        bus, charger, discharger = (found.get(store["bus"]) for found in (buses, inward, outward))
        if not (bus and charger and discharger) or attached[bus.name] != 3:
            continue
        if charger["bus0"] != discharger["bus1"]:
            continue
        in_mw, out_mw = (
            math.inf if link["p_nom_extendable"] else link["p_nom"] * link["p_max_pu"]
            for link in (charger, discharger)
        )
        merged = _fits_one_row(store, charger, discharger)
        merged &= not any(part.name in named for part in (bus, charger, discharger))
        most_mw = max(in_mw * charger["efficiency"], out_mw)
        chains[store.name] = Chain(store, bus, charger, discharger, merged, most_mw)
    return chains


def _is_simple(link: Component) -> bool:
    if link.further_ports or {"p_min_pu", "p_max_pu", "efficiency"} & link.varying.keys():
        return False
    return link["p_min_pu"] == 0 < link["p_max_pu"] and 0 < link["efficiency"] <= 1


def _fits_one_row(store: Component, charger: Component, discharger: Component) -> bool:
    """A row either exists whole, or is a candidate whose three sizes all start from nothing."""
    if not all(link.never_ramps and not link["committable"] for link in (charger, discharger)):
        return False
    sizes = [(part, NOMINAL[part.kind]) for part in (store, charger, discharger)]
    growing = [part[f"{size}_extendable"] for part, size in sizes]
    if not any(growing):
        return True
    least = any(part[f"{size}_min"] for part, size in sizes)
    return all(growing) and not (least or charger["p_nom_mod"])
