"""What running jobs tell the terminal: one line of JSON for each record that they log.

It is a file, so that jobs on a cluster's nodes reach it too. A solver adds its progress to a record
with `extra`, whose keys are those of `PROGRESS`.
"""

import json
import logging
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

FEED_VARIABLE = "STOREPLAN_PROGRESS"
"""The environment variable that names the file."""
PROGRESS = ("stage", "gap", "done", "seconds_left", "counts")


@dataclass(frozen=True)
class Update:
    log: str
    """The job's log file, by which it is known."""
    level: int
    message: str
    stage: str | None = None
    gap: float | None = None
    done: float | None = None
    """The share of the job that is done."""
    seconds_left: float | None = None
    counts: str | None = None
    """What the job works through one by one, such as `instance`, if the next of them begins."""


class FeedWriter(logging.Handler):
    def __init__(self, path: str, log: str) -> None:
        super().__init__()
        self._path, self._log = Path(path), log

    def emit(self, record: logging.LogRecord) -> None:
        progress = {key: getattr(record, key, None) for key in PROGRESS}
        update = Update(self._log, record.levelno, record.getMessage(), **progress)
        # Losing a line of progress, as on a full disk, must not stop a solve.
        with suppress(OSError), self._path.open("a", encoding="utf-8") as file:
            file.write(json.dumps(asdict(update), default=float) + "\n")


class FeedReader:
    def __init__(self, path: Path) -> None:
        path.write_bytes(b"")
        self._path, self._position = path, 0

    def news(self) -> list[Update]:
        """The whole lines that were added since the last call."""
        updates, text = [], b""
        with suppress(OSError), self._path.open("rb") as file:
            file.seek(self._position)
            text = file.read()
        whole = text[: text.rfind(b"\n") + 1]
        self._position += len(whole)
        for line in whole.splitlines():
            with suppress(ValueError, TypeError):  # two nodes may have written over each other
                updates.append(Update(**json.loads(line)))
        return updates
