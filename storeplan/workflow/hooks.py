"""All that rests on Snakemake's internals. On a version that is not known, each hook stands aside.

Without them a run is slower and shows Snakemake's own log, and its results are the same.
"""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from importlib.metadata import version
from typing import Any

from storeplan.workflow.forking import WarmParent
from storeplan.workflow.script import ERROR

KNOWN_VERSIONS = ("9.27",)
IS_KNOWN = ".".join(version("snakemake").split(".")[:2]) in KNOWN_VERSIONS

UP_TO_DATE, STOPPING = "Nothing to be done", "Terminating processes on user request"
"""How two messages of its log begin, which come with no event."""


def module_prefix(workflow: Any) -> str:
    """The folder under which a module's files lie, if it was given one."""
    with suppress(AttributeError):
        return str(workflow.modifier.path_modifier.prefix or "")
    return ""


def producers(workflow: Any, path: str) -> int:
    """How many rules can make this file. If that cannot be told, two: ours then leave it alone."""
    with suppress(AttributeError):
        return sum(rule.is_producer(path) for rule in workflow.rules)
    return 2


def drop_rate_limiter(workflow: Any) -> None:
    """While jobs wait, it wakes the scheduler once a second for every job that has ended.

    That soon takes a third of a core, and local jobs never reach its default rate.
    """
    if IS_KNOWN and workflow.local_exec:
        limiter = workflow.scheduler.job_rate_limiter
        if limiter and limiter.max_jobs / limiter.timespan >= 100:
            workflow.scheduler.job_rate_limiter = None


def stop_on_sigterm(parent: WarmParent | None) -> None:
    """Stop as after Ctrl-C. Snakemake's own handler can wait for a lock that its thread holds."""
    if not IS_KNOWN:
        return
    from snakemake.scheduling.job_scheduler import JobScheduler

    def stop(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # `timeout` sends it twice
        if parent:
            parent.end_jobs()
        raise KeyboardInterrupt

    JobScheduler.exit_gracefully = stop


def quote_interpreter() -> None:
    """Snakemake hands Python's path to a shell as it is, so a space in it fails every job."""
    if not IS_KNOWN:
        return
    from snakemake.script import PythonScript

    def execute(script: Any, command: str, **keys: Any) -> Any:
        if keys.get("py_exec") == sys.executable:
            command = command.replace("{py_exec}", "{py_exec:q}")
        return super(PythonScript, script)._execute_cmd(command, **keys)

    PythonScript._execute_cmd = execute


def fork_scripts_from(parent: WarmParent) -> None:
    """Snakemake offers no hook for how a script's process starts, so its method is wrapped."""
    if not IS_KNOWN:
        return
    from snakemake.benchmark import benchmarked
    from snakemake.script import PythonScript

    start_afresh = PythonScript.execute_script

    def execute_script(script: Any, file: str, edit: bool = False) -> None:
        if script.conda_env or script.container_img or script.env_modules:
            return start_afresh(script, file, edit)
        try:
            job = parent.fork(script.local_path)
        except BrokenPipeError:  # the parent was killed some time ago
            return start_afresh(script, file, edit)
        except (EOFError, OSError):
            raise subprocess.CalledProcessError(1, script.local_path) from None
        scratch = {"TMPDIR": folder} if (folder := script.resources.get("tmpdir")) else {}
        with benchmarked(job.pid if script.bench_record else False, script.bench_record):
            try:
                code = job.run(file, os.environ | scratch)
            except (EOFError, OSError):
                code = 1
        if code == -signal.SIGKILL:
            cause = "the system killed this job, which usually means that memory ran out"
            with suppress(OSError), open(script.log[0], "a", encoding="utf-8") as log:
                log.write(f"{ERROR}{script.log[0]}: {cause}. Run again with fewer --cores.\n")
        if code:
            raise subprocess.CalledProcessError(code, script.local_path)
        return None

    PythonScript.execute_script = execute_script
