"""What every script shares: its log, errors without tracebacks, and a baseline that may fail."""

import errno
import json
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from storeplan.errors import SolveError, StoreplanError
from storeplan.files.addresses import without_secrets
from storeplan.files.atomic import write_text
from storeplan.study.schema.study import Study
from storeplan.workflow.feed import FEED_VARIABLE, FeedWriter

ERROR, WARNING = "error: ", "warning: "
FAILURE = "failed.json"


@contextmanager
def logged(log: str) -> Iterator[None]:
    """Send messages to the log and the terminal, and end on an error with its message."""
    logger = logging.getLogger("storeplan")
    logger.setLevel(logging.INFO)
    logger.propagate = False
    logging.basicConfig(level=logging.WARNING)  # before PyPSA makes every library talkative
    warnings.simplefilter("ignore", FutureWarning)
    try:
        logger.addHandler(logging.StreamHandler())
        logger.addHandler(logging.FileHandler(log, "w", encoding="utf-8"))
        if feed := os.environ.get(FEED_VARIABLE):
            logger.addHandler(FeedWriter(feed, log))
        yield
    except StoreplanError as error:
        logger.error("%s%s", ERROR, without_secrets(str(error)))
        sys.exit(1)
    except Exception as error:
        # netCDF reports a full disk as an error of HDF, or as a lack of permission.
        if not isinstance(error, OSError) and "NetCDF" not in str(error):
            logger.exception("%s%s: this job met a fault in storeplan.", ERROR, log)
            sys.exit(1)
        logging.raiseExceptions = False
        full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        cure = (
            "The disk is full. Free some space"
            if full
            else "Check the disk's free space and permissions"
        )
        logger.error("%s%s. %s, and run again: finished jobs are kept.", ERROR, error, cure)
        sys.exit(1)


def errors_since(started: float) -> list[str]:
    """The distinct errors in the logs of this run."""
    logs = (path for path in sorted(Path("logs").rglob("*.log")) if path.stat().st_mtime >= started)
    texts = ("\n" + path.read_text(encoding="utf-8", errors="replace") for path in logs)
    return list(
        dict.fromkeys(
            ERROR + text.split(f"\n{ERROR}", 1)[1].strip() for text in texts if f"\n{ERROR}" in text
        )
    )


def study_in(*texts: str) -> Study:
    """The study in a rule's parameter, with the sections that further ones hold."""
    sections = {key: value for text in texts for key, value in json.loads(text).items()}
    return Study.model_validate_json(json.dumps(sections))


def failure_in(path: str | Path) -> str | None:
    """Why a baseline's file or folder holds no result, if it does not."""
    path = Path(path)
    marker = path / FAILURE if path.is_dir() else path
    if marker.suffix != ".json" or not marker.exists():
        return None
    return json.loads(marker.read_text(encoding="utf-8")).get("failed")


@contextmanager
def tolerating(may_fail: bool, output: str) -> Iterator[None]:
    """A system that cannot run without storage is a finding, which the baseline records."""
    try:
        yield
    except SolveError as error:
        if not may_fail:
            raise
        marker = Path(output) if output.endswith(".json") else Path(output, FAILURE)
        write_text(marker, json.dumps({"failed": str(error)}))


def require_result(path: str) -> Path:
    if reason := failure_in(path):
        raise SolveError(reason)
    return Path(path)
