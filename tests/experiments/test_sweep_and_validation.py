import numpy as np
import pandas as pd
import pytest
from pytest import approx

import storeplan
from storeplan.errors import InputError
from storeplan.experiments.evidence import summarise
from storeplan.experiments.instances import instance_groups, running_costs_apart
from storeplan.experiments.sweep import solve_group
from storeplan.experiments.validation import held_out, run_check
from storeplan.files.tables import read_csv, write_csv
from storeplan.model.case import case_of
from storeplan.outputs.comparison import compare
from storeplan.outputs.instances import instances_table
from storeplan.scenarios.generate import fresh_scenarios, make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.study.overrides import override
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.study import Study
from storeplan.workflow.catalogue import shipped_study
from tests.places import CASES
from tests.small import yearly


def prepared(study):
    frame = prepare_series(study).frame
    return frame, case_of(study, make_scenarios(study, frame))


def test_the_island_sweep_falls_into_nine_groups():
    groups = instance_groups(storeplan.load_study(shipped_study("island-sweep")))
    assert [len(group) for group in groups] == [75] * 9


def test_each_instance_on_shared_cuts_agrees_with_itself_solved_alone(tmp_path):
    base = override(
        storeplan.load_study(CASES / "island" / "study.yaml"), {"invest.route": "decomposed"}
    )
    sweep = {
        "battery": {
            "set": ["system.storage.battery.power_cost", "system.storage.battery.energy_cost"],
            "values": {"cheap": [9000, 2000], "dear": [90000, 30000]},
        },
        "gap": {"set": "system.lines.farm-ridge.expansion_cost", "values": [5000, 20000, 90000]},
    }
    study = Study.model_validate(base.model_dump() | {"sweep": sweep})
    (group,) = instance_groups(study)
    rows = instances_table(study, tmp_path, [solve_group(study, prepared(study)[1], group)])
    assert rows["gap (axis)"].tolist() == ["5000", "20000", "90000"] * 2
    for instance, (_, row) in zip(group, rows.iterrows(), strict=True):
        alone = storeplan.plan(override(study, instance.changes | {"invest.route": "direct"}))
        assert row["status"] == "optimal"
        assert row["lower_bound"] <= alone.objective * (1 + 1e-9)
        assert row["objective"] == approx(alone.objective, rel=1.01e-5)
        assert row["objective"] == approx(row[[f"{kind}_cost" for kind in alone.costs]].sum())
        assert row["storage_operation_cost"] == approx(
            row["battery operating_cost"] + row["pumped operating_cost"]
        )


def running_cost_sweep():
    base = storeplan.load_study(CASES / "island" / "study.yaml")
    sweep = {
        "gap": {"set": "system.storage.battery.discharge_cost", "values": [20, 1]},
        "battery": {
            "set": ["system.storage.battery.power_cost", "system.storage.battery.energy_cost"],
            "values": {"cheap": [900, 200], "dear": [900000, 300000]},
        },
    }
    return Study.model_validate(base.model_dump() | {"sweep": sweep})


def test_a_plan_carries_over_to_dearer_running_only_of_a_store_that_it_lacks(tmp_path):
    study = running_cost_sweep()
    dear, cheap = instance_groups(study)
    assert [each.twin for each in dear + cheap] == [3, 4, None, None]
    case = prepared(study)[1]
    write_csv(tmp_path / "twins.csv", solve_group(study, case, cheap))
    rows = solve_group(study, case, dear, solved=[read_csv(tmp_path / "twins.csv")])
    alone = solve_group(study, case, dear)
    assert (
        (rows["seconds"] > 0).tolist() == (rows["battery power_mw"] > 0).tolist() == [True, False]
    )
    assert list(rows) == list(alone)
    assert rows["instance"].tolist() == alone["instance"].tolist() == [1, 2]
    assert rows["objective"].tolist() == approx(alone["objective"].tolist(), rel=1.01e-5)
    assert (rows["lower_bound"] <= alone["objective"] * (1 + 1e-9)).all()


def test_no_plan_carries_over_a_key_that_the_argument_does_not_cover():
    class Rebated(Storage):
        rebate_share: float = 0.0

    study = override(running_cost_sweep(), {})
    for share, apart in ((0.0, True), (0.5, False)):
        rows = tuple(Rebated(**dict(row), rebate_share=share) for row in study.system.storage)
        own = study.model_copy(update={"system": study.system.model_copy(update={"storage": rows})})
        assert bool(running_costs_apart(own)[1]) == apart


def test_a_plan_that_is_not_proven_does_not_carry_over():
    study = running_cost_sweep()
    dear, cheap = instance_groups(study)
    case = prepared(study)[1]
    stopped = solve_group(study, case, cheap).assign(status="time_limit")
    assert (solve_group(study, case, dear, solved=[stopped])["seconds"] > 0).all()


WINDS, CHANCES = [1, 3, 5, 7, 9], [0.2] * 5


def newsvendor(**validation):
    """Wind w comes first and 10 MWh of demand after. A store of size x costs 50 x + 100 (10 -
    min(w, x))."""
    series = {f"w{w}": {"values": [w, 0]} for w in WINDS}
    return Study.model_validate(
        {
            "name": "newsvendor",
            "series": {"demand": {"values": [0, 10], "start": "2021-03-01"}} | series,
            "system": {
                "buses": [{"name": "a"}],
                "loads": [{"name": "load", "bus": "a", "series": "demand"}],
                "renewables": [{"name": "wind", "bus": "a", "series": "w1"}],
                "generators": [
                    {"name": "diesel", "bus": "a", "capacity_mw": 10, "marginal_cost": 100}
                ],
                "storage": [
                    {"name": "s", "bus": "a", "duration_hours": 1, "energy_cost": yearly(50, 2)}
                ],
            },
            "scenarios": {
                "method": "given",
                "members": [
                    {"name": f"w{w}", "probability": 0.2, "use": {"w1": f"w{w}"}} for w in WINDS
                ],
            },
            "validation": validation,
        }
    )


def true_cost(x):
    return yearly(50 * x + 100 * (10 - np.dot(CHANCES, np.minimum(WINDS, x))), 2)


def test_the_interval_covers_the_true_gap_at_its_stated_rate():
    study = newsvendor(replication_scenarios=6)
    frame, case = prepared(study)
    given = {"method": "fixed", "storage": [{"name": "s", "power_mw": 8, "energy_mwh": 8}]}
    plan = storeplan.plan(override(study, {"invest": given}))
    gap = true_cost(8) - min(map(true_cost, WINDS))
    rows = pd.concat([run_check(study, frame, case, plan, f"replica-{r + 1}") for r in range(60)])
    # Intervals from 200 different sets of five of these independent replications.
    rng = np.random.default_rng(0)
    limits = np.array(
        [
            summarise(rows.iloc[rng.choice(60, 5, replace=False)].assign(total_cost=0.0), 0.9)[
                "gap"
            ]["high"]
            for _ in range(200)
        ]
    )
    assert np.mean(limits >= gap) >= 0.88
    assert np.median(limits) < 3 * gap


def test_fresh_scenarios_the_mean_plan_and_a_harsher_record():
    study = newsvendor(scenarios=12, replications=0)
    frame, case = prepared(study)
    plan = storeplan.plan(study)
    assert plan.objective == approx(true_cost(5))
    rows = pd.concat(
        [run_check(study, frame, case, plan, name) for name in ("record", "fresh", "mean")]
    )
    found = summarise(rows, 0.95)
    # The record is the calmest member. The mean wind is 5 too, so hedging gains nothing here.
    assert rows["total_cost"].iloc[0] == approx(yearly(250 + 900, 2))
    assert list(found["kinder_than"]) == ["record"]
    assert (found["stochastic_value"]["mean"], found["foresight_cost"]["mean"]) == approx(
        (0, 0), abs=1e-3
    )
    winds = fresh_scenarios(study, frame, 12, stream=1)
    drawn = winds.values[:, 0, winds.series.index("w1")]
    costs = yearly(250 + 100 * (10 - np.minimum(drawn, 5)), 2)
    margin = 2.201 * costs.std(ddof=1) / np.sqrt(12)  # Student's t for 95% and 11 degrees
    expected = (costs.mean(), costs.mean() - margin, costs.max())
    assert [found["cost"][key] for key in ("mean", "low", "most")] == approx(expected, rel=1e-5)


def test_a_held_out_year_keeps_its_own_level(tmp_path):
    times = pd.date_range("2017-01-01", "2018-12-31", freq="D")
    pd.DataFrame({"time": times, "mw": np.where(times.year == 2017, 2.0, 3.0)}).to_csv(
        tmp_path / "x.csv", index=False
    )
    study = Study(
        name="x",
        step="24h",
        period={"end": "2018-01-01"},
        series={"x": {"file": tmp_path / "x.csv", "scale_to_mean": 10}},
    )
    fitted = prepare_series(study).frame
    assert held_out(study, fitted, 2018)["x"].tolist() == approx([15] * 365)
    with pytest.raises(InputError, match="fitted to 2017"):
        held_out(study, fitted, 2017)


def test_a_papers_figures_are_looked_up_in_the_results(tmp_path):
    (tmp_path / "instances.csv").write_text("load,om,cost\nlow,3,10\nlow,30,0\nhigh,3,50\n")
    paper = tmp_path / "paper.csv"
    paper.write_text(
        "quantity,paper,table,column,where,statistic,factor\nA,1,instances,cost,load=low,,2\n"
        "B,2,instances,cost,,count,\nC,3,instances,cost,om=3.0; load=high,,\n"
    )
    assert compare(paper, tmp_path)["ours"].tolist() == [10, 2, 50]
    paper.write_text("quantity,paper,table,column\nA,1,instances,cots\n")
    with pytest.raises(InputError, match="row 2.*cots"):
        compare(paper, tmp_path)
    paper.write_text("quantity,paper,table,column\nA,1,instances,load\n")
    with pytest.raises(InputError, match="row 2.*number in the column 'load'"):
        compare(paper, tmp_path)
