"""A reliability target in every period, worked by hand.

The town needs 10 MW for two hours. With 2, 3 and 4 modules of 5 MW that are each out for a tenth
of the time, 0.38, 0.056 and 0.0074 hours are lost. A module costs 5 a year.
"""

import pytest
from pytest import approx

import storeplan
from storeplan.pathway.plan import PathwayPlan
from tests.pathway.studies import loaded, town
from tests.small import yearly

MODULES = {
    "name": "new",
    "bus": "a",
    "marginal_cost": 0,
    "expansion_cost": 1,
    "module_mw": 5,
    "forced_outage_rate": 0.1,
}


def study_of(folder, pathway=(), unit=(), **others):
    adequacy = {"target": {"lole_hours": yearly(0.06, 2)}, "samples": 2}
    system = {"generators": [MODULES | dict(unit)]}
    return loaded(folder, town(pathway, system, **{"adequacy": adequacy} | others))


@pytest.mark.parametrize("route", ["direct", "decomposed"])
@pytest.mark.parametrize("foresight", [True, False])
def test_a_module_is_added_when_the_target_tightens(tmp_path, route, foresight):
    changes = {"2040": {"adequacy.target.lole_hours": yearly(0.01, 2)}}
    pathway = {"changes": changes, "foresight": foresight}
    study = study_of(tmp_path, pathway, invest={"route": route})
    storeplan.plan(study, threads=1).write(tmp_path / "plan.json")
    plan = PathwayPlan.read(tmp_path / "plan.json")
    assert dict(plan.builds[["year", "added"]].to_numpy()) == approx({2030: 15, 2040: 5})
    assert (plan.objective, plan.target_cost) == approx((10 * 15 + 5 * 20, 10 * 5 + 5 * 10))
    assert plan.status == "heuristic"
    assert plan.lower_bound == (approx(15 * 10, rel=1e-4) if foresight else None)
    assert storeplan.operate(study, plan, threads=1).total_cost == approx(plan.objective)


def test_a_target_that_the_plan_meets_anyway_leaves_it_optimal(tmp_path):
    plan = storeplan.plan(
        study_of(tmp_path, adequacy={"target": {"lole_hours": yearly(0.4, 2)}}), threads=1
    )
    assert (plan.status, plan.objective, plan.target_cost) == ("optimal", approx(150), 0)


def test_a_target_out_of_reach_names_its_period(tmp_path):
    changes = {"2035": {"adequacy.target.lole_hours": yearly(0.01, 2)}}
    study = study_of(tmp_path, {"changes": changes}, {"max_capacity_mw": 15})
    with pytest.raises(storeplan.StoreplanError, match="meets it in 2035"):
        storeplan.plan(study, threads=1)
