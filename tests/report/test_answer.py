"""The first screen says what was found, and claims no more than was proven."""

import pytest

from storeplan.report.blocks import Bullets, Cards, Note, Text
from storeplan.report.sections.answer import answer_section
from tests.report.sample import edit_table, write_results


def words(results):
    parts = []
    for block in answer_section(results).blocks:
        match block:
            case Text():
                parts.append(block.text)
            case Bullets():
                parts += block.items
            case Note():
                parts += [block.title, block.text]
            case Cards():
                parts += [f"{card.label}: {card.value}, {card.detail}" for card in block.cards]
    return " ".join(parts)


def test_a_proven_plan(tmp_path):
    text = words(write_results(tmp_path))
    assert text.startswith(
        "Build 20 MW / 240 MWh of battery at North. That saves $2 million a year"
    )
    for phrase in (
        "link (+100 MW)",
        "Saving: 20%, against $10 million",
        "Curtailed energy: 720 MWh, against 1,200 MWh",
        "Gap: 0.005%, proven optimal",
        "48 hours",
        "wind from meter.csv",
    ):
        assert phrase in text


@pytest.mark.parametrize(
    ("invest", "phrase"),
    [
        ({"status": "time_limit", "gap": 0.25, "lower_bound": 6e6}, "less than $6 million"),
        ({"status": "heuristic", "gap": 0.25, "lower_bound": 6e6}, "a gap of 25%"),
        ({"status": "heuristic", "gap": None, "lower_bound": None}, "no lower bound"),
        ({"method": "fixed"}, "Priced, not optimised"),
        ({"method": "monthly", "gap": None, "lower_bound": None}, "combination proves nothing"),
        ({"method": "monthly", "status": "heuristic"}, "own gaps run from 0% to 3%"),
    ],
)
def test_nothing_else_is_called_optimal(tmp_path, invest, phrase):
    text = words(write_results(tmp_path, **invest))
    assert phrase in text
    assert "optimal" not in text.lower().replace("not proven optimal", "")


def test_no_storage_is_an_answer(tmp_path):
    results = write_results(tmp_path)
    edit_table(results, "storage", power_mw=1e-9, energy_mwh=0.0, break_even_share=[0.4, 0.62])
    text = words(results)
    assert text.startswith("Build no storage. The system costs $8 million a year.")
    assert "battery at South" in text and "62%" in text and "Saving" not in text


def test_a_plan_dearer_than_no_storage_says_so(tmp_path):
    results = write_results(tmp_path, method="monthly")
    results.summary["baseline"]["total_cost"] = 7.5e6
    text = words(results)
    assert "$500,000 a year more than building no storage" in text
    assert "sav" not in text.lower()


def test_a_mean_that_leaves_demand_unserved_is_warned_of(tmp_path):
    results = write_results(tmp_path, method="monthly", route="mean", gap=None, lower_bound=None)
    results.summary["costs"]["unserved"] = 0.0
    assert "too small" not in words(results)
    results.summary["costs"]["unserved"] = 2e6
    assert "Unserved demand costs it $2 million a year" in words(results)
