"""Ranges that cannot be found are refused before anything is solved."""

import pytest
import yaml

from storeplan.errors import InputError
from storeplan.study.load import load_study

STORE = {"name": "battery", "bus": "a", "power_cost": 1e4, "energy_cost": 1e4}
UNIT = {"name": "gas", "bus": "a", "capacity_mw": 9, "marginal_cost": 50}
SYSTEM = {
    "buses": [{"name": "a"}],
    "loads": [{"name": "town", "bus": "a", "scale": 5}],
    "generators": [UNIT],
    "storage": [STORE],
}
AGEING = {"cycle_life": 3000, "replacement_cost": 1e5, "lifetime_years": 10}


def load(folder, **keys):
    study = {"name": "x", "system": SYSTEM, "near_optimal": {"slack": 0.02}} | keys
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    return load_study(folder / "study.yaml")


@pytest.mark.parametrize(
    ("words", "keys"),
    [
        ("cheapest plan for the whole period", {"invest": {"method": "daily"}}),
        ("start and stop, as gas", {"system": SYSTEM | {"generators": [UNIT | {"start_cost": 1}]}}),
        ("adequacy.target", {"adequacy": {"target": {"lole_hours": 1}}}),
        (
            "size_for: annual_cost",
            {"system": SYSTEM | {"storage": [STORE | AGEING]}, "finance": {"tax_rate": 0.2}},
        ),
        ("ranges of one period", {"pathway": {"years": [2030, 2040]}}),
        ("no sizes", {"system": SYSTEM | {"storage": []}}),
        ("no range", {"near_optimal": {"slack": 0.1, "candidates": [], "technologies": []}}),
        ('Did you mean "battery"', {"near_optimal": {"slack": 0.1, "candidates": ["batery"]}}),
        ('"gas" is not among', {"near_optimal": {"slack": 0.1, "technologies": ["gas"]}}),
        ("slack", {"near_optimal": {"slack": 2}}),
        ("near_optimal", {"alternatives": {"wide": {"near_optimal.slack": 0.1}}}),
    ],
)
def test_what_cannot_work_is_refused_by_name(words, keys, tmp_path):
    with pytest.raises(InputError, match=words):
        load(tmp_path, **keys)


def test_an_alternative_may_be_a_plan_that_has_no_ranges(tmp_path):
    study = load(tmp_path, alternatives={"given": {"invest": {"method": "fixed"}}})
    assert study.near_optimal.slack == 0.02
