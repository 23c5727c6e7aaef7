"""Rows that are days, rows about the site, and the formats of weather files and meters."""

import numpy as np
import pandas as pd
import pytest

from storeplan.errors import InputError
from tests.series.forms import NOON, check, rows


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def days(header, *lines):
    return "\n".join(",".join(map(str, cells)) for cells in (header, *lines))


@pytest.mark.parametrize(
    "labels",
    [
        range(1, 49),
        range(24),
        [f"{n}.0" for n in range(1, 25)],
        range(1, 97),
        [f"HH{n}" for n in range(1, 49)],
        [f"Hour {n:02} (MW)" for n in range(1, 25)],
        [f"{n}-{n + 1}" for n in range(24)],
        [f"{n:02}h" for n in range(24)],
        [f"{(n - 1) % 12 + 1} {'AP'[n // 12]}M" for n in range(24)],
        [clock(m) for m in range(0, 1440, 15)],
        [clock(m % 1440) + ":00" for m in range(30, 1441, 30)],
        [clock(m).replace(":", "") for m in range(30, 1441, 30)],
        [f"{clock(m)}-{clock((m + 15) % 1440)}" for m in range(0, 1440, 15)],
        [f"MW {clock(m)} to {clock(m + 30)}" for m in range(0, 1440, 30)],
    ],
    ids=lambda labels: f"{labels[0]} to {labels[-1]}",
)
def test_a_row_for_each_day(read, labels):
    values = 50 + np.arange(2 * len(labels)).reshape(2, -1) % 7
    lines = [[7, 2022, 9, 12 + n, *day, day.sum()] for n, day in enumerate(values)]
    series = read(days(["meter", "year", "month", "day", *labels, "Total"], *lines))
    check(series, "2022-09-12", f"{1440 // len(labels)}min", values.ravel())


@pytest.mark.parametrize("label", ["{0}", "{0}-{1}"])
def test_columns_in_reverse_beside_day_numbers_in_a_code_fence(read, label):
    labels = [label.format(clock(m), clock(m + 60)) for m in range(1380, -1, -60)]
    text = days(["Day", *labels], [44270, *range(24, 0, -1)])
    check(read(f"```csv\n{text}\n```"), "2021-03-15", "h", range(1, 25))


def test_days_with_a_unit_flags_and_several_channels(read):
    header = ["Date", "Channel", "Unit", *(f"{w}{n}" for n in range(1, 25) for w in ("V", "Flag"))]
    lines = [
        [f"2022-09-{day}", channel, "kWh", *[size, "A"] * 24]
        for day in (12, 13)
        for channel, size in (("in", 2000), ("out", 5))
    ]
    check(read(days(header, *lines), where={"Channel": "in"}), "2022-09-12", "h", [2] * 48)
    with pytest.raises(InputError, match='--where "Channel=in"'):
        read(days(header, *lines))


HOURS = [*range(1, 26)]


@pytest.mark.parametrize(
    ("date", "labels", "cells"),
    [
        ("03-28", HOURS, [*range(1, 24), "", ""]),
        ("03-28", HOURS[:24], [1, 2, "", *range(3, 24)]),
        ("03-28", HOURS[:24], [1, 2, 0, *range(3, 24)]),
        ("03-28", range(1, 51), [*range(1, 47)]),
        ("10-31", HOURS, HOURS),
        ("10-31", range(1, 101), range(1, 101)),
        ("10-31", [1, 2, "3A", "3B", *range(4, 25)], HOURS),
        ("10-31", [*map(clock, range(0, 1440, 60)), "02:00 DST"], [1, 2, 3, *range(5, 26), 4]),
    ],
)
def test_a_day_with_a_clock_change(read, date, labels, cells):
    text = days(["Date", *labels], [f"2021-{date}", *cells])
    count = sum(cell not in ("", 0) for cell in cells)
    start = pd.Timestamp(f"2021-{date}", tz="Europe/Berlin").tz_convert(None)
    step = f"{60 // (len(labels) // 24)}min"
    check(read(text, timezone="Europe/Berlin"), start, step, range(1, count + 1))
    if 0 not in cells:
        with pytest.raises(InputError, match="has 2[35] hours.*--timezone"):
            read(text)


def test_among_hours_of_the_clock_the_25th_is_the_repeated_one(read):
    dates = pd.date_range("2021-03-28", "2021-10-31").strftime("%Y-%m-%d")
    lines = [[date, *HOURS[:24], ""] for date in dates]
    lines[0][3], lines[-1][-1] = "", 25
    series = read(days(["Date", *HOURS], *lines), timezone="Europe/Berlin", unit="MW")
    assert list(series[-25:]) == [1, 2, 3, 25, *range(4, 25)]


def test_days_that_cannot_be_unfolded_are_not_passed_over(read):
    hours = days(["Date", *map(clock, range(360, 1200, 60))], ["2021-06-01", *range(14)])
    with pytest.raises(InputError, match="do not cover a whole day"):
        read(hours)
    bare = days(["2021-06-01", *range(24)], ["2021-06-02", *range(24)])
    with pytest.raises(InputError, match="If each row is a day"):
        read(bare)
    assert "23 other columns of numbers are left out" in read(bare, column="5").attrs["notes"]


def test_days_without_dates_or_in_columns(read):
    values = 50 + np.arange(48).reshape(2, 24) % 7
    undated = days(["Day", *HOURS[:24]], [1, *values[0]], [2, *values[1]])
    check(read(undated, start="2021-03-15"), "2021-03-15", "h", values.ravel())
    with pytest.raises(InputError, match="has no date.*--start"):
        read(undated)
    check(read(undated, start=NOON, column="3"), NOON, "h", values[:, 2])
    turned = days(["Hour / kW", "2021-03-15", "2021-03-16"], *zip(HOURS, *values, strict=False))
    check(read(turned), "2021-03-15", "h", values.ravel() / 1000)


def test_numbered_buses_are_no_hours(read):
    text = days(["Date", "Hour", *HOURS[:24]], *(["2021-03-15", h, *HOURS[:24]] for h in (0, 1)))
    check(read(text, column="7"), "2021-03-15", "h", [7, 7])


PARTS = "Year,Month,Day,Hour,Minute,Temperature\n2021,3,15,5,0,50\n2021,3,15,6,0,68"
STAMPS = "\n2021-03-15 12:00,50\n2021-03-15 13:00,68"


@pytest.mark.parametrize(
    "text",
    [
        "Source,ID,Latitude,Time Zone,Local Time Zone,Temperature Units\nA,1,40,-7,-6,F\n" + PARTS,
        "Site,1,Site Timezone,-5,Data Timezone,-7,Temperature Units,F\n" + PARTS,
        "Latitude,40\nTime zone,-7\nUnit,degF\n" + PARTS,
        '720000,"A TOWN",CO,-7.0,40.0,-105.0,1600\nDate (MM/DD/YYYY),Time (HH:MM),Temperature (F)\n'
        "03/15/2021,06:00,50\n03/15/2021,07:00,68",
        "Meter,12345\ntime,Temperature\n,degF" + STAMPS,
        "time,Temperature\n,degF\n,80" + STAMPS,
        "time,Temperature\nStation,North\nunit,degF\nSensor,17" + STAMPS,
        "TOA5,mast,CR1000\nTIMESTAMP,Temperature\nTS,Deg F\n,Avg" + STAMPS,
    ],
    ids=["NSRDB", "wind toolkit", "pairs", "TMY3", "meter", "height", "below", "logger"],
)
def test_site_rows_give_the_clock_and_the_unit(read, text):
    series = read(text, column="Temperature")
    check(series, NOON, "h", [10, 20])
    assert 'from column "Temperature' in series.attrs["notes"]


def test_a_site_row_and_the_option_for_the_clock(read):
    text = "Latitude,Time Zone\n40,-7\n" + PARTS
    check(read(text, timezone="America/Denver"), NOON, "h", [50, 68])
    assert "Warning: the file gives its time zone" in read(text, timezone="UTC").attrs["notes"]


def test_heights_are_no_readings(read):
    text = (
        "1,town,XX,2019,0,0\na site\nSpeed,Direction,Speed\nm/s,degrees,m/s\n50,50,80\n6,9,7\n8,9,9"
    )
    check(read(text, column="speed 80", start=NOON), NOON, "h", [7, 9])
    other = "Power,Speed\nMW,m/s\n80,80" + "\n1.5,7.5" * 24
    check(read(other, column="Power", start=NOON), NOON, "h", [1.5] * 24)


@pytest.mark.parametrize(("an_hour", "minutes"), [(1, [60]), (1, [0]), (2, [30, 60])])
def test_epw(read, an_hour, minutes):
    head = f"LOCATION,A town,-,XXX,made up,0,50,5,5.5,10\nCOMMENTS 1,a\nDATA PERIODS,1,{an_hour},x"
    stamps = [f"1999,1,31,24,{m}" for m in minutes]
    stamps += [f"2007,2,1,{hour},{m}" for hour in (1, 2) for m in minutes]
    lines = [f"{stamp},?9,{99.9 if n == 1 else n},1" for n, stamp in enumerate(stamps)]
    series = read("\n".join([head, *lines]), column="dry bulb")
    check(series, "2001-01-31 17:30", f"{60 // an_hour}min", range(len(stamps)))


def test_nem12(read):
    def day(date, size, count, quality="A"):
        return ",".join(["300", date, *[str(size)] * count, quality, "", "", "20220916080000"])

    lines = [
        "100,NEM12,202209160800,A,B",
        *("200,6001,E1B1,1,E1,,M1,kWh,30,", day("20220912", 9, 48), day("20220912", 1, 48)),
        *("200,6001,E1B1,2,B1,,M1,kWh,30,", day("20220912", 4, 48)),
        *("200,6001,E1B1,1,E1,,M2,Wh,15,", day("20220913", 500, 96, "V"), "400,1,96,A", "900"),
    ]
    check(read("\n".join(lines), column="E1"), "2022-09-11 14:00", "15min", [0.002] * 192)
    check(read("\n".join(lines), column="B1"), "2022-09-11 14:00", "30min", [0.008] * 48)
    with pytest.raises(InputError, match='choose a channel.*"E1".*"B1"'):
        read("\n".join(lines))
    with pytest.raises(InputError, match="row 3: .* needs 48 readings"):
        read("\n".join([*lines[:2], lines[2][:50]]))
    absent = read("\n".join([*lines[:3], "400,5,6,N"]))
    assert absent.attrs["reasons"][3:7] == ["", "missing", "missing", ""]


@pytest.mark.parametrize("shift", [-7, 0, 9])
def test_a_typical_year_shifted_from_utc(read, shift):
    times = pd.date_range("2001", "2002", freq="3h", inclusive="left")
    local = [t.replace(year=2001 + t.month) + pd.Timedelta(hours=shift) for t in times]
    series = read(pd.Series(5.0, local, name="x").to_csv())
    check(series, times[0] + pd.Timedelta(hours=shift), "3h", [5] * len(times))


def test_rows_and_dates_beside_the_table_are_not_passed_over(read):
    cut = rows("time,x", "2021-03-15 12:00|2021-03-15 13:00|2021-03-1514h")
    assert "Warning: left out 1 row with numbers" in read(cut + "\n15-3,4").attrs["notes"]
    beside = rows(
        "time,a,time,b", "2021-03-14 01:00,7,2021-03-15 12:00|2021-03-14 02:00,7,2021-03-15 13:00"
    )
    check(read(beside, column="b"), NOON, "h", [1, 2])
