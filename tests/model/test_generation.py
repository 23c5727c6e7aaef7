"""Generators to build, their limits, fuels and cost steps. Each case is worked by hand."""

import pytest
from pytest import approx

from storeplan.model.solution.size_tables import generators_table
from tests.model.islands import found_and_expected, side_by_side
from tests.small import existing, make, solve, unit, yearly

DEAR, CHEAP = unit("dear", 20, 100), unit("cheap", 9, 10)
WINDY = {"demand": [0, 10], "renewables": [{"series": [50, 0]}], "generators": [DEAR]}


def with_a_plant(cost=30, most=1, least=0, limit=None, **keys):
    """A plant of 1 MW at 10 per MWh, to which a MW is added for `cost` over the two hours."""
    shares = {"availability": [most, most], "min_output_share": [least, least]}
    price = {"expansion_cost": yearly(cost, 2)} if cost else {}
    plant = unit("plant", 1, 10, technology="x", **shares, **price, **keys)
    rows = [plant, unit("dear", 20, 100, technology="x")]
    limits = [{"technology": "x", "max_mw": limit}] if limit else []
    return side_by_side({"": {"demand": [3, 7], "generators": rows}}, technology_limits=limits)


OVERNIGHT = {"expansion_overnight_cost": yearly(300, 2), "lifetime_years": 10, "interest_rate": 0}


@pytest.mark.parametrize("route", ["direct", "decomposed"])
@pytest.mark.parametrize(
    ("keys", "built_mw", "cost"),
    [
        # A MW that runs in one hour saves 90, and one that runs in both saves 180.
        ({}, 7, 180 + 100),
        ({"cost": 120}, 3, 240 + 60 + 400),
        ({"cost": None} | OVERNIGHT, 7, 180 + 100),
        ({"max_capacity_mw": 5}, 5, 120 + 80 + 200),
        ({"module_mw": 4}, 9, 240 + 100),
        ({"most": 0.5}, 14, 390 + 100),
        # It cannot run below half of its size, so the first hour holds it to 6 MW.
        ({"least": 0.5}, 6, 150 + 90 + 100),
        # The dear unit's 20 MW count too.
        ({"limit": 24}, 4, 90 + 70 + 300),
    ],
)
def test_a_plant_is_built_as_far_as_it_pays(keys, built_mw, cost, route):
    case = with_a_plant(**keys)
    found, _, plan = solve(case, route=route)
    assert (found, *plan.sizes.unit_mw) == approx((cost, built_mw, 20))
    assert generators_table(case.system, plan.sizes)["added_mw"].max() == approx(built_mw - 1)


ISLANDS = {
    "a negative availability counts as zero": {
        "demand": [6, 6],
        "generators": [unit("g", 8, 10, availability=[0.25, -1]), DEAR],
        "output": [2, 0],
        "cost": 20 + 1000,
    },
    "the least output yields to availability": {
        "demand": [6, 6],
        "generators": [unit("g", 8, 50, min_output_share=[0.25, 1], availability=0.5), CHEAP],
        "output": [2, 4],
        "cost": 300 + 60,
    },
    "a unit that consumes is paid": {
        "demand": [1, 9],
        "generators": [unit("works", 4, 50, min_output_share=-0.5), CHEAP],
        "output": [-2, 0],
        "cost": 120 - 100,
    },
    "a unit cannot run on less than its minimum": {
        "demand": [6, 6],
        "generators": [unit("g", 8, 10, min_output_mw=3, availability=[0.5, 0.25]), DEAR],
        "output": [4, 0],
        "cost": 40 + 800,
    },
    "a must-run unit runs where it does not pay": {
        "demand": [5, 5],
        "generators": [
            unit("g", 8, 50, min_output_mw=2, no_load_cost=7, commitment="always"),
            CHEAP,
        ],
        "output": [2, 2],
        "cost": 2 * (100 + 7 + 30),
    },
    # The unit costs 10 up to 2 MW, 50 up to 5 MW, and then 120.
    "cost steps add up": {
        "demand": [3, 8],
        "generators": [unit("g", 9, 10, cost_steps=((2, 40), (5, 70))), DEAR],
        "output": [3, 5],
        "cost": (20 + 50) + (20 + 150 + 300),
    },
    # A MWh emits 0.6 t, so the cap allows 2 MWh. In the second hour it costs 3 + 100 + 6.
    "a fuel sets cost and emissions through the efficiency": {
        "demand": [3, 3],
        "fuels": [{"name": "gas", "price": [8, 40], "co2_t_per_mwh": 0.2}],
        "generators": [unit("g", 9, 3, fuel="gas", efficiency=0.4, co2_t_per_mwh=0.1), DEAR],
        "output": [2, 0],
        "cost": 2 * (3 + 20 + 6) + 400,
    },
    "a least level": WINDY
    | {"storage": [existing(10, 10, min_level_mwh=3)], "level": [10, 3], "cost": 300},
    "a highest level": WINDY
    | {"storage": [existing(10, 10, max_level_mwh=6)], "level": [6, 0], "cost": 400},
    "levels in time hold at the end of their step": WINDY
    | {"storage": [existing(10, 10, min_level_mwh=[0, 1], max_level_mwh=[8, 1])]}
    | {"level": [8, 1], "cost": 300},
}


@pytest.fixture(scope="module")
def islands():
    cap = {"cap_t_per_year": yearly(1.2, 2), "excess_cost": 1000}
    case = side_by_side(ISLANDS, co2=cap, co2_price=10)
    return case, *solve(case)


@pytest.mark.parametrize("label", ISLANDS)
def test_each_island_runs_as_worked_by_hand(label, islands):
    case, cost, schedule, _ = islands
    found, expected = found_and_expected(case, schedule, label, ISLANDS[label])
    assert found == approx(expected, abs=1e-6)
    assert cost == approx(sum(island["cost"] for island in ISLANDS.values()))


def test_reserve_comes_only_from_what_is_available():
    # Of the 5 MW available, 4 serve the load, so 1 MW of the 2 MW reserve is short.
    rules = {"up_share": 0.5, "shortfall_cost": 7}
    case = make([4, 4], generators=[unit("g", 10, 10, availability=0.5)], reserves=rules)
    assert solve(case)[0] == approx(2 * (40 + 7))


@pytest.mark.parametrize(
    ("limit", "energy_mwh"),
    [({"max_mwh": 4}, [4, 0]), ({"max_mw": 3}, [3, 0]), ({"max_mwh": 4, "bus": "a"}, [4, 6])],
)
def test_a_limit_on_a_kind_of_store_holds_everywhere_or_at_its_bus(limit, energy_mwh):
    near = {"name": "store", "power_cost": 1000, "energy_cost": 1000}
    far = near | {"name": "far", "bus": "b", "technology": "store", "power_cost": 2000}
    case = make(
        [0, 10],
        [50, 0],
        buses="ab",
        lines=[{"name": "ab", "bus0": "a", "bus1": "b", "capacity_mw": 9}],
        generators=[DEAR],
        storage=[near, far],
        technology_limits=[{"technology": "store"} | limit],
    )
    assert solve(case)[2].sizes.energy_mwh == approx(energy_mwh, abs=1e-6)
