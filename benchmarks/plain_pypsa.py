"""A linear sizing problem as a PyPSA user would write it. Only the benchmarks' keys are read."""

import pandas as pd
import pypsa

from storeplan.model.case import Case


def solve_with_pypsa(case: Case, options: dict[str, object]) -> float:
    """The yearly cost of the optimum, without what exists already."""
    system, network = case.system, pypsa.Network()
    network.set_snapshots(case.times)
    for column in network.snapshot_weightings:
        network.snapshot_weightings[column] = case.step_hours
    network.snapshot_weightings["objective"] *= case.per_year
    network.add("Bus", [bus.name for bus in system.buses])
    _add_lines(network, case)
    _add_supply(network, case)
    tied = _add_stores(network, case)
    if system.co2:
        cap = system.co2.cap_t_per_year / case.per_year
        network.add("GlobalConstraint", "CO2", carrier_attribute="co2", sense="<=", constant=cap)
    _add_series(network, case)

    def tie_links(network, _):
        size = network.model["Link-p_nom"] if tied else None
        for name, ratio in tied.items():
            into, out = (size.sel(name=[f"{name} {way}"]).sum() for way in ("in", "out"))
            network.model.add_constraints(ratio * into - out == 0)

    existing = sum(farm.scale * (farm.expansion_cost or 0) for farm in system.renewables)
    return optimum(network, options, extra_functionality=tie_links) - existing


def optimum(network: pypsa.Network, options: dict[str, object], **more: object) -> float:
    """The objective where HiGHS stops. Without crossover it may call a good point "unknown"."""
    quickest = {"progress": False, "include_objective_constant": False, "io_api": "direct"}
    _, condition = network.optimize(**quickest, **more, solver_options=options)
    assert condition in ("optimal", "unknown"), condition
    return network.model.solver_model.getInfo().objective_function_value


def _columns(rows, **keys):
    return {column: [getattr(row, key) for row in rows] for column, key in keys.items()}


def _add_lines(network, case):
    lines = case.system.lines
    ends = _columns(lines, name="name", bus0="bus0", bus1="bus1")
    if case.system.flow == "dc" and lines:
        network.add("Line", **ends, **_columns(lines, x="reactance", s_nom="capacity_mw"))
    elif lines:
        least = [line.one_way - 1.0 for line in lines]
        cost = _columns(lines, capital_cost="expansion_cost")
        network.add("Link", **ends, **cost, p_nom_extendable=True, p_min_pu=least)


def _add_supply(network, case):
    system, buses = case.system, [bus.name for bus in case.system.buses]
    units, farms = system.generators, system.renewables
    names, tonnes = [unit.name for unit in units], [unit.co2_t_per_mwh or 0.0 for unit in units]
    network.add("Carrier", names, co2=tonnes)
    network.add(
        "Generator",
        names,
        **_columns(units, bus="bus", p_nom="capacity_mw", carrier="name"),
        marginal_cost=[
            unit.marginal_cost + (system.co2_price or 0) * each
            for unit, each in zip(units, tonnes, strict=True)
        ],
    )
    network.add(
        "Generator",
        **_columns(farms, name="name", bus="bus", p_nom="scale", p_nom_min="scale"),
        p_nom_extendable=[farm.expansion_cost is not None for farm in farms],
        capital_cost=[farm.expansion_cost or 0.0 for farm in farms],
    )
    peaks = pd.Series(case.demand.max(axis=(0, 1)), buses).loc[lambda mw: mw > 0]
    network.add("Load", buses, bus=buses)
    shedding = {"bus": peaks.index, "p_nom": peaks, "marginal_cost": system.unserved_cost}
    network.add("Generator", peaks.index, suffix=" shedding", **shedding)


def _add_stores(network, case):
    """A storage unit if the duration is fixed, and otherwise a store between two links.

    Gives, for each of the latter, the size of its outward link over that of its inward one.
    """
    if fixed := [store for store in case.stores if store.duration_hours]:
        network.add(
            "StorageUnit",
            **_columns(
                fixed,
                name="name",
                bus="bus",
                max_hours="duration_hours",
                efficiency_store="charge_efficiency",
                efficiency_dispatch="discharge_efficiency",
                marginal_cost="discharge_cost",
                cyclic_state_of_charge="cyclic",
            ),
            capital_cost=[s.power_cost + s.duration_hours * s.yearly_energy_cost for s in fixed],
            p_nom_extendable=True,
        )
    tied = {}
    for s in (store for store in case.stores if not store.duration_hours):
        delivered = 1.0 if s.rating == "store" else s.discharge_efficiency
        tied[s.name] = s.charge_efficiency if s.rating == "store" else 1 / delivered
        network.add("Bus", s.name)
        energy = {"e_nom_extendable": True, "e_cyclic": s.cyclic, "capital_cost": s.energy_cost}
        network.add("Store", s.name, bus=s.name, **energy)
        network.add(
            "Link",
            [f"{s.name} in", f"{s.name} out"],
            bus0=[s.bus, s.name],
            bus1=[s.name, s.bus],
            efficiency=[s.charge_efficiency, s.discharge_efficiency],
            p_nom_extendable=True,
            capital_cost=[0.0, s.power_cost * delivered],
            marginal_cost=[0.0, s.discharge_cost * s.discharge_efficiency],
        )
    return tied


def _add_series(network, case):
    several = len(case.names) > 1
    if several:
        network.set_scenarios(dict(zip(case.names, case.weights, strict=True)))

    def table(rows, values):
        names = pd.Index([row.name for row in rows], name="name")
        if several:
            names = pd.MultiIndex.from_product([case.names, names], names=["scenario", "name"])
        return pd.DataFrame(values.transpose(1, 0, 2).reshape(case.steps, -1), case.times, names)

    network.loads_t["p_set"] = table(case.system.buses, case.demand)
    network.generators_t["p_max_pu"] = table(case.system.renewables, case.profile)
