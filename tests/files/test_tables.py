import gzip

import openpyxl
import pandas as pd
import pytest

from storeplan.errors import InputError
from storeplan.files import decoding
from storeplan.files.tables import read_csv, read_table, write_csv

COLUMNS = ("name", "bus", "capacity_mw", "efficiency")


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, COLUMNS, ("name", "bus"))

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_table_as_a_german_spreadsheet_saves_it(read, encoding):
    text = "Kraftwerke;;;\n# Stand 2021\nName; BUS ;Capacity (MW);efficiency\n"
    text += "Süd;007;1.200;0,95\n;;;\nNA;1,5;80;\nc;d;20;90%\nTotal;;1.300;\n"
    assert read(text.encode(encoding)) == [
        (4, {"name": "Süd", "bus": "007", "capacity_mw": 1200, "efficiency": 0.95}),
        (6, {"name": "NA", "bus": "1,5", "capacity_mw": 80}),
        (7, {"name": "c", "bus": "d", "capacity_mw": 20, "efficiency": 0.9}),
    ]


def test_what_the_schema_must_judge_is_passed_on(read):
    assert read("name,capacity_mw,Colour\na,lots,red") == [
        (2, {"name": "a", "capacity_mw": "lots", "Colour": "red"})
    ]
    assert read('name\nNew York\n"1,5"') == [(2, {"name": "New York"}), (3, {"name": "1,5"})]
    assert read("name,bus\n") == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,Name\na,b", 'row 1: the column "name" comes twice'),
        ("name;capacity_mw\na;1,234", "row 2, capacity_mw.*ambiguous"),
        ("name,capacity_mw\na,1,5", 'row 2: "5" stands under no header'),
        ("a,b\n1,2", "no row names the columns"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *((header, "2019") for header in ("Notes", "Data source", "Bemerkung", "# mine", "备注")),
        ("Megjegyzés", "to be retired soon"),
        ("", "old"),
    ],
)
def test_a_column_of_remarks_is_left_out(read, header, cell):
    text = f"name,{header},capacity_mw,{header}\na,{cell},5,\n,{cell},,\n"
    assert read(text) == [(2, {"name": "a", "capacity_mw": 5})]


def test_a_misspelt_key_or_numbers_are_no_remarks(read):
    assert read("name,buss,rating\na,by the sea,5") == [
        (2, {"name": "a", "buss": "by the sea", "rating": "5"})
    ]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("柴油机", "gbk"), ("Łódź", "cp1250"), ("Κρήτη", "cp1253"), ("東京", "cp932")],
)
def test_another_code_page_than_the_western_one_is_named(read, tmp_path, name, encoding):
    with pytest.raises(InputError, match="Save it as UTF-8, or set `encoding"):
        read(f"name,bus\n{name},a".encode(encoding))
    assert read_table(tmp_path / "table.csv", COLUMNS, encoding=encoding)[0][1]["name"] == name


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16-le", "utf-32-be"])
@pytest.mark.parametrize("name", ["Île d’Yeu", "Tromsø", "é", "£/MWh"])
def test_western_and_unicode_names_need_no_key(read, name, encoding):
    assert read(f"name,bus\n{name},a".encode(encoding))[0][1]["name"] == name


@pytest.mark.parametrize("padding", [b"", b"\x1a", bytes(512)])
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig"])
@pytest.mark.parametrize(
    "text",
    ["Île,mw\nÎle,16\n", "Coruña;name\r\n€/MWh;73", "ÖÄÜ,name\nÅre,24", "# coding: cp1252\nÎle"],
)
def test_a_few_letters_are_not_taken_for_another_encoding(tmp_path, text, encoding, padding):
    found = decoding.decode(tmp_path, text.encode(encoding) + padding)
    assert found == (text, encoding.removesuffix("-sig"))


def test_workbook_errors_are_not_taken_for_empty_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in (COLUMNS, (101, 7, 1.234, "#DIV/0!"), ("b", "c", "=1+1")):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert read_table(tmp_path / "a.xlsx", COLUMNS, ("name", "bus")) == [
        (2, {"name": "101", "bus": "7", "capacity_mw": 1.234, "efficiency": "#DIV/0!"}),
        (3, {"name": "b", "bus": "c", "capacity_mw": "#UNCALCULATED!"}),
    ]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_size_limit(read, monkeypatch, pack):
    monkeypatch.setattr(decoding, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="the limit for one file"):
        read(pack(b"name\n" + b"a\n" * 1000))


def test_results_hold_no_formulas_and_read_back_exactly(tmp_path):
    names = ["=1+1", "+a", "-a", "@a", "\ta", "\ra", "'=a", "'a", "NA", "007", "a,\nb", "é"]
    frame = pd.DataFrame({"name": names, "=cost": -0.1 - 0.2, "bus": "1"})
    write_csv(tmp_path / "a.csv", frame)
    raw = pd.read_csv(tmp_path / "a.csv", keep_default_na=False)
    assert not any(text[0] in "=+-@\t\r" for text in (*raw["name"], *raw.columns))
    pd.testing.assert_frame_equal(read_csv(tmp_path / "a.csv"), frame, check_exact=True)
    assert list(frame["name"]) == names


def test_a_table_too_large_for_memory_is_refused(read, monkeypatch):
    monkeypatch.setattr(decoding, "MAX_TABLE_BYTES", 1000)
    with pytest.raises(InputError, match="too many cells.*Keep only the columns"):
        read("name,bus\n" + "a,b\n" * 100)
