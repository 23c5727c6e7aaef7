"""Each measured calendar year as a scenario."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import storeplan
from storeplan.errors import InputError
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.study.calendar import wall_clock
from storeplan.study.schema.study import Study

TARIFF = {
    "energy": [
        {"name": "peak", "import_rate": 200, "days": ["weekdays"], "hours": ["8-20"]},
        {"name": "rest", "import_rate": 100},
    ]
}


def study_of(values, start, step="1h", connections=(), **keys):
    series = {"values": list(values), "start": start, "timezone": "UTC", "clean": False}
    units = [
        {"name": "base", "bus": "a", "capacity_mw": 10, "marginal_cost": 10},
        {"name": "peak", "bus": "a", "marginal_cost": 100, "expansion_cost": 1000},
    ]
    system = {
        "buses": [{"name": "a"}],
        "loads": [{"name": "load", "bus": "a", "series": "load"}],
        "generators": units,
        "connections": connections,
    }
    return Study.model_validate(
        {"name": "x", "step": step, "series": {"load": series}, "system": system}
        | {"scenarios": {"method": "years"}, **keys}
    )


def measured_at(start, end, **keys):
    """The ensemble of a series that counts the hours, and the local time of each of its values."""
    times = pd.date_range(start, end, freq="h", inclusive="left")
    study = study_of(range(len(times)), start, **keys)
    record = prepare_series(study)
    ensemble = make_scenarios(study, record.frame)
    rows = ensemble.values[:, :, 0].astype(int)
    return ensemble, [wall_clock(times[row], study.timezone) for row in rows], record.warnings


def test_years_keep_their_dates_and_part_years_are_left_out():
    ensemble, sources, warnings = measured_at("2019-07-01", "2022-01-01")
    assert ensemble.names == ("2020", "2021") and list(ensemble.weights) == [0.5, 0.5]
    assert ensemble.times.equals(pd.date_range("2021", periods=8760, freq="h"))
    for name, source in zip(ensemble.names, sources, strict=True):
        assert set(source.year) == {int(name)}
        assert list(source.strftime("%m%d%H")) == list(ensemble.times.strftime("%m%d%H"))
    assert "leaves out 184 days of 2019" in str(warnings)


def test_a_lone_leap_year_is_whole_and_a_part_of_a_year_is_refused():
    assert len(measured_at("2020-01-01", "2021-01-01")[0].times) == 8784
    with pytest.raises(InputError, match="whole calendar year.*2020-03-01 to 2021-09-01"):
        measured_at("2020-03-01", "2021-09-01")


def test_a_file_on_another_clock_loses_no_year():
    ensemble, sources, warnings = measured_at("2021-01-01", "2023-01-01", timezone="Asia/Tokyo")
    assert ensemble.names == ("2021", "2022") and not warnings
    assert list(sources[0][:10].strftime("%d %H"))[-2:] == ["02 08", "01 09"]


def test_under_a_tariff_years_keep_their_weekdays_and_local_hours():
    grid = [{"name": "grid", "bus": "a", "import_mw": 10, "tariff": TARIFF}]
    ensemble, sources, _ = measured_at(
        "2018-12-31 23:00", "2022-12-31 23:00", timezone="Europe/Berlin", connections=grid
    )
    local = wall_clock(ensemble.times, "Europe/Berlin")
    awake = local.hour > 3  # the hour that summer time skips has no counterpart
    assert len(sources) == 4
    for name, source in zip(ensemble.names, sources, strict=True):
        assert set(source.year) == {int(name)}
        assert list(source[awake].strftime("%a%H")) == list(local[awake].strftime("%a%H"))
        assert np.abs(source.day_of_year - local.day_of_year)[72:-72].max() <= 3


def test_the_plan_covers_the_worst_year_and_pays_the_mean():
    days = pd.date_range("2019-01-01", "2021-12-31")
    demand = days.year.map({2019: 8.0, 2020: 16.0, 2021: 13.0})
    plan = storeplan.plan(study_of(demand, "2019-01-01", step="24h"), threads=1)
    hourly = (8 * 10 + (10 * 10 + 6 * 100) + (10 * 10 + 3 * 100)) / 3
    assert plan.objective == approx(6 * 1000 + 8760 * hourly, rel=1e-6)
