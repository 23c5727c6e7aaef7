"""Telling Snakemake what its own records cannot: that they are lost, or that a result is.

Snakemake redoes a job whose parameters differ from those that it recorded. Without the record it
goes by the times of the job's files alone, and it knows only of the outputs that rules declare. So
the first job and each that writes results have one more input, a *stamp*. A stamp is dated 1970
while the job's files can be trusted, and now if not. Nothing is removed here, so a dry run is safe.
"""

import os
import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from storeplan.files.atomic import write_text
from storeplan.files.results_folder import PROBLEM, REPORT, SUMMARY, ResultsFolder

STAMPS = "stamps"
GALLERY = "gallery"
"""The folder of intermediate files from which `snakemake --report` takes the figures."""
BEGINNING = "beginning"
"""The stamp of the first job, which all others follow."""
BESIDE_RECORDS = Path(".snakemake", "metadata", "storeplan")


@dataclass(frozen=True)
class Stamps:
    resources: Path
    """The study's folder of intermediate files."""
    results: ResultsFolder
    about: Mapping[str, str]
    """The study's `fingerprint`, and what else its results record, such as the `code`."""
    look: Mapping[str, str]
    """What the report records, and each figure or table that is made alone."""

    @property
    def results_are_current(self) -> bool:
        stored = self.results.record(SUMMARY).get("fingerprint")
        return stored == self.about["fingerprint"] and not self.results.damaged_records()

    def date_step(self, step: str) -> None:
        """Have a step of the results redone if a file of it is lost, damaged or another study's."""
        current = self.results_are_current and (step != REPORT or self.has_look(step))
        if step == PROBLEM:
            current = self.results.record(step).get("fingerprint") == self.about["fingerprint"]
        self._date(step, current and self.results.is_whole(step))

    def date_item(self, step: str, name: str) -> None:
        """Have one figure or table redone, unless its own step or the report made it as is due."""
        writers = filter(self.has_look, self.results.writers(name))
        self._date(step, any(each == step or self.results_are_current for each in writers))

    def has_look(self, step: str) -> bool:
        return self.look.items() <= self.results.record(step).items()

    def date_beginning(self, variants: list[Path]) -> str:
        """Have everything redone, unless Snakemake's records or the results vouch for the files.

        The records speak of these intermediate files only if both hold the token that the last run
        left. Returns a word for the jobs' parameters, which is new whenever they do not.
        """
        ours, theirs = self.resources / STAMPS / "token", BESIDE_RECORDS / self.resources.name
        token = f"{self.about['fingerprint']} {secrets.token_hex(8)}"
        epoch, _, recorded = _text(theirs).partition(" ")
        if not (recorded and recorded == _text(ours) and ours.with_name(BEGINNING).exists()):
            finished = self._is_finished(_text(ours), variants)
            self._date(BEGINNING, finished)
            if finished:
                self._date_alike(variants)
                write_text(ours, token)
                return epoch
            epoch = secrets.token_hex(8)
        write_text(ours, token)
        write_text(theirs, f"{epoch} {token}")
        return epoch

    def _is_finished(self, token: str, variants: list[Path]) -> bool:
        """Whether the last run was of this study and this code, and went on to its report."""
        record = self.results.record(SUMMARY)
        return (
            all(record.get(key) == value for key, value in self.about.items())
            and bool(self.results.record(REPORT))
            and (token.startswith(self.about["fingerprint"]) or not any(map(Path.exists, variants)))
        )

    def _date_alike(self, variants: list[Path]) -> None:
        """A copy has new times, in any order. Horizons that were not asked for may be outdated."""
        results = [self.results.path / name for name in self.results.files()]
        newest = max((path.stat().st_mtime_ns for path in results if path.exists()), default=0)
        times = dict.fromkeys(results, newest)
        # A job counts as old as its benchmark file.
        logs = self.resources.parents[1] / "logs" / self.resources.name
        times |= dict.fromkeys(logs.rglob("*.tsv"), newest)
        for folder in (*variants, self.resources / GALLERY):
            doubted = folder.name.startswith("horizon-") and not self.results.record("horizons")
            times |= dict.fromkeys(folder.rglob("*"), 0 if doubted else newest)
        for path, time in times.items():
            with suppress(OSError):
                os.utime(path, ns=(time, time))

    def _date(self, name: str, trusted: bool) -> None:
        # Snakemake overlooks a newer input whose content is the same.
        write_text(path := self.resources / STAMPS / name, secrets.token_hex(8))
        if trusted:
            os.utime(path, (1, 1))


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
