"""The PyPSA network for users: first with its series, then with the plan and its operation.

With the plan in it, `network.optimize()` gives the first scenario's yearly operating cost with
foresight, except for what `network.meta["left_out"]` lists. `network.statistics()` gives the plan's
yearly costs and revenues.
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
from storeplan.outputs.export import (
    connections,
    converters,
    cost_steps,
    flexible_loads,
    lines,
    policy,
    sites,
    stores,
    units,
)
from storeplan.outputs.export.capital import charge_capital
from storeplan.outputs.export.components import (
    BRANCHES,
    account,
    add_account,
    limit_generators,
    set_series,
    set_values,
    tidy,
)
from storeplan.outputs.export.left_out import left_out
from storeplan.scenarios.ensemble import Ensemble
from storeplan.study.schema.assets import ELECTRICITY
from storeplan.study.schema.system import System

FIXED_COST = "fixed operating cost"


def network_with_series(case: Case, ensemble: Ensemble) -> pypsa.Network:
    """The case's first scenario, with all that does not depend on the plan."""
    system, names = case.system, Sources.of(case.system)
    network = build_network(system, case.times, case.step_hours)
    # The model saves time by leaving out PyPSA's standard types, but its export expects them.
    for kind in network.standard_type_components:
        types = network.components[kind].ctype.standard_types
        network.add(kind, types.index, **types)
    for key in ("objective", "generators"):  # so that costs and energies are both per year
        network.snapshot_weightings[key] *= case.per_year * case.step_weights[0]
    _name_carriers(network, system)
    values = ensemble.values[ensemble.names.index(case.names[0])]
    series = pd.DataFrame(values, ensemble.times, list(ensemble.series)).loc[case.times]
    if system.loads:
        demand = {x.name: x.scale * (series[x.series] if x.series else 1.0) for x in system.loads}
        buses = [load.bus for load in system.loads]
        network.add("Load", list(demand), bus=buses, p_set=pd.DataFrame(demand, case.times))
    limit_generators(network, names.unserved, np.maximum(case.fixed_demand[0], 0))
    _limit_farms(network, case, Sizes.today(system))
    running = column_prices(case.scenario(0))
    for kind, labels in vars(names).items():
        set_values(network, "Generator", "marginal_cost", labels, running[kind][0])
    units.describe_units(network, case)
    stores.describe_stores(network, case)
    network.sanitize()
    return network


def build_into(
    network: pypsa.Network, case: Case, sizes: Sizes, mw_per_scale: np.ndarray | float = 1.0
) -> None:
    """Fix every size, with what the plan pays for it. A farm is rated at `mw_per_scale`."""
    lay_out(network, case, sizes, mw_per_scale)
    add_fixed_cost(network, case, sizes)
    charge_capital(network, case, sizes)
    network.generators["p_nom_opt"] = network.generators["p_nom"]
    tidy(network)
    network.meta = {"left_out": left_out(case, sizes)}


def lay_out(
    network: pypsa.Network, case: Case, sizes: Sizes, mw_per_scale: np.ndarray | float = 1.0
) -> None:
    """Give every asset these sizes, and add the components and limits that depend on them."""
    stores.size_stores(network, case, sizes)
    units.size_units(network, case, sizes)
    lines.lay_lines(network, case, sizes)
    converters.lay_converters(network, case)
    _limit_farms(network, case, sizes, mw_per_scale)
    connections.add_connections(network, case, sizes)
    flexible_loads.add_flexible_loads(network, case)
    _size_dumps(network, case)
    site_links = sites.fence_farms(network, case, sizes)
    cost_steps.add_cost_steps(network, case)
    policy.add_co2_cap(network, case)
    policy.add_renewable_share(network, case, site_links)


def operate_into(network: pypsa.Network, case: Case, sizes: Sizes, schedule: xr.Dataset) -> None:
    """Attach the first scenario's operation. `state_of_charge` is the level above the floor."""
    first, names = schedule.isel(scenario=0), Sources.of(case.system)
    network.set_snapshots(pd.DatetimeIndex(first["time"].values))

    def table(name: str, labels: list[str] | pd.Index) -> pd.DataFrame:
        return pd.DataFrame(first[name].values, network.snapshots, pd.Index(labels, name="name"))

    outputs = [table(kind, labels) for kind, labels in vars(names).items()]
    outputs.append(pd.DataFrame(1.0, network.snapshots, account(network, FIXED_COST)))
    outputs.append(connections.trades(network, case, first))
    output = pd.concat(outputs, axis=1).drop(columns=list(converters.converter_links(network)))
    network.generators_t["p"] = output.rename_axis(columns="name")
    units.commit_as_operated(network, case, first["on"].values > 0.5)
    flexible_loads.operate_flexible_loads(network, case, first)
    network.loads_t["p"] = network.get_switchable_as_dense("Load", "p_set").rename_axis(
        columns="name"
    )
    network.buses_t["marginal_price"] = table("price", case.system.names["bus"])
    sites.price_sites(network)
    labels, dynamic = network.storage_units.index, network.storage_units_t
    dynamic["p_store"], dynamic["p_dispatch"] = table("charge", labels), table("discharge", labels)
    dynamic["p"] = dynamic["p_dispatch"] - dynamic["p_store"]
    dynamic["spill"], dynamic["mu_energy_balance"] = table("spill", labels), table("worth", labels)
    floor = stores.floor_mwh(case, sizes)
    dynamic["state_of_charge"] = (table("level", labels) - floor).clip(lower=0)
    _operate_branches(network, case, first)
    sites.read_meters(network)
    policy.settle_accounts(network)
    if case.system.co2:  # per tonne, and negative as PyPSA's dual of an upper limit is
        network.global_constraints.loc[policy.EXCESS, "mu"] = -float(first["co2_price"].mean())


def _operate_branches(network: pypsa.Network, case: Case, schedule: xr.Dataset) -> None:
    sent, returned = lines.line_flows(case, schedule)
    added = cost_steps.step_flows(network).join(converters.converter_flows(network, case, schedule))
    sited = [link for link in network.links.index if link not in sent and link not in added]
    added = added.join(sites.site_flows(network, sited))
    given = added * network.get_switchable_as_dense("Link", "efficiency")[added.columns]
    for end, flows in (("p0", sent.join(added)), ("p1", returned.join(-given))):
        for branches in (network.components[kind] for kind in BRANCHES):
            branches.dynamic[end] = flows[branches.static.index].rename_axis(columns="name")
    for port in network.components["Link"].additional_ports:
        shares = network.get_switchable_as_dense("Link", f"efficiency{port}")
        used = network.links[f"bus{port}"] != ""
        network.links_t[f"p{port}"] = -network.links_t["p0"] * shares * used


def _name_carriers(network: pypsa.Network, system: System) -> None:
    """PyPSA applies the flow law by reactances only to buses whose carrier is AC."""
    meshed = {bus for x in system.lines if system.obeys_angles(x) for bus in (x.bus0, x.bus1)}
    network.buses["carrier"] = [
        "AC" if bus.carrier == ELECTRICITY or bus.name in meshed else bus.carrier
        for bus in system.buses
    ]


def _limit_farms(
    network: pypsa.Network, case: Case, sizes: Sizes, mw_per_scale: np.ndarray | float = 1.0
) -> None:
    names = Sources.of(case.system).used
    rating = np.where(np.greater(mw_per_scale, 0), mw_per_scale, 1.0)
    network.generators.loc[names, "p_nom"] = sizes.scale * rating
    set_series(network, "Generator", "p_max_pu", names, case.profile[0] / rating)
    least = least_profile(case.system, case.profile[0]) / rating
    set_values(network, "Generator", "p_min_pu", names, least)


def _size_dumps(network: pypsa.Network, case: Case) -> None:
    """PyPSA needs a size. No bus can dump more than all that is fed in anywhere."""
    if case.system.dump_cost is not None:
        shares = network.get_switchable_as_dense("Generator", "p_max_pu").max().clip(lower=1)
        supply = network.generators["p_nom"] @ shares + network.storage_units["p_nom"].sum()
        fed_in = np.maximum(-case.fixed_demand[0], 0).sum(axis=1).max()
        fed_in += converters.most_converted_mw(network, case)
        network.generators.loc[Sources.of(case.system).dump, "p_nom"] = supply + fed_in


def add_fixed_cost(
    network: pypsa.Network, case: Case, sizes: Sizes, even_none: bool = False
) -> None:
    """Curtailment is charged on all that is available, and paid back on what is used."""
    spill_cost = case.resolve([case.system.spill_cost(farm) for farm in case.system.renewables])
    hourly = (
        (case.profile[0] * spill_cost[0]) @ sizes.scale
        + units.period_cost_per_hour(case, sizes)
        + stores.fixed_store_cost(case, sizes)
        + case.billed("fixed").sum(axis=1) / case.step_hours
    )
    if hourly.any() or even_none:
        cost = pd.Series(hourly, network.snapshots)
        add_account(network, FIXED_COST, p_nom=1.0, p_min_pu=1.0, marginal_cost=cost)
