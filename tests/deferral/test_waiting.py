"""Deferral in discounted costs, with a battery that is bought or rented, and its sweeps."""

import pandas as pd
import pytest
import yaml
from pytest import approx

import storeplan
from storeplan.deferral.options import size_options
from storeplan.errors import InputError
from storeplan.outputs.deferral import write_results
from storeplan.report.compose import write_report
from storeplan.report.deferral.verdict import verdict_section
from storeplan.series.prepare import prepare_series
from storeplan.study.overrides import override, sweep_instances
from storeplan.study.schema.finance import annuity

UPGRADE = {"line_mva": 10, "length_km": 10, "line_cost_per_mva_km": 1e4, "fixed_charge_rate": 0.1}
CELLS = {"name": "cells", "power_overnight_cost": 1e5, "energy_overnight_cost": 2e5}
CELLS |= {"fixed_charge_rate": 0.11}
UPKEEP = 0.11 - annuity(0.07, 15)
BLOCK = {"years": 12, "additions": [{"year": 2031, "load_mw": 1}]}


def feeder(folder, more=None, **changes):
    """From 2031, a peak of two hours outgrows the line. Each MW beyond it takes 500,000 of
    battery, and the upgrade costs 1,000,000."""
    deferral = {"load": "load", "capacity_mw": 10, "upgrade": UPGRADE, "technologies": [CELLS]}
    deferral |= {"cases": {"growth": {"years": 4, "load_growth": 0.1}}} | changes
    load = {"values": [5] * 18 + [10, 10] + [5] * 4, "repeat": 2, "start": "2030-01-01"}
    document = {"name": "feeder", "series": {"load": load}, "deferral": deferral} | (more or {})
    (folder / "study.yaml").write_text(yaml.safe_dump(document, sort_keys=False))
    return storeplan.load_study(folder / "study.yaml")


def run(folder, study):
    record = prepare_series(study)
    instances = [override(study, changes) for _, changes in sweep_instances(study)]
    swept = [(record, size_options(each, record)) for each in instances]
    write_results(folder, study, folder, record, size_options(study, record), swept=swept)
    return storeplan.open_results(folder), record


def test_a_battery_that_is_bought_for_one_year_loses_what_renting_would_save(tmp_path):
    results, _ = run(tmp_path, feeder(tmp_path))
    case = results.summary["deferral"]["cases"]["growth"]
    assert (case["years_deferred"], case["saving"], case["npv"]) == (0, 0, 0)
    assert case["buy"]["npv"] == approx((100_000 - 500_000 * UPKEEP) / 1.07 - 500_000)
    assert case["rent"]["npv"] == approx(45_000 / 1.07)
    assert not results.table("verdict")["pays"].any()
    lead, *blocks = verdict_section(results).blocks
    assert "bought, deferral does not pay: at best, it loses $406,638 in 1 year" in lead.text
    assert "rented by the year and returned, deferral at best saves $42,056" in lead.text
    table = next(b.frame for b in blocks if getattr(b, "name", "") == "discounted growth")
    total, saving = table.set_index("item").loc[["Total", "Saving"]].to_numpy()
    assert total + saving == approx([1e6] * 3)


def test_a_rented_batterys_savings_add_up_to_the_headline(tmp_path):
    results, _ = run(tmp_path, feeder(tmp_path, ownership="rent"))
    case, stages = results.summary["deferral"]["cases"]["growth"], results.table("verdict")
    assert list(stages["pays"]) == [False, True, False, False, False]
    assert case["saving"] == approx(stages["saving"][stages["pays"]].sum()) == 45_000
    assert (
        "If the battery is bought, deferral at best loses"
        in verdict_section(results).blocks[0].text
    )


def test_a_battery_that_is_sold_for_all_that_is_left_of_it_costs_its_rent(tmp_path):
    """Also where it is extended each year, and replaced."""
    sold = CELLS | {"resale_share": 1, "lifetime_years": 3, "fixed_charge_rate": 0.5}
    waits = storeplan.plan_deferral(feeder(tmp_path, technologies=[sold])).waits
    values = waits.pivot_table("npv", "year", "ownership")
    assert len(values) == 4 and list(values["buy"]) == approx(list(values["rent"]))


def test_a_bought_battery_pays_once_it_is_used_for_long_enough(tmp_path):
    study = feeder(tmp_path, {"finance": {"discount_rate": 0.05}}, cases={"block": BLOCK})
    plan = storeplan.plan_deferral(study)
    yearly = 100_000 - 500_000 * (0.11 - annuity(0.05, 15))
    case = plan.summary["cases"]["block"]
    assert (case["years_deferred"], case["pays_to_the_end"]) == (12, True)
    assert case["npv"] == approx(yearly / annuity(0.05, 12) - 500_000)
    assert list(plan.verdict["saving"]) == approx([0, yearly - 525_000] + [yearly] * 11)
    assert plan.verdict["break_even_km"].iloc[[1, -1]].tolist() == [55, 10]


def test_a_case_that_ends_too_soon_to_tell_says_so(tmp_path):
    results, _ = run(tmp_path, feeder(tmp_path, cases={"block": BLOCK | {"years": 3}}))
    assert "give the case more years" in verdict_section(results).blocks[0].text


def test_the_technology_is_chosen_for_the_whole_wait(tmp_path):
    """The cheaper to buy is dearer to keep, and so better only for a short wait."""
    kept = CELLS | {"name": "brief", "energy_overnight_cost": 1e5, "fixed_charge_rate": 0.3}
    for years, name in ((2, "brief"), (12, "cells")):
        cases, long = {"block": BLOCK | {"years": years}}, UPGRADE | {"length_km": 50}
        study = feeder(tmp_path, technologies=[CELLS, kept], cases=cases, upgrade=long)
        assert set(storeplan.plan_deferral(study).verdict["technology"][1:]) == {name}


def test_no_wait_passes_a_year_in_which_no_battery_will_do(tmp_path):
    blocks = [{"year": 2031, "load_mw": 1}, {"year": 2033, "load_mw": 5}]
    cases, long = {"a": {"years": 4, "additions": blocks}}, UPGRADE | {"length_km": 100}
    plan = storeplan.plan_deferral(feeder(tmp_path, cases=cases, upgrade=long))
    assert plan.summary["cases"]["a"]["last_paying_year"] == plan.waits["year"].max() == 2032


def test_a_low_fixed_charge_lowers_the_default_rate(tmp_path):
    study = feeder(tmp_path, upgrade=UPGRADE | {"fixed_charge_rate": annuity(0.03, 40)})
    assert study.deferral.discount_rate(study.finance) == approx(0.03)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"finance": {"discount_rate": 0.12}}, "to repay the upgrade over 40 years at 0.12"),
        ({"sweep": {"r": {"set": "finance.discount_rate", "values": [0.05, 0.2]}}}, "at 0.2 takes"),
        ({"sweep": {"r": {"set": "deferral.capacity", "values": [1, 2]}}}, "capacity_mw"),
    ],
)
def test_terms_that_contradict_each_other_are_refused(tmp_path, more, words):
    with pytest.raises(InputError, match=words):
        feeder(tmp_path, more)


def test_an_instance_of_a_sweep_is_the_study_with_that_value(tmp_path):
    sweep = {
        "growth": {"set": "deferral.cases.growth.load_growth", "values": [0, 0.02, 0.1]},
        "step": {"set": "deferral.alert_share", "values": [0.7, 0.8]},
    }
    results, record = run(tmp_path, feeder(tmp_path, {"sweep": sweep}, ownership="rent"))
    table, stages = results.table("instances"), results.table("instance_verdicts")
    assert list(table["growth years_deferred"]) == [0, 0, 4, 4, 1, 1]
    last = stages[stages["instance"] == 6].reset_index(drop=True)
    pd.testing.assert_frame_equal(last.iloc[:, 3:], results.table("verdict"))
    assert "Nothing moves with step" in write_report(tmp_path, record).read_text(encoding="utf-8")
    assert (tmp_path / "figures" / "sweep-growth.csv").exists()
