"""A battery of 1 MW and 4 MWh that cycles once a day, against a baseline that burns more fuel."""

import json

import numpy as np
import pytest
from pytest import approx

from storeplan.economics.business_case import business_case
from storeplan.finance.discounting import discounted, internal_rate, payback_years
from storeplan.finance.investment import Purchase
from storeplan.study.schema.finance import Finance, annuity

DAILY = [1, 2, 3, 4, 3, 2, 1] + [0] * 17
BOUGHT = {"power_overnight_cost": 200, "energy_overnight_cost": 200}
BOUGHT |= {"lifetime_years": 2, "interest_rate": 0.1}


@pytest.fixture
def judge(operated):
    def case(store, saving=720, finance=None, costs=None, **keys):
        plan = operated(store, DAILY, {"fuel": 1000.0} | (costs or {}), **keys)
        baseline = operated(costs={"fuel": 1000.0 + saving})
        summary, tables = business_case(plan, baseline, Finance(**finance or {}))
        json.dumps(summary, allow_nan=False)
        return summary, tables

    return case


def test_the_returns_by_hand(judge):
    case, tables = judge(BOUGHT | {"power_om_cost": 30}, saving=750, costs={"storage": 606.19})
    assert list(tables["cash_flow"]["net"]) == approx([-1000, 720, 720])
    assert case["saving_by_source"] == {"fuel": 750}
    assert (case["capital_cost"], case["inferred_capital"]) == (1000, [])
    assert case["net_present_value"] == approx(-1000 + 720 / 1.1 + 720 / 1.21)
    assert case["internal_rate_of_return"] == approx((720 + (720**2 + 2880e3) ** 0.5) / 2000 - 1)
    assert case["payback_years"] == approx(1000 / 720)
    assert case["discounted_payback_years"] == approx(1 + (1000 - 720 / 1.1) / (720 / 1.21))
    assert case["levelised_cost_of_energy"] == approx(1606.19 / 87600)
    assert case["baseline_levelised_cost_of_energy"] == approx(1750 / 87600)


def test_the_levelised_cost_of_storage_by_hand(judge):
    case, tables = judge(BOUGHT, paid=[("2021-01", "storage_operation", "discharge", 0, 4 * 3.0)])
    owning = 1000 * 0.1 * 1.21 / 0.21 / (4 * 365)
    assert case["levelised_cost_of_storage"] == approx(owning + 3 + 20)
    assert tables["levelised_costs"]["running_per_mwh"][0] == approx(3)


@pytest.mark.parametrize("seed", range(20))
def test_the_net_present_value_agrees_with_the_annual_saving(judge, seed):
    """Whatever the lives of the parts and of the project, each part costs its annuity."""
    random = np.random.default_rng(seed)
    years, life = random.integers(1, 40, 2).tolist()
    store = {"power_cost": 70, "energy_overnight_cost": 300, "fixed_cost": 9, "energy_om_cost": 2}
    store |= {"lifetime_years": life, "interest_rate": (rate := random.choice([0, 0.03, 0.2]))}
    case, _ = judge(store, saving=400, finance={"project_years": years})
    yearly = 400 - 70 - 4 * 300 * annuity(rate, life) - 9 - 8
    assert case["net_present_value"] == approx(yearly / annuity(rate, years))


def test_costs_per_year_become_capital_on_stated_terms(judge):
    case, _ = judge({"power_cost": 100}, finance={"lifetime_years": 10, "discount_rate": 0})
    assert (case["capital_cost"], case["project_years"]) == (approx(1000), 10)
    assert case["inferred_capital"] == [
        {"name": "battery", "lifetime_years": 10, "interest_rate": 0}
    ]
    assert judge({"power_cost": 100})[0]["capital_cost"] == approx(910.79, abs=0.01)


def test_wear_is_paid_once_as_replacements(judge):
    store = BOUGHT | {"lifetime_years": 5, "interest_rate": 0}
    store |= {"cycle_life": 730, "replacement_cost": 150}
    case, tables = judge(store, saving=1000, costs={"wear": 300.0})
    flows = tables["cash_flow"]
    assert case["saving_by_source"] == {"fuel": 1000}
    assert list(flows["replacement"]) == approx([0, 0, -600, 0, -600, 0])
    assert list(flows["residual_value"]) == approx([0, 0, 0, 0, 0, 300])
    assert list(flows["capacity_fade"]) == approx([0, -50, -150, -50, -150, -50])
    assert tables["ageing"].iloc[0].to_dict() == approx(
        {"name": "battery", "full_cycles_per_year": 365, "cycle_life_used_per_year": 0.5}
        | {"calendar_life_used_per_year": 0, "life_years": 2, "assumed_life_years": 5}
        | {"replacement_year": 2}
    )
    assert list(tables["capacity"]["capacity_mwh"]) == approx([3.8, 3.4, 3.8, 3.4, 3.8])
    assert list(tables["cycles"]["cycles_per_year"]) == approx([0] * 9 + [365])


@pytest.mark.parametrize(("energy_cost", "again"), [(200, 800), (0, 200)])
def test_without_a_replacement_cost_what_holds_the_cells_is_bought_again(judge, energy_cost, again):
    store = BOUGHT | {"energy_overnight_cost": energy_cost, "calendar_life_years": 1}
    assert list(judge(store)[1]["cash_flow"]["replacement"]) == approx([0, -again, 0])


def test_any_kind_of_cost_is_a_source(judge):
    case, _ = judge(BOUGHT, saving=-50, costs={"exports": -400.0, "lines": 20.0})
    assert case["saving_by_source"] == {"exports": 400, "lines": -20, "fuel": -50}
    assert case["payback_years"] is None and case["internal_rate_of_return"] < 0


def test_a_store_that_exists_has_no_capital_and_no_return(judge):
    case, tables = judge(BOUGHT | {"power_mw": 1, "energy_mwh": 4, "power_om_cost": 5})
    assert (case["capital_cost"], case["net_present_value"], tables["cash_flow"]) == (0, None, None)
    assert case["levelised_cost_of_storage"] == approx(20)


def test_nothing_built(judge):
    case, tables = judge(BOUGHT, sizes=((0, 0),))
    assert case["capital_cost"] == 0 and set(tables.values()) == {None}
    assert case["yearly_saving"] is case["levelised_cost_of_storage"] is None


def test_without_a_baseline_there_is_a_cost_but_no_return(operated):
    case, _ = business_case(operated(BOUGHT, DAILY), None, Finance())
    assert (case["capital_cost"], case["yearly_saving"], case["payback_years"]) == (
        1000,
        None,
        None,
    )


def test_months_kept_apart_are_no_purchase(operated):
    plan = operated({"energy_cost": 365}, DAILY * 2, {"fuel": 1.0}, sizes=((1, 4), (1, 8)))
    case, _ = business_case(plan, operated(costs={"fuel": 3.0}), Finance(), months_apart=True)
    assert case["capital_cost"] is case["net_present_value"] is None
    assert (case["yearly_saving"], case["levelised_cost_of_storage"]) == approx((2, 6 / 4 + 20))


def test_a_life_shorter_than_a_year_is_renewed_several_times():
    assert list(Purchase(1, 1, 0.4).replacements(2)) == [0, 2, 2]


def test_a_rate_of_return_never_contradicts_the_net_present_value():
    flows = np.array([-100.0, 230, -132])  # worth nothing at 10% and at 20%
    assert discounted(flows, 0.05).sum() < 0 and internal_rate(flows, 0.05) is None
    assert internal_rate(np.array([-1.0, -1]), 0.05) is None
    assert payback_years(np.array([0.0, 5])) is None


def test_each_part_is_replaced_after_its_own_life(judge):
    store = BOUGHT | {"lifetime_years": 3, "power_lifetime_years": 2, "interest_rate": 0}
    flows = judge(store)[1]["cash_flow"]
    assert list(flows["replacement"]) == approx([0, 0, -200, 0])
    assert list(flows["residual_value"]) == approx([0, 0, 0, 100])


def test_a_store_sized_for_its_end_of_life_loses_no_saving(judge):
    store = BOUGHT | {"calendar_life_years": 2, "size_for_end_of_life": True}
    assert not judge(store, sizes=((1, 5),))[1]["cash_flow"]["capacity_fade"].any()
