"""The diagnostic tables, and the section of the report that shows them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.stattools import acf

from storeplan.report.blocks import Figure
from storeplan.report.page import write_page
from storeplan.report.sections.scenarios import scenario_section
from storeplan.scenarios.diagnostics import diagnose, scenario_warnings
from storeplan.scenarios.generate import make_scenarios

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TABLE = [{"hour": hour, "scale": 0.3, "shape": 1.2} for hour in range(24)]


def tables(chosen, frame):
    return diagnose(chosen, frame, make_scenarios(chosen, frame))


def blocks(chosen, frame, kind):
    section = scenario_section(chosen, frame, make_scenarios(chosen, frame))
    return [block for block in section.blocks if isinstance(block, kind)]


def test_statistics_agree_with_scipy_and_statsmodels(study, record):
    frame = record(59, "30min")
    found = tables(study("observed", "30min"), frame)
    load, row = frame["load"], found["statistics"].set_index("series").loc["load"]
    left = load - load.groupby([load.index.month, load.index.time]).transform("mean")
    assert (row["mean"], row["std"]) == pytest.approx((load.mean(), load.std(ddof=0)))
    assert row["residual_skewness"] == pytest.approx(stats.skew(left))
    assert row["residual_excess_kurtosis"] == pytest.approx(stats.kurtosis(left))
    lags = found["autocorrelation"].query("series == 'load'")
    assert lags["autocorrelation"].to_numpy() == pytest.approx(acf(load, nlags=100))
    assert row["autocorrelation_24h"] == pytest.approx(acf(load, nlags=48)[-1])
    for name in ("distribution", "residuals"):
        bins = found[name].query("series == 'solar'")
        assert bins["density"] @ (bins["high"] - bins["low"]) == pytest.approx(1)
    noon = found["profiles"].query("series == 'load' and month == 2 and hour == 12")["mean"]
    assert noon.item() == pytest.approx(load["2021-02"].between_time("12:00", "12:30").mean())


def test_the_adf_test_tells_noise_from_a_random_walk(study, record):
    frame = record(60)[[]]
    frame["noise"] = np.random.default_rng(0).standard_normal(len(frame))
    frame["walk"], frame["repeat"] = frame["noise"].cumsum(), frame.index.hour
    noise, walk, repeat = tables(study("observed"), frame)["statistics"]["adf_p_value"]
    assert noise < 0.001
    assert walk > 0.05
    assert np.isnan(repeat)


def test_calm_spells_by_hand(study):
    times = pd.date_range("2021", periods=8, freq="30min")
    frame = pd.DataFrame({"a": [0, 0, 0, 10, 0.9, 1, 10, 10], "b": [9] * 2 + [0] * 6}, times)
    members = [
        {"name": "x", "probability": 0.75},
        {"name": "y", "probability": 0.25, "use": {"a": "b"}},
    ]
    found = tables(study("given", "30min", members=members), frame)
    rows = found["statistics"].query("series == 'a'")
    assert rows["longest_calm_hours"].tolist() == [1.5, 0.75 * 1.5 + 0.25 * 3]
    assert rows["mean_calm_hours"].tolist() == pytest.approx([1, (0.75 * 2 + 0.25 * 3) / 1.75])
    spells = found["calm_spells"].query("series == 'a' and source == 'observed'")
    assert spells[["hours", "time_share"]].to_numpy().tolist() == [[0.5, 4 / 8], [1.5, 3 / 8]]


def test_a_record_of_two_years_gives_the_mean_of_their_longest_spells(study, record):
    frame = record(730, "24h")[[]].assign(wind=1.0)
    frame.iloc[10:12], frame.iloc[400:406] = 0, 0
    assert tables(study("observed", "24h"), frame)["statistics"]["longest_calm_hours"][0] == 96


def test_only_markov_loses_the_links_between_series(study, record):
    def link(method):
        pairs = tables(study(method), record(90))["correlations"]
        return pairs.query("series == 'wind' and other == 'load'")["correlation"].tolist()

    observed, drawn = link("bootstrap")
    assert observed < -0.7
    assert drawn == pytest.approx(observed, abs=0.05)
    assert link("synthetic")[1] == pytest.approx(observed, abs=0.1)
    assert abs(link("markov")[1]) < 0.05


def test_scenarios_that_are_kinder_are_warned_of(study, record):
    def said(chosen, frame):
        return str(scenario_warnings(chosen, frame, make_scenarios(chosen, frame)))

    frame = record(90)[["wind", "load"]]
    gusts = np.random.default_rng(0).integers(2, size=len(frame))
    frame["wind"] = np.where(frame.index.day <= 5, 0, gusts)
    kinder = said(study("markov"), frame)
    assert "Spells of low wind end sooner" in kinder and "links" not in kinder
    assert said(study("bootstrap", block_days=45), frame) == "[]"
    assert "The links between series are lost" in said(study("markov"), record(30))
    assert "shorter than a week" in said(study("markov"), record(3))


@pytest.mark.parametrize("days", [1, 8])
@pytest.mark.parametrize("keys", [{"method": "markov"}, {"method": "point_estimate"}])
def test_short_and_constant_records_have_a_section(study, record, tmp_path, keys, days):
    frame = record(days)[[]].assign(wind=0.0, load=0.1)
    if keys["method"] == "point_estimate" and days == 1:
        keys, frame = {**keys, "hours": TABLE}, frame[["load"]]
    made = make_scenarios(study(**keys), frame)
    assert diagnose(study(**keys), frame, made)["statistics"]["std"].eq(0).all()
    section = scenario_section(study(**keys), frame, made)
    assert "The plan rests on" in write_page(tmp_path, "t", "", [section]).read_text()


def test_a_few_measured_days_need_no_section(study, record):
    chosen = study("observed")
    assert scenario_section(chosen, record(2), make_scenarios(chosen, record(2))) is None


def test_of_many_series_only_the_largest_are_drawn(study, record):
    load = record(70)["load"]
    frame = pd.DataFrame({f"bus {k}": k * load for k in range(1, 9)})
    for figure in (figures := blocks(study("observed"), frame, Figure)):
        assert set(figure.data["series"]) == {"bus 5", "bus 6", "bus 7", "bus 8"}
    assert len(figures) == 2


def test_the_fit_counts_zeros_and_its_points_match_the_ensemble(study, record):
    chosen, frame = study("point_estimate", distribution="beta"), record(60)
    found, made = tables(chosen, frame), make_scenarios(chosen, frame)
    assert found["points"]["weight"].to_numpy() == pytest.approx(made.weights)
    zeros = found["hourly_distributions"]["zero_share"].mean()
    assert zeros == pytest.approx((frame["wind"] == 0).mean())
    bins = found["fit"].query("hour == 0")
    widths = bins["high"] - bins["low"]
    assert (widths @ bins[["density", "fitted_density"]]).tolist() == pytest.approx([1, 1])


def test_given_scenarios_draw_only_the_series_that_they_swap(study, record):
    members = [{"name": "x", "probability": 1, "use": {"wind": "solar"}}]
    (figure,) = blocks(study("given", members=members), record(10), Figure)
    assert set(figure.data["series"]) == {"wind"}
