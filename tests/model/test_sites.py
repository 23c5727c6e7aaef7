"""Flexible loads, fuel curves, cold starts and unequal ramps, each worked by hand."""

import numpy as np
import pytest
from pytest import approx

from storeplan.dispatch.audit import audit
from storeplan.dispatch.rolling import RollingHorizon
from storeplan.model.sizes import Sizes
from storeplan.study.schema.methods import Dispatch
from tests.small import HIGHS, make, solve, unit, with_series

DEPOT = {"name": "depot", "bus": "a", "energy_mwh": 12, "max_mw": 1.5, "hours": "18-6"}
GRID = {"name": "grid", "bus": "a", "import_price": "price"}


def depot(days, /, **keys):
    case = make(np.zeros(4 * days), step=6, flexible_loads=[DEPOT | keys], connections=[GRID])
    return with_series(case, price=[10, 1, 1, 30] * days)


def test_a_flexible_load_takes_the_cheap_hours_of_its_window():
    cost, schedule, _ = solve(depot(2))
    # The first and the last window are cut in half. The whole one takes 9 MWh after midnight.
    assert schedule.flexible[:, 0] == approx([1, 0, 0, 0.5, 1.5, 0, 0, 1])
    assert cost == approx(60 + 90 + 90 + 180)


def test_blocks_that_cut_its_windows_still_prove_the_plan():
    cost, _, plan = solve(depot(2), block_hours=24, branch=False)
    assert (cost, plan.status) == (approx(420), "optimal")


def test_a_window_opens_on_its_own_days():
    # The period begins on a Monday, so Sunday's window is cut.
    assert solve(depot(2, days=["sun"]))[1].flexible[:, 0] == approx([1] + [0] * 7)


def test_a_short_sighted_operator_still_delivers_what_is_due():
    case = depot(3)
    sizes, settings = Sizes.today(case.system), Dispatch(planning_hours=6, execution_hours=6)
    schedule = RollingHorizon(sizes, settings, HIGHS).roll(case).schedule
    assert audit(case, sizes, schedule) == []
    assert 6 * schedule.flexible.sum() == approx(36)


@pytest.mark.parametrize(
    ("fuel", "curve"),
    [
        (
            {"price_per_litre": 1, "co2_kg_per_litre": 2.5},
            {"litres_per_kwh": 0.25, "idle_litres_per_hour": 80},
        ),
        ({"price": 100, "co2_t_per_mwh": 0.25}, {"efficiency": 0.4, "idle_fuel_mw": 0.8}),
    ],
)
def test_idling_burns_fuel_that_is_paid_for_and_capped(fuel, curve):
    tables = {
        "fuels": [{"name": "diesel"} | fuel],
        "generators": [unit("set", 1, 0, fuel="diesel", **curve)],
    }
    # 180 litres an hour emit 0.45 t, which is 0.2 t above the cap.
    cap = {"cap_t_per_year": 0.25 * 8760, "excess_cost": 50}
    assert solve(make([0.4, 0.4], co2_price=20, co2=cap, **tables))[0] == approx(2 * (180 + 9 + 10))


@pytest.mark.parametrize(("hours_off", "cost"), [(1, 5 + 15), (2, 15 + 15), (4, 115 + 15)])
def test_a_start_costs_more_the_longer_the_unit_was_off(hours_off, cost):
    keys = {"start_cost": 5, "start_cost_steps": [[2, 10], [4, 100]], "initial_hours": -hours_off}
    assert solve(make([1, 0, 0, 0, 1], generators=[unit("set", 1, 0, min_output_mw=1, **keys)]))[
        0
    ] == approx(cost)


def test_a_unit_ramps_from_its_earlier_output_and_falls_faster_than_it_rises():
    slow = unit("slow", 10, 0, ramp_up_mw_per_hour=2, ramp_down_mw_per_hour=5, initial_output_mw=3)
    schedule = solve(make([10, 10, 10, 3], generators=[slow, unit("dear", 10, 100)]))[1]
    assert schedule.output[:, 0] == approx([5, 7, 8, 3])


def test_a_start_and_a_stop_have_limits_of_their_own():
    own = unit("set", 10, 0, min_output_mw=1, start_mw=4, stop_mw=2, initial_hours=-1)
    schedule = solve(make([9, 9, 9, 0], generators=[own, unit("dear", 10, 100)]))[1]
    assert schedule.output[:, 0] == approx([4, 9, 2, 0])
