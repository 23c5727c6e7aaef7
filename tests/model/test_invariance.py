"""Ways of writing one system down, none of which may move its cost."""

import random
from functools import cache

import pytest

import storeplan
from tests.random_studies.checks import load

STEPS = 6


def written(seed, committed, money=1, mw=1, prefix="", order=1, repeat=1, split=False, share=False):
    """A ring of three buses with losses, a unit that has an outage, a market and two stores."""
    dice = random.Random(seed)

    def series(low, high, times=1):
        values = [round(dice.uniform(low, high), 2) * times for _ in range(STEPS)]
        return {"values": values * repeat, "start": "2021-03-01", "clean": False}

    def row(name, **keys):
        named = {key: prefix + value for key, value in keys.items() if isinstance(value, str)}
        return {"name": prefix + name} | keys | named

    def price(low, high):
        return money * dice.randint(low, high)

    all_series = {"load": series(4, 9, mw), "wind": series(0, 1), "spot": series(40, 300, money)}
    all_series["in service"] = series(1, 1) | {"values": [1, 1, 0.3, 0, 1, 1] * repeat}
    size = 3 * mw * (1 if split else 2)
    gas = row("gas", bus="b", capacity_mw=size, marginal_cost=price(60, 90), count=1 + split)
    coal = row("coal", bus="c", capacity_mw=6 * mw, marginal_cost=price(20, 40))
    coal["availability"] = f"{prefix}in service"
    if committed:
        coal |= {"min_output_share": 0.5} if share else {"min_output_mw": 3 * mw}
        coal |= {"start_cost": mw * price(10, 60), "ramp_mw_per_hour": 2 * mw, "initial_hours": -9}
    reach = {"max_capacity_mw": 9 * mw, "loss_factor": 2e-4 / mw, "expansion_cost": 2e4 * money}
    leaking = {"soc_min": 0.1, "self_discharge_per_hour": 0.01, "charge_efficiency": 0.9}
    tables = {
        "buses": [row(bus) for bus in "abc"],
        "loads": [row("town", bus="a", series="load")],
        "renewables": [row("farm", bus="b", series="wind", expansion_cost=price(150_000, 300_000))],
        "generators": [gas, coal],
        "connections": [row("grid", bus="a", import_mw=2 * mw, import_price="spot")],
        "lines": [
            row(a + b, bus0=a, bus1=b, capacity_mw=2 * mw, reactance=x, **reach)
            for a, b, x in (("a", "b", 1), ("b", "c", 3), ("c", "a", 1))
        ],
        "storage": [
            row(
                bus * 2, bus=bus, power_cost=price(9000, 30_000), energy_cost=9e3 * money, **leaking
            )
            for bus in "ac"
        ],
    }
    return {
        "name": "ring",
        "series": {prefix + name: each for name, each in list(all_series.items())[::order]},
        "system": {table: rows[::order] for table, rows in tables.items()},
        "invest": {"gap": 1e-7},
    }


@cache
def cost(seed, committed, **changes):
    study = load(written(seed, committed, **changes))
    plan = storeplan.plan(study, threads=1)
    assert plan.status == "optimal"
    assert storeplan.operate(study, plan, threads=1).total_cost == pytest.approx(
        plan.objective, 1e-4
    )
    return plan.objective / changes.get("money", 1) / changes.get("mw", 1)


ONLY_IN_FULL = pytest.mark.slow_cases(even_the_first=True)
CHANGES = {
    "other names": (True, {"prefix": "ü, "}),
    "another order": (True, {"order": -1}),
    "yen": (True, {"money": 160}),
    "thousands of euros": (True, {"money": 1e-3}),
    "a system of kW": (True, {"mw": 1e-3}),
    "a system of GW": (True, {"mw": 1e3}),
    "a unit split in two": (True, {"split": True}),
    "a least output as a share": (True, {"share": True}),
    "the period three times": (False, {"repeat": 3}),
}


@pytest.mark.parametrize(("committed", "changes"), CHANGES.values(), ids=CHANGES)
@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=ONLY_IN_FULL) for n in (1, 2))])
def test_the_cost_does_not_move(seed, committed, changes):
    assert cost(seed, committed, **changes) == pytest.approx(cost(seed, committed), rel=2e-6)
