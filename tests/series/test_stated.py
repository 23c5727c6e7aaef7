"""What a file or its format states is used, and what cannot be so is refused."""

import datetime as dt
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from storeplan.errors import InputError
from tests.series.forms import NOON, check, rows, two

BERLIN = ZoneInfo("Europe/Berlin")
SPRING, AUTUMN = "2021-03-27", "2021-10-30"


def wall_clock(start, zone, step="h", days=3, value=5):
    """A file of the times that a clock in `zone` shows."""
    times = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=days), freq=step, tz=zone)
    return pd.Series(value, times[:-1].tz_localize(None), name="x").to_csv()


@pytest.mark.parametrize("step", ["h", "15min"])
@pytest.mark.parametrize("start", [SPRING, AUTUMN])
def test_stamps_follow_the_studys_clock_or_are_refused(read, start, step):
    local, standard = wall_clock(start, BERLIN, step), wall_clock(start, "Etc/GMT-1", step)
    series = read(local, BERLIN)
    assert series.index[0] == pd.Timestamp(start, tz=BERLIN).tz_convert(None)
    assert not any(series.attrs["reasons"])
    for clock in (dt.UTC, ZoneInfo("Asia/Tokyo"), ZoneInfo("America/Denver")):
        with pytest.raises(InputError, match="as the clocks of Europe/Berlin do.*--timezone"):
            read(local, clock)
    with pytest.raises(InputError, match=r"--timezone UTC\+01:00"):
        read(standard, BERLIN)
    assert "Warning" not in read(standard, BERLIN, timezone="UTC+1").attrs["notes"]


def test_a_zone_that_a_title_spells_out_must_be_the_studys(read):
    text = two(2, 3, "All times are in Pacific Standard Time\ntime;x")
    check(read(text, ZoneInfo("America/Vancouver")), "2021-03-15 19:00", "h", [2, 3])
    with pytest.raises(InputError, match="Pacific Standard Time.*--timezone"):
        read(text)


def test_a_running_total_that_is_mostly_missing_is_refused(read):
    totals = pd.Series(range(9000, 9200), pd.date_range("2021", periods=200, freq="h"))
    with pytest.raises(InputError, match="long gaps.*max_filled_share"):
        read(totals[totals % 10 < 5].rename("Meter reading (kWh)").to_csv())


def test_a_gap_on_another_night_shows_no_summer_time(read):
    text = wall_clock("2021-03-20", "UTC").replace("2021-03-21 02:00:00,5\n", "")
    assert "Warning: the stamps" not in read(text).attrs["notes"]


def test_a_zero_fills_the_skipped_hour_only_on_a_stated_clock(read):
    text = wall_clock(SPRING, "UTC", value=0)
    with pytest.raises(InputError, match="--timezone Europe/Berlin"):
        read(text, BERLIN)
    assert len(read(text, timezone="Europe/Berlin")) == 71


def test_a_year_that_lacks_only_its_repeated_hour_is_local(read, tmp_path):
    lines = wall_clock(SPRING, BERLIN, days=220).splitlines()
    text = "\n".join(dict.fromkeys(lines))
    assert read(text, BERLIN).attrs["reasons"].count("missing") == 1
    with pytest.raises(InputError, match="skip a night hour on 2021-03-28"):
        read(text)
    first, second = text.split("2021-07-01 00:00:00")
    (tmp_path / "part1.csv").write_text(first)
    (tmp_path / "part2.csv").write_text(f",x\n2021-07-01 00:00:00{second}")
    assert "24 hours" not in read(tmp_path / "part*.csv", BERLIN).attrs["notes"]


@pytest.mark.parametrize("date", ["2021-03-28", "2021-10-31"])
def test_a_row_of_24_hours_on_a_day_of_change_is_refused(read, date):
    text = f"Date,{','.join(map(str, range(1, 25)))}\n{date}" + ",5" * 24
    with pytest.raises(InputError, match=r"row 2.*--timezone UTC\+01:00"):
        read(text, BERLIN)


def test_dates_without_a_year_keep_standard_time(read):
    times = pd.date_range("2001-03-24", periods=72, freq="h")
    text = pd.Series(5, times.strftime("%m/%d %H:%M"), name="x").to_csv()
    check(read(text, BERLIN), "2001-03-23 23:00", "h", [5] * 72)


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        ("time,x", 14),
        ("Time (LST),x", 13),
        ("TimeGMT,x", 12),
        ("UtcTime,x", 12),
        ("time_est,x", 7),
        ("UTC offset: +3\ntime,x", 15),
        ("# Units: time in UTC, local_time in Asia/Tokyo\ntime,x", 12),
        ("All times are in UTC\ntime,x", 12),
        ("Stamps give the end of each interval\ntime,x", 15),
        ("Report for the period ending 30 June 2021\ntime,x", 14),
    ],
)
def test_what_a_file_says_of_its_clock_comes_before_the_studys(read, header, hours):
    text = rows(header, f"2021-06-15 {hours}:00|2021-06-15 {hours + 1}:00")
    check(read(text, BERLIN), "2021-06-15 12:00", "h", [1, 2])


def test_a_zone_in_the_header_that_is_not_known_is_refused(read):
    with pytest.raises(InputError, match='"IST" is unknown or ambiguous'):
        read(two(1, 2, "Time (IST);x"), BERLIN)


METEO = "latitude,longitude,utc_offset_seconds,timezone\n42,13,7200,Europe/Rome\n\ntime,"
POWER = "-BEGIN HEADER-\nDates in {}\nLocation: Latitude 45 Longitude -91\n-END HEADER-\n"
POWER += "YEAR,MO,DY,HR,x"
NSRDB = "Source,Latitude,Time Zone,Local Time Zone\nNSRDB,40,0,-7\nYear,Month,Day,Hour,Minute,x"
TMY3 = '0,A site,NA,-7,35.1,-106.6,1500,"Averaging: Middle of Period"\nTime,x'


@pytest.mark.parametrize(
    ("header", "stamps", "zone"),
    [
        (METEO + "wind_speed_10m (m/s)", "2021-03-15T14:00|2021-03-15T15:00", "Europe/Rome"),
        (METEO + "shortwave_radiation (W/m²)", "2021-03-15T15:00|2021-03-15T16:00", None),
        (POWER.format("UTC"), "2021,3,15,12|2021,3,15,13", "America/Chicago"),
        (POWER.format("LST"), "2021,3,15,6|2021,3,15,7", "America/Chicago"),
        (NSRDB, "2021,3,15,12,30|2021,3,15,13,30", "America/Denver"),
        (TMY3, "03/15/2021 05:30|03/15/2021 06:30", None),
        ("time,G(i)", "20210315:1211|20210315:1311", "Europe/Rome"),
    ],
    ids=["Open-Meteo", "its radiation", "POWER", "its solar time", "NSRDB", "TMY3", "PVGIS"],
)
def test_a_format_gives_the_clock(read, header, stamps, zone):
    series = read(rows(header, stamps), BERLIN, timezone=zone)
    check(series, NOON, "h", [1, 2])
    assert "Warning" not in series.attrs["notes"]


def test_aemo(read):
    stamps = "SA1,2021/03/15 22:30:00,900|SA1,2021/03/15 23:00:00,900"
    series = read(rows("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP", stamps), BERLIN, column="RRP")
    check(series, NOON, "30min", [1, 2])


def test_nem12_says_what_was_not_measured(read):
    lines = ["100,NEM12", "200,6001,E1,1,E1,,M1,kWh,30,"]
    lines += [f"300,2022091{n},{'2,' * 48}{flag},,," for n, flag in enumerate(("A", "E52", "V"))]
    notes = read("\n".join([*lines, "400,1,24,A", "400,25,48,S14"])).attrs["notes"]
    assert "Warning: 50.0% of the values were not measured: 48 are forward estimates" in notes
    assert "24 are substitutes" in notes


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        *((name, 1e-3) for name in ("OfftakeKwh", "usagekwh", "kWhImport", "NetKW", "LOADKW")),
        *((name, 1e-6) for name in ("ActivePowerW", "EnergyWh")),
        *((name, 1) for name in ("TotalMwh", "BHKW", "Site (A)", "Wind (DE/LU)", "Load (actual)")),
        ("Electricity:Facility [J](Hourly)", 1e-6 / 3600),
        ("Radiation (MJ/m2)", 1),
        ("Heat (kWth)", 1e-3),
        ("ImportW", 1e-6),
        ("GridWatts", 1e-6),
        ("PriceEurPerKwh", 1e3),
        ("Wind farm (100 MW)", 1),
        ("Current demand", 1),
    ],
)
def test_a_unit_in_a_name(read, name, factor):
    check(read(two(2, 3, f"time;{name}")), NOON, "h", [2 * factor, 3 * factor])


@pytest.mark.parametrize(
    "text",
    [
        *(two(2, 3, f"time;{name}") for name in ("Current (A)", "gas_therms", "use [kWh/day]")),
        *(two(2, 3, f"time;x {unit}") for unit in ("(1000 kWh)", "(mW)", "[barrels]", "($/MMBtu)")),
        *(
            two(2, 3, f"time;{name}")
            for name in ("Current", "Load (10 kW)", "x (100 W)", "5 kW PV")
        ),
        two(2, 3, "time;heat\n;[MMBtu]"),
        two(2, 3, "Unit;Amps\ntime;load"),
        two(2, 3, "All values in kW\ntime;Current (A)"),
        two("2;bushels", "3;bushels", "time;x;unit"),
    ],
)
def test_an_unknown_unit_is_refused(read, text):
    with pytest.raises(InputError, match="no known unit.*--unit"):
        read(text)
    check(read(text, unit="MW"), NOON, "h", [2, 3])
    assert len(read(text, scale_to_peak=4)) == 2


@pytest.mark.parametrize(
    ("header", "code"),
    [
        ("No data: -77\ntime;x", -77),
        ("NODATA_value 8888\ntime;x", 8888),
        ("time;x (°C)", -99.9),
        ("time;x (°C)", -8888),
    ],
)
def test_codes_for_no_reading(read, header, code):
    check(read(two(-2, code, header) + "2021-03-15 14:00;4", signed=True), NOON, "h", [-2, 1, 4])


def test_a_unit_in_another_code_page_is_not_passed_over(read):
    content = two(2000, 3000, "time;Мощность (кВт)").encode("cp1251")
    with pytest.raises(InputError, match="--encoding"):
        read(content)
    check(read(content, encoding="cp1251"), NOON, "h", [2, 3])


def test_green_button_with_two_channels(read):
    def entry(content, **links):
        tags = "".join(
            f'<link rel="{r}" href="{h}"/>' for r, hs in links.items() for h in hs.split()
        )
        return f"<entry>{tags}<content>{content}</content></entry>"

    feed = '<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">'
    for n, flow in ((1, 1), (2, 19)):
        kind = f"<e:flowDirection>{flow}</e:flowDirection><e:uom>72</e:uom>"
        kind += "<e:powerOfTenMultiplier>3</e:powerOfTenMultiplier>"
        feed += entry(f"<e:ReadingType>{kind}</e:ReadingType>", self=f"type/{n}")
        feed += entry("<e:MeterReading/>", self=f"meter/{n}", related=f"type/{n} meter/{n}/block")
        for start in (1615809600, 1615813200):
            fields = (
                f"<e:timePeriod><e:start>{start}</e:start></e:timePeriod><e:value>{n}</e:value>"
            )
            feed += entry(f"<e:IntervalReading>{fields}</e:IntervalReading>", up=f"meter/{n}/block")
    check(read(feed + "</feed>", column="received"), NOON, "h", [0.002] * 2)
    for text, message in (
        (feed + "</feed>", 'choose a channel.*"delivered".*"received"'),
        (feed, "cannot be read as Green Button"),
        ("<?xml version='1.0'?><a>1</a>", "is XML, but no Green Button"),
    ):
        with pytest.raises(InputError, match=message):
            read(text)
    with pytest.raises(InputError, match='"therms", which is no known unit'):
        read(feed.replace(">72<", ">169<") + "</feed>", column="delivered")


def test_blocks_that_alternate(read):
    blocks = [
        f"\nEnergy {way} time period,Usage {way}(Real energy in kilowatt-hours)\n"
        f"2021-03-15 {hour}:00,{size}\n2021-03-15 {hour}:30,{size}"
        for hour in (12, 13)
        for way, size in (("Delivered", 1000), ("Received", 500))
    ]
    check(read("\n".join(blocks), column="Received"), NOON, "30min", [1] * 4)


def test_a_day_sheet_of_23_hours(read):
    hours = ";".join(map(str, range(1, 24)))
    series = read(f"OMIE;;;28/03/2021\n\n;{hours};\nPrecio (EUR/MWh);{hours};")
    check(series, "2021-03-27 23:00", "h", range(1, 24))


def test_reserve_products_of_a_quarter_hour(read):
    products = "|".join(f"2021-03-15,POS_{n:03}" for n in range(1, 97))
    series = read(rows("DELIVERY_DATE,PRODUCT,PRICE_[(EUR/MW)/h]", products))
    check(series, "2021-03-14 23:00", "15min", range(1, 97))


def test_a_web_table_whose_date_spans_rows(read):
    page = "<table><caption>Unit: kW</caption><tr><th>Date<th>Time<th>x"
    page += "<tr><td rowspan=3>15.03.2021<td>12:00<td><b>1</b>000<tr><td>13:00<td>2000"
    check(read(page + "<tr><td>14:00<td>3000</table>"), NOON, "h", [1, 2, 3])
