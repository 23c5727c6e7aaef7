"""A job's request follows from its size, and its digest from all that it runs."""

import shutil

from storeplan.provenance import versions
from storeplan.study.schema.study import Study
from storeplan.workflow import code
from storeplan.workflow.runtime import Request, Work

STORE = {"name": "s", "bus": "b", "power_cost": 1, "energy_cost": 1}
HOURS = 8760


def request(attempt=1, work=Work(sizings=1), steps=HOURS, hours=12, **store):  # noqa: B008
    system = {"buses": [{"name": "b"}], "storage": [STORE | store]}
    invest = {"method": "joint", "time_limit_seconds": 3600 * hours}
    study = Study.model_validate({"name": "x", "system": system, "invest": invest})
    return Request(study, work, steps, 100, attempt)


def test_a_request_follows_the_size_of_the_job_and_not_its_time_limit():
    week, year = request(steps=168), request()
    assert week.minutes() < 15 and week.minutes() < year.minutes() < 60
    assert week.megabytes() < 2000 and week.megabytes() < year.megabytes()
    assert request(work=Work(dispatches=1), fixed_cost=1).minutes() < 60


def test_a_sizing_has_its_whole_time_limit_where_the_estimate_may_fail():
    for minutes in (request(fixed_cost=1).minutes(), request(2).minutes(), request().minutes(True)):
        assert 12 * 60 < minutes <= 24 * 60
    assert request(fixed_cost=1, hours=48).minutes() > 48 * 60


def test_a_retry_gets_its_memory_within_a_day_and_only_the_last_asks_for_more():
    first, second, third = (request(attempt, Work(sizings=1000)) for attempt in (1, 2, 3))
    assert first.minutes() == second.minutes() == 24 * 60 < third.minutes()
    assert second.megabytes() == 2 * first.megabytes()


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
