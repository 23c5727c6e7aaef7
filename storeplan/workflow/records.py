"""The record of the series, and the warnings, as the results show them."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from storeplan.errors import StudyWarning
from storeplan.files.addresses import without_secrets
from storeplan.scenarios.diagnostics import scenario_warnings
from storeplan.scenarios.ensemble import Ensemble
from storeplan.series.all_warnings import all_warnings
from storeplan.series.prepare import prepare_series
from storeplan.series.record import Record
from storeplan.study.schema.study import Study
from storeplan.workflow.frozen import Checksums, checksums_of, require_unchanged
from storeplan.workflow.script import WARNING

log = logging.getLogger(__name__)


def record_of(study: Study, folder: str, checksums: Checksums) -> Record:
    """The record in `folder`. If a file has moved since, the series are read again for its name.

    `checksums` are those of the study's files when this run began.
    """
    record = Record.read(folder)
    files = {name: sha for name, sha in record.hashes.items() if os.path.isabs(name)}
    addresses = {url for spec in study.series.values() for url, _ in spec.downloads}
    if not (files.items() <= checksums.items() and addresses <= record.hashes.keys()):
        record = prepare_series(study)
        require_unchanged(checksums_of(study), checksums)
    return replace(record, notes=without_secrets(record.notes))


def announce(warnings: Iterable[StudyWarning]) -> None:
    for warning in warnings:
        log.warning("%s%s", WARNING, without_secrets(str(warning)))


def announced(
    of_study: Iterable[Mapping[str, str]],
    read: Sequence[tuple[Study, Record]],
    ensemble: Ensemble | None = None,
) -> list[StudyWarning]:
    """Every warning, once: of the study, of each period's record, and of the first's scenarios."""
    found = all_warnings((StudyWarning(**each) for each in of_study), read)
    if ensemble is not None:
        study, record = read[0]
        found += scenario_warnings(study, record.frame, ensemble)
    announce(found)
    return found
