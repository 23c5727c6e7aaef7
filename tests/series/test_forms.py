"""The ways in which files give numbers, units and columns."""

import datetime as dt
import gzip
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from storeplan.errors import InputError
from tests.series.forms import NOON, check, day, rows, two


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("1.234,5", "-7"),
        ("1,234.5", "−7"),
        ("1 234,5", "(7)"),
        ("1\u202f234,50", "7,000-"),
        ("1'234.5", "-7.000"),
        ("1.2345E+03", "-7"),
        ("1234500 kW", "-7000 kW"),
    ],
)
def test_numbers(read, first, second):
    check(read(two(first, second), signed=True), NOON, "h", [1234.5, -7])


def test_decimal_mark_is_settled_by_the_file_or_the_user(read):
    with pytest.raises(InputError, match="row 2.*1.234 or 1234.*--decimal"):
        read(two("1,234", "2,500"))
    check(read(two("1,234", "2,500"), decimal="point"), NOON, "h", [1234, 2500])
    shown = two("1,234;0,5", "2,500;0,7", "time;load;other")
    check(read(shown, column="load"), NOON, "h", [1.234, 2.5])


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("time;Load [W]", 2e-6),
        ("time;load_kw", 2e-3),
        ("time;LoadGW", 2e3),
        ("time;Load K Wh", 2e-3),
        ("time;load 5 MW plant", 2),
        ("time;load (%)", 0.02),
        ("time;load temperature (°F)", -50 / 3),
        ("time;load\n;kW", 2e-3),
        ("Unit: kW\n\ntime;load", 2e-3),
        ("# load in GW\ntime;load", 2e3),
        ("time;load\n;Power (GW)", 2e3),
    ],
)
def test_units(read, header, expected):
    check(read(two(2, 2, header), column="load"), NOON, "h", [expected] * 2)


def test_energy_becomes_mean_power_even_if_the_step_changes(read):
    stamps = [*pd.date_range("2021-03-14", periods=24, freq="h")]
    stamps += [*pd.date_range("2021-03-15", periods=48, freq="15min")]
    energy = [8000] * 24 + [2000] * 48
    series = read(pd.DataFrame({"time": stamps, "use (kWh)": energy}).to_csv(index=False))
    check(series, "2021-03-14", "15min", [8] * 144)


def test_half_hourly_column_in_a_quarter_hourly_table(read):
    frame = pd.DataFrame({"x": [3, np.nan] * 24}, pd.date_range(NOON, periods=48, freq="15min"))
    check(read(frame.to_csv()), NOON, "30min", [3] * 24)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1254"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
def test_encodings_and_separators(read, encoding, separator):
    text = two(1, 2, f"Zaman{separator}Tüketim  Miktarı (MW)", separator)
    check(read(text.encode(encoding), column="tüketim miktarı"), NOON, "h", [1, 2])


@pytest.mark.parametrize(
    "text",
    [
        "Load report\nFrom,2021-03-15\n\n# note\n" + two(1, 2, "time,load", ",") + "\nTotal,3\n© x",
        "sep=;\n" + two(1, 2) + ";\n;\n",
        "month,year\n1,2018\n2,2007\n3,2009\n" + two(1, 2, "time,load", ","),
        "time;load\n2021-03-15 12:00;1\n\ntime;load\n2021-03-15 13:00;2\n2021-03-15 13:00;2",
        "2021-03-15 12:00,WIND,1\n2021-03-15 13:00,WIND,2",
        two(1, 2, "time              load", "  "),
        two(1, 2).replace("\n", "\r"),
    ],
)
def test_layouts(read, text):
    check(read(text), NOON, "h", [1, 2])


def test_a_row_for_each_day_and_a_column_for_each_hour(read):
    table = pd.DataFrame(np.arange(48).reshape(2, 24), ["2021-03-15", "2021-03-16"])
    table.columns = [f"HE{h}" for h in range(1, 25)]
    check(read(table.to_csv()), "2021-03-15", "h", range(48))


def test_date_given_once_a_day(read):
    text = rows("date,time,x", "15.03.2021,12:00|,13:00|,14:00")
    check(read(text), NOON, "h", [1, 2, 3])


def test_columns_by_name_part_or_number(read):
    text = two("1;2;3", "1;2;3", "time;Wind  Onshore [MW];Wind Offshore [MW];Zone 12")
    assert [read(text, column=c).iloc[0] for c in ("wind_onshore", "OFFSHORE", "4")] == [1, 2, 3]
    for column, message in (("wind", "ambiguous"), ("zone 1", "no column"), (None, "--column")):
        with pytest.raises(InputError, match=message):
            read(text, column=column)


def test_stacked_series_need_a_choice(read):
    text = "time,area,x\n" + "".join(
        f"2021-03-15 {h}:00,{area},{x}\n" for h in (12, 13) for area, x in (("N", 1), ("S", 2))
    )
    with pytest.raises(InputError, match="conflicting duplicates.*--where"):
        read(text)
    check(read(text, where={"area": "s"}), NOON, "h", [2, 2])


def test_divide_by(read):
    text = two("500;1", "500;2", "time;output (kW);capacity (MW)")
    check(read(text, divide_by="capacity"), NOON, "h", [0.5, 0.25])


def test_bare_column(read):
    values = np.arange(8760) % 7 + 0.5
    text = "\n".join(map(str, values))
    with pytest.raises(InputError, match="--start"):
        read(text)
    check(read(text, start="2021-01-01"), "2021-01-01", "h", values)
    check(read("x\n1,5\nNA\n2,5\n3", start=NOON, step="10min"), NOON, "10min", [1.5, 2, 2.5, 3])
    with pytest.raises(InputError, match="row 3: an empty row is ambiguous"):
        read("x\n1\n\n3", start=NOON)
    with pytest.raises(InputError, match="jumps from 3 to 5"):
        read("hour,x\n1,7\n2,7\n3,7\n5,7", start=NOON)


def test_workbook_with_typed_cells_and_a_sheet_of_notes(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes", 2021])
    sheet = book.create_sheet("Data")
    for row in (["Load"], [], ["date", "time", "load"]):
        sheet.append(row)
    sheet.append([dt.date(2021, 3, 15), dt.time(23), 1.234])
    sheet.append([dt.date(2021, 3, 15), dt.timedelta(hours=24), 2.345])
    book.save(tmp_path / "a.xlsx")
    check(read(tmp_path / "a.xlsx", column="load"), "2021-03-15 22:00", "h", [1.234, 2.345])
    book.copy_worksheet(sheet)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        read(tmp_path / "a.xlsx", column="load")
    assert len(read(tmp_path / "a.xlsx", column="load", sheet="data")) == 2


def test_parquet_and_archives(read, tmp_path):
    index = pd.date_range("2021-03-15 13:00", periods=2, freq="h", tz="Europe/Rome")
    pd.DataFrame({"x": np.float32([1.234, 2.345])}, index).to_parquet(tmp_path / "a.parquet")
    check(read(tmp_path / "a.parquet"), NOON, "h", [1.234, 2.345])
    check(read(gzip.compress(two(1, 2).encode())), NOON, "h", [1, 2])
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", two(1, 2))
    check(read(tmp_path / "a.zip"), NOON, "h", [1, 2])


def test_files_of_a_glob_are_joined_and_settle_each_other(read, tmp_path):
    (tmp_path / "[a]").mkdir()
    (tmp_path / "[a]/a.csv").write_text(rows("t,x", "13/03/2021 00:00|13/03/2021 01:00"))
    (tmp_path / "[a]/b.csv").write_text(rows("t,x", "12/03/2021 22:00|12/03/2021 23:00"))
    check(read(tmp_path / "[a]/*.csv"), "2021-03-12 22:00", "h", [1, 2, 1, 2])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,load\n", "no rows with numbers"),
        ("<!DOCTYPE html><p>Not found", "web page"),
        (bytes(range(256)) * 4, "not text"),
        (b"PK\x03\x04 cut short", "cannot be read"),
        (two("1,5", "2.25"), "does not fit a column"),
        (two("1", "about 2"), 'row 3: "about 2" is not a number'),
        (two("1 kW", "2 MW"), "mixes"),
        (two("1,5", "2,5", "time,load", ","), "row 2 has 3 cells"),
        (two('"1', "2"), "row 2.*quotation mark"),
        (rows("t,x", "2021-02-28 23:00|2021-02-30 00:00"), "row 3.*not a date"),
        (rows("t,x", "2021-02-28 21:00|soon|2021-02-28 23:00"), 'row 3: "soon" is not a time'),
        (rows("t,x", "2021-02-28 21:00 IST|2021-02-28 22:00 IST"), "IST.*--timezone"),
        (rows("t,x", "2021-02-28 21:00Z|2021-02-28 22:00"), "row 3.*no time zone"),
        (rows("date,hour,x", day([1, 2, 3])), "--stamps"),
        (rows("t,x", "2021-02-28 21:00|2021-02-28 22:00|2099-02-28 23:00"), "row 4.*2099"),
    ],
)
def test_refusals_name_the_place_and_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
