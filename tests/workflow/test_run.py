"""One study through `storeplan run`: a hard start, its files, and what each change reruns."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from copy import copy as copying
from functools import partial

import pandas as pd
import pytest
from pytest import approx

import storeplan

AFTER_DISPATCH = {
    "dispatch_plan",
    "probe_plan",
    "collect_results",
    "export_network",
    "write_report",
}
AFTER_DISPATCH |= {"export_problem"}  # which is due whenever the results are another study's
AFTER_NETWORK = {"size_part", "combine_parts", "build_network", *AFTER_DISPATCH}


@pytest.fixture(scope="module")
def done(copy_of):
    """Finished after a run that could not write and another that was killed."""
    copy = copy_of("siting")

    for most in (13_000, 40_000):  # bytes: too few for Snakemake's own files, then for the network
        cramped = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (most, most))
        output = copy.run("--until", "build_network", succeeds=False, preexec_fn=cramped)
        assert "finished jobs are kept" in output
        assert not list(copy.work.glob("resources/**/network.nc"))

    process = subprocess.Popen(
        copy.command(),
        cwd=copy.work,
        env=copy.env,
        start_new_session=True,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    while not list(copy.work.glob("logs/**/dispatch_plan.log")):
        assert process.poll() is None
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGSTOP)
    assert "already running" in copy.run(succeeds=False)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    assert not (copy.work / "results" / "siting" / "summary.json").exists()
    copy.output = copy.run()
    assert "Dispatching" in copy.output and "Reading the series" not in copy.output
    return copy


@contextmanager
def appended(path, text):
    before, stat = path.read_text(), path.stat()
    path.write_text(before + text)
    yield
    path.write_text(before)
    os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))


def test_the_results_hold_the_known_optimum_and_a_balanced_network(done):
    results = storeplan.open_results(done.work / "results" / "siting")
    expected, summary = json.loads((done.work / "expected.json").read_text()), results.summary
    assert (summary["format"], summary["invest"]["status"]) == (1, "optimal")
    assert summary["invest"]["objective"] == approx(expected["objective"], rel=5e-5)
    assert sum(summary["costs"].values()) == approx(summary["dispatch"]["total_cost"])
    assert summary["invest"]["objective"] < summary["baseline"]["total_cost"]
    assert results.storage.set_index("name")["energy_mwh"]["south"] == approx(600)
    network = results.network()
    supply = (network.generators_t.p * network.generators.sign).sum(
        axis=1
    ) + network.storage_units_t.p.sum(axis=1)
    assert supply.to_numpy() == approx(network.loads_t.p.sum(axis=1).to_numpy())
    assert network.links["p_nom"].to_numpy() == approx(results.lines["capacity_mw"].to_numpy())


def test_the_run_ends_with_the_answer_and_hides_snakemakes_log(done):
    again = done.run()
    for output in (done.output, again):
        *answer, _, report = output.strip().split("\n")[:7]
        assert answer[0].startswith("Build") and answer[4].endswith("(proven optimal)")
        assert report == "Report: results/siting/report.html"
        assert "DAG" not in output
    assert "up to date" in again
    assert "DAG" in done.run("--snakemake-log")
    assert "no_such_target" in done.run("no_such_target", succeeds=False)
    assert "has no sweep" in done.run("results/siting/instances.csv", succeeds=False)
    (refusal,) = done.run("--no-such-option", succeeds=False).splitlines()
    assert "--no-such-option" in refusal


def test_the_results_name_no_folder_of_this_machine(done):
    for path in (done.work / "results").rglob("*.*"):
        assert done.work.parent.name.encode() not in path.read_bytes(), path
    assert storeplan.open_results(done.work / "results" / "siting").study == storeplan.load_study(
        done.study
    )


def test_each_job_has_its_own_benchmark(done):
    figures = pd.read_csv(done.work / "logs/siting/write_report.tsv", sep="\t")
    assert figures["max_rss"][0] > 50 and figures["cpu_time"][0] > 0


def test_a_second_run_does_nothing_even_after_a_comment(done):
    with appended(done.study, "# a remark\n"):
        assert done.due() == set()


def test_a_dispatch_setting_reruns_only_dispatch_and_the_results(done):
    with appended(done.study, "dispatch: {execution_hours: 12}\n"):
        assert done.due() == AFTER_DISPATCH


def test_an_input_file_reruns_everything(done):
    with appended(done.work / "series.csv", "\n"):
        assert done.due() == {"prepare_series", "make_scenarios", *AFTER_NETWORK}


def test_a_touched_or_moved_file_is_not_solved_again(done):
    text = done.study.read_text()
    (done.work / "series.csv").rename(done.work / "moved.csv")
    done.study.write_text(text.replace("series.csv", "moved.csv"))
    due = done.due()
    (done.work / "moved.csv").rename(done.work / "series.csv")
    done.study.write_text(text)
    assert due == AFTER_DISPATCH - {"dispatch_plan", "probe_plan"}
    (done.work / "series.csv").touch()
    assert done.due() == set()


def test_a_copy_without_snakemakes_records_knows_whether_it_is_current(done):
    copy = copying(done)
    copy.work = done.work.with_name("copy")
    ignored = shutil.ignore_patterns(".snakemake")
    shutil.copytree(done.work, copy.work, ignore=ignored, copy_function=shutil.copy)
    assert "up to date" in copy.run()
    (copy.work / "results" / "siting" / "tables.xlsx").unlink()
    assert copy.due() == {"write_report"}
    study = copy.work / "study.yaml"
    study.write_text(study.read_text().replace("column: ", "column: no such "))
    assert "no such" in copy.run(succeeds=False)
    assert not [path for path in (copy.work / "results").rglob("*") if path.is_file()]


def test_library_code_reruns_what_imports_it(done):
    with appended(done.project / "storeplan" / "report" / "templates" / "blocks.html", "\n"):
        assert done.due() == {"write_report"}
    with appended(done.project / "storeplan" / "model" / "constraints" / "ramps.py", "\n"):
        exports = {"build_network", "export_problem"}  # which need none of our constraints
        assert done.due() - exports == AFTER_NETWORK - exports


def test_a_mistake_stops_the_run_before_any_job(done):
    with appended(done.study, "dispach: {}\n"):
        output = done.run(succeeds=False)
    assert "dispatch" in output and "rule" not in output


def test_snakemakes_own_report(done):
    done.run("--report", "provenance.html")
    assert "size_part" in (done.work / "provenance.html").read_text()


def test_the_workflow_is_a_snakemake_module(done):
    (done.work / "outer.smk").write_text(
        "from storeplan.workflow.catalogue import ROOT\n"
        "module storeplan:\n"
        "    snakefile: str(ROOT / 'Snakefile')\n"
        "    config: {'studies': ['study.yaml']}\n"
        "use rule * from storeplan as storeplan_*\n"
        "onstart:\n"
        "    storeplan.onstart()\n"
    )
    target = "resources/siting/main/scenarios.nc"
    command = [
        sys.executable,
        "-m",
        "snakemake",
        target,
        "--snakefile",
        "outer.smk",
        "--cores",
        "1",
        "--force",
    ]
    output = subprocess.run(
        command, cwd=done.work, env=done.env, capture_output=True, text=True, check=True
    )
    assert "storeplan_make_scenarios" in output.stderr + output.stdout
