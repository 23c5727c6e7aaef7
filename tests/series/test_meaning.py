"""What the numbers of a meter's export mean: units, totals, registers and the ends of intervals."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from storeplan.cli import main
from storeplan.errors import InputError
from tests.series.forms import NOON, check, day, rows, two

TIMES = pd.date_range("2021-03-15", periods=97, freq="30min", name="time")
USE = (np.random.default_rng(0).uniform(0.2, 0.9, 96)).round(3)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("load;Eenheid", "2000;kWh"),
        ("load;Mennyiségi egység", "2000;kWh"),
        ("other;Units;load;Units", "7;MW;2000;kwh"),
        ("unit;other;unit;load", "MW;7;kW;2000"),
        ("other;load;load unit;other unit", "7;2000;kW;MW"),
        ("id;load;quality;UOM", "7;2000000;F;W"),
        ("load;单位", "2000;千瓦时"),
        ("load;Read Type", "2000;Active Import (kW)"),
        ("load;status", "2;W"),
        ("other;unit;load (MW)", "7;kWh;2"),
    ],
)
def test_a_column_of_units(read, header, cells):
    check(read(two(cells, cells, f"time;{header}"), column="load"), NOON, "h", [2, 2])


def test_units_that_change_down_the_column(read):
    check(read(two("2;MWh", "3000;kWh", "time;x;unit")), NOON, "h", [2, 3])
    with pytest.raises(InputError, match='row 3: the column mixes kWh and "kvarh".*--where'):
        read(two("2;kWh", "3;kvarh", "time;x;unit"))
    with pytest.raises(InputError, match="both kWh and MW.*--unit"):
        read(two("2;kWh", "3;kWh", "time;x (MW);unit"))
    assert "but the file says kWh" in read(two(1, 2, "time;x (kWh)"), unit="kW").attrs["notes"]


def meter(totals, name="Import kWh"):
    return pd.Series(totals, TIMES, name=name).round(3).to_csv()


@pytest.mark.parametrize("options", [{}, {"stamps": "end"}])
def test_a_running_total_is_differenced(read, options):
    totals = 5000 + np.r_[0, USE.cumsum()]
    check(read(meter(totals), **options), "2021-03-15", "30min", USE / 500)
    assert read(meter(totals), cumulative=False).iloc[0] == 10
    with pytest.raises(InputError, match=r"--cumulative true\) and `unit: kWh`"):
        read(meter(totals, "x"))
    check(read(meter(totals, "x"), cumulative=True, unit="kWh"), "2021-03-15", "30min", USE / 500)


@pytest.mark.parametrize("fault", [np.nan, 0, 99_000])
def test_a_bad_reading_of_a_total_costs_no_energy(read, fault):
    totals = 5000 + np.r_[0, USE.cumsum()]
    totals[40] = fault
    expected = USE.copy()
    expected[39:41] = USE[39:41].mean()
    check(read(meter(totals)), "2021-03-15", "30min", expected / 500)


@pytest.mark.parametrize(
    ("name", "totals"),
    [
        ("Import kWh", (99_980 + np.r_[0, USE.cumsum()]) % 100_000),
        ("Energy today (kWh)", np.r_[0, USE[:47].cumsum(), 0, USE[48:].cumsum()]),
    ],
)
def test_a_total_that_starts_anew_leaves_one_gap(read, name, totals):
    series = read(meter(totals, name))
    known = np.array(series.attrs["reasons"]) == ""
    assert (~known).sum() == 1
    assert series[known].to_numpy() == pytest.approx(USE[known] / 500)


def test_a_total_with_long_gaps_is_refused(read):
    totals = 5000 + np.r_[0, USE.cumsum()]
    totals[20:50] = np.nan
    with pytest.raises(InputError, match="of the energy lies in long gaps.*--max-filled-share"):
        read(meter(totals))
    assert read(meter(totals), max_filled_share=0.5).sum() == pytest.approx(USE.sum() / 500)


def test_rising_power_and_pulses_of_energy_are_no_totals(read):
    assert read(meter(np.arange(97.0), "capacity (MW)")).iloc[-1] == 96
    assert read(meter(np.arange(97) % 8 // 4 * 500.0, "charger (kWh)")).max() == 1


def test_irregular_readings_of_energy_are_summed(read):
    minutes = [0, 10, 20, 30, 47, 60, 70, 80, 90, 94, 113]
    times = pd.Timestamp(NOON) + pd.to_timedelta(minutes, "min")
    check(read(pd.Series(1.0, times, name="MWh").to_csv(), step="1h"), NOON, "h", [5, 6])


@pytest.fixture
def registers(tmp_path):
    lines = [
        f"{time};{way} {'Day' if 7 <= time.hour < 22 else 'Night'};{size}"
        for time in TIMES[:96]
        for way, size in (("Import", 2), ("Export", 0))
    ]
    (tmp_path / "a.csv").write_text("\n".join(["time;Register;MW", *lines]))
    return tmp_path / "a.csv"


@pytest.mark.parametrize(
    "wanted", ["import*", ["Import Day", "Import Night"], "Import Day, Import Night"]
)
def test_where_with_several_values(read, registers, wanted):
    check(read(registers, where={"Register": wanted}), "2021-03-15", "30min", [2] * 96)
    with pytest.raises(InputError, match='no row has "Import Dusk"'):
        read(registers, where={"Register": ["Import Day", "Import Dusk"]})


@pytest.mark.parametrize("flags", [[], ["--where", "Register=Import Day"]])
def test_the_suggested_where_gives_the_right_series(registers, capsys, flags):
    assert main(["read", str(registers), *flags]) == 1
    cure = re.search(r"\((--where \".*?\")\)", capsys.readouterr().err)[1]
    assert main(["read", str(registers), *shlex.split(cure)]) == 0
    printed = capsys.readouterr()
    assert "96 values, every 30 min from 2021-03-15 00:00 UTC, with a mean of 2." in printed.err
    assert "Filled" not in printed.err


def test_stamps_from_a_step_after_midnight_to_midnight_are_ends(read, tmp_path):
    series = pd.Series(USE, TIMES[1:], name="x")
    check(read(series.to_csv()), "2021-03-15", "30min", USE)
    check(read(series.to_csv(), stamps="start"), TIMES[1], "30min", USE)
    check(read(series.rename_axis("start").to_csv()), TIMES[1], "30min", USE)
    in_utc = pd.Series(USE[:48], pd.date_range("2021-01-04", periods=48, freq="h", tz="UTC"))
    for doubtful in (series[:70], in_utc.tz_convert("Europe/Rome").rename("x")):
        with pytest.raises(InputError, match="--stamps end"):
            read(doubtful.to_csv())
    series[:48].to_csv(tmp_path / "part1.csv")
    series[48:60].to_csv(tmp_path / "part2.csv")
    check(read(tmp_path / "part*.csv"), "2021-03-15", "30min", USE[:60])


@pytest.mark.parametrize(
    ("date", "count", "usual", "name"),
    [("03-28", 46, 48, "period"), ("10-31", 50, 48, "period"), ("10-31", 25, 24, "hour")],
)
def test_days_of_46_or_50_periods_need_their_zone(read, date, count, usual, name):
    first = pd.Timestamp(f"2021-{date}") - pd.Timedelta(days=1)
    dates = pd.date_range(first, periods=3).strftime("%F")
    counts = zip((usual, count, usual), dates, strict=True)
    text = rows(f"date,{name},x", "|".join(day(range(1, n + 1), d) for n, d in counts))
    for options in ({}, {"timezone": "America/New_York"}):
        with pytest.raises(InputError, match=f"2021-{date} has 2[35] hours.*--timezone"):
            read(text, **options)
    start = first.tz_localize("Europe/London").tz_convert(None)
    series = read(text, timezone="Europe/London")
    check(series, start, f"{1440 // usual}min", range(1, 2 * usual + count + 1))


def test_long_steps_keep_their_summer_offset(read):
    daily = rows("date,x", "2022-06-13|2022-06-14")
    check(read(daily, timezone="Europe/Rome"), "2022-06-12 22:00", "24h", [1, 2])
    blocks = rows("date,time,x", day(["00:00", "04:00", "08:00"], "2021-03-28"))
    held = np.repeat([1, 2, 3], [3, 4, 4])
    check(read(blocks, timezone="Europe/Rome"), "2021-03-27 23:00", "h", held)
