"""Running local jobs as forks of one warm process, so that each library is imported once.

Importing PyPSA takes longer than most jobs of a small study. So one parent process imports what the
scripts need, and forks a child for each job. The child runs the file that Snakemake would have
given to a new interpreter, and has its own process, exit code and benchmark.

The parent only imports. It must never solve or build a model, because the thread pools of HiGHS and
polars do not survive a fork.
"""

import ast
import gc
import multiprocessing
import os
import runpy
import signal
import socket
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

CAN_FORK = sys.platform == "linux"
"""The system libraries of macOS are not safe in a fork, so there each job starts afresh."""
LONGEST_PATH = 4096
USUAL_COLLECTION = 2000
"""The collector's threshold in recent Pythons. Jobs need it, as their garbage holds arrays."""


class ForkedJob:
    """A child of the warm parent, which waits to be told what to run."""

    def __init__(self, line: Connection) -> None:
        self._line = line
        self.pid: int = line.recv()

    def run(self, file: str, environment: Mapping[str, str]) -> int:
        """Run a Python file in this folder. A negative exit code is the signal that ended it."""
        with self._line:
            self._line.send((file, os.getcwd(), dict(environment)))
            return int(self._line.recv())


class WarmParent:
    """The handle on the parent. Its methods raise `EOFError` or `OSError` once it has died."""

    def __init__(self, requests: socket.socket) -> None:
        self._requests = requests

    def fork(self, script: str) -> ForkedJob:
        """A child that has the imports of `script`, and our standard output and error."""
        ours, theirs = multiprocessing.Pipe()
        with theirs:
            socket.send_fds(self._requests, [os.fsencode(script)], [theirs.fileno(), 1, 2])
        return ForkedJob(ours)

    def end_jobs(self) -> None:
        """Have the parent kill the jobs that are running, and end."""
        with suppress(OSError):
            self._requests.shutdown(socket.SHUT_RDWR)


@contextmanager
def warm_parent(ahead: Sequence[str]) -> Iterator[WarmParent]:
    """Start the parent, before any thread. It imports the modules `ahead` while it is idle."""
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)

    def serve() -> None:
        ours.close()
        _serve(theirs, list(ahead))

    process = multiprocessing.get_context("fork").Process(target=serve)
    process.start()
    theirs.close()
    try:
        yield WarmParent(ours)
    finally:
        ours.close()
        process.kill()
        process.join()


def imports_of(script: str | Path) -> list[str]:
    """The modules that a script imports at its top."""
    modules = []
    for statement in ast.parse(Path(script).read_bytes()).body:
        if isinstance(statement, ast.Import):
            modules += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom) and statement.module:
            modules.append(statement.module)
    return modules


def _serve(requests: socket.socket, ahead: list[str]) -> None:
    # Ctrl-C reaches the parent and every job. They end at once, even in the middle of a solve.
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.disable()  # imports leave little garbage, so looking for it would be wasted
    running: dict[Any, tuple[BaseProcess, Connection]] = {}
    while True:
        ready = wait([requests, *running], timeout=0 if ahead else None)
        for sentinel in running.keys() & ready:
            job, line = running.pop(sentinel)
            job.join()
            with line, suppress(OSError):
                line.send(job.exitcode)
            job.close()
        if requests in ready:
            script, files, _, _ = socket.recv_fds(requests, LONGEST_PATH, 3)
            if not script:  # the run was killed, and its jobs must not write on without it
                for job, _ in running.values():
                    job.kill()
                return
            job, line = _fork(os.fsdecode(script), *files)
            running[job.sentinel] = job, line
        elif ahead and not ready:
            _import(ahead.pop(0))


def _fork(script: str, caller: int, output: int, errors: int) -> tuple[BaseProcess, Connection]:
    with suppress(OSError, SyntaxError):  # the job will meet the fault again, and report it
        for module in imports_of(script):
            _import(module)
    gc.freeze()  # or the child's collector would touch, and so copy, every page that it shares
    line = Connection(caller)
    job = multiprocessing.get_context("fork").Process(target=_run, args=(line, output, errors))
    job.start()
    os.close(output)
    os.close(errors)
    with suppress(OSError):
        line.send(job.pid)
    return job, line


def _import(module: str) -> None:
    with suppress(Exception):  # a job that needs the module will report the fault
        import_module(module)


def _run(line: Connection, output: int, errors: int) -> None:
    os.dup2(output, 1)
    os.dup2(errors, 2)
    try:
        file, folder, environment = line.recv()
    except EOFError:
        return
    line.close()
    os.chdir(folder)
    os.environ.update(environment)
    tempfile.tempdir = None  # so that the job's own TMPDIR is read
    gc.set_threshold(USUAL_COLLECTION)
    gc.enable()
    runpy.run_path(file, run_name="__main__")
