"""Services, reserve requirements and two markets, each worked by hand."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import storeplan
from storeplan.model.physics.daily_windows import block_begins
from storeplan.study.schema.service import Service
from tests.places import CASES
from tests.small import existing, make, solve, unit, with_series

GRID = {
    "name": "grid",
    "bus": "a",
    "import_mw": 10,
    "export_mw": 10,
    "import_price": 50,
    "export_price": 50,
}
FCR = {"name": "fcr", "connection": "grid", "direction": "both", "price": 20, "sustain_hours": 0.25}


def earned(*services, stores=None, grid=GRID, prices=(1, 1)):
    tables = {"connections": [grid], "services": services, "storage": stores or [existing(1, 4)]}
    cost, schedule, _ = solve(with_series(make(np.zeros(len(prices)), **tables), price=prices))
    return -cost, schedule


def test_a_symmetric_amount_fits_the_tighter_limit():
    # Exporting 0.4 MW would leave 0.6 each way, but what is sold must be bought again.
    assert earned(FCR, grid=GRID | {"import_mw": 0.2})[0] == approx(2 * 0.2 * 20)


def test_services_add_up_in_energy_and_a_market_has_a_depth():
    slow = FCR | {
        "name": "slow",
        "direction": "up",
        "price": 30,
        "sustain_hours": 2,
        "max_mw": 0.25,
    }
    # Of 1 MWh, the slow product takes 0.5. The rest sustains 0.25 MW for an hour each way.
    assert earned(FCR | {"sustain_hours": 1}, slow, stores=[existing(1, 1)])[0] == approx(2 * 12.5)


def test_an_amount_holds_for_its_block():
    service, prices = FCR | {"price": "price"}, (30, -10, -10, -10)
    assert earned(service, prices=prices)[0] == approx(30)
    assert earned(service | {"block_hours": 2}, prices=prices)[0] == approx(20)


def test_two_stores_pool_their_power_and_each_sustains_its_own_part():
    stores = [existing(1, 100), existing(100, 0.5, name="other")]
    assert earned(FCR, stores=stores, grid=GRID)[1].held == approx(2 * np.ones((2, 1)))


def test_called_energy_is_bought_back_and_wears_the_store():
    up = FCR | {"direction": "up", "called_share": 0.1, "called_up_price": 80, "max_mw": 1}
    store = existing(2, 4, discharge_efficiency=0.5, discharge_cost=10)
    assert earned(up, stores=[store])[0] == approx(2 * (20 + 0.1 * (80 - 10) - 0.2 * 50))
    wearing = existing(2, 4, cycle_life=1000, cycle_life_exponent=1, replacement_cost=30_000)
    both = FCR | {"called_share": 0.1, "max_mw": 1}
    assert earned(both, stores=[wearing])[0] == approx(2 * (20 - 0.1 * 30))


def test_a_reserve_price_of_a_connection_is_a_service():
    cost, schedule = earned(grid=GRID | {"reserve_up_price": 7})
    assert (cost, *schedule.sold_up[:, 0]) == approx((14, *schedule.held[:, 0]))


@pytest.mark.parametrize(
    ("hours", "day", "lengths"), [(4, "03-28", [3, 4]), (4, "10-31", [5, 4]), (1, "10-31", [1] * 9)]
)
def test_blocks_follow_the_local_clock_through_its_changes(hours, day, lengths):
    midnight = pd.Timestamp(f"2021-{day}", tz="Europe/Berlin").tz_convert(None)
    times = pd.date_range(midnight, periods=sum(lengths) + 1, freq="h")
    begins = block_begins([Service(**FCR, block_hours=hours)], times, 1.0, "Europe/Berlin")
    assert np.diff(np.flatnonzero(begins)).tolist() == lengths


def test_stacked_services_give_the_known_answer_planned_and_dispatched():
    study = storeplan.load_study(CASES / "services" / "study.yaml")
    known = json.loads((CASES / "services" / "expected.json").read_text())["objective"]
    plan = storeplan.plan(study, threads=1)
    operation = storeplan.operate(study, plan, threads=1)
    assert (plan.status, plan.objective) == ("optimal", approx(known, rel=1e-4))
    assert operation.total_cost == approx(known, rel=1e-4)


def test_a_requirement_may_be_a_series_and_a_share_of_the_wind():
    rules = {"up_mw": "need", "up_renewable_share": 0.5, "shortfall_cost": 1}
    case = make([4, 4], [4, 4], generators=[unit("diesel", 2, 100)], reserves=rules)
    cost, schedule, _ = solve(with_series(case, need=[0, 3]))
    assert (cost, *schedule.up_needed) == approx((3, 2, 5))


def test_two_markets_trade_only_through_the_store():
    other = GRID | {"name": "intraday", "import_price": "price", "export_price": "price"}
    case = make([0, 0], connections=[GRID, other], storage=[existing(1, 1)])
    assert solve(with_series(case, price=[40, 60]))[0] == approx(-20)
