"""Small studies and files with known answers. Each `expected.json` says where its answer is from.

| It holds | Meaning |
|---|---|
| `cost` | The annual cost, planned and dispatched |
| `unserved_mwh`, `steps`, `power_mw` | More about that plan and its dispatch |
| `options`, `rows`, `first`, `last`, `mean` | What `storeplan read` prints for `data.*` |
| `refuse` | A word in the refusal of `storeplan check` or `storeplan read` |
| `warn` | A word in a warning or refusal of `storeplan check` |
"""

import io
import json
from pathlib import Path

import pandas as pd
import pytest

import storeplan
from storeplan.cli import main

EXPECTED = {
    path.parent: json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("*/*/expected.json"))
}


def cases(*keys):
    folders = [folder for folder, expected in EXPECTED.items() if set(keys) & set(expected)]
    return pytest.mark.parametrize("folder", folders, ids=lambda f: f"{f.parent.name}/{f.name}")


def command(folder):
    if "options" in EXPECTED[folder]:
        return ["read", str(next(folder.glob("data.*"))), *EXPECTED[folder]["options"]]
    return ["check", str(folder / "study.yaml")]


@cases("cost")
def test_the_plan_and_its_dispatch_cost_what_is_known(folder):
    expected = EXPECTED[folder]
    cost = pytest.approx(expected["cost"], rel=1e-4, abs=1e-6)
    study = storeplan.load_study(folder / "study.yaml")
    plan = storeplan.plan(study, threads=1)
    assert (plan.status, plan.objective) == (expected.get("status", "optimal"), cost)
    operation = storeplan.operate(study, plan, threads=1)
    assert operation.total_cost == cost
    found = {
        "unserved_mwh": operation.unserved_mwh,
        "steps": operation.steps,
        "power_mw": plan.sizes.power_mw.sum(),
    }
    for key in set(found) & set(expected):
        assert found[key] == pytest.approx(expected[key], abs=1e-3)


@cases("rows")
def test_a_file_is_read_as_it_is_meant(folder, capsys):
    expected = EXPECTED[folder]
    assert main(command(folder)) == 0
    read = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert len(read) == expected["rows"]
    assert (read.time.iloc[0], read.time.iloc[-1]) == (expected["first"], expected["last"])
    assert read.value.mean() == pytest.approx(expected["mean"], rel=1e-4)


@cases("refuse", "warn")
def test_a_doubt_is_named(folder, capsys):
    expected = EXPECTED[folder]
    status = main(command(folder))
    said = capsys.readouterr().err.replace(str(folder), "")
    assert expected.get("refuse", expected.get("warn")) in said
    assert status == 1 or "warn" in expected
