"""Tax, loans and fade, by hand and against NREL's System Advisor Model."""

import numpy as np
import pytest
from PySAM import Cashloan, Utilityrate5
from pytest import approx

from storeplan.economics.cost_kinds import KINDS, CostClass, kinds_in
from storeplan.finance.cash_flow import CASH, LOAN, MACRS, Terms, cash_flow
from storeplan.finance.fade import Fade
from storeplan.finance.investment import Investment, Purchase, investment_in
from storeplan.study.checks.finance import SOURCES
from storeplan.study.schema.finance import Finance
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.system import System


def asset(cost, life, **keys):
    return Investment("renewables", "pv", (Purchase(cost, cost, life),), life, **keys)


def flow_of(assets, savings, years, rate=0.0, **finance):
    terms = Terms(Finance(**finance), years, rate)
    return cash_flow(terms, assets, terms.course(savings))


def test_tax_a_grant_and_a_loan_by_hand():
    """Of 1,000, 800 are paid and 420 of those lent: at 10% over two years, that is 242 a year."""
    terms = {"grant_share": 0.2, "tax_rate": 0.25, "debt_share": 0.525, "debt_rate": 0.1}
    flow = flow_of([asset(1000, 2, upkeep=100)], {"fuel": 700}, 2, **terms)
    assert list(flow.net) == approx([-800, 550, 550])
    assert list(flow.table["interest"]) == approx([0, -42, -22])
    assert list(flow.table["equity"]) == approx([-380, 318.5, 313.5])
    assert flow.least_dscr == approx(600 / 242)


def test_each_source_follows_its_own_path():
    paths = {"reserve_sales": [1, 0.5]}
    savings = {"reserve_sales": 100, "exports": 10}
    flow = flow_of([], savings, 3, yearly_paths=paths, escalation=0.1)
    assert list(flow.net) == approx([0, 121, 60 * 1.21, 60 * 1.331])


def test_inflation_leaves_an_untaxed_value_as_it_is():
    plain, inflated = (
        flow_of([asset(1000, 7, upkeep=20)], {"fuel": 300}, 10, 0.05, inflation=i)
        for i in (0, 0.04)
    )
    assert inflated.npv == approx(plain.npv)
    assert 1 + inflated.irr == approx(1.04 * (1 + plain.irr))


def test_a_later_asset_is_bought_written_off_and_retired_in_its_own_years():
    later = asset(100, 2, upkeep=10, year=1, service_years=2)
    flow = flow_of([later], {}, 4, tax_rate=0.5, inflation=0.1)
    assert list(flow.net) == approx([0, -110, 27.5 - 6.05, 27.5 - 6.655, 0])
    assert flow.capital == approx(100)


def test_a_rows_own_grant_replaces_that_of_the_study():
    flow = flow_of([asset(100, 1, grant_share=0), asset(200, 1)], {}, 1, grant_share=0.5)
    assert flow.net[0] == approx(-200)


@pytest.mark.parametrize("table", MACRS)
def test_a_table_writes_off_the_whole_price(table):
    assert sum(MACRS[table]) == approx(100)


def test_a_taxed_and_financed_project_agrees_with_sam():
    """SAM's first year is in the money of year 0, so its upkeep is given one year's inflation."""
    finance = {"inflation": 0.025, "escalation": 0.01, "tax_rate": 0.21, "depreciation": "macrs-5"}
    finance |= {"grant_share": 0.1, "tax_credit_share": 0.3}
    finance |= {"debt_share": 0.6, "debt_rate": 0.07, "debt_years": 12}
    flow = flow_of([asset(1e6, 20, upkeep=15_000)], {"imports": 140_000}, 20, 0.064, **finance)

    sam = Cashloan.default("PVWattsCommercial")
    bills = Utilityrate5.from_existing(sam, "PVWattsCommercial")  # which it needs to have run
    for key, value in {"load": [2] * 8760, "gen": [1] * 8760, "analysis_period": 20}.items():
        bills.value(key, value)
    bills.execute()
    given = {"analysis_period": 20, "inflation_rate": 2.5, "real_discount_rate": 6.4}
    given |= {"federal_tax_rate": [21], "state_tax_rate": [0], "depr_fed_type": 1}
    given |= {"debt_fraction": 60, "loan_rate": 7, "loan_term": 12, "itc_fed_percent": [30]}
    given |= {"ibi_fed_percent": 10, "ibi_fed_percent_maxvalue": 1e9}
    given |= {"ibi_fed_percent_tax_fed": 0, "ibi_fed_percent_deprbas_fed": 1}
    given |= {"total_installed_cost": 1e6, "om_fixed": [15_000 * 1.025], "om_capacity": [0]}
    given |= {"property_tax_rate": 0, "insurance_rate": 0, "system_use_lifetime_output": 0}
    given |= {"system_capacity": 1000, "gen": [1] * 8760, "degradation": [0]}
    given["annual_energy_value"] = [0, *(140_000 * (1.025 * 1.01) ** np.arange(1, 21))]
    for key, value in given.items():
        sam.value(key, value)
    sam.execute()

    equity = flow.total(*CASH, *LOAN)
    assert list(equity) == approx(list(sam.Outputs.cf_after_tax_cash_flow))
    assert equity @ (1 + flow.terms.nominal_rate) ** -np.arange(21.0) == approx(sam.Outputs.npv)


def battery(**keys):
    costs = {"energy_overnight_cost": 100, "lifetime_years": 6, "interest_rate": 0}
    return Storage(name="battery", bus="a", **costs | keys)


def test_a_vendors_curve_gives_the_capacity_and_the_life():
    fade = Fade.assumed(battery(fade_curve=[[1, 0.9], [3, 0.8]], availability=0.5), 6)
    assert list(fade.mean_capacity(4)) == approx([0.95, 0.875, 0.825, 0.95])
    assert fade.performance(1) == approx(0.475)


def test_added_cells_make_up_for_fade_in_place_of_a_replacement():
    """A tenth of the first cells' energy goes in each year, and as much of those added later."""
    store = battery(calendar_life_years=2, augmentation_years=2)
    fade = Fade.assumed(store, 6)
    assert list(fade.mean_capacity(7)) == approx([0.95, 0.85, 0.94, 0.82, 0.928, 0.784, 0.95])
    bought = investment_in(System(), "storage", store, {"energy": 1}, Finance(), fade)
    assert list(bought.replacements(8)) == approx([0, 0, 20, 0, 24, 0, 100, 0, 0])


def test_every_kind_of_cash_may_have_a_yearly_path():
    assert set(kinds_in(CostClass.CASH)) <= set(SOURCES) <= set(KINDS)
