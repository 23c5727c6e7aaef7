"""The interior-point method against HiGHS: the same cost, and no bound above the optimum."""

import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from storeplan.dispatch.audit import audit
from storeplan.lp.interior import iterate, newton, pattern, solve, windows
from storeplan.lp.interior.solve import InteriorStatus, solve_interior
from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Status
from storeplan.lp.two_stage import extensive_form
from storeplan.model.case import case_of
from storeplan.model.investment import investment_problem
from storeplan.model.physics.complementarity import ChargePairs
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.sizing import interior_route
from storeplan.sizing.first_stage import OnePeriod
from storeplan.sizing.interior_route import plan_by_interior
from storeplan.sizing.progress import Progress
from storeplan.sizing.proof.size_limits import SizeLimiter
from storeplan.sizing.subproblems import build_subproblems
from storeplan.study.schema.methods import Risk
from tests.random_studies.checks import load
from tests.random_studies.draw import draw
from tests.small import HIGHS, make, unit

GAP = 1e-5
BATTERY = {"name": "battery", "power_cost": 20_000, "energy_cost": 8_000, "charge_efficiency": 0.85}
WIND = {"name": "wind", "series": "wind", "scale": 0, "expansion_cost": 150_000}
RING = [
    {"name": a + b, "bus0": a, "bus1": b, "capacity_mw": mw, "reactance": 0.1}
    for a, b, mw in (("a", "b", 70), ("b", "c", 90), ("c", "a", 60))
]
SYSTEMS = {
    "a ramp, a cap and a store that starts half full": {
        "generators": [
            unit("coal", 90, 30, ramp_mw_per_hour=8, co2_t_per_mwh=1),
            unit("gas", 60, 120, co2_t_per_mwh=0.4),
        ],
        "storage": [BATTERY | {"initial_soc": 0.5, "max_cycles_per_year": 200}],
        "co2": {"cap_t_per_year": 200_000},
    },
    "outages on a ring": {
        "buses": "abc",
        "flow": "dc",
        "security": {},
        "lines": RING,
        "loads": [{"name": "load", "series": "demand", "bus": "c"}],
        "generators": [unit("gas", 150, 60), unit("oil", 150, 200, bus="c")],
        "storage": [BATTERY | {"bus": "c", "duration_hours": 4}],
    },
    "a line that can grow and loses": {
        "buses": "ab",
        "lines": [
            {"name": "ab", "bus0": "a", "bus1": "b", "capacity_mw": 20}
            | {"efficiency": 0.95, "expansion_cost": 30_000}
        ],
        "loads": [{"name": "load", "series": "demand", "bus": "b"}],
        "storage": [BATTERY, BATTERY | {"name": "dear", "bus": "b", "power_cost": 400_000}],
    },
}


def island(steps=50, scenarios=1, mw=1.0, **system):
    dice, hour = np.random.default_rng(1), np.arange(steps)
    demand = mw * (80 + 30 * np.sin(hour / 24 * 2 * np.pi) + dice.normal(0, 4, (scenarios, steps)))
    wind = np.clip(0.35 + 0.45 * np.sin(hour / 5 + dice.uniform(0, 6, (scenarios, 1))), 0, 1)
    usual = {"generators": [unit("gas", 150 * mw, 120)], "storage": [BATTERY], "renewables": [WIND]}
    return make(demand, wind, **usual | system)


def limits_of(case):
    return SizeLimiter(case, lambda _: -np.inf).first()


def stages(case):
    first_stage = investment_problem(case, limits_of(case))
    return first_stage, build_subproblems(case, first_stage, [slice(0, case.steps)])


def compared(first_stage, subproblems, risk=None):
    """The outcome, once every bound on its way and its point are checked against HiGHS's."""
    problem = extensive_form(first_stage, subproblems, risk)[0].relaxed()
    best, bounds = PersistentSolver(HIGHS).solve(problem, Limits()), []
    found = solve_interior(
        lambda: (first_stage, subproblems, risk),
        Limits(GAP),
        report=lambda _, b, z: bounds.append(b),
    )
    if not best.found:
        assert found.status is not InteriorStatus.SOLVED
        assert best.status is Status.INFEASIBLE or found.bound == -np.inf
        return found
    assert max([found.bound, *bounds]) <= best.objective + 1e-9 * abs(best.objective)
    if found.status is InteriorStatus.SOLVED:
        assert found.cost == pytest.approx(best.objective, rel=GAP, abs=GAP)
        for each, x in zip(subproblems, found.operations, strict=True):
            assert each.at(found.z).allows(x, 1e-6 * max(np.abs(x).max(), 1))
    return found


@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_the_plan_is_audited_and_proven(system, monkeypatch):
    monkeypatch.setattr(windows, "WINDOW_COLUMNS", 60)
    monkeypatch.setattr(pattern, "LEAST_STAGES", 11)
    case, progress = island(scenarios=2, **system), Progress()
    assert (found := compared(*stages(case))).status is InteriorStatus.SOLVED
    plan, reason = plan_by_interior(
        OnePeriod(case, limits_of(case)), Limits(1e-4), progress, HIGHS, 1
    )
    assert reason == ""
    assert progress.bound <= found.cost and found.bound <= plan.cost <= progress.bound * 1.0002
    assert not any(audit(case.scenario(k), plan.sizes, s) for k, s in enumerate(plan.schedules))
    assert plan.sizes.built.tolist() == [store.name != "dear" for store in case.stores]


@pytest.mark.parametrize("mw", [1e-5, 1.0, 1e4])
@pytest.mark.parametrize("steps", [1, 2, 170])
def test_any_length_and_scale(steps, mw):
    assert compared(*stages(island(steps, mw=mw))).status is InteriorStatus.SOLVED


def test_a_tail_of_bad_scenarios():
    case = replace(island(scenarios=4), risk=Risk(weight=0.6, alpha=0.7))
    assert compared(*stages(case), case.tail_risk).status is InteriorStatus.SOLVED


def test_periods_of_other_lengths_share_the_sizes():
    first_stage, early = stages(island(30))
    late = stages(island(45, mw=1.5))[1]
    assert compared(first_stage, early + late).status is InteriorStatus.SOLVED


@pytest.mark.parametrize("first_seed", [100, 2025, 2150, 4000, 4175])
@pytest.mark.slow_cases
def test_random_studies(first_seed):
    studies = [load(draw(seed).document()) for seed in range(first_seed, first_seed + 3)]
    cases = [case_of(s, make_scenarios(s, prepare_series(s).frame)) for s in studies]
    statuses = [compared(*stages(case), case.tail_risk).status for case in cases]
    assert InteriorStatus.SOLVED in statuses


def test_an_infeasible_problem_ends_with_a_reason():
    first_stage, (subproblem,) = stages(island())
    subproblem.problem.fix("unserved", 0.0)
    subproblem.problem.fix("output", 0.0)
    first_stage.bound("scale", 0.0, 50.0)
    found = compared(first_stage, [subproblem])
    assert (found.status, found.cost) == (InteriorStatus.STALLED, np.inf) and found.reason


def test_an_unbounded_problem_has_no_bound():
    first_stage, subproblems = stages(island())
    first_stage.write(first_stage.cost, "scale", -1e-3)
    assert compared(first_stage, subproblems).bound == -np.inf


def test_columns_without_steps_are_unsuited():
    first_stage, (subproblem,) = stages(island())
    bare = [replace(subproblem, problem=replace(subproblem.problem, columns={}))]
    assert (
        solve_interior(lambda: (first_stage, bare, None), Limits()).status
        is InteriorStatus.UNSUITED
    )


def test_the_time_limit_ends_it():
    found = solve_interior(lambda: (*stages(island()), None), Limits(deadline=time.monotonic()))
    assert (found.status, found.cost) == (InteriorStatus.TIME_LIMIT, np.inf)


def test_threads_do_not_change_the_result(monkeypatch):
    monkeypatch.setattr(iterate, "SPAN", 500)
    problem = *stages(island(170, scenarios=2)), None
    one, three = (solve_interior(lambda: problem, Limits(), threads) for threads in (1, 3))
    assert one.bound == three.bound and np.array_equal(one.operations, three.operations)


def test_a_problem_beyond_the_memory_is_unsuited(monkeypatch):
    monkeypatch.setattr(newton, "usable_bytes", lambda: 1000)
    found = solve_interior(lambda: (*stages(island()), None), Limits())
    assert (found.status, found.reason) == ("unsuited", "it needs more memory than there is")


def test_planning_does_not_load_numba():
    code = "import sys, storeplan.pipeline; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_point_that_breaks_a_limit_on_sizes_is_no_plan(monkeypatch):
    monkeypatch.setattr(solve, "MOST_ITERATIONS", 1)
    store = BATTERY | {"technology": "battery", "min_duration_hours": 3}
    stores, limit = [store, store | {"name": "twin"}], {"technology": "battery", "max_mwh": 8}
    case = island(storage=stores, technology_limits=[limit])
    plan, reason = plan_by_interior(
        OnePeriod(case, limits_of(case)), Limits(), Progress(), HIGHS, 1
    )
    assert reason and (plan is None or plan.sizes.energy_mwh.sum() <= 8)


def test_a_window_that_breaks_its_rows_is_solved_again_near_the_point():
    """Minimise a, with a + b = 10."""
    rows, nothing = sp.csr_array([[1.0, 1.0]]), np.zeros(0, int)
    sides, cost = np.array([10.0]), np.array([1.0, 0.0])
    window = Problem(rows, sides, sides, np.zeros(2), np.full(2, 10.0), cost, np.zeros(2, bool))
    pairs, near = ChargePairs(*[nothing] * 5), np.array([5.0, 5.0])
    for optimum, expected in (([0, 10], [0, 10]), ([0, 10.01], [4, 6])):
        found = interior_route._within_rows(window, pairs, np.array(optimum), near, HIGHS)
        assert found == pytest.approx(expected)


def test_a_near_miss_is_solved_again_more_finely(monkeypatch):
    plan, shares = interior_route.plan_by_interior, []

    def missing_once(*given, gap_share=interior_route.GAP_SHARE):
        shares.append(gap_share)
        best, reason = plan(*given, gap_share=gap_share)
        return best, interior_route.NO_OPERATION if len(shares) == 1 else reason

    monkeypatch.setattr(interior_route, "plan_by_interior", missing_once)
    stage = OnePeriod(case := island(120), limits_of(case))
    best, reason = interior_route.prove_by_interior(stage, Limits(), Progress(), HIGHS, 1)
    assert best and not reason and shares[1] < shares[0]
