"""Fleets, the search under commitment and the tighter bound, against the extensive form."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from storeplan.dispatch.audit import audit
from storeplan.dispatch.foresight import foresee
from storeplan.dispatch.operation import OperatingPeriod, operate_periods
from storeplan.lp.solution import Limits
from storeplan.model.shortcuts.fleets import Fleets
from storeplan.model.sizes import Sizes
from storeplan.model.solution.trajectory import Trajectory
from storeplan.sizing.commitment import search, windows
from storeplan.sizing.commitment.shortest_path import CombinationPaths
from storeplan.sizing.incumbent import Incumbent
from storeplan.sizing.proof.lagrangian_bound import tightened
from storeplan.sizing.route import size_case, size_jointly
from storeplan.study.schema.methods import Bound, Dispatch, Joint
from tests.small import HIGHS, existing, make, solve, unit, yearly

STEPS = 24
SEARCH = Joint(route="decomposed", branch=False)
SET = {"min_output_mw": 2.5, "no_load_cost": 120, "start_cost": 90, "min_up_hours": 3}


def island(seed, storage=True):
    """Two like sets and a third behind a line. The line, the wind and a battery are decisions."""
    rng = np.random.default_rng(seed)

    def price(low, high):
        return yearly(rng.uniform(low, high), STEPS)

    battery = {"name": "s", "power_cost": price(60, 400), "energy_cost": price(40, 300)}
    return make(
        rng.uniform(2, 12, STEPS // 2).repeat(2),
        rng.uniform(0, 1, STEPS // 3).repeat(3),
        buses="ab",
        generators=[
            unit("set", 6, 100, count=2, **SET),
            unit("coal", 9, 50, bus="b", min_output_mw=5, no_load_cost=200, min_down_hours=4),
        ],
        lines=[{"name": "x", "bus0": "b", "bus1": "a", "expansion_cost": price(300, 1400)}],
        renewables=[
            {"name": "w", "series": "wind", "scale": 0, "expansion_cost": price(600, 1400)}
        ],
        storage=[battery | {"charge_efficiency": 0.9}] * storage,
    )


@pytest.mark.parametrize("seed", [1, 3])
def test_the_search_ends_near_the_optimum_and_the_bound_below_it(seed):
    case = island(seed)
    optimum = size_jointly(case, Joint(route="direct", gap=1e-6), HIGHS).objective
    found = size_case(case, SEARCH, HIGHS)
    assert optimum * (1 - 1e-6) <= found.plan.objective <= optimum * 1.005
    assert audit(case, found.plan.sizes, found.schedules[0]) == []
    bounded = tightened(
        case, found.plan, Bound(block_hours=12, time_limit_seconds=60), 0.02, HIGHS, 1
    )
    assert found.plan.lower_bound <= bounded.lower_bound <= optimum * (1 + 1e-6)
    assert bounded.gap <= max(0.02, 0.8 * found.plan.gap)


@pytest.mark.parametrize("seed", [18, 33, 6, 39])
def test_a_period_without_moves_leaves_the_commitment_that_the_relaxation_suggests(seed):
    """The first two need the roomier starts, and the others that from a steady pattern."""
    case, options = island(seed, storage=False), search.SearchOptions(thorough=False)
    optimum = size_jointly(case, Joint(route="direct", gap=1e-6), HIGHS).objective
    assert size_case(case, SEARCH, HIGHS, search=options).plan.objective == approx(optimum, 1e-3)


def test_on_a_large_problem_a_round_follows_only_if_the_sizes_shifted(monkeypatch, lower):
    commit, rounds = search.commit, []
    monkeypatch.setattr(search, "commit", lambda *given: rounds.append(shift) or commit(*given))
    monkeypatch.setattr(search.aggregated, "applies", lambda case: False)
    lower(small_columns=1)
    for shift in (0.0, 1e9):
        monkeypatch.setattr(search, "LITTLE_SHIFT", shift)
        size_case(island(1), SEARCH, HIGHS, search=search.SearchOptions(thorough=False))
    assert 0 < rounds.count(1e9) < rounds.count(0.0)


@pytest.mark.parametrize("keys", [{}, {"time_limit_seconds": 1e-3}], ids=["dives", "no time"])
def test_a_large_problem_gets_a_sound_plan_and_bound_by_diving(keys, monkeypatch, lower):
    case, dive, dived = island(1), windows._dive, []
    optimum = size_jointly(case, Joint(route="direct", gap=1e-6), HIGHS).objective
    monkeypatch.setattr(windows, "_dive", lambda *given: dived.append(1) or dive(*given))
    monkeypatch.setattr(windows, "MOST_BRANCHED_STATUSES", np.inf if keys else 0)
    monkeypatch.setattr(search.aggregated, "applies", lambda case: False)
    lower(small_columns=1)
    found = size_case(case, Joint(branch=False, **keys), HIGHS)
    assert dived and audit(case, found.plan.sizes, found.schedules[0]) == []
    assert found.plan.status == ("time_limit" if keys else "heuristic")
    assert found.plan.lower_bound <= optimum <= found.plan.objective * (1 + 1e-6)


def test_a_dive_stops_the_unit_that_the_relaxation_barely_runs(monkeypatch):
    monkeypatch.setattr(windows, "MOST_BRANCHED_STATUSES", 0)
    coal = unit("coal", 10, 10, min_output_mw=1, no_load_cost=100)
    case = make([9, 1, 9], generators=[coal, unit("gas", 10, 50)])
    sizes = Sizes.today(case.system)
    relaxed = foresee(case, sizes, None, Limits(), HIGHS, relaxed=True)
    reference = Trajectory.of(case, sizes, relaxed, exact=False)
    (commitment,) = windows.commit(case, sizes, reference, windows.CommitmentClock(), HIGHS, 1)
    assert commitment[1:, 0].tolist() == [1, 0, 1]


def test_allowing_storage_never_makes_the_plan_dearer():
    without, allowed = (size_jointly(island(7, each), SEARCH, HIGHS) for each in (False, True))
    assert allowed.objective <= without.objective * (1 + 1e-9)


def test_a_finished_search_is_taken_from_disk(tmp_path, monkeypatch):
    options = search.SearchOptions(memo=tmp_path)
    first = size_case(island(1), SEARCH, HIGHS, search=options).plan
    monkeypatch.setattr(search, "commit", None)
    again = size_case(island(1), SEARCH, HIGHS, search=options).plan
    assert (again.objective, again.lower_bound) == approx((first.objective, first.lower_bound))
    assert (
        size_case(island(1, False), SEARCH, HIGHS, search=options).plan.objective >= first.objective
    )


def test_a_fleet_is_exact_and_its_units_take_turns():
    keys = SET | {"min_down_hours": 2}
    demand = [3, 8, 8, 3, 8, 14, 14, 3, 3, 3, 0, 0]
    case = make(demand, generators=[unit("set", 6, 100, count=3, **keys)], dump_cost=1)
    assert [row.members for row in Fleets.of(case).merged.system.generators] == [3]
    cost, schedule, _ = solve(case)
    (single,) = foresee(case, Sizes.today(case.system), None, Limits(0), HIGHS)
    assert cost == approx(
        Incumbent.of(case, Sizes.today(case.system), [single]).cost / case.per_year
    )
    assert schedule.on.sum(axis=0).min() >= 3


def test_units_with_ramps_stay_single():
    case = make([1], generators=[unit("set", 6, 100, count=2, ramp_mw_per_hour=3, **SET)])
    assert Fleets.of(case).merged is case


@pytest.mark.parametrize("seed", range(4))
def test_a_path_of_combinations_keeps_the_minimum_times_and_is_the_best_for_one_unit(seed):
    keys = {"min_up_hours": 3, "min_down_hours": 2, "start_cost": 0.5, "initial_hours": -1}
    paths = CombinationPaths(make([1] * 9, generators=[unit("u", 5, 1, **keys)]))
    costs = np.random.default_rng(seed).uniform(0, 2, (9, 2))

    def cost_of(on):
        runs = [(value, len(list(run))) for value, run in itertools.groupby([0, *on])]
        if any(length < (3 if value else 2) for value, length in runs[:-1]):
            return np.inf
        return costs[np.arange(9), list(on)].sum() + 0.5 * sum(value for value, _ in runs)

    _, commitment, _ = paths.best(costs)
    best = min(map(cost_of, itertools.product((0, 1), repeat=9)))
    assert cost_of(commitment[1:, 0].astype(int)) == approx(best)


def test_segments_join_without_breaking_a_minimum_time_and_the_dispatch_keeps_the_plan(monkeypatch):
    monkeypatch.setattr(windows, "SEGMENT_WINDOWS", 1)
    rng, keys = np.random.default_rng(3), SET | {"min_up_hours": 18, "min_down_hours": 12}
    units = [unit("set", 6, 100, count=2, **keys), unit("peaker", 20, 400)]
    case = make(
        rng.uniform(0, 12, 180), step=6, generators=units, storage=[existing(1, 9)], dump_cost=5
    )
    merged = Fleets.of(case).merged
    sizes = Sizes.today(merged.system)
    relaxed = foresee(merged, sizes, None, Limits(), HIGHS, relaxed=True)
    course = Trajectory.of(merged, sizes, relaxed, exact=False)
    one, two = (
        windows.commit(merged, sizes, course, windows.CommitmentClock(), HIGHS, n) for n in (1, 2)
    )
    assert np.array_equal(one, two)
    assert audit(merged, sizes, foresee(merged, sizes, one, Limits(), HIGHS)[0]) == []
    plan = size_jointly(case, Joint(), HIGHS)
    assert (plan.route, plan.gap > 0) == ("decomposed", True)
    operation = operate_periods([OperatingPeriod(case, plan)], Dispatch(), HIGHS)
    assert plan.lower_bound <= operation.total_cost <= plan.objective * (1 + 1e-7)


def test_a_search_from_other_starts_is_not_taken_from_disk(tmp_path):
    options = search.SearchOptions(memo=tmp_path)
    found = size_case(island(1, False), SEARCH, HIGHS, search=options).plan
    size_case(island(1, False), SEARCH, HIGHS, search=replace(options, starts=[found.sizes]))
    assert len(list(tmp_path.iterdir())) == 2
