"""The seed for Benders: its duals prove only what is true, and its plan is the direct one."""

import numpy as np
import pytest
import scipy.sparse as sp
import yaml

import storeplan
from storeplan.lp.problem import Problem
from storeplan.lp.seeding import bound_from_duals
from storeplan.sizing import many_sizes
from storeplan.study.overrides import override
from storeplan.study.schema.methods import Solver


@pytest.mark.parametrize("noise", [0.0, 0.01, 1.0, 100.0])
def test_any_duals_give_a_true_bound(noise):
    # 10 MW from a unit of 6 MW at 2 and one without a limit at 5, which cost 32 at a price of 5.
    matrix, sides = sp.csr_array([[1.0, 1.0]]), np.array([10.0])
    bounds = np.zeros(2), np.array([6.0, np.inf])
    problem = Problem(matrix, sides, sides, *bounds, np.array([2.0, 5.0]), np.zeros(2, bool))
    for way in (1, -1):
        found = bound_from_duals(problem, np.array([5.0 + way * noise]), Solver())
        assert found.objective <= 32 + 1e-9
        if way == 1:  # a price above the dearest unit's would prove nothing, and is brought down
            assert found.objective == pytest.approx(32)


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    """Twelve buses, each with a line, a farm, a unit and a store whose discharging is free."""
    rng, buses = np.random.default_rng(3), [f"b{i}" for i in range(12)]

    def series(low):
        return {"values": rng.uniform(low, 1, 12).round(2).tolist(), "start": "2021-01-01"}

    def rows(kind, **keys):
        return [
            {"name": f"{kind} {bus}", "bus": bus} | {k: v(bus) for k, v in keys.items()}
            for bus in buses
        ]

    def about(cost):
        return lambda _: round(cost * rng.uniform(0.7, 1.3))

    system = {
        "flow": "dc",
        "buses": [{"name": bus} for bus in buses],
        "loads": rows("load", series=lambda _: "load", scale=about(50)),
        "renewables": rows("wind", series=str, scale=lambda _: 0, expansion_cost=about(2e5)),
        "generators": rows("gas", marginal_cost=about(90), expansion_cost=about(5e4)),
        "storage": rows(
            "store",
            charge_power_cost=about(2e4),
            energy_cost=about(3e3),
            charge_efficiency=lambda _: 0.8,
        ),
        "lines": [
            {
                "name": a,
                "bus0": a,
                "bus1": b,
                "capacity_mw": 5,
                "reactance": 1,
                "expansion_cost": 9e3,
            }
            for a, b in zip(buses, buses[1:] + buses[:1], strict=True)
        ],
    }
    own = {name: series(0.5 * (name == "load")) | {"clean": False} for name in ["load", *buses]}
    path = tmp_path_factory.mktemp("ring") / "study.yaml"
    path.write_text(yaml.dump({"name": "ring", "series": own, "system": system}))
    study = storeplan.load_study(path)
    return study, storeplan.plan(override(study, {"invest.route": "direct"})).objective


@pytest.mark.parametrize("huge", [False, True])
def test_the_seeded_plan_is_the_direct_one(ring, huge, monkeypatch, lower):
    study, optimum = ring
    lower(huge_columns=10 if huge else 10**6)
    seeds, find = [], many_sizes.Decomposition.seed
    monkeypatch.setattr(many_sizes.Decomposition, "seed", lambda *a: seeds.append(1) or find(*a))
    plan = storeplan.plan(override(study, {"invest.route": "decomposed"}))
    assert seeds
    assert plan.route == "decomposed"
    assert plan.lower_bound <= optimum * (1 + 1e-8) <= plan.objective * (1 + 2e-8)
    assert plan.gap < (2e-3 if huge else 1e-4)
    assert plan.sizes.power_mw.max() < 600  # what is free is no larger than it need be


def test_a_poor_seed_costs_only_time(ring, monkeypatch):
    study, optimum = ring
    monkeypatch.setitem(many_sizes.FIRST_ORDER, "pdlp_iteration_limit", 80)
    plan = storeplan.plan(override(study, {"invest.route": "decomposed"}))
    assert plan.status == "optimal"
    assert plan.lower_bound <= optimum * (1 + 1e-8)
    assert plan.objective == pytest.approx(optimum, rel=1e-4)
