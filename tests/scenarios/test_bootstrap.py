"""The block bootstrap, on records whose value is the number of the step."""

import numpy as np
import pandas as pd
import pytest

from storeplan.errors import InputError
from storeplan.scenarios.generate import make_scenarios


def numbered(days, step="1h", start="2021-01-01"):
    steps = int(pd.Timedelta(days=days) / pd.Timedelta(step))
    times = pd.date_range(start, periods=steps, freq=step)
    return pd.DataFrame({"a": np.arange(steps), "b": -np.arange(steps)}, index=times)


def test_blocks_are_whole_and_shared_by_all_series(study):
    values = make_scenarios(study("bootstrap", count=5, block_days=10), numbered(365)).values
    assert np.array_equal(values[:, :, 0], -values[:, :, 1])
    phases = set()
    for source in values[:, 30 * 24 : -30 * 24, 0]:
        seams = np.flatnonzero(np.diff(source) != 1)
        assert len(seams) > 20
        assert (np.diff(seams) % 240 == 0).all()
        phases.add(seams[0] % 240)
    assert len(phases) > 1


@pytest.mark.parametrize("step", ["1h", "30min"])
def test_blocks_keep_the_season_and_local_time_and_use_every_year(study, step):
    frame, zone = numbered(1096, step, "2019-01-01 06:00"), "America/Chicago"
    made = make_scenarios(study("bootstrap", step, zone, count=4, window_days=10), frame)
    local = frame.index.tz_localize("UTC").tz_convert(zone)
    source = local[made.values[:, :, 0].astype(int).ravel()]
    target = local[np.tile(np.arange(len(made.times)), 4)]
    assert set(source.year) == {2019, 2020, 2021}
    assert (source.hour == target.hour)[target.hour != 2].all()  # one 02:00 a year does not exist
    assert (source.day_of_week == target.day_of_week).all()
    apart = np.abs(source.day_of_year - target.day_of_year).to_numpy()
    assert 5 < np.minimum(apart, 365 - apart)[target.month.isin(range(2, 12))].max() <= 11


def test_the_first_and_last_days_are_drawn_as_often_as_any(study):
    made = make_scenarios(study("bootstrap", "24h", count=1500), numbered(45, "24h"))
    assert np.bincount(made.values[:, :, 0].astype(int).ravel()) / 1500 == pytest.approx(1, abs=0.1)


def test_a_record_that_ends_within_a_day_keeps_the_time_of_day(study):
    made = make_scenarios(study("bootstrap", count=30, block_days=1), numbered(3.25))
    assert (made.values[:, :, 0] % 24 == np.arange(78) % 24).all()


@pytest.mark.parametrize(("days", "block", "window"), [(7, 1, 15), (10, 2, 15), (60, 2, 3)])
def test_without_room_for_weeks_a_weekend_stays_a_weekend(study, days, block, window):
    frame = numbered(days)
    made = make_scenarios(study("bootstrap", block_days=block, window_days=window), frame)
    source, weekend = made.values[:, :, 0].astype(int), frame.index.day_of_week >= 5
    assert (weekend[source] == weekend).all()
    assert len(np.unique(source, axis=0)) > 5


def test_settings_that_could_only_copy_the_record_are_refused(study):
    with pytest.raises(InputError, match="Set block_days to 10 or less"):
        make_scenarios(study("bootstrap"), numbered(20))
    with pytest.raises(InputError, match="window_days"):
        make_scenarios(study("bootstrap", window_days=6), numbered(365))
