"""A study's own module: its content decides what reruns, and only a solve runs it."""

import pytest
import yaml

from storeplan import load_study
from storeplan.archive.inputs import copy_inputs
from storeplan.archive.screening import screen
from storeplan.cli import main
from storeplan.errors import InputError
from storeplan.workflow.study_run import StudyRun, every_variant
from tests.workflow.test_archive import SERIES, STUDY, SYSTEM

STORE = {"name": "s", "bus": "a", "power_cost": 1e4, "energy_cost": 1e4}


@pytest.fixture
def study_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("STOREPLAN_FROZEN", "{}")
    system = SYSTEM | {"storage": [STORE], "custom": {"module": "rules.py"}}
    other = {"other": {"system.custom.module": "other.py"}}
    (tmp_path / "study.yaml").write_text(
        yaml.safe_dump(STUDY | {"system": system, "alternatives": other})
    )
    (tmp_path / "load.csv").write_text(SERIES)
    for name in ("rules.py", "other.py"):
        (tmp_path / name).write_text(f"raise SystemExit('{name} was run')")
    return tmp_path / "study.yaml"


def test_checking_does_not_run_it(study_file):
    assert main(["check", str(study_file)]) == 0


def test_an_edit_solves_again_only_the_plans_that_use_it(study_file):
    def digests():
        run = StudyRun(study_file, load_study(study_file), study_file.parent)
        stages = (("main", "scenarios"), ("main", "parts"), ("with-other", "parts"))
        return [run.frozen.fingerprint, *(run.digest(run.variants.slice(*each)) for each in stages)]

    def changed_by(name):
        before = digests()
        study_file.with_name(name).write_text("")
        return [then != now for then, now in zip(before, digests(), strict=True)]

    assert changed_by("rules.py") == [True, False, True, False]
    assert changed_by("other.py") == [True, False, False, True]


def test_an_archive_holds_it_and_needs_the_users_word(study_file):
    top = study_file.with_name("top")
    copy = copy_inputs(study_file, every_variant(load_study(study_file)), top)
    assert {path.name for path in top.rglob("*.py")} == {"rules.py", "other.py"}
    with pytest.raises(InputError, match="--allow-code"):
        screen(copy, top, allow_code=False)
    assert screen(copy, top, allow_code=True).system.custom.module == copy.with_name("rules.py")
