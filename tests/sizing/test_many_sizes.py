"""A grid on which everything can grow goes to the interior-point method, for the same plan."""

import numpy as np
import pytest
import yaml

import storeplan
from storeplan.lp.interior import solve
from storeplan.sizing.route import size_jointly
from storeplan.study.overrides import override
from storeplan.study.schema.methods import Joint
from tests.small import HIGHS, make, unit, yearly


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
            power_cost=lambda _: 0,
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


def test_the_plan_is_the_direct_one(ring, lower):
    study, optimum = ring
    lower(small_columns=0)
    plan = storeplan.plan(study)
    assert (plan.route, plan.status) == ("interior", "optimal")
    assert plan.lower_bound <= optimum * (1 + 1e-8) <= plan.objective * (1 + 2e-8)
    assert plan.sizes.power_mw.max() < 600  # what is free is no larger than it need be


def test_iterations_that_stall_cost_only_time(ring, monkeypatch):
    study, optimum = ring
    monkeypatch.setattr(solve, "MOST_ITERATIONS", 2)
    plan = storeplan.plan(override(study, {"invest.route": "interior", "invest.gap": 0.01}))
    assert plan.route.startswith("interior, then decomposed") and plan.status == "optimal"
    assert plan.lower_bound <= optimum * (1 + 1e-8) <= plan.objective * (1 + 2e-8)


def test_storage_is_not_spread_over_every_site_that_ties():
    """No line binds, so the 10 MWh that shift the wind would do as well at any of the buses."""
    buses = [f"b{n}" for n in range(11)] + ["a"]
    lines = [{"name": bus, "bus0": bus, "bus1": "a", "capacity_mw": 99} for bus in buses[:-1]]
    store = {"name": "store", "bus": "all", "energy_cost": yearly(20, 2), "duration_hours": 1}
    system = {"buses": buses, "lines": lines, "storage": [store]}
    case = make([0, 10], [20, 0], generators=[unit("dear", 30, 50)], **system)
    plan = size_jointly(case, Joint(route="interior"), HIGHS)
    assert (plan.route, plan.status, plan.sizes.built.sum()) == ("interior", "optimal", 3)
    assert plan.objective == pytest.approx(yearly(200, 2), rel=1e-4)
