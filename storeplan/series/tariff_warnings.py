"""Warnings of a tariff's dates that the study's period does not reach."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from storeplan.errors import StudyWarning
from storeplan.study.calendar import MONTH, local_dates
from storeplan.study.schema.study import Study
from storeplan.study.schema.year import HOURS_PER_YEAR, whole_years


def tariff_warnings(study: Study, times: pd.DatetimeIndex) -> Iterator[StudyWarning]:
    tariffs = {row.name: row.tariff for row in study.system.connections if row.tariff}
    if not tariffs:
        return
    months = np.unique(local_dates(times, study.timezone, MONTH))
    years, hours = {str(month)[:4] for month in months}, len(times) * study.step_hours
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
