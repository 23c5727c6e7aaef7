"""What a job that plans or operates is given, read from the files that its rule names."""

from functools import cached_property
from typing import Any

import pandas as pd
import xarray as xr

from storeplan.methods.part import Part
from storeplan.model.case import Case, case_of
from storeplan.model.solution.plan import Plan
from storeplan.scenarios.ensemble import Ensemble
from storeplan.series.record import Record
from storeplan.workflow.script import require_result, study_in


class Inputs:
    """Each is read when it is first used. One that a failed job left raises its `SolveError`."""

    def __init__(self, files: Any, *study_texts: str) -> None:
        self._files, self.study = files, study_in(*study_texts)

    @cached_property
    def record(self) -> pd.DataFrame:
        return Record.read(self._files.series).frame

    @cached_property
    def case(self) -> Case:
        return case_of(self.study, Ensemble.read(self._files.scenarios))

    @cached_property
    def parts(self) -> list[Part]:
        return [Part.read(require_result(part)) for part in self._files.parts]

    @cached_property
    def plan(self) -> Plan:
        return Plan.read(require_result(self._files.plan))

    @cached_property
    def schedule(self) -> xr.Dataset:
        return xr.load_dataset(require_result(self._files.operation) / "schedule.nc")
