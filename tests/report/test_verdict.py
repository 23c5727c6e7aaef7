"""Hand-worked studies whose right numbers could stand under a misleading sentence."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from storeplan.experiments.instances import instance_groups
from storeplan.experiments.sweep import solve_group
from storeplan.files.results_folder import writing_file
from storeplan.files.tables import write_csv
from storeplan.model.case import case_of
from storeplan.model.sizes import Sizes
from storeplan.outputs.instances import instances_table
from storeplan.outputs.pypsa_network import build_into, network_with_series, operate_into
from storeplan.report.blocks import Bullets, Cards, Table, Text
from storeplan.report.digest import answer_text
from storeplan.report.sections.alternatives import alternatives_section
from storeplan.report.sections.answer import answer_section
from storeplan.report.sections.business_case import business_case_section
from storeplan.report.sections.sweep import sweep_section
from storeplan.report.sections.validation import validation_section
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from tests.report.whole import run

BATTERY = {"name": "battery", "bus": "a", "power_cost": 20_000, "energy_cost": 10_000}


def answer(results):
    return answer_text(answer_section(results))


def first(section, kind):
    return next(block for block in section.blocks if isinstance(block, kind))


def short_of_power(**system):
    """The plant is 1 MW short for an hour a day. The battery that serves that costs 30,000 a year,
    and the plant burns 365 MWh more at 50."""
    return {
        "series": {"load": {"values": [1] * 23 + [3]}},
        "system": {
            "buses": [{"name": "a"}],
            "loads": [{"name": "town", "bus": "a", "series": "load"}],
            "generators": [{"name": "plant", "bus": "a", "capacity_mw": 2, "marginal_cost": 50}],
            "storage": [BATTERY],
        }
        | system,
    }


@pytest.mark.parametrize("unbuilt_cost", [None, 1e9])
def test_a_price_that_the_study_does_not_state_makes_no_saving(tmp_path, unbuilt_cost):
    study = short_of_power()
    if unbuilt_cost:  # it is never built, but it raises the price that storeplan chooses
        dear = {"name": "dear", "bus": "a", "marginal_cost": 1, "expansion_cost": unbuilt_cost}
        study["system"]["generators"].append(dear)
        study["system"]["generators"][-1]["max_capacity_mw"] = 0
    results = run(tmp_path, study)
    verdict, case = results.summary["verdict"], results.summary["business_case"]
    assert verdict["outcome"] == "unpriced"
    assert verdict["against_baseline"]["saving"] == approx(-48_250)
    assert verdict["against_baseline"]["unpriced"] == approx({"unserved": 365})
    assert case["yearly_saving"] == approx(-18_250) and case["internal_rate_of_return"] is None
    text = answer(results)
    assert "costs $48,250 a year more than building no storage, and serves 365 MWh a year" in text
    assert "$132.19 per MWh" in text and "set system.unserved_cost" in text
    assert "million" not in text
    assert "serves 365 MWh" in first(business_case_section(results), Text).text
    plans = first(alternatives_section(results), Table).frame
    without = 2 if unbuilt_cost else 1  # a unit that may grow makes today a plan of its own
    assert list(plans["total_cost"]) == approx([504_500] + [456_250] * without)
    assert list(plans["unserved_mwh_per_year"]) == approx([0] + [365] * without)


def test_a_saving_that_is_mostly_a_stated_penalty_names_its_price(tmp_path):
    text = answer(run(tmp_path, short_of_power(unserved_cost=1000)))
    assert "saves $316,750 a year against building no storage. But the saving is mostly a" in text
    assert "$365,000 a year for unserved demand (365 MWh a year at $1,000 per MWh)" in text
    assert "costs $48,250 a year more, so storage pays only if that penalty is a real" in text


def test_a_penalty_is_named_at_the_price_that_the_baseline_pays(tmp_path):
    own_price = {"alternatives": {"no storage": {"system.unserved_cost": 2000}}}
    text = answer(run(tmp_path, short_of_power(unserved_cost=1000) | own_price))
    assert "$730,000 a year for unserved demand (365 MWh a year at $2,000 per MWh)" in text


def test_a_quick_search_proves_its_saving_by_its_bound_on_building_nothing(tmp_path):
    study = short_of_power() | {"invest": {"method": "search", "power_mw": [1], "energy_mwh": [1]}}
    peaker = {"name": "peaker", "bus": "a", "capacity_mw": 1, "marginal_cost": 500, "start_cost": 9}
    study["system"]["generators"].append(peaker)
    assert run(tmp_path, study).summary["verdict"]["outcome"] == "pays"


def test_a_sweep_gives_the_energy_in_place_of_a_price_that_was_chosen(tmp_path):
    axis = {"set": "system.storage.battery.max_power_mw", "values": [0, 0.5, 1]}
    results = with_instances(run(tmp_path, short_of_power() | {"sweep": {"most": axis}}))
    opening = first(sweep_section(results), Text).text
    assert "cost $456,250 to $504,500 a year" in opening
    assert "In 2 instances the plan leaves up to 365 MWh a year unserved." in opening


def with_instances(results):
    study = results.study
    ensemble = make_scenarios(study, prepare_series(study).frame)
    groups = instance_groups(study)
    rows = [solve_group(study, case_of(study, ensemble), group) for group in groups]
    with writing_file(results.folder / "instances.csv") as path:
        write_csv(path, instances_table(study, results.folder, rows))
    return results


def chain(last_mw=1000, **system):
    """Four buses in a row, with the town and its gas at one end and the sun at the other."""
    ratings = {"ab": 1000, "bc": 1000, "cd": 1000} | {"ab": last_mw}
    gas = {"capacity_mw": 100, "marginal_cost": 50, "co2_t_per_mwh": 0.5}
    return {
        "series": {"sun": {"values": [0] * 6 + [0.5] * 2 + [1] * 8 + [0.5] * 2 + [0] * 6}},
        "system": {
            "buses": [{"name": name} for name in "abcd"],
            "lines": [
                {"name": name, "bus0": name[0], "bus1": name[1], "capacity_mw": mw}
                for name, mw in ratings.items()
            ],
            "loads": [{"name": "town", "bus": "a", "scale": 100}],
            "renewables": [{"name": "pv", "bus": "d", "series": "sun", "expansion_cost": 60_000}],
            "generators": [{"name": "gas", "bus": "a"} | gas],
            "storage": [BATTERY | {"bus": "all", "energy_cost": 20_000}],
            "co2": {"cap_t_per_year": 100_000, "excess_cost": 10_000},
        }
        | system,
    }


def test_a_broken_cap_its_shadow_price_and_sites_that_tie(tmp_path):
    axis = {"set": "system.co2.cap_t_per_year", "values": [400_000, 100_000, 0]}
    results = with_instances(run(tmp_path, chain() | {"sweep": {"cap": axis}}))
    text = answer(results)
    assert "of battery at any of the 4 buses" in text
    assert "$1.19 billion a year for CO₂ above the cap (119,000 t a year at $10,000 per t)" in text
    assert "They build battery in 2." in first(sweep_section(results), Text).text

    # A tonne less takes 2 MWh of gas a year away, and 2 / 365 MWh a day through the battery.
    price = results.summary["verdict"]["co2_price"]
    tighter = run(tmp_path, chain(co2={"cap_t_per_year": 99_000, "excess_cost": 10_000}))
    assert tighter.summary["verdict"]["cost"] - results.summary["verdict"]["cost"] == approx(
        1000 * price
    )
    assert f"shadow price of ${price:.2f}" in answer(tighter)
    study = tighter.study
    ensemble = make_scenarios(study, prepare_series(study).frame)
    case, sizes = case_of(study, ensemble), Sizes.today(study.system)
    build_into(network := network_with_series(case, ensemble), case, sizes)
    operate_into(network, case, sizes, tighter.schedule())
    assert list(network.global_constraints["mu"]) == approx([-price])


@pytest.mark.parametrize(
    ("changes", "tied"),
    [
        ({"capacity_mw": 100}, ["b", "c", "d"]),  # it carries the town's demand, but no charging
        ({"capacity_mw": 100, "reactance": 1}, ["b", "c", "d"]),
        ({"efficiency": 0.9}, None),
    ],
)
def test_no_site_ties_beyond_a_line_that_limits_loses_or_costs(tmp_path, changes, tied):
    study = chain()
    study["system"]["lines"][0] |= changes
    for line in study["system"]["lines"] if "reactance" in changes else ():
        line["reactance"] = 1
    results = run(tmp_path, study)
    found = results.summary["verdict"]["tied_buses"]
    assert found == tied if tied else "a" not in found
    assert "any of the 4" not in answer(results)


def test_adequacy_leads_with_the_risk_and_the_credit(tmp_path):
    """Without the battery, one unit out loses the 2 peak hours of a day, and two the other 22."""
    unit = {"count": 3, "capacity_mw": 5, "marginal_cost": 50, "forced_outage_rate": 0.05}
    study = short_of_power(generators=[{"name": "unit", "bus": "a"} | unit])
    study["series"]["load"]["values"] = [6] * 18 + [11] * 2 + [6] * 4
    given = {"method": "fixed", "storage": [{"name": "battery", "power_mw": 1, "energy_mwh": 2}]}
    results = run(
        tmp_path, study | {"invest": given, "adequacy": {"samples": 200, "credit_hours": []}}
    )
    verdict, text = results.summary["verdict"], answer(results)
    hours = 365 * (2 * 0.142625 + 22 * 0.00725)
    assert verdict["reliability"]["baseline"]["lole_hours"] == approx(hours)
    assert verdict["outcome"] == "lowers the risk" and "does not pay" not in text
    assert text.startswith("The expected loss of load is") and "against 162 hours" in text
    assert "The capacity credit is" in text
    rows = [block for block in answer_section(results).blocks if isinstance(block, Cards)]
    assert "Unserved energy without outages" in [card.label for card in rows[-1].cards]


def factory(**connection):
    return {
        "series": {
            "load": {"values": [1] * 17 + [2] + [1] * 6, "repeat": 7, "start": "2024-01-01"}
        },
        "system": {
            "buses": [{"name": "a"}],
            "loads": [{"name": "works", "bus": "a", "series": "load"}],
            "connections": [{"name": "grid", "bus": "a", "import_price": 100} | connection],
            "storage": [BATTERY | {"energy_cost": 30_000}],
        },
    }


def test_a_backup_target_casts_no_doubt_on_a_saving_of_demand_charges(tmp_path):
    target = {"ride_through_hours": 4, "ride_through_chance": 0.95}
    adequacy = {"target": target, "capacity_credit": False, "ride_through_hours": 4}
    results = run(tmp_path, factory(demand_charge=25_000) | {"adequacy": adequacy})
    text = answer(results)
    assert text.startswith("The chance of riding through 4 h") and "so storage pays." in text
    [role] = results.table("roles").to_dict("records")
    charges = results.table("bills").query("kind == 'demand'").set_index("plan")["cost"]
    assert role["role"] == "peak shaving" and role["shift_earnings"] == approx(0, abs=1e-6)
    assert role["peak_earnings"] == approx(charges["no storage"] - charges["this plan"])


def test_sold_reserve_counts_as_held(tmp_path):
    study = factory(export_mw=5, reserve_up_price=5)
    study["system"]["storage"] = [{"name": "battery", "bus": "a", "power_mw": 2, "energy_mwh": 8}]
    study["system"]["storage"][0]["charge_efficiency"] = 0.9
    study["system"]["storage"][0]["charge_cost"] = 1000
    [role] = run(tmp_path, study).table("roles").to_dict("records")
    assert (role["reserve_up_mwh"], role["up_earnings"]) == approx((2 * 168, 5 * 2 * 168))


def test_each_measured_year_is_set_against_its_baseline(tmp_path):
    """In 2022 the price is flat, so the battery loses all that it costs."""
    times = pd.date_range("2022", "2024", freq="12h", inclusive="left")
    prices = np.where(times.year == 2022, 100, np.where(times.hour, 10, 110))
    pd.DataFrame({"time": times, "price": prices}).to_csv(tmp_path / "p.csv", index=False)
    trade = {"import_mw": 5, "export_mw": 5, "import_price": "p", "export_price": "p"}
    given = {"method": "fixed", "storage": [{"name": "battery", "power_mw": 1, "energy_mwh": 1}]}
    study = {
        "step": "12h",
        "period": {"start": "2023-01-01", "end": "2024-01-01"},
        "series": {"p": {"file": "p.csv", "unit": "$/MWh"}, "one": {"constant": 1}},
        "system": {
            "buses": [{"name": "a"}],
            "renewables": [{"name": "farm", "bus": "a", "series": "one"}],
            "connections": [{"name": "grid", "bus": "a"} | trade],
            "storage": [BATTERY],
        },
        "invest": given,
        "dispatch": {"planning_hours": 4800, "execution_hours": 4320},
        "validation": {"scenarios": 0, "replications": 0, "years": [2022]},
    }
    results = run(tmp_path, study)
    assert results.summary["verdict"]["losing_years"] == approx({"2022": -30_000})
    assert "loses $30,000 in 2022" in answer(results)
    record, year, *_ = first(validation_section(results), Bullets).items
    assert record.startswith("In the fitted record, the plan saves $6,500 a year")
    assert year.endswith("an income of $846,000, against an income of $876,000.")
