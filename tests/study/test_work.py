"""The limit on the size of the work."""

import pytest

from storeplan.cli import check
from storeplan.errors import InputError
from storeplan.series.prepare import prepare_series

YEAR = "series: {demand: {values: [1, 2, 3], repeat: 2920, step: 1h}}\n"
DRAWN = YEAR + "scenarios: {method: synthetic}\n"


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (YEAR + "scenarios: {method: synthetic, count: 1e9}", "count"),
        (YEAR + "scenarios: {method: bootstrap, count: 2300}", "count"),
        (YEAR + "step: 1s", "step"),
        (f"series: {{demand: {{values: {[5] * 600}, repeat: 40000}}}}", "repeat"),
        (DRAWN + "validation: {replications: 1e9}", "replications"),
        (DRAWN + "validation: {replication_scenarios: 1e9}", "replication_scenarios"),
        (DRAWN + "validation: {scenarios: 1e9}", "scenarios"),
        (DRAWN + "alternatives: {many: {scenarios.count: 1e9}}", "count"),
        (
            DRAWN + "invest: {method: search, power_mw: 1, energy_mwh: 1, monte_carlo_draws: 1e9}",
            "monte_carlo_draws",
        ),
    ],
    ids=lambda text: text[-20:],
)
def test_too_much_is_refused_from_the_study_file_alone(refusal, text, key):
    message = refusal(text)
    assert f"{key} makes" in message
    assert "limit of 20,000,000 steps" in message


def test_too_much_is_refused_once_the_record_is_known(load):
    series = "series: {demand: {values: null, start: null, rts_gmlc: load}}\n"
    study = load(series + "scenarios: {method: bootstrap, count: 2300}")
    with pytest.raises(InputError, match="scenarios.count: .* 2,300 scenarios of 8,784 steps"):
        prepare_series(study)
    with pytest.raises(InputError, match="past the year 2261"):
        prepare_series(load("step: 24h\nseries: {demand: {repeat: 40000}}"))


def test_check_says_how_large_the_problem_is(load, tmp_path, capsys):
    load(DRAWN)
    check.run(tmp_path / "study.yaml")
    printed = capsys.readouterr().out
    assert "10 scenarios of 8,760 steps, with 2 buses, 1 line, 1 generator" in printed
    assert "Its size is 87,600 steps" in printed


def test_assets_meshes_and_minimum_times_count(refusal):
    mesh = list(range(1000))
    search = f"invest: {{method: search, power_mw: {mesh}, energy_mwh: {mesh}}}"
    assert "Use a coarser mesh" in refusal(search)
    unit = "system: {generators: [{name: g, bus: Alghero, capacity_mw: 9, marginal_cost: 9, %s}]}\n"
    assert "limit of 2,500 steps" in refusal(unit % "min_up_hours: 1e6")
    assert "1,004 buses and assets" in refusal(YEAR + unit % "count: 1000" + "step: 5min")
