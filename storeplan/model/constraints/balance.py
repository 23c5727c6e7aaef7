"""The series, as variables that the caller fixes, in place of PyPSA's right-hand sides.

    least ≤ used ≤ available
    unserved ≤ sheddable + flexible
    what PyPSA's components supply at a bus = demand + flexible + exported - imported + losses
        - converted

`least` is zero unless spilling is forbidden, or the series is negative and so acts as a load.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from storeplan.model.constraints.converters import converted
from storeplan.model.constraints.flexible_loads import with_flexible
from storeplan.model.constraints.lines import losses_at_buses
from storeplan.model.matrix.builder import HasName, ModelBuilder, each, names
from storeplan.model.matrix.network import Sources


def add_balance(builder: ModelBuilder) -> None:
    system, model = builder.system, builder.model
    buses, farms, units = system.buses, system.renewables, system.generators
    sources = Sources.of(system)
    tables: dict[str, Sequence[HasName]] = {
        "output": units,
        "used": farms,
        "unserved": buses,
        "dump": buses,
    }
    for kind, assets in tables.items():
        if assets:
            part = model["Generator-p"].sel(name=getattr(sources, kind))
            builder.adopt(kind, part.assign_coords(name=names(assets)))

    # PyPSA's limits hold numbers. These hold variables, so that one matrix serves all data.
    model.remove_constraints(["Generator-fix-p-lower", "Generator-fix-p-upper"])
    _bound_sources(builder, sources)
    loaded = system.loaded_buses
    builder.add("sheddable", buses)
    sheddable = each(buses, [bus.name in loaded for bus in buses]) * with_flexible(
        builder, "sheddable"
    )
    builder.add_constraint("unserved limit", builder.of("unserved", buses) - sheddable <= 0)
    if farms:
        builder.add("available", farms)
        builder.add("least", farms)
        builder.add_constraint("renewable floor", builder.linear(farms, used=1, least=-1) >= 0)
        builder.add_constraint("renewable limit", builder.linear(farms, used=1, available=-1) <= 0)
        if system.shared_buses or any(store.charges_from for store in builder.stores):
            builder.add("consumed", farms)

    builder.add("demand", buses)
    demand = with_flexible(builder, "demand")
    if connections := system.connections:
        for name, sign in (("imported", -1), ("exported", 1)):
            builder.add(name, connections)
            demand = demand + sign * builder.at_buses(name, connections, buses)
    if any(line.efficiency < 1 or line.loss_factor for line in system.lines):
        demand = demand + losses_at_buses(builder)
    if system.ports:
        demand = demand - converted(builder)
    builder.rows["balance"] = np.full((len(builder.steps), len(buses)), -1)
    # PyPSA splits the balances into several groups, by how many lines meet at a bus.
    for group in [name for name in model.constraints if name.endswith("nodal_balance")]:
        balance = model.constraints[group]
        members = list(balance.labels["name"].values)
        balance.update(lhs=balance.lhs - demand.sel(name=members))
        places = [names(buses).index(bus) for bus in members]
        builder.rows["balance"][:, places] = balance.labels.transpose("snapshot", "name").values


def _bound_sources(builder: ModelBuilder, sources: Sources) -> None:
    """The limits that no series moves."""
    power, system = builder.model["Generator-p"], builder.system
    limits = dict.fromkeys(sources.used, (-np.inf, np.inf))
    limits |= dict.fromkeys(sources.unserved, (0.0, np.inf))
    limits |= dict.fromkeys(sources.dump, (0.0, 0.0 if system.dump_cost is None else np.inf))
    for name, unit in zip(sources.output, system.generators, strict=True):
        most = np.inf if unit.expandable else unit.capacity_mw * unit.members
        limits[name] = -np.inf if unit.may_consume else 0.0, most
    order = power.indexes["name"]
    lower, upper = (xr.DataArray(side, [order]) for side in np.array([limits[n] for n in order]).T)
    power.update(lower=lower, upper=upper)
