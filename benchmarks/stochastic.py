"""Sizing the island over 8,760 hours to a gap of 1e-4, beside plain PyPSA with HiGHS.

Times include building the model, but not imports.
"""

import os

import dask.array  # noqa: F401, which xarray would import during the first build, on either side
import pandas as pd
import pypsa

import storeplan
from benchmarks.timing import (
    OURS,
    PYPSA_DEFAULTS,
    PYPSA_TUNED,
    Timing,
    alone,
    median,
    pypsa_arguments,
)
from storeplan.lp.highs import LINEAR
from storeplan.methods.registry import method_of
from storeplan.model.case import case_of
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.sizing.route import size_jointly
from storeplan.study.overrides import override
from storeplan.workflow.catalogue import shipped_study


def ours(study, case):
    plan = size_jointly(case, study.invest, study.solver, os.cpu_count())
    assert plan.status == "optimal"
    return plan.objective


def plain_pypsa(study, case, tool):
    """The usual way to separate power from energy: a store between two links of tied size."""
    system, network = study.system, pypsa.Network()
    network.set_snapshots(case.times)
    network.snapshot_weightings["objective"] = case.per_year
    network.add("Bus", [bus.name for bus in system.buses])
    network.add("Load", "town", bus="town")
    network.add("Generator", "wind", bus="farm", p_nom=1)
    diesel = system.generators[0]
    network.add(
        "Generator",
        "diesel",
        bus="town",
        p_nom=diesel.capacity_mw,
        marginal_cost=diesel.marginal_cost,
    )
    for line in system.lines:
        network.add(
            "Link",
            line.name,
            bus0=line.bus0,
            bus1=line.bus1,
            p_nom_extendable=True,
            capital_cost=line.expansion_cost,
        )
    for s in case.stores:
        network.add("Bus", s.name)
        network.add("Store", s.name, bus=s.name, e_nom_extendable=True, capital_cost=s.energy_cost)
        network.add(
            "Link",
            f"{s.name} in",
            bus0=s.bus,
            bus1=s.name,
            efficiency=s.charge_efficiency,
            p_nom_extendable=True,
        )
        network.add(
            "Link",
            f"{s.name} out",
            bus0=s.name,
            bus1=s.bus,
            efficiency=s.discharge_efficiency,
            p_nom_extendable=True,
            capital_cost=s.power_cost,
            marginal_cost=s.discharge_cost * s.discharge_efficiency,
        )
    network.set_scenarios(dict(zip(case.names, case.weights, strict=True)))

    def by_scenario(name, values):
        return pd.DataFrame(
            values.T,
            case.times,
            pd.MultiIndex.from_product([case.names, [name]], names=["scenario", "name"]),
        )

    network.loads_t["p_set"] = by_scenario("town", case.demand.sum(axis=2))
    network.generators_t["p_max_pu"] = by_scenario(
        "wind", case.profile[:, :, 0] * system.renewables[0].scale
    )

    def tie_links(network, _):
        size = network.model["Link-p_nom"]
        for s in case.stores:
            into, out = (size.sel(name=[f"{s.name} {way}"]).sum() for way in ("in", "out"))
            network.model.add_constraints(s.charge_efficiency * into - out == 0)

    _, condition = network.optimize(
        extra_functionality=tie_links, progress=False, **pypsa_arguments(tool, LINEAR)
    )
    assert condition == "optimal"
    return network.objective


def measure(tool, count, hours):
    study = override(storeplan.load_study(shipped_study("island")), {"scenarios.count": count})
    ensemble = make_scenarios(study, prepare_series(study).frame)
    case = case_of(study, ensemble).during(slice(0, hours))
    with Timing(f"Sizing, {count} scenarios of {hours:,} hours", tool).clock() as timing:
        timing.cost = ours(study, case) if tool == OURS else plain_pypsa(study, case, tool)
    return timing


def timings(quick):
    hours = 48 if quick else 8760
    own, others = [alone(measure, OURS, 3, hours)], []
    for tool in (PYPSA_DEFAULTS, PYPSA_TUNED):
        others.append(alone(measure, tool, 3, hours))
        own += [alone(measure, OURS, 3, hours) for _ in range(2)]
    yield median(own)
    yield from others


def many_scenarios(quick):
    for count in (10, 50):
        yield alone(measure, OURS, count, 48 if quick else 8760)


def measure_years(count, hours):
    """`grid-year` has one measured year, so its weather years are drawn from that."""
    scenarios = {"scenarios": {"method": "bootstrap", "count": count}}
    study = override(storeplan.load_study(shipped_study("grid-year")), scenarios)
    case = case_of(study, make_scenarios(study, prepare_series(study).frame))
    with Timing(f"Sizing 73 buses, {count} × {hours:,} hours of weather").clock() as timing:
        timing.cost = ours(study, case.during(slice(0, hours)))
    return timing


def weather_years(quick):
    for count in (1, 3):
        yield alone(measure_years, count, 48 if quick else 3 * 168)


def measure_risk(risk, hours):
    """With risk, the time includes the plans at the other weights of the trade-off."""
    study = override(storeplan.load_study(shipped_study("island")), {"risk": risk})
    case = case_of(study, make_scenarios(study, prepare_series(study).frame))
    task = (
        f"Sizing, 10 scenarios, {'with CVaR at five weights' if risk else 'with break-even costs'}"
    )
    with Timing(task).clock() as timing:
        plan, _ = method_of(study).plan(case.during(slice(0, hours)), os.cpu_count())
    assert plan.status == "optimal"
    timing.cost = plan.objective
    return timing


def with_risk(quick):
    for risk in (None, {"weight": 0.5, "alpha": 0.8}):
        yield alone(measure_risk, risk, 48 if quick else 8760)
