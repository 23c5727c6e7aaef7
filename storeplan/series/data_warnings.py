"""Warnings that set a study's values against its series."""

from storeplan.errors import StudyWarning
from storeplan.series.record import Record
from storeplan.study.checks.magnitudes import magnitude_warnings
from storeplan.study.schema.study import Study


def data_warnings(study: Study, record: Record) -> list[StudyWarning]:
    """What looks odd beside the data. None of it repeats `study_warnings` or `Record.warnings`."""
    series = {str(name): record.frame[name].to_numpy() for name in record.frame}
    return list(magnitude_warnings(study, series))
