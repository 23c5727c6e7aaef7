"""Defaults that depend on the study, which each of its variants gets as if it were written out."""

import pytest
from pytest import approx

import storeplan
from storeplan.study.overrides import override
from storeplan.study.schema.study import Study
from storeplan.study.unserved import ample_unserved_cost
from tests.small import make, unit

DIESEL = "system.generators.diesel."
GRID = "system: {connections: [{name: grid, bus: Sassari, import_price: 100%s}]}"


def test_a_variant_derives_its_defaults_anew_even_from_json(load):
    stored = Study.model_validate_json(load(GRID % "").model_dump_json())
    assert (stored.system.unserved_cost, stored.system.flow) == (10_000, "transport")
    changes = {"system.connections.grid.demand_charge": 15_000, "system.lines.main.reactance": 1}
    varied = override(stored, changes).system
    assert varied.unserved_cost == load(GRID % ", demand_charge: 15000").system.unserved_cost > 15e3
    assert varied.flow == "dc" and varied.chosen_prices == {"unserved_cost"}


def test_a_curved_unit_without_a_limit_is_priced_at_an_output_that_it_could_have():
    """At 100 × 10 MW, a MWh costs 50 + 2 × 1,000. Ten times that is rounded up to 100,000."""
    system = make([10], generators=[unit("any", 1e9, 50, quadratic_cost=1)]).system
    assert ample_unserved_cost(system, 1.0, {}) == 10_000
    assert ample_unserved_cost(system, 1.0, {}, demand_mw=10) == 100_000


def test_a_written_value_stays_and_is_not_ours(load):
    study = override(load(""), {"system.unserved_cost": 10_000, "system.flow": "transport"})
    system = override(
        study, {DIESEL + "marginal_cost": 5e4, "system.lines.main.reactance": 1}
    ).system
    assert (system.unserved_cost, system.flow, system.chosen_prices) == (10_000, "transport", set())


def test_a_study_that_extends_a_stored_one_keeps_what_it_writes(load, write):
    write("stored.json", load("").model_dump_json())
    path = write("again.yaml", "extends: stored.json\nsystem: {unserved_cost: 3000}")
    assert override(storeplan.load_study(path), {}).system.unserved_cost == 3000


def test_a_variant_is_refused_what_a_study_is(refusal):
    assert "export_mw is missing" in refusal(
        GRID % "" + "\nalternatives: {sell: {system.connections.grid.export_price: 50}}"
    )
    farm = "system: {renewables: [{name: pv, bus: Sassari, series: demand}]}\n"
    assert "Give the scale" in refusal(
        farm + "alternatives: {more: {system.renewables.pv.expansion_cost: 9e4}}"
    )
    sizes = "{system.storage.battery.power_mw: 1, system.storage.battery.energy_mwh: 1}"
    assert "costs nothing" in refusal(f"alternatives: {{mine: {sizes}}}")


def test_a_key_that_only_an_alternative_acts_on_is_kept(load):
    text = "invest: {method: monthly, quantile: 0.9}\nalternatives: {q: {invest.combine: quantile}}"
    assert load(text).invest.quantile == 0.9


def one_bus(load_mw, **tables):
    series = {"load": load_mw, "price": [50, 4e4], "sun": [1, 0]}
    rows = {
        table: [{"name": f"{table} {n}", "bus": "a", **row} for n, row in enumerate(given)]
        for table, given in (tables | {"loads": [{"series": "load"}]}).items()
    }
    specs = {name: {"values": values, "clean": False} for name, values in series.items()}
    return Study(name="x", series=specs, system={"buses": [{"name": "a"}], **rows})


@pytest.mark.parametrize(
    ("study", "cost"),
    [
        (one_bus([1, 1], connections=[{"import_price": "price"}]), 4380 * (50 + 4e4)),
        (
            one_bus(
                [0, 1], generators=[{"capacity_mw": 90, "start_cost": 5e4, "initial_hours": -1}]
            ),
            4380 * 5e4,
        ),
        (
            one_bus(
                [1, 1],
                renewables=[{"series": "sun", "expansion_cost": 1e9}],
                storage=[{"power_cost": 2e8, "energy_cost": 3e8}],
            ),
            2 * 1e9 + 2e8 + 3e8,
        ),
    ],
    ids=["a price series", "a start", "building in rupiah"],
)
def test_no_demand_is_shed_at_a_price_that_we_chose(study, cost):
    assert storeplan.plan(study, threads=1).objective == approx(cost)


def test_the_price_follows_no_irrelevant_row_and_holds_for_the_baseline():
    battery, flywheel = {"power_cost": 2e4, "energy_cost": 1e4}, {"power_cost": 5e9}
    idle = [{"capacity_mw": 0, "marginal_cost": 1e6}]
    plain = one_bus([1, 1], storage=[battery])
    cluttered = one_bus([1, 1], storage=[battery, flywheel], generators=idle)
    for study in (cluttered, override(plain, {"system.storage": []})):
        assert study.system.unserved_cost == plain.system.unserved_cost
        assert study.system.building_cost == plain.system.building_cost > 0


def test_a_deferral_study_refuses_each_section_that_it_would_ignore(refusal):
    message = refusal("""\
        deferral:
          load: demand
          capacity_mw: 10
          upgrade: {line_mva: 10, length_km: 10, line_cost_per_mva_km: 1e4, fixed_charge_rate: 0.1}
          technologies:
          - {name: b, power_overnight_cost: 1e5, energy_overnight_cost: 2e5, fixed_charge_rate: 0.1}
          cases: {growth: {years: 4, load_growth: 0.1}}
        sweep: {growth: {set: dispatch.planning_hours, values: [48, 72]}}
        alternatives: {uprated: {deferral.capacity_mw: 12}}
        finance: {discount_rate: 0.07, tax_rate: 0.2}
        adequacy: {}
        """)
    for key in ("system", 'planning_hours"', "alternatives", "tax_rate", "adequacy"):
        assert f"{key} has no effect in a deferral study" in message
