"""Each test is small enough to check by hand, and has another answer without its constraint."""

import numpy as np
from pytest import approx

from tests.small import existing, make, solve, unit, yearly

DIESEL = unit("diesel", 100, 100)
LOSSY = {"charge_efficiency": 0.8, "discharge_efficiency": 0.5}


def candidate(power, energy, hours=2, **keys):
    costs = {"power_cost": yearly(power, hours), "energy_cost": yearly(energy, hours)}
    return {"name": "store"} | costs | keys


def test_a_leap_year_counts_as_one_year_and_other_periods_are_scaled():
    assert make(np.ones(8784), start="2020-01-01").per_year == 1
    assert make(np.ones(8784), start="2021-01-01").per_year == approx(8760 / 8784)
    assert make(np.ones(48), step=0.5).per_year == approx(365)


def test_power_is_rated_in_the_store_and_energy_covers_the_usable_share():
    # Delivering 10 MW takes 20 MW and 20 MWh, half of 40, from the store. Charging takes 25.
    store = candidate(1, 2, soc_min=0.25, soc_max=0.75, discharge_cost=3, charge_cost=0.2, **LOSSY)
    store["rating"] = "store"
    cost, schedule, plan = solve(make([0, 10], [50, 0], generators=[DIESEL], storage=[store]))
    assert (*plan.sizes.power_mw, *plan.sizes.energy_mwh) == approx((20, 40))
    assert schedule.level[:, 0] == approx([30, 10])
    assert cost == approx(20 + 80 + 30 + 5)


def test_power_can_be_rated_at_the_grid():
    store = candidate(1, 2, rating="grid", **LOSSY)
    assert solve(make([0, 10], [50, 0], generators=[DIESEL], storage=[store]))[
        2
    ].sizes.power_mw == approx([25])


def test_a_cyclic_store_may_begin_full_and_an_empty_one_may_not():
    for boundary, expected in (("cyclic", 0), ("empty", 1000)):
        store = existing(10, 10, boundary=boundary)
        assert solve(make([10, 0], [0, 50], generators=[DIESEL], storage=[store]))[0] == approx(
            expected
        )


def test_half_hour_steps_halve_the_energy():
    case = make([0, 10], [50, 0], step=0.5, generators=[DIESEL], storage=[candidate(1, 2, hours=1)])
    assert solve(case)[2].sizes.energy_mwh == approx([5])


def test_fixed_cost_and_minimum_size_apply_only_if_built():
    for fixed, expected in ((500, 500 + 10 + 2 * 30), (950, 1000)):
        store = candidate(1, 2, fixed_cost=yearly(fixed, 2), min_energy_mwh=30)
        assert solve(make([0, 10], [50, 0], generators=[DIESEL], storage=[store]))[0] == approx(
            expected
        )


def test_the_site_limit_counts_built_candidates():
    stores = [candidate(1, 1, name="x", max_power_mw=6), candidate(1, 1, name="y", max_power_mw=4)]
    case = make([0, 10], [50, 0], generators=[DIESEL], storage=stores, max_storage_sites=1)
    assert solve(case)[0] == approx(12 + 400)


def test_a_fixed_duration_ties_energy_to_power():
    case = make([0, 10], [50, 0], generators=[DIESEL], storage=[candidate(1, 2, duration_hours=4)])
    assert solve(case)[0] == approx(10 + 80)


def test_a_surplus_is_not_burnt_by_charging_and_discharging_at_once():
    # Burning would hide all 10 MWh. One way, the store takes 2.5 and the rest is spilled at 7.
    store = existing(100, 2, boundary="empty", **LOSSY)
    cost, schedule, _ = solve(make([0], [10], storage=[store], curtailment_cost=7))
    assert (cost, schedule.discharge[0, 0]) == approx((7 * 7.5, 0))


def test_a_farms_store_charges_from_nothing_else():
    units = [unit("cheap", 10, 1), DIESEL]
    store = existing(10, 10, boundary="empty", charges_from="wind")
    assert solve(make([0, 20], [3, 0], generators=units, storage=[store]))[0] == approx(10 + 700)


def test_a_store_that_needs_a_unit_goes_with_it():
    # The store saves 970, which pays for a unit that idles for 600 but not for 1,200.
    for no_load, expected in ((300, 30 + 600), (600, 1000)):
        units = [unit("base", 1, 200, commitment="period", no_load_cost=no_load), DIESEL]
        case = make(
            [0, 10], [50, 0], generators=units, storage=[candidate(1, 2, needs_unit="base")]
        )
        assert solve(case)[0] == approx(expected)


def test_forbidden_spill_forces_storage_and_dumping_relieves_it():
    store = candidate(1, 2, boundary="empty")
    assert solve(make([0, 0], [10, 0], storage=[store], curtailable=False))[0] == approx(30)
    assert solve(make([0, 0], [10, 0], storage=[store], curtailable=False, dump_cost=2))[
        0
    ] == approx(20)


def test_negative_wind_acts_as_a_load():
    assert solve(make([5, 5], [-1, 9], generators=[DIESEL]))[0] == approx(600)


def test_renewable_capacity_is_a_decision():
    # The first 10 units save 150 each and cost 60; the next save 50.
    farm = {"name": "wind", "series": "wind", "scale": 2, "expansion_cost": yearly(60, 2)}
    cost, _, plan = solve(make([10, 10], [1, 0.5], generators=[DIESEL], renewables=[farm]))
    assert (cost, plan.sizes.scale[0]) == approx((8 * 60 + 500, 10))


def test_only_the_expansion_of_a_line_is_paid_and_one_way_means_one_way():
    line = {"name": "x", "bus0": "b", "bus1": "a", "capacity_mw": 4, "expansion_cost": yearly(5, 1)}
    units = [unit("far", 50, 10, bus="b"), DIESEL]
    assert solve(make([10], buses="ab", generators=units, lines=[line]))[0] == approx(100 + 30)
    wrong_way = line | {"bus0": "a", "bus1": "b", "one_way": True}
    assert solve(make([10], buses="ab", generators=units, lines=[wrong_way]))[0] == approx(1000)


def test_dc_flow_splits_by_reactance_and_lazy_lines_give_the_same():
    # Two thirds take the direct line, so its 6 MW admit 9 MW; rated 7, it admits all 10.
    units = [unit("far", 50, 10, bus="b"), DIESEL]
    for rating, expected, flow in ((6, 90 + 100, 6), (7, 100, 20 / 3)):
        lines = [
            {"name": x + y, "bus0": x, "bus1": y, "capacity_mw": mw, "reactance": 0.1}
            for x, y, mw in (("b", "a", rating), ("b", "c", 50), ("c", "a", 50))
        ]
        for lazy in (False, True):
            cost, schedule, _ = solve(
                make([10], buses="abc", flow="dc", generators=units, lines=lines), lazy_lines=lazy
            )
            assert (cost, schedule.flow[0, 0]) == approx((expected, flow))


def test_demand_goes_unserved_when_that_is_cheaper():
    cost, schedule, _ = solve(make([3, 0], generators=[unit("dear", 10, 5000)]))
    assert (cost, schedule.unserved[:, 0].tolist()) == (approx(3000), approx([3, 0]))
