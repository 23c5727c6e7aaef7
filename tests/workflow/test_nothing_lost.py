"""A run keeps the user's files, its own inputs and other studies' results, and tells no secret."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import storeplan
from storeplan.cli import main
from storeplan.errors import InputError
from storeplan.files.addresses import without_secrets
from storeplan.files.results_folder import RECORDS, REPORT, SUMMARY, ResultsFolder
from storeplan.report.blocks import ReportSection, Table
from storeplan.report.page import write_page
from storeplan.workflow.frozen import COPIES_VARIABLE
from storeplan.workflow.jobs import Jobs
from storeplan.workflow.settings import settings_of
from tests.places import REPOSITORY

TOWN = REPOSITORY / "tests" / "release" / "stored-2f369ab"
STUDY = """\
name: s
series:
  demand: {file: series.csv, column: demand}
system:
  buses: [{name: town}]
  loads: [{name: homes, bus: town, series: demand}]
  generators: generators.csv
"""


def write(folder, step, **files):
    with ResultsFolder(folder).writing(step) as draft:
        for name, text in files.items():
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_text(text)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and RECORDS not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(COPIES_VARIABLE, "{}")
    shutil.copy(TOWN / "series.csv", tmp_path)
    Path("study.yaml").write_text(STUDY)
    Path("generators.csv").write_text("name,bus,capacity_mw,marginal_cost\ndiesel,town,10,300\n")
    Path("results/s").mkdir(parents=True)
    return tmp_path


def start(file="study.yaml"):
    """What Snakemake does before any job."""
    jobs = Jobs(settings_of({"studies": [file]}))
    return jobs.run(SimpleNamespace(study=jobs.reports[0].split("/")[1]))


def test_a_step_replaces_its_own_files_and_the_summary_all_of_them(tmp_path):
    write(tmp_path, SUMMARY, **{"a.csv": "1", "2030/a.csv": "1"})
    write(tmp_path, REPORT, **{"figures/old.png": "1"})
    mine = {"b.csv": "mine", "2030/notes.txt": "mine", "figures/board.png": "mine"}
    for name, text in mine.items():
        (tmp_path / name).write_text(text)
    write(tmp_path, REPORT, **{"figures/new.png": "2"})
    assert contents(tmp_path) == mine | {"a.csv": "1", "2030/a.csv": "1", "figures/new.png": "2"}
    with pytest.raises(InputError, match=r"b\.csv: no run .* Move or rename"):
        write(tmp_path, SUMMARY, **{"a.csv": "3", "b.csv": "3"})
    assert contents(tmp_path) == mine


def test_an_edited_result_is_set_aside_and_a_record_reaches_nothing_outside(tmp_path):
    for text in ("first notes", "second notes"):
        write(tmp_path / "s", SUMMARY, **{"a.csv": "1"})
        (tmp_path / "s" / "a.csv").write_text(text)
    (tmp_path / "outside.txt").write_text("mine")
    (tmp_path / "s" / RECORDS / "storeplan-x.json").write_text(
        '{"files": {"../outside.txt": null}}'
    )
    write(tmp_path / "s", SUMMARY, **{"a.csv": "1"})
    assert contents(tmp_path) == {
        "s/a.csv": "1",
        "s (edited)/a.csv": "first notes",
        "s (edited)/a-2.csv": "second notes",
        "outside.txt": "mine",
    }


def test_a_report_without_a_record_is_known_by_its_links(tmp_path):
    table = Table("old", "A table.", pd.DataFrame({"a": [1]}))
    write_page(tmp_path, "t", "", [ReportSection("s", [table])])
    shutil.rmtree(tmp_path / RECORDS)
    for suffix in ("csv", "tex"):
        (tmp_path / "tables" / f"my-sums.{suffix}").write_text("mine")
    ResultsFolder(tmp_path).clear()
    assert set(contents(tmp_path)) == {"tables/my-sums.csv", "tables/my-sums.tex"}


@pytest.mark.parametrize(
    "name", ["storage.csv", "schedule.nc", "network.nc", "summary.json", "2035/storage.csv"]
)
def test_a_result_that_is_cut_edited_or_gone_is_called_damaged(tmp_path, name):
    with ResultsFolder(tmp_path).writing(SUMMARY) as draft:
        shutil.copytree(TOWN / "decade", draft, dirs_exist_ok=True)
    (tmp_path / "private.csv").write_text("bid\n1\n")
    assert storeplan.open_results(tmp_path).table("private") is None

    def read():
        results = storeplan.open_results((tmp_path / name).parent)
        return results.storage, results.schedule(), results.network()

    content = (tmp_path / name).read_bytes()
    for left in (b"", content[: content.index(b"\n") + 1], content.replace(b"2", b"3")):
        (tmp_path / name).write_bytes(left)
        with pytest.raises(storeplan.StoreplanError, match="damaged"):
            read()
    (tmp_path / name).unlink()
    with pytest.raises(storeplan.StoreplanError, match="damaged"):
        read()


@pytest.mark.parametrize(
    ("file", "place"),
    [
        ("generators.csv", "results/s/generators.csv"),
        ("series.csv", "results/s/months.csv"),
        ("series.csv", "resources/s/main/series/load.csv"),
        ("study.yaml", "results/s/study.json"),
    ],
)
@pytest.mark.parametrize("linked", [False, True])
def test_a_run_that_would_write_over_an_input_is_refused(work, file, place, linked):
    Path("study.yaml").write_text(STUDY.replace(" generators.csv", f" {work}/generators.csv"))
    Path("study.yaml").write_text(
        Path("study.yaml").read_text().replace("series.csv", f"{work}/series.csv")
    )
    Path(place).parent.mkdir(parents=True, exist_ok=True)
    Path(file).rename(place)
    if linked:
        Path(file).symlink_to(place)
    elif file == "study.yaml":
        Path(file).write_text(f"extends: {place}\n")
    else:
        Path("study.yaml").write_text(Path("study.yaml").read_text().replace(file, place))
    with pytest.raises(InputError, match=f"{place}.* is an input of the study"):
        start()


def test_an_input_among_the_results_may_stay_if_no_result_has_its_name(work):
    Path("series.csv").rename("results/s/my-load.csv")
    Path("study.yaml").write_text(STUDY.replace("series.csv", "results/s/my-load.csv"))
    assert start().frozen.study.name == "s"
    Path("results/s/report.html").write_text("mine")
    with pytest.raises(InputError, match="report.html: no run"):
        start()


@pytest.mark.parametrize("text", ["extends: study.yaml\n", STUDY])
def test_another_file_of_the_same_name_may_not_replace_a_studys_results(work, text):
    with ResultsFolder(Path("results/s")).writing(SUMMARY, start().about) as draft:
        (draft / "summary.json").write_text("{}")
    Path("dear.yaml").write_text(text)
    with pytest.raises(InputError, match="results of study.yaml.*Give dear.yaml a `name`"):
        start("dear.yaml")
    Path("study.yaml").rename("renamed.yaml")
    assert start("renamed.yaml").about["study_file"] == "renamed.yaml"


def test_an_inherited_name_may_not_replace_an_earlier_releases_results(work):
    shutil.copytree(TOWN / "town", "results/s", dirs_exist_ok=True)
    Path("dear.yaml").write_text("extends: study.yaml\n")
    with pytest.raises(InputError, match="Give dear.yaml a `name`"):
        start("dear.yaml")
    assert start().about["study_file"] == "study.yaml"


def test_the_papers_index_keeps_its_folder(work):
    Path("study.yaml").write_text(STUDY.replace("name: s\n", "name: paper\n"))
    with pytest.raises(InputError, match="another `name`"):
        start()


def test_init_keeps_a_schema_file_of_the_users(tmp_path, capsys):
    (tmp_path / "study.schema.json").write_text(json.dumps({"mine": True}))
    assert main(["init", str(tmp_path)]) == 1
    assert "study.schema.json exists already" in capsys.readouterr().err
    assert contents(tmp_path) == {"study.schema.json": '{"mine": true}'}


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("https://a.example/x.csv?key=K&b=1#K", "https://a.example/x.csv"),
        ("https://me:K@K@a.example:8/x.csv", "https://a.example:8/x.csv"),
        ("https://me:K/K@a.example/x.csv?to=me@K", "https://a.example/x.csv"),
        ("https://a.example:8/v@2/x.csv", "https://a.example:8/v@2/x.csv"),
        ("From http://a/x?K, http://a/y?K. Why?", "From http://a/x, http://a/y. Why?"),
        (
            {"http://a?1": ["http://b?K"], "http://a?2": 2},
            {"http://a": ["http://b"], "http://a (2)": 2},
        ),
    ],
)
def test_an_address_loses_its_query_and_password(given, shown):
    assert without_secrets(given) == shown
