"""The business case, the ageing and the operation by hour, as the page shows them."""

import pandas as pd
import pytest

from storeplan.economics.business_case import business_case
from storeplan.files.tables import write_csv
from storeplan.report.blocks import Bullets, Cards, Chart, Figure, Note, Text
from storeplan.report.sections.ageing import ageing_section
from storeplan.report.sections.alternatives import alternatives_section
from storeplan.report.sections.answer import answer_section
from storeplan.report.sections.bounds import bounds_section
from storeplan.report.sections.business_case import business_case_section
from storeplan.report.sections.dispatch import dispatch_section
from storeplan.study.schema.finance import Finance
from tests.report.sample import edit_table, judged, write_results

STORE = {"name": "battery North", "power_cost": 100, "lifetime_years": 10, "interest_rate": 0}


@pytest.fixture
def results_with(tmp_path, operated):
    def make(store=STORE, baseline=True, apart=False):
        results = write_results(tmp_path, **{"proof": "each period"} if apart else {})
        plan = operated(store, [4] + [0] * 23, {"fuel": 100.0, "exports": -50.0})
        before = operated(costs={"fuel": 200.0, "unserved": 100.0}) if baseline else None
        results.summary["business_case"], tables = business_case(plan, before, Finance(), apart)
        for name, table in tables.items():
            if table is not None:
                write_csv(tmp_path / f"{name}.csv", table)
        return judged(results)

    return make


def of_kind(section, kind):
    return [block for block in section.blocks if isinstance(block, kind)]


def test_the_figures_and_what_they_rest_on(results_with):
    section = business_case_section(results_with())
    cards = {card.label: card.value for card in of_kind(section, Cards)[0].cards}
    assert {
        "Capital cost": "$1,000",
        "Net present value": "$1,500",
        "Internal rate of return": "21.4%",
        "Payback": "4 years",
    }.items() <= cards.items()
    sources = of_kind(section, Figure)[0].data
    assert dict(sources.values) == {"Fuel": 100, "Unserved demand": 100, "Exports": 50}
    assumed = " ".join(of_kind(section, Bullets)[0].items)
    for phrase in (
        "Only 48 hours",
        "over 10 years at 0%",
        "$100 of the yearly saving is the price",
    ):
        assert phrase in assumed


@pytest.mark.parametrize(
    ("keys", "reason"),
    [({"baseline": False}, "No plan without new storage"), ({"apart": True}, "No one purchase")],
)
def test_a_missing_return_is_explained(results_with, keys, reason):
    section = business_case_section(results_with(**keys))
    assert reason in of_kind(section, Text)[0].text
    assert "Payback" not in [card.label for card in of_kind(section, Cards)[0].cards]


def test_a_store_that_exists_is_told_how_to_get_a_return(results_with):
    results = results_with({"name": "battery North", "power_mw": 1, "energy_mwh": 4})
    edit_table(results, "storage", existing=True)
    assert "sunk" in of_kind(business_case_section(results), Text)[0].text


@pytest.mark.parametrize(("years", "word"), [(5, "sooner"), (9, None), (12, None), (20, "later")])
def test_a_life_far_from_the_assumed_one_is_warned_of(results_with, years, word):
    results = results_with(STORE | {"calendar_life_years": years})
    for section in (answer_section(results), ageing_section(results)):
        titles = [note.title for note in of_kind(section, Note) if "wears out" in note.title]
        assert titles == [f"Storage wears out {word} than its cost assumed."] * bool(word)


def test_the_dispatch_shows_prices_and_each_hour_of_each_day(tmp_path):
    results = write_results(tmp_path)
    schedule = results.schedule()
    schedule = schedule.assign(
        price=0 * schedule["demand"] + [30, 50], worth=schedule["charge"] + 1
    )
    schedule.drop_encoding().to_netcdf(tmp_path / "schedule.nc")
    section = dispatch_section(results)
    traces = {trace["name"]: trace["y"] for trace in of_kind(section, Chart)[0].spec["data"]}
    assert set(traces["Price at North"]) == {30}
    assert traces["battery North, value"][:24] == [21] * 12 + [1] * 12
    heat = of_kind(section, Figure)[-1].data
    assert list(heat["hour"]) == list(range(24)) * 2
    assert list(heat["battery (MW)"]) == ([-20] * 12 + [15] * 12) * 2


def test_a_yearly_saving_does_not_pay_if_ageing_takes_it(results_with):
    headline = answer_section(results_with(STORE | {"calendar_life_years": 2})).blocks[0].text
    # Five batteries of 1,000 in ten years, against 250 a year at a mean capacity of 90%.
    assert "storage does not pay: its net present value is −$2,750." in headline


def test_a_negative_total_is_compared_in_money(tmp_path):
    results = write_results(tmp_path, objective=-2e6, lower_bound=-2.1e6, gap=0.05)
    edit_table(results, "alternatives", total_cost=[-2e6, 0], operating_cost=[-2.54e6, -0.1e6])
    edit_table(results, "bounds", objective=[1e6, 0, -2e6], lower_bound=[-9e6, -3e6, -2.1e6])
    difference = alternatives_section(results).blocks[0].figure.axes[1]
    assert [label.get_text() for label in difference.texts] == ["", "+2"]
    gap = bounds_section(results).blocks[0].figure.axes[1]
    assert gap.get_ylabel() == "Gap ($ per year)"
    assert list(gap.lines[0].get_ydata()) == [1e7, 3e6, 1e5]


def test_a_plan_that_would_flatten_the_others_is_named_and_not_drawn(tmp_path):
    results = write_results(tmp_path)
    plans = results.table("alternatives")
    today = plans.iloc[[-1]].assign(plan="today", total_cost=100 * plans["total_cost"].iloc[0])
    pd.concat([plans, today]).to_csv(results.folder / "alternatives.csv", index=False)
    figure, table = alternatives_section(results).blocks
    assert list(figure.data["plan"]) == list(plans["plan"]) and '"today"' in figure.caption
    assert list(table.frame["plan"]) == [*plans["plan"], "today"]


def test_a_solve_that_closed_at_once_is_drawn_beside_the_others(tmp_path):
    results = write_results(tmp_path)
    known = {"lower_bound": [97e6, 99e6, 99.5e6], "objective": [1e8] * 3}
    edit_table(results, "bounds", part=["a", "a", "b"], **known)
    lines = bounds_section(results).blocks[0].figure.axes[0].lines
    assert [list(line.get_ydata()) for line in lines[:2]] == [[3, 1], [0.5]]


@pytest.mark.parametrize(("count", "drawn"), [(0.0, True), (-3.0, False)])
def test_cycles_are_not_drawn_where_weights_make_a_count_negative(results_with, count, drawn):
    results = results_with(STORE | {"calendar_life_years": 10})
    cycles = results.table("cycles")
    cycles.loc[cycles["cycles_per_year"].idxmin(), "cycles_per_year"] = count
    write_csv(results.folder / "cycles.csv", cycles)
    figures = [figure.name for figure in of_kind(ageing_section(results), Figure)]
    assert ("cycle-depths" in figures) is drawn
