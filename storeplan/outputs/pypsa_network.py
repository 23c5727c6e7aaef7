"""The PyPSA network for users: first with its series, then with the plan and its operation.

With the plan in it, `network.optimize()` gives the first scenario's yearly operating cost with
foresight, except for what `network.meta["left_out"]` lists.
"""

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from storeplan.model.case import Case
from storeplan.model.costs import column_prices
from storeplan.model.matrix.inputs import least_profile
from storeplan.model.matrix.network import Sources, build_network
from storeplan.model.sizes import Sizes
from storeplan.outputs.export import connections, cost_steps, lines, policy, sites, stores, units
from storeplan.outputs.export.components import (
    BRANCHES,
    account,
    add_account,
    limit_generators,
    set_values,
)
from storeplan.outputs.export.left_out import left_out
from storeplan.scenarios.ensemble import Ensemble

FIXED_COST = "fixed operating cost"


def planned_network(case: Case, ensemble: Ensemble, sizes: Sizes) -> pypsa.Network:
    """The case's first scenario at these sizes, ready to be solved."""
    network = network_with_series(case, ensemble)
    build_into(network, case, sizes)
    return network


def network_with_series(case: Case, ensemble: Ensemble) -> pypsa.Network:
    """The case's first scenario, with all that does not depend on the plan."""
    system, names = case.system, Sources.of(case.system)
    network = build_network(system, case.times, case.step_hours)
    # The model saves time by leaving out PyPSA's standard types, but its export expects them.
    for kind in network.standard_type_components:
        types = network.components[kind].ctype.standard_types
        network.add(kind, types.index, **types)
    network.snapshot_weightings["objective"] *= case.per_year
    values = ensemble.values[ensemble.names.index(case.names[0])]
    series = pd.DataFrame(values, ensemble.times, list(ensemble.series)).loc[case.times]
    if system.loads:
        demand = {x.name: x.scale * (series[x.series] if x.series else 1.0) for x in system.loads}
        buses = [load.bus for load in system.loads]
        network.add("Load", list(demand), bus=buses, p_set=pd.DataFrame(demand, case.times))
    limit_generators(network, names.unserved, np.maximum(case.demand[0], 0))
    _limit_farms(network, case, Sizes.today(system))
    running = column_prices(case.scenario(0))
    for kind, labels in vars(names).items():
        set_values(network, "Generator", "marginal_cost", labels, running[kind][0])
    units.describe_units(network, case)
    stores.describe_stores(network, case)
    network.sanitize()
    return network


def build_into(network: pypsa.Network, case: Case, sizes: Sizes) -> None:
    """Fix every size, and add the costs and limits that depend on them."""
    stores.size_stores(network, case, sizes)
    units.size_units(network, case, sizes)
    lines.lay_lines(network, case, sizes)
    _limit_farms(network, case, sizes)
    connections.add_connections(network, case, sizes)
    _size_dumps(network, case)
    _add_fixed_cost(network, case, sizes)
    site_links = sites.fence_farms(network, case, sizes)
    cost_steps.add_cost_steps(network, case)
    policy.add_co2_cap(network, case)
    policy.add_renewable_share(network, case, site_links)
    network.generators["p_nom_opt"] = network.generators["p_nom"]
    if "account" in network.generators:
        network.generators["account"] = network.generators["account"].fillna("")
    network.sanitize()
    for counted in network.global_constraints["carrier_attribute"]:
        network.carriers[counted] = network.carriers[counted].fillna(0.0)
    for port in network.components["Link"].additional_ports:
        network.links.fillna({f"bus{port}": "", f"efficiency{port}": 1.0}, inplace=True)
    network.meta = {"left_out": left_out(case, sizes)}


def operate_into(network: pypsa.Network, case: Case, sizes: Sizes, schedule: xr.Dataset) -> None:
    """Attach the first scenario's operation. `state_of_charge` is the level above the floor."""
    first, names = schedule.isel(scenario=0), Sources.of(case.system)
    network.set_snapshots(pd.DatetimeIndex(first["time"].values))

    def table(name: str, labels: list[str] | pd.Index) -> pd.DataFrame:
        return pd.DataFrame(first[name].values, network.snapshots, pd.Index(labels, name="name"))

    outputs = [table(kind, labels) for kind, labels in vars(names).items()]
    outputs.append(pd.DataFrame(1.0, network.snapshots, account(network, FIXED_COST)))
    outputs.append(connections.trades(network, case, first))
    network.generators_t["p"] = pd.concat(outputs, axis=1).rename_axis(columns="name")
    network.generators_t["status"] = table("on", names.output)
    units.start_as_operated(network, case, first["on"].values[0] > 0.5)
    network.loads_t["p"] = network.get_switchable_as_dense("Load", "p_set").rename_axis(
        columns="name"
    )
    network.buses_t["marginal_price"] = table("price", case.system.names["bus"])
    labels, dynamic = network.storage_units.index, network.storage_units_t
    dynamic["p_store"], dynamic["p_dispatch"] = table("charge", labels), table("discharge", labels)
    dynamic["p"] = dynamic["p_dispatch"] - dynamic["p_store"]
    dynamic["spill"] = table("spill", labels)
    floor = stores.floor_mwh(case, sizes)
    dynamic["state_of_charge"] = (table("level", labels) - floor).clip(lower=0)
    sent, returned = lines.line_flows(case, first)
    stepped = cost_steps.step_flows(network)
    sited = [link for link in network.links.index if link not in sent and link not in stepped]
    added = stepped.join(sites.site_flows(network, sited))
    for end, flows in (("p0", sent.join(added)), ("p1", returned.join(-added))):
        for branches in (network.components[kind] for kind in BRANCHES):
            branches.dynamic[end] = flows[branches.static.index].rename_axis(columns="name")
    sites.read_meters(network)
    policy.settle_accounts(network)
    if case.system.co2:  # per tonne, and negative as PyPSA's dual of an upper limit is
        network.global_constraints.loc[policy.EXCESS, "mu"] = -float(first["co2_price"].mean())


def _limit_farms(network: pypsa.Network, case: Case, sizes: Sizes) -> None:
    least = least_profile(case.system, case.profile[0]) * sizes.scale
    limit_generators(network, Sources.of(case.system).used, case.profile[0] * sizes.scale, least)


def _size_dumps(network: pypsa.Network, case: Case) -> None:
    """PyPSA needs a size. No bus can dump more than all that is fed in anywhere."""
    if case.system.dump_cost is not None:
        shares = network.get_switchable_as_dense("Generator", "p_max_pu").max().clip(lower=1)
        supply = network.generators["p_nom"] @ shares + network.storage_units["p_nom"].sum()
        fed_in = np.maximum(-case.demand[0], 0).sum(axis=1).max()
        network.generators.loc[Sources.of(case.system).dump, "p_nom"] = supply + fed_in


def _add_fixed_cost(network: pypsa.Network, case: Case, sizes: Sizes) -> None:
    """Curtailment is charged on all that is available, and paid back on what is used."""
    spill_cost = case.resolve([case.system.spill_cost(farm) for farm in case.system.renewables])
    hourly = (
        (case.profile[0] * spill_cost[0]) @ sizes.scale
        + units.period_cost_per_hour(case, sizes)
        + stores.fixed_store_cost(case, sizes)
        + case.billed("fixed").sum(axis=1) / case.step_hours
    )
    if hourly.any():
        cost = pd.Series(hourly, network.snapshots)
        add_account(network, FIXED_COST, p_nom=1.0, p_min_pu=1.0, marginal_cost=cost)
