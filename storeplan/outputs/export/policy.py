"""The CO2 cap and the renewable share, as PyPSA's global constraints.

Each bounds Σ weighting × output × an attribute of the generator's carrier / its efficiency.
What exceeds the cap, or falls short of the share, is the output of a priced account.
"""

import numpy as np
import pandas as pd
import pypsa

from storeplan.model.case import Case
from storeplan.model.matrix.network import Sources
from storeplan.outputs.export.components import account, add_account, add_total
from storeplan.outputs.export.sites import add_meter

EXCESS, SHORTFALL, DELIVERED = "CO2 excess", "renewable shortfall", "renewable sites"


def add_co2_cap(network: pypsa.Network, case: Case) -> None:
    system = case.system
    if not system.co2:
        return
    rates = pd.Series(map(system.co2_rate, system.generators), Sources.of(system).output, float)
    rates = rates[rates > 0]
    # Units of one carrier may emit at different rates, which their efficiencies then tell apart.
    highest = rates.groupby(network.generators.loc[rates.index, "carrier"]).transform("max")
    network.generators.loc[rates.index, "efficiency"] = highest / rates
    most = float(rates @ network.generators.loc[rates.index, "p_nom"])
    excess = add_account(network, EXCESS, p_nom=most, marginal_cost=system.co2.excess_cost)
    cap = system.co2.cap_t_per_year
    add_total(network, EXCESS, "co2_emissions", "<=", cap, {**highest.to_dict(), excess: -1.0})


def add_renewable_share(network: pypsa.Network, case: Case, site_links: list[str]) -> None:
    """A farm with stores of its own counts for what leaves its site."""
    policy, names = case.system.renewable_share, Sources.of(case.system)
    if not policy:
        return
    at_site = network.generators["bus"].isin(network.links.loc[site_links, "bus0"])
    counted = {name: 1.0 for name in names.used if not at_site[name]}
    counted |= dict.fromkeys(names.dump, -1.0)
    if site_links:
        most = network.links.loc[site_links, "p_nom"].sum()
        counted[add_meter(network, DELIVERED, site_links, p_nom=most, p_min_pu=-1.0)] = 1.0
    shares = network.get_switchable_as_dense("Generator", "p_max_pu").abs().max().clip(lower=1)
    most = network.generators["p_nom"] @ shares + np.abs(case.demand[0]).sum(axis=1).max()
    counted[add_account(network, SHORTFALL, p_nom=most, marginal_cost=policy.shortfall_cost)] = 1.0
    least = policy.share * network.snapshot_weightings["generators"] @ case.demand[0].sum(axis=1)
    add_total(network, SHORTFALL, "renewable", ">=", least, counted)


def settle_accounts(network: pypsa.Network) -> None:
    """Give the accounts the output that goes with the other generators', spread evenly."""
    output, hours = network.generators_t["p"], network.snapshot_weightings["generators"]
    for label, limit in network.global_constraints.filter([EXCESS, SHORTFALL], axis=0).iterrows():
        generators = network.generators.loc[output.columns]
        rates = generators["carrier"].map(network.carriers[limit["carrier_attribute"]])
        over = hours @ output @ (rates / generators["efficiency"]) - limit["constant"]
        missed = max(over if limit["sense"] == "<=" else -over, 0.0)
        output[account(network, label)[0]] = missed / hours.sum()
