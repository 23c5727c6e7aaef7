"""The mesh search, and its check by Monte Carlo."""

import numpy as np
import pytest
from pytest import approx

from storeplan.dispatch.solve import OperationSolver
from storeplan.errors import SolveError
from storeplan.methods.search.descent import Trial, best_sizes, chosen_plan, search_sizes
from storeplan.methods.search.method import paired_saving
from storeplan.study.schema.methods import Search
from tests.small import HIGHS, make, unit, yearly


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
    plan = chosen_plan(case, table, settings, HIGHS)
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
    monkeypatch.delattr(OperationSolver, "solve")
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


def overflowing(wind):
    """Wind that may not be spilled, and no demand. A MW with a MWh costs 35."""
    store = {"name": "s", "power_cost": yearly(15, 2), "energy_cost": yearly(20, 2)}
    return make([0, 0], wind, storage=[store | {"boundary": "empty"}], curtailable=False)


@pytest.mark.parametrize("surface", ["quick", "full"])
def test_sizes_that_cannot_be_operated_are_passed_over(surface, tmp_path):
    # Only the last two energies will do, and they are no neighbours of the middle of the mesh.
    case = overflowing([[1, 1], [5, 4]])
    settings = Search(method="search", power_mw=[2, 5, 8], energy_mwh=range(1, 11), surface=surface)
    for _ in range(2):  # the second time from the memo
        table = search_sizes(case, Trial("s"), settings, HIGHS, memo=tmp_path)
        plan = chosen_plan(case, table, settings, HIGHS)
        assert (*plan.sizes.power_mw, *plan.sizes.energy_mwh) == (5, 9)
        assert plan.objective / case.per_year == approx(5 * 15 + 9 * 20)
        assert (plan.status == "optimal") == (surface == "full")
        enough = (table["power_mw"] >= 5) & (table["energy_mwh"] >= 9)
        assert table["total_cost"].notna().tolist() == enough.tolist()
    assert best_sizes(table)["saving"].isna().all()
    assert paired_saving(case, table, settings, HIGHS).empty


def test_a_mesh_that_is_too_small_is_explained():
    case = overflowing([[1, 1], [0, 7]])
    settings = Search(method="search", power_mw=[2, 5], energy_mwh=[9])
    table = search_sizes(case, Trial("s"), settings, HIGHS)
    message = 'No size on the mesh.*5 MW and 9 MWh of "s": at .* 01:00 UTC in scenario "s1".*2 MW'
    with pytest.raises(SolveError, match=message):
        chosen_plan(case, table, settings, HIGHS)


def test_a_draw_that_cannot_be_operated_is_named():
    settings = Search(method="search", power_mw=[2], energy_mwh=[2])
    table = search_sizes(searched(), Trial("s"), settings, HIGHS)
    with pytest.raises(SolveError, match='monte_carlo_draws.* without "s".*"s1".*surplus of 1 MW'):
        paired_saving(overflowing([[0, 0], [1, 0]]), table, settings, HIGHS)
