"""Storage rows that start from a named technology."""

import json
from typing import get_args

import pytest
from pytest import approx

from storeplan.finance.exactness import as_solved
from storeplan.study.overrides import override
from storeplan.study.presets import KEYS, published
from storeplan.study.schema.finance import annuity
from storeplan.study.schema.preset import PresetName
from storeplan.study.schema.study import Study
from storeplan.workflow.variants import slice_of


def study_text(preset="lithium-ion", top="currency: EUR", **keys):
    row = {"name": "s", "bus": "Sassari", "preset": preset, "preset_year": 2030} | keys
    return f"{top}\nsystem: {{storage: [{json.dumps(row)}]}}\n"


@pytest.fixture
def store(load):
    return lambda *args, **keys: load(study_text(*args, **keys)).system.stores[0]


def test_each_part_is_financed_over_its_own_life(store):
    battery = store(interest_rate=0.05)
    assert battery.yearly_power_cost == approx(213_900 * (0.129505 + 0.003375), rel=1e-5)
    assert battery.yearly_energy_cost == approx(189_900 * 0.0709525, rel=1e-5)
    assert (battery.rating, battery.technology) == ("grid", "s")
    assert not battery.rates_charging_apart


def test_hydrogen_has_an_electrolyser_a_fuel_cell_and_a_cavern(store):
    hydrogen = store("hydrogen", top="currency: €\nfinance: {discount_rate: 0}")
    assert hydrogen.yearly_charge_power_cost == approx(1_886_000 * (1 / 25 + 0.04))
    assert hydrogen.yearly_power_cost == approx(1_469_000 * (1 / 10 + 0.05))
    assert hydrogen.yearly_energy_cost == approx(2674 / 100)
    assert (hydrogen.charge_efficiency, hydrogen.discharge_efficiency) == (0.6217, 0.5)


def test_a_price_per_kwh_delivered_becomes_one_per_mwh_stored(store):
    hydro = store("pumped hydro")
    assert hydro.energy_overnight_cost / hydro.discharge_efficiency == approx(71_760)


def test_power_costs_the_same_at_the_bus_whichever_side_is_rated(store):
    inside, battery = store("hydrogen", rating="store"), store(rating="store")
    assert inside.power_overnight_cost / inside.discharge_per_mw == approx(1_469_000)
    assert inside.charge_power_overnight_cost / inside.charge_per_mw == approx(1_886_000)
    assert battery.power_overnight_cost / battery.charge_per_mw == approx(213_900)


def test_the_row_overrides_any_figure(store):
    own = store("flow battery", power_cost=9000, energy_overnight_cost=1e5, charge_efficiency=0.9)
    assert own.yearly_power_cost == 9000
    assert own.yearly_energy_cost == approx(1e5 * (annuity(0.07, 12) + 0.002345))
    assert (own.charge_efficiency, own.discharge_efficiency) == (0.9, 0.8062)


def test_years_between_the_published_ones(store):
    assert store(preset_year=2035).energy_overnight_cost == approx(157_800)


def test_currencies_never_mix_in_silence(store, refusal):
    message = refusal(study_text(top="currency: $"))
    assert "line 3" in message and "EUR of 2025" in message and "exchange_rates" in message
    dollars = store(top="finance: {exchange_rates: {EUR: 1.1}}", energy_overnight_cost=2e5)
    assert (dollars.power_overnight_cost, dollars.energy_overnight_cost) == approx((235_290, 2e5))
    # Neither of these takes a price from the preset.
    assert store(top="", power_cost=5000, energy_cost=900).charge_efficiency == 0.9193
    assert store(top="", power_mw=1, energy_mwh=2).power_overnight_cost is None


@pytest.mark.parametrize(
    ("keys", "phrase"),
    [
        ({"preset": "lithium ion"}, "lithium-ion"),
        ({"preset_year": None}, "preset_year is missing"),
        ({"preset_year": 2070}, "2050"),
        ({"preset": None, "power_cost": 5000, "energy_cost": 0}, "without preset"),
        ({"energy_overnight_cost": "dear"}, "energy_overnight_cost"),
        ({"discharge_efficiency": 95}, "discharge_efficiency"),
        ({"top": "currency: EUR\nfinance: {discount_rate: 5}"}, "discount_rate"),
        ({"top": "finance: {exchange_rates: {EUR: -1}}"}, "EUR"),
        ({"top": "currency: EUR\nfinance: {exchange_rates: {USD: 1}}"}, '"USD"'),
    ],
)
def test_one_mistake_gets_one_message(refusal, keys, phrase):
    message = refusal(study_text(**keys))
    assert phrase in message and message.count("study.yaml") == 1


def test_the_figures_follow_a_sweep_and_the_rows_own_stay(load, store):
    study = load(study_text(charge_efficiency=0.5))
    for change in ({"preset_year": 2050}, {"preset": "hydrogen"}, {"power_cost": 1000.0}):
        changed = override(study, {f"system.storage.s.{key}": v for key, v in change.items()})
        assert changed.system.stores[0] == store(charge_efficiency=0.5, **change)
    assert override(study, {"finance.discount_rate": 0.02}).system.stores[0].interest_rate == 0.02


def test_stored_studies_and_slices_hold_plain_keys(load):
    study = load(study_text(top="finance: {exchange_rates: {EUR: 2}}"))
    assert Study.model_validate_json(slice_of(study, "plan")).system == as_solved(study).system
    stored = study.model_dump(mode="json")
    stored["system"]["storage"][0]["energy_overnight_cost"] = 123.0  # as an older table gave it
    assert Study.model_validate(stored).system.storage[0].energy_overnight_cost == 123


@pytest.mark.parametrize("preset", get_args(PresetName))
def test_every_figure_has_its_source_and_every_price_its_year(preset, store):
    for figure in published(preset, 2030):
        assert figure.source and set(figure.keys) <= set(KEYS)
        priced = figure.figure == "cost"
        assert bool(figure.currency) == bool(figure.price_year) == bool(figure.side) == priced
    assert store(preset).yearly_power_cost > 0 < store(preset).yearly_energy_cost
