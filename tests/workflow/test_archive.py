"""Archives: what they hold, what a stranger's may not do, and a rerun from a wheel."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from zipfile import ZipFile, ZipInfo

import h5py
import pytest
import yaml

from storeplan import load_study
from storeplan.archive.agreement import compare_tables
from storeplan.archive.inputs import copy_inputs
from storeplan.archive.screening import load_confined, screen
from storeplan.archive.unpacking import unpack
from storeplan.cli import main
from storeplan.errors import InputError
from storeplan.provenance import commit
from storeplan.workflow.study_run import every_variant
from tests.places import REPOSITORY

SERIES = "time,load\n2021-01-01 00:00,1\n2021-01-01 01:00,3\n"
SHA = hashlib.sha256(SERIES.encode()).hexdigest()
UNITS = "name,bus,capacity_mw,marginal_cost\ndiesel,a,10,300\n"
SYSTEM = {
    "buses": [{"name": "a"}],
    "loads": [{"name": "load", "bus": "a", "series": "load"}],
    "generators": [{"name": "diesel", "bus": "a", "capacity_mw": 10, "marginal_cost": 300}],
}
STUDY = {"name": "s", "series": {"load": {"file": "load.csv"}}, "system": SYSTEM}


def forged(path, files=(), links=(), **keys):
    """An archive as anyone could write it, with true checksums."""
    files = {"study/study.yaml": yaml.safe_dump(STUDY | keys), "study/load.csv": SERIES} | dict(
        files
    )
    contents = {n: each.encode() if isinstance(each, str) else each for n, each in files.items()}
    sums = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    manifest = {"study": "study/study.yaml", "commit": None, "versions": {}, "files": sums}
    with ZipFile(path, "w") as archive:
        archive.writestr("archive.json", json.dumps(manifest))
        for name, content in contents.items():
            (entry := ZipInfo(name)).external_attr = (0o120777 if name in links else 0o100755) << 16
            archive.writestr(entry, content)
    return path


def screened(tmp_path, allow_code=False, **keys):
    top = (tmp_path / "rerun").resolve()
    shutil.rmtree(top, ignore_errors=True)
    return screen(top / unpack(forged(tmp_path / "a.zip", **keys), top).study, top, allow_code)


@pytest.mark.parametrize(
    "name",
    ["../out", "study/../../out", "{}/out", "study\\..\\out", "profiles/default/config.yaml"],
)
def test_an_archive_unpacks_only_into_its_two_folders(tmp_path, name):
    with pytest.raises(InputError, match="must lie within"):
        screened(tmp_path, files={name.format(tmp_path): "x"})
    assert os.listdir(tmp_path) == ["a.zip"]


def test_a_link_becomes_a_plain_file_and_no_folder_is_written_over(tmp_path):
    screened(tmp_path, files={"study/link": str(tmp_path)}, links=["study/link"])
    link = tmp_path / "rerun" / "study" / "link"
    assert not link.is_symlink() and not link.stat().st_mode & 0o111
    with pytest.raises(InputError, match="not an empty folder"):
        unpack(tmp_path / "a.zip", tmp_path / "rerun")


def test_a_damaged_archive_is_refused(tmp_path):
    whole = forged(tmp_path / "a.zip").read_bytes()
    for number, content in enumerate((whole[:200], whole.replace(b"01:00,3", b"01:00,4"), b"")):
        (tmp_path / "a.zip").write_bytes(content)
        with pytest.raises(InputError, match="is damaged"):
            unpack(tmp_path / "a.zip", tmp_path / str(number))


@pytest.mark.parametrize("outside", ["../../private.csv", "{}/private.csv", "*/../../../priv*.csv"])
def test_a_study_may_name_no_file_outside_its_archive(tmp_path, outside):
    (tmp_path / "private.csv").write_text(SERIES)
    outside = outside.format(tmp_path)
    for keys in (
        {"series": {"load": {"file": outside}}},
        {"extends": outside},
        {"paper": outside},
        {"system": SYSTEM | {"generators": outside}},
        {"system": SYSTEM | {"network": {"file": outside}}},
        {"alternatives": {"other": {"series.load.file": outside}}},
        {"sweep": {"x": {"set": "series.load", "values": [{"file": outside}]}}},
        {"series": {"load": {"url": "https://a.invalid/x", "sha256": SHA, "data_folder": outside}}},
    ):
        with pytest.raises(InputError, match="lies outside the archive"):
            screened(tmp_path, allow_code=True, **keys)


def test_an_address_is_never_fetched(tmp_path):
    series = {"load": {"url": "https://a.invalid/load.csv", "sha256": SHA}}
    with pytest.raises(InputError, match="fetches nothing"):
        screened(tmp_path, series=series)
    assert screened(tmp_path, series=series, files={f"study/.downloads/{SHA}/load.csv": SERIES})


def test_code_and_far_reaching_options_need_the_users_word(tmp_path):
    log = {"log_file": "../written"}
    for keys in (
        {"files": {"study/rules.py": "print()"}},
        {"solver": {"options": log}},
        {"solver": {"options": {"export x.mps -solve": 1}}},
        {"alternatives": {"other": {"solver.options": log}}},
    ):
        with pytest.raises(InputError, match="--allow-code"):
            screened(tmp_path, **keys)
        assert screened(tmp_path, allow_code=True, **keys)
    assert screened(tmp_path, solver={"options": {"solver": "ipm", "threads": 2}})


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_a_netcdf_file_may_not_stand_for_another(tmp_path, way):
    other = str(tmp_path / "private")
    with h5py.File(tmp_path / "n.nc", "w") as file:
        if way == "link":
            file["group/x"] = h5py.ExternalLink(other, "/x")
        elif way == "storage":
            file.create_dataset("x", (4,), "u1", external=[(other, 0, 4)])
        else:
            (layout := h5py.VirtualLayout((4,), "u1"))[:] = h5py.VirtualSource(other, "x", (4,))
            file.create_virtual_dataset("x", layout)
    with pytest.raises(InputError, match="refers to other files"):
        screened(tmp_path, files={"study/n.csv": (tmp_path / "n.nc").read_bytes()})


def test_the_inputs_keep_their_layout_and_lose_their_secrets(tmp_path):
    home, far = tmp_path / "me" / "studies", tmp_path / "PRIVATE place"
    files = {
        home.parent / "tables" / "units.csv": UNITS,
        home.parent / "base.yaml": yaml.safe_dump(
            {"system": SYSTEM | {"generators": "tables/units.csv"}}
        ),
        home / "load.csv": SERIES,
        home / "PRIVATE.csv": "",
        far / "2021.csv": SERIES,
        home / "study.yaml": f"""
extends: ../base.yaml  # see https://a.invalid/help?key=SECRET
name: s
series:
  load: {{url: "https://me:SECRET@a.invalid/load.csv?key=SECRET", sha256: {SHA}, data_folder: .}}
  other: {{file: "{far}/20*.csv"}}
""",
    }
    for file, text in files.items():
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
    study, top = load_study(home / "study.yaml"), tmp_path / "top"
    copy = copy_inputs(home / "study.yaml", every_variant(study), top)
    held = {p.relative_to(top / "study").as_posix(): p for p in top.rglob("*") if p.is_file()}
    assert set(held) == {
        *("studies/study.yaml", "base.yaml", "tables/units.csv", "elsewhere/1/2021.csv"),
        f".downloads/{SHA}/load.csv",
    }
    assert not any(word in copy.read_text() for word in ("SECRET", "PRIVATE"))
    assert load_confined(copy, top).system == study.system


def test_tables_agree_apart_from_times_and_rounding(tmp_path):
    def compared(then, now):
        for folder, text in (("then", then), ("now", now)):
            (tmp_path / folder).mkdir(exist_ok=True)
            (tmp_path / folder / "storage.csv").write_text(f"name,power_mw,seconds\n{text}\n")
        return compare_tables(tmp_path / "then", tmp_path / "now")

    assert compared("a,100,1\n,,", "a,100.00001,9\n,,").holds
    assert compared("a,100,1", "a,100.01,1").differences == {
        "storage.csv": '"power_mw" in row 2 was 100, and is 100.01'
    }
    for other in ("b,100,1", "a,,1", "a,100,1\na,100,1"):
        assert not compared("a,100,1", other).holds
    assert not compare_tables(tmp_path / "none", tmp_path / "now").holds


def test_a_study_without_results_is_not_archived(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(STUDY))
    (tmp_path / "load.csv").write_text(SERIES)
    assert main(["archive", "study.yaml"]) == 1
    assert "Run the study first" in capsys.readouterr().err


@pytest.mark.slow_cases(even_the_first=True)
def test_an_archive_reruns_from_a_wheel_in_an_empty_folder(copy_of, tmp_path):
    def command(*words, cwd, env):
        keys = {"cwd": cwd, "env": env, "capture_output": True, "text": True}
        return subprocess.run([sys.executable, "-m", *words], **keys)

    (copy := copy_of("siting")).run()
    made = command("storeplan.cli", "archive", "study.yaml", cwd=copy.work, env=copy.env)
    assert made.returncode == 0, made.stderr
    command("hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=REPOSITORY, env=None)
    ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    (empty := tmp_path / "empty").mkdir()
    shutil.move(copy.work / "siting.zip", empty)

    copy.study.write_text(copy.study.read_text() + "seed: 1\n")
    late = command("storeplan.cli", "archive", "study.yaml", cwd=copy.work, env=copy.env)
    assert "have changed since" in late.stderr
    shutil.rmtree(copy.work.parent)

    wheel = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = command("storeplan.cli", "rerun", "siting.zip", cwd=empty, env=wheel)
    assert done.returncode == 0 and "The tables agree" in done.stdout, done.stdout + done.stderr
    summary = json.loads((empty / "siting-rerun/results/siting/summary.json").read_text())
    assert summary["commit"] == commit()
