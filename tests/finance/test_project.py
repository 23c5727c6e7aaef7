"""The whole project against today, from a study to its results."""

import pytest
from pytest import approx

from storeplan.report.claims import claim
from storeplan.study.schema.finance import annuity
from tests.finance.sites import PV, SUN, TERMS, TWO_PEAKS, day, trader, works
from tests.report.whole import run

BILL = 200 * 8760


@pytest.fixture(scope="module")
def financed(tmp_path_factory):
    options = {
        "small roof": {"system.renewables.pv.max_scale": 1.5},
        "dear power": {"system.connections.grid.import_price": 300},
    }
    study = works(TERMS | {"sensitivity": 0.2}, alternatives=options)
    return run(tmp_path_factory.mktemp("financed"), study, probed=True)


def test_a_taxed_and_financed_project_has_its_known_figures(financed):
    project = financed.summary["project"]
    known = {"capital": 4_100_000, "npv": 13_769_271.94, "irr": 0.51622}
    known |= {"equity_irr": 1.07059, "least_dscr": 7.57059}
    assert {key: project[key] for key in known} == approx(known, rel=1e-5)
    assert project["capital_by_kind"] == approx({"storage": 2_500_000, "renewables": 1_600_000})
    assert (project["today_running_cost"], project["running_cost"]) == approx((BILL, 0))
    assert financed.table("project_cash_flow")["discounted"].sum() == approx(project["npv"])


def test_the_business_case_knows_no_terms(financed, tmp_path):
    plain = run(tmp_path, works())
    with_terms, without = (each.summary["business_case"] for each in (financed, plain))
    for key in ("net_present_value", "yearly_saving", "levelised_cost_of_energy"):
        assert with_terms[key] == approx(without[key])
    yearly = 4_100_000 * annuity(0.06, 20) + 33_000
    assert plain.summary["invest"]["objective"] == approx(yearly)
    assert plain.summary["project"]["npv"] == approx((BILL - yearly) / annuity(0.06, 20))
    assert plain.summary["project"]["storage"]["npv"] == approx(without["net_present_value"])


def test_the_saving_at_levelised_costs_is_the_net_present_value(financed):
    worth = 0.75 * sum((1.01 / 1.06) ** year for year in range(1, 21))
    saving = BILL - financed.summary["invest"]["objective"]
    assert financed.summary["invest"]["levelised"]
    assert saving * worth == approx(financed.summary["project"]["npv"])
    assert financed.summary["project"]["cost_of_energy"] == approx(200 - saving / 8760)


def test_the_bill_before_is_that_of_today(financed):
    bills = financed.table("bills").groupby("plan")["cost"].sum() * 365
    assert (bills["today"], bills["no storage"]) == approx((BILL, BILL / 2))
    assert list(financed.table("alternatives")["role"])[-1] == "today"


def test_options_are_ranked_against_one_today(financed):
    options = financed.table("options").set_index("plan")
    assert list(options.index) == ["this plan", "small roof", "no storage", "today", "dear power"]
    assert list(options["rank"].fillna(0)) == [1, 2, 3, 4, 0]
    small = options.loc["small roof", ["renewable_mw", "storage_mwh", "renewable_share"]]
    assert list(small) == approx([1.5, 6, 0.75])
    # With a today of its own, the dearer power saves half as much again.
    more = 0.5 * BILL * 0.75 * sum((1.01 / 1.06) ** year for year in range(1, 21))
    assert options["npv"]["dear power"] == approx(options["npv"]["this plan"] + more)


@pytest.mark.parametrize(
    ("moved", "changed"),
    [
        ("imports", {"grid": {"import_price": 160}}),
        ("renewables_price", {"pv": {"expansion_overnight_cost": 640_000}}),
        ("discount_rate", {"finance": TERMS | {"discount_rate": 0.048}}),
        ("renewable_output", {"series": {"sun": day(0.8 * x for x in SUN)}}),
    ],
)
@pytest.mark.slow_cases
def test_a_bar_of_the_tornado_is_the_same_plan_in_another_study(financed, tmp_path, moved, changed):
    given = {"method": "fixed", "renewables": [{"name": "pv", "scale": 2}]}
    given["storage"] = [{"name": "battery", "power_mw": 1, "energy_mwh": 12}]
    other = run(tmp_path, works(**{"finance": TERMS} | changed, invest=given))
    bar = financed.table("tornado").set_index("input").loc[moved]
    assert bar["npv_low"] == approx(other.summary["project"]["npv"])


def test_the_plan_tops_the_curves_of_value(financed):
    values = financed.table("size_values")
    assert set(values["varied"]) == {"power", "energy"}
    assert values["npv"].max() == approx(values["npv"][values["is_plan"]].min())
    half = values[values["energy_mwh"].round() == 6].iloc[0]
    assert (half["yearly_saving"], half["capital"]) == approx((0.75 * BILL, 2_900_000))
    assert financed.summary["project"]["better_size"] is None


def test_a_limit_that_binds_has_the_worth_of_one_more_unit(tmp_path):
    """One more MW of solar needs 1 MW and 12 MWh of storage, and saves half the bill."""
    results = run(tmp_path, works(pv={"max_scale": 1.5}, grid={"import_mw": 1}), probed=True)
    (limit,) = results.table("limits").to_dict("records")
    assert limit["key"] == "system.renewables.pv.max_scale"
    assert limit["yearly_worth"] == approx(BILL / 2 - 3_300_000 * annuity(0.06, 20) - 21_000)


def test_on_forecasts_a_limit_is_priced_with_foresight(tmp_path):
    study = works(pv={"max_scale": 1.5}, grid={"import_mw": 1})
    study["dispatch"] = {"forecast": {"sun": {"method": "given", "series": "sun"}}}
    results = run(tmp_path, study, probed=True)
    (limit,) = results.table("limits").to_dict("records")
    assert (limit["basis"], claim(results)[0].detail) == (
        "foresight",
        "proven optimal with foresight",
    )
    assert limit["yearly_worth"] == approx(BILL / 2 - 3_300_000 * annuity(0.06, 20) - 21_000)


def test_a_size_that_the_results_beat_is_named(tmp_path):
    ageing = {"calendar_life_years": 15, "end_of_life_share": 0.7}
    study = trader(TWO_PEAKS, {"size_for": "annual_cost"}, **ageing)
    project = run(tmp_path, study, probed=True).summary["project"]
    assert project["npv"] == approx(420_775, abs=1)
    assert project["better_size"]["energy_mwh"] == approx(6)


def test_p50_and_p90_are_over_the_scenarios(tmp_path):
    members = [{"name": "lively", "probability": 0.6, "use": {}}]
    members += [{"name": "dull", "probability": 0.4, "use": {"p": "dull"}}]
    study = trader(TWO_PEAKS, max_energy_mwh=2) | {
        "scenarios": {"method": "given", "members": members}
    }
    study["series"]["dull"] = day(price / 2 for price in TWO_PEAKS)
    project = run(tmp_path, study).summary["project"]
    for key, saving in (("p50", 146_000), ("p90", 73_000)):
        assert project[key]["yearly_saving"] == approx(saving)
        assert project[key]["npv"] == approx(saving / annuity(0.07, 15) - 560_000)


def test_where_nothing_stands_yet_there_is_a_cost_but_no_return(tmp_path):
    study = works()
    del study["system"]["connections"]
    project = run(tmp_path, study).summary["project"]
    assert (project["capital"], project["npv"]) == (approx(4_100_000), None)
    assert project["cost_of_energy"] == approx((4_100_000 * annuity(0.06, 20) + 33_000) / 8760)
    assert "no today" in project["failure"]


def test_serving_demand_without_a_price_is_no_saving(tmp_path):
    project = run(tmp_path, works(grid={"import_mw": 0.5})).summary["project"]
    assert project["npv"] is None and "50% of the demand" in project["failure"]
    assert project["unpriced"] == approx({"unserved": 4380})


def test_every_asset_takes_an_overnight_cost_upkeep_and_a_life(tmp_path):
    """A dear unit runs today. A connection, a line and a unit of 0.5 MW each replace it."""
    life = {"lifetime_years": 10, "interest_rate": 0.0}
    bought = life | {"expansion_overnight_cost": 20_000, "expansion_om_cost": 100}
    study = works({"project_years": 20}, battery={"max_energy_mwh": 0}, pv=PV | {"max_scale": 0})
    link = {"name": "grid", "bus": "far", "import_price": 50, "max_import_mw": 0.5} | life
    link |= {"import_expansion_overnight_cost": 40_000, "import_expansion_om_cost": 600}
    line = {"name": "spur", "bus0": "far", "bus1": "site", "fixed_overnight_cost": 7000}
    study["system"] |= {
        "buses": [{"name": "site"}, {"name": "far"}],
        "connections": [link],
        "lines": [line | bought],
        "generators": [
            {"name": "old", "bus": "site", "capacity_mw": 1, "marginal_cost": 200},
            {"name": "new", "bus": "site", "marginal_cost": 100} | bought,
        ],
    }
    results = run(tmp_path, study)
    project = results.summary["project"]
    kinds = {"generators": 10_000, "lines": 17_000, "connections": 20_000}
    assert (project["capital_by_kind"], project["yearly_upkeep"]) == (approx(kinds), approx(400))
    assert project["npv"] == approx(20 * (125 * 8760 - 400) - 2 * 47_000)
    assert results.summary["invest"]["objective"] == approx(75 * 8760 + 400 + 4700)


def test_a_converter_counts_in_the_capital_and_heat_is_not_added_to_electricity(tmp_path):
    """1 MW of heat pump, at 50 for each MWh that it takes, replaces 3 MW of gas at 60."""
    pump = {"name": "pump", "bus": "site", "outputs": [{"bus": "heat", "efficiency": 3}]}
    pump |= {"expansion_overnight_cost": 2e6, "lifetime_years": 20, "interest_rate": 0.06}
    study = works({"grant_share": 0.25}, grid={"import_price": 50})
    system = study["system"]
    system["buses"].append({"name": "heat", "carrier": "heat"})
    system["loads"].append({"name": "rooms", "bus": "heat", "scale": 3})
    system["generators"] = [
        {"name": "gas", "bus": "heat", "capacity_mw": 3, "marginal_cost": 60},
        pump,
    ]
    system["renewables"][0]["max_scale"] = 0
    results = run(tmp_path, study)
    project, own = results.summary["project"], results.table("options").iloc[0]
    assert project["capital"] == approx(2e6)
    assert project["npv"] == approx(130 * 8760 / annuity(0.06, 20) - 1.5e6)
    assert (own["converter_mw"], own["generator_mw"]) == approx((1, 0))
    assert project["cost_of_energy"] is None and own[["renewable_share"]].isna().all()


@pytest.mark.parametrize("rule", ["technology_limits", "size_relations", "custom"])
def test_a_rule_on_sizes_holds_through_the_search_and_has_its_cost(tmp_path, rule):
    """No size pays, and 6 MWh are required. Each beyond the second earns 32,850 a year."""
    module = "def extend(m):\n    m.model.add_constraints(m['energy_mwh'].sum() >= 6, name='least')"
    (tmp_path / "rules.py").write_text(module)
    term = {"name": "battery", "size": "energy_mwh"}
    study = trader(TWO_PEAKS, cycle_life=6 * 365, energy_overnight_cost=900_000)
    study["system"][rule] = {
        "technology_limits": [{"technology": "battery", "min_mwh": 6}],
        "size_relations": [{"name": "least", "terms": [term], "at_least": 6}],
        "custom": {"module": "rules.py"},
    }[rule]
    results = run(tmp_path, study, probed=True)
    assert results.storage["energy_mwh"][0] == approx(6)
    assert results.summary["project"]["better_size"] is None
    if rule != "custom":
        first = results.table("limits").iloc[0]
        assert first["limit"] == 6 and first["npv_worth"] > 900_000
