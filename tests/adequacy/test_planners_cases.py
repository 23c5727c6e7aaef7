"""The cheapest mix for a target, the credit over size and duration, and saved load's value."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy.stats import binom

from storeplan.adequacy.assess import assess
from storeplan.model.sizes import Sizes
from storeplan.report.project import ProjectWords
from storeplan.report.sections.adequacy import adequacy_section
from storeplan.study.schema.adequacy import Adequacy
from storeplan.study.schema.finance import annuity
from tests.adequacy.test_target import planned
from tests.finance.sites import day, works
from tests.report.whole import run
from tests.small import existing, make, unit

LOAD = [72, 79, 85, 89, 95, 96, 97, 96, 94, 93, 86, 81, 70, 63, 58, 51, 45, 41, 40, 44, 42, 51]
LOAD += [56, 59]


def planned_modules(kinds, lole_hours):
    """Four units of 30 MW stand. Each kind is a module's MW, its cost per MW, and its outages."""
    units = [unit("old", 30, 50, count=4, forced_outage_rate=0.05)]
    units += [
        unit(f"new {i}", 0, 50, module_mw=mw, expansion_cost=cost, forced_outage_rate=rate)
        for i, (mw, cost, rate) in enumerate(kinds)
    ]
    return planned(make(LOAD, generators=units), lole_hours=lole_hours / 365)[1]


def least_cost(kinds, lole_hours):
    """Of every count of modules, each on its own outage table."""

    def lost_hours(counts):
        mw, chance = np.zeros(1), np.ones(1)
        for n, (size, _, rate) in zip((4, *counts), [(30, 0, 0.05), *kinds], strict=True):
            up = np.arange(n + 1)
            mw, chance = np.add.outer(mw, up * size), np.outer(chance, binom.pmf(up, n, 1 - rate))
            mw, chance = mw.ravel(), chance.ravel()
        return 365 * chance @ (mw[:, None] < LOAD).sum(axis=1)

    prices = [mw * cost for mw, cost, _ in kinds]
    counts = itertools.product(*(range(160 // mw + 1) for mw, _, _ in kinds))
    return next(
        c @ prices
        for c in sorted(map(np.array, counts), key=lambda c: c @ prices)
        if lost_hours(c) <= lole_hours
    )


def test_one_large_module_replaces_two_dearer_small_ones():
    kinds = [(10, 100_000, 0.1), (20, 60_000, 0.1)]
    found = planned_modules(kinds, 3.65)
    assert found["cost"] == approx(least_cost(kinds, 3.65)) == 3_600_000
    assert found["mix"] == [{"name": "new 1", "size": "unit_mw", "without": 0, "with": approx(60)}]
    assert planned_modules(kinds, 0.01)["cost"] == approx(least_cost(kinds, 0.01))


def random_modules(seed):
    random = np.random.default_rng(seed)
    sizes = random.choice([5, 10, 15, 20, 30, 40], 2 + seed % 2, replace=False).tolist()
    kinds = [(mw, random.uniform(5e4, 1.2e5), random.uniform(0.03, 0.15)) for mw in sizes]
    return kinds, float(10 ** random.uniform(-0.5, 1.3))


@pytest.mark.parametrize("seed", [1, 3, 8, 9])
def test_no_count_of_modules_meets_the_target_for_less(seed):
    assert planned_modules(*random_modules(seed))["cost"] == approx(
        least_cost(*random_modules(seed))
    )


def shortage(store, **keys):
    """Demand is 5 MW short for four hours, so a store's credit is its MWh over four."""
    case = make([0] * 8 + [15] * 4, generators=[unit("g", 10, 0)], storage=[store])
    found = assess(case, Sizes.today(case.system), Adequacy(samples=2, **keys), 0).credit_curves
    return found.pivot_table("credit_mw", "duration_hours", "discharge_mw")


def test_the_credit_is_a_curve_over_power_and_duration():
    curves = shortage(existing(2, 2, discharge_efficiency=0.5), credit_hours=[2, 8])
    assert list(curves.columns) == [1, 2, 4] and list(curves.index) == [0.5, 2, 8]
    expected = np.outer([0.125, 0.5, 1], [1, 2, 4])
    assert curves.to_numpy() == approx(expected, abs=0.01)


def test_a_candidate_that_is_not_built_is_credited_at_given_powers():
    candidate = {"name": "store", "power_cost": 1, "energy_cost": 1}
    curves = shortage(candidate, credit_hours=[1], credit_mw=[2, 4])
    assert curves.to_numpy()[0] == approx([0.5, 1], abs=0.01)


@pytest.mark.parametrize("price", [None, 1000])
def test_saved_load_is_valued_at_the_stated_price_or_else_has_one_at_which_it_pays(tmp_path, price):
    """A spare unit for 200,000 ends the loss of 1 MW in 1% of the hours, but for 10% of those."""
    old = {"name": "old", "bus": "a", "capacity_mw": 1, "marginal_cost": 50}
    spare = {"name": "spare", "bus": "a", "marginal_cost": 60, "forced_outage_rate": 0.1}
    spare |= {"expansion_overnight_cost": 2e5, "lifetime_years": 10, "interest_rate": 0.05}
    system = {"buses": [{"name": "a"}], "loads": [{"name": "town", "bus": "a", "series": "load"}]}
    system["generators"] = [old | {"forced_outage_rate": 0.01}, spare | {"module_mw": 1}]
    system |= {"unserved_cost": price} if price else {}
    study = {"series": {"load": day([1] * 24, unit="MW")}, "system": system}
    results = run(tmp_path, study | {"adequacy": {"samples": 2, "target": {"lole_hours": 10}}})
    project, mwh = results.summary["project"], 8760 * 0.01 * 0.9
    saved, present_mwh = project["saved_load"], mwh / annuity(0.05, 10)
    assert (saved["mwh"], project["npv"]) == approx((mwh, -2e5))
    assert saved["break_even_price"] == approx(2e5 / present_mwh)
    assert saved["npv"] == (price and approx(price * present_mwh - 2e5))
    titles = [note.title for note in ProjectWords(results).notes()]
    assert ("It pays with the load that it saves in outages." in titles) == bool(price)
    blocks = adequacy_section(results).blocks
    assert ("is worth $78,840 a year" if price else "give system.unserved_cost") in blocks[1].text
    assert next(b for b in blocks if getattr(b, "name", "") == "target-mix").frame["with"][0] == 1


def test_a_smaller_store_that_would_miss_the_target_is_not_called_better(tmp_path):
    study = works(pv={"max_scale": 0}, grid={"forced_outage_rate": 0.05, "repair_hours": 1})
    adequacy = {"samples": 200, "capacity_credit": False, "target": {"eue_mwh": 200}}
    results = run(tmp_path, study | {"adequacy": adequacy}, probed=True)
    best = results.table("size_values").sort_values("npv").iloc[-1]
    assert not (best["is_plan"] or best["allowed"] or results.summary["project"]["better_size"])
