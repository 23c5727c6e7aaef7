"""Converters as PyPSA's links, with a port for each output."""

import pandas as pd
import pypsa
import xarray as xr

from storeplan.model.case import Case
from storeplan.model.matrix.network import Sources
from storeplan.outputs.export.components import branch_names, set_port, set_values, unused


def lay_converters(network: pypsa.Network, case: Case) -> None:
    """In place of the generators that stand for them in the model's own network."""
    names, ports = Sources.of(case.system).output, iter(case.efficiencies[0].T)
    for unit, name in zip(case.system.generators, names, strict=True):
        if not unit.outputs:
            continue
        link, size = unused(name, branch_names(network)), network.generators.loc[name, "p_nom"]
        kept = network.generators.loc[name, ["carrier", "marginal_cost_quadratic"]].to_dict()
        ends = {"bus0": unit.bus, "bus1": unit.outputs[0].bus}
        network.add("Link", link, **ends, p_nom=size, p_nom_opt=size, **kept)
        network.links.loc[link, "converter"] = name
        for key in ("p_max_pu", "marginal_cost"):
            values = network.get_switchable_as_dense("Generator", key, inds=pd.Index([name]))
            set_values(network, "Link", key, [link], values.to_numpy())
        for port, output in enumerate(unit.outputs, start=1):
            set_port(network, [link], port, output.bus, next(ports))
        network.remove("Generator", name)


def converter_links(network: pypsa.Network) -> dict[str, str]:
    """By the name of each converter."""
    labels = network.links.get("converter", pd.Series()).dropna()
    return {name: str(link) for link, name in labels.items() if name}


def converter_flows(network: pypsa.Network, case: Case, schedule: xr.Dataset) -> pd.DataFrame:
    """What each of those links takes."""
    taken = pd.DataFrame(
        -schedule["output"].values, network.snapshots, Sources.of(case.system).output
    )
    links = converter_links(network)
    return taken[list(links)].rename(columns=links)


def most_converted_mw(network: pypsa.Network, case: Case) -> float:
    """No step has more taken or given by all converters together."""
    names, links = Sources.of(case.system).output, converter_links(network)
    gains = abs(case.efficiencies[0]).max(axis=0) + 1
    sizes = [network.links.loc[links[names[i]], "p_nom"] for i, _ in case.system.ports]
    return float(gains @ sizes)
