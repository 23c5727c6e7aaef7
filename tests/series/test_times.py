"""The ways in which files give times."""

import pytest

from storeplan.errors import InputError
from tests.series.forms import NOON, check, day, rows


@pytest.mark.parametrize(
    "stamps",
    [
        "2021-03-15T12:00:00.000Z|2021-03-15T13:00:00.000Z",
        "2021-03-15 17:30+05:30|2021-03-15 18:30+05:30",
        "2021-03-15 04:00-08:00|2021-03-15 06:00-07:00",
        "2021-03-15 13:00:00 +0100|2021-03-15 14:00:00 +0100",
        "2021-03-15 13:00 CET|2021-03-15 14:00 CET",
        "2021-03-15 13:00 Europe/Paris|2021-03-15 14:00 Europe/Paris",
        "3/15/2021 8 a.m. EDT|3/15/2021 9 a.m. EDT",
        "2021/3/15 12:00|2021/3/15 13:00",
        "15.03.21 12:00|15.03.21 13:00",
        "15 03 2021 12:00|15 03 2021 13:00",
        "3/15/2021 12:00:00 PM|3/15/2021 1:00:00 PM",
        "15-Mar-2021 12:00|15-Mar-2021 13:00",
        "15MAR2021:12:00:00|15MAR2021:13:00:00",
        "15. März 2021 12:00 Uhr|15. März 2021 13:00 Uhr",
        '"Monday, March 15th, 2021 12:00"|"Monday, March 15th, 2021 13:00"',
        "Mon Mar 15 12:00:00 2021|Mon Mar 15 13:00:00 2021",
        "12:00 15/03/2021|13:00 15/03/2021",
        "2021年3月15日 12:00|2021年3月15日 13:00",
        "20210315:1200|20210315:1300",
        "2021031512|2021031513",
        "202103151200|202103151300",
        "1615809600|1615813200",
        "1615809600000|1615813200000",
        "44270.5|44270.5416666667",
        "15.03.2021 12:00 - 15.03.2021 13:00|15.03.2021 13:00 - 15.03.2021 14:00",
        "2021-03-15T12:00Z/2021-03-15T13:00Z|2021-03-15T13:00Z/2021-03-15T14:00Z",
        "15/03/2021 12:00-13:00|15/03/2021 13:00-14:00",
        "2021-03-15 12:00:03|2021-03-15 12:59:58",
    ],
)
def test_stamps(read, stamps):
    check(read(rows("time,load", stamps)), NOON, "h", [1, 2])


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("date,time,load", "15.03.2021,12:00|15.03.2021,13:00"),
        ("date,time,load", "15.03.2021,1200|15.03.2021,1300"),
        ("date,time,load", "15.03.2021,0.5|15.03.2021,0.541666667"),
        ("date,hours,load", "15.03.2021,12 - 13|15.03.2021,13 - 14"),
        ("date,hours,load", "15.03.2021,12:00-13:00|15.03.2021,13:00-14:00"),
        ("date,end,start,load", "15.03.2021,13:00,12:00|15.03.2021,14:00,13:00"),
        ("date,hour ending,load", "15.03.2021,13|15.03.2021,14"),
        ("date,hour,load", "15.03.2021,HE13|15.03.2021,HE14"),
        ("Year,Month,Day,Hour,Minute,load", "2021,3,15,12,0|2021,3,15,13,0"),
        ("year,doy,time,load", "2021,74,12:00|2021,74,13:00"),
        ("area,time,load", "north,2021-03-15 12:00|north,2021-03-15 13:00"),
        (",time,load", "0,2021-03-15 12:00|1,2021-03-15 13:00"),
        ("time,zone,load", "2021-03-15 08:00,EDT|2021-03-15 09:00,EDT"),
        ("Time (CET/CEST),load", "2021-03-15 13:00|2021-03-15 14:00"),
        ("Time (UTC+2),load", "2021-03-15 14:00|2021-03-15 15:00"),
        ("Time zone: Europe/Rome\ntime,load", "2021-03-15 13:00|2021-03-15 14:00"),
        ("Interval End,load", "2021-03-15 13:00|2021-03-15 14:00"),
        ("# STN,YYYYMMDD,hour ending,load\n#", "260,20210315,13|260,20210315,14"),
    ],
)
def test_time_columns(read, header, stamps):
    check(read(rows(header, stamps), column="load"), NOON, "h", [1, 2])


def test_options_do_not_overrule_what_a_file_proves(read):
    both = "2021-03-15 13:00,2021-03-15 12:00|2021-03-15 14:00,2021-03-15 13:00"
    check(read(rows("HourDK,HourUTC,x", both), timezone="Europe/Copenhagen"), NOON, "h", [1, 2])
    pairs = "2021-03-15 12:00,2021-03-15 13:00|2021-03-15 13:00,2021-03-15 14:00"
    check(read(rows("from,to,x", pairs), stamps="end"), NOON, "h", [1, 2])


@pytest.mark.parametrize(
    ("header", "labels", "step"),
    [
        ("hour", range(1, 25), "h"),
        ("hour", range(24), "h"),
        ("time", [f"{h:02}:00" for h in range(1, 25)], "h"),
        ("time", [f"{h % 24:02}:00" for h in range(1, 25)], "h"),
        ("time", [f"{h:02}:59" for h in range(24)], "h"),
        ("time", [f"{(h - 1) % 12 + 1}:00 {'AP'[h // 12]}M" for h in range(24)], "h"),
        ("SETTLEMENT_PERIOD", range(1, 49), "30min"),
        ("hour,interval", [f"{h},{i}" for h in range(1, 25) for i in range(1, 5)], "15min"),
    ],
)
def test_ways_to_number_a_day(read, header, labels, step):
    series = read(rows(f"date,{header},load", day(labels)))
    check(series, "2021-03-15", step, range(1, len(labels) + 1))


@pytest.mark.parametrize(
    ("date", "labels", "header", "start"),
    [
        ("2021-03-14", "00:00 01:00 03:00 04:00", "time", "06:00"),
        ("2021-11-07", "00:00 01:00 01:00 02:00", "time", "05:00"),
        ("2021-03-14", "01:00 02:00 04:00 05:00", "hour ending", "06:00"),
        ("2021-03-14", "01:00 03:00 04:00 05:00", "hour ending", "06:00"),
        ("2021-11-07", "01:00 02:00 02:00DST 03:00", "hour ending", "05:00"),
        ("2021-11-07", "01:00 01:00 02:00 03:00", "hour ending", "05:00"),
        ("2021-03-14", " ".join(map(str, range(1, 24))), "hour ending", "06:00"),
        ("2021-11-07", " ".join(map(str, range(1, 26))), "hour", "05:00"),
        ("2021-11-07", " ".join(map(str, [1, 2, 25, *range(3, 25)])), "hour", "05:00"),
    ],
)
@pytest.mark.parametrize("newest_first", [False, True])
def test_clock_changes(read, date, labels, header, start, newest_first):
    head, *lines = rows(f"date,{header},load", day(labels.split(), date)).split("\n")
    text = "\n".join([head, *(lines[::-1] if newest_first else lines)])
    series = read(text, timezone="America/Chicago")
    check(series, f"{date} {start}", "h", range(1, len(lines) + 1))


def test_blank_row_for_the_skipped_hour(read):
    text = "t,x\n2021-03-28 01:00,1\n2021-03-28 02:00,\n2021-03-28 03:00,2\n2021-03-28 04:00,3"
    check(read(text, timezone="Europe/Berlin"), "2021-03-28", "h", [1, 2, 3])


def test_doubled_hour_in_dublin_whose_summer_time_is_its_standard(read):
    text = rows("date,time,x", day(["00:00", "01:00", "01:00", "02:00"], "2021-10-31"))
    check(read(text, timezone="Europe/Dublin"), "2021-10-30 23:00", "h", [1, 2, 3, 4])


def test_typical_year(read):
    text = rows("time,x", "20130131:2300|20070201:0000|20070201:0100")
    check(read(text), "2001-01-31 23:00", "h", [1, 2, 3])


def test_day_or_month_from_the_whole_column(read):
    text = rows("time,x", "01/02/2021 23:00|02/02/2021 00:00|02/02/2021 01:00")
    check(read(text), "2021-02-01 23:00", "h", [1, 2, 3])
    one_day = rows("time,x", "01/02/2021 00:00|01/02/2021 01:00")
    with pytest.raises(InputError, match="row 2.*ambiguous.*--date-order"):
        read(one_day)
    check(read(one_day, date_order="mdy"), "2021-01-02", "h", [1, 2])
    check(read(one_day.replace("time", "time (DD/MM/YYYY)")), "2021-02-01", "h", [1, 2])


def test_dates_that_a_spreadsheet_half_converted(read):
    text = rows("time,x", "2021-12-03 22:00|2021-12-03 23:00|13/03/2021 00:00")
    check(read(text), "2021-03-12 22:00", "h", [1, 2, 3])
