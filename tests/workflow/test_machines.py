"""Runs on machines that are unlike a desktop, and runs that are told to stop."""

import errno
import fcntl
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from storeplan.errors import InputError
from storeplan.workflow.catalogue import ROOT
from storeplan.workflow.forking import CAN_FORK
from storeplan.workflow.jobs import Jobs
from storeplan.workflow.launch import _locked, _with_defaults
from storeplan.workflow.settings import WorkflowSettings
from tests.places import CASES

AS_ON_MACOS = """
import sys
from storeplan.cli import main
from storeplan.workflow import launch
launch.CAN_FORK, sys.executable = False, sys.argv[1]
sys.exit(main(["run", "study.yaml", "--until", "prepare_series"]))
"""


def test_jobs_start_with_a_space_in_pythons_path_and_no_home_to_write_to(copy_of, tmp_path):
    (python := tmp_path / "my python").write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    copy = copy_of("siting")
    env = copy.env | {"HOME": str(python), "XDG_CACHE_HOME": str(python / "cache")}
    subprocess.run([sys.executable, "-c", AS_ON_MACOS, python], cwd=copy.work, env=env, check=True)
    assert (copy.work / "resources" / "siting" / "main" / "series" / "about.json").is_file()


NO_LOCKS = """
#include <errno.h>
int flock(int file, int operation) { errno = ENOLCK; return -1; }
"""


def test_a_disk_without_locks_does_not_refuse_the_study(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "lockf", refuse)
    with _locked(tmp_path / "lock", "s"):
        assert (tmp_path / "lock").exists()


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.slow_cases(even_the_first=True)
def test_netcdf_files_are_written_on_a_disk_without_locks(copy_of, tmp_path):
    compiler = ["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", tmp_path / "no_locks.so"]
    subprocess.run(compiler, input=NO_LOCKS, text=True, check=True)
    copy = copy_of("siting")
    copy.env["LD_PRELOAD"] = str(tmp_path / "no_locks.so")
    copy.env.pop("HDF5_USE_FILE_LOCKING", None)
    copy.run("--until", "make_scenarios")
    assert (copy.work / "resources" / "siting" / "main" / "scenarios.nc").is_file()


@pytest.mark.skipif(not CAN_FORK, reason="only forked jobs are ended at once")
@pytest.mark.slow_cases
@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_sigterm_stops_a_run_and_its_jobs(copy_of, send):
    copy = copy_of("siting")
    script = "import pathlib, time; pathlib.Path('begun').touch(); time.sleep(600)"
    (copy.project / "scripts" / "prepare_series.py").write_text(script)
    keys = {"cwd": copy.work, "env": copy.env, "text": True, "start_new_session": True}
    run = subprocess.Popen(copy.command(), stderr=subprocess.PIPE, **keys)
    while not (copy.work / "begun").exists():
        assert run.poll() is None
        time.sleep(0.05)
    send(run.pid, signal.SIGTERM)
    assert run.communicate(timeout=120)[1].splitlines() == [
        "Stopped. Run again to go on: finished jobs are kept."
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="the user's profiles lie elsewhere")
def test_a_users_own_slurm_profile_comes_before_ours(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert _with_defaults(["--profile=slurm"]) == ["--profile", str(ROOT / "profiles" / "slurm")]
    (tmp_path / "snakemake" / "slurm").mkdir(parents=True)
    assert _with_defaults(["--profile", "slurm"]) == ["--profile", "slurm"]


def test_a_study_may_not_take_the_folder_of_the_papers_index(tmp_path):
    study = (CASES / "siting" / "study.yaml").read_text().replace("name: siting", "name: paper")
    shutil.copytree(CASES / "siting", tmp_path, dirs_exist_ok=True)
    (tmp_path / "study.yaml").write_text(study)
    with pytest.raises(InputError, match="Choose another `name`"):
        Jobs(WorkflowSettings(studies=[tmp_path / "study.yaml"]))
