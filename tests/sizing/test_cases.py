"""Small studies whose optima come from an independent solver."""

import json

import pytest
from pytest import approx

import storeplan
from storeplan.study.overrides import override
from tests.places import CASES


@pytest.mark.parametrize(
    ("name", "route"),
    [(case.name, "direct") for case in sorted(CASES.iterdir())]
    + [(name, "decomposed") for name in ("island", "siting", "dc-flow", "reserves")],
)
@pytest.mark.slow_cases
def test_the_known_optimum(name, route):
    study = override(storeplan.load_study(CASES / name / "study.yaml"), {"invest.route": route})
    expected = json.loads((CASES / name / "expected.json").read_text())
    plan = storeplan.plan(study, threads=1)
    assert plan.status == "optimal"
    assert plan.objective == approx(expected["objective"], rel=5e-5)
    assert plan.lower_bound <= expected["objective"] + 1e-8 * abs(expected["objective"])
    sizes = zip(plan.sizes.power_mw, plan.sizes.energy_mwh, strict=True)
    for store, size in zip(study.system.stores, sizes, strict=True):
        assert size == approx(expected["storage_mw_mwh"][store.name], rel=0.01, abs=0.01)
    # With foresight the dispatch costs what the plan does; without, it cannot cost less.
    whole = override(study, {"dispatch.planning_hours": 168, "dispatch.gap": 1e-6})
    assert storeplan.operate(whole, plan, threads=1).total_cost == approx(plan.objective, rel=5e-5)
    if route == "decomposed":
        assert storeplan.operate(study, plan, threads=1).total_cost >= plan.lower_bound * (1 - 1e-7)
