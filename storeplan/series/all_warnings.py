"""Gathering a study's warnings: its own, those of reading its series, and those beside the data."""

import warnings
from collections.abc import Iterable
from dataclasses import replace

from storeplan.errors import StudyWarning
from storeplan.files.addresses import without_secrets
from storeplan.series.data_warnings import data_warnings
from storeplan.series.record import Record
from storeplan.study.checks.warnings import study_warnings
from storeplan.study.schema.study import Study

Read = Iterable[tuple[Study, Record]]
"""A study with its series, or each period of a pathway with its own."""


def all_warnings(of_study: Iterable[StudyWarning], read: Read) -> list[StudyWarning]:
    """Each of them once."""
    found = list(of_study)
    for study, record in read:
        found += [*record.warnings, *data_warnings(study, record)]
    return list(dict.fromkeys(replace(each, text=without_secrets(each.text)) for each in found))


def warn_caller(study: Study, read: Read) -> None:
    """Raise them as Python's warnings, at the line that called a function of the public API."""
    for warning in all_warnings(study_warnings(study), read):
        warnings.warn(str(warning), stacklevel=3)
