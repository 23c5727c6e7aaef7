"""Small studies of prices, stores and networks. Each `expected.json` gives its cost and source."""

import json
from pathlib import Path

import pytest

import storeplan

FAULTS = Path(__file__).parents[1] / "faults"
CASES = sorted(path.parent for path in FAULTS.glob("*/*/expected.json"))


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
@pytest.mark.slow_cases
def test_the_plan_and_its_dispatch_cost_what_is_known(folder):
    cost = json.loads((folder / "expected.json").read_text())["cost"]
    study = storeplan.load_study(folder / "study.yaml")
    plan = storeplan.plan(study)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(cost, rel=1e-4))
    assert storeplan.operate(study, plan).total_cost == pytest.approx(cost, rel=1e-4)
