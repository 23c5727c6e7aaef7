"""Small studies in which two features meet, each with an answer that is known by other means."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import storeplan
from storeplan.errors import SolveError
from storeplan.lp import benders
from storeplan.study.overrides import override
from tests.places import REPOSITORY

COSTS = {
    "calm-spell-rolling": 220_000,
    "charges-from-negative": 3030,
    "cyclic-blocks": 643_900,
    "cyclic-blocks-defaults": 77_295.714286,
    "cyclic-rolling": 686_200,
    "huge-limit-builds-nothing": 2000,
    "implied-limit": 210_600,
    "must-take-dispatch-fails": 220_000,
    "negative-series-cost": -172_200,
    "quadratic-oversized-units": 43_690_500,
    "search-line": 659_000,
}


def study_of(name, **changes):
    study = storeplan.load_study(REPOSITORY / "tests" / "faults" / "answers" / f"{name}.yaml")
    return override(study, changes)


def proven(study, cost):
    plan = storeplan.plan(study, threads=1)
    assert (plan.status, plan.objective) == ("optimal", approx(cost, rel=1e-4))
    assert max(
        bound for _, bound, _ in [(0, plan.lower_bound, 0), *plan.bounds]
    ) <= cost + 1e-7 * abs(cost)
    return plan


@pytest.mark.parametrize("name", COSTS)
def test_it_is_planned_and_dispatched_at_its_true_cost(name):
    study = study_of(name)
    operation = storeplan.operate(study, proven(study, COSTS[name]), threads=1)
    assert operation.total_cost == approx(COSTS[name], rel=1e-4)
    assert operation.costs["storage_debt"] == 0


@pytest.mark.parametrize("route", ["direct", "decomposed"])
@pytest.mark.parametrize("limit", [None, 1e9, 1e16])
def test_a_huge_limit_is_no_limit(route, limit):
    limits = {f"system.storage.b.max_{size}": limit for size in ("power_mw", "energy_mwh")}
    proven(study_of("huge-limit-builds-nothing", **limits, **{"invest.route": route}), 2000)


@pytest.mark.parametrize("route", ["direct", "decomposed"])
def test_limits_that_bind_are_widened(route):
    # The store now costs far more than twice all fuel, which is the budget of the first limits.
    dear = {f"system.storage.s.{size}_cost": 50_000 for size in ("power", "energy")}
    proven(study_of("implied-limit", **dear, **{"invest.route": route}), 1_400_000 + 100 + 182_500)


def test_a_search_decides_on_units_for_the_period():
    unit = {"name": "g", "bus": "b", "capacity_mw": 5, "marginal_cost": 50}
    idle = unit | {"name": "p", "commitment": "period", "no_load_cost": 1000}
    plan = proven(study_of("search-line", **{"system.generators": [unit, idle]}), 657_000)
    assert (plan.sizes.unit_on.tolist(), plan.lines["capacity_mw"]["x"]) == ([1, 0], 0)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["cyclic-blocks", "cyclic-blocks-defaults"])
@pytest.mark.slow_cases
def test_noise_from_the_master_makes_no_subproblem_infeasible(name, seed, monkeypatch):
    rng, exact = np.random.default_rng(seed), benders.without_rounding

    def noisy(first_stage, z):
        z = exact(first_stage, z)
        return z + rng.choice([-3e-6, 0, 1.8e-7, 3e-6], len(z)) * (
            first_stage.lower < first_stage.upper
        )

    monkeypatch.setattr(benders, "without_rounding", noisy)
    plan = storeplan.plan(
        study_of(name, **{"invest.branch": False, "invest.route": "decomposed"}), 1
    )
    assert plan.route == "decomposed"
    assert (plan.objective, plan.lower_bound) == approx((COSTS[name],) * 2, rel=3e-4)


def test_short_sight_is_an_option_and_pays_for_an_open_cycle():
    study = study_of("cyclic-rolling", **{"dispatch.follow_plan": False})
    operation = storeplan.operate(study, storeplan.plan(study))
    assert operation.knowledge == "window only"
    assert operation.total_cost >= COSTS["cyclic-rolling"] * (1 - 1e-9)
    study = study_of("calm-spell-rolling", **{"dispatch.follow_plan": False})
    assert storeplan.operate(study, storeplan.plan(study)).total_cost > 1e6


def test_a_given_plan_gets_a_course_of_its_own():
    study = study_of("calm-spell-rolling")
    plan = replace(storeplan.plan(study), trajectory=None)
    assert storeplan.operate(study, plan).total_cost == approx(220_000)


def test_another_year_is_steered_by_the_plan_and_not_by_its_own_future():
    study = study_of("calm-spell-rolling")
    plan, sun = storeplan.plan(study), study.series["sun"].values
    levels = []
    for last_day in (21, 0):
        other = override(study, {"series.sun.values": [*sun[:-24], *[last_day] * 24]})
        operation = storeplan.operate(other, plan)
        assert operation.knowledge == "expected course"
        levels.append(operation.schedule["level"].values[0, :, 0])
        if last_day:
            assert operation.total_cost == approx(220_000)
    assert levels[0][:-48] == approx(levels[1][:-48])


def test_a_dispatch_below_the_bound_is_an_error():
    study = study_of("cyclic-blocks")
    with pytest.raises(SolveError, match="below the plan's proven lower bound"):
        storeplan.operate(study, replace(storeplan.plan(study), lower_bound=650_000))


def test_the_look_ahead_covers_the_longest_minimum_time():
    slow = {"system.generators.g.min_down_hours": 48, "system.generators.g.lead_hours": 2}
    study = study_of("cyclic-blocks", **slow)
    assert study.dispatch.look_ahead_hours(study.system) == 24 + 48 + 2 + 24
    given = override(study, {"dispatch.planning_hours": 48})
    assert override(given, {}).dispatch.look_ahead_hours(study.system) == 48


@pytest.mark.parametrize(
    "options", [{"mip_rel_gap": 0.9}, {"mip_max_nodes": 1}, {"time_limit": 60}]
)
def test_the_users_own_solver_limits_are_obeyed_and_prove_no_more_than_they_do(options):
    study = storeplan.load_study(REPOSITORY / "tests" / "cases" / "commitment" / "study.yaml")
    plan = storeplan.plan(override(study, {"solver.options": options}))
    assert plan.lower_bound <= 33_050_288.7 <= plan.objective + 0.1
    assert (plan.status == "optimal") == (plan.gap <= 1e-4)
    if "mip_rel_gap" in options:
        assert plan.status == "heuristic"


def paid_to_offer(route):
    """Each MW earns 8,760 each way and costs 1,000, though it has no energy to move."""
    store = {"name": "s", "bus": "a", "power_cost": 1000, "fixed_cost": 100}
    store |= {"max_power_mw": 50, "max_energy_mwh": 1, "energy_cost": 1000}
    store |= {"reserve_up_cost": -1, "reserve_down_cost": -1}
    system = {"buses": [{"name": "a"}], "storage": [store], "reserves": {"sustain_hours": 0}}
    system["loads"] = [{"name": "l", "bus": "a", "series": "load"}]
    system["generators"] = [{"name": "g", "bus": "a", "capacity_mw": 1}]
    series = {"load": {"values": [1, 1], "start": "2021-01-01", "step": "1h", "clean": False}}
    study = {"name": "paid", "series": series, "system": system, "invest": route}
    return storeplan.Study.model_validate(study)


def test_a_store_that_is_paid_to_offer_reserve_is_not_cut_short():
    proven(paid_to_offer({"method": "joint"}), 100 + 50 * (1000 - 2 * 8760))


def test_decomposition_starts_without_a_floor_on_the_cost():
    study = paid_to_offer({"method": "joint", "route": "decomposed", "branch": False})
    assert proven(study, 100 + 50 * (1000 - 2 * 8760)).route == "decomposed"
