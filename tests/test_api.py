"""The public names, as a program and as an editor see them."""

import ast
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import storeplan
from storeplan import pipeline
from tests.places import REPOSITORY


def test_editors_are_shown_the_objects_that_programs_get():
    tree = ast.parse(Path(storeplan.__file__).read_text(encoding="utf-8"))
    typed = next(node for node in tree.body if isinstance(node, ast.If)).body
    homes = {alias.name: statement.module for statement in typed for alias in statement.names}
    assert homes == {name: getattr(storeplan, name).__module__ for name in storeplan.__all__}
    assert set(homes) < set(dir(storeplan))


def test_the_version_is_the_projects_and_loads_no_library():
    code = "import storeplan, sys; print(storeplan.__version__, 'pandas' in sys.modules)"
    shown = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert shown == [project["version"], "False"]


def test_planning_warns_at_the_callers_line():
    study = storeplan.Study.model_validate(
        {
            "name": "a",
            "series": {"idle": {"constant": 1}},
            "system": {
                "buses": [{"name": "a"}],
                "loads": [{"name": "l", "bus": "a", "scale": 1}],
                "generators": [{"name": "g", "bus": "a", "capacity_mw": 2, "marginal_cost": 50}],
            },
        }
    )
    with pytest.warns(UserWarning, match="idle") as caught:
        storeplan.plan(study, threads=1)
    assert {each.filename for each in caught if "idle" in str(each.message)} == {__file__}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits a process to some cores")
def test_the_threads_are_those_that_the_process_may_use(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {5})
    assert (pipeline._threads(None), pipeline._threads(3)) == (1, 3)
