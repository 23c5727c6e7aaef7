"""A job's run time follows from its solves, and its digest from all that it runs."""

import shutil

import pytest

from storeplan.experiments.instances import Instance
from storeplan.provenance import versions
from storeplan.study.schema.study import Study
from storeplan.workflow import code, runtime

WEEK = {"start": "2021-01-01", "end": "2021-01-08"}


def study(**keys):
    return Study.model_validate({"name": "x", "period": WEEK} | keys)


@pytest.mark.parametrize(
    ("invest", "solves"),
    [
        ({"method": "joint"}, 1),
        ({"method": "daily"}, 31),
        ({"method": "search", "power_mw": [1, 2], "energy_mwh": [1, 2, 3]}, 7),
    ],
)
def test_a_part_has_time_for_each_of_its_solves(invest, solves):
    assert runtime.part_seconds(study(invest=invest | {"time_limit_seconds": 60})) == 60 * solves


def test_windows_scenarios_and_instances_are_counted():
    week = study(dispatch={"execution_hours": 12, "time_limit_seconds": 10}, validation={})
    assert runtime.dispatch_seconds(week, threads=8) == 14 * 10
    assert runtime.check_seconds(week, "fresh", threads=8) == 3 * 14 * 10 + 3600
    assert runtime.check_seconds(week, "replica-2", threads=8) == 2 * 3600
    instances = [Instance(number=n, labels={}, changes={}) for n in range(5)]
    assert runtime.group_seconds(week, instances, threads=1) == 5 * 3600


def test_the_first_try_asks_for_a_day_at_most_unless_one_solve_needs_more():
    assert runtime.requested_minutes(study(), 3600, attempt=1) == 90
    for seconds, tries in ((12 * 3600, [915, 1440, 1440]), (1e6, [1440, 1440, 4 * 1440])):
        assert [runtime.requested_minutes(study(), seconds, n) for n in (1, 2, 3)] == tries
    long = study(invest={"method": "joint", "time_limit_seconds": 48 * 3600})
    assert runtime.requested_minutes(long, 1e6, attempt=1) == 60 * 60 + 15


def test_too_short_a_run_time_is_said_on_a_cluster_only(monkeypatch):
    said = []
    monkeypatch.setattr(runtime.log, "warning", lambda text, *values: said.append(text % values))
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)
    runtime.warn_if_short(30, 90)
    monkeypatch.setenv("SLURM_JOB_ID", "1")
    runtime.warn_if_short(90, 90)
    assert said == []
    runtime.warn_if_short(30, 90)
    assert "has 30 minutes on the cluster, but needs up to 90" in said[0]


def test_the_digest_covers_packages_openings_and_every_dependency(monkeypatch, tmp_path):
    assert {"scipy", "xarray", "numba", "networkx", "pydantic", "python"} <= versions().keys()
    package = shutil.copytree(code.PACKAGE, tmp_path / "storeplan")
    monkeypatch.setattr(code, "PACKAGE", package)
    monkeypatch.setattr(code, "_reached_from", code._reached_from.__wrapped__)
    digest = code.code_digest.__wrapped__
    before = digest("make_scenarios")
    (package / "report" / "__init__.py").write_text("changed = True")
    assert digest("make_scenarios") == before
    (package / "scenarios" / "__init__.py").write_text("changed = True")
    assert digest("make_scenarios") != before
