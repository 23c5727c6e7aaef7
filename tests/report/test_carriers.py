"""Carriers and typical days, in systems that can be worked by hand."""

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from storeplan.report.blocks import Figure, Table
from storeplan.report.compose import OF_ONE_PERIOD
from storeplan.report.digest import answer_text
from storeplan.report.page import write_page
from storeplan.report.sections.answer import answer_section
from storeplan.report.sections.mix import mix_section
from storeplan.report.stack import read_stacks
from tests.report.whole import run


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Power is cheap for half of each day. A pump of 2 MW and a tank then make all the heat.

    Hydrogen comes over a line that loses half. The first day occurs three times as often as the
    second, in which the homes take twice the electricity.
    """
    series = {"price": ([10] * 12 + [200] * 12) * 2, "homes": [1] * 24 + [2] * 24}
    series["often"] = [3] * 24 + [1] * 24
    pump = {"name": "pump", "bus": "grid", "expansion_cost": 1000, "max_capacity_mw": 2}
    system = {
        "step_weights": "often",
        "buses": [{"name": "grid"}, *({"name": x, "carrier": x} for x in ("heat", "hydrogen"))],
        "loads": [
            {"name": "homes", "bus": "grid", "series": "homes"},
            {"name": "rooms", "bus": "heat", "scale": 3},
            {"name": "buses", "bus": "hydrogen", "scale": 0.25},
        ],
        "lines": [
            {"name": "cell", "bus0": "grid", "bus1": "hydrogen", "capacity_mw": 1}
            | {"efficiency": 0.5, "one_way": True}
        ],
        "connections": [{"name": "market", "bus": "grid", "import_price": "price"}],
        "generators": [pump | {"outputs": [{"bus": "heat", "efficiency": 3}]}],
        "storage": [{"name": "tank", "bus": "heat", "power_cost": 100, "energy_cost": 100}],
    }
    series = {name: {"values": x, "start": "2024-01-31"} for name, x in series.items()}
    return run(tmp_path_factory.mktemp("town"), {"series": series, "system": system})


def test_each_carrier_balances_alone_and_counts_steps_by_their_weight(town):
    stacks = read_stacks(town, expected=True)
    found = {x.carrier: {layer.label: x.mwh(layer.mw) for layer in x.layers} for x in stacks}
    assert list(found) == ["electricity", "heat", "hydrogen"]
    assert found["electricity"] == approx(
        {"Imported": 60 + 48 + 24, "pump, consumption": -48, "To hydrogen": -24}
    )
    assert found["heat"] == approx({"pump": 144, "tank, discharge": 72, "tank, charge": -72})
    assert found["hydrogen"] == approx({"From electricity": 12})
    for stack in stacks:
        assert list(sum(layer.mw for layer in stack.layers)) == approx(list(stack.demand_mw))


def test_sizes_say_what_they_are_of(town):
    text = answer_text(answer_section(town))
    assert "3 MW / 36 MWh of tank (heat)" in text and "2 MW of pump (electricity taken)" in text
    assert "48 hours of typical steps, each with its weight" in text
    [pump] = mix_section(town).blocks[-1].frame.to_dict("records")
    assert (pump["consumed_mwh"], pump["given_mwh"], pump["efficiency"]) == approx((48, 144, 3))


@pytest.mark.slow_cases
def test_typical_days_have_no_calendar_and_the_workbook_names_each_carrier(town):
    sections = [section for build in OF_ONE_PERIOD if (section := build(town))]
    names = [x.name for each in sections for x in each.blocks if isinstance(x, Figure | Table)]
    assert "dispatch-week-heat" in names
    assert not [name for name in names if "month" in name or name.startswith("heat-map")]
    write_page(town.folder, "town", "", sections[:1])
    book = CalamineWorkbook.from_path(town.folder / "tables.xlsx")
    heading, first, *_ = book.get_sheet_by_name("operation").to_python()
    hour = dict(zip(heading, first, strict=True))
    assert hour["Hours that it stands for"] == 1.5
    assert (hour["electricity: Demand (MW)"], hour["heat: Demand (MW)"]) == (1, 3)
