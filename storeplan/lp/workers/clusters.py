"""Starting Dask workers, as processes on this machine or as Slurm jobs.

Whoever reaches a scheduler can run code on its workers. So both sides prove themselves with a
certificate made for this one run, and no page of Dask's is served beyond loopback.
"""

import logging
import math
import os
import shlex
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import dask
from dask_jobqueue import SLURMCluster
from distributed import Client, LocalCluster, Security

from storeplan.errors import StoreplanError

LOOPBACK = "127.0.0.1"
PAGES = f"{LOOPBACK}:0"
"""Dask always serves a page on its health."""
CONFIG = {
    "distributed.scheduler.work-stealing": False,  # a task must go to the worker with its solver
    "distributed.admin.large-graph-warning-threshold": "1TB",  # the matrices, which are sent once
}
# Dask takes HiGHS's memory for a leak, and would pause the worker for ever.
WORKER_OPTIONS = ("--memory-limit", "0", "--no-dashboard", "--dashboard-address", PAGES)


@contextmanager
def local_client(count: int) -> Iterator[Client]:
    """Each worker is a command, since Dask's own way would run the caller's script again in it."""
    security = Security.temporary()
    with (
        dask.config.set(CONFIG),
        TemporaryDirectory() as folder,
        LocalCluster(
            n_workers=0,
            host=LOOPBACK,
            protocol="tls://",
            security=security,
            dashboard_address=PAGES,
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Path(folder, "log").open("w+", errors="replace") as log,
    ):
        command = [sys.executable, "-P", "-m", "distributed.cli.dask_worker"]
        command += [cluster.scheduler_address, "--host", LOOPBACK, *WORKER_OPTIONS]
        command += ["--nworkers", str(count), "--nthreads", "1", "--local-directory", folder]
        for key, text in security.get_tls_config_for_role("worker").items():
            if key != "ciphers":
                Path(folder, key).write_text(text, encoding="ascii")
                command += [f"--tls-{key.replace('_', '-')}", str(Path(folder, key))]
        process = subprocess.Popen([*command, "--death-timeout", "60"], stdout=log, stderr=log)
        try:
            with Client(cluster, set_as_default=False) as client:
                while not client.nthreads():
                    if process.poll() is not None:
                        log.seek(0)
                        raise StoreplanError(f"The workers did not start:\n{log.read()[-2000:]}")
                    time.sleep(0.1)
                yield client
        finally:
            process.terminate()
            process.wait()


@contextmanager
def slurm_client(count: int, memory_mb: int, minutes: int) -> Iterator[Client]:
    """Each worker is a job. What Dask's own configuration sets under `jobqueue.slurm` holds."""
    defaults = {
        "cores": 1,
        "memory": f"{memory_mb}MiB",
        "queue": os.environ.get("SLURM_JOB_PARTITION"),
        "account": os.environ.get("SLURM_JOB_ACCOUNT"),
        "log-directory": "logs/workers",
    }
    given = dask.config.get("jobqueue.slurm")
    options = {key.replace("-", "_"): given.get(key) or value for key, value in defaults.items()}
    if given["walltime"] == dask.config.get("jobqueue.slurm.walltime", config=_dask_defaults()):
        options["walltime"] = str(math.ceil(minutes))
    scheduler = {"dashboard": False, "dashboard_address": PAGES}
    if not given.get("interface"):
        scheduler["host"] = socket.gethostbyname(socket.gethostname())
    # The nodes read the certificate from here. Its path is relative, as it is not quoted for them.
    with (
        dask.config.set(CONFIG),
        TemporaryDirectory(prefix=".workers-", dir=".") as folder,
        SLURMCluster(
            **options,
            processes=1,
            job_name="storeplan-worker",
            python=f"{shlex.quote(sys.executable)} -P",
            worker_extra_args=[*(given.get("worker-extra-args") or ()), *WORKER_OPTIONS],
            security=True,
            shared_temp_directory=os.path.relpath(folder),
            scheduler_options=(given.get("scheduler-options") or {}) | scheduler,
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        _submit(cluster, count)
        cluster.adapt(minimum=count, maximum=count)  # replaces a job that ends
        yield client


def _dask_defaults() -> dict:
    return dict(dask.config.merge(*dask.config.defaults))


def _submit(cluster: SLURMCluster, count: int) -> None:
    """Wait for `sbatch`, whose refusal Dask would only log."""

    async def submitted() -> None:
        cluster.scale(count)
        await cluster

    try:
        cluster.sync(submitted)
    except (RuntimeError, OSError) as error:
        said = str(error).rpartition("stderr:")[2].strip()
        raise StoreplanError(
            f"Slurm did not take a worker's job: {said} Set its queue, account, memory or walltime "
            "under jobqueue.slurm in ~/.config/dask/jobqueue.yaml."
        ) from None
