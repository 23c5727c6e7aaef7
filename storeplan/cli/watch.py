"""Following a run through Snakemake's events and the jobs' feed, in place of Snakemake's log."""

import logging
import os
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import TextIO

from storeplan.cli.displays import Bars, Lines
from storeplan.cli.stages import RunningJob, duration, title_of
from storeplan.workflow.feed import FeedReader
from storeplan.workflow.hooks import STOPPING, UP_TO_DATE
from storeplan.workflow.script import WARNING

SECONDS_BETWEEN_FRAMES = 0.25
LINES_KEPT = 5000


class Watch:
    """What is known of the run. Only the thread that draws changes it."""

    def __init__(self, study: str, feed: FeedReader, display: Lines | Bars) -> None:
        self._study, self._feed, self._display = study, feed, display
        self._records: SimpleQueue[logging.LogRecord] = SimpleQueue()
        self._running: dict[int, RunningJob] = {}
        self._warned: set[str] = set()
        self.total = self.finished = 0
        self.outputs: list[str] = []
        """Of the jobs that were started."""
        self.up_to_date = self.stopped = False

    def filter(self, record: logging.LogRecord) -> bool:
        """As a filter of Snakemake's logger, this sees each record and holds none back."""
        self._records.put(record)
        return True

    def refresh(self) -> None:
        updates = self._feed.news()
        while not self._records.empty():
            self._note(self._records.get())
        by_log = {job.log: job for job in self._running.values()}
        for update in updates:
            if update.level == logging.WARNING:
                self._warn(update.message)
            elif update.level < logging.WARNING and update.log in by_log:
                by_log[update.log].hear(update)
        self._display.show(list(self._running.values()), self.finished, self.total)

    def _note(self, record: logging.LogRecord) -> None:
        about, message = vars(record), str(record.msg)
        match about.get("event"):
            case "run_info":
                self.total = about["stats"]["total"] - about["stats"].get("all", 0)
            case "job_info" if about["log"]:
                title = title_of(about["rule_name"], about["wildcards"], self._study)
                self._running[about["jobid"]] = RunningJob(title, about["log"][0], record.created)
                self.outputs += about["output"]
            case "job_finished" if job := self._running.pop(about["job_id"], None):
                self.finished += 1
                count = f"{self.finished:>{len(str(self.total))}}/{self.total}"
                self._display.say(f"[{count}] {job.title}: {duration(record.created - job.began)}")
            case "job_error" if job := self._running.pop(about["jobid"], None):
                if not self.stopped:
                    self._display.say(f"{job.title} failed.")
            case None if message.startswith(UP_TO_DATE):
                self.up_to_date = True
            case None if message.startswith(STOPPING):
                self.stopped = True
            # Snakemake takes a signal that comes during one of a rule's functions for its error.
            case _ if record.levelno >= logging.ERROR and "KeyboardInterrupt" in message:
                self.stopped = True
            case None if record.levelno == logging.WARNING:
                self._warn(record.getMessage())

    def _warn(self, message: str) -> None:
        if (message := message.removeprefix(WARNING)) not in self._warned:
            self._warned.add(message)
            self._display.say(WARNING + message)


@contextmanager
def watching(study: str, feed: FeedReader, display: Lines | Bars) -> Iterator[Watch]:
    watch, over = Watch(study, feed, display), threading.Event()

    def draw() -> None:
        with suppress(OSError):  # the run goes on if its terminal has gone
            while not over.wait(SECONDS_BETWEEN_FRAMES):
                watch.refresh()
            watch.refresh()
            display.close()

    logger, thread = logging.getLogger("snakemake.logging"), threading.Thread(target=draw)
    logger.addFilter(watch)
    thread.start()
    try:
        yield watch
    finally:
        logger.removeFilter(watch)
        over.set()
        thread.join()


@contextmanager
def held_back(lines: deque[str]) -> Iterator[TextIO]:
    """Put standard error into `lines`, that of the jobs too, and yield the true stream."""
    sys.stderr.flush()
    reading, writing = os.pipe()

    def collect() -> None:
        with open(reading, errors="replace") as pipe:
            for line in pipe:
                lines.append(line)

    thread = threading.Thread(target=collect, daemon=True)
    thread.start()
    with open(os.dup(2), "w", encoding=sys.stderr.encoding, errors="replace") as terminal:
        os.dup2(writing, 2)
        os.close(writing)
        try:
            yield terminal
        finally:
            sys.stderr.flush()
            os.dup2(terminal.fileno(), 2)
            thread.join(timeout=1)  # a process that an executor left behind may hold the pipe open
