"""What the answer says of foresight, for a battery whose earnings are worked by hand.

The price is 10 for half of each day and then 90, so a cycle of 1 MWh earns 80. A forecast has
nothing to go by on the first day, and is right from the second.
"""

import pandas as pd
import pytest
from pytest import approx

from storeplan.experiments.instances import instance_groups
from storeplan.experiments.sweep import solve_group
from storeplan.model.case import case_of
from storeplan.report.digest import answer_text
from storeplan.report.sections.answer import answer_section
from storeplan.report.sections.forecasts import forecasts_section
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from tests.random_studies.checks import load
from tests.report.whole import run

DAY = [10] * 12 + [90] * 12
VALUE = 80 * 365
MARKET = {"name": "grid", "bus": "a", "import_mw": 5, "export_mw": 5}
MARKET |= {"import_price": "price", "export_price": "price"}
PERSISTENCE = {"forecast": {"price": {"method": "persistence"}}}


def trader(yearly_cost=20_000, days=28, prices=None, **sections):
    battery = {"name": "battery", "bus": "a", "boundary": "empty", "duration_hours": 1}
    battery |= {"power_cost": yearly_cost, "energy_cost": 0, "max_power_mw": 1}
    price = {"values": prices or DAY * days, "start": "2021-03-01", "unit": "$/MWh"}
    system = {"buses": [{"name": "a"}], "connections": [MARKET], "storage": [battery]}
    return {"series": {"price": price}, "system": system} | sections


def weighted(study):
    study["series"]["weight"] = study["series"]["price"] | {"values": [2] * 72, "unit": None}
    return study | {"system": study["system"] | {"step_weights": "weight"}}


def answer(results):
    return answer_text(answer_section(results))


def test_storage_that_only_foresight_repays_is_not_said_to_pay(tmp_path):
    results = run(tmp_path, trader(28_800))
    verdict, text = results.summary["verdict"], answer(results)
    assert results.summary["dispatch"]["total_cost"] == approx(28_800 - VALUE)
    assert "forecast" not in results.schedule()
    assert verdict["outcome"] == "pays only with foresight"
    assert verdict["foresight"]["share_kept"] == approx(27 / 28)
    assert verdict["foresight"]["on_forecasts"]["saving"] == approx(VALUE * 27 / 28 - 28_800)
    assert "pays only with foresight" in text and "so storage pays" not in text
    assert not text.startswith("Build")


@pytest.mark.slow_cases(even_the_first=True)
def test_a_project_that_pays_both_ways_has_both_values(tmp_path):
    study = trader()
    study["series"]["sun"] = {"values": [0] * 12 + [1] * 12, "repeat": 28, "start": "2021-03-01"}
    farm = {"name": "farm", "bus": "a", "series": "sun", "expansion_cost": 1000, "max_scale": 1}
    study["system"]["renewables"] = [farm]
    results = run(tmp_path, study)
    found, project = results.summary["forecasts"], results.summary["project"]
    assert results.summary["verdict"]["outcome"] == "pays"
    assert found["methods"] == {"price": "fitted", "sun": "fitted"}
    first, second = found["with_foresight"], found["on_forecasts"]
    assert first["project_net_present_value"] == approx(project["npv"])
    lost = first["net_present_value"] - second["net_present_value"]
    assert lost > 0 and second["project_net_present_value"] == approx(project["npv"] - lost)
    assert "On fitted forecasts that value is" in answer(results)


@pytest.mark.slow_cases
@pytest.mark.parametrize(
    ("study", "reason"),
    [
        (trader(days=3), "too short to fit a forecast"),
        (trader(days=3, dispatch={"compare_forecasts": False}), "turns the comparison"),
        (weighted(trader(days=3)), "Weighted steps"),
    ],
)
def test_one_figure_alone_is_called_a_ceiling(tmp_path, study, reason):
    results = run(tmp_path, study)
    assert reason in results.summary["verdict"]["foresight"]["ceiling"]
    assert "That is a ceiling" in answer(results) and forecasts_section(results) is None


def test_the_answer_and_the_baseline_are_those_of_the_studys_forecasts(tmp_path):
    """A load of 1 MW is forecast as none, and each MWh off the position costs a fee of 1."""
    study = trader(days=4)
    constants = {"load": {"constant": 1}, "no load": {"constant": 0}}
    study["series"] |= constants
    study["system"]["loads"] = [{"name": "site", "bus": "a", "series": "load"}]
    study["system"]["connections"] = [MARKET | {"deviation_cost": 1}]
    missed = {"load": {"method": "given", "series": "no load"}}
    results = run(tmp_path, study | {"dispatch": {"forecast": PERSISTENCE["forecast"] | missed}})
    summary, causes = results.summary, results.table("forecast_causes").set_index("cause")
    assert summary["verdict"]["baseline"]["cost"] == approx(8760 * (50 + 1))
    saving = summary["verdict"]["against_baseline"]["saving"]
    assert saving == approx(VALUE * 3 / 4 - 20_000)
    assert summary["forecasts"]["on_forecasts"]["saving"] == approx(saving)
    npv = summary["business_case"]["net_present_value"]
    assert summary["forecasts"]["on_forecasts"]["net_present_value"] == approx(npv)
    lost = {"look-ahead": 0, "prices": VALUE / 4, "load and weather": 0}
    assert causes["value_lost"].to_dict() == approx(lost, abs=1e-6)
    assert results.table("forecast_months")["on_forecasts"].tolist() == approx([3 * 80])
    errors = results.table("forecast_errors").set_index("series")
    assert errors["bias"].to_dict() == approx({"price": -80 / 8, "load": -1})
    assert forecasts_section(results) is not None


def test_a_smaller_size_is_named_where_forecasts_do_not_repay_the_plan(tmp_path):
    results = run(tmp_path, trader(25_000, days=4, dispatch=PERSISTENCE), probed=True)
    values = results.table("size_values")
    assert results.summary["verdict"]["outcome"] == "dearer"
    assert values["yearly_saving"].to_numpy() == approx(values["power_mw"] * VALUE * 3 / 4)
    assert results.summary["project"]["better_size"]["power_mw"] == approx(0.5)


def test_a_store_that_stands_is_valued_against_none(tmp_path):
    study = trader(1e6, days=4, dispatch=PERSISTENCE)
    old = {"name": "old", "bus": "a", "power_mw": 1, "energy_mwh": 1, "boundary": "empty"}
    study["system"]["storage"].append(old)
    study["series"]["load"] = {"constant": 1}
    study["system"]["loads"] = [{"name": "site", "bus": "a", "series": "load"}]
    results = run(tmp_path, study)
    assert "still knows load in advance" in answer(results)
    found = results.summary["verdict"]["foresight"]
    assert (found["with_foresight"]["value"], found["share_kept"]) == approx((VALUE, 3 / 4))


def test_a_validation_operates_on_the_forecasts(tmp_path):
    study = trader(days=4, dispatch=PERSISTENCE, validation={"years": [2022]})
    times = pd.date_range("2021-12-28", "2023-01-01", freq="h", inclusive="left")
    prices = DAY * 4 + [price / 2 for price in DAY] * 365
    pd.DataFrame({"time": times, "price": prices}).to_csv(tmp_path / "price.csv", index=False)
    study["series"]["price"] = {"file": "price.csv", "unit": "$/MWh"}
    study["period"] = {"start": "2021-12-28", "end": "2022-01-01"}
    year = run(tmp_path, study).table("validation").set_index("check").loc["year"]
    assert year["saving"] == approx(40 * 364 - 20_000)
    assert year["foresight_cost"] == approx(20_000 - 40 * 365)


def test_a_sweep_operates_each_instance_on_the_forecasts():
    axis = {"set": "system.storage.battery.max_power_mw", "values": [1, 2]}
    study = load(trader(days=4, name="s", dispatch=PERSISTENCE, sweep={"limit": axis}))
    case = case_of(study, make_scenarios(study, prepare_series(study).frame))
    rows = pd.concat(solve_group(study, case, group) for group in instance_groups(study))
    assert rows["objective"].tolist() == approx([mw * (20_000 - VALUE) for mw in (1, 2)])
    assert rows["total_cost"].tolist() == approx([mw * (20_000 - VALUE * 3 / 4) for mw in (1, 2)])


@pytest.mark.parametrize("dispatch", [{}, {"forecast": {"late": {"method": "persistence"}}}])
def test_two_connections_at_one_bus_earn_only_through_the_store(tmp_path, dispatch):
    """A cycle earns at most 20 every two hours. Trading the 10 MW would earn ten times that."""
    study = trader(prices=[50] * 96, dispatch=dispatch)
    study["series"]["late"] = study["series"]["price"] | {"values": [40, 60] * 48}
    first = MARKET | {"import_mw": 10, "export_mw": 10}
    second = first | {"name": "intraday", "import_price": "late", "export_price": "late"}
    store = {"name": "bess", "bus": "a", "power_mw": 1, "energy_mwh": 1, "boundary": "empty"}
    study["system"] |= {"connections": [first, second], "storage": [store]}
    earned = -run(tmp_path, study).summary["dispatch"]["total_cost"]
    assert 87_600 * 3 / 4 <= earned + 1e-6 <= 87_600 + 1e-3
    assert dispatch or earned == approx(87_600)
