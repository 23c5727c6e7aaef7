"""What all methods share: the axis, the seeds, and the errors."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from storeplan.errors import InputError
from storeplan.scenarios.ensemble import Ensemble
from storeplan.scenarios.generate import fresh_scenarios, make_scenarios

DRAWN = ["synthetic", "markov", "bootstrap"]
MEMBERS = [
    {"name": "a", "probability": 0.8},
    {"name": "b", "probability": 0.2, "use": {"wind": "solar", "solar": "wind"}},
]


def test_observed_is_the_record(study, record):
    made = make_scenarios(study("observed"), record(2))
    assert made.weights.tolist() == [1]
    assert np.array_equal(made.values[0], record(2))
    with pytest.raises(InputError, match="Use bootstrap or synthetic"):
        fresh_scenarios(study("observed"), record(2), 3, 1)


def test_given_swaps_series_and_resamples_by_probability(study, record):
    given, frame = study("given", members=MEMBERS), record(1)
    made = make_scenarios(given, frame)
    assert (made.names, made.weights.tolist()) == (("a", "b"), [0.8, 0.2])
    assert np.array_equal(made.values[1], frame[["solar", "wind", "load"]])
    fresh = fresh_scenarios(given, frame, 2000, 1)
    assert (fresh.values == made.values[1]).all(axis=(1, 2)).mean() == pytest.approx(0.2, abs=0.03)
    assert fresh.weights == pytest.approx(1 / 2000)


@pytest.mark.parametrize(
    ("members", "message"), [(MEMBERS[:1], "sum to 0.8"), (MEMBERS[:1] * 2, 'named "a"')]
)
def test_members_are_checked(study, members, message):
    with pytest.raises(ValidationError, match=message):
        study("given", members=members)


def test_a_misspelt_series_and_a_gap_are_named(study, record):
    frame = record(2)
    with pytest.raises(InputError, match='scenarios.markov: "wnd".*Did you mean "wind"'):
        make_scenarios(study("markov", markov="wnd"), frame)
    frame.iloc[3, 2] = np.nan
    with pytest.raises(InputError, match="series.load.*2021-01-01 03:00"):
        make_scenarios(study("markov"), frame)


@pytest.mark.parametrize("method", ["markov", "bootstrap"])
def test_a_draw_depends_only_on_the_seed_its_number_and_the_name(study, record, method):
    frame = record(60)
    few = make_scenarios(study(method, count=2), frame[["load", "wind"]])
    many = make_scenarios(study(method, count=5), frame)
    assert np.array_equal(few.values, many.values[:2][:, :, [2, 0]])
    other = make_scenarios(study(method, count=2, seed=1), frame)
    assert not np.array_equal(other.values, many.values[:2])


@pytest.mark.parametrize("method", DRAWN)
def test_streams_share_no_scenario(study, record, method):
    chosen, frame = study(method, count=4), record(120)
    batches = [make_scenarios(chosen, frame)]
    batches += [fresh_scenarios(chosen, frame, 4, stream) for stream in (1, 2)]
    wind = np.concatenate([batch.values[:, :, 0] for batch in batches])
    assert len(np.unique(wind, axis=0)) == 12
    assert np.array_equal(fresh_scenarios(chosen, frame, 2, 1).values, batches[1].values[:2])


@pytest.mark.parametrize("method", DRAWN)
@pytest.mark.parametrize(
    ("start", "days", "step", "zone", "first", "steps"),
    [
        ("2020-01-01", 366, "1h", "Europe/Berlin", "2020-01-01", 8784),
        ("2019-07-01", 800, "1h", "Europe/Berlin", "2019-12-31 23:00", 8784),
        ("2021-07-01", 400, "3h", "America/Chicago", "2021-07-01", 2920),
        ("2021-03-10 05:00", 30.5, "10min", "Europe/Berlin", "2021-03-10 05:00", 4392),
        ("2021-10-10", 35, "7h", "Asia/Kolkata", "2021-10-10", 120),
        ("2021-01-01", 730, "24h", "UTC", "2021-01-01", 365),
    ],
)
def test_a_scenario_is_at_most_a_year(study, record, method, start, days, step, zone, first, steps):
    made = make_scenarios(study(method, step, zone, count=2), record(days, step, start))
    assert made.times.equals(pd.date_range(first, periods=steps, freq=step))
    assert made.values.shape == (2, steps, 3)
    assert (made.values >= 0).all()


def test_an_ensemble_survives_its_file(study, record, tmp_path):
    made = make_scenarios(study("markov", count=2), record(3))
    made.write(tmp_path / "scenarios.nc")
    read = Ensemble.read(tmp_path / "scenarios.nc")
    assert (read.names, read.series) == (made.names, made.series)
    assert read.times.equals(made.times)
    assert np.array_equal(read.values, made.values)
