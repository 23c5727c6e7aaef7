"""Implausible values are named with their cure, in any currency, and plausible ones are not."""

from copy import deepcopy

import numpy as np
import pandas as pd
import pytest

from storeplan.series.all_warnings import data_warnings
from storeplan.series.record import Record
from storeplan.study.checks.warnings import study_warnings
from storeplan.study.overrides import override
from storeplan.study.schema.study import Study

HOURS = np.arange(48)
SERIES = {
    "demand": 5 + np.sin(HOURS / 4),
    "sun": np.sin(HOURS * np.pi / 12).clip(0) * 0.7,
    "price": 90 + 40 * np.cos(HOURS / 4),
}
SYSTEM = {
    "buses": [{"name": "a"}, {"name": "b"}],
    "lines": [{"name": "tie", "bus0": "a", "bus1": "b", "capacity_mw": 20}],
    "loads": [{"name": "town", "bus": "a", "series": "demand"}],
    "renewables": [{"name": "pv", "bus": "b", "series": "sun", "scale": 8, "expansion_cost": 7e4}],
    "generators": [{"name": "diesel", "bus": "a", "capacity_mw": 30, "marginal_cost": 300}],
    "storage": [{"name": "cells", "bus": "a", "power_cost": 15000, "energy_cost": 22000}],
    "connections": [{"name": "grid", "bus": "a", "import_mw": 3, "import_price": "price"}],
}
CURRENCIES = {"$": 1, "JPY": 150, "IDR": 16_000, "k€": 0.001}
STORE, UNIT, GRID = "system.storage.cells.", "system.generators.diesel.", "system.connections.grid."
FINANCED = {STORE + "lifetime_years": 15, STORE + "interest_rate": 0.05}


def warnings_of(changes, currency="$", factors=None):
    """Every cost is converted to the currency, and each series multiplied by its factor."""
    rate = CURRENCIES[currency]

    def converted(key, value):
        is_money = key.endswith(("_cost", "_price", "_charge")) and isinstance(value, int | float)
        return value * rate if is_money else value

    system = deepcopy(SYSTEM)
    for row in (row for rows in system.values() for row in rows):
        row |= {key: converted(key, value) for key, value in row.items()}
    series = {name: {"constant": 1} for name in SERIES}
    study = Study(name="x", currency=currency, series=series, system=system)
    study = override(study, {key: converted(key, value) for key, value in changes.items()})
    frame = pd.DataFrame(SERIES) * pd.Series(dict.fromkeys(SERIES, 1) | (factors or {}))
    record = Record(frame.assign(price=frame.price * rate), pd.DataFrame(), {}, {})
    return "\n".join(map(str, study_warnings(study) + data_warnings(study, record)))


@pytest.mark.parametrize("currency", CURRENCIES)
@pytest.mark.parametrize(
    "changes",
    [
        {},
        FINANCED,
        {UNIT + "marginal_cost": 45, STORE + "energy_cost": 60_000},
        {STORE + "energy_cost": 300, STORE + "power_cost": 3e5, STORE + "charge_efficiency": 0.35},
        {STORE + "energy_cost": 100, STORE + "discharge_efficiency": 0.4},
        {UNIT + "capacity_mw": 1e6, GRID + "demand_charge": 9000, "system.unserved_cost": 2e4},
        {STORE + "energy_cost": 0, STORE + "power_cost": 0, STORE + "max_energy_mwh": 9},
    ],
)
def test_a_plausible_study_gets_no_warning(changes, currency):
    assert warnings_of(changes, currency) == ""


@pytest.mark.parametrize("currency", CURRENCIES)
@pytest.mark.parametrize(
    ("changes", "factors", "words"),
    [
        ({STORE + "energy_cost": 22}, {}, "looks like a cost per kWh"),
        ({STORE + "power_cost": 15}, {}, "looks like a cost per kW."),
        ({STORE + "energy_cost": 2e5} | FINANCED, {}, "write it as energy_overnight_cost"),
        ({UNIT + "marginal_cost": 0.3}, {}, "running cost of diesel"),
        ({UNIT + "marginal_cost": 0.3}, {"price": 0.001}, "cost per kWh"),
        ({}, {"price": 0.001}, "The price of grid"),
        ({GRID + "demand_charge": 8}, {}, "demand_charge of grid"),
        ({GRID + "export_mw": 2, GRID + "export_price": 0.04}, {}, "The export_price"),
        ({"system.renewables.pv.expansion_cost": 70}, {}, "looks like a cost per kW."),
        ({"system.unserved_cost": 10}, {}, "demand is shed"),
        ({GRID + "demand_charge": 9000, "system.unserved_cost": 3000}, {}, "avoid demand charges"),
    ],
)
def test_a_cost_in_the_wrong_unit_is_found_in_any_currency(changes, factors, words, currency):
    assert words in warnings_of(changes, currency, factors)


@pytest.mark.parametrize(
    ("changes", "factors", "words"),
    [
        ({}, {"demand": 1000}, "If the load is in kW"),
        ({}, {"demand": -1}, "is never positive"),
        ({}, {"sun": 100}, "such as kW or %"),
        ({UNIT + "capacity_mw": 8000}, {}, "capacity_mw of diesel (8,000) is far above"),
        ({UNIT + "min_output_mw": 0.3}, {}, "min_output_share"),
        ({UNIT + "ramp_mw_per_hour": 0.5}, {}, "MW per hour"),
        ({UNIT + "co2_t_per_mwh": 700}, {}, "in tonnes"),
        ({UNIT + "marginal_cost": -300}, {}, "is negative"),
        ({UNIT + "availability": 0.05}, {}, "outage rate"),
        ({UNIT + "availability": "sun"}, {"sun": 2}, "is cut at 1"),
        ({UNIT + "min_up_hours": 240}, {}, "minutes"),
        ({UNIT + "min_up_hours": 2.2}, {}, "not a whole number"),
        ({STORE + "soc_min": 0.8}, {}, "depth of discharge"),
        ({STORE + "self_discharge_per_hour": 0.03}, {}, "2% a month"),
        ({STORE + "interest_rate": 0.5}, {}, "0.05 for 5%"),
        ({STORE + "power_om_cost": 0.02}, {}, "looks like a share"),
        ({STORE + "power_cost": None}, {}, "The power of cells has no cost"),
        ({STORE + "power_mw": 1, STORE + "energy_mwh": 2}, {}, "its costs are not counted"),
        ({"system.renewables.pv.expansion_cost": 9e5}, {}, "overnight"),
        ({"system.renewables.pv.series": "demand"}, {}, "also used as a load"),
        ({"system.lines.tie.efficiency": 0.03}, {}, "looks like a loss"),
        ({"system.lines": []}, {}, "pv stands at a bus with no load and no line"),
        ({"system.co2_price": 80}, {}, "No unit emits"),
        ({"system.co2": {"cap_t_per_year": 0.01}, UNIT + "co2_t_per_mwh": 0.7}, {}, "millions"),
        ({"risk": {"weight": 0.5}}, {}, "one scenario"),
    ],
)
def test_a_slip_is_named_with_its_cure(changes, factors, words):
    assert words in warnings_of(changes, factors=factors)


@pytest.mark.parametrize(
    ("key", "sound", "odd", "words"),
    [
        (STORE + "charge_efficiency", 0.9, 0.05, "looks like a loss"),
        (STORE + "energy_cost", 9000, 22, "per kWh"),
        ("system.loads.town.scale", 1.2, 1000, "is in kW"),
    ],
)
def test_a_slip_in_a_variant_is_named_once(key, sound, odd, words):
    def variants(value):
        yield "alternatives.x", {"alternatives": {"x": {key: value}}}
        yield "sweep", {"sweep": {"x": {"set": key, "values": [sound / 2, value, value * 1.1]}}}
        changes = {"years": [2030, 2035], "changes": {"2035": {key: value}}}
        yield "pathway.changes", {"pathway": changes}

    for place, keys in variants(odd):
        [line] = warnings_of(keys).splitlines()
        assert line.startswith(f"{place}: system.") and words in line
    assert not any(warnings_of(keys) for _, keys in variants(sound))


def test_a_named_currency_narrows_what_is_plausible():
    assert "overnight" in warnings_of({STORE + "energy_cost": 3e5}, "JPY")


def test_water_may_cost_next_to_nothing():
    river = {UNIT + "marginal_cost": 0.5, UNIT + "name": "hydro", "system.connections": []}
    assert "kWh" not in warnings_of(river)


def test_an_unused_series_and_an_odd_name_are_named(load):
    assert study_warnings(load("")) == []
    series, name = study_warnings(load("series: {spare: {values: [1]}}\nname: ../a"))
    assert "Nothing uses spare" in series.text and "cannot name a folder" in name.text
