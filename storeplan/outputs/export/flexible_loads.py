"""A flexible load is a load at its even pace, beside a store that holds how far it is ahead.

Both stand behind a link that limits what they draw. Between that link and the grid stands a
generator for what of it goes unserved.
"""

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from storeplan.model.case import Case
from storeplan.model.matrix.network import Sources
from storeplan.outputs.export.components import account, add_account, set_series, unused
from storeplan.outputs.export.sites import add_site

CARRIER = "flexible load"


def add_flexible_loads(network: pypsa.Network, case: Case) -> None:
    windows, price = case.load_windows, case.system.unserved_cost
    for i, load in enumerate(case.system.flexible_loads):
        drawing = {"p_min_pu": -1.0, "p_max_pu": 0.0}
        outer = add_site(network, f"{load.name} supply", load.bus, load.max_mw, **drawing)
        shed = {"bus": outer, "sign": 1, "carrier": "unserved", "marginal_cost": price}
        add_account(network, f"{load.name} unserved", p_nom=load.max_mw, **shed)
        site = add_site(network, f"{load.name} window", outer, load.max_mw, p_max_pu=0.0)
        set_series(network, "Link", "p_min_pu", [site], -windows.most_mw[:, [i]] / load.max_mw)
        pace = pd.Series(windows.even_mw[:, i], network.snapshots)
        network.add("Load", unused(load.name, network.loads.index), bus=site, p_set=pace)
        size = {"e_nom": load.energy_mwh, "e_nom_opt": load.energy_mwh}
        network.add("Store", load.name, bus=site, carrier=CARRIER, **size)
        for key, mwh in (("e_min_pu", -windows.behind_mwh), ("e_max_pu", windows.ahead_mwh)):
            set_series(network, "Store", key, [load.name], mwh[1:, [i]] / load.energy_mwh)


def operate_flexible_loads(network: pypsa.Network, case: Case, schedule: xr.Dataset) -> None:
    """What a bus sheds beyond its fixed demand moves to its flexible loads, in proportion."""
    if not (loads := case.system.flexible_loads):
        return
    drawn, at, names = schedule["flexible"].values, case.at_buses(loads), [x.name for x in loads]
    set_series(network, "Store", "e", names, schedule["ahead"].values)
    set_series(network, "Store", "p", names, case.load_windows.even_mw - drawn)
    beyond = np.maximum(schedule["unserved"].values - np.maximum(case.fixed_demand[0], 0), 0)
    shed = drawn * ((beyond / np.maximum(drawn @ at, 1e-12)) @ at.T)
    network.generators_t["p"][Sources.of(case.system).unserved] -= shed @ at
    accounts = [account(network, f"{name} unserved")[0] for name in names]
    set_series(network, "Generator", "p", accounts, shed)
