"""`flexible_loads.csv`: when each flexible load draws, beside its even pace."""

import numpy as np
import pandas as pd

from storeplan.economics.operated import Operated
from storeplan.model.physics.daily_windows import LoadWindows
from storeplan.study.calendar import wall_clock


def flexible_loads_table(operated: Operated, timezone: str) -> pd.DataFrame | None:
    """A row for each load and local time of day, expected over the scenarios."""
    if not (loads := operated.system.flexible_loads):
        return None
    schedule, hours = operated.schedule, operated.step_hours
    times = pd.DatetimeIndex(schedule["time"].values)
    even = np.vstack(
        [LoadWindows.of(loads, times[p.steps], hours, timezone).even_mw for p in operated.periods]
    )
    drawn = schedule["flexible"].values
    counted = hours * (schedule["weight"] * schedule["step_weight"]).values[..., None]
    columns = {
        "hours": np.ones(even.shape),
        "drawn_mwh": drawn,
        "even_mwh": even,
        "moved_mwh": np.maximum(drawn - even, 0),
    }
    rows = pd.MultiIndex.from_product(
        [wall_clock(times, timezone).strftime("%H:%M"), [load.name for load in loads]],
        names=["time_of_day", "name"],
    )
    table = pd.DataFrame({k: (counted * mw).sum(axis=0).ravel() for k, mw in columns.items()}, rows)
    return table.groupby(["name", "time_of_day"]).sum().reset_index()
