"""Gathering a study's warnings: its own, those of reading its series, and those beside the data."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from storeplan.errors import StudyWarning
from storeplan.files.addresses import without_secrets
from storeplan.series.period_warnings import period_warnings
from storeplan.series.record import Record
from storeplan.study.checks.magnitudes import magnitude_warnings
from storeplan.study.checks.prices import price_warnings
from storeplan.study.checks.warnings import study_warnings, variant_warnings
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


def data_warnings(study: Study, record: Record) -> list[StudyWarning]:
    """What looks odd beside the data. None of it repeats `study_warnings` or `Record.warnings`."""
    series = {str(name): record.frame[name].to_numpy() for name in record.frame}

    def odd_values(variant: Study) -> Iterator[StudyWarning]:
        if variant.series != study.series:
            return  # the record is not this variant's
        yield from magnitude_warnings(variant, series)
        # Without a price series, `study_warnings` has judged the costs.
        known = [] if variant.system.price_series else list(price_warnings(variant, {}))
        yield from (each for each in price_warnings(variant, series) if each not in known)

    return [
        *odd_values(study),
        *variant_warnings(study, odd_values),
        *period_warnings(study, pd.DatetimeIndex(record.frame.index)),
    ]
