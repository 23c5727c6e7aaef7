"""The study's clock, step and period where they are left out, and series that are moved."""

import numpy as np
import pandas as pd
import pytest

from storeplan.errors import InputError
from storeplan.series.all_warnings import data_warnings
from storeplan.series.load import with_meter_step
from storeplan.series.prepare import prepare_series
from storeplan.study.calendar import wall_clock
from storeplan.study.checks.sections import study_mistakes
from storeplan.study.overrides import override
from storeplan.study.schema.study import Study
from storeplan.workflow.variants import slice_of

BERLIN = "Europe/Berlin"
DAY = list(range(24))
REST = {"name": "rest", "import_rate": 100}
HOURS, WEEKDAYS, SUMMER = (
    {"energy": [{"name": "peak", "import_rate": 200, key: [times]}, REST]}
    for key, times in (("hours", "9-17"), ("days", "weekdays"), ("months", "jun-sep"))
)
QUARTERS = {"demand_minutes": 15, "demand": [{"name": "peak", "rate": 9000}]}


def site(load, tariff=None, sun=None, spare=None, **keys):
    series = {"load": load, "sun": sun, "spare": spare}
    system = {
        "buses": [{"name": "a"}],
        "loads": [{"name": "works", "bus": "a", "series": "load"}],
        "renewables": [{"name": "pv", "bus": "a", "series": "sun"}] if sun else [],
        "connections": [{"name": "grid", "bus": "a", "import_price": 90, "tariff": tariff}],
    }
    return Study(name="s", series={k: v for k, v in series.items() if v}, system=system, **keys)


def frame_of(study):
    """As the workflow prepares it, from a slice without the system. It is on the local clock."""
    frame = prepare_series(Study.model_validate_json(slice_of(study, "series"))).frame
    return frame.set_axis(wall_clock(frame.index, study.timezone))


def days(count, start="2023-01-01", **keys):
    return {"values": DAY, "repeat": count, "start": start, **keys}


@pytest.fixture
def meter(tmp_path):
    def meter(step="1h", zone=None, name="meter"):
        times = pd.date_range("2023-01-02", "2023-01-04", freq=step, tz=zone, inclusive="left")
        pd.Series(1.0, times.rename("time"), name="MW").to_csv(tmp_path / f"{name}.csv")
        return {"file": tmp_path / f"{name}.csv"}

    return meter


@pytest.mark.parametrize("zone", ["UTC+1", "GMT+01:00", "CET", BERLIN])
def test_a_zone_is_named_as_for_a_series(zone):
    study = site(days(1), HOURS, timezone=zone)
    assert not study_mistakes(study)
    assert prepare_series(study).frame.index[0] == pd.Timestamp("2022-12-31 23:00")


def test_the_clock_is_the_one_that_used_series_name_and_a_tariff_refuses_two():
    local, utc = days(2, timezone=BERLIN), days(2, timezone="UTC")
    assert site(local, HOURS, spare=utc).timezone == BERLIN
    assert override(site(local), {"series.load.timezone": "Asia/Tokyo"}).timezone == "Asia/Tokyo"
    assert not study_mistakes(site(local, sun=utc))
    assert not study_mistakes(site(local, HOURS, sun=utc, timezone=BERLIN))
    assert [m.address for m in study_mistakes(site(local, HOURS, sun=utc))] == [("timezone",)]


def test_utc_is_not_assumed_beside_a_file_on_another_clock(meter):
    east = meter(zone="Australia/Brisbane")
    assert len(frame_of(site(east))) == len(frame_of(site(east, HOURS, timezone="UTC"))) == 48
    for study in (site(east, HOURS), site(east, sun=meter(name="sun"))):
        with pytest.raises(InputError, match="timezone: .* series.load is on UTC[+]10"):
            frame_of(study)


@pytest.mark.parametrize(
    "load",
    [
        days(365),
        days(365, "2023-07-01"),
        {"values": DAY, "repeat": 365},
        {"values": DAY[::2], "step": "2h", "repeat": 365},
    ],
)
def test_a_repeated_day_keeps_the_local_hours(load):
    frame = frame_of(site(load, timezone=BERLIN))
    assert len(frame) == 8760
    assert (frame.load == frame.index.hour - frame.index.hour % (24 // len(load["values"]))).all()


def test_an_undated_repeated_day_begins_at_midnight_beside_a_series_that_does_not():
    frame = frame_of(site({"values": DAY, "repeat": 3}, sun=days(3, "2023-01-01 13:00")))
    assert (frame.load == frame.index.hour).all() and len(frame) == 72


@pytest.mark.parametrize(
    ("start", "end", "year", "hours"),
    [
        ("2023-01-01", "2024-01-01", 2024, 8784),
        ("2020-01-01", "2021-01-01", 2017, 8760),
        ("2023-03-01", "2023-07-01", 2025, 122 * 24 - 1),
        ("2023-01-02", "2023-01-04", 2025, 48),
    ],
)
def test_a_moved_series_keeps_weekdays_and_hours_and_nearly_its_dates(start, end, year, hours):
    own = pd.date_range(start, end, freq="h", tz=BERLIN, inclusive="left")
    values = 10_000 * own.day_of_year + 100 * own.day_of_week + own.hour
    load = {"values": list(values), "start": start, "year": year}
    frame = frame_of(site(load, WEEKDAYS, timezone=BERLIN))
    day, weekday, hour = frame.load // 10_000, frame.load // 100 % 100, frame.load % 100
    assert (len(frame), frame.index[0].year) == (hours, year)
    assert (weekday == frame.index.day_of_week).all()
    assert (hour != frame.index.hour).sum() <= 1  # the hour that the old year's clocks skip
    apart = np.abs(day - frame.index.day_of_year)
    assert np.minimum(apart, 365 - apart).max() <= 7


@pytest.mark.parametrize(
    ("load", "keys", "hours"),
    [
        (days(364), {}, 364 * 24),
        (days(370), {}, 8760),
        (days(900, "2023-03-01"), {"timezone": BERLIN}, 8784 + 8760),
        (days(400), {"period": {"end": "2024-02-01"}}, 396 * 24),
        (days(20), {"sun": days(11)}, 11 * 24),
        (days(200), {"sun": days(1500, "2021-01-01")}, 200 * 24),
        ({"values": DAY, "repeat": 366}, {}, 8784),
        ({"values": DAY}, {"tariff": HOURS}, 24),
        ({"values": DAY}, {"tariff": WEEKDAYS}, 8760),
        ({"constant": 1}, {"tariff": HOURS}, 24),
        ({"constant": 1}, {"adequacy": {}}, 8760),
        ({"constant": 1}, {"tariff": SUMMER, "period": {"start": "2024-01-01"}}, 8784),
    ],
)
def test_the_default_period(load, keys, hours):
    assert len(frame_of(site(load, **keys))) == hours


@pytest.mark.parametrize(
    "study",
    [
        site(days(20), sun=days(9)),
        site(days(20), sun=days(9), period={"start": "2023-01-02"}),
        site({"values": DAY * 7}, SUMMER),
        site({"values": DAY * 365}, WEEKDAYS),
    ],
)
def test_a_period_that_is_in_doubt_is_refused(study):
    with pytest.raises(InputError, match="`period`"):
        frame_of(study)


def test_a_written_period_that_counts_a_season_twice_is_warned_of():
    study = site(days(600), period={"end": "2024-07-01"})
    assert [warning.key for warning in data_warnings(study, prepare_series(study))] == ["period"]


def test_a_series_that_only_a_variant_uses_sets_the_period_of_all():
    assert list(frame_of(site(days(4), spare=days(3)))) == ["load"]
    swap = {"system.loads.works.series": "spare"}
    study = site(days(4), spare=days(3), alternatives={"other": swap})
    assert {
        len(frame_of(each)) for each in (study, override(study, {}), override(study, swap))
    } == {72}


def test_the_step_is_the_demand_window_as_far_as_the_meter_resolves_it(meter):
    fine = site(meter("5min"), QUARTERS, sun={"values": DAY, "repeat": 2})
    assert (fine.step, len(frame_of(fine))) == ("15min", 192)
    assert frame_of(fine).sun.iloc[4] == 1  # the list is still hourly
    assert site(days(1, step="30min"), QUARTERS).step == "30min"
    assert site(days(1), QUARTERS).step == site(meter("15min"), HOURS).step == "1h"
    with pytest.raises(InputError, match="Give `step: 15min`"):
        prepare_series(site(meter("15min"), QUARTERS, sun=undated(meter)))


@pytest.mark.parametrize(("own", "step"), [("1h", "1h"), ("30min", "30min"), ("5min", "15min")])
def test_a_meters_file_shows_what_it_resolves(meter, own, step):
    changes = {"system.connections.grid.import_price": 80}
    study = with_meter_step(site(meter(own), QUARTERS, alternatives={"cheap": changes}))
    assert study.step == override(study, study.alternatives["cheap"]).step == step
    assert frame_of(study).index[1] == pd.Timestamp("2023-01-02") + pd.Timedelta(step)


def undated(meter):
    path = meter(name="plain")["file"]
    path.write_text("MW\n" + "1\n" * 48)
    return {"file": path, "start": "2023-01-02"}


@pytest.mark.parametrize(
    ("load", "tariff", "words"),
    [
        (days(1), QUARTERS, ["the real peaks may be higher"]),
        (days(4, step="15min"), QUARTERS, []),
        (days(4, step="15min"), QUARTERS | {"demand_minutes": None}, ["demand_minutes"]),
        (days(7), WEEKDAYS | {"holidays": ["2024-01-01"]}, ["None is in 2023"]),
        (days(7), WEEKDAYS | {"holidays": ["2023-12-25"]}, []),
        (days(7), SUMMER, ["stands for the whole year"]),
        (days(364), SUMMER, []),
    ],
)
def test_what_the_data_cannot_show_of_a_tariff_is_warned_of(load, tariff, words):
    study = site(load, tariff)
    record = prepare_series(study)
    found = [*record.warnings, *data_warnings(study, record)]
    assert len(found) == len(words) and all(w in f.text for w, f in zip(words, found, strict=True))
