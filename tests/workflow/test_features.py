"""A sweep, validation and awkward names through the workflow; the paper index; the wheel."""

import hashlib
import os
import shutil
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
import yaml
from pytest import approx

import storeplan
from storeplan.cli import main
from storeplan.errors import InputError
from storeplan.report.papers import write_index
from storeplan.study.names import folder_name
from storeplan.study.overrides import override
from storeplan.workflow.catalogue import PAPER_INDEX, ROOT, shipped_studies
from storeplan.workflow.variants import Variants
from tests.places import REPOSITORY

NAME, STORE = "Île <b>/2", "=1+1 & <i>"


@pytest.mark.slow_cases(even_the_first=True)
def test_a_sweep_with_validation_and_awkward_names(copy_of):
    copy = copy_of("island")
    study = yaml.safe_load(copy.study.read_text())
    study["system"]["storage"][0]["name"] = STORE
    checksum = hashlib.sha256((copy.work / "series.csv").read_bytes()).hexdigest()
    address = {"url": "https://me:SECRET@meters.example/series.csv?key=SECRET", "sha256": checksum}
    for series in study["series"].values():
        del series["file"]
        series |= address | {"data_folder": "."}
    study["series"]["unused"] = {"constant": 1}
    costs = {"007": 20000, "1e5": 90000}
    study |= {
        "name": NAME,
        "sweep": {"cost": {"set": f"system.storage.{STORE}.power_cost", "values": costs}},
        "validation": {"scenarios": 3, "replications": 0},
        "dispatch": {"baseline": False},
    }
    copy.study.write_text(yaml.safe_dump(study))
    (folder := copy.work / "results" / folder_name(NAME)).mkdir(parents=True)
    (folder / "bids.csv").write_text("bid\nPRIVATE\n")
    output = copy.run()
    results = storeplan.open_results(folder)
    (warning,) = (each for each in results.warnings if "unused" in str(each))
    assert output.count(f"warning: {warning}") == 1
    sheets = pd.read_excel(folder / "tables.xlsx", sheet_name=None, dtype=object, engine="calamine")
    assert list(results.table("instances")["cost"]) == list(sheets["instances"]["cost"]) == [*costs]
    written = [path.read_bytes() for path in folder.rglob("*") if path.is_file()]
    cells = [sheet.to_csv() for sheet in sheets.values()]
    assert results.summary["inputs"]["https://meters.example/series.csv"] == checksum
    assert "SECRET" not in str([written, cells]) and "PRIVATE" not in str(cells)
    assert results.table("instances")["objective"][0] == approx(1183153.4, rel=5e-5)
    assert results.storage["name"][0] == STORE
    assert results.summary["validation"]["foresight_cost"]["mean"] >= -1e-3
    roles = results.table("roles").set_index("name")
    assert roles.loc[STORE, ["site", "role"]].tolist() == ["wind farm", "time shift"]
    page = (folder / "report.html").read_text()
    assert "&lt;i&gt;" in page and STORE not in page
    for path in folder.rglob("*.csv"):
        cells = pd.read_csv(path, header=None, dtype=str).stack().dropna()
        assert not cells.str.startswith("=").any(), path


@pytest.mark.slow_cases(even_the_first=True)
def test_a_deferral_study_is_known_by_its_section_and_compared_like_any_other(copy_of):
    copy, release = copy_of("siting"), REPOSITORY / "tests" / "release"
    shutil.copytree(release / "studies", copy.work, dirs_exist_ok=True)
    sweep = "{rate: {set: finance.discount_rate, values: [0.01, 0.05]}}"
    copy.study.write_text(f"extends: feeder.yaml\ndeferral: {{ownership: rent}}\nsweep: {sweep}\n")
    assert "Upgrade, per year: $4,980" in copy.run()
    now, then = (
        storeplan.open_results(folder / "feeder")
        for folder in (copy.work / "results", release / "stored")
    )
    for table in ("comparison", "verdict"):
        stored = then.table(table)  # new columns may have come
        if table == "verdict":  # the release claimed a saving where there was nothing to defer
            stored.loc[stored["overload_mw"] == 0, ["saving", "pays"]] = [0.0, False]
        pd.testing.assert_frame_equal(now.table(table)[[*stored]], stored, check_dtype=False)
    assert list(now.summary["inputs"]) == ["series.csv"]
    assert now.table("instances")["growth npv"].is_monotonic_decreasing
    assert len(list(copy.work.glob("resources/feeder/*/options.parquet"))) == 1


@pytest.mark.slow_cases(even_the_first=True)
def test_the_scheduler_sleeps_until_a_job_ends(copy_of):
    copy = copy_of("siting")
    output = copy.run("--until", "size_part", "--cores", "1", "--verbose")
    assert 0 < output.count("Ready jobs:") <= output.count("Finished jobid:")


def test_variants_share_the_stages_that_they_do_not_change():
    variants = Variants(storeplan.load_study(shipped_studies()["sardinia-joint"]))
    assert variants.owner("with-monthly maximum", "parts") == "with-monthly mean"
    assert variants.owner("with-monthly maximum", "plan") == "with-monthly maximum"
    assert variants.owner("no-storage", "scenarios") == "main"
    assert variants.owner("horizon-6-48", "plan") == "main"
    thesis = Variants(storeplan.load_study(shipped_studies()["sardinia-thesis"]))
    assert thesis.owner("horizon-24-48", "operation") == "main"


@pytest.mark.parametrize("name", shipped_studies())
def test_every_shipped_study_can_be_copied(name, tmp_path):
    assert main(["init", str(tmp_path), "--example", name]) == 0
    copied, shipped = (
        storeplan.load_study(p) for p in (tmp_path / "study.yaml", shipped_studies()[name])
    )
    if custom := shipped.system.custom:
        assert (module := tmp_path / custom.module.name).read_text() == custom.module.read_text()
        shipped = override(shipped, {"system.custom.module": str(module)})
    assert (copied.name, copied.system, copied.invest) == (name, shipped.system, shipped.invest)


@pytest.mark.slow_cases(even_the_first=True)
def test_the_paper_target_reaches_every_study_of_the_index(tmp_path):
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "paper",
        "--dry-run",
        "--snakefile",
        ROOT / "Snakefile",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    for study in pd.read_csv(PAPER_INDEX)["study"].unique():
        assert f"results/{study}/report.html" in done.stdout + done.stderr


def test_the_index_links_to_our_files_and_refuses_a_missing_one(tmp_path):
    (tmp_path / "index.csv").write_text(
        "paper,item,content,study,ours,difference\nA,Table 1,costs,s,c*.csv,None.\n"
        "A,Table 2,sizes,s,comp*.csv,None.\n"
    )
    (tmp_path / "s").mkdir()
    with pytest.raises(InputError, match=r"Table 1.*\n.*Table 2.*\n.*restore"):
        write_index(tmp_path / "index.csv", tmp_path / "paper")
    (tmp_path / "s" / "comparison.csv").write_text("quantity,paper,ours,note\ncost,10,12.5,\n")
    assert (
        'href="../s/comparison.csv"'
        in write_index(tmp_path / "index.csv", tmp_path / "paper").read_text()
    )
    assert pd.read_csv(tmp_path / "paper" / "tables" / "s-comparison.csv")["difference"][0] == 2.5


@pytest.mark.slow_cases(even_the_first=True)
def test_the_wheel_carries_the_workflow_and_the_examples(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    run = {
        "cwd": tmp_path,
        "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        "check": True,
        "capture_output": True,
        "text": True,
    }
    assert (tmp_path / "site" / "storeplan" / "py.typed").exists()
    command = [sys.executable, "-m", "storeplan.cli"]
    subprocess.run([*command, "init", "mine", "--example", "island"], **run)
    done = subprocess.run(
        [*command, "run", "mine/study.yaml", "--until", "make_scenarios", "--verbose"], **run
    )
    assert str(tmp_path / "site" / "storeplan" / "bundled") in done.stdout + done.stderr
    assert (tmp_path / "resources" / "island" / "main" / "scenarios.nc").exists()
