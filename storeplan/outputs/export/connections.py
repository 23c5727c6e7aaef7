"""Connections as generators: one that imports, and one of negative sign that exports.

A demand charge is an extendable meter of the import, whose capital cost is the rate. Under net
metering a second exporter earns the import price, and a global constraint holds it to the imports.
"""

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from storeplan.model.case import Case
from storeplan.model.sizes import Sizes
from storeplan.outputs.export.components import account, add_account, add_total, set_values
from storeplan.outputs.export.converters import most_converted_mw
from storeplan.outputs.export.lines import most_loss_mw
from storeplan.outputs.export.sites import add_meter, add_site
from storeplan.outputs.export.units import output_shares
from storeplan.tariffs.billing import Billing


def add_connections(network: pypsa.Network, case: Case, sizes: Sizes) -> None:
    bought, sold = (prices[0] for prices in case.trade_prices)
    # PyPSA needs a size. An import without a limit is of no use beyond all that could take it.
    consumed = np.maximum(case.fixed_demand[0], 0).sum(1) + case.load_windows.most_mw.sum(1)
    consumed += np.maximum(-case.profile[0], 0) @ sizes.scale + most_converted_mw(network, case)
    stores, units = network.storage_units, case.system.generators
    takers = consumed.max() - stores["p_nom"] @ stores["p_min_pu"] + sizes.export_mw.sum()
    takers += np.maximum(-output_shares(case)[0], 0).max(axis=0) @ sizes.capacity_mw(units)
    takers += most_loss_mw(case, sizes)

    def trader(label: str, bus: str, sign: int, mw: float, price: np.ndarray) -> str:
        name = add_account(network, label, bus=bus, sign=sign, p_nom=mw)
        set_values(network, "Generator", "marginal_cost", [name], sign * price[:, None])
        return name

    for i, each in enumerate(case.system.connections):
        inward = sizes.import_mw[i] if each.is_limited("import") else takers
        outward, source, sink = sizes.export_mw[i], each.bus, each.bus
        if (billing := case.billings[i]) and billing.charges:
            source = add_site(network, f"{each.name} supply", each.bus, inward)
            _add_demand_charges(network, case, each.name, billing, source)
        importer = trader(f"{each.name} import", source, 1, inward, bought[:, i])
        if each.nets:
            sink = add_site(
                network, f"{each.name} sales", each.bus, outward, p_min_pu=-1, p_max_pu=0
            )
            netter = trader(f"{each.name} netting", sink, -1, outward, bought[:, i])
            rates = {netter: 1.0, importer: -1.0}
            add_total(network, f"{each.name} net metering", f"netted_{i}", "<=", 0.0, rates)
        trader(f"{each.name} export", sink, -1, outward, sold[:, i])


def _add_demand_charges(
    network: pypsa.Network, case: Case, name: str, billing: Billing, link: str
) -> None:
    for charge in billing.charges:
        share = np.zeros(case.steps)
        for peak, part in charge.shares:
            steps = billing.meters[peak].steps
            share[steps] = np.maximum(share[steps], part)
        add_meter(
            network,
            f"{name} {charge.row.name} {charge.month.label}",
            [link],
            share,
            p_nom_extendable=True,
            p_nom_min=charge.row.least_mw,
            capital_cost=charge.rate * billing.month_weight * case.per_year,
        )


def trades(network: pypsa.Network, case: Case, schedule: xr.Dataset) -> pd.DataFrame:
    """The output of the generators of `add_connections`, from one scenario's schedule."""
    outputs: dict[str, np.ndarray] = {}
    for i, each in enumerate(case.system.connections):
        imported, exported, netted = (
            schedule[key].values[:, i] for key in ("imported", "exported", "netted")
        )
        parts = {"import": imported, "export": exported - netted, "netting": netted}
        for part, mw in parts.items():
            outputs |= dict.fromkeys(account(network, f"{each.name} {part}"), mw)
    return pd.DataFrame(outputs, network.snapshots)
