"""The one writer of a results folder, and its record of the files that runs wrote there.

A run writes in steps, such as the summary with its tables, the network and the report. Each step
has a record of its own in `checksums/`, so jobs on different nodes need no lock. A file that no
record lists is the user's, and is never replaced, removed or read as a result. Two may list the
same file: the report's, and that of a figure which was asked for alone.
"""

import hashlib
import itertools
import json
import logging
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from storeplan.errors import InputError
from storeplan.files.atomic import write_text
from storeplan.files.unrecorded import recognised_report, recognised_results

log = logging.getLogger(__name__)

RECORDS, DRAFT = "checksums", ".draft-"
SUMMARY, REPORT = "summary", "report"
"""Two of the steps. Every other step follows `SUMMARY`, and goes when that is written again."""
PROBLEM = "problem"
"""The step of `problem.nc`, which needs no summary."""
OF_THE_INPUTS = "of_the_inputs"
"""Marks a step that shows only the study's inputs, and so outlasts a new summary."""
WRITTEN_LAST = ("summary.json", "report.html")
"""These files are moved in last, since they mark their steps as whole."""


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class ResultsFolder:
    path: Path

    def record(self, step: str) -> dict[str, Any]:
        """What the step noted, with each file's checksum under `files`. Empty if there is none."""
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            record = json.loads(self._record_file(step).read_bytes())
            if all(map(_lies_within, record["files"].keys())):
                return dict(record)
        return {}

    def note(self, step: str, about: Mapping[str, str]) -> None:
        """Add to the record of a step that is written."""
        write_text(self._record_file(step), json.dumps({**about, **self.record(step)}, indent=1))

    def writers(self, name: str) -> list[str]:
        """The steps that wrote this file as it now is."""
        listed = {step: self.record(step).get("files", {}).get(name) for step in self.steps()}
        if not (any(listed.values()) and (self.path / name).is_file()):
            return []
        present = checksum(self.path / name)
        return [step for step, expected in listed.items() if expected == present]

    def damaged_records(self) -> list[Path]:
        return [self._record_file(step) for step in self.steps() if not self.record(step)]

    def files(self, step: str | None = None) -> dict[str, str | None]:
        """The files that runs wrote, or one step of them, each with its checksum if it has one."""
        found: dict[str, str | None] = {}
        if step is None and (not self.record(SUMMARY) or self.damaged_records()):
            found |= dict.fromkeys(recognised_results(self.path))
        if step in (None, REPORT) and not self.record(REPORT):
            found |= dict.fromkeys(recognised_report(self.path))
        for each in [step] if step else self.steps():
            found |= self.record(each).get("files", {})
        return found

    def is_whole(self, step: str) -> bool:
        """Whether the step has written its files, and each is still as it was."""
        files = self.record(step).get("files", {})
        return bool(files) and all(
            (self.path / name).is_file() and checksum(self.path / name) == expected
            for name, expected in files.items()
        )

    def require_free(self, names: Iterable[str]) -> None:
        """Refuse if a file of the user's stands where one of these is to be written."""
        ours, blocking = self.files(), []
        for name in names:
            folders = (self.path / parent for parent in PurePosixPath(name).parents)
            blocking += [path for path in folders if os.path.lexists(path) and not path.is_dir()]
            if os.path.lexists(path := self.path / name) and (name not in ours or path.is_dir()):
                blocking.append(path)
        if blocking:
            raise InputError(
                f"{', '.join(map(str, dict.fromkeys(blocking)))}: no run is known to have written "
                "this, and a result needs its place. Move or rename it, and run again."
            )

    def set_aside_edited(self, step: str | None = None) -> list[str]:
        """Move each result that has been changed since to `<folder> (edited)/`, and say so."""
        remarks = []
        for name, expected in self.files(step).items():
            path = self.path / name
            changed = expected and path.is_file() and checksum(path) != expected
            if changed and path.stat().st_size and not self.writers(name):
                first = Path(f"{os.path.normpath(self.path)} (edited)", name)
                numbered = (first.with_stem(f"{first.stem}-{n}") for n in itertools.count(2))
                kept = next(p for p in itertools.chain([first], numbered) if not os.path.lexists(p))
                kept.parent.mkdir(parents=True, exist_ok=True)
                shutil.move(path, kept)
                remarks.append(f"{path} was edited or damaged. It is kept as {kept}.")
        return remarks

    def clear(self, step: str | None = None, fingerprint: str | None = None) -> None:
        """Remove what one step wrote, or all but what shows the inputs of this `fingerprint`."""
        for remark in self.set_aside_edited(step):
            log.warning("warning: %s", remark)
        records = {each: self.record(each) for each in self.steps()}
        going = (
            [step] if step else [each for each in records if not _lasts(records[each], fingerprint)]
        )
        shared = {n for each in records.keys() - going for n in records[each].get("files", ())}
        for name in sorted(self.files(step), key=lambda name: name not in WRITTEN_LAST):
            if name in shared and set(self.writers(name)).difference(going):
                continue
            if not (self.path / name).is_dir():
                with suppress(FileNotFoundError, NotADirectoryError):
                    (self.path / name).unlink()
            for parent in PurePosixPath(name).parents[:-1]:
                with suppress(OSError):  # it is not empty
                    (self.path / parent).rmdir()
        for each in going:
            self._record_file(each).unlink(missing_ok=True)

    @contextmanager
    def writing(self, step: str, about: Mapping[str, str] | None = None) -> Iterator[Path]:
        """Yield an empty folder, whose files become the step's once the block has succeeded.

        The step's earlier files go first, so a failure leaves none that could pass for current.
        """
        self.clear(None if step == SUMMARY else step, (about or {}).get("fingerprint"))
        draft = self.path / f"{DRAFT}{step}"
        shutil.rmtree(draft, ignore_errors=True)  # of a job that was killed
        draft.mkdir(parents=True)
        try:
            yield draft
            paths = sorted(path for path in draft.rglob("*") if path.is_file())
            files = {path.relative_to(draft).as_posix(): checksum(path) for path in paths}
            self.require_free(files)
            record = {**(about or {}), "files": files}
            write_text(self._record_file(step), json.dumps(record, indent=1))
            for name in sorted(files, key=lambda name: name in WRITTEN_LAST):
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.move(draft / name, self.path / name)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def _record_file(self, step: str) -> Path:
        return self.path / RECORDS / f"storeplan-{step}.json"

    def record_files(self) -> list[Path]:
        return list(map(self._record_file, self.steps()))

    def steps(self) -> list[str]:
        paths = (self.path / RECORDS).glob("storeplan-*.json")
        return sorted(path.stem.removeprefix("storeplan-") for path in paths)


@contextmanager
def writing_file(path: str | Path) -> Iterator[Path]:
    """Yield where to write a result that is a step of its own, such as `network.nc`."""
    path = Path(path)
    with ResultsFolder(path.parent).writing(path.stem) as draft:
        yield draft / path.name


def _lasts(record: Mapping[str, Any], fingerprint: str | None) -> bool:
    return OF_THE_INPUTS in record and record.get("fingerprint") == fingerprint


def _lies_within(name: str) -> bool:
    """A record may come with someone else's results, and must name nothing outside them."""
    path = PurePosixPath(name)
    return bool(path.parts) and not path.is_absolute() and ".." not in path.parts
