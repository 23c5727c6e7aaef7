"""`storeplan run`: the workflow on one study file, with its progress and then its answer."""

import errno
import os
import sys
import time
from argparse import Namespace
from collections import deque
from contextlib import chdir
from pathlib import Path

from storeplan.cli.displays import display_on
from storeplan.cli.stages import duration
from storeplan.cli.watch import LINES_KEPT, Watch, held_back, watching
from storeplan.results import ANSWER_FILE
from storeplan.study.load import load_study
from storeplan.study.names import folder_name
from storeplan.workflow import hooks
from storeplan.workflow.feed import FEED_VARIABLE, FeedReader
from storeplan.workflow.launch import launched, state_file
from storeplan.workflow.script import ERROR, errors_since

ABOUT_THE_LOG = (
    *("dryrun", "verbose", "quiet", "debug", "debug_dag"),
    *("printshellcmds", "show_failed_logs", "logger"),
)
"""Whoever gives one of these options of Snakemake's wants its own log."""
LINES_SHOWN = 40
"""Of Snakemake's log, after a failure that no job explains."""
INTERRUPTED = 130


def run(path: Path, directory: Path, options: list[str], snakemake_log: bool, began: float) -> int:
    """Returns the exit code. `began` is when the command started."""
    study = load_study(path)
    name, hidden = folder_name(study.name), deque[str](maxlen=LINES_KEPT)
    with launched(path, study, directory, options) as launch:
        asked = (getattr(launch.options, key, None) for key in ABOUT_THE_LOG)
        if snakemake_log or launch.options.quiet is not None or any(asked) or not hooks.IS_KNOWN:
            return 0 if launch.run() else 1
        feed = state_file(directory, study, ".progress")
        os.environ[FEED_VARIABLE] = str(feed)
        with (
            held_back(hidden) as terminal,
            watching(name, FeedReader(feed), display_on(terminal)) as watch,
        ):
            succeeded = launch.run()

    if watch.stopped:
        print("Stopped. Run again to go on: finished jobs are kept.", file=sys.stderr)
        return INTERRUPTED
    if not (watch.total or watch.up_to_date):  # no run, but a report, a listing or a refusal
        sys.stderr.writelines(hidden)
    elif succeeded:
        _conclude(watch, launch.options, directory, name, time.time() - began)
    else:
        _explain(directory, began, list(hidden))
    return 0 if succeeded else 1


def _conclude(watch: Watch, options: Namespace, directory: Path, name: str, seconds: float) -> None:
    ending = "Everything is up to date." if watch.up_to_date else f"Done in {duration(seconds)}."
    print(ending, file=sys.stderr)
    # A report that this run neither wrote nor checked may be of an earlier form of the study.
    reports = [file for file in watch.outputs if Path(file).name == "report.html"]
    if not (options.targets or options.until or options.omit_from):
        reports = [f"results/{name}/report.html"]
    for report in (directory / file for file in reports):
        if report.with_name(ANSWER_FILE).is_file():
            answer = report.with_name(ANSWER_FILE).read_text(encoding="utf-8")
            print(f"\n{answer}\nReport: {report}")


def _write_errors(log: str) -> list[str]:
    """Snakemake's own files can be the first that find no room, and then no job's log says so."""
    reasons = (os.strerror(code) for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG))
    cure = "Check the disk's free space, and run again: finished jobs are kept."
    return [f"{ERROR}{reason}. {cure}" for reason in reasons if reason in log]


def _explain(directory: Path, began: float, hidden: list[str]) -> None:
    with chdir(directory):
        errors = errors_since(began) or _write_errors("".join(hidden))
    print("", *errors or ["".join(hidden[-LINES_SHOWN:])], sep="\n", file=sys.stderr)
    print(
        f"Each job's log is under {directory / 'logs'}. --snakemake-log shows Snakemake's own.",
        file=sys.stderr,
    )
