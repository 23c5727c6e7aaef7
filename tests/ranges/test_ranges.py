"""Ranges equal PyPSA's own, and those worked by hand, by every way of finding them."""

import numpy as np
import pytest
from pytest import approx

import storeplan
from storeplan.errors import InputError
from storeplan.ranges import search
from storeplan.sizing.route import size_case
from storeplan.study.schema.methods import Joint, Risk
from storeplan.study.schema.near_optimal import NearOptimal
from storeplan.study.schema.study import Study
from tests.ranges.seeded import OPTIONS, network, pypsa_range, study_of
from tests.small import HIGHS, make, unit, yearly

WAYS = {
    "direct": "route: direct",
    "decomposed": "route: decomposed, branch: false",
    "blocks": "route: decomposed, branch: false, block_hours: 12",
    "interior": "route: interior",
}
IN_PYPSA = {
    ("all battery", "power_mw"): ("StorageUnit", ["battery a", "battery c"]),
    ("all wind", "scale"): ("Generator", ["wind a", "wind b"]),
    ("battery c", "power_mw"): ("StorageUnit", ["battery c"]),
    ("gas", "capacity_mw"): ("Generator", ["gas"]),
    ("ca", "capacity_mw"): ("Line", ["ca"]),
}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow_cases
def test_every_way_gives_pypsas_ranges(seed, tmp_path, monkeypatch):
    n = network(seed, steps=24)
    studies = {way: study_of(n, tmp_path, invest) for way, invest in WAYS.items()}
    n.optimize(solver_options=OPTIONS, include_objective_constant=False)
    n.model.solver_model = None  # or the network could not be copied
    expected = {key: pypsa_range(n, *assets, 0.02) for key, assets in IN_PYPSA.items()}
    for way, study in studies.items():
        if way == "interior":  # so that no other way can stand in for it
            monkeypatch.setattr(search, "DecomposedEnds", None)
        table = storeplan.near_optimal_ranges(study, storeplan.plan(study, 1), 1)
        assert set(table["status"]) == {"proven"}
        for key, (least, most) in expected.items():
            row, noise = table.set_index(["name", "size"]).loc[key], 1e-4 * most + 1e-4
            assert [row["least"], row["most"]] == approx([least, most], abs=0.01 * most + 1e-4)
            assert row["least"] - noise <= least <= row["least_reached"] + noise
            assert row["most_reached"] - noise <= most <= row["most"] + noise


def ranges(case, route="direct", slack=0.1, branch=None, **asked):
    invest = Joint(gap=1e-7, route=route, branch=branch)
    near = NearOptimal(slack=slack, **asked)
    study = Study.model_construct(system=case.system, invest=invest, near_optimal=near)
    table = search.find_ranges(study, case, size_case(case, invest, HIGHS).plan)
    return table.set_index(["name", "size"])


def ends(table, name="store", size="energy_mwh"):
    row = table.loc[name, size]
    assert row["status"] == "proven"
    assert list(row[["least_reached", "most_reached"]]) == approx(
        list(row[["least", "most"]]), abs=0.01 * row["most"]
    )
    return list(row[["least", "most"]])


def shifting(store=(), wind=(20, 0), demand=(0, 10), dear=50, **system):
    """A MWh of storage costs 20 and saves 50, up to 10 MWh. So the optimum costs 200."""
    row = {"name": "store", "energy_cost": yearly(20, 2), "duration_hours": 1} | dict(store)
    system.setdefault("generators", [unit("dear", 30, dear)])
    return make(demand, wind, storage=[row], **system)


ROUTES = pytest.mark.parametrize("route", ["direct", "decomposed", "interior"])


@ROUTES
def test_the_slack_buys_less_of_a_store_or_more_than_can_be_used(route):
    assert ends(ranges(shifting(), route)) == approx([10 - 20 / 30, 11], abs=0.1)


@pytest.mark.parametrize("route", ["direct", "decomposed"])
@pytest.mark.parametrize(
    ("store", "slack", "expected"),
    [
        ({"module_mwh": 2}, 0.35, [8, 12]),
        ({"fixed_cost": yearly(200, 2)}, 0.2, [10 - 80 / 30, 14]),
        ({"fixed_cost": yearly(200, 2)}, 0.3, [0, 16]),
    ],
)
def test_whole_modules_and_the_choice_not_to_build_are_kept_to(route, store, slack, expected):
    table = ranges(shifting(store), route, slack, branch=False)
    assert ends(table) == approx(expected, abs=0.05)


def test_a_line_without_a_limit_is_in_no_total():
    """A MW of line costs 20 and saves 50, up to 10 MW."""
    lines = [
        {"name": "new", "bus0": "b", "capacity_mw": 0, "expansion_cost": yearly(20, 1)},
        {"name": "any", "bus0": "c", "capacity_mw": 1e16},
    ]
    units = [unit("dear", 30, 50), unit("free", 30, 0, bus="b")]
    case = make([10], buses="abc", generators=units, lines=[x | {"bus1": "a"} for x in lines])
    table = ranges(case, "decomposed", branch=False)
    for name in ("all lines", "new"):
        assert ends(table, name, "capacity_mw") == approx([10 - 20 / 30, 11], abs=0.1)


@pytest.mark.parametrize("route", ["direct", "decomposed"])
def test_the_limit_of_a_binary_does_not_cut_off_a_size_of_no_use(route):
    """Energy beyond what 10 MW can move in two hours is useless, but the slack pays for it."""
    costs = {"energy_cost": yearly(0.1, 2), "power_cost": yearly(19, 2), "max_power_mw": 10}
    case = shifting({"duration_hours": None, "fixed_cost": yearly(9, 2)} | costs)
    assert ends(ranges(case, route))[1] == approx(210, rel=0.01)


@ROUTES
def test_a_free_size_has_no_most(route):
    row = ranges(shifting({"duration_hours": None}), route).loc["store", "power_mw"]
    assert row["status"] == "unlimited"
    assert np.isnan(row["most"])
    assert row["least"] == approx(10 - 20 / 30, abs=0.1)


def test_no_most_is_claimed_where_only_our_own_limit_holds_a_free_size():
    table = ranges(shifting({"duration_hours": None, "fixed_cost": yearly(1, 2)}))
    assert table.loc["store", "power_mw"]["status"] == "unproven"
    assert np.isnan(table.loc["store", "power_mw"]["most"])
    assert ends(table) == approx([10 - 20.1 / 30, 10 + 20.1 / 20], abs=0.01)


@ROUTES
def test_a_store_cannot_burn_a_surplus_to_reach_an_end(route):
    """With both flows at once, power would spare the cost of spilling. In truth it only costs."""
    lossy = {"charge_efficiency": 0.5, "power_cost": yearly(10, 2), "duration_hours": None}
    case = shifting(lossy | {"energy_cost": yearly(1, 2)}, wind=(40, 0), curtailment_cost=8)
    # 20 MW store 10 MWh, and 20 MWh are spilled: 200 + 10 + 160. A tenth of that buys 3.7 MW.
    assert ends(ranges(case, route), size="power_mw")[1] == approx(23.7, rel=0.01)


@ROUTES
def test_a_quadratic_cost_counts_in_full(route):
    """The cost is 20 E + 5 (10 - E)², which is 180 at E = 8, and 198 at √3.6 either way."""
    case = shifting(generators=[unit("dear", 30, 0, quadratic_cost=5)])
    assert ends(ranges(case, route)) == approx([8 - 3.6**0.5, 8 + 3.6**0.5], abs=0.1)


def test_a_unit_that_must_start_is_paid_for():
    """Below 10 MWh the unit starts, for 15 of the slack of 20."""
    case = shifting(generators=[unit("dear", 30, 50, start_cost=15, initial_hours=-1)])
    assert ends(ranges(case)) == approx([10 - 5 / 30, 11], abs=0.01)


@ROUTES
def test_the_tail_of_a_risk_counts(route):
    """The second scenario weighs three quarters. Above 4 MWh, each saves 37.5 for 20."""
    case = shifting(demand=[[0, 4], [0, 10]])
    case = type(case)(**vars(case) | {"risk": Risk(weight=0.5, alpha=0.5)})
    assert ends(ranges(case, route)) == approx([10 - 20 / 17.5, 11], abs=0.1)


@pytest.mark.parametrize("route", ["direct", "decomposed"])
def test_the_slack_of_a_profit_is_a_share_of_its_magnitude(route):
    grid = {"name": "grid", "bus": "a", "import_price": 60, "export_price": 50, "export_mw": 10}
    case = shifting(demand=(0, 0), generators=[], connections=[grid])
    # The optimum sells 10 MWh in each hour, and earns 1000 - 200.
    assert ends(ranges(case, route)) == approx([10 - 80 / 30, 14], abs=0.05)


def test_an_end_that_there_was_no_time_for_is_wide_and_says_so():
    row = ranges(shifting(), time_limit_seconds=1e-9).loc["store", "energy_mwh"]
    assert (row["status"], row["least"], row["least_reached"]) == ("time_limit", 0, approx(10))
    assert np.isnan(row["most"])


def test_only_what_is_named_gets_a_range_and_a_total_holds_what_exists():
    rows = [
        {"name": "store", "bus": ["a", "b"], "energy_cost": yearly(20, 2), "duration_hours": 1},
        {"name": "old", "technology": "store", "power_mw": 2, "energy_mwh": 2},
        {"name": "other", "energy_cost": yearly(90, 2), "duration_hours": 1},
    ]
    line = {"name": "ab", "bus0": "a", "bus1": "b", "capacity_mw": 99}
    dear = [unit("dear", 30, 50)]
    case = make([0, 12], [20, 0], buses="ab", lines=[line], storage=rows, generators=dear)
    table = ranges(case, technologies=["store"], candidates=["store"])
    assert list(table.index.unique("name")) == ["all store", "store a", "store b"]
    assert ends(table, "all store") == approx([12 - 20 / 30, 13])
    assert ends(table, "store b") == approx([0, 11])
    assert list(ranges(case, candidates=[]).index.unique("name")) == ["all store", "all other"]


def test_a_plan_of_another_study_is_refused(tmp_path):
    one, other = (study_of(network(seed, 6), tmp_path) for seed in (0, 1))
    plan = storeplan.plan(one, 1)
    with pytest.raises(InputError, match="not made for"):
        storeplan.near_optimal_ranges(other, plan)
