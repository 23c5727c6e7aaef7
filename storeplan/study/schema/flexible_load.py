"""A load that may choose its hours."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from storeplan.study.schema.base import AtBus, Positive
from storeplan.study.schema.roles import DATA
from storeplan.study.schema.tariff import month_mask
from storeplan.study.schema.times_of_use import Days, Months, Span, days_of, minutes_of


class FlexibleLoad(AtBus):
    """An energy that is due within a window of each day, such as a vehicle depot's."""

    energy_mwh: Annotated[Positive, DATA]
    """Due in each window. What cannot be supplied is unserved demand."""
    max_mw: Annotated[Positive, DATA]
    """Most that it draws."""
    hours: Annotated[Span, DATA] = "0-24"
    """The window on the local clock, such as `18-6` or `08:30-17:00`."""
    days: Annotated[Days, DATA] = ()
    """The days on which a window opens, such as `weekdays`. Default: all."""
    months: Annotated[Months, DATA] = ()
    """The months in which one opens, such as `oct-mar`. Default: all."""

    @property
    def opens_minute(self) -> int:
        return minutes_of(self.hours)[0]

    @property
    def window_hours(self) -> float:
        return len(minutes_of(self.hours)) / 60

    def opens_on(self, month: ArrayLike, weekday: ArrayLike) -> np.ndarray:
        """January and Monday are 0."""
        days = [day for run in self.days or ("mon-sun",) for day in days_of(run)]
        return month_mask(self.months)[np.asarray(month)] & np.isin(weekday, days)
