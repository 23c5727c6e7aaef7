"""Pathways that are small enough to work by hand. `studies.py` describes the town."""

from dataclasses import replace

import pytest
from pytest import approx

import storeplan
from storeplan.errors import InfeasibleError, InputError
from storeplan.sizing.benders.relaxation import Relaxation
from storeplan.study.periods.timeline import Timeline
from tests.pathway.studies import CHEAPER_IN_2035, NEW, OLD, WEIGHTS, loaded, town

MILLION = 1e6
DEAR = {"generators": [OLD, NEW | {"expansion_cost": 900_000}]}
CASES = {
    "foresight waits for a cost to fall": (
        town({"changes": CHEAPER_IN_2035}),
        5 * 8.76 + 10 * 4,
        {2035: 10},
    ),
    "period by period, a vintage keeps its price": (
        town({"changes": CHEAPER_IN_2035, "foresight": False}),
        15 * 8,
        {2030: 10},
    ),
    "what wears out is replaced at the price of its day": (
        town(
            {
                "changes": CHEAPER_IN_2035,
                "foresight": False,
                "generators": [{"name": "new", "lifetime_years": 7}],
            }
        ),
        7 * 8 + 8 * 4,
        {2030: 10, 2037: 10, 2044: 10},
    ),
    "what may not be replaced is gone when it wears out": (
        town({"generators": [{"name": "new", "lifetime_years": 7, "last_build_year": 2030}]}),
        7 * 8 + 8 * 8.76,
        {2030: 10},
    ),
    "building may begin inside a period": (
        town({"generators": [{"name": "new", "first_build_year": 2042}]}),
        12 * 8.76 + 3 * 8,
        {2042: 10},
    ),
    "a unit comes inside a period": (
        town(
            {"generators": [{"name": "free", "commissioning_year": 2033}]},
            {"generators": [OLD, NEW, {**OLD, "name": "free", "marginal_cost": 0}]},
        ),
        3 * 8.76 + 12 * 0.0876,
        {},
    ),
    "short sight still sees the whole of its own period": (
        town({"generators": [{"name": "old", "retirement_year": 2038}], "foresight": False}, DEAR),
        5 * 8.76 + 10 * 9,
        {2035: 10},
    ),
    "given weights replace in kind what wears out inside a period": (
        town(WEIGHTS | {"generators": [{"name": "new", "lifetime_years": 7}]}),
        6 * 8,
        {2030: 10, 2040: 10},
    ),
    "demand grows, and later years count less": (
        town({"demand_growth": 0.1, "discount_rate": 0.1, "end_year": 2041}),
        # Growth and discounting cancel in each period's first year.
        8 * (2 * (1 - 1.1**-5) / (1 - 1 / 1.1) + 1),
        {2030: 10, 2035: 10 * (1.1**5 - 1), 2040: 10 * (1.1**10 - 1.1**5)},
    ),
    "a unit retires": (
        town({"generators": [{"name": "old", "retirement_year": 2038}]}, DEAR),
        5 * 8.76 + 10 * 9,
        {2035: 10},
    ),
    "a cost declines, but building ends": (
        town({"generators": [{"name": "new", "cost_decline": 0.1, "last_build_year": 2035}]}, DEAR),
        5 * 8.76 + 10 * 9 * 0.9**5,
        {2035: 10},
    ),
    "a carbon price holds from its period on": (
        town({"changes": {"2035": {"system.co2_price": 11}}}, DEAR),
        5 * 8.76 + 10 * 9,
        {2035: 10},
    ),
    "a limit that tightens is seen in advance": (
        town({"changes": {"2040": {"system.generators.new.max_capacity_mw": 4}}}),
        15 * (0.4 * 8 + 0.6 * 8.76),
        {2030: 4},
    ),
}


@pytest.mark.parametrize("route", ["direct", "decomposed"])
@pytest.mark.parametrize(("document", "millions", "built"), CASES.values(), ids=CASES)
def test_what_is_built_when(tmp_path, document, millions, built, route):
    study = loaded(tmp_path, document | {"invest": {"route": route, "gap": 1e-8}})
    plan = storeplan.plan(study, threads=1)
    assert plan.objective == approx(millions * MILLION)
    assert dict(zip(plan.builds["year"], plan.builds["added"], strict=True)) == approx(built)
    assert plan.route == route
    if study.pathway.foresight:
        assert (plan.status, plan.lower_bound) == ("optimal", approx(plan.objective))
    else:
        assert (plan.status, plan.lower_bound) == ("heuristic", None)
    assert storeplan.operate(study, plan, threads=1).total_cost == approx(plan.objective)


def test_blocks_that_cost_less_than_the_relaxation_paid_are_operated_again(tmp_path, monkeypatch):
    """The blocks' schedules are made to lack a hundredth of the output, unseen by the audit."""
    real = Relaxation.operations

    def short(self, z):
        return {
            year: own._replace(
                schedules=[replace(s, output=0.99 * s.output) for s in own.schedules]
            )
            for year, own in real(self, z).items()
        }

    monkeypatch.setattr(Relaxation, "operations", short)
    monkeypatch.setattr("storeplan.sizing.benders.repair.joins_up", lambda *_: True)
    study = loaded(tmp_path, town(system=DEAR, invest={"route": "decomposed", "block_hours": 1}))
    assert storeplan.plan(study, threads=1).objective == approx(15 * 8.76 * MILLION)


def test_a_stores_power_is_replaced_before_its_energy(tmp_path):
    """It carries 10 MWh from an hour in which a farm gives 20 MW to one in which it gives none."""
    store = {"name": "battery", "bus": "a", "lifetime_years": 20, "power_lifetime_years": 10}
    farm = {"name": "sun", "bus": "a", "series": "sun"}
    system = {"storage": [store | {"power_cost": 1e4, "energy_cost": 2e4}], "renewables": [farm]}
    document = town(system=system)
    document["series"]["sun"] = {"values": [20, 0], "start": "2021-03-01"}
    study = loaded(tmp_path, document)
    storeplan.plan(study, threads=1).write(tmp_path / "plan.json")
    plan = storeplan.PathwayPlan.read(tmp_path / "plan.json")
    assert plan.objective == approx(15 * 10 * 3e4)
    assert plan.builds[["year", "size", "end_of_life"]].values.tolist() == [
        [2030, "power_mw", 2040],
        [2030, "energy_mwh", 2050],
        [2040, "power_mw", 2050],
    ]
    assert plan.storage.loc[(2035, "battery"), "energy_mwh"] == approx(10)
    operation = storeplan.operate(study, plan, threads=1)
    assert operation.periods[2040].total_cost == approx(10 * 3e4)
    assert operation.by_scenario["year"].tolist() == [2030, 2035, 2040]
    with pytest.raises(InputError, match="PathwayPlan.read"):
        storeplan.operate(study, storeplan.Plan.read(tmp_path / "plan.json"))


def test_short_sight_can_build_what_a_later_limit_forbids(tmp_path):
    changes = {"2040": {"system.generators.new.max_capacity_mw": 4}}
    with pytest.raises(InfeasibleError, match="any limit that tightens"):
        storeplan.plan(loaded(tmp_path, town({"changes": changes, "foresight": False})), threads=1)


def test_a_preset_keeps_pace_with_the_periods(tmp_path):
    store = {"name": "battery", "bus": "a", "preset": "lithium-ion", "preset_year": 2030}
    periods = Timeline(loaded(tmp_path, town(system={"storage": [store]}, currency="EUR"))).periods
    costs = [each.system.storage[0].power_overnight_cost for each in periods.values()]
    assert costs == approx([213_900, (213_900 + 133_700) / 2, 133_700])
