"""PyPSA solves `problem.nc` to the study's objective, or the export says what it left out."""

from dataclasses import replace

import numpy as np
import pypsa
import pytest
from pytest import approx

import storeplan
from storeplan.dispatch.dataset import as_dataset
from storeplan.outputs.export.size_rules import add_size_rules
from storeplan.outputs.pypsa_network import operate_into
from storeplan.outputs.pypsa_problem import problem_network, study_problem
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.study.overrides import override
from storeplan.study.schema.methods import Risk
from tests.model.test_markets import priced
from tests.outputs.test_pypsa_export import (
    DEAR,
    FAR,
    LEAKING,
    LOSSY,
    MESHED,
    ensemble_of,
    exported,
    ring,
    with_heat,
)
from tests.ranges import seeded
from tests.small import existing, make, solve, unit
from tests.study.test_pypsa_sectors import load, town

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::UserWarning")

OPTIONS = {"mip_rel_gap": 0, "output_flag": False, "threads": 1}
DEMAND, WIND = [1, 2, 9, 7], [0.9, 1, 0.1, 0]
FARM = {"name": "wind", "series": "wind", "scale": 3, "expansion_cost": 4e4}
STORE = {"name": "store", "power_cost": 2e4, "energy_cost": 1e4}
GAS = {"name": "gas", "expansion_cost": 9e4, "marginal_cost": 60, "capacity_mw": 1}


def growing(*stores, demand=DEMAND, wind=WIND, **system):
    system = {"renewables": [FARM], "generators": [GAS, DEAR]} | system
    return make(demand, wind, storage=[STORE | each for each in stores], **system)


def problem(case):
    return problem_network(case, ensemble_of(case))


def stored(network, folder):
    network.export_to_netcdf(folder / "problem.nc")
    return pypsa.Network(folder / "problem.nc")


def optimum(network, **keys):
    assert network.optimize(solver_options=OPTIONS, **keys)[1] == "optimal"
    return network.objective


def relation(*terms, **sides):
    listed = [dict(zip(("name", "size", "factor"), term, strict=True)) for term in terms]
    return {"name": "rule", "terms": listed, **sides}


EXACT = {
    "stores of open and fixed duration, with what exists": growing(
        LOSSY | {"charge_cost": 2, "discharge_cost": 3, "max_energy_mwh": 6, "rating": "store"},
        {"name": "timed", "duration_hours": 2, "max_energy_mwh": 3, "capacity_payment": 9e3},
        {"name": "apart", "charge_power_cost": 3e3, "max_power_mw": 1, **LEAKING},
        existing(1, 1, name="old", capacity_payment=5e3, power_cost=None, energy_cost=None),
    ),
    "a store that starts empty above its floor, with an inflow": growing(
        {"boundary": "empty", "soc_min": 0.2, "inflow": 0.7, "charge_cost": 1},
        {"name": "timed", "duration_hours": 1, "boundary": "empty", "inflow": 1, "charge_cost": 4},
    ),
    "modules": growing(
        {"module_mw": 2, "module_mwh": 5},
        {"name": "timed", "duration_hours": 2, "module_mwh": 3},
        generators=[GAS | {"module_mw": 0.5}, DEAR],
    ),
    "a price of spilling, a cap and a share": growing(
        {},
        curtailment_cost=5,
        co2={"cap_t_per_year": 200, "excess_cost": 30},
        renewable_share={"share": 0.99, "shortfall_cost": 4},
        generators=[GAS | {"co2_t_per_mwh": 0.4, "expansion_cost": 1e3}, DEAR],
    ),
    "a farm that cannot spill, with its own store behind its connection": growing(
        {"charges_from": "wind"},
        renewables=[FARM | {"connection_mw": 6, "curtailable": False, "scale": 0}],
        dump_cost=3,
    ),
    "lines, a phase shifter and a lossy link": make(
        [9, 5],
        generators=FAR,
        lines=[
            *ring(
                ab={"expansion_cost": 9e4, "max_capacity_mw": 4},
                ca={"phase_shift_mw": 1, "expansion_cost": 5e4},
            ),
            {
                "name": "dc",
                "bus0": "a",
                "bus1": "b",
                "controllable": True,
                "flow_cost": 1,
                "expansion_cost": 3e5,
            },
        ],
        **MESHED,
    ),
    "a connection that grows, under net metering and a demand charge": priced(
        [2, 1, 6, 1],
        [0, 0, 0, 0],
        [0, 1, 0.2, 0],
        renewables=[FARM],
        connections=[
            {
                "import_price": 30,
                "export_price": 4,
                "import_mw": 1,
                "export_mw": 1,
                "demand_charge": 500,
            }
            | {"import_expansion_cost": 2e4, "export_expansion_cost": 1e3}
            | {"tariff": {"export": "net_metering"}}
        ],
    ),
    "a heat pump and a tank, with a relation between them": with_heat(
        storage=[STORE | {"bus": "h"}],
        size_relations=[relation(("store", "power_mw", 2), ("pump", "capacity_mw", -3), equals=1)],
    ),
    "least and most amounts": growing(
        {"technology": "cells"},
        {"name": "second", "technology": "cells", "power_cost": 3e4},
        technology_limits=[
            {"technology": "cells", "min_mw": 12, "min_mwh": 30},
            {"technology": "wind", "max_mw": 7},
            {"technology": "gas", "min_mw": 2},
        ],
    ),
    "scenarios": growing(
        LOSSY,
        demand=[DEMAND, [9, 9, 2, 8], [3] * 4],
        wind=[WIND, [0.1, 0, 0, 0.2], [1] * 4],
        weights=[0.6, 0.1, 0.3],
    ),
}


@pytest.mark.parametrize("name", EXACT)
@pytest.mark.slow_cases
def test_pypsa_finds_our_optimum_and_its_statistics_our_costs(name, tmp_path):
    case, network = EXACT[name], stored(problem(EXACT[name]), tmp_path)
    _, schedule, plan = solve(case)
    assert network.meta["left_out"] == []
    assert optimum(network) == approx(plan.objective, rel=1e-6)
    if len(case.names) == 1:
        planned = exported(case, plan.sizes)
        operate_into(planned, case, plan.sizes, as_dataset(case, case.times, [schedule]))
        statistics = stored(planned, tmp_path).statistics(round=9)
        paid = statistics[["Capital Expenditure", "Operational Expenditure"]].sum(axis=None)
        assert paid == approx(plan.objective, rel=1e-6)


def test_other_rules_on_sizes_hold_when_asked_as_the_export_says(tmp_path):
    rule = relation(("store", "power_mw", 1), ("wind", "scale", -2), at_least=1)
    case = growing({"min_duration_hours": 3}, size_relations=[rule])
    network, cost = stored(problem(case), tmp_path), solve(case)[2].objective
    (sentence,) = network.meta["left_out"]
    assert (
        'extra_functionality=storeplan.add_size_rules): "store min_duration_hours", "rule"'
        in sentence
    )
    assert storeplan.add_size_rules is add_size_rules
    without_constant = {"include_objective_constant": False}
    assert optimum(network, extra_functionality=add_size_rules, **without_constant) == approx(cost)


def test_a_risk_counts_when_asked_as_the_export_says(tmp_path):
    case = replace(EXACT["scenarios"], risk=Risk(weight=0.5, alpha=0.8))
    network = stored(problem(case), tmp_path)
    (sentence,) = network.meta["left_out"]
    assert "set_risk_preference(alpha=0.8, omega=0.5)" in sentence
    network.set_risk_preference(alpha=0.8, omega=0.5)
    assert optimum(network) == approx(cost := solve(case)[2].objective)
    assert cost > 1.01 * solve(EXACT["scenarios"])[2].objective


def problem_of(study):
    return study_problem(study, make_scenarios(study, prepare_series(study).frame))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["town", "grid"])
@pytest.mark.slow_cases
def test_an_imported_network_comes_back_with_its_optimum_and_statistics(kind, seed, tmp_path):
    theirs = town(seed, (30, 2, 9)) if kind == "town" else seeded.network(seed, 24)
    study = load(theirs, tmp_path, invest={"gap": 1e-8})
    cost, ours = optimum(theirs), stored(problem_of(study), tmp_path)
    assert (storeplan.plan(study, 1).objective, optimum(ours)) == approx((cost, cost), rel=1e-6)
    for measure in ("capex", "supply", "revenue"):
        wind = (getattr(n.statistics, measure)()["Generator", "wind"] for n in (ours, theirs))
        assert next(wind) == approx(next(wind), rel=1e-4)


@pytest.mark.parametrize(
    ("words", "case"),
    [
        ("whether to build", growing({"fixed_cost": 9})),
        ("no first or last level", growing({"initial_soc": 0.5})),
        ("below their floor", growing({"boundary": "empty", "strict_floor": True, **LEAKING})),
        ("no capacity_payment", growing({"capacity_payment": 9})),
        ("only to module_mw", growing({"duration_hours": 2, "module_mw": 2, "module_mwh": 3})),
        ("by any amount", growing(generators=[GAS | {"module_mw": 3}])),
        ("on for the whole period", growing(generators=[unit("p", 5, 9, commitment="period")])),
        ("only the first", growing(demand=np.ones((21, 4)))),
        ("not built", make([1], lines=ring(ab={"capacity_mw": 0, "expansion_cost": 9}), **MESHED)),
    ],
)
def test_what_pypsa_cannot_choose_is_named(words, case):
    (sentence,) = problem(case).meta["left_out"]
    assert words in sentence


def test_a_method_that_seeks_another_plan_is_named(tmp_path):
    study = override(load(seeded.network(0, 24), tmp_path), {"invest": {"method": "daily"}})
    assert "by the method daily" in problem_of(study).meta["left_out"][-1]
