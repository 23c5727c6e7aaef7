"""Warnings that set a study's values against its series."""

import pandas as pd

from storeplan.errors import StudyWarning
from storeplan.series.period_warnings import period_warnings
from storeplan.series.record import Record
from storeplan.study.checks.magnitudes import magnitude_warnings
from storeplan.study.checks.prices import price_warnings
from storeplan.study.schema.study import Study


def data_warnings(study: Study, record: Record) -> list[StudyWarning]:
    """What looks odd beside the data. None of it repeats `study_warnings` or `Record.warnings`."""
    series = {str(name): record.frame[name].to_numpy() for name in record.frame}
    found = list(magnitude_warnings(study, series))
    found += period_warnings(study, pd.DatetimeIndex(record.frame.index))
    # Without a price series, `study_warnings` has judged the costs.
    known = [] if study.system.price_series else list(price_warnings(study, {}))
    return found + [warning for warning in price_warnings(study, series) if warning not in known]
