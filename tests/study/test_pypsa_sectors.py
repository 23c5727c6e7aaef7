"""Converters, weighted days, least amounts and a study's own rules, each against PyPSA."""

import numpy as np
import pandas as pd
import pypsa
import pytest
import yaml
from pytest import approx

import storeplan
from storeplan.economics.references import ComparedPlans
from storeplan.errors import InputError
from storeplan.study.overrides import override

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::UserWarning")

ROUTES = ({"route": "direct"}, {"route": "decomposed"}, {"block_hours": 24}, {"route": "interior"})
SEEDS = range(3)


def town(seed, days=(1, 1, 1)):
    """Electricity, gas and heat, with each of its days weighted. Steps last three hours."""
    rng, n = np.random.default_rng(seed), pypsa.Network()
    n.set_snapshots(pd.date_range("2030-01-01", periods=8 * len(days), freq="3h"))
    n.snapshot_weightings["stores"] = 3.0
    weights = np.repeat(days, 8) * 8760 / (8 * sum(days))
    n.snapshot_weightings["objective"] = n.snapshot_weightings["generators"] = weights

    def between(low, high):
        return rng.uniform(low, high, len(n.snapshots))

    def new(cost):
        return {"p_nom_extendable": True, "capital_cost": cost * rng.uniform(0.8, 1.2)}

    n.add("Carrier", "gas", co2_emissions=0.2)
    n.add("Bus", ["grid", "gas", "heat"], carrier=["AC", "gas", "heat"])
    n.add("Load", "power", bus="grid", p_set=between(20, 60))
    n.add("Load", "heat", bus="heat", p_set=between(30, 90))
    n.add("Generator", "wind", bus="grid", carrier="wind", p_max_pu=between(0, 1), **new(15e4))
    n.add("Generator", "market", bus="grid", p_nom=200, marginal_cost=between(60, 260))
    n.add("Generator", "well", bus="gas", carrier="gas", p_nom=500, marginal_cost=35)
    n.add("Generator", "cooler", bus="heat", p_nom=500, sign=-1)
    n.add(
        "Link",
        "pump",
        bus0="grid",
        bus1="heat",
        carrier="pump",
        efficiency=between(2, 4),
        **new(2e5),
    )
    n.add("Link", "boiler", bus0="gas", bus1="heat", p_nom=60, efficiency=0.9, marginal_cost=1)
    by_product = {"bus2": "heat", "efficiency2": between(0.4, 0.5)}
    n.add("Link", "chp", bus0="gas", bus1="grid", efficiency=0.35, **by_product, **new(6e4))
    tank = {"e_nom_extendable": True, "e_cyclic": True, "standing_loss": 0.01}
    n.add("Store", "tank", bus="heat", capital_cost=900, marginal_cost=between(0, 2), **tank)
    cells = {"max_hours": 4, "cyclic_state_of_charge": True, "efficiency_store": 0.9}
    n.add("StorageUnit", "battery", bus="grid", carrier="battery", **cells, **new(9e4))
    n.add("GlobalConstraint", "co2", sense="<=", constant=60_000)
    return n


def load(n, folder, system=None, **sections):
    n.export_to_netcdf(folder / "net.nc")
    system = {"network": {"file": "net.nc"}} | (system or {})
    (folder / "study.yaml").write_text(yaml.safe_dump({"name": "x", "system": system} | sections))
    return storeplan.load_study(folder / "study.yaml")


def optimum(n, extra=None):
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0}
    assert n.optimize(solver_options=options, extra_functionality=extra)[1] == "optimal"
    return n.objective


def assert_every_route_finds(study, cost):
    for route in ROUTES:
        own = override(study, {"invest": route | {"method": "joint", "gap": 5e-7}})
        plan = storeplan.plan(own, threads=1)
        assert (plan.status, plan.objective) == ("optimal", approx(cost, rel=1e-6)), route
        assert plan.lower_bound <= cost * (1 + 1e-7)
    operation = storeplan.operate(own, plan, threads=1)
    assert operation.windows > 1
    assert operation.total_cost == approx(cost, rel=1e-6)
    return plan, operation


@pytest.mark.slow_cases
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("days", [(30, 2, 9), (1, 1, 1)])
def test_converters_and_weighted_days_cost_what_pypsa_finds(seed, days, tmp_path):
    n = town(seed, days)
    study = load(n, tmp_path)
    plan, operation = assert_every_route_finds(study, optimum(n))
    assert plan.generators.loc["pump", "capacity_mw"] == approx(n.links.p_nom_opt["pump"], rel=0.01)
    schedule = operation.schedule.isel(scenario=0)
    taken, given = (
        schedule["output"].sel(generator="pump"),
        schedule["converted"].sel(port="pump to heat"),
    )
    assert given.values == approx(-taken.values * n.links_t.efficiency["pump"].values)
    served = n.snapshot_weightings["objective"] @ n.loads_t.p_set.sum(axis=1)
    assert operation.demand_mwh * 8760 / 72 == approx(served)


@pytest.mark.slow_cases
@pytest.mark.parametrize("seed", SEEDS)
def test_least_amounts_are_imported_and_lifted_for_the_baseline(seed, tmp_path):
    n = town(seed)
    free = optimum(town(seed))
    for carrier, sense, mw in (("battery", ">=", 40), ("pump", "==", 35)):
        limit = {"type": "tech_capacity_expansion_limit", "carrier_attribute": carrier}
        n.add("GlobalConstraint", carrier, sense=sense, constant=mw, **limit)
    study = load(n, tmp_path)
    assert (cost := optimum(n)) > 1.01 * free
    assert_every_route_finds(study, cost)
    baseline = storeplan.plan(list(ComparedPlans(study).shown.values())[1], threads=1)
    assert baseline.storage.empty
    assert baseline.generators.loc["pump", "capacity_mw"] == approx(35)


RULES = """
def extend(m):
    battery, wind = m["power_mw"].sel(name="battery"), m["scale"].sel(name="wind")
    m.model.add_constraints(battery >= m.parameters["share"] * wind, name="firm wind")

    chp, pump = (m["output"].sel(name=name, drop=True) for name in ("chp", "pump"))
    m.model.add_constraints(chp >= 0.5 * pump, name="own power")
    level = m["level"].sel(name="battery", drop=True)
    energy = m["energy_mwh"].sel(name="battery", drop=True)
    m.model.add_constraints(level >= 0.2 * energy, name="floor")

    bought, boiler = (m["output"].sel(name=name, drop=True) for name in ("market", "boiler"))
    m.model.add_constraints((m.hours * boiler).sum() >= 5e4, name="year")

    blocks = m.model.add_variables(0, 100, integer=True, name="blocks")
    above = m.model.add_variables(0, coords=[m.snapshots], name="above")
    m.model.add_constraints(bought - above - 4 * blocks <= 0, name="contract")
    m.add_cost(9e4 * blocks + (30 * m.hours * above).sum() - 1000 * battery)
"""


def same_rules(n, _):
    m, hours = n.model, n.snapshot_weightings["objective"].to_xarray()
    battery = m["StorageUnit-p_nom"].sel(name="battery", drop=True)
    chp, pump, boiler = (
        m["Link-p"].sel(name=name, drop=True) for name in ("chp", "pump", "boiler")
    )
    m.add_constraints(battery >= 0.3 * m["Generator-p_nom"].sel(name="wind", drop=True))
    m.add_constraints(chp >= 0.5 * pump)
    m.add_constraints(
        m["StorageUnit-state_of_charge"].sel(name="battery", drop=True) >= 0.8 * battery
    )
    m.add_constraints((hours * boiler).sum() >= 5e4)
    blocks, above = m.add_variables(0, 100, integer=True), m.add_variables(0, coords=[n.snapshots])
    m.add_constraints(m["Generator-p"].sel(name="market", drop=True) - above - 4 * blocks <= 0)
    m.objective += 9e4 * blocks + (30 * hours * above).sum() - 1000 * battery


def with_module(n, folder, text, **sections):
    (folder / "rules.py").write_text(text)
    return load(
        n, folder, {"custom": {"module": "rules.py", "parameters": {"share": 0.3}}}, **sections
    )


@pytest.mark.slow_cases
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("whole", [True, False])
def test_own_rules_of_each_kind_cost_what_extra_functionality_does(seed, whole, tmp_path):
    n = town(seed, (30, 2, 9))
    study = with_module(n, tmp_path, RULES.replace("integer=True", f"integer={whole}"))

    def extra(n, snapshots):
        same_rules(n, snapshots)
        n.model.variables.relax() if not whole else None

    plan, _ = assert_every_route_finds(study, optimum(n, extra))
    assert plan.objective > 1.01 * optimum(town(seed, (30, 2, 9)))


def test_the_baseline_and_today_run_a_module_that_names_their_missing_candidates(tmp_path):
    plans = ComparedPlans(with_module(town(0), tmp_path, RULES)).shown
    costs = [
        storeplan.operate(each, storeplan.plan(each, 1), 1).total_cost for each in plans.values()
    ]
    assert len(costs) == 3
    assert max(costs[:2]) < costs[2]


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (
            'm["outptu"]',
            r'rules.py, line 2: KeyError: there is no variable "outptu". Did you mean "output"',
        ),
        ("1 +", "rules.py, line 2: SyntaxError"),
        ('m.add_cost(m["scale"] * m["scale"])', "line 2: TypeError: add_cost takes a linear"),
        ("m.model.add_variables(name='x')", 'adds "x", which is a size'),
        (
            "m.model.add_variables(coords=[m.snapshots], binary=True, name='x')",
            'adds "x", which is not continuous',
        ),
        (
            "m.model.add_constraints(m['output'].diff('snapshot') <= 1, name='ramp')",
            'several steps, as in "ramp"',
        ),
        ("m.model.add_objective(m['scale'].sum())", "Give costs to add_cost"),
    ],
)
def test_a_module_that_cannot_work_is_refused_by_name(body, said, tmp_path):
    study = with_module(town(0), tmp_path, f"def extend(m):\n    {body}\n")
    with pytest.raises(InputError, match=said):
        storeplan.plan(study, threads=1)


def test_a_relation_ties_two_sizes(tmp_path):
    terms = [
        {"name": "tank", "size": "energy_mwh"},
        {"name": "pump", "size": "capacity_mw", "factor": -40},
    ]
    study = load(
        n := town(0), tmp_path, {"size_relations": [{"name": "x", "terms": terms, "equals": 7}]}
    )

    def extra(n, _):
        tank, pump = n.model["Store-e_nom"].sum(), n.model["Link-p_nom"].sel(name="pump", drop=True)
        n.model.add_constraints(tank - 40 * pump == 7)

    assert_every_route_finds(study, optimum(n, extra))


def test_a_battery_is_offered_only_at_buses_of_electricity(tmp_path):
    offer = {"bus": "all", "power_cost": 1e4, "energy_cost": 1e4}
    rows = [offer | {"name": "cells"}, offer | {"name": "pit", "carrier": "heat"}]
    names = load(town(0), tmp_path, {"storage": rows}).system.names["store"]
    assert names[-2:] == ["cells grid", "pit heat"]


def two_days(weights=(360, 5)):
    n = pypsa.Network()
    days = (pd.date_range(day, periods=24, freq="h") for day in ("2030-03-04", "2030-12-01"))
    n.set_snapshots(next(days).append(next(days)))
    n.snapshot_weightings["objective"] = np.repeat(weights, 24)
    n.add("Bus", "b")
    n.add("Load", "town", bus="b", p_set=np.repeat([60, 120], [36, 12]))
    n.add("Generator", ["base", "peak"], bus="b", p_nom=100, marginal_cost=[20, 300])
    return n


def test_a_rare_day_buys_no_battery(tmp_path):
    battery = {"name": "battery", "bus": "b", "power_cost": 1e4, "energy_cost": 1e4}
    plan = storeplan.plan(load(two_days(), tmp_path, {"storage": [battery]}), threads=1)
    by_hand = 360 * 24 * 60 * 20 + 5 * 12 * (60 * 20 + 100 * 20 + 20 * 300)
    assert (plan.objective, *plan.sizes.energy_mwh) == approx((by_hand, 0))


def test_steps_of_uneven_length_are_refused_and_cannot_be_ignored(tmp_path):
    n = town(0)
    n.snapshot_weightings["stores"] = np.tile([1.0, 5.0], 12)
    network = {"network": {"file": "net.nc", "ignore": ["snapshot_weightings", "snapshots"]}}
    with pytest.raises(InputError, match="steps of uneven length"):
        load(n, tmp_path, network)


@pytest.mark.parametrize(
    ("system", "sections", "said"),
    [
        (
            {"generators": [{"name": "pump", "start_cost": 1}]},
            {},
            "start_cost cannot go with outputs",
        ),
        ({"renewable_share": {"share": 0.5, "shortfall_cost": 9}}, {}, "has several carriers"),
        ({}, {"invest": {"method": "daily"}}, "step_weights cannot go with invest.method: daily"),
        (
            {"technology_limits": [{"technology": "boiler", "min_mw": 99}]},
            {},
            "nothing more can be built",
        ),
        (
            {
                "size_relations": [
                    {"name": "x", "terms": [{"name": "wind", "size": "power_mw"}], "equals": 1}
                ]
            },
            {},
            "only a store has power_mw",
        ),
    ],
)
def test_what_cannot_work_together_is_refused(system, sections, said, tmp_path):
    with pytest.raises(InputError, match=said):
        load(town(0, (3, 1)), tmp_path, system, **sections)
