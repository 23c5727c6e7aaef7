"""Synthetic years, against made-up records with a known structure."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from storeplan.scenarios.generate import make_scenarios
from storeplan.series.record import PRICE_UNITS

ZONE = "Europe/Berlin"


def weather(days, step="1h", start="2021-01-04", farms=2):
    """Farms in one region, solar on the sun's clock, and an office on the local one."""
    times = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=days), freq=step)[:-1]
    local = times.tz_localize("UTC").tz_convert(ZONE)
    memory = np.exp(-pd.Timedelta(step) / pd.Timedelta(hours=30))
    noise = np.random.default_rng(2).standard_normal((farms + 3, len(times)))
    shared, clouds, busy, *own = lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)
    winter = np.cos(2 * np.pi * times.day_of_year.to_numpy() / 365)
    hour = (times.hour + times.minute / 60).to_numpy()
    sun = np.maximum(-np.cos(hour * np.pi / 12) - 0.3 * winter - 0.01, 0)
    working = (local.day_of_week < 5) & (local.hour >= 8) & (local.hour < 17)
    columns = {
        f"farm {k}": np.clip(0.35 + 0.15 * winter + 0.3 * shared + 0.2 * gusts, 0, 1) ** 2
        for k, gusts in enumerate(own)
    }
    columns["roof"] = sun * np.clip(0.6 + 0.25 * clouds, 0.05, 1)
    columns["office"] = 5 + 3 * working + 0.5 * winter + 0.2 * busy + 0.1 * shared
    return pd.DataFrame(columns, times)


def drawn(study, frame, step="1h", count=10):
    made = make_scenarios(study("synthetic", step, ZONE, count=count), frame)
    return [pd.DataFrame(values, made.times, frame.columns) for values in made.values]


def ratio(measure, years, frame):
    return np.mean([measure(year) for year in years], axis=0) / np.asarray(measure(frame))


def swing(frame):
    return (frame.resample("D").max() - frame.resample("D").min()).mean()


def weekend_share(frame):
    return frame["office"][frame.index.day_of_week >= 5].mean() / frame["office"].mean()


@pytest.mark.parametrize(("days", "step"), [(365, "1h"), (120, "3h"), (28, "10min"), (9, "1h")])
def test_ramps_swings_weekdays_and_links_are_kept(study, days, step):
    frame = weather(days, step)
    years = drawn(study, frame, step)
    assert ratio(lambda f: f.diff().abs().mean(), years, frame) == pytest.approx(1, abs=0.1)
    assert ratio(swing, years, frame) == pytest.approx(1, abs=0.15)
    assert ratio(weekend_share, years, frame) == pytest.approx(1, abs=0.02)
    links = np.mean([year.corr() for year in years], axis=0)
    assert links == pytest.approx(frame.corr().to_numpy(), abs=0.1)
    assert np.mean([year["farm 0"].corr(frame["farm 0"]) for year in years]) < 0.7


def test_a_year_has_the_measured_values_seasons_nights_and_office_hours(study):
    frame = weather(365)
    years = drawn(study, frame, count=3)
    dark = frame["roof"].groupby([frame.index.month, frame.index.hour]).transform("max") == 0
    for year in years:
        assert np.array_equal(np.sort(year, axis=0), np.sort(frame, axis=0))
        assert (year["roof"][dark] == 0).all()
        assert (year["office"] - frame["office"]).abs().max() < 1.5
    assert ratio(lambda f: f.groupby(f.index.quarter).mean(), years, frame) == pytest.approx(1, 0.2)


def test_a_long_calm_is_kept_but_moves(study):
    frame = weather(365)[["farm 0"]]
    frame.iloc[4000:4200] *= 0.05

    def longest_calm(year):
        windy = year["farm 0"] > 0.1
        spells = windy.cumsum()[~windy]
        return spells.value_counts().max(), spells[spells == spells.mode()[0]].index[0]

    lengths, starts = zip(*map(longest_calm, drawn(study, frame)), strict=True)
    assert np.mean(lengths) == pytest.approx(longest_calm(frame)[0], rel=0.25)
    assert len(set(starts)) > 5


@pytest.mark.parametrize(("hours", "level"), [(2, 0), (100, 0), (3, 30)])
def test_a_trip_or_a_rare_peak_stays_whole(study, hours, level):
    frame = weather(120)[["office"]]
    frame.iloc[500 : 500 + hours] = level
    (year,) = drawn(study, frame, count=1)
    assert (year == level).equals(frame == level)
    assert (year != frame).mean(axis=None) > 0.9


def test_an_import_price_never_falls_below_the_export_price(study):
    spot = 100 * weather(60)["farm 0"]
    frame = pd.DataFrame({"buy": spot + 1 + 40 * (spot.index.hour > 15), "sell": spot})
    frame.attrs = {PRICE_UNITS: dict.fromkeys(frame, "EUR/MWh")}
    (year,) = drawn(study, frame, count=1)
    assert (year["buy"] - year["sell"]).min() == pytest.approx(1)
    assert year["buy"].mean() == pytest.approx(frame["buy"].mean(), rel=0.05)


def test_a_draw_depends_on_neither_the_count_nor_the_order_of_the_series(study):
    frame = weather(40)
    few, many = drawn(study, frame.iloc[:, ::-1], count=2), drawn(study, frame, count=3)
    assert few[1][frame.columns].equals(many[1])


def test_names_and_units_have_no_bearing(study):
    wind = weather(28)["farm 0"]
    (year,) = drawn(study, pd.DataFrame({"wind": wind, "a": wind, "kW": 1000 * wind}), count=1)
    assert year["a"].equals(year["wind"])
    assert year["kW"].corr(year["wind"]) > 0.999


def test_a_hundred_series_on_four_weeks_keep_their_links(study):
    frame = weather(28, farms=98)
    error = np.mean([year.corr() for year in drawn(study, frame, count=4)], axis=0) - frame.corr()
    assert np.quantile(error.abs(), 0.99) < 0.1


def test_schedules_stay_as_measured(study):
    frame = weather(200)[[]]
    local = frame.index.tz_localize("UTC").tz_convert(ZONE)
    peak = (local.day_of_week < 5) & (local.hour >= 17)
    frame["tariff"] = np.where(peak, 200 + 100 * (local.month >= 6), 80.0)
    frame["fuel"], frame["flat"] = 20.0 + local.month % 5, -3.0
    frame["available"] = 1.0 * ~local.day_of_year.isin(range(100, 104))
    assert drawn(study, frame, count=1)[0].equals(frame)


@pytest.mark.parametrize("start", ["2020-12-31 23:00", "2020-07-01"])
def test_measured_years_take_turns_and_keep_their_weekdays(study, start):
    frame = weather(730, start=start)[["office"]]
    frame["office"] *= np.where(np.arange(len(frame)) < 8760, 1, 1.1)
    years = drawn(study, frame, count=2)
    assert np.mean(years) == pytest.approx(frame["office"].mean(), rel=0.002)
    assert ratio(weekend_share, years, frame) == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("hours", [1, 2, 25, 49, 170, 337])
def test_any_length_of_record_can_be_drawn(study, hours):
    frame = weather(20, start="2021-03-27 05:00").iloc[:hours]
    (year,) = drawn(study, frame, count=1)
    assert np.array_equal(np.sort(year, axis=0), np.sort(frame, axis=0))
