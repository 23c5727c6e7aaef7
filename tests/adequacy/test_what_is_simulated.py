"""Each key of the system is simulated, made up for or refused, and a target is for a year."""

import pandas as pd
import pytest
import yaml
from pytest import approx

import storeplan
from storeplan.adequacy.assess import assess_study
from storeplan.adequacy.equipment import PASSED_OVER_KEYS, READ_KEYS, REFUSED_KEYS
from storeplan.adequacy.verdict import periods_per_year
from storeplan.errors import InputError
from storeplan.model.case import case_of
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.study.loading.key_types import keys_of
from storeplan.study.schema import roles
from storeplan.study.schema.system import System
from tests.adequacy.test_network import line
from tests.small import existing, make, unit

UNIT = unit("g", 100, 10, bus="a")
FAILS = {"forced_outage_rate": 0.05}


def study_of(folder, demand, adequacy, **system):
    system = {"buses": [{"name": "a"}], "generators": [UNIT]} | system
    system["loads"] = [{"name": "town", "bus": "a", "series": "load"}]
    document = {"name": "s", "series": {"load": {"values": demand}}, "system": system}
    (folder / "study.yaml").write_text(yaml.safe_dump(document | {"adequacy": adequacy}))
    return storeplan.load_study(folder / "study.yaml")


def assessed(study):
    record, plan = prepare_series(study).frame, storeplan.plan(study, threads=1)
    schedule = storeplan.operate(study, plan, threads=1).schedule
    case = case_of(study, make_scenarios(study, record))
    return assess_study(study, pd.DataFrame(), case, plan.sizes, schedule, True)


@pytest.mark.parametrize("table", READ_KEYS)
def test_every_key_is_accounted_for(table):
    section = System if table == "system" else keys_of(System)[table]
    section = section if table == "system" else (section.item or section).sections[0]
    lists = (READ_KEYS, PASSED_OVER_KEYS, REFUSED_KEYS)
    listed = {key for each in lists for key in each.get(table, "").split()}
    elsewhere = roles.LABEL, roles.INVESTMENT, roles.INVESTMENT_COST, roles.RUNNING_COST
    assert listed | set(roles.keys_with(section, *elsewhere)) == set(section.model_fields)


GRID = {
    "buses": [{"name": name} for name in "abc"],
    "generators": [UNIT | {"bus": "c"}],
    "lines": [line("cb", 100), line("ba", 100), line("ca", 30)],
}
SPENT = existing(50, 100, bus="a", initial_soc=1, can_charge=False, final_soc_min=0.8)


@pytest.mark.parametrize(
    ("demand", "system", "hours", "mwh", "unforced_mwh"),
    [
        ([90, 90], GRID, 2, 90, 0),
        ([10, 90], {"generators": [UNIT | {"ramp_mw_per_hour": 30}]}, 1, 50, 50),
        ([50, 90], {"reserves": {"up_share": 0.2}}, 1, 8, 8),
        ([50, 90], {"unserved_cost": 5}, 2, 140, 140),
        ([100, 150], {"storage": [SPENT]}, 1, 30, 30),
        ([20, 90], {"generators": [UNIT | {"min_output_mw": 40}]}, 1, 20, 0),
    ],
)
def test_no_target_is_met_beside_shed_load(tmp_path, demand, system, hours, mwh, unforced_mwh):
    found = assessed(study_of(tmp_path, demand, {}, **system))
    values = [found.interval(measure).value for measure in ("lole_hours", "eue_mwh")]
    assert [*values, found.unforced_mwh] == approx([hours, mwh, unforced_mwh])


def test_a_target_is_for_a_year(tmp_path):
    """With the chances 0.142625 and 0.00725, fewer than three and two of the units work."""
    units = [unit("g", 5, 50, bus="a", count=3, **FAILS)]
    study = study_of(
        tmp_path, [6] * 22 + [11] * 2, {"target": {"lole_hours": 3.5}}, generators=units
    )
    found = assessed(study)
    day = 2 * 0.142625 + 22 * 0.00725
    assert found.interval("lole_hours").value == approx(day)
    assert found.target["measures"]["lole_hours"]["value"] == approx(365 * day)
    assert not found.target["met"] and len(found.periods) == 200 * 365
    assert [periods_per_year(make([1] * days, step=24)) for days in (364, 365, 730)] == [1, 1, 0.5]


@pytest.mark.parametrize(
    ("key", "system"),
    [
        ("lead_hours", {"generators": [UNIT | FAILS | {"lead_hours": 2}]}),
        ("ramp_mw_per_hour", {"generators": [UNIT | FAILS | {"ramp_mw_per_hour": 20}]}),
        (
            "security",
            GRID | {"security": {}, "storage": [existing(1, 1, bus="a", grid_booster=True)]},
        ),
    ],
)
def test_what_is_not_simulated_is_refused_unless_waived(tmp_path, key, system):
    target = {"target": {"lole_hours": 3}}
    with pytest.raises(InputError, match=rf"ignore: \[{key}\]"):
        study_of(tmp_path, [9, 9], target, **system)
    assert study_of(tmp_path, [9, 9], target | {"ignore": [key]}, **system).target


def test_days_are_not_taken_for_hours(tmp_path):
    with pytest.raises(InputError, match="a day with a loss has 1 to 24 such hours"):
        study_of(tmp_path, [9, 9], {"target": {"lole_days": 0.1}})
