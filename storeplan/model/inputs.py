"""The series, as variables that the caller fixes, in place of PyPSA's right-hand sides.

    least ≤ used ≤ available
    unserved ≤ sheddable
    cost += spill cost × (available - used)

`least` is zero unless spilling is forbidden, or the series is negative and so acts as a load.
"""

from collections.abc import Sequence

import numpy as np

from storeplan.model.draft import Draft, Named, each, names
from storeplan.model.network import Sources
from storeplan.model.problem import Problem
from storeplan.study.system import System


def add_inputs(draft: Draft) -> None:
    system, model = draft.system, draft.model
    buses, farms, units = system.buses, system.renewables, system.generators
    sources = Sources.of(system)
    tables: dict[str, Sequence[Named]] = {
        "output": units,
        "used": farms,
        "unserved": buses,
        "dump": buses,
    }
    for kind, assets in tables.items():
        if assets:
            part = model["Generator-p"].sel(name=getattr(sources, kind))
            draft.adopt(kind, part.assign_coords(name=names(assets)))

    # PyPSA's limits hold numbers. These hold variables, so that one matrix serves all data.
    model.remove_constraints(["Generator-fix-p-lower", "Generator-fix-p-upper"])
    if units:
        draft.require("output floor", draft.of("output", units) >= 0)
        draft.require("output limit", draft.of("output", units) <= each(units, "capacity_mw"))
    unserved, dump = draft.of("unserved", buses), draft.of("dump", buses)
    loaded = each(buses, [any(load.bus == bus.name for load in system.loads) for bus in buses])
    draft.require("unserved floor", unserved >= 0)
    draft.require("unserved limit", unserved - loaded * draft.add("sheddable", buses) <= 0)
    draft.require("dump floor", dump >= 0)
    if system.dump_cost is None:
        draft.require("dump limit", dump <= 0)
    if farms:
        used, available = draft.of("used", farms), draft.add("available", farms)
        draft.require("renewable floor", used - draft.add("least", farms) >= 0)
        draft.require("renewable limit", used - available <= 0)
        spill_cost = each(farms, map(system.spill_cost, farms))
        draft.charge(draft.step_hours * spill_cost * (available - used))

    demand = draft.add("demand", buses)
    draft.rows["balance"] = np.full((len(draft.steps), len(buses)), -1)
    # PyPSA splits the balances into several groups, by how many lines meet at a bus.
    for group in [name for name in model.constraints if name.endswith("nodal_balance")]:
        balance = model.constraints[group]
        members = list(balance.labels["name"].values)
        balance.update(lhs=balance.lhs - demand.sel(name=members))
        places = [names(buses).index(bus) for bus in members]
        draft.rows["balance"][:, places] = balance.labels.transpose("snapshot", "name").values


def least_profile(system: System, profile: np.ndarray) -> np.ndarray:
    """The part of each renewable's series that must be taken."""
    spills = np.array([system.may_spill(farm) for farm in system.renewables], dtype=bool)
    return np.where(spills, np.minimum(profile, 0), profile)


def set_series(
    problem: Problem, system: System, demand: np.ndarray, profile: np.ndarray, scale: np.ndarray
) -> None:
    problem.fix("demand", demand)
    problem.fix("sheddable", np.maximum(demand, 0))
    problem.fix("available", profile * scale)
    problem.fix("least", least_profile(system, profile) * scale)
