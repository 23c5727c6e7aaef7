"""Opening the sizes of a network that was laid out with one more of every candidate.

A candidate has a nominal size of 0, and what exists as its least. An account pays that back. So the
objective is the study's, whether or not PyPSA includes its objective constant.
"""

from dataclasses import replace

import numpy as np
import pypsa

from storeplan.model.case import Case
from storeplan.model.matrix.network import Sources
from storeplan.model.sizes import Sizes, prices
from storeplan.outputs.export import policy
from storeplan.outputs.export.capital import Holder, holders
from storeplan.outputs.export.components import account
from storeplan.outputs.export.lines import ways_back
from storeplan.outputs.export.size_rules import SizeRule
from storeplan.study.asset_sizes import asset_sizes
from storeplan.study.schema.base import NO_LIMIT

LEAST_NOMINAL = 1e-9
"""A transformer's impedance is per unit of its nominal size, which therefore cannot be 0."""
Opened = dict[tuple[str, int], Holder]
"""The sizes that PyPSA chooses, by their field of `Sizes` and their place in it."""


def one_more(case: Case) -> Sizes:
    """Today's sizes, with 1 added to each that the plan chooses. A duration is kept."""
    today = Sizes.today(case.system)
    sizes = replace(today, **{name: each.astype(float) for name, each in vars(today).items()})
    for each in asset_sizes(case.system):
        hours = each.field == "energy_mwh" and case.stores[each.place].duration_hours
        getattr(sizes, each.field)[each.place] += each.is_open * (hours or 1.0)
    return sizes


def extend(
    network: pypsa.Network,
    holder: Holder,
    cost: float = 0.0,
    least: float = 0.0,
    most: float | None = None,
    module: float | None = None,
) -> None:
    table, nominal = network.components[holder.kind].static, holder.nominal
    start = LEAST_NOMINAL if holder.kind == "Transformer" else 0.0
    if start:
        table.loc[holder.name, ["x", "r"]] *= start / table.at[holder.name, nominal]
    largest = np.inf if most is None or most >= NO_LIMIT else most
    values = {"": start, "_opt": 0.0, "_min": least, "_max": largest, "_mod": module or 0.0}
    for ending, value in values.items():
        table.at[holder.name, nominal + ending] = value
    table.at[holder.name, f"{nominal}_extendable"] = True
    table.at[holder.name, "capital_cost"] = cost


def open_assets(network: pypsa.Network, case: Case) -> tuple[Opened, list[SizeRule]]:
    """All but the stores, with the rules that give a line's two links one rating."""
    system, today, held = case.system, Sizes.today(case.system), holders(network, case)
    price, opened, rules, back = prices(system), Opened(), [], ways_back(system)
    spill = case.resolve([system.spill_cost(farm) for farm in system.renewables])[0]
    # Curtailment is charged on all that is available.
    weights = network.snapshot_weightings["objective"].to_numpy()
    price["scale"] = price["scale"] + weights @ (case.profile[0] * spill)
    for each in (x for x in asset_sizes(system) if x.is_open and x.kind != "storage"):
        row, exists = getattr(system, each.kind)[each.place], getattr(today, each.field)[each.place]
        holder = opened[each.field, each.place] = held[each.field][each.place]
        module = None if has_odd_modules(row) else getattr(row, "module_mw", None)
        most = getattr(row, f"max_{each.size}")
        extend(network, holder, price[each.field][each.place], exists, most, module)
        if each.kind == "lines" and each.name in back:
            extend(network, other := Holder("Link", back[each.name]))
            rules.append(SizeRule(f"{each.name} both ways", {holder: 1.0, other: -1.0}, 0.0, 0.0))
    return opened, rules


def has_odd_modules(row: object) -> bool:
    """Whether what exists is no whole number of its modules, as PyPSA's total must be."""
    module, exists = getattr(row, "module_mw", None), getattr(row, "capacity_mw", 0.0)
    return bool(module and not np.isclose(exists / module, round(exists / module), 0, 1e-9))


def lift_stand_ins(network: pypsa.Network, case: Case) -> None:
    """Free the sizes that only stand in for no limit, since they rest on the other sizes."""
    system, names, bus = case.system, Sources.of(case.system), network.generators["bus"]
    labels, links = [policy.EXCESS, policy.SHORTFALL, policy.DELIVERED], []
    for each in system.connections:
        labels += [f"{each.name} import"] * (not each.is_limited("import"))
        labels += [f"{each.name} netting", f"{each.name} export"] * each.nets
        if (supply := bus[account(network, f"{each.name} import")[0]]) != each.bus:
            links.append(supply)
    owners = {store.charges_from for store in case.stores}
    for farm, name, drawn in zip(
        system.renewables, names.used, case.profile.min((0, 1)), strict=True
    ):
        links += [bus[name]] * bool(farm.name in owners and drawn >= 0)
    generators = [name for label in labels for name in account(network, label)]
    generators += names.dump * (system.dump_cost is not None)
    for kind, own in (("Generator", generators), ("Link", links)):
        for name in own:
            extend(network, Holder(kind, name))
