"""Buses and links that the export adds, to limit or to measure a flow."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from storeplan.model.case import Case
from storeplan.model.matrix.network import Sources
from storeplan.model.sizes import Sizes
from storeplan.outputs.export.components import add_account, branch_names, set_port, unused
from storeplan.outputs.export.stores import built_stores

METER = "meter"
"""The carrier of a bus that holds a copy of a flow."""


def add_site(network: pypsa.Network, label: str, bus: str, mw: float, **link: Any) -> str:
    """Add a bus, and a link of the same name from it to `bus`. Returns that name."""
    taken = pd.Index([*network.buses.index, *branch_names(network)])
    site = unused(label, taken)
    network.add("Bus", site, **network.buses.loc[bus, ["x", "y", "carrier"]])
    network.add("Link", site, bus0=site, bus1=bus, p_nom=mw, p_nom_opt=mw, **link)
    return site


def add_meter(
    network: pypsa.Network, label: str, links: Sequence[str], share: Any = 1.0, **account: Any
) -> str:
    """An account whose output is `share` times the flow on these links. Returns its name.

    The links write that copy of their flow to a bus apart, where the account takes it up.
    """
    tally, table = unused(label, network.buses.index.union(branch_names(network))), network.links
    network.add("Bus", tally, carrier=METER, **network.buses.iloc[0][["x", "y"]])
    used = table.loc[links].filter(like="bus").fillna("").astype(bool).any()
    port = next(n for n in count(2) if not used.get(f"bus{n}"))
    set_port(network, links, port, tally, share)
    return add_account(network, label, bus=tally, sign=-1, **account)


def fence_farms(network: pypsa.Network, case: Case, sizes: Sizes) -> list[str]:
    """Move each farm that has a connection limit, with the stores that share it, behind a link of
    that rating. Move it with its own stores behind a further link, which only exports.

    Returns the names of the second kind of link.
    """
    links, generators = [], Sources.of(case.system).used
    built = built_stores(case, sizes)
    for i, farm in enumerate(case.system.renewables):
        bus = farm.bus
        if farm.connection_mw is not None:
            bus = add_site(network, f"{farm.name} connection", bus, farm.connection_mw, p_min_pu=-1)
            sharing = [store.name for store in built if store.shares_connection == farm.name]
            network.storage_units.loc[sharing, "bus"] = bus
        if own := [store.name for store in built if store.charges_from == farm.name]:
            stores = network.storage_units.loc[own]
            available = case.profile[0, :, i] * sizes.scale[i]
            most = np.abs(available).max() + stores["p_nom"] @ stores["p_max_pu"]
            # A farm whose series is negative draws that much from the grid.
            drawn = pd.Series(np.minimum(available, 0) / (most or 1.0), network.snapshots)
            bus = add_site(network, f"{farm.name} site", bus, most, p_min_pu=drawn)
            network.storage_units.loc[own, "bus"] = bus
            links.append(bus)
        network.generators.loc[generators[i], "bus"] = bus
    return links


def site_flows(network: pypsa.Network, sites: Sequence[str]) -> pd.DataFrame:
    """The flow on the links of `add_site`, from the operation of what lies behind them."""
    flows = pd.DataFrame(0.0, network.snapshots, list(sites))
    for site in reversed(sites):  # a site is added before any that lies behind it
        for kind in (network.components[k] for k in ("Generator", "StorageUnit", "Store", "Load")):
            signs = kind.static.loc[kind.static["bus"] == site, "sign"]
            flows[site] += (kind.dynamic["p"][signs.index] * signs).sum(axis=1)
        if (outer := network.links.loc[site, "bus1"]) in flows:
            flows[outer] += flows[site]
    return flows


def read_meters(network: pypsa.Network) -> None:
    """Give the accounts of `add_meter` the output that goes with the links' further ports."""
    generators, links, readings = network.generators, network.links, {}
    for port in network.components["Link"].additional_ports:
        metered = links[links[f"bus{port}"].map(network.buses["carrier"]) == METER]
        for tally, own in metered.groupby(f"bus{port}").groups.items():
            for meter in generators.index[generators["bus"] == tally]:
                readings[meter] = -network.links_t[f"p{port}"][own].sum(axis=1)
                if generators.loc[meter, "p_nom_extendable"]:
                    least = generators.loc[meter, "p_nom_min"]
                    generators.loc[meter, "p_nom_opt"] = max(least, readings[meter].max())
    if readings:
        network.generators_t["p"] = network.generators_t["p"].assign(**readings)


def price_sites(network: pypsa.Network) -> None:
    """A site has the price of the bus that it hangs on, and a meter none."""
    prices, links = network.buses_t["marginal_price"], network.links
    found = dict(prices.items())
    for bus in network.buses.index[len(prices.columns) :]:
        found[bus] = found[links.at[bus, "bus1"]] if bus in links.index else 0.0
    network.buses_t["marginal_price"] = pd.DataFrame(found).rename_axis(columns="name")
