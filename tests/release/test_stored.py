"""The results that both releases stored open whole, and a run knows them from a user's files."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from storeplan import StoreplanError, open_results
from storeplan.files.results_folder import ResultsFolder

FIRST, SECOND = (Path(__file__).with_name(name) for name in ("stored", "stored-2f369ab"))
STUDIES = [FIRST / "valley", FIRST / "feeder", SECOND / "town", SECOND / "decade"]


def changed(then, now, key=""):
    """The keys whose values differ or have gone. New keys may have come."""
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        then, now = dict(enumerate(then)), dict(enumerate(now))
    if isinstance(then, dict) and isinstance(now, dict):
        return [k for n in then for k in changed(then[n], now.get(n, ...), f"{key}.{n}")]
    return [] if then == now else [key]


@pytest.mark.parametrize("name", ["town", "decade", "decade/2035"])
def test_the_second_releases_results_open_whole(name):
    results = open_results(folder := SECOND / name)
    assert results.summary == json.loads((folder / "summary.json").read_text())
    assert results.warnings == []
    stored = json.loads((folder / "study.json").read_text())
    now = results.study.model_dump(mode="json")
    assert changed(stored, now) == [".series.demand.file", ".series.sun.file"]  # now absolute
    for path in folder.glob("*.csv"):
        pd.testing.assert_frame_equal(
            results.table(path.stem), pd.read_csv(path), check_dtype=False
        )
    energy = results.storage["energy_mwh"].iloc[-1]
    assert float(results.schedule()["level"].max()) == approx(energy)
    assert len(results.network().snapshots) == 24


def test_what_the_releases_called_synthetic_opens_as_markov(tmp_path):
    folder = shutil.copytree(SECOND / "town", tmp_path / "town")
    study = json.loads((folder / "study.json").read_text())
    study["scenarios"] = {"method": "synthetic", "count": 3, "markov": ["sun"], "states": 21}
    (folder / "study.json").write_text(json.dumps(study))
    assert open_results(folder).study.scenarios.method == "markov"


@pytest.mark.parametrize("stored", STUDIES, ids=lambda path: path.name)
def test_a_run_removes_their_files_and_none_of_the_users(stored, tmp_path):
    folder = shutil.copytree(stored, tmp_path / stored.name)
    shutil.copytree(stored, folder / "2025")
    for name in ("notes.csv", "buses.csv", "2030/notes.txt", "figures/board.png"):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("name,ours\nmine,1\n")
    if stored.name == "town":  # it names no paper
        (folder / "comparison.csv").write_text("quantity,paper,ours,note\n")

    def files(top):
        return {path.relative_to(top) for path in top.rglob("*") if path.is_file()}

    users = files(folder) - files(stored)
    ResultsFolder(folder).clear()
    assert files(folder) == users


def test_their_files_are_called_damaged_when_cut_short(tmp_path):
    results = open_results(shutil.copytree(SECOND / "town", tmp_path / "town"))
    reads = {"storage.csv": lambda: results.storage, "schedule.nc": results.schedule}
    for name, read in (reads | {"network.nc": results.network}).items():
        content = (results.folder / name).read_bytes()
        for length in (len(content) // 2, 0):
            (results.folder / name).write_bytes(content[:length])
            with pytest.raises(StoreplanError, match=f"{name}: it is damaged"):
                read()
