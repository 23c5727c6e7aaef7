"""Prices, connections and what a store can earn, on cases that are worked by hand."""

import numpy as np
import pytest
from pytest import approx

from storeplan.dispatch.operation import OperatingPeriod, operate_periods
from storeplan.errors import UnboundedError
from storeplan.model.case import Case
from storeplan.sizing.route import size_jointly
from storeplan.study.schema.methods import Dispatch, Joint
from tests.small import HIGHS, existing, make, solve, unit, yearly

ROUTES = [{"route": "direct"}, {"route": "decomposed"}, {"block_hours": 2}]


def priced(demand, price, wind=None, **system):
    """With a series `price`. The connection is at the bus "a"."""
    system["connections"] = [
        {"name": "grid", "bus": "a"} | row for row in system.get("connections", [])
    ]
    case = make(demand, wind, **system)
    series = case.series | {"price": np.array([price], dtype=float)}
    return Case(case.system, case.times, case.step_hours, case.names, case.weights, series)


def everywhere(case, cost):
    """On every route, and by short windows that follow the plan."""
    for settings in ROUTES:
        found, schedule, plan = solve(case, **settings)
        assert found == approx(cost, rel=1e-6, abs=1e-6)
    windows = Dispatch(planning_hours=2, execution_hours=1, gap=0)
    operation = operate_periods([OperatingPeriod(case, plan)], windows, HIGHS)
    assert operation.total_cost / case.per_year == approx(cost, rel=1e-6, abs=1e-4)
    return schedule, plan


def candidate(power, energy, hours=4, **keys):
    return {
        "name": "s",
        "power_cost": yearly(power, hours),
        "energy_cost": yearly(energy, hours),
    } | keys


def test_fuel_and_carbon_follow_their_series():
    units = [unit("gas", 9, "price"), unit("coal", 9, 10, co2_t_per_mwh=2)]
    case = priced([1, 1, 1, 1], [-5, 40, 3, 8], generators=units, co2_price="price")
    everywhere(case, -5 + 40 + 3 + 8)
    case = priced([1, 1, 1, 1], [-20, 40, 3, 8], generators=units, co2_price="price")
    everywhere(case, -30 + 40 + 3 + 8)


def test_a_store_does_not_run_both_ways_to_earn_a_negative_price():
    # It takes 2 MWh at -10 to fill, and sells its 1 MWh at 30. Burning would earn more.
    market = {"import_price": "price", "export_price": "price", "export_mw": 9}
    store = existing(9, 1, charge_efficiency=0.5, boundary="empty")
    everywhere(priced([0] * 4, [-10, 0, 30, 0], connections=[market], storage=[store]), -50)


def test_a_connection_does_not_import_in_order_to_export():
    market = {"import_price": 10, "export_price": "price", "export_mw": 5}
    case = priced([1] * 4, [20] * 4, [0, 0, 3, 0], connections=[market])
    everywhere(case, 30 - 40)


def test_a_demand_charge_is_shaved_across_blocks_and_windows():
    # Four hours bear 4 / 730 of a month's charge: 100 a MW. Shaving to the mean costs 30 + 15.
    grid = {"import_price": 1, "demand_charge": 100 * 730 / 4}
    case = priced([1, 1, 1, 5], [0] * 4, connections=[grid], storage=[candidate(10, 5)])
    schedule, _ = everywhere(case, 8 + 200 + 45)
    assert schedule.imported[:, 0] == approx([2] * 4)


def test_a_limit_is_a_decision_with_a_cost():
    grid = {"import_mw": 1, "import_expansion_cost": yearly(10, 4), "import_price": 1}
    _, plan = everywhere(priced([1, 1, 1, 5], [0] * 4, connections=[grid]), 8 + 40)
    assert plan.sizes.import_mw == approx([5])


def test_net_metering_credits_exports_up_to_the_imports():
    grid = {
        "import_price": 10,
        "export_price": 2,
        "export_mw": 9,
        "tariff": {"export": "net_metering"},
    }
    everywhere(priced([0, 0, 1, 2], [0] * 4, [5, 0, 0, 0], connections=[grid]), 30 - 3 * 10 - 2 * 2)


def test_sold_reserve_needs_power_stored_energy_and_room_on_the_connection():
    market = {"export_mw": 3, "reserve_up_price": "price"}
    for store, sold in ((existing(2, 9), 2), (existing(9, 1), 1), (existing(9, 9), 3)):
        case = priced([0] * 4, [5] * 4, connections=[market | {"import_mw": 0}], storage=[store])
        everywhere(case, -20 * sold)


def test_capacity_is_paid_for_what_lasts_long_enough():
    store = candidate(
        1, 2, capacity_payment=yearly(20, 4), max_energy_mwh=8, fixed_cost=yearly(3, 4)
    )
    _, plan = everywhere(
        priced([0] * 4, [0] * 4, connections=[{}], storage=[store]), 2 + 16 + 3 - 40
    )
    assert plan.sizes.power_mw == approx([2])


@pytest.mark.parametrize("route", ["direct", "decomposed"])
def test_a_profit_without_limit_is_said_to_be_one(route):
    market = {"import_price": "price", "export_price": "price", "export_expansion_cost": 1}
    case = priced([0] * 4, [0, 90, 0, 90], connections=[market], storage=[candidate(1, 1)])
    with pytest.raises(UnboundedError, match="max_power_mw"):
        size_jointly(case, Joint(route=route), HIGHS)


@pytest.mark.parametrize("route", ["direct", "decomposed", "interior"])
def test_selling_dearer_than_buying_is_no_profit_without_limit(route):
    """Only the unit's 3 MW can be sold, since nothing is imported and exported at once."""
    market = {"import_price": 10, "export_price": 50, "export_expansion_cost": yearly(4, 2)}
    case = priced([0, 0], [0, 0], connections=[market], generators=[unit("u", 3, 20)])
    cost, _, plan = solve(case, route=route)
    assert (cost, *plan.sizes.export_mw) == approx((3 * (4 - 2 * 30), 3))
