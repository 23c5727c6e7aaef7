"""The room model, the thermostats and the central controller."""

import numpy as np
import pandas as pd
import pytest

from storeplan.deferral.hvac import HvacFleet
from storeplan.deferral.site import ambient_from_climate
from storeplan.errors import InputError
from storeplan.study.schema.deferral import ClimateMonth

STEP = 1 / 6


def weather(seed, steps=1500):
    """Air temperature, and a flow that crosses a limit of 100 MW both ways."""
    rng = np.random.default_rng(seed)
    day = 2 * np.pi * np.arange(steps) / 144
    air_c = rng.uniform(-5, 35) + 9 * np.sin(day) + rng.normal(0, 1, steps)
    return air_c, 103 * np.sin(day / 2 + rng.uniform(0, 6)) + rng.normal(0, 2, steps)


def test_an_idle_room_decays_with_its_time_constant(hvac):
    fleet = HvacFleet.draw(hvac.model_copy(update={"room_spread": 0.0}), 0)
    run = fleet.thermostats(np.full(600, 23.0), STEP)
    expected = 23 + (fleet.first_c - 23) * np.exp(-100 * 3600 / (50 * 9200))
    assert run.room_c[-1] == pytest.approx(expected, abs=1e-5)
    assert not run.power_mw.any()


@pytest.mark.parametrize("step", [1 / 60, STEP, 1.0, 24.0])
@pytest.mark.parametrize(("air_c", "ratio"), [(0.0, 2.83), (40.0, -2.74)])
def test_heat_delivered_is_heat_lost_plus_heat_stored(hvac, step, air_c, ratio):
    fleet, steps = HvacFleet.draw(hvac, 1), round(960 / step)
    other_mw = np.random.default_rng(0).uniform(-103, 100, steps)
    run = fleet.controlled(np.full(steps, air_c), step, other_mw, 100, 80)
    rooms = np.vstack([fleet.first_c, run.room_c])
    lost_kwh = np.trapezoid(rooms - air_c, dx=step, axis=0) / fleet.resistance_c_per_kw
    stored_kwh = (rooms[-1] - rooms[0]) * fleet.capacitance_kj_per_c / 3600
    delivered_kwh = run.power_mw.sum() * step * 1000 * ratio / hvac.units_per_group
    # Rooms are sampled once a step, which blurs the loss at long steps.
    blur = 1e-4 if step <= STEP else 1e-2
    assert delivered_kwh == pytest.approx((lost_kwh + stored_kwh).sum(), rel=blur)


@pytest.mark.parametrize("seed", range(12))
def test_rooms_stay_in_the_band_whatever_the_line_asks(hvac, seed):
    air_c, other_mw = weather(seed)
    run = HvacFleet.draw(hvac, seed).controlled(
        air_c, [STEP, 1.0, 3.0][seed % 3], other_mw, 100, 80
    )
    assert run.room_c.min() >= 22 and run.room_c.max() <= 24
    assert not run.outside_band_c.any()
    assert run.power_mw.min() >= 0 and run.power_mw.max() <= 19 + 1e-9


def test_weather_beyond_the_units_is_reported_and_met_at_full_power(hvac):
    leaky = hvac.model_copy(update={"resistance_c_per_kw": 2.0, "room_spread": 0.0})
    run = HvacFleet.draw(leaky, 0).controlled(np.zeros(900), STEP, np.full(900, 200.0), 100, 80)
    assert run.outside_band_c[-1] == pytest.approx(22 - 2 * 1.9 * 2.83, abs=1e-3)
    assert run.power_mw[run.outside_band_c > 1].min() == pytest.approx(19)


def test_rooms_heated_ahead_ride_through_an_overload(hvac):
    other_mw = np.concatenate([np.zeros(300), np.full(24, 85.0), np.full(18, 100.0)])
    fleet, air_c = HvacFleet.draw(hvac, 0), np.zeros(342)
    assert fleet.thermostats(air_c, STEP).power_mw[-18:].mean() > 1
    run = fleet.controlled(air_c, STEP, other_mw, 100, 80)
    assert not run.power_mw[-18:].any()
    assert (other_mw + run.power_mw).max() <= 100


def test_export_is_absorbed_by_the_fewest_groups_with_most_leeway(hvac):
    fleet = HvacFleet.draw(hvac.model_copy(update={"room_spread": 0.0}), 0)
    run = fleet.controlled(np.array([20.0]), STEP, np.array([-101.0]), 100, 80)
    assert run.power_mw == pytest.approx([3 * 0.38])
    assert set(np.flatnonzero(run.room_c[0] > fleet.first_c)) == set(fleet.first_c.argsort()[:3])


@pytest.mark.parametrize("seed", range(6))
def test_the_controllers_do_not_read_the_future(hvac, seed):
    fleet, (air_c, other_mw), (air_2, other_2) = HvacFleet.draw(hvac, 0), weather(seed), weather(99)
    run = fleet.controlled(air_c, STEP, other_mw, 100, 80)
    for now in range(1, 1400, 97):
        futures = np.r_[air_c[:now], air_2[now:]], np.r_[other_mw[:now], other_2[now:]]
        other = fleet.controlled(futures[0], STEP, futures[1], 100, 80)
        assert np.array_equal(other.room_c[:now], run.room_c[:now])
        assert np.array_equal(other.power_mw[:now], run.power_mw[:now])
        assert not np.array_equal(other.room_c, run.room_c)


def test_groups_start_out_of_step_from_the_seed(hvac):
    first_c = HvacFleet.draw(hvac, 3).first_c
    assert np.array_equal(first_c, HvacFleet.draw(hvac, 3).first_c)
    assert not np.array_equal(first_c, HvacFleet.draw(hvac, 4).first_c)
    assert np.ptp(first_c) > 1.5


def test_a_room_too_light_to_control_is_refused(hvac):
    fleet = HvacFleet.draw(hvac.model_copy(update={"capacitance_kj_per_c": 9.2}), 0)
    with pytest.raises(InputError, match="capacitance_kj_per_c"):
        fleet.thermostats(np.zeros(3), STEP)


def test_the_built_climate_keeps_its_months_and_peaks_in_the_local_afternoon():
    means = 15 + 10 * np.sin(np.arange(12))
    rows = [
        ClimateMonth(month=m, mean_c=c, low_c=c - 4, high_c=c + 6) for m, c in enumerate(means, 1)
    ]
    local = pd.date_range("2021", "2022", freq="h", tz="Asia/Tokyo", inclusive="left")
    air_c = pd.Series(ambient_from_climate(rows[::-1], local.tz_convert(None), "Asia/Tokyo"), local)
    assert air_c.groupby(local.month).mean().to_numpy() == pytest.approx(means, abs=0.02)
    by_hour = air_c.groupby(local.hour).mean()
    assert by_hour.idxmax() == 15
    assert np.ptp(by_hour) == pytest.approx(10, abs=0.01)
