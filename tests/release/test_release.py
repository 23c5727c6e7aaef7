"""What release 0d4b0fc accepted, stored and documented still works."""

import json
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import storeplan
from storeplan.outputs.comparison import compare

HERE = Path(__file__).parent
STUDIES, STORED = HERE / "studies", HERE / "stored"
OBJECTIVES = {"network": 803_728_452.81, "sweep": 400_320.13}
"""As release 2f369ab gives them. Those of `valley` and `feeder` are in their stored results."""


def lost(then, now, key=""):
    """The keys whose values have changed or gone. New keys may have come."""
    if isinstance(then, dict) and isinstance(now, dict):
        return [k for name in then for k in lost(then[name], now.get(name, ...), f"{key}.{name}")]
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return [k for i, item in enumerate(then) for k in lost(item, now[i], f"{key}.{i}")]
    return [] if then == now else [key]


def keys_of(study):
    return json.loads(study.model_dump_json().replace(str(STUDIES.resolve()), "/studies"))


@pytest.mark.parametrize("name", sorted(path.stem for path in STUDIES.glob("*.yaml")))
def test_its_study_files_load(name):
    assert storeplan.load_study(STUDIES / f"{name}.yaml").name == name


@pytest.mark.parametrize("name", OBJECTIVES)
def test_its_study_files_give_their_answers(name):
    plan = storeplan.plan(storeplan.load_study(STUDIES / f"{name}.yaml"), threads=1)
    assert plan.objective == approx(OBJECTIVES[name], rel=1e-4)


@pytest.mark.parametrize("name", ["valley", "feeder"])
def test_its_results_open_whole(name):
    folder = STORED / name
    results = storeplan.open_results(folder)
    assert isinstance(results, storeplan.Results)
    for file, now in (("summary", results.summary), ("study", keys_of(results.study))):
        assert lost(json.loads((folder / f"{file}.json").read_text(encoding="utf-8")), now) == []
    for path in folder.glob("*.csv"):
        pd.testing.assert_frame_equal(results.table(path.stem), pd.read_csv(path))
    compared = compare(STUDIES / f"{name}-paper.csv", folder, results.study.deferral)
    assert list(compared["ours"]) == approx(list(results.table("comparison")["ours"]))


def test_its_schedule_and_network_open():
    results = storeplan.open_results(STORED / "valley")
    level = results.schedule()["level"].sel(store="pumped hydro")
    assert level.shape == (2, 48)
    assert float(level.max()) == approx(results.storage["energy_mwh"][1])
    assert list(results.network().links["p_nom"]) == approx(list(results.lines["capacity_mw"]))


def test_the_calls_of_its_api_page_give_its_answers():
    then = storeplan.open_results(STORED / "valley")
    study = storeplan.load_study(str(STUDIES / "valley.yaml"))
    plan = storeplan.plan(study, threads=1)
    assert isinstance(study, storeplan.Study) and isinstance(plan, storeplan.Plan)
    assert (plan.method, plan.status) == ("joint", "optimal")
    assert plan.gap <= 1e-6 and plan.seconds > 0
    assert [plan.objective, plan.lower_bound] == approx([then.summary["invest"]["objective"]] * 2)
    assert [store.name for store in study.system.stores] == list(then.storage["name"])
    for sizes, column in (
        (plan.sizes.power_mw, then.storage["power_mw"]),
        (plan.sizes.energy_mwh, then.storage["energy_mwh"]),
        (plan.sizes.line_mw, then.lines["capacity_mw"]),
        (plan.sizes.scale, then.table("renewables")["scale"]),
    ):
        assert sizes == approx(column.to_numpy(), rel=1e-4)

    operation = storeplan.operate(study, plan, threads=1)
    assert isinstance(operation, storeplan.Operation)
    for key in ("total_cost", "unserved_mwh", "steps"):
        assert getattr(operation, key) == approx(then.summary["dispatch"][key], rel=1e-4, abs=1e-6)
    for kind, cost in then.summary["costs"].items():
        assert operation.costs[kind] == approx(cost, rel=1e-3, abs=1e-3)
    assert operation.curtailed_mwh >= 0 and operation.seconds > 0
    assert len(operation.by_scenario) == 2
    assert set(then.schedule().variables) <= set(operation.schedule.variables)
    assert operation.schedule["level"].sel(store="pumped hydro").isel(scenario=0).size == 48
    with pytest.raises(storeplan.StoreplanError):
        storeplan.load_study(STUDIES / "absent.yaml")


def test_its_deferral_verdict_is_found_again():
    then = storeplan.open_results(STORED / "feeder")
    plan = storeplan.plan_deferral(storeplan.load_study(STUDIES / "feeder.yaml"))
    for column in ("power_mw", "energy_mwh", "annual_cost"):
        assert list(plan.verdict[column]) == approx(list(then.table("verdict")[column]))
    assert plan.summary["cases"]["factory"] == then.summary["deferral"]["cases"]["factory"]
    assert len(plan.operation) == len(pd.read_parquet(STORED / "feeder" / "operation.parquet"))
    with pytest.raises(storeplan.StoreplanError, match="verdict"):
        _ = then.storage
