"""What a pathway refuses, and which jobs a change runs again."""

import pytest

from storeplan.errors import InputError
from storeplan.model.sizes import SIZES
from storeplan.study.periods.growth import GROWABLE
from storeplan.study.periods.timeline import Timeline
from storeplan.workflow.periods import variants_of
from tests.pathway.studies import OLD, WEIGHTS, loaded, town

SWEEP = {"price": {"set": "system.co2_price", "values": [1, 2]}}
MISTAKES = {
    "years must rise": town({"years": [2035, 2030]}),
    "Put it after 2040": town({"end_year": 2040}),
    "weights has 2 values": town({"weights": [1, 2], "discount_rate": None}),
    "discount_rate is given beside weights": town({"weights": [1, 2, 3]}),
    '"2036" is not the year of a period': town({"changes": {"2036": {}}}),
    '"invest.gap" cannot differ by period': town({"changes": {"2035": {"invest.gap": 0.1}}}),
    r"line \d+, pathway.changes.2035.*Did you mean \"system.generators.old.capacity_mw\"": town(
        {"changes": {"2035": {"system.generators.odl.capacity_mw": 1}}}
    ),
    r"pathway.changes.2040.*capacity_mw.*cannot be negative": town(
        {"changes": {"2040": {"system.generators.old.capacity_mw": -1}}}
    ),
    'name "olde" is not in system.generators. Did you mean "old"': town(
        {"generators": [{"name": "olde"}]}
    ),
    'lifetime_years is for additions, and "old" cannot grow': town(
        {"generators": [{"name": "old", "lifetime_years": 5}]}
    ),
    "retirement_year must come after": town(
        {"generators": [{"name": "old", "commissioning_year": 2035, "retirement_year": 2035}]}
    ),
    "move new, or take away its row": town({"changes": {"2035": {"system.generators": [OLD]}}}),
    "in service in 2040.*nothing can supply": town(
        {"generators": [{"name": "old", "retirement_year": 2040}]}, {"generators": [OLD]}
    ),
    "retirement_year is 2031, inside a period whose weight": town(
        WEIGHTS | {"generators": [{"name": "old", "retirement_year": 2031}]}
    ),
    "wears out in 2036, inside a period.*lifetime_years of whole periods": town(
        WEIGHTS | {"generators": [{"name": "new", "lifetime_years": 6, "last_build_year": 2030}]}
    ),
    "wears out in 2036.5.*lifetime_years of whole years": town(
        {"generators": [{"name": "new", "lifetime_years": 6.5, "last_build_year": 2030}]}
    ),
    "risk cannot be combined with pathway": town(risk={"weight": 0.5}),
    "sweep cannot be combined with pathway": town(sweep=SWEEP),
    "method monthly plans one period": town(invest={"method": "monthly"}),
    "with and without a pathway": town(alternatives={"one": {"pathway": None}}),
    "alternatives.short: with these values.*years must rise": town(
        alternatives={"short": {"pathway.years": [2030, 2030]}}
    ),
}


@pytest.mark.parametrize(("message", "document"), MISTAKES.items(), ids=range(len(MISTAKES)))
def test_a_mistake_is_named(tmp_path, message, document):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, document)


def test_a_listed_outage_ends_with_its_line(tmp_path):
    line = {"bus0": "a", "bus1": "b", "capacity_mw": 9, "reactance": 1}
    system = {"flow": "dc", "security": {"outages": ["x", "y"]}}
    system |= {
        "buses": [{"name": "a"}, {"name": "b"}],
        "lines": [line | {"name": n} for n in "xyz"],
    }
    study = loaded(tmp_path, town({"lines": [{"name": "x", "retirement_year": 2040}]}, system))
    outages = [each.system.security.outages for each in Timeline(study).periods.values()]
    assert outages == [("x", "y"), ("x", "y"), ("y",)]


def test_every_size_that_is_built_has_vintages():
    assert set(GROWABLE) == set(SIZES) - {"unit_on", "custom"}  # a pathway refuses a module


def test_a_change_may_name_a_table(tmp_path):
    (tmp_path / "loads.csv").write_text("name,bus,scale\ntown,a,3\nworks,a,4\n")
    pathway = {"changes": {"2035": {"system.loads": "loads.csv"}}, "demand_growth": 0.1}
    pathway["loads"] = [{"name": "works", "growth": 0}]
    loads = Timeline(loaded(tmp_path, town(pathway))).periods[2040].system.loads
    assert [load.scale for load in loads] == pytest.approx([3 * 1.1**10, 4])


def test_variants_share_what_they_can(tmp_path):
    alternatives = {
        "far": {"pathway.changes": {"2040": {"dispatch.planning_hours": 96}}},
        "blind": {"pathway.foresight": False},
    }
    variants = variants_of(loaded(tmp_path, town(alternatives=alternatives)))
    assert variants.owner("with-far", "pathway") == "main"
    assert variants.owner("with-far@2035", "operation") == "main@2035"
    assert variants.owner("with-far@2040", "operation") == "with-far@2040"
    assert variants.owner("with-blind@2030", "operation") == "with-blind@2030"
    assert variants.owner("with-blind@2040", "scenarios") == "main"
