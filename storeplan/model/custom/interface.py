"""The model as a study's own function sees it: linopy variables that stand for ours."""

import runpy
import traceback
from collections.abc import Mapping
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from storeplan.errors import InputError
from storeplan.files.hints import printable
from storeplan.model.case import Case
from storeplan.study.loading.mistakes import suggestion
from storeplan.study.schema.custom import Custom
from storeplan.study.schema.size_rules import SIZE_OF
from storeplan.study.schema.system import System

FLOWS = {
    **dict.fromkeys(("output", "on"), "generator"),
    "used": "renewable",
    **dict.fromkeys(("charge", "discharge", "level"), "store"),
    **dict.fromkeys(("imported", "exported"), "connection"),
    "flow": "line",
    "unserved": "bus",
    "flexible": "flexible_load",
    "held": "service",
}
"""The kind of asset that each variable of a step runs over. Each is a field of `Schedule`."""


class CustomModel:
    """One scenario over the whole period. `docs/constraints.md` describes the public names."""

    def __init__(self, case: Case, custom: Custom) -> None:
        self.model = linopy.Model()
        self.system: System = case.system
        self.parameters: Mapping[str, float] = dict(custom.parameters)
        self.snapshots = case.times.rename("snapshot")
        self.hours = self._by_step(case.per_year * case.step_hours * case.step_weights[0])
        self.demand = xr.DataArray(
            case.fixed_demand[0], [self.snapshots, pd.Index(case.system.names["bus"], name="name")]
        )
        self.series = {name: self._by_step(case.series[name][0]) for name in custom.series}
        self.costs: list[linopy.LinearExpression] = []
        self.standing_in: dict[str, linopy.Variable] = {}
        self._case, self._custom = case, custom

    def __getitem__(self, name: str) -> linopy.Variable:
        """A flow by snapshot and asset, or a size by asset."""
        if name not in FLOWS and name not in SIZE_OF:
            raise KeyError(f'there is no variable "{name}". {suggestion(name, [*FLOWS, *SIZE_OF])}')
        if name not in self.standing_in:
            kind = FLOWS.get(name) or SIZE_OF[name][0]
            names = self.system.names[kind]
            if name == "on":
                names = [unit.name for unit in self.system.units if unit.committable]
            names = names + [asset for of, asset in self._custom.absent if of == kind]
            coords = [self.snapshots] * (name in FLOWS) + [pd.Index(names, name="name", dtype=str)]
            lower = -np.inf if self._may_be_negative(name) else 0.0
            self.standing_in[name] = self.model.add_variables(
                lower, coords=coords, name=f"storeplan {name}"
            )
        return self.standing_in[name]

    def add_cost(self, cost: Any) -> None:
        """Add a cost per year: a linear expression, which is summed."""
        if type(expression := 1 * cost) is not linopy.LinearExpression:
            raise TypeError("add_cost takes a linear expression of the model's variables")
        self.costs.append(expression)

    def _by_step(self, values: np.ndarray) -> xr.DataArray:
        return xr.DataArray(np.array(values), [self.snapshots])

    def _may_be_negative(self, name: str) -> bool:
        consumes = any(unit.may_consume for unit in self.system.generators)
        signed = {"flow": True, "output": consumes, "used": (self._case.profile < 0).any()}
        return bool(signed.get(name))


def extended(case: Case, custom: Custom) -> CustomModel:
    """Run the study's function. This is the one place at which its code runs."""
    model, path = CustomModel(case, custom), str(custom.module)
    try:
        function = runpy.run_path(path).get(custom.function)
        if callable(function):
            function(model)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [getattr(error, "lineno", None), *(f.lineno for f in frames if f.filename == path)]
        place = f"{path}, line {lines[-1]}" if lines[-1] else path
        said = printable(str(error.args[0] if len(error.args) == 1 else error))
        raise InputError(f"{place}: {type(error).__name__}: {said}") from error
    if not callable(function):
        raise InputError(
            f'{path} has no function "{custom.function}". Define it, or give custom.function.'
        )
    return model
