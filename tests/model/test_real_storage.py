"""Losses, water, ratings and ageing, on cases that are worked by hand."""

import numpy as np
import pytest
import rainflow
from pytest import approx

from storeplan.model.physics.wear import wear_of
from storeplan.sizing.route import size_case
from storeplan.study.schema.methods import Joint
from storeplan.study.schema.storage import Storage
from tests.model.test_markets import candidate, everywhere, priced
from tests.small import HIGHS, existing, make, unit, yearly

DIESEL = [unit("diesel", 50, 100)]


def test_self_discharge_takes_from_the_whole_level():
    # From 10 MWh it halves twice, to 2.5, of which 1 is the floor. Holding that then takes 0.5.
    store = existing(
        9, 10, soc_min=0.1, initial_soc=1, final_soc_min=0, self_discharge_per_hour=0.5
    )
    everywhere(make([0, 9, 0, 0], generators=DIESEL, storage=[store]), 100 * (9 - 1.5 + 2 * 0.5))


def test_a_first_charge_is_put_back():
    store = existing(9, 10, initial_soc=0.8)
    everywhere(make([3, 3, 3, 3], generators=DIESEL, storage=[store]), 100 * 12)


def test_a_store_that_cannot_charge_yet_pays_for_holding_its_floor():
    # Half of the floor's 1 MWh leaks in each hour. Only the wind of the third hour can charge it.
    keys = {"soc_min": 0.1, "boundary": "empty", "self_discharge_per_hour": 0.5}
    store = existing(20, 10, charges_from="wind", **keys)
    case = make([0, 0, 0, 4], [0, 0, 20, 0], generators=DIESEL, storage=[store])
    everywhere(case, 100 * 2 * 0.5)


def test_a_reservoir_without_pumps_spills_what_it_cannot_hold():
    store = existing(2, 3, inflow="price", can_charge=False, boundary="empty", spill_cost=1)
    case = priced([0, 0, 4, 4], [5, 0, 0, 0], [0, 9, 0, 0], generators=DIESEL, storage=[store])
    schedule, _ = everywhere(case, 500 + 2)
    assert schedule.spill.sum() == approx(2)


def test_the_first_and_the_least_last_level_grow_with_the_energy():
    store = candidate(1, 10, initial_soc=0.75, final_soc_min=0.25, max_energy_mwh=8)
    everywhere(make([0, 0, 0, 6], generators=DIESEL, storage=[store]), 4 + 80 + 200)


def test_charging_power_is_a_decision_of_its_own():
    store = candidate(1, 2, charge_power_cost=yearly(30, 4))
    _, plan = everywhere(
        make([0, 0, 0, 6], [9, 9, 9, 0], generators=DIESEL, storage=[store]), 6 + 12 + 60
    )
    assert (plan.sizes.power_mw[0], plan.sizes.charge_mw[0]) == approx((6, 2))


@pytest.mark.parametrize(
    ("keys", "cost"),
    [
        ({"min_duration_hours": 2}, 6 + 24),
        ({"max_duration_hours": 0.5}, 12 + 12),
        ({"module_mw": 4, "module_mwh": 2.5}, 8 + 15),
        ({"size_for_end_of_life": True, "end_of_life_share": 0.6}, 6 + 20),
    ],
)
def test_durations_modules_and_the_end_of_life(keys, cost):
    case = make([0, 0, 0, 6], [9, 9, 9, 0], generators=DIESEL, storage=[candidate(1, 2, **keys)])
    everywhere(case, cost)


def test_a_store_shares_its_farms_connection():
    farm = {"name": "wind", "series": "wind", "connection_mw": 3}
    store = existing(9, 9, shares_connection="wind")
    case = make([5] * 4, [20, 0, 0, 0], generators=DIESEL, renewables=[farm], storage=[store])
    everywhere(case, 100 * (20 - 12))


def test_a_limit_on_cycles_is_met_by_more_energy():
    # Two cycles of 3 MWh are wanted, and the period allows one.
    store = candidate(1, 2, max_cycles_per_year=8760 / 4)
    _, plan = everywhere(
        make([0, 3, 0, 3], [9, 0, 9, 0], generators=DIESEL, storage=[store]), 3 + 12
    )
    assert plan.sizes.energy_mwh == approx([6])


def test_screening_knows_the_limit_on_cycles():
    stores = [
        candidate(10, 100 + i, max_cycles_per_year=8760 / 4) | {"name": str(i)} for i in range(5)
    ]
    case = make([1, 3, 1, 3], [9, 0, 9, 0], generators=DIESEL, storage=stores)
    plan = size_case(case, Joint(route="decomposed"), HIGHS, break_even=True).plan
    assert (plan.status, plan.break_even_share[0]) == ("optimal", approx(100 / 105, rel=0.01))


def test_deep_cycles_wear_more_and_prepaid_wear_is_not_charged_again():
    # The two halves of a full cycle of 4 MWh cost 60 and 180 a MWh, so diesel takes the second.
    wear = {"cycle_life": 10, "replacement_cost": 1200}
    demand, wind = [0, 0, 0, 4], [9, 9, 9, 0]
    case = make(demand, wind, generators=DIESEL, storage=[existing(9, 4, **wear)], wear_segments=2)
    everywhere(case, 120 + 200)
    paid = existing(9, 4, **wear, prepaid_cycles_per_year=8760 / 4)
    everywhere(make(demand, wind, generators=DIESEL, storage=[paid], wear_segments=2), 0)
    row = Storage(name="s", bus="a", cycle_life=6000, lifetime_years=10, calendar_life_years=20)
    assert row.prepaid_cycles == approx(300)


@pytest.mark.parametrize("seed", range(3))
def test_wear_tends_to_that_of_the_rainflow_count(seed):
    levels = np.random.default_rng(seed).uniform(0, 1, 200)
    levels = np.roll(levels, -levels.argmax())
    levels = np.append(levels, levels[0])
    counted = sum(count * depth**2.1 for depth, count in rainflow.count_cycles(levels))
    store = Storage(name="s", bus="a", cycle_life=1, cycle_life_exponent=2.1, replacement_cost=1)
    errors = [
        wear_of([store], n, np.ones(1), levels[:, None]).sum() / counted - 1 for n in (2, 8, 50)
    ]
    assert errors[0] > 4 * errors[1] > 16 * errors[2] >= 0
    assert errors[2] < 1e-3


def test_a_fall_in_the_first_step_wears_too():
    store = existing(9, 4, initial_soc=1, final_soc_min=0, cycle_life=10, replacement_cost=300)
    everywhere(make([4, 0, 0, 0], generators=DIESEL, storage=[store], wear_segments=1), 4 * 30)
