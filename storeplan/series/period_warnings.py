"""Warnings of a period that cannot stand for the year, or for a tariff's dates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from storeplan.errors import StudyWarning
from storeplan.series.whole_years import calendar_years, dated_year
from storeplan.study.calendar import MONTH, local_dates
from storeplan.study.schema.scenarios import Given, Observed
from storeplan.study.schema.study import Study
from storeplan.study.schema.year import HOURS_PER_YEAR, whole_years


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
