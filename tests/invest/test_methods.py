"""Months, days, given plans and the mesh search."""

import numpy as np
import pytest
from pytest import approx

from storeplan.invest.fixed import fixed_plan
from storeplan.invest.monte_carlo import paired_saving
from storeplan.invest.part_names import Trial
from storeplan.invest.periods import combine_sizes, split
from storeplan.invest.search import best_sizes, chosen_plan, search_sizes
from storeplan.model.sizes import Sizes
from storeplan.solve.physical import PhysicalProgram
from storeplan.study.methods import Daily, Fixed, Monthly, Search
from storeplan.study.storage import Storage
from tests.small import HIGHS, make, unit, yearly


def test_months_follow_the_local_clock_and_a_stub_joins_its_neighbour():
    case = make(np.ones(8784), start="2020-01-01")
    months = split(case, Monthly(method="monthly"), "Europe/Rome")
    assert list(months) == [f"2020-{m:02d}" for m in range(1, 13)]
    assert (months["2020-01"], months["2020-12"].stop) == (slice(0, 743), 8784)
    assert {
        s.stop - s.start for s in split(case, Monthly(method="monthly", days=28), "UTC").values()
    } == {672}
    assert len(split(case, Daily(method="daily"), "UTC")) == 366


def test_combining_keeps_to_thresholds_and_the_site_limit():
    stores = [{"name": n, "energy_cost": 1, "drop_below_mwh": 100 * (n == "x")} for n in "xyz"]
    system = make([1], storage=stores, max_storage_sites=1).system
    none = np.zeros(0)
    months = [
        Sizes(np.array(e) / 10, np.array(e, dtype=float), none, none, none)
        for e in ([180, 30, 0], [0, 30, 80])
    ]
    assert combine_sizes(system, months, "mean").energy_mwh.tolist() == [0, 0, 40]
    assert combine_sizes(system, months, "max").energy_mwh.tolist() == [180, 0, 0]
    assert combine_sizes(system, months, "quantile", 0.25).power_mw.tolist() == [0, 3, 0]


def test_a_given_plan_is_priced_and_not_called_optimal():
    store = {
        "name": "s",
        "power_cost": yearly(1, 2),
        "energy_cost": yearly(2, 2),
        "fixed_cost": yearly(7, 2),
        "max_power_mw": 1,
    }
    case = make([0, 10], [50, 0], generators=[unit("diesel", 20, 100)], storage=[store])
    plan = fixed_plan(
        case, Fixed(method="fixed", storage=[{"name": "s", "power_mw": 4, "energy_mwh": 6}]), HIGHS
    )
    assert (plan.status, plan.lower_bound) == ("heuristic", None)
    assert plan.objective / case.per_year == approx(4 + 12 + 7 + 600)


def test_overnight_costs_give_xias_daily_costs_for_lead_acid():
    store = Storage(
        name="s",
        bus="a",
        power_overnight_cost=225e3,
        energy_overnight_cost=150e3,
        energy_om_cost=155,
        lifetime_years=15,
        interest_rate=0.05,
    )
    assert (store.yearly_power_cost / 365, store.yearly_energy_cost / 365) == approx(
        (59.39, 40.02), abs=0.005
    )


def searched(lifetime=1):
    # The store saves 100 × min(MW, MWh, wind) in the period, and costs 35 for a MW with a MWh.
    costs = {"power_overnight_cost": yearly(15, 2), "energy_overnight_cost": yearly(20, 2)}
    store = {"name": "s", "lifetime_years": lifetime, "interest_rate": 0} | costs
    wind = [[4, 0], [2, 0], [8, 0]]
    return make(
        [0, 10],
        wind,
        weights=[-0.2, 0.9, 0.3],
        generators=[unit("diesel", 20, 100)],
        storage=[store],
    )


@pytest.mark.parametrize("surface", ["quick", "full"])
def test_the_search_solves_points_alone_even_with_a_negative_weight(surface):
    # The expected saving rises by 100, 10 and 30 a MW up to 2, 4 and 8 MW.
    settings = Search(
        method="search",
        power_mw=[2, 4, 6, 8],
        energy_mwh=[2, 4, 6, 8],
        surface=surface,
        lifetimes_years=[10],
    )
    case = searched()
    table = search_sizes(case, Trial("s"), settings, HIGHS)
    best = best_sizes(table)
    assert best[["varied", "power_mw", "energy_mwh"]].values.tolist() == [
        ["base", 2, 2],
        ["lifetime", 8, 8],
    ]
    assert best["saving"].to_numpy() / case.per_year == approx([200 - 70, 340 - 28])
    plan = chosen_plan(case.system, table, settings)
    assert (plan.status, plan.lower_bound is None) == (
        ("optimal", False) if surface == "full" else ("heuristic", True)
    )


def test_the_quick_search_crosses_a_ridge_to_where_a_unit_can_stay_off():
    # Each MW costs 20. Only 8 MW hold the whole reserve, and spare the peaker's 200.
    case = make(
        [10, 10],
        generators=[unit("base", 10, 1), unit("peaker", 10, 50, no_load_cost=100)],
        storage=[{"name": "s", "power_cost": yearly(20, 2), "energy_cost": 0}],
        reserves={"up_share": 0.8, "sustain_hours": 0},
    )
    settings = Search(method="search", power_mw=range(1, 13), energy_mwh=[1])
    table = search_sizes(case, Trial("s"), settings, HIGHS)
    best = best_sizes(table).iloc[0]
    assert (best["power_mw"], best["saving"] / case.per_year) == approx((8, 40))
    assert table["power_mw"].tolist() == [0, 7, 8, 9]


def test_a_new_lifetime_needs_no_new_solve(tmp_path, monkeypatch):
    settings = Search(method="search", power_mw=[2, 8], energy_mwh=[2, 8], surface="full")
    search_sizes(searched(), Trial("s"), settings, HIGHS, memo=tmp_path)
    monkeypatch.delattr(PhysicalProgram, "solve")
    again = search_sizes(searched(lifetime=10), Trial("s"), settings, HIGHS, memo=tmp_path)
    assert best_sizes(again)["power_mw"].tolist() == [8]


def test_monte_carlo_pairs_its_draws():
    settings = Search(method="search", power_mw=[2], energy_mwh=[2])
    table = search_sizes(searched(), Trial("s"), settings, HIGHS)
    draws = make(
        [[0, 10], [0, 19], [0, 3]],
        [[1, 0], [3, 0], [0, 0]],
        **{
            key: [r.model_dump() for r in getattr(searched().system, key)]
            for key in ("generators", "storage")
        },
    )
    row = paired_saving(draws, table, settings, HIGHS).iloc[0]
    # Savings of 100, 200 and 0 in two hours, whatever each draw's demand.
    assert (row["saving"], row["standard_error"]) == approx((1200, 1200 / np.sqrt(3)))
    assert row["high"] - row["saving"] == approx(4.3027 * row["standard_error"], rel=1e-4)
