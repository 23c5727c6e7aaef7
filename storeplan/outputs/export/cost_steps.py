"""Piecewise-linear costs. The unit stands at a bus of its own, with a link out for each piece.

PyPSA's own piecewise costs cannot be joined with a cost that varies in time.
"""

import numpy as np
import pandas as pd
import pypsa

from storeplan.model.case import Case
from storeplan.model.matrix.network import Sources
from storeplan.outputs.export.components import branch_names, unused
from storeplan.outputs.export.sites import add_site
from storeplan.outputs.export.units import output_shares


def add_cost_steps(network: pypsa.Network, case: Case) -> None:
    units, names = case.system.generators, Sources.of(case.system).output
    for unit, name, least, most in zip(
        units, names, *(s.T for s in output_shares(case)), strict=True
    ):
        if not unit.cost_steps or unit.outputs:
            continue
        starts, extras = np.array(sorted(unit.cost_steps)).T
        size = unit.capacity_mw or 1.0
        # The first link carries what costs nothing extra, and all that the unit consumes.
        limits = {"p_min_pu": min(least.min(), 0), "p_max_pu": starts[0] / size}
        site = add_site(network, f"{name} output", unit.bus, size, **limits)
        network.generators.loc[name, "bus"] = site
        widths = np.diff(starts, append=max(starts[-1], size * most.max()))
        for start, width, extra in zip(starts, widths, extras.cumsum(), strict=True):
            link = unused(f"{name} above {start:g} MW", branch_names(network))
            rating = {"p_nom": width, "p_nom_opt": width}
            network.add("Link", link, bus0=site, bus1=unit.bus, marginal_cost=extra, **rating)
            network.links.loc[link, "above_mw"] = start


def step_flows(network: pypsa.Network) -> pd.DataFrame:
    """The flow on those links, from the units' output."""
    links, generators, flows = network.links, network.generators, {}
    steps = links[links["above_mw"].notna()] if "above_mw" in links else links[:0]
    for site, own in steps.groupby("bus0"):
        output = network.generators_t["p"][generators.index[generators["bus"] == site][0]]
        flows[site] = output.clip(upper=own["above_mw"].min())
        for name, link in own.iterrows():
            flows[name] = (output - link["above_mw"]).clip(0, link["p_nom"])
    return pd.DataFrame(flows, network.snapshots)
