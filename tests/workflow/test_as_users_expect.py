"""Plain `snakemake`: its settings, its linter, and the workflow as a module."""

import subprocess
import sys

import pytest
import yaml

from storeplan.errors import InputError
from storeplan.workflow import settings, software
from storeplan.workflow.catalogue import ROOT
from storeplan.workflow.settings import settings_of

OUTER = """
from storeplan.workflow.catalogue import ROOT

module storeplan:
    snakefile: str(ROOT / "Snakefile")
    config: {"studies": ["study.yaml"], "built": ["series.csv"]}
    prefix: "planning"

use rule * from storeplan as storeplan_*

onstart:
    storeplan.onstart()

rule fetch:
    input: "raw.csv"
    output: "series.csv"
    shell: "cp {input} {output}"
"""


def test_an_unknown_setting_is_refused_unless_it_may_be_another_workflows(tmp_path, monkeypatch):
    for as_module in (False, True):
        with pytest.raises(InputError, match='no setting "study". Did you mean "studies"'):
            settings_of({"study": "deferral"}, as_module)
    assert settings_of({"theirs": 1}, as_module=True).studies == ["sardinia"]
    assert settings_of({"study": 1, "studies": "a"}, as_module=True).studies == ["a"]
    with pytest.raises(InputError, match='setting "studies" cannot be'):
        settings_of({"studies": {"a": 1}})
    (edited := tmp_path / "config.yaml").write_text("studys: [deferral]\n")
    monkeypatch.setattr(settings, "DEFAULTS", edited)
    with pytest.raises(InputError, match='config.yaml: .* "studys". Did you mean "studies"'):
        settings_of({})


def test_the_conda_environment_holds_the_pins_and_no_relative_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with open(software.environment_file()) as file:
        *pins, own = yaml.safe_load(file)["dependencies"][-1]["pip"]
    assert pins == software.PINS.read_text().splitlines()
    assert own == f"--editable {ROOT.as_uri()}"


def test_the_linter_finds_nothing(tmp_path):
    command = [sys.executable, "-m", "snakemake", "--lint", "--snakefile", ROOT / "Snakefile"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.slow_cases(even_the_first=True)
def test_a_study_waits_for_a_file_that_another_rule_builds(copy_of):
    copy = copy_of("siting")
    raw = (copy.work / "series.csv").rename(copy.work / "raw.csv")
    (copy.work / "Snakefile").write_text(OUTER)
    target = "planning/resources/siting/main/series"
    assert copy.plain(target) == ["fetch", "storeplan_await_inputs", "storeplan_prepare_series"]
    assert copy.plain(target) == []
    assert copy.plain(target, "--forcerun", "fetch") == ["fetch", "storeplan_await_inputs"]
    raw.write_text(raw.read_text() + "\n")
    assert copy.plain(target)[-1] == "storeplan_prepare_series"
