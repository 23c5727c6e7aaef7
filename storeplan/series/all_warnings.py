"""Gathering a study's warnings: its own, those of reading its series, and those beside the data."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from storeplan.errors import InputWarning, StudyWarning
from storeplan.files.addresses import without_secrets
from storeplan.series.period import calendar_years, dated_year
from storeplan.series.record import Record
from storeplan.study.calendar import MONTH, local_dates
from storeplan.study.checks.magnitudes import magnitude_warnings
from storeplan.study.checks.prices import price_warnings
from storeplan.study.checks.warnings import study_warnings, variant_warnings
from storeplan.study.schema.scenarios import Given, Observed
from storeplan.study.schema.study import Study
from storeplan.study.schema.year import HOURS_PER_YEAR, whole_years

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
        warnings.warn(str(warning), InputWarning, stacklevel=3)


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


def period_warnings(study: Study, times: pd.DatetimeIndex) -> Iterator[StudyWarning]:
    hours = len(times) * study.step_hours
    as_measured = isinstance(study.scenarios, Observed | Given) and not study.deferral
    if study.period.end and as_measured and hours > HOURS_PER_YEAR and not whole_years(hours):
        yield StudyWarning(
            "period",
            f"It has {hours / HOURS_PER_YEAR:.1f} years, so some seasons count more often than "
            "others in a year's cost. Give whole years.",
        )
    yield from _tariff_warnings(study, times)


def _tariff_warnings(study: Study, times: pd.DatetimeIndex) -> Iterator[StudyWarning]:
    tariffs = {row.name: row.tariff for row in study.system.connections if row.tariff}
    if not tariffs:
        return
    months = np.unique(local_dates(times, study.timezone, MONTH))
    years, hours = {str(month)[:4] for month in months}, len(times) * study.step_hours
    if study.needs.calendar_years:  # all take the dates of one
        first = int(times[0].timestamp())
        years = {str(dated_year(calendar_years(first, first + int(3600 * hours), study.timezone)))}
    for name, tariff in tariffs.items():
        key, rows = f"system.connections.{name}.tariff", (*tariff.energy, *tariff.demand)
        if tariff.holidays and years.isdisjoint(day[:4] for day in tariff.holidays):
            yield StudyWarning(
                f"{key}.holidays",
                f"None is in {' or '.join(sorted(years))}, where the period lies, so none counts. "
                "List the period's own holidays.",
            )
        seasonal = [row.name for row in rows if row.tells_months]
        if seasonal and hours < HOURS_PER_YEAR and not whole_years(hours):
            yield StudyWarning(
                key,
                f'"{seasonal[0]}" holds only in some months, and the period from {months[0]} to '
                f"{months[-1]} stands for the whole year. For a year's bill, give a year of data.",
            )
