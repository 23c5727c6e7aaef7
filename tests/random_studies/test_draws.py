"""The generator draws every key, and the reference gives answers that are known by hand."""

import math
import typing

import pytest
from pydantic import BaseModel

from storeplan import Study
from tests.random_studies.checks import load
from tests.random_studies.dice import FAMILY
from tests.random_studies.draw import draw
from tests.random_studies.reference import optimum

SEEDS = [*range(0, 2000, 8), *range(2000, 6000, 8), *range(10_000, 16_000, 16)]
NOT_DRAWN = {
    "Storage.site": "a label",
    **dict.fromkeys(("Co2Cap.derived", "Custom.absent"), "noted by loading"),
    **dict.fromkeys(
        ("Storage.preset", "Storage.preset_year", "Storage.preset_overrides"),
        "loading turns it into keys that are drawn",
    ),
    **dict.fromkeys(
        (
            *(f"{row}.expansion_om_cost" for row in ("Renewable", "Generator", "Line")),
            *(f"{row}.lifetime_years" for row in ("Renewable", "Connection")),
            *(f"{row}.interest_rate" for row in ("Renewable", "Connection")),
            *(f"Connection.{way}_expansion_overnight_cost" for way in ("import", "export")),
            *(f"Connection.{way}_expansion_om_cost" for way in ("import", "export")),
            *("Renewable.expansion_overnight_cost", "Line.fixed_overnight_cost"),
            *("Storage.fade_curve", "Storage.augmentation_years", "Storage.availability"),
            "System.levelised",
            *(
                f"{row}.{key}"
                for row in ("Storage", "Renewable", "Generator", "Line", "Connection")
                for key in ("grant_share", "tax_credit_share")
            ),
        ),
        "it becomes a yearly cost before the model sees it",
    ),
    "Load.critical_share": "read by the assessment of adequacy, after the plan is chosen",
    "Search.monte_carlo_draws": "a test after the plan is chosen, on point-estimate scenarios",
    **{
        f"{row}.{key}": "read by the assessment of adequacy, after the plan is chosen"
        for row in ("Generator", "Storage", "Line", "Connection")
        for key in ("forced_outage_rate", "repair_hours")
    },
    **dict.fromkeys(
        (
            *("Dispatch.forecast", "Dispatch.quick_start_hours", "Dispatch.compare_forecasts"),
            *(f"Connection.{key}" for key in ("intraday_price", "imbalance_price")),
            *("Connection.deviation_cost", "Forecast.method", "Forecast.series", "Forecast.using"),
        ),
        "added to the draws by tests/dispatch/test_no_leak.py",
    ),
    "Dispatch.baseline": "only asks the workflow for a second study",
}


def sections_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
        for field in annotation.model_fields.values():
            yield from sections_in(field.annotation)
    for part in typing.get_args(annotation):
        yield from sections_in(part)


def keys_set(value):
    if isinstance(value, BaseModel):
        for key in value.model_fields_set:
            yield f"{type(value).__name__}.{key}"
            yield from keys_set(getattr(value, key))
    elif isinstance(value, tuple):
        for row in value:
            yield from keys_set(row)


def test_every_operating_and_investment_key_is_drawn():
    wanted = {
        f"{section.__name__}.{key}"
        for part in ("system", "invest", "bound", "dispatch", "risk", "near_optimal")
        for section in sections_in(Study.model_fields[part].annotation)
        for key in section.model_fields
    }
    drawn = {
        key
        for each in map(draw, SEEDS)
        for route in each.routes
        for key in keys_set(Study.model_validate(each.document(route, "short windows")))
    }
    drawn |= {
        f"NearOptimal.{key}" for each in map(draw, range(FAMILY)) for key in each.near_optimal
    }
    cure = "Draw each new key in draw_system.py or draw.py, and give it to the reference."
    assert wanted - drawn == set(NOT_DRAWN), cure


@pytest.mark.parametrize("seed", [*range(0, 6000, 3 * FAMILY + 1), *range(10_000, 16_000, 101)])
def test_a_draw_is_a_sound_study(seed):
    drawn = draw(seed)
    route = list(drawn.routes)[-1]
    assert load(drawn.document(route, "short windows")).name == f"draw-{seed}"
    assert draw(seed) == drawn


def by_hand(load, wind=None, unit=(), store=None, mw=1, **system):
    """One bus with a unit of 5 MW at 50 per MWh, and a candidate at 1,000 per MW and per MWh."""
    here = {"bus": "a", "scale": mw}
    store = {"name": "s", "bus": "a", "power_cost": 1000, "energy_cost": 1000} | (store or {})
    unit = {"name": "g", "bus": "a", "capacity_mw": 5 * mw, "marginal_cost": 50} | dict(unit)
    tables = {
        "buses": [{"name": "a"}],
        "loads": [{"name": "l", "series": "load"} | here],
        "renewables": [{"name": "w", "series": "wind"} | here] if wind else [],
        "generators": [unit],
        "lines": [],
        "storage": [store],
    }
    series = {
        "load": {"values": load, "start": "2021-01-31 23:00"},
        "wind": {"values": wind or load},
    }
    return {"step": "60min", "series": series, "scenarios": {}, "system": tables | system}


def at_the_meter(load, wind, **connection):
    """With no unit and no store. The first hour is in January, and the second in February."""
    grid = {"name": "grid", "bus": "a", "import_price": 100} | connection
    return by_hand(load, wind, {"capacity_mw": 0}, max_storage_sites=0, connections=[grid])


def across(lines, load=(4, 4), store=None, **system):
    """The load is at "a", with a unit at 50. At "b" there is one of 20 MW at 10."""
    study = by_hand(list(load), store=store, max_storage_sites=0, **system)
    system = study["system"]
    system["buses"].append({"name": "b"})
    system["generators"].append({"name": "far", "bus": "b", "capacity_mw": 20, "marginal_cost": 10})
    ends = {"bus0": "b", "bus1": "a", "reactance": 1}
    system["lines"] = [ends | {"name": f"line {n}"} | line for n, line in enumerate(lines)]
    return study


def selling(service, start="23:00"):
    """A store that stands, and no load. The series `wind` is 0.3 and then 0.8."""
    grid = {"name": "grid", "bus": "a", "import_price": 100, "export_mw": 9}
    service = {"connection": "grid", "direction": "up", "price": 10} | service
    study = by_hand(
        [0, 0], None, {"capacity_mw": 0}, EXISTING, connections=[grid], services=[service]
    )
    study["system"]["loads"] += [{"bus": "a", "scale": mw} for mw in (1, -1)]  # to give it a size
    study["series"] = {
        "load": {"values": [0, 0], "start": f"2021-01-31 {start}"},
        "wind": {"values": [0.3, 0.8]},
    }
    return study


EXISTING = {"power_mw": 1, "energy_mwh": 2}
BOOSTER = EXISTING | {"grid_booster": True}
PAIR = [{"capacity_mw": 2}, {"capacity_mw": 2}]
TWO_FUTURES = {
    "members": [{"probability": 0.9, "use": {}}, {"probability": 0.1, "use": {"load": "wind"}}]
}
HAND_WORKED = {
    # 1 MWh of the surplus of 9.8 is cycled: 1,500 + 8.8 × 100 × 730.
    "a cyclic store": (by_hand([0.1] * 12, [0] * 10 + [5, 5], curtailment_cost=100), 643_900),
    "the same in kW": (
        by_hand([0.1] * 12, [0] * 10 + [5, 5], mw=1e-3, curtailment_cost=100),
        643.9,
    ),
    # The store gives 9 MW and holds 5 in reserve: 28,000 + 100 + 10 × 50 × 365.
    "reserves above the peak": (
        by_hand(
            [0] * 23 + [10],
            unit={"capacity_mw": 1},
            store={"fixed_cost": 100, "max_power_mw": 1e16},
            reserves={"up_share": 0.5, "shortfall_cost": 1000},
        ),
        210_600,
    ),
    # Moving x MW costs 2,000 x + 8,760 (100 + 3 (4 + (1 - x)²)), least at 1 - x = 1,000 / 26,280.
    "a quadratic cost": (by_hand([1, 3], unit={"quadratic_cost": 3}), 983_120 - 1e6 / 26_280),
    # The first step is shed while the unit warms up: (10,000 + 50 + 7) × 4,380.
    "a lead time": (
        by_hand(
            [1, 1],
            unit={"lead_hours": 1, "initial_hours": -5, "start_cost": 7},
            max_storage_sites=0,
        ),
        44_049_660,
    ),
    # February is billed half of January's peak, and the two months share a year's twelve charges
    # as their hours' shares of them do.
    "a ratchet": (
        at_the_meter([4, 1], None, tariff={"demand": [{"rate": 1000, "ratchet_share": 0.5}]}),
        4380 * 500 + 12 * (4000 / 744 + 2000 / 672) / (1 / 744 + 1 / 672),
    ),
    # A quarter of the first hour is in the dear period.
    "a time of use": (
        at_the_meter([4, 1], None, tariff={"energy": [{"hours": ["9-23:15"], "import_rate": 40}]}),
        4380 * (500 + 40),
    ),
    # Of 3 MWh exported, one is netted and two earn 10.
    "net metering": (
        at_the_meter(
            [1, 0], [0, 3], export_mw=5, export_price=10, tariff={"export": "net_metering"}
        ),
        4380 * -20,
    ),
    # A cycle of half the depth uses 1 / 4,000 of a life that costs 20,000.
    "wear": (
        by_hand(
            [0, 1],
            [1, 0],
            store=EXISTING | {"cycle_life": 1000, "replacement_cost": 10_000},
            wear_segments=2,
        ),
        4380 * 5,
    ),
    # Half of the first hour's inflow is lost, so the unit gives 0.4 MWh.
    "a leaking reservoir": (
        by_hand(
            [0, 1],
            store=EXISTING
            | {"boundary": "empty", "can_charge": False}
            | {"inflow": 0.4, "self_discharge_per_hour": 0.5},
        ),
        4380 * 0.4 * 50,
    ),
    # Two modules fit, with 16 MWh: 438,000 + 20,000 - 4 × 9,000.
    "modules that are paid for their capacity": (
        by_hand([1, 1], store={"module_mw": 2, "max_power_mw": 5, "capacity_payment": 9000}),
        422_000,
    ),
    # 3 MW are needed at half availability, which is two modules. Fuel costs 20 / 0.5.
    "a plant in modules": (
        by_hand(
            [3, 3],
            unit={"capacity_mw": 0, "expansion_cost": 100, "module_mw": 4, "availability": 0.5}
            | {"fuel": "gas", "efficiency": 0.5},
            fuels=[{"name": "gas", "price": 20}],
        ),
        800 + 8760 * 3 * 90,
    ),
    "cost steps": (by_hand([4, 4], unit={"cost_steps": [[1, 5], [3, 7]]}), 8760 * (200 + 15 + 7)),
    "a lossy link": (
        across([{"capacity_mw": 4, "efficiency": 0.75, "flow_cost": 2}]),
        8760 * (4 * 12 + 50),
    ),
    # The tangent at 8 loses 0.16 f - 0.64, and f less half of that is 4.6 at f = 107 / 23.
    "a loss along a tangent": (
        across([{"capacity_mw": 8, "loss_factor": 0.01}], (4.6, 4.6), loss_tangents=1),
        87_600 * (4.6 + 0.16 * 107 / 23 - 0.64),
    ),
    "a candidate that stays unbuilt": (
        across([{"capacity_mw": 3}, {"expansion_cost": 1, "fixed_cost": 1e6}], flow="dc"),
        8760 * (30 + 50),
    ),
    # The second line carries 1 MW less than the first.
    "a phase shift": (
        across([PAIR[0], PAIR[1] | {"phase_shift_mw": -1}], flow="dc"),
        8760 * (30 + 50),
    ),
    "an outage": (across(PAIR, flow="dc", security={}), 8760 * (20 + 100)),
    # The store's 2 MWh relieve the line that is left by 0.5 MW for four hours.
    "a booster": (
        across(PAIR, store=BOOSTER, flow="dc", security={"relief_hours": 4}),
        8760 * (25 + 75),
    ),
    # The scenarios cost 50 and 150 an hour: 60 in the mean, and 100 in the worst fifth.
    "risk": (
        by_hand([1, 1], [3, 3], renewables=[])
        | {"scenarios": TWO_FUTURES, "risk": {"weight": 0.25, "alpha": 0.8}},
        8760 * 70,
    ),
    # The store's 2 MWh last for two hours each way at 0.5 MW.
    "a symmetric service": (selling({"direction": "both", "sustain_hours": 2}), -4380 * 10),
    # The block's amount is the least that the market takes in it.
    "a block": (selling({"block_hours": 24, "max_mw": "wind"}, start="01:00"), -8760 * 3),
    # Each MW that is held delivers 0.5 at 130. That is bought back at 100, and frees more power.
    "called energy": (
        selling({"called_share": 0.5, "called_up_price": 130, "sustain_hours": 0, "max_mw": 2}),
        -8760 * 2 * (10 + 0.5 * 30),
    ),
    # Half of a window of four hours lies in the period. The wind gives it 1 of its 3 MWh.
    "a flexible load": (
        by_hand(
            [0, 0],
            [1, 0],
            max_storage_sites=0,
            flexible_loads=[{"bus": "a", "energy_mwh": 6, "max_mw": 2, "hours": "22-2"}],
        ),
        4380 * 2 * 50,
    ),
    # 2 MW burn 500 + 80 litres an hour. Two hours off make the start cold.
    "a cold diesel set": (
        by_hand(
            [2, 2],
            unit={"fuel": "diesel", "litres_per_kwh": 0.25, "idle_litres_per_hour": 80}
            | {"initial_hours": -2, "start_cost_steps": [[2, 30], [3, 500]]},
            fuels=[{"name": "diesel", "price_per_litre": 0.5, "co2_kg_per_litre": 2.5}],
            co2_price=40,
            max_storage_sites=0,
        ),
        8760 * (100 + 580 * 0.6) + 4380 * 30,
    ),
    "no burning of a surplus": (
        by_hand([1, 1], [2, 2], store={"charge_efficiency": 0.5}, curtailable=False),
        math.inf,
    ),
}


@pytest.mark.parametrize(("study", "cost"), HAND_WORKED.values(), ids=HAND_WORKED)
def test_the_reference_gives_known_answers(study, cost):
    found = optimum(study)
    assert (found.low, found.high) == pytest.approx((cost, cost), rel=1e-6)
