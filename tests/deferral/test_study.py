"""Stages, economics, the thesis's figures, and small studies from end to end."""

import json

import pandas as pd
import pytest
from pydantic import ValidationError

from storeplan.deferral.economics import break_even_km
from storeplan.deferral.options import size_options
from storeplan.deferral.site import Site
from storeplan.deferral.stages import stages_of
from storeplan.errors import InputError
from storeplan.outputs.comparison import compare
from storeplan.outputs.deferral import write_results
from storeplan.report.compose import write_report
from storeplan.report.deferral.verdict import verdict_section
from storeplan.results import open_results
from storeplan.series.prepare import prepare_series
from storeplan.study.load import load_study
from storeplan.study.schema.study import Study
from storeplan.workflow.catalogue import shipped_study
from storeplan.workflow.variants import sizing_keys

NO_STAGES = pd.DataFrame(
    columns=["case", "stage", "year", "peak_import_mw", "peak_export_mw", "power_mw", "energy_mwh"]
)
UPGRADE = {"line_mva": 100, "length_km": 10, "line_cost_per_mva_km": 40, "fixed_charge_rate": 0.1}
CELLS = {
    "name": "cells",
    "power_overnight_cost": 100,
    "energy_overnight_cost": 1000,
    "fixed_charge_rate": 0.1,
}


def small(**changes) -> Study:
    """A load that peaks at 100 MW for two hours a day, behind a line of 105 MW."""
    day = [50.0] * 17 + [100.0] * 2 + [50.0] * 5
    series = {"load": day * 3, "wind": [0.0] * 50 + [10.0, 30] * 4 + [0] * 14, "air": [0.0] * 72}
    deferral = {
        "load": "load",
        "base_year": 2030,
        "capacity_mw": 105,
        "upgrade": UPGRADE,
        "technologies": [CELLS],
        "ownership": "rent",
        "cases": {"growth": {"years": 3, "load_growth": 0.1}},
    }
    series = {name: {"values": values, "start": "2030-01-01"} for name, values in series.items()}
    return Study.model_validate({"name": "small", "series": series, "deferral": deferral | changes})


def run(study, folder):
    record = prepare_series(study)
    write_results(folder, study, folder, record, size_options(study, record))
    return open_results(folder), record


def test_the_thesis_costs_follow_from_its_printed_sizes_and_prices(tmp_path):
    NO_STAGES.to_csv(tmp_path / "verdict.csv")
    for name in ("instances", "instance_verdicts"):
        NO_STAGES.assign(growth="").to_csv(tmp_path / f"{name}.csv")
    study = load_study(shipped_study("deferral"))
    table = compare(study.paper, tmp_path, study.deferral)
    table = table.dropna(subset="ours").set_index("quantity")
    table_20 = table.loc[table.index.str.startswith("Table 20"), "ours"]
    assert list(table_20) == [333_300, 112_800, 186_000, 576_000, 1_242_000, 253_800, 418_500]
    assert list(table.loc[table.index.str.contains("break-even"), "ours"]) == [90, 255]
    # The thesis's one slip: 12 MW × 150,000 + 18 MWh × 170,000 is not 4,800,000.
    assert list(table.loc[table["ours"] != table["paper"], "ours"]) == [583_200, 4_860_000]


def test_a_faulty_row_of_published_figures_is_named(tmp_path):
    (tmp_path / "paper.csv").write_text(
        "quantity,paper,measure,technology\nx,1,annual_cost,cells\n"
    )
    NO_STAGES.to_csv(tmp_path / "verdict.csv")
    with pytest.raises(InputError, match="row 2: annual_cost needs power_mw"):
        compare(tmp_path / "paper.csv", tmp_path, small().deferral)


@pytest.mark.parametrize(("annual_cost", "km"), [(0, 0), (4000, 10), (4001, 15)])
def test_the_break_even_length_is_rounded_up_to_its_step(annual_cost, km):
    assert break_even_km(small().deferral.upgrade, annual_cost) == km


def test_load_grows_and_dated_blocks_add_up():
    blocks = [{"year": 2031, "wind_share": 0.5}, {"year": 2032, "load_mw": 7, "load_share": 0.2}]
    study = small(wind="wind", cases={"a": {"years": 2, "load_growth": 0.1, "additions": blocks}})
    site = Site.of(study, prepare_series(study))
    flows = [site.flow_mw(stage)[50] for stage in site.stages]
    assert flows == pytest.approx([50 - 10, 55 - 15, 60.5 + 10 + 7 - 15])
    with pytest.raises(InputError, match="dated 2031"):
        stages_of(study.deferral, 2040)


def test_the_thermostats_load_is_taken_out_of_the_measured_load(hvac):
    study = small(hvac=hvac, capacity_mw=1000)
    site = Site.of(study, prepare_series(study))
    flow_mw, hvac_run = site.controlled(site.stages[2])
    assert hvac_run.power_mw.sum() > 0
    assert hvac_run.power_mw == pytest.approx(1.21 * site.buildings.thermostats.power_mw)
    assert flow_mw == pytest.approx(1.21 * site.load_mw)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cases": {"a": {}}}, "years or additions"),
        ({"cases": {"a": {"load_growth": 0.1}}}, "need years"),
        ({"cases": {"a": {"years": 2, "additions": [{"load_mw": 1}]}}}, "its year"),
        ({"cases": {"a": {"additions": [{"wind_share": 1}]}}}, "series under wind"),
        ({"cases": {"a": {"years": 2, "load_growth": 4.2}}}, "less than 1"),
        ({"technologies": [CELLS, CELLS]}, "same name"),
        ({"battery": {"soc_min": 0.9, "soc_max": 0.3}}, "soc_min"),
    ],
)
def test_contradictions_are_refused(changes, words):
    with pytest.raises(ValidationError, match=words):
        small(**changes)


def test_series_that_cannot_be_meant_are_refused(hvac):
    for changes, words in [
        ({"load": "lode"}, "not a series"),
        ({"hvac": hvac.model_copy(update={"ambient": "load"})}, "no air temperature"),
        ({"hvac": hvac.model_copy(update={"units_per_group": 10**6})}, "more than the whole load"),
    ]:
        with pytest.raises(InputError, match=words):
            Site.of(small(**changes), prepare_series(small()))


def test_only_what_moves_a_size_reruns_the_sizing():
    keys = sizing_keys(small())
    assert keys == sizing_keys(small(upgrade=UPGRADE | {"length_km": 99}))
    assert keys == sizing_keys(small(technologies=[CELLS | {"fixed_charge_rate": 0.2}]))
    assert keys != sizing_keys(small(technologies=[CELLS | {"power_overnight_cost": 9}]))
    assert keys == sizing_keys(small(technologies=[CELLS | {"resale_share": 1}], ownership="buy"))
    assert keys != sizing_keys(small(safety_margin=0.1))


def test_a_study_worked_by_hand(tmp_path):
    # Overloads of 5, 16 and 28.1 MW for 2 h cost 1,050, 3,360 and 5,935 a year; the line, 4,000.
    results, _ = run(small(), tmp_path)
    options = results.table("options")
    assert list(options["power_mw"]) == [0, 5, 16, 28.5]
    assert list(options["energy_mwh"]) == [0, 10, 32, 56.5]
    assert list(options["foresight_energy_mwh"]) == pytest.approx([0, 10, 32, 56.2])
    assert list(options["longest_overload_hours"]) == [0, 2, 2, 2]
    assert list(options["break_even_km"]) == [0, 5, 10, 15]
    case = results.summary["deferral"]["cases"]["growth"]
    assert {key: value for key, value in case.items() if key not in ("buy", "rent")} == {
        "npv": pytest.approx(2950 / 1.07 + 640 / 1.07**2),
        "first_overloaded_year": 2031,
        "last_paying_year": 2032,
        "years_deferred": 2,
        "saving": pytest.approx(2950 + 640),
        "pays_to_the_end": False,
    }
    assert list(results.table("verdict")["saving"]) == pytest.approx([0, 2950, 640, -1935])
    steps = pd.read_parquet(tmp_path / "operation.parquet")
    assert list(steps["stage"].unique()) == ["2032", "2033"]
    assert steps["flow_mw"].max() == pytest.approx(105)


def test_the_remedy_that_is_recommended_is_the_one_that_is_operated(tmp_path, hvac):
    dear = hvac.model_copy(update={"control_cost": 1e6, "units_per_group": 10})
    results, _ = run(small(hvac=dear), tmp_path)
    operated = pd.DataFrame(results.summary["deferral"]["operated"])
    chosen = results.table("verdict").tail(2)
    assert not operated["hvac_control"].any()
    assert list(operated["energy_mwh"]) == list(chosen["energy_mwh"])


@pytest.mark.parametrize(
    ("upgrade", "message"),
    [
        ({"line_mva": 2}, "2031. The flow reaches 110 MW.*Raise line_mva to at least 5\\."),
        ({"station_mva": 2}, "Raise station_mva to at least 5"),
        ({"line_mva": 20, "length_km": 50}, "2033.*Raise line_mva to at least 28.1"),
    ],
)
def test_an_upgrade_that_leaves_the_overload_is_refused(tmp_path, upgrade, message):
    with pytest.raises(InputError, match=message):
        run(small(upgrade=UPGRADE | upgrade), tmp_path)


def test_an_upgrade_may_be_outgrown_after_the_verdict(tmp_path):
    results, _ = run(small(upgrade=UPGRADE | {"line_mva": 20, "length_km": 1}), tmp_path)
    assert "outgrows the upgrade too in 2033" in verdict_section(results).blocks[0].text


def test_the_report_opens_with_the_verdict_and_owns_up(tmp_path, hvac):
    leaky = hvac.model_copy(update={"resistance_c_per_kw": 2.0, "units_per_group": 10})
    cases = {"<b>$x$": {"additions": [{"load_mw": mw} for mw in (1, 8, 500)]}}
    upgrade, battery = UPGRADE | {"line_mva": 500, "length_km": 2}, {"smoothing_minutes": 120}
    study = small(wind="wind", hvac=leaky, cases=cases, battery=battery, upgrade=upgrade)
    results, record = run(study, tmp_path)
    page = write_report(tmp_path, record).read_text(encoding="utf-8")
    assert "&lt;b&gt;$x$: deferral pays with load +8 MW; the upgrade is the better choice" in page
    assert "<b>$x$" not in page
    for words in ("no battery will do", "exceeds the units", "shorter than a year", "can smooth"):
        assert words in page
    assert json.loads((tmp_path / "summary.json").read_text())["format"] == 1
    assert results.study == study


def test_a_line_that_is_never_overloaded_needs_nothing(tmp_path):
    _, record = run(small(capacity_mw=500), tmp_path)
    page = write_report(tmp_path, record).read_text(encoding="utf-8")
    assert "not overloaded up to 2033" in page and "No battery is needed" in page
