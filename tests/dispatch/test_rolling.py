"""What crosses a window's seam, what a window's end is worth, and the audit."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from storeplan.dispatch.audit import audit
from storeplan.dispatch.effort import SECOND_TRY_NODES
from storeplan.dispatch.foresight import foresee
from storeplan.dispatch.operation import OperatingPeriod, operate_periods
from storeplan.dispatch.rolling import RollingHorizon
from storeplan.dispatch.solve import OperationSolver
from storeplan.dispatch.terminal.choice import with_trajectory
from storeplan.dispatch.terminal.mean_trajectory import MeanTrajectory
from storeplan.errors import SolveError
from storeplan.lp.solution import Limits, Solution, Status
from storeplan.methods.fixed import fixed_plan
from storeplan.model.sizes import Sizes
from storeplan.model.solution.plan import Plan
from storeplan.model.solution.schedule_costs import operating_costs
from storeplan.model.solution.trajectory import Trajectory
from storeplan.study.schema.methods import Dispatch, Fixed
from tests.small import HIGHS, existing, make, solve, unit, yearly

PEAKER = unit("peaker", 100, 100)


def roll(case, planning=2, execution=2, path=None, **settings):
    sizes = Sizes.today(case.system)
    dispatch = Dispatch(planning_hours=planning, execution_hours=execution, gap=0, **settings)
    terminal = None
    if path is not None:
        states = {"stored": path[None], "worth": 0 * path[None]}
        terminal = MeanTrajectory(case, sizes, dispatch, Trajectory(case.times, np.ones(1), states))
    rolled = RollingHorizon(sizes, dispatch, HIGHS).roll(case, terminal)
    assert audit(case, sizes, rolled.schedule, rolled.solver_cost, may_owe=True) == []
    return rolled.schedule


def test_a_must_run_unit_pays_for_the_steps_that_a_window_keeps():
    always = unit("always", 10, 1, commitment="always", no_load_cost="wind")
    case = make([5, 5, 5], [1, 100, 10_000], generators=[always], renewables=[])
    horizon = RollingHorizon(
        Sizes.today(case.system), Dispatch(planning_hours=2, execution_hours=1), HIGHS
    )
    assert horizon.roll(case).solver_cost == approx(15 + 10_101)


def test_a_rough_solve_gives_up_at_once_where_only_going_both_ways_is_feasible(monkeypatch):
    """Forbidding the flows one by one would take a long period thousands of solves."""
    monkeypatch.delattr(OperationSolver, "_without_leak")
    store = existing(100, 1, charge_efficiency=0.5)
    case = make([1, 1], [5, 5], storage=[store], curtailable=False)
    assert foresee(case, Sizes.today(case.system), None, Limits(np.inf), HIGHS) is None


def coal(demand, planning=2, execution=2, **keys):
    schedule = roll(
        make(demand, generators=[unit("coal", 50, 10, **keys), PEAKER]), planning, execution
    )
    return schedule.output[:, 0].round(6).tolist(), schedule.on[:, 0].tolist()


def test_a_lead_time_crosses_seams():
    output, on = coal([0, 0, 0, 0, 20, 20], 4, 1, lead_hours=3, no_load_cost=1, initial_hours=-9)
    assert (output, on) == ([0, 0, 0, 0, 20, 20], [0, 1, 1, 1, 1, 1])


def test_a_minimum_up_time_crosses_seams():
    _, on = coal([0, 20, 0, 0, 0, 0], min_up_hours=4, no_load_cost=1, initial_hours=-9)
    assert on == [0, 1, 1, 1, 1, 0]


def test_a_minimum_down_time_crosses_seams():
    output, _ = coal([20, 0, 20, 20, 20, 20], min_down_hours=4, min_output_mw=10, initial_hours=9)
    assert output == [20, 0, 0, 0, 0, 20]


def test_a_ramp_crosses_seams():
    output, _ = coal([50] * 6, ramp_mw_per_hour=8, min_output_mw=10, initial_hours=-9)
    assert output == [10, 18, 26, 34, 42, 50]


def test_a_unit_cannot_stop_from_full_output_at_a_seam_and_the_failure_is_explained():
    with pytest.raises(
        SolveError, match='starts at 2021-03-01 02:00 UTC failed.*bus "a".*42 MW.*"coal"'
    ):
        coal([50, 50, 0, 0], ramp_mw_per_hour=8, min_output_mw=10, initial_hours=9)


def test_a_value_or_target_keeps_energy_for_a_need_beyond_the_window():
    # Short sight spends the wind against diesel at 100, and then sheds 10 MWh at 1,000.
    store = existing(10, 10, boundary="empty")
    case = make(
        [0, 10, 0, 0, 0, 20],
        [10, 0, 0, 0, 0, 0],
        generators=[unit("diesel", 10, 100)],
        storage=[store],
    )
    assert roll(case).unserved.sum() == approx(0)  # the last window can still charge from diesel
    tight = replace(case, series=case.series | {"demand": np.array([[0, 10, 10, 10, 10, 20.0]])})
    assert roll(tight).unserved.sum() == approx(10)
    assert roll(tight, end_value=150).unserved.sum() == approx(0)
    assert roll(tight, end_target=0.6).unserved.sum() == approx(4)
    planned = roll(tight, path=np.full((7, 1), 3.0), end_target="plan", end_value=150)
    assert planned.unserved.sum() == approx(7)


def test_a_cyclic_store_returns_to_its_start_or_pays_for_what_it_took():
    case = make([5] * 4, generators=[unit("diesel", 10, 100)], storage=[existing(10, 10)])
    schedule = roll(case, end_target=0)
    assert (schedule.was_level[0], schedule.level[1, 0], schedule.level[-1, 0]) == approx((5, 0, 5))
    busy = replace(case, series={"demand": 2 * case.series["demand"]})
    assert operating_costs(busy, Sizes.today(busy.system), roll(busy, end_target=0))[
        "storage_debt"
    ] == approx(5 * 1000)


def test_a_free_surplus_is_stored_for_a_need_beyond_the_window():
    store = existing(10, 10, boundary="empty", charge_efficiency=0.5)
    case = make([0, 0, 0, 0, 5, 5], [10, 10, 0, 0, 0, 0], generators=[PEAKER], storage=[store])
    assert roll(case).output.sum() == approx(0)


def test_a_large_cyclic_store_heads_back_in_time():
    # It can take in 1 MWh an hour, so the last window alone could not repay its 10 MWh.
    case = make([5] * 40, generators=[unit("diesel", 10, 100)], storage=[existing(1, 20)])
    assert operating_costs(case, Sizes.today(case.system), roll(case))["storage_debt"] == 0


def test_a_co2_cap_is_tracked_across_windows_not_repeated():
    units = [unit("coal", 50, 10, co2_t_per_mwh=1), PEAKER]
    cap = {"cap_t_per_year": yearly(30, 6), "excess_cost": 500}
    output = roll(make([0, 0, 20, 20, 20, 20], generators=units, co2=cap)).output[:, 0]
    assert output.reshape(3, 2).sum(axis=1) == approx([0, 20, 10])


def test_a_renewable_share_is_tracked_across_windows():
    # Dear wind is used only as far as the share needs it, all of it in the second window.
    farm = {"name": "wind", "series": "wind", "marginal_cost": 150}
    policy = {"share": 0.25, "shortfall_cost": 500}
    case = make(
        [10] * 4, [0, 0, 9, 9], generators=[PEAKER], renewables=[farm], renewable_share=policy
    )
    assert roll(case).used.sum() == approx(10)


@pytest.fixture(scope="module")
def sound():
    keys = {
        "min_output_mw": 10,
        "ramp_mw_per_hour": 15,
        "min_up_hours": 3,
        "min_down_hours": 2,
        "lead_hours": 1,
    }
    lines = [{"name": n, "bus0": "b", "bus1": "a", "capacity_mw": 30, "reactance": 1} for n in "xy"]
    case = make(
        [0, 30, 40, 40, 15, 0, 0, 0],
        [9] * 8,
        buses="ab",
        flow="dc",
        lines=lines,
        generators=[
            unit("coal", 50, 10, bus="b", initial_hours=-2, no_load_cost=1, **keys),
            PEAKER,
        ],
        storage=[existing(4, 6, charge_efficiency=0.9, boundary="empty")],
        reserves={"up_share": 0.1},
    )
    schedule = roll(case, 8, 8)
    assert schedule.on[:4, 0].all()
    return case, schedule


@pytest.mark.parametrize(
    ("name", "place", "value", "rule"),
    [
        ("output", (2, 1), 77, "balance"),
        ("output", (0, 0), 10, "output"),
        ("output", (1, 0), 16, "output at a start or stop"),
        ("output", (2, 0), 50, "ramp"),
        ("output", (2, 0), np.nan, "output"),
        ("on", (2, 0), 0, "minimum up time"),
        ("on", (2, 0), 0, "minimum down time"),
        ("on", (7, 0), 0.5, "status"),
        ("used", (7, 0), 10, "renewable output"),
        ("unserved", (0, 0), 1, "unserved demand"),
        ("dump", (0, 0), 1, "dump"),
        ("flow", (2, 0), 31, "line rating"),
        ("flow", (2, 0), 1, "flow law"),
        ("level", (3, 0), 7, "storage level"),
        ("level", (3, 0), 5.5, "storage balance"),
        ("charge", (0, 0), 5, "storage power"),
        ("discharge", (0, 0), 1, "charge and discharge at once"),
        ("unit_up", (2, 1), -500, "upward reserve"),
        ("store_up", (2, 0), 9, "sustaining the upward offer"),
    ],
)
def test_the_audit_catches_a_corrupted_schedule(sound, name, place, value, rule):
    case, schedule = sound
    values = getattr(schedule, name).copy()
    values[place] = value
    assert rule in [
        f.rule for f in audit(case, Sizes.today(case.system), replace(schedule, **{name: values}))
    ]


def test_the_audit_catches_a_wrong_cost(sound):
    case, schedule = sound
    cost = sum(operating_costs(case, Sizes.today(case.system), schedule).values())
    assert [f.rule for f in audit(case, Sizes.today(case.system), schedule, cost - 1)] == ["cost"]


def test_windows_that_follow_the_plan_are_priced_as_the_plan_is():
    """Wind of the first hours serves the last, so a MWh is worth the peaker's cost throughout."""
    store = existing(10, 20, boundary="empty")
    case = make([0] * 6 + [10] * 6, [5] * 2 + [0] * 10, generators=[PEAKER], storage=[store])
    plan = solve(case)[2]
    windows = Dispatch(planning_hours=2, execution_hours=2, gap=0)
    operation = operate_periods([OperatingPeriod(case, plan)], windows, HIGHS)
    assert operation.windows == 6
    assert operation.schedule["price"].to_numpy().ravel()[[0, 1, 11]] == approx([100] * 3)


def test_weeks_of_commitment_at_given_sizes_are_never_one_solve():
    """Branch and bound over all ten days could take any time, so the relaxation is the guide."""
    sets = [unit("set", 10, 50, min_output_mw=4, no_load_cost=20)]
    case = make([3, 8] * 120, generators=sets, storage=[existing(1, 100)])
    plan = fixed_plan(case, Fixed(method="fixed"), HIGHS)
    assert plan.objective is None
    assert not with_trajectory(case, plan, Dispatch(), HIGHS, 1).trajectory.exact


@pytest.mark.parametrize("at_first", [Status.HEURISTIC, Status.NO_POINT])
def test_a_window_that_is_stopped_far_from_its_bound_is_searched_further(monkeypatch, at_first):
    """The short search, or that for any schedule after it, is made to end with the unit off, which
    would shed all demand."""
    real = OperationSolver.solve

    def unlucky(self, problem, pairs, limits, guesses, curves):
        if limits.nodes == SECOND_TRY_NODES:
            return real(self, problem, pairs, limits, guesses, curves)
        if at_first is Status.NO_POINT and limits.nodes:
            return Solution(Status.NO_POINT)
        (off := problem.copy()).fix("on", 0.0)
        status = Status.HEURISTIC if limits.nodes else Status.OPTIMAL
        return replace(real(self, off, pairs, limits), status=status, bound=0.0)

    monkeypatch.setattr(OperationSolver, "solve", unlucky)
    case = make([30] * 20, generators=[unit("coal", 50, 10, min_output_mw=20)])
    plan = Plan(Sizes.today(case.system), "fixed", Status.HEURISTIC, None)
    windows = Dispatch(planning_hours=2, execution_hours=2)
    operation = operate_periods([OperatingPeriod(case, plan)], windows, HIGHS)
    assert operation.unserved_mwh == 0
    assert operation.total_cost == approx(yearly(30 * 10, 1))
