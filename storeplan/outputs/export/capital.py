"""Which component of the network has each size, and what the plan pays for it."""

from typing import NamedTuple

import numpy as np
import pypsa

from storeplan.model.case import Case
from storeplan.model.matrix.network import Sources
from storeplan.model.sizes import NOTHING_MW, Sizes, investment_costs, prices
from storeplan.outputs.export.components import BRANCHES, account
from storeplan.outputs.export.converters import converter_links

NOMINAL = {"Line": "s_nom", "Transformer": "s_nom", "Store": "e_nom"}


class Holder(NamedTuple):
    """A size is `factor` times this component's."""

    kind: str
    name: str
    factor: float = 1.0

    @property
    def nominal(self) -> str:
        return NOMINAL.get(self.kind, "p_nom")


def holders(network: pypsa.Network, case: Case) -> dict[str, list[Holder]]:
    """By the field of `Sizes`, and then in its order. A store counts by its power."""
    system, names, links = case.system, Sources.of(case.system), converter_links(network)
    kinds = {name: kind for kind in BRANCHES for name in network.components[kind].static.index}

    def trader(name: str, way: str) -> str:
        return str(account(network, f"{name} {way}")[0])

    return {
        "power_mw": [Holder("StorageUnit", store.name) for store in case.stores],
        "scale": [Holder("Generator", name) for name in names.used],
        "unit_mw": [
            Holder("Link", links[name]) if name in links else Holder("Generator", name)
            for name in names.output
        ],
        "line_mw": [Holder(kinds[line.name], line.name) for line in system.lines],
        "import_mw": [Holder("Generator", trader(c.name, "import")) for c in system.connections],
        # Under net metering two generators export, through the link that is named as their bus.
        "export_mw": [
            Holder("Link", network.generators.loc[trader(c.name, "export"), "bus"])
            if c.nets
            else Holder("Generator", trader(c.name, "export"))
            for c in system.connections
        ],
    }


def charge_capital(network: pypsa.Network, case: Case, sizes: Sizes) -> None:
    """PyPSA charges its `capital_cost` on the whole size, so what is added is spread over that."""
    system, today = case.system, Sizes.today(case.system)
    paid, price = investment_costs(system, sizes), prices(system)
    yearly = {
        "power_mw": paid["storage"] + paid.get("capacity_payment", 0.0),
        "scale": paid["renewables"],
        "unit_mw": paid.get("generators", np.zeros(len(system.generators))),
        "line_mw": paid["lines"],
    }
    for field in ("import_mw", "export_mw"):
        if system.connections:
            yearly[field] = price[field] * (getattr(sizes, field) - getattr(today, field))
    for field, own in holders(network, case).items():
        for holder, cost in zip(own, yearly.get(field, ()), strict=True):
            table = network.components[holder.kind].static
            size = table.at[holder.name, holder.nominal]
            table.at[holder.name, "capital_cost"] = cost / size if size > NOTHING_MW else 0.0
