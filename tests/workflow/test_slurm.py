"""The shipped profile on a real Slurm, with the scenarios on workers that are jobs too."""

import subprocess

import pytest

pytestmark = pytest.mark.slurm

SINGLE_HOST = ("--slurm-no-account", "--slurm-status-command", "squeue", "--max-threads", "2")
QUICK_POLLING = (
    "--slurm-init-seconds-before-status-checks",
    "3",
    "--seconds-between-status-checks",
    "2",
)


def test_the_results_equal_a_local_runs(copy_of):
    copy = copy_of("island")
    copy.study.write_text(
        copy.study.read_text().replace("method: joint,", "method: joint, route: decomposed,")
        + "dispatch: {baseline: false}\n"
    )
    target = "results/island/summary.json"
    copy.run(target, "--directory", "local", "--cores", "2")
    copy.run(
        target,
        "--directory",
        "cluster",
        "--profile",
        "slurm",
        *SINGLE_HOST,
        *QUICK_POLLING,
        *("--config", "workers=2", "workers_on=slurm"),
        timeout=900,
    )
    queue = subprocess.run(
        ["squeue", "--states=CD", "--noheader", "--format=%k"],
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    assert all(rule in queue for rule in ("size_part", "combine_parts", "dispatch_plan"))
    (log,) = copy.work.glob("cluster/logs/island/main/size_part-*.log")
    assert "The scenarios are on 2 workers." in log.read_text()
    assert len(list(copy.work.glob("cluster/logs/workers/storeplan-worker-*.err"))) == 2
    assert "collect_results" not in queue  # tiny rules stay local
    for table in ("storage", "lines", "alternatives", "roles", "months"):
        local, cluster = (
            copy.work / where / "results" / "island" / f"{table}.csv"
            for where in ("local", "cluster")
        )
        assert local.read_text() == cluster.read_text()
