"""The route that a problem is given, and that its reason is logged."""

import logging

import numpy as np
import pytest

import storeplan
from storeplan.sizing.choice import choose_route
from storeplan.sizing.estimate import estimate_sizing
from storeplan.study.schema.methods import Joint
from storeplan.workflow.catalogue import shipped_study
from tests.small import HIGHS, make, solve, unit


def island(steps, **keys):
    store = {"name": "s", "power_cost": 1, "energy_cost": 1}
    return make(np.ones(steps), generators=[unit("g", 2, 9, **keys)], storage=[store])


WEEK, YEAR = island(168), island(8760)
GRID = make(np.ones(12_000), buses=["a", *map(str, range(30))], generators=[unit("g", 2, 9)])
SITES = YEAR.with_system(
    storage=tuple(YEAR.stores[0].model_copy(update={"name": str(i)}) for i in range(6))
)
SETS_FOR_A_WEEK, SETS_FOR_A_MONTH = (island(steps, start_cost=5) for steps in (168, 720))


@pytest.mark.parametrize(
    ("cases", "keys", "way", "branches", "nodes"),
    [
        ([WEEK], {}, "direct", True, None),
        ([YEAR], {}, "decomposed", True, None),
        ([WEEK] * 30, {}, "decomposed", True, None),
        ([GRID], {}, "interior", True, None),
        ([SITES] * 2, {}, "interior", False, None),
        ([YEAR], {"route": "direct"}, "direct", True, None),
        ([WEEK], {"block_hours": 24, "branch": False}, "decomposed", False, None),
        ([SETS_FOR_A_WEEK], {}, "direct", True, 2000),
        ([SETS_FOR_A_MONTH], {}, "decomposed", False, 2000),
        ([SETS_FOR_A_MONTH], {"gap": 1e-4, "time_limit_seconds": 3600}, "decomposed", False, 2000),
        ([SETS_FOR_A_MONTH], {"branch": True}, "direct", True, None),
    ],
)
def test_the_route(cases, keys, way, branches, nodes):
    route = choose_route(cases, Joint(**keys), HIGHS)
    assert (route.way, route.branches, route.nodes) == (way, branches, nodes)


def test_the_log_states_the_route_and_its_reason(caplog):
    caplog.set_level(logging.INFO, "storeplan.sizing")
    solve(island(2))
    assert "the route is direct, since it has only about 10 columns" in caplog.text


def test_a_problem_beyond_the_memory_is_decomposed(monkeypatch):
    monkeypatch.setattr("storeplan.sizing.choice.usable_bytes", lambda: 1e6)
    route = choose_route([SITES], Joint(), HIGHS)
    assert route.way == "decomposed" and "would need" in route.reason


def test_the_estimate_names_the_route_and_grows_with_the_scenarios():
    study = storeplan.load_study(shipped_study("island"))
    week, year, years = (
        estimate_sizing(study, *shape) for shape in ((168, 1), (8760, 1), (8760, 9))
    )
    assert (week.route.way, years.route.way) == ("direct", "decomposed")
    assert week.seconds < year.seconds < years.seconds and week.bytes < year.bytes < years.bytes
    assert str(years).startswith("The route is decomposed, since")
