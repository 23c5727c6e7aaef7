"""Warnings that set a study's values against its series."""

from collections.abc import Iterator

import pandas as pd

from storeplan.errors import StudyWarning
from storeplan.series.period_warnings import period_warnings
from storeplan.series.record import Record
from storeplan.study.checks.magnitudes import magnitude_warnings
from storeplan.study.checks.prices import price_warnings
from storeplan.study.checks.variant_warnings import variant_warnings
from storeplan.study.schema.study import Study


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
