"""Solving exported networks with PyPSA: a family's at once, as islands of one network."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pypsa

from storeplan.model.case import case_of
from storeplan.outputs import pypsa_network
from storeplan.outputs.export.left_out import left_out
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series

SOLVER_OPTIONS = {"threads": 1, "output_flag": False, "mip_rel_gap": 1e-9, "time_limit": 10.0}
NAMING_COLUMNS = r"bus\d*|carrier|carrier_attribute"
"""Columns whose cells name something that belongs to one island."""


@dataclass(frozen=True)
class Export:
    """A network that claims to be exact, and the interval in which its optimum must lie."""

    seed: int
    network: pypsa.Network
    low: float
    high: float


def network_of(study, plan, even_if_inexact):
    """Or None if it would leave something out. Building one takes longer than a plan."""
    ensemble = make_scenarios(study, prepare_series(study).frame)
    case = case_of(study, ensemble).scenario(0)
    if even_if_inexact or not left_out(case, plan.sizes):
        network = pypsa_network.network_with_series(case, ensemble)
        pypsa_network.build_into(network, case, plan.sizes)
        return network
    return None


def solve_all(exported):
    """Each network's least cost, infinite if it has none, and what PyPSA said of the solve."""
    networks = [export.network for export in exported]
    if len(networks) > 1 and _solve(joined := _as_islands(networks)) == "optimal":
        return [(cost, "optimal") for cost in _island_costs(joined.model, len(networks))]
    outcomes = [(network, _solve(network)) for network in networks]
    return [(each.objective if said == "optimal" else math.inf, said) for each, said in outcomes]


def _solve(network):
    try:
        return network.optimize(solver_options=SOLVER_OPTIONS, include_objective_constant=False)[1]
    except ValueError as error:
        return str(error).splitlines()[0]


def _as_islands(networks):
    """Every name gets its island's number in front, so that the islands share nothing."""
    static, dynamic = defaultdict(list), defaultdict(list)
    for n, network in enumerate(networks):
        counted = network.global_constraints["carrier_attribute"]
        for component in network.components:
            if component.static.empty or component.name.endswith(("Type", "SubNetwork")):
                continue
            table = component.static.rename(index=f"{n}:{{}}".format)
            for column in table.filter(regex=f"^({NAMING_COLUMNS})$"):
                # PyPSA knows an AC grid by that carrier's name, so it is kept.
                table[column] = [c if c in ("", "AC") else f"{n}:{c}" for c in table[column]]
            if component.name == "Carrier":
                table = table.assign(**{f"{n}:{column}": table[column] for column in counted})
            static[component.name].append(table)
            for key, values in component.dynamic.items():
                if not values.empty:
                    dynamic[component.name, key].append(values.add_prefix(f"{n}:"))
    joined = pypsa.Network()
    joined.set_snapshots(networks[0].snapshots)
    joined.snapshot_weightings = networks[0].snapshot_weightings
    for name in sorted(static, key=lambda name: name not in ("Carrier", "Bus")):
        table = pd.concat(static[name])
        table = table.fillna(dict.fromkeys(table.filter(regex=r"^bus\d+$"), ""))
        table = table.fillna(dict.fromkeys(table.filter(regex=r"^\d+:"), 0.0))
        joined.add(name, table.index, **table)
    for (name, key), parts in dynamic.items():
        joined.components[name].dynamic[key] = pd.concat(parts, axis=1)
    joined.sanitize()
    return joined


def _island_costs(model, count):
    """The terms of the objective, summed by the island of their variable."""
    labels = 1 + max(int(variable.labels.max()) for _, variable in model.variables.items())
    island, value = np.zeros(labels + 1, int), np.ones(labels + 1)  # the label -1 is no variable
    for _, variable in model.variables.items():
        label = variable.labels.transpose(..., "name")
        found, numbers = label.values >= 0, [int(n.split(":")[0]) for n in label["name"].values]
        island[label.values[found]] = np.broadcast_to(numbers, label.shape)[found]
        value[label.values[found]] = variable.solution.transpose(..., "name").values[found]
    terms = model.objective.expression.flat
    factors = terms.filter(like="vars").to_numpy(int)
    paid = terms["coeffs"] * value[factors].prod(axis=1)
    costs = np.bincount(island[factors.max(axis=1)], paid, count)
    assert math.isclose(costs.sum(), model.objective.value, rel_tol=1e-6, abs_tol=1e-6)
    return costs.tolist()
