"""A plan that cannot be operated on new data is reported, and the validation goes on."""

import json

import pandas as pd
import pytest
from pytest import approx

from storeplan.errors import SolveError
from storeplan.experiments.checks import check_names
from storeplan.experiments.evidence import summarise
from storeplan.experiments.inoperable import where_operable
from storeplan.experiments.validation import run_check
from storeplan.files.tables import write_csv
from storeplan.model.case import case_of
from storeplan.report.blocks import Note
from storeplan.report.sections.validation import validation_section
from storeplan.results import Results
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.sizing.route import size_jointly
from storeplan.study.schema.methods import Joint
from storeplan.study.schema.study import Study
from tests.small import make


@pytest.fixture(scope="module")
def must_take():
    """Wind of 1 or 2 MW must be taken, against a load of 1. The record has 2 MW."""
    clock = {"start": "2021-01-01", "step": "1h", "clean": False}
    values = {"load": [1, 1], "calm": [1, 0], "w": [2, 0]}
    members = [{"name": "a", "use": {"w": "calm"}}, {"name": "b"}]
    study = Study.model_validate(
        {
            "name": "x",
            "series": {name: {"values": v} | clock for name, v in values.items()},
            "scenarios": {
                "method": "given",
                "members": [m | {"probability": 0.5} for m in members],
            },
            "system": {
                "curtailable": False,
                "buses": [{"name": "b"}],
                "loads": [{"name": "l", "bus": "b", "series": "load"}],
                "renewables": [{"name": "w", "bus": "b", "series": "w"}],
                "generators": [{"name": "g", "bus": "b", "capacity_mw": 5, "marginal_cost": 50}],
                "storage": [{"name": "s", "bus": "b", "power_cost": 1000, "energy_cost": 1000}],
            },
            "validation": {"scenarios": 6, "replications": 2},
        }
    )
    frame = prepare_series(study).frame
    return study, frame, case_of(study, make_scenarios(study, frame))


def validated(study, frame, case, plan, folder):
    rows = pd.concat([run_check(study, frame, case, plan, name) for name in check_names(study)])
    write_csv(folder / "validation.csv", rows)
    results = Results(folder, {"invest": {"objective": plan.objective, "costs": plan.costs}}, study)
    found = summarise(results.table("validation"), 0.95)
    results.summary["validation"] = json.loads(json.dumps(found, allow_nan=False))
    notes = [block for block in validation_section(results).blocks if isinstance(block, Note)]
    return found, " ".join(note.text for note in notes)


def test_a_mean_plan_that_cannot_be_operated_has_no_value(must_take, tmp_path):
    study, _, case = must_take
    plan = size_jointly(case, Joint(), study.solver)
    found, notes = validated(*must_take, plan, tmp_path)
    assert plan.objective == approx(111_500)
    assert (found["stochastic_value"], list(found["inoperable"])) == (None, ["mean"])
    assert (found["cost"]["least"], found["cost"]["most"]) == approx((2000, 221_000))
    assert "of 6 fresh scenarios, so no saving against it is given" in notes


def test_a_plan_that_fails_on_new_data_is_a_finding_of_every_check(must_take, tmp_path):
    study, _, case = must_take
    found, notes = validated(
        *must_take, size_jointly(case.scenario(0), Joint(), study.solver), tmp_path
    )
    assert found["inoperable"].keys() == {"record", "fresh", "mean", "replica"}
    assert 0 < found["inoperable"]["fresh"] < 6
    assert (found["cost"]["mean"], found["gap"]) == (approx(219_000), None)
    assert "fails in the fitted record" in notes and "surplus of 1 MW" in notes


def test_a_failed_audit_is_no_finding():
    def faulty(case):
        raise SolveError('The schedule of scenario "a" failed its audit')

    with pytest.raises(SolveError, match="failed its audit"):
        where_operable(make([1]), faulty, [])
