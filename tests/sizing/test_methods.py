"""Months, days and given plans."""

import numpy as np
import pytest
from pytest import approx

from storeplan.errors import SolveError
from storeplan.methods.fixed import fixed_plan
from storeplan.methods.registry import method_of
from storeplan.model.sizes import Sizes
from storeplan.sizing.combination import combine_sizes
from storeplan.study.load import load_study
from storeplan.study.schema.methods import Daily, Fixed, Monthly
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.study import Study
from storeplan.workflow.catalogue import shipped_study
from tests.small import HIGHS, make, unit, yearly


def split(case, invest, timezone):
    return method_of(Study(name="x", invest=invest, timezone=timezone)).spans(case)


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


def test_given_sizes_that_cannot_be_operated_are_named_as_the_cause():
    store = {"name": "s", "power_cost": 1, "energy_cost": 1, "boundary": "empty"}
    case = make([0, 0], [0, 7], storage=[store], curtailable=False)
    given = Fixed(method="fixed", storage=[{"name": "s", "power_mw": 4, "energy_mwh": 6}])
    with pytest.raises(SolveError, match="at the given sizes: .*01:00.*surplus of 3 MW"):
        fixed_plan(case, given, HIGHS)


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


@pytest.mark.parametrize(
    ("name", "uses"), [("starter", False), ("island", True), ("island-gensets", True)]
)
def test_sizing_asks_for_cores_only_where_it_has_several_subproblems(name, uses):
    assert method_of(load_study(shipped_study(name))).parts_use_threads is uses
