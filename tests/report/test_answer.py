"""The first screen says what was found, and claims no more than was proven."""

from dataclasses import replace

import pytest

from storeplan.files.tables import write_csv
from storeplan.report.blocks import Bullets, Cards, Note, Text
from storeplan.report.digest import answer_text
from storeplan.report.sections.answer import answer_section
from storeplan.report.sections.costs import costs_section
from storeplan.report.stack import read_stacks
from storeplan.study.schema.requirements import Reserves
from tests.report.sample import edit_table, judged, write_results


def words(results):
    parts = []
    for block in answer_section(judged(results)).blocks:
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
        "1 new line: link (100 MW)",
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
    edit_table(results, "alternatives", total_cost=[8e6, 7.5e6], lower_bound=7e6)
    text = words(results)
    assert "$500,000 a year more than building no storage" in text
    assert "sav" not in text.lower()


def test_a_mean_that_leaves_demand_unserved_is_warned_of(tmp_path):
    results = write_results(tmp_path, method="monthly", route="mean", gap=None, lower_bound=None)
    results.summary["costs"]["unserved"] = 0.0
    assert "too small" not in words(results)
    results.summary["costs"]["unserved"], results.summary["dispatch"]["unserved_mwh"] = 2e6, 1.1
    assert "too small for its hardest hours. It leaves 1.1 MWh unserved" in words(results)


def lead(results):
    """The headline, without its last sentence on the line that the sample builds."""
    text, rest = answer_section(judged(results)).blocks[0].text.rsplit(" The plan also adds ", 1)
    assert rest == "100 MW of capacity on 1 line. The yearly figures are scaled up from 48 hours."
    return text


def with_alternative(results, changes, **row):
    plans = results.table("alternatives")
    other = {"plan": "other", "role": "alternative", "storage_mw": 5, "storage_mwh": 10}
    plans.loc[2] = dict(plans.loc[0]) | other | {"proof": "given"} | row
    write_csv(results.folder / "alternatives.csv", plans)
    return replace(
        results, study=results.study.model_copy(update={"alternatives": {"other": changes}})
    )


def test_the_report_opens_with_the_baseline_if_that_is_cheapest(tmp_path):
    results = write_results(tmp_path, method="monthly")
    assert lead(results).endswith("so storage pays.")
    edit_table(results, "alternatives", total_cost=[8e6, 7.5e6], lower_bound=7e6)
    assert lead(results).startswith(
        "The cheapest plan that was priced builds no storage, and costs $7.5 million a year. "
        "Storage does not pay"
    )


@pytest.mark.parametrize(
    ("bound", "ending"),
    [
        (8.1e6, "so storage pays."),
        (7.9e6, "save up to $2.1 million a year too, so that does not prove that storage pays."),
        (None, "is not proven least, so that is no proof that it pays."),
    ],
)
def test_the_baselines_bound_proves_a_saving_whatever_the_plans_own_gap(tmp_path, bound, ending):
    results = write_results(tmp_path, status="time_limit", lower_bound=4e6, gap=0.5)
    edit_table(results, "alternatives", lower_bound=[4e6, bound])
    assert lead(results).endswith(ending)


def test_the_report_opens_with_an_alternative_if_that_is_cheapest(tmp_path):
    results = with_alternative(write_results(tmp_path), {"invest": {}}, total_cost=7e6)
    assert lead(results).startswith(
        'The cheapest plan that was priced is the alternative "other". It builds 5 MW / 10 MWh of '
        "storage, and costs $7 million a year. That saves $3 million a year"
    )


def test_storage_gets_no_credit_for_a_better_method(tmp_path):
    results = write_results(tmp_path, method="monthly")
    edit_table(results, "alternatives", lower_bound=6e6)
    results = with_alternative(results, {"invest.combine": "improve"}, total_cost=7e6)
    assert lead(results).split(" The rest")[0].endswith("does not prove that storage pays.")
    edit_table(results, "alternatives", lower_bound=None)
    assert lead(results).split(" The rest")[0].endswith("and costs $7 million a year.")


def test_stored_warnings_stand_in_the_answer_and_in_the_terminal(tmp_path):
    results = write_results(tmp_path)
    results.summary["warnings"] = [{"key": f"series.s{n}", "text": "it is odd."} for n in range(7)]
    assert "series.s6: it is odd." in words(results)
    digest = answer_text(answer_section(judged(results)))
    assert "Warning: series.s0: it is odd.\n" in digest and "2 more warnings" in digest


@pytest.mark.parametrize(
    ("changes", "proof"),
    [({"system.storage.battery.energy_cost": 1}, "study"), ({"invest": {}}, "each period")],
)
def test_an_alternative_on_other_premises_is_no_rival(tmp_path, changes, proof):
    results = with_alternative(write_results(tmp_path), changes, total_cost=7e6, proof=proof)
    assert lead(results).startswith("Build 20 MW")
    assert '"other" costs $7 million a year, but it rests on other prices' in words(results)


def test_months_kept_apart_credit_no_saving_to_their_largest_sizes(tmp_path):
    saved, sizes = lead(write_results(tmp_path, method="monthly", proof="each period")).split("No ")
    assert "saves $2 million" in saved and "MW" not in saved
    assert sizes.startswith("one size was operated") and "20 MW" in sizes and "sav" not in sizes


@pytest.mark.parametrize(
    ("total", "phrases"),
    [
        (-2e6, ("Annual income: $2 million", "earn more than $2.001 million: a gap of 0.05%")),
        (-100, ("Annual income: $100", "Gap: $1,000,")),
        (500, ("costs $500 a year, and no plan can earn more than $500: a gap of $1,000",)),
    ],
)
def test_a_total_that_is_negative_or_near_zero(tmp_path, total, phrases):
    results = write_results(
        tmp_path, objective=total, lower_bound=total - 1000, gap=1000 / abs(total)
    )
    results.summary["dispatch"]["total_cost"] = total
    edit_table(results, "alternatives", total_cost=[total, 0], lower_bound=[total - 1000, 0])
    results.summary["costs"] = {"storage": 1e6, "imports": 3e6, "exports": total - 4e6}
    text = words(results)
    assert all(phrase in text for phrase in phrases) and "−" not in text
    costs = costs_section(results).blocks[-1].frame
    assert list(costs["kind"][:3]) == ["Storage", "Imports", "Exports"]
    assert list(costs["share"][:3]) == [0.25, 0.75, 1]


def test_a_speck_of_a_store_is_counted_but_not_shown(tmp_path):
    results = write_results(tmp_path)
    edit_table(results, "storage", power_mw=[20, 0.01], energy_mwh=[240, 0.02])
    assert "of battery at North." in lead(results)
    assert "Too small to show: 1 store of 10 kW / 20 kWh" in words(results)
    edit_table(results, "storage", power_mw=[0.01, 20], energy_mwh=[0.02, 240])
    assert read_stacks(results, expected=False)[0].levels_mwh.empty  # only the speck is operated
    # In a system of kilowatts, the same store is the answer.
    edit_table(results, "storage", power_mw=[0, 0.01], energy_mwh=[0, 0.02])
    results.summary["dispatch"]["demand_mwh"] = 0.5
    assert lead(results).startswith("Build 10 kW / 20 kWh")


@pytest.mark.parametrize(
    ("hours", "mwh", "warned"), [(0, 10, True), (0, 240, False), (0.25, 10, False)]
)
def test_a_short_store_whose_reserve_need_not_last_is_doubted(tmp_path, hours, mwh, warned):
    results = write_results(tmp_path)
    edit_table(results, "storage", energy_mwh=[mwh, 0])
    reserves = Reserves(up_share=0.1, sustain_hours=hours)
    system = results.study.system.model_copy(update={"reserves": reserves})
    results = replace(results, study=results.study.model_copy(update={"system": system}))
    assert ("reserve is not backed by energy" in words(results)) == warned
