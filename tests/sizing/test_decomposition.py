"""Decomposition against the direct solve, on seeded random systems."""

import itertools

import numpy as np
import pytest
from pytest import approx

from storeplan.dispatch.audit import audit
from storeplan.sizing.route import size_case, size_jointly
from storeplan.study.schema.methods import Joint
from tests.small import HIGHS, make, solve, unit, yearly

STEPS, GAP = 24, 1e-5


def random_case(seed, discrete=False, store_keys=None, **keys):
    """Three buses and six candidates, so that screening has work. Only data and prices vary."""
    rng = np.random.default_rng(seed)

    def price(low, high):
        return yearly(rng.uniform(low, high), STEPS)

    stores = [
        {
            "name": f"{kind} {bus}",
            "bus": bus,
            "boundary": kind,
            "charge_efficiency": 0.9,
            "discharge_efficiency": 0.85,
            "discharge_cost": 1,
        }
        | {"power_cost": price(20, 300), "energy_cost": price(10, 90)}
        | ({"fixed_cost": price(50, 900), "min_energy_mwh": 8} if discrete else {})
        | (store_keys or {})
        for kind, bus in itertools.product(("cyclic", "empty"), "abc")
    ]
    lines = [
        {"name": x + y, "bus0": x, "bus1": y, "capacity_mw": 1, "expansion_cost": price(30, 400)}
        for x, y in ("ab", "bc", "ca")
    ]
    keys.setdefault("generators", [unit("diesel", 12, 120, bus="c", co2_t_per_mwh=1)])
    wind = rng.gamma(1.0, 9, (3, STEPS // 3)).repeat(3, axis=1)
    return make(
        rng.uniform(4, 12, (3, STEPS)),
        wind,
        weights=rng.dirichlet([3, 3, 3]),
        buses="abc",
        renewables=[
            {"name": "wind", "bus": "b", "series": "wind", "expansion_cost": price(4000, 15000)}
        ],
        lines=lines,
        storage=stores,
        max_storage_sites=2 if discrete else None,
        **keys,
    )


def agree(case, **settings):
    optimum = size_jointly(case, Joint(route="direct", gap=1e-8), HIGHS).objective
    sizing = size_case(case, Joint(route="decomposed", gap=GAP, **settings), HIGHS)
    plan = sizing.plan
    assert (plan.status, plan.route) == ("optimal", "decomposed")
    assert plan.objective == approx(optimum, rel=1.01 * GAP)
    assert max(bound for _, bound, _ in plan.bounds) <= optimum * (1 + 1e-8)
    assert all(audit(case.scenario(k), plan.sizes, s) == [] for k, s in enumerate(sizing.schedules))
    return plan


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow_cases
def test_by_scenario(seed, discrete):
    agree(random_case(seed, discrete))


@pytest.mark.parametrize("seed", range(10, 14))
def test_by_scenario_and_time(seed):
    agree(random_case(seed, discrete=seed == 13), block_hours=6)


def test_blocks_of_time_share_a_limit_on_the_whole_period():
    policy = {"co2": {"cap_t_per_year": yearly(15, STEPS), "excess_cost": 200}}
    agree(
        random_case(20, renewable_share={"share": 0.9, "shortfall_cost": 80}, **policy),
        block_hours=6,
    )


def test_energy_is_stored_across_blocks():
    # All the wind comes in the first block and all the demand in the last.
    store = {"name": "s", "power_cost": yearly(1, 8), "energy_cost": yearly(2, 8)}
    case = make(
        [0] * 6 + [5, 5], [9, 9] + [0] * 6, generators=[unit("diesel", 9, 100)], storage=[store]
    )
    cost, schedule, plan = solve(case, route="decomposed", block_hours=2)
    assert (cost, schedule.level[3, 0], plan.route) == (approx(5 + 20), approx(10), "decomposed")


@pytest.mark.parametrize("seed", range(30, 33))
@pytest.mark.slow_cases
def test_with_commitment_the_bound_is_valid_and_the_plan_is_a_real_schedule(seed):
    keys = {
        "min_output_mw": 4,
        "no_load_cost": 90,
        "start_cost": 300,
        "min_up_hours": 4,
        "lead_hours": 1,
    }
    units = [
        unit(
            "coal", 10, 30, bus="c", ramp_mw_per_hour=5, initial_hours=-1, min_down_hours=3, **keys
        ),
        unit("diesel", 9, 200),
    ]
    case = random_case(seed, generators=units).scenario(0)
    optimum = size_jointly(case, Joint(route="direct", gap=1e-7), HIGHS).objective
    for hours in (None, 8):
        sizing = size_case(case, Joint(route="decomposed", branch=False, block_hours=hours), HIGHS)
        plan = sizing.plan
        assert (
            plan.lower_bound <= optimum * (1 + 1e-7)
            and optimum * (1 - 1e-7) <= plan.objective <= 1.1 * optimum
        )
        assert (plan.status == "optimal") == (plan.gap <= 1e-4)
        assert audit(case, plan.sizes, sizing.schedules[0]) == []


def test_sizes_that_cannot_absorb_a_surplus_are_cut_off():
    # A MW of storage costs far more than the penalty on slack, so only a feasibility cut forces it.
    store = {
        "name": "s",
        "boundary": "empty",
        "power_cost": yearly(5000, 2),
        "energy_cost": yearly(1, 2),
    }
    case = make([0, 0], [10, 0], storage=[store], curtailable=False)
    assert solve(case, route="decomposed", branch=False)[0] == approx(50_010)


@pytest.mark.parametrize("route", ["direct", "decomposed"])
def test_discrete_sizes_agree_with_enumeration(route):
    rng = np.random.default_rng(5)
    demand, wind, sizes = (
        rng.uniform(4, 12, STEPS),
        rng.gamma(1.0, 9, STEPS),
        [(2, 6), (5, 10), (9, 60)],
    )

    def cost(power, energy):
        """A lossless store that starts empty is best run greedily, so no solver is needed."""
        level = diesel = 0.0
        for surplus in wind - demand:
            change = np.clip(surplus, -min(power, level), min(power, energy - level))
            level, diesel = level + change, diesel + max(change - surplus, 0)
        return 100 * diesel + 60 * power + 30 * energy

    store = {
        "name": "s",
        "boundary": "empty",
        "sizes": sizes,
        "power_cost": yearly(60, STEPS),
        "energy_cost": yearly(30, STEPS),
    }
    found, _, plan = solve(
        make(demand, wind, generators=[unit("diesel", 20, 100)], storage=[store]), route=route
    )
    best = min([(0, 0), *sizes], key=lambda size: cost(*size))
    assert best != (0, 0)
    assert (found, plan.sizes.power_mw[0], plan.sizes.energy_mwh[0]) == approx((cost(*best), *best))


def test_the_break_even_share_is_where_a_store_begins_to_pay():
    # A MW with a MWh earns 100 and costs 400.
    store = {"name": "s", "power_cost": yearly(300, 2), "energy_cost": yearly(100, 2)}
    case = make([1, 10], [50, 0], generators=[unit("diesel", 20, 100)], storage=[store])
    for route in ("direct", "decomposed"):
        plan = size_case(case, Joint(route=route), HIGHS, break_even=True).plan
        assert plan.break_even_share == approx([0.25], rel=0.01)


def test_blocks_that_keep_only_their_basis_give_the_same_plan(monkeypatch):
    monkeypatch.setattr("storeplan.lp.cuts.MOST_LOADED_COLUMNS", 0)
    agree(random_case(4))


def test_the_number_of_threads_changes_nothing():
    one, two = (size_jointly(random_case(3), Joint(route="decomposed"), HIGHS, n) for n in (1, 2))
    assert one.objective == two.objective
    assert np.array_equal(one.sizes.energy_mwh, two.sizes.energy_mwh)


def test_a_stop_at_the_time_limit_is_not_called_optimal():
    plan = size_jointly(random_case(1), Joint(route="decomposed", time_limit_seconds=1e-6), HIGHS)
    optimum = size_jointly(random_case(1), Joint(route="direct"), HIGHS).objective
    assert plan.status == "time_limit"
    assert plan.lower_bound <= optimum < plan.objective
