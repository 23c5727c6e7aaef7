"""The Markov chain and the month-by-hour profile."""

import numpy as np
import pandas as pd
import pytest

from storeplan.errors import InputError
from storeplan.scenarios.generate import fresh_scenarios, make_scenarios
from storeplan.study.load import load_study


def hourly(**columns):
    frame = pd.DataFrame(columns, dtype=float)
    return frame.set_axis(pd.date_range("2021-01-01", periods=len(frame), freq="h"))


def test_the_chain_has_the_measured_transition_probabilities(study):
    frame = hourly(wind=[0, 0, 0, 1, 2, 1] * 100)
    states = make_scenarios(study("markov", count=50, states=3), frame).values[:, :, 0]
    moves = pd.crosstab(states[:, :-1].ravel(), states[:, 1:].ravel(), normalize="index")
    expected = np.array([[2 / 3, 1 / 3, 0], [1 / 2, 0, 1 / 2], [0, 1, 0]])
    assert moves.to_numpy() == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("last", [1, 24])
def test_a_state_that_the_record_never_leaves_is_no_trap(study, last):
    frame = hourly(wind=[0, 1] * 100 + [9] * last)
    wind = make_scenarios(study("markov", count=400), frame).values[:, :, 0]
    assert (wind[:, -50:] == 9).mean() == pytest.approx(last / len(frame), rel=0.3)


def test_each_local_month_has_its_own_chain_and_profile(study):
    frame = hourly(wind=np.zeros(1400))
    local = frame.index + pd.Timedelta(hours=9)
    frame["wind"], frame["load"] = local.month, 100.0 * local.month + local.hour
    made = make_scenarios(study("markov", timezone="Asia/Tokyo", count=3), frame)
    assert (made.values == frame.to_numpy()).all()


@pytest.mark.parametrize("level", [0, 0.1, -3])
def test_a_constant_series_stays_constant(study, level):
    frame = hourly(wind=[level] * 100, load=[level] * 100)
    assert make_scenarios(study("markov", count=2), frame).values == pytest.approx(level)


def test_wind_keeps_its_mean_and_its_zeros(study, record):
    frame = record(120)
    wind = make_scenarios(study("markov", count=200), frame[["wind"]]).values
    assert wind.mean() == pytest.approx(frame["wind"].mean(), rel=0.03)
    assert (wind == 0).mean() == pytest.approx((frame["wind"] == 0).mean(), abs=0.01)


def test_markov_chooses_the_series(study, record):
    frame = record(30)
    values = make_scenarios(study("markov", count=1, markov=["load"]), frame).values[0]
    assert np.isin(values[:, 2], frame["load"]).all()
    assert not np.isin(values[:, 0], frame["wind"]).all()


def test_solar_is_dark_at_night_and_never_above_its_peak(study, record):
    frame = record(90)[["solar"]]
    solar = make_scenarios(study("markov", count=20), frame).values[:, :, 0]
    assert (solar[:, (frame.index.hour <= 6) | (frame.index.hour >= 18)] == 0).all()
    assert 0 <= solar.min() < solar.max() <= frame["solar"].max()


@pytest.mark.parametrize("floor", [0, 0.2])
def test_clipping_moves_neither_mean_nor_spread(study, floor):
    # So skewed that a plain normal, cut off at zero, would be over 10% too high on average.
    frame = hourly(flow=floor + np.random.default_rng(0).exponential(size=744) ** 2 / 5)
    frame["flow"] = frame["flow"].clip(upper=5)
    flow = make_scenarios(study("markov", count=500), frame).values
    assert flow.min() >= 0
    assert flow.mean() == pytest.approx(frame["flow"].mean(), rel=0.01)
    assert flow.std() == pytest.approx(frame["flow"].std(), rel=0.02)


def test_load_is_its_profile_plus_a_normal_residual(study, record):
    frame = record(31)[["load"]]
    load = make_scenarios(study("markov", count=200), frame).values[:, :, 0]
    by_hour, drawn = frame["load"].groupby(frame.index.hour), load.reshape(-1, 24)
    assert drawn.mean(axis=0) == pytest.approx(by_hour.mean().to_numpy(), abs=0.03)
    assert drawn.std(axis=0) == pytest.approx(by_hour.std(ddof=0).to_numpy(), rel=0.04)
    assert load.max() > frame["load"].max()


def test_a_seed_gives_the_draws_of_the_released_version(study):
    s = np.arange(24 * 70.0)
    columns = {
        "wind": np.sin(s / 17) ** 2,
        "solar": np.maximum(np.sin(s * np.pi / 12) - 0.1, 0) * (2 + np.sin(s / 31)),
        "load": 5 + np.sin(s / 4),
    }
    frame = pd.DataFrame(columns, pd.date_range("2021-03-01", periods=len(s), freq="h"))
    chosen = study("markov", timezone="Europe/Rome", seed=7, count=2)
    # Weighted sums of what `synthetic` drew in release 2f369ab, by scenario and series.
    planned = [2.0077015, -3.8563047, 19.1837493, -2.5905967, 10.5670201, -13.8321053]
    fresh = [3.1765744, 2.9892759, -4.3168774, -2.0297483, -13.3720121, -3.3320122]
    made = make_scenarios(chosen, frame), fresh_scenarios(chosen, frame, 2, 1)
    sums = [(np.cos(s) @ ensemble.values).ravel() for ensemble in made]
    assert np.concatenate(sums) == pytest.approx(planned + fresh, abs=1e-6)


@pytest.mark.parametrize("key", ["states: 11", "markov: [wind]"])
def test_its_keys_are_refused_under_synthetic(tmp_path, key):
    path = tmp_path / "study.yaml"
    path.write_text(f"name: old\nscenarios: {{method: synthetic, {key}}}\n")
    with pytest.raises(InputError, match="not a key of the method synthetic, but of markov"):
        load_study(path)
