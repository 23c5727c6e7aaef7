"""A plan as it was operated: its schedule, and the sizes that held in each period of it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from storeplan.model.physics.fuel import per_hour
from storeplan.model.sizes import Sizes
from storeplan.study.schema.system import System
from storeplan.study.schema.year import HOURS_PER_YEAR, per_year


@dataclass(frozen=True, eq=False)
class OperatedPeriod:
    """Steps that were operated on their own: usually all of them, else one month or one day."""

    steps: slice
    sizes: Sizes
    share: float
    """Of all the steps."""


@dataclass(frozen=True, eq=False)
class Operated:
    system: System
    schedule: xr.Dataset
    """As `schedule.nc` holds it."""
    periods: tuple[OperatedPeriod, ...]
    costs: Mapping[str, float]
    """Per year, by kind."""
    assets: pd.DataFrame
    """As `costs_by_asset` gives it."""

    @property
    def step_hours(self) -> float:
        return float(self.schedule.attrs["step_hours"])

    @property
    def hours(self) -> float:
        return self.schedule.sizes["time"] * self.step_hours

    @property
    def per_year(self) -> float:
        """What turns a sum over the schedule into a yearly figure, as it did for the costs."""
        if len(self.periods) > 1:
            return HOURS_PER_YEAR / self.hours
        return per_year(pd.Timestamp(self.schedule["time"].values[0]), self.hours)

    def expected(self, values: np.ndarray) -> np.ndarray:
        """The sum over the steps, weighted over the scenarios. Those are the first two axes."""
        return expected_sum(self.schedule, values)

    def mwh(self, variable: str) -> np.ndarray:
        """Each asset's expected energy over the schedule."""
        return self.step_hours * self.expected(self.schedule[variable].values)

    def by_unit(self, rates: np.ndarray) -> np.ndarray:
        """What each burns or emits over the schedule, at these rates per MWh and per hour on."""
        return per_hour(rates, self.mwh("output"), self.mwh("on"))

    def paid(self, count: int, key: str, *values: str) -> np.ndarray:
        """What each of `count` assets cost over the schedule, in these kinds or columns."""
        rows = self.assets[self.assets[key].isin(values)]
        return np.bincount(rows["asset"].to_numpy(int), rows["cost"].to_numpy(float), count) + 0.0

    def mean_size(self, name: str) -> np.ndarray:
        """One array of `Sizes`. It differs between periods only if months are kept apart."""
        return np.sum([each.share * getattr(each.sizes, name) for each in self.periods], axis=0)


def expected_sum(schedule: xr.Dataset, values: np.ndarray) -> np.ndarray:
    """Over the scenarios and the steps, which are the first two axes, each with its weight."""
    steps = (
        schedule["step_weight"].values if "step_weight" in schedule else np.ones(values.shape[1])
    )
    return np.tensordot(schedule["weight"].values[:, None] * steps, values, 2)


def periods_of(
    hours: Sequence[float], step_hours: float, sizes: Sequence[Sizes]
) -> Iterator[OperatedPeriod]:
    """Periods of these lengths, in turn. `sizes` holds one for each, or one for all."""
    start = 0
    for n, length in enumerate(hours):
        stop = start + round(length / step_hours)
        yield OperatedPeriod(
            slice(start, stop), sizes[n if len(sizes) > 1 else 0], length / sum(hours)
        )
        start = stop
