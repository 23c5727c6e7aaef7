"""The workbook, read back by another library than wrote it; and writing on several cores."""

import datetime
import os
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from storeplan.files.results_folder import SUMMARY, ResultsFolder
from storeplan.files.tables import write_csv
from storeplan.outputs.summary import write_summary
from storeplan.report.blocks import ReportSection, Table
from storeplan.report.page import write_page
from storeplan.report.side_by_side import write_side_by_side
from storeplan.study.schema.study import Study

NAMES = ["=1+1", "#N/A", "007", "1e5", "@a", "-b", "'quoted", "bell\x07", "_x0041_", "Île <b>"]
NAMES += ["<r><t>markup</t></r>", "{=1+1}", "https://example.org"]


def test_every_table_is_there_and_text_stays_text(tmp_path):
    with ResultsFolder(tmp_path).writing(SUMMARY) as draft:
        write_summary(draft, Study(name="t"), tmp_path, {}, {})
        write_csv(draft / "storage.csv", pd.DataFrame({"name": NAMES, "power_mw": 1.5}))
    (tmp_path / "notes.csv").write_text("a,b\n1,2\n")
    mixed = pd.DataFrame(
        {
            "=sum": [np.nan, np.inf],
            "year": pd.array([None, 2030], "Int64"),
            "pays": [True, False],
            "time": pd.to_datetime(["2030-01-01 06:00", None], utc=True),
        }
    )
    names = ("storage", "other", "x" * 40, "x" * 41)
    tables = [Table(name, "=caption", mixed) for name in names]
    assert (
        'href="tables.xlsx"'
        in write_page(tmp_path, "t", "", [ReportSection("s", tables)]).read_text()
    )

    book = CalamineWorkbook.from_path(tmp_path / "tables.xlsx")
    assert book.sheet_names == [
        "summary",
        "contents",
        "storage",
        "other",
        "x" * 31,
        "x" * 29 + " 2",
    ]
    rows = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    assert rows["storage"] == [["name", "power_mw"], *([name, 1.5] for name in NAMES)]
    assert rows["other"] == [
        list(mixed),
        ["", "", True, datetime.datetime(2030, 1, 1, 6)],
        ["inf", 2030, False, ""],
    ]
    assert rows["contents"][2] == [
        "other",
        "tables/other.csv",
        "Table 2 of the report. =caption",
    ]
    with zipfile.ZipFile(tmp_path / "tables.xlsx") as parts:
        assert not any(b"<f>" in parts.read(name) for name in parts.namelist())


@pytest.mark.skipif(sys.platform != "linux", reason="helpers are only forked on Linux")
def test_helpers_share_the_files_and_their_errors_are_raised(tmp_path):
    def writer(name):
        return lambda: (tmp_path / name).write_text(str(os.getpid()))

    write_side_by_side([writer(name) for name in "abc"], 2)
    assert len({(tmp_path / name).read_text() for name in "abc"}) == 2
    with pytest.raises(FileNotFoundError):
        write_side_by_side([writer("a"), writer("absent/b")], 2)
