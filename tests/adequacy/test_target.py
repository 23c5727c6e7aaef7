"""Plans for a target, in cases that are worked by hand. Costs are for the period."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from storeplan.adequacy.assess import assess_study
from storeplan.adequacy.backup import as_operated, with_backup
from storeplan.adequacy.requirement import LossCriterion, Requirement, UnreachedTarget
from storeplan.adequacy.target import Priced, meet_targets, plan_for_target
from storeplan.dispatch.operation import OperatingPeriod, operate_periods
from storeplan.model.sizes import Sizes
from storeplan.sizing.route import size_jointly
from storeplan.study.schema.methods import Joint
from storeplan.study.schema.study import Study
from tests.small import HIGHS, existing, make, solve, unit, yearly

NO_RECORD = pd.DataFrame()


def study_of(case, samples=2, **target):
    """The limits are given for the period."""
    target |= {key: case.per_year * target[key] for key in {"lole_hours", "eue_mwh"} & set(target)}
    adequacy = {"samples": samples, "capacity_credit": False, "ride_through_hours": 0}
    return Study(name="s", system=case.system, adequacy=adequacy | {"target": target})


def planned(case, **keys):
    """The plan, and `adequacy.target` of the summary once it has been dispatched."""
    study = study_of(case, **keys)
    case = replace(case, system=study.system)
    plan, outcome = plan_for_target(study, NO_RECORD, case, size_jointly(case, Joint(), HIGHS))
    held = replace(case, system=as_operated(study, plan).system)
    assert plan.is_for(held)
    operation = operate_periods([OperatingPeriod(held, plan)], study.dispatch, HIGHS)
    assert operation.total_cost == approx(plan.objective)
    found = assess_study(study, NO_RECORD, case, plan.sizes, operation.schedule, True, outcome)
    assert found.target["met"]
    return plan, found.target


def modules(demand, **keys):
    keys |= {"expansion_cost": yearly(1, 2), "module_mw": 5, "forced_outage_rate": 0.1}
    return make([demand] * 2, generators=[unit("g", 0, 0, **keys)])


def candidate(hours, power_cost, energy_cost, **keys):
    costs = {"power_cost": yearly(power_cost, hours), "energy_cost": yearly(energy_cost, hours)}
    return {"name": "store"} | costs | keys


@pytest.mark.parametrize(
    ("target", "built_mw"),
    [
        # With 2, 3 and 4 modules, an hour is lost with the chance 0.19, 0.028 and 0.0037,
        # and loses 1, 0.145 and 0.019 MWh.
        ({"lole_hours": 0.056}, 15),
        ({"lole_hours": 0.055}, 20),
        ({"eue_mwh": 0.29}, 15),
        ({"eue_share": 0.014, "lole_hours": 1}, 20),
    ],
)
def test_just_enough_modules_are_built(target, built_mw):
    case = modules(10)
    plan, found = planned(case, **target)
    assert plan.sizes.unit_mw == approx([built_mw])
    assert found["cost"] / case.per_year == approx(built_mw - 10)
    assert plan.status == "heuristic" and plan.lower_bound / case.per_year == approx(10, rel=1e-4)


def test_a_plan_that_meets_the_target_stays_optimal():
    plan, found = planned(modules(10), lole_hours=0.4)
    assert plan.status == "optimal" and (found["cost"], found["sizings"]) == (0, 0)


def test_an_unreachable_target_says_how_near_it_gets():
    case = modules(10, max_capacity_mw=15)
    with pytest.raises(
        UnreachedTarget, match="lole_hours is 245.3 a year against a target of 43.8. Allow"
    ):
        planned(case, lole_hours=0.01)
    free = size_jointly(case, Joint(), HIGHS)
    plan, outcome = plan_for_target(study_of(case, lole_hours=0.01), NO_RECORD, case, free, 1, True)
    assert plan.status == "heuristic" and plan.objective == free.objective and outcome.failure


def test_with_nothing_to_build_a_missed_target_is_the_answer():
    case = make([10] * 2, generators=[unit("g", 5, 0)])
    free = size_jointly(case, Joint(), HIGHS)
    plan, outcome = plan_for_target(study_of(case, lole_hours=0.01), NO_RECORD, case, free)
    assert plan.objective == free.objective and "with nothing to build" in outcome.failure


@pytest.mark.parametrize(("most_mwh", "cost"), [(0, 17), (3, 11), (8, 2.5)])
def test_the_cheapest_mix_is_found(most_mwh, cost):
    # The unit leaves 1, 1, 4 and 4 MW short. A peaker serves the first MW, or 4 MWh, for 5. A store
    # serves each of the other three, or 2 MWh, for 1 + 2 × 1.5.
    peaker = unit("peaker", 0, 0, expansion_cost=yearly(5, 6), bus="a")
    case = make(
        [0, 0, 11, 11, 14, 14],
        unserved_cost=1e-3,
        generators=[unit("g", 10, 0), peaker],
        storage=[candidate(6, 1, 1.5)],
    )
    _, found = planned(case, eue_mwh=most_mwh)
    assert cost - 0.02 < found["cost"] / case.per_year < 1.03 * cost


def against_outages():
    # Once the unit is back it refills the store. A store of 10 MW and 10 + x MWh loses 10 - x MWh
    # in the second hour of an outage, and 10 in the third: 2 × 0.04 (10 - x) + 0.008 x in all.
    units = [unit("g", 100, 0, forced_outage_rate=0.2, repair_hours=1e-3)]
    return make([10] * 3, generators=units, storage=[candidate(3, 1, 1, min_power_mw=20)])


def test_a_sampled_target_is_met_in_truth_and_narrowly():
    plan, found = planned(against_outages(), samples=20_000, eue_mwh=0.4)
    true_mwh = 0.8 - 0.072 * (plan.sizes.energy_mwh[0] - 10)
    assert 0.85 * 0.4 < true_mwh <= 0.4
    assert found["measures"]["eue_mwh"]["value"] == approx(yearly(true_mwh, 3), rel=0.1)


def test_tuning_shares_no_draws_with_the_check_and_a_failed_check_tightens_the_aim():
    case = against_outages()
    sizes = replace(
        Sizes.today(case.system), power_mw=np.array([20.0]), energy_mwh=np.array([10.0])
    )
    requirement, nothing = (
        Requirement(study_of(case, 2000, eue_mwh=0.5), NO_RECORD, case),
        np.zeros(1),
    )
    criterion = LossCriterion(requirement, {"eue_mwh": yearly(0.5, 3)})
    before = criterion.read(sizes, nothing)
    assert before.unserved_mwh != approx(criterion.on_check(sizes, nothing)["eue_mwh"])
    assert not criterion.passes(sizes, nothing)
    assert criterion.read(sizes, nothing).excess > before.excess > 0


def test_several_cases_each_meet_their_own_target():
    def size(cases):
        plans = [size_jointly(case, Joint(), HIGHS) for case in cases]
        return Priced(sum(plan.objective for plan in plans), [plan.sizes for plan in plans])

    asked = [(modules(5), 0.3), (modules(5), 0.03), (modules(10), 0.03)]
    met = meet_targets(
        [Requirement(study_of(c, lole_hours=h), NO_RECORD, c) for c, h in asked], size
    )
    assert [sizes.unit_mw[0] for sizes in met.best.sizes] == approx([5, 10, 20])
    assert [sizes.unit_mw[0] for sizes in met.free.sizes] == approx([5, 5, 10])


def site(store):
    """The price is 0 in the first two hours, and 10 in the others."""
    grid = {"name": "grid", "bus": "a", "import_price": "wind"}
    return make([1, 2, 3, 4], [0, 0, 10, 10], renewables=[], connections=[grid], storage=[store])


@pytest.mark.parametrize("boundary", ["cyclic", "empty"])
@pytest.mark.parametrize(("chance", "mw", "mwh"), [(1, 4, 7), (0.5, 3, 5), (0.25, 2, 3)])
@pytest.mark.slow_cases
def test_a_store_is_sized_to_ride_through(chance, mw, mwh, boundary):
    # Outages of two hours from each hour need 2, 3, 4 and 4 MW, and 3, 5, 7 and 5 MWh.
    store = candidate(4, 100, 100, soc_min=0.2, boundary=boundary)
    plan, found = planned(site(store), ride_through_hours=2, ride_through_chance=chance)
    assert mwh <= found["backup_mwh"]["store"] <= 0.8 * plan.sizes.energy_mwh[0] < 1.03 * mwh
    assert mw <= plan.sizes.power_mw[0] < 1.03 * mw


def test_an_existing_store_holds_its_backup_and_trades_with_the_rest():
    case = site(existing(5, 10))
    _, found = planned(case, ride_through_hours=2, ride_through_chance=1)
    assert found["backup_mwh"]["store"] == approx(7, rel=0.01)
    assert found["cost"] / case.per_year == approx(10 * (7 - 3), rel=0.02)


def test_a_store_that_is_built_for_backup_also_trades():
    # Trading alone does not pay for the power. With the power there, 7 MWh more pay for themselves.
    plan, _ = planned(site(candidate(4, 100, 1)), ride_through_hours=2, ride_through_chance=1)
    assert [*plan.sizes.power_mw, *plan.sizes.energy_mwh] == approx([4, 14], rel=0.02)


@pytest.mark.parametrize(
    "keys",
    [{"max_cycles_per_year": 438}, {"cycle_life": 10, "replacement_cost": 100}],
)
def test_a_backup_leaves_the_price_of_a_cycle_as_it_was(keys):
    # The store moves 2 MWh by its limit, or 5 MWh by its wear, neither of which needs the backup.
    case = site(existing(5, 10, **keys))
    case = case.with_system(wear_segments=10)
    held = with_backup(case, Sizes.today(case.system), np.array([5.0]))
    assert solve(held)[0] == approx(solve(case)[0]) and solve(held)[0] < 60
