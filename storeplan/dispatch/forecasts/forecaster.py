"""What an operator expects of each series, from what has happened before a window."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from storeplan.dispatch.forecasts.regression import FittedForecast, steps_in_a_day
from storeplan.model.case import Case
from storeplan.study.calendar import wall_clock
from storeplan.study.schema.forecast import Forecast


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Forecasts the series of one scenario, over periods that follow each other."""

    methods: Mapping[str, Forecast]
    record: Mapping[str, np.ndarray]
    """Every series over all the periods, as it truly comes."""
    times: pd.DatetimeIndex
    day: int
    """The steps of a day."""
    prices: Collection[str]
    fitted: Mapping[str, FittedForecast]

    @classmethod
    def of(cls, periods: Sequence[Case], methods: Mapping[str, Forecast]) -> "Forecaster":
        """Each of the `periods` holds the one scenario."""
        first = periods[0]
        record = {n: np.concatenate([each.series[n][0] for each in periods]) for n in first.series}
        times = pd.DatetimeIndex(np.concatenate([each.times for each in periods]))
        weekdays = wall_clock(times, first.timezone).day_of_week.to_numpy()
        prices = first.system.price_series
        fitted = {
            name: FittedForecast(
                record[name],
                weekdays,
                first.step_hours,
                [record[known] for known in forecast.using],
                name in prices,
            )
            for name, forecast in methods.items()
            if forecast.method == "fitted"
        }
        return cls(methods, record, times, steps_in_a_day(first.step_hours), prices, fitted)

    def origin(self, case: Case, step: int) -> int:
        """Where a step of one of the periods lies in the record."""
        return int(self.times.searchsorted(case.times[step]))

    def lacks_history(self, name: str, origin: int) -> bool:
        """Whether the series' method needs a day of values that has not passed yet."""
        return origin < self.day and self.methods[name].method != "given"

    def forecast(self, name: str, origin: int, steps: int) -> np.ndarray:
        """A series over the steps from `origin`. In the first day, its latest value is held.

        A price is not held below zero, where a store would cycle all day just to lose energy.
        """
        values, source = self.record[name], self.methods[name].series
        if source is not None:
            return self.record[source][origin : origin + steps]
        if self.lacks_history(name, origin):
            latest = values[max(origin - 1, 0)]
            return np.full(steps, max(latest, 0.0) if name in self.prices else latest)
        if name in self.fitted:
            return self.fitted[name].at(origin, steps)
        return np.resize(values[origin - self.day : origin], steps)

    def window(self, case: Case, span: slice) -> Case:
        """A window of one of the periods, as the operator sees it at its start.

        It is cut from a period whose later values are wiped, so nothing in it can rest on them.
        """
        origin, series = self.origin(case, span.start), dict(case.series)
        for name in self.methods:
            series[name] = seen = np.zeros((1, case.steps))
            seen[:, : span.start] = case.series[name][:, : span.start]
            seen[:, span] = self.forecast(name, origin, span.stop - span.start)
        return replace(case, series=series).window(span)
