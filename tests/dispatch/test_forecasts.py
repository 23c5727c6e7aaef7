"""Operation on forecasts, against answers that are worked by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from storeplan.dispatch.forecasts.regression import FittedForecast
from storeplan.dispatch.operation import OperatingPeriod, operate_periods
from storeplan.errors import InfeasibleError, InputError
from storeplan.lp.solution import Status
from storeplan.model.sizes import Sizes
from storeplan.model.solution.plan import Plan
from storeplan.study.schema.methods import Dispatch
from tests.random_studies.checks import load
from tests.small import HIGHS, existing, make, unit, with_series

BATTERY = existing(1, 1, boundary="empty")
MARKET = {"name": "grid", "bus": "a", "import_mw": 10, "export_mw": 10}
MARKET |= {"import_price": "price", "export_price": "price"}


def given(*names):
    return {name: {"method": "given", "series": f"expected_{name}"} for name in names}


def operate(case, forecast, **settings):
    """The cost of the period, and the audited schedule."""
    plan = Plan(Sizes.today(case.system), "fixed", Status.HEURISTIC, None)
    dispatch = Dispatch(forecast=forecast, gap=0, **settings)
    operation = operate_periods([OperatingPeriod(case, plan)], dispatch, HIGHS)
    return operation.total_cost / case.per_year, operation.schedule.isel(scenario=0), operation


def trader(price, connection=MARKET, **series):
    case = make(np.zeros(len(price)), connections=[connection], storage=[BATTERY])
    return with_series(case, price=price, **series)


def test_persistence_trades_on_yesterdays_prices_and_pays_todays():
    def day(cheap, dear):
        return [{cheap: 10, dear: 90}.get(hour, 50) for hour in range(24)]

    case = trader(day(3, 18) + day(3, 18) + day(18, 3))
    case = case.with_system(
        storage=(case.system.storage[0].model_copy(update={"discharge_cost": 45}),)
    )
    cost, schedule, _ = operate(case, {"price": {"method": "persistence"}}, planning_hours=24)
    assert np.flatnonzero(schedule["charge"].values).tolist() == [27, 51]
    assert np.flatnonzero(schedule["discharge"].values).tolist() == [42, 66]
    assert cost == approx((10 - 90 + 45) + (90 - 10 + 45))


def test_a_store_meets_an_error_before_a_dear_unit_and_shedding_comes_last():
    store = existing(2, 3, initial_soc=1, final_soc_min=0, discharge_cost=20)
    case = make([1, 3, 9], generators=[unit("cheap", 1, 10), unit("dear", 4, 100)], storage=[store])
    _, schedule, _ = operate(with_series(case, expected_demand=[1, 1, 1]), given("demand"))
    # Foresight would keep 2 MWh for the last hour, and so shed 1 MW less.
    assert schedule["discharge"].values.ravel() == approx([0, 2, 1])
    assert schedule["output"].values[:, 1] == approx([0, 0, 4])
    assert schedule["unserved"].values.ravel() == approx([0, 0, 3])


@pytest.mark.parametrize(
    ("keys", "starts"),
    [({"min_up_hours": 2}, True), ({"min_up_hours": 5}, False), ({"lead_hours": 1}, False)],
)
def test_only_a_quick_unit_departs_from_its_commitment(keys, starts):
    diesel = unit("diesel", 5, 100, no_load_cost=10, initial_hours=-9, **keys)
    case = with_series(make([0, 0, 4, 0, 0], generators=[diesel]), expected_demand=[0] * 5)
    cost, schedule, _ = operate(case, given("demand"))
    assert schedule["on"].values.ravel().tolist() == [0, 0, starts, starts, 0]
    assert cost == approx(4 * 100 + 2 * 10 if starts else 4 * 1000)


def test_a_quick_unit_stops_when_the_wind_comes_unforeseen():
    diesel = unit("diesel", 5, 100, no_load_cost=10, min_output_mw=1, initial_hours=9)
    case = with_series(make([2] * 3, [0, 3, 0], generators=[diesel]), expected_wind=[0] * 3)
    cost, schedule, _ = operate(case, given("wind"))
    assert (schedule["on"].values.ravel().tolist(), cost) == ([1, 0, 1], approx(2 * 210))


def test_reserve_is_used_before_demand_is_shed():
    case = make([5, 10], generators=[unit("gas", 10, 10)], reserves={"up_share": 0.2})
    _, schedule, operation = operate(with_series(case, expected_demand=[5, 5]), given("demand"))
    assert schedule["up_short"].values == approx([0, 2])
    assert (operation.unserved_mwh, operation.released_reserve_mwh) == (0, approx(2))


def test_a_surplus_that_nothing_can_take_is_refused_with_its_cure():
    coal = unit("coal", 10, 10, min_output_mw=4, commitment="always")
    case = with_series(make([5, 1], generators=[coal]), expected_demand=[5, 5])
    with pytest.raises(InfeasibleError, match=r"01:00 UTC.*surplus of 3 MW.*dump_cost"):
        operate(case, given("demand"))


def test_a_peak_that_the_forecast_missed_is_billed():
    grid = {"name": "grid", "bus": "a", "import_price": 1, "demand_charge": 1e5}
    store = existing(1, 1, initial_soc=1, final_soc_min=0)
    case = make([3, 2, 3], connections=[grid], storage=[store], unserved_cost=1e7)
    _, schedule, _ = operate(with_series(case, expected_demand=[3, 2, 2]), given("demand"))
    # The store is spent on the first hour. Foresight would share it, for a peak of 7/3 MW.
    assert schedule["imported"].values.ravel() == approx([2, 2, 3])


def test_a_load_beyond_its_forecast_enters_the_next_tier_and_is_not_shed():
    energy = [{"name": "all", "import_rate": 100, "tiers": [{"above_mwh": 4, "import_rate": 60}]}]
    grid = {"name": "grid", "bus": "a", "tariff": {"energy": energy}}
    case = with_series(make([1, 1, 9], connections=[grid]), expected_demand=[1, 1, 1])
    cost, schedule, _ = operate(case, given("demand"))
    assert schedule["imported"].values.ravel() == approx([1, 1, 9])
    assert cost == approx(operate(case, {})[0])


def test_a_service_is_held_as_it_was_sold_and_paid_at_its_true_price():
    grid = MARKET | {"import_price": 50, "export_price": 50}
    service = {"name": "up", "connection": "grid", "direction": "up", "price": "fee"}
    service |= {"block_hours": 2, "max_mw": "depth"}
    store = existing(1, 4, initial_soc=1, final_soc_min=1)
    case = make([0] * 4, connections=[grid], services=[service], storage=[store])
    series = {"fee": [7, 7, 30, 30], "expected_fee": [9, -1, 1, -9]}
    case = with_series(case, **series, depth=[1] * 4, expected_depth=[0.5] * 4)
    # The first block runs on into the second window, which would not have sold it.
    cost, schedule, _ = operate(case, given("fee", "depth"), planning_hours=2, execution_hours=1)
    assert schedule["held"].values.ravel() == approx([0.5, 0.5, 0, 0])
    assert cost == approx(-7)


def test_a_flexible_load_gives_way_to_an_error_and_still_gets_its_energy():
    depot = {"name": "depot", "bus": "a", "energy_mwh": 2, "max_mw": 2, "hours": "0-3"}
    grid = {"name": "grid", "bus": "a", "import_mw": 2, "import_price": "price"}
    case = make([2, 0, 0, 0], connections=[grid], flexible_loads=[depot])
    case = with_series(case, price=[10, 30, 20, 5], expected_demand=[0] * 4)
    _, schedule, operation = operate(case, given("demand"))
    assert schedule["flexible"].values.ravel() == approx([0, 0, 2, 0])
    assert operation.unserved_mwh == 0


def test_a_store_that_may_not_export_holds_back_when_the_load_stays_away():
    store = existing(1, 1, initial_soc=1, final_soc_min=0, may_export=False)
    case = make([0, 1], connections=[MARKET], storage=[store])
    case = with_series(case, price=[90, 50], expected_demand=[1, 1])
    assert operate(case, given("demand"))[1]["discharge"].values.ravel() == approx([0, 1])


HEAT_PUMP = {"name": "pump", "bus": "a", "capacity_mw": 1}
HEAT_PUMP |= {"outputs": [{"bus": "heat", "efficiency": "other"}]}


def test_a_converter_meets_an_error_in_heat_at_the_efficiency_of_that_hour():
    case = make(
        [2, 4],
        buses=["a", "heat"],
        loads=[{"name": "homes", "bus": "heat", "series": "demand"}],
        connections=[MARKET],
        generators=[HEAT_PUMP, unit("boiler", 5, 100, bus="heat")],
    )
    case = with_series(case, price=[50, 60], other=[4, 3], expected_demand=[1, 1])
    assert operate(case, given("demand"))[0] == approx(0.5 * 50 + 60 + 100)


def test_an_error_is_settled_at_the_imbalance_price_and_a_fee_makes_the_store_cover_it():
    def farm(**keys):
        grid = MARKET | {"import_price": 50, "export_price": 50, "imbalance_price": "late"} | keys
        store = existing(1, 1, boundary="empty", discharge_cost=1)
        case = make([0] * 3, [5, 3, 4], connections=[grid], storage=[store])
        case = with_series(case, late=[20, 80, 50], expected_wind=[4] * 3)
        return operate(case, given("wind"), execution_hours=2)

    cost, schedule, _ = farm()
    assert schedule["position"].values.ravel() == approx([-4] * 3)
    assert cost == approx(-12 * 50 - 20 + 80)
    assert farm(deviation_cost=5)[0] == approx(-12 * 50 + 1)


def test_two_markets_earn_only_through_the_store():
    grid = MARKET | {"intraday_price": "intraday"}
    case = trader([50] * 96, grid, intraday=[40, 60] * 48)
    assert operate(case, {})[2].total_cost == approx(-87_600)
    assert operate(case.with_system(storage=()), {})[0] == approx(0)


def test_a_position_is_bought_back_where_the_intraday_price_turns():
    case = trader([10, 90], MARKET | {"intraday_price": "intraday"}, intraday=[70, 30])
    cost, schedule, operation = operate(case, {})
    assert schedule["position"].values.ravel() == approx([1, -1])
    assert not schedule["charge"].values.any()
    assert cost == approx((10 - 90) + (-70 + 30))
    assert operation.by_asset["cost"].sum() == approx(cost)


def test_a_fitted_forecast_learns_weekends_and_what_a_known_series_adds():
    rng, times = np.random.default_rng(0), pd.date_range("2021-03-01", periods=24 * 70, freq="h")
    weekdays, wind = times.day_of_week.to_numpy(), rng.normal(size=len(times))
    usual = 20 * np.sin(times.hour.to_numpy() * np.pi / 12) * (weekdays < 5)
    price = 50 + usual - 5 * wind

    def error(*known):
        fitted = FittedForecast(price, weekdays, 1.0, list(known), is_price=True)
        forecast = np.concatenate([fitted.at(24 * day, 24) for day in range(56, 70)])
        return np.abs(forecast - price[24 * 56 :]).mean()

    yesterdays = np.abs(price[24 * 56 :] - price[24 * 55 : -24]).mean()
    assert error(wind) < error() / 2 < 0.35 * yesterdays


STUDY = {
    "name": "s",
    "series": {name: {"values": [1, 2], "unit": "$/MWh"} for name in ("price", "other")},
    "system": {
        "buses": [{"name": "a"}],
        "connections": [MARKET],
        "storage": [BATTERY | {"bus": "a"}],
    },
}
FITTED = {"method": "fitted"}


@pytest.mark.parametrize(
    ("dispatch", "keys", "words"),
    [
        ({"forecast": {"prise": FITTED}}, {}, 'not a series. Did you mean "price"'),
        ({"forecast": {"other": FITTED}}, {}, 'does not use "other"'),
        ({"forecast": {"price": {"method": "given"}}}, {}, "given needs series"),
        ({"forecast": {"price": FITTED | {"series": "other"}}}, {}, "only to method given"),
        ({"forecast": {"price": FITTED | {"using": ["price"]}}}, {}, "is forecast itself"),
        ({"forecast": {"price": FITTED}, "end_target": "plan"}, {}, "knowledge of the future"),
        ({"forecast": {"other": FITTED}}, {"imbalance_price": "other"}, "never sees"),
        ({}, {"imbalance_price": 1, "intraday_price": 2}, "one second price"),
        ({"compare_forecasts": False}, {"imbalance_price": 1}, "never departs"),
    ],
)
def test_what_cannot_work_is_refused_by_name(dispatch, keys, words):
    system = STUDY["system"] | {"connections": [MARKET | keys]}
    with pytest.raises(InputError, match=words):
        load(STUDY | {"system": system, "dispatch": dispatch})


def test_an_efficiency_cannot_be_forecast():
    buses = [{"name": "a"}, {"name": "heat", "carrier": "heat"}]
    system = STUDY["system"] | {"buses": buses, "generators": [HEAT_PUMP]}
    series = STUDY["series"] | {"other": {"values": [2, 3]}}
    with pytest.raises(InputError, match='"other" is a converter.s efficiency'):
        load(
            STUDY
            | {"series": series, "system": system, "dispatch": {"forecast": {"other": FITTED}}}
        )
