"""Copies of studies, folder names, and the generated reference."""

import shutil

import pytest

from storeplan.errors import InputError
from storeplan.study.copying import copy_study
from storeplan.study.load import load_study
from storeplan.study.names import folder_name
from storeplan.study.reference import pages
from tests.places import REPOSITORY


def test_a_copy_stands_alone_and_keeps_its_comments(write, tmp_path):
    shutil.copy(tmp_path / "base.yaml", write("from/study.yaml", ""))
    write("from/a/rows.csv", "name\nAlghero\nSassari\n")
    write("from/b/rows.csv", "name,power_mw,energy_mwh\nbattery,1,4\n")
    for name in ("2017.csv", "wind data.csv"):
        write(f"from/data/{name}", name)
    source = write(
        "from/studies/mine.yaml",
        """\
        # Île d'été 🌍, with letters of several bytes
        extends: ../study.yaml  # the grid
        series:
          demand: {values: null, file: "../data/2017.csv"}
          wind: {file: &wind ../data/wind data.csv}
          again: {file: *wind}
        system:
          buses: ../a/rows.csv
        alternatives:
          ours: {invest: {method: fixed, storage: ../b/rows.csv}}  # the plan
        """,
    )
    original = load_study(source)
    written = copy_study(source, tmp_path / "to")
    shutil.rmtree(tmp_path / "from")
    copy = load_study(written)
    assert (copy.system, copy.alternatives) == (original.system, original.alternatives)
    assert copy.series["again"].file.read_text() == "wind data.csv"
    assert copy.series["demand"].file.read_text() == "2017.csv"
    assert all(note in written.read_text("utf-8") for note in ("🌍", "# the grid", "# the plan"))


def test_a_copy_overwrites_nothing(write, tmp_path):
    source, mine = write("study.yaml", "extends: base.yaml"), write("to/base.yaml", "mine")
    with pytest.raises(InputError, match="exists already"):
        copy_study(source, tmp_path / "to")
    assert list(mine.parent.iterdir()) == [mine] and mine.read_text() == "mine"


def test_ordinary_names_are_their_own_folders():
    for name in ("rts-gmlc", "Île d été 2030", "v1.2_b", "風"):
        assert folder_name(name) == name


def test_other_names_become_safe_and_distinct():
    names = ["a/b", "a\\b", "a:b", "..", ".", "", ".git", "-rf", "=1+1", "<b>", "{x}", "NUL", "a."]
    names += ["con.txt", "a\nb", "é" * 300, "é" * 301, "/etc", "../up"]
    folders = [folder_name(name) for name in names]
    assert len(set(folders)) == len(names) and folders[0].startswith("a-b-")
    for folder in folders:
        assert folder.replace("-", "").isalnum() and folder[0] != "-" and len(folder.encode()) < 120


def test_the_reference_is_current():
    docs = REPOSITORY / "docs"
    files = [docs / "study-reference.md", *docs.glob("reference/*")]
    stored = {file.relative_to(docs).as_posix(): file.read_text(encoding="utf-8") for file in files}
    assert stored == pages(), "Run: python -m storeplan.study.reference docs"
