"""Hong's 2T+1 point estimate for one day (Xia et al., equations 20 to 23).

Each uncertain hour, of skewness s and kurtosis k, has two points where it alone leaves its mean:

    location = s/2 ± sqrt(k - 3 s²/4),  value = mean + location * std
    weight   = 1 / (|location| * (upper location - lower location))

The centre has every hour at its mean, and the weight that is left. Nothing is clipped, because the
points would then lose the moments that they stand for.
"""

import numpy as np
import pandas as pd

from storeplan.errors import InputError
from storeplan.scenarios.ensemble import Ensemble
from storeplan.scenarios.hourly import frozen, hour_of, hourly_distributions
from storeplan.scenarios.streams import Draws
from storeplan.scenarios.time_axis import DAY, Clock
from storeplan.study.schema.study import Study


def hong_points(table: pd.DataFrame) -> pd.DataFrame:
    """The points off the centre: `point`, `series`, `hour`, `mean`, `value` and `weight`."""
    points = []
    for row in table[table["std"] > 0].to_dict("records"):
        half = np.sqrt(row["kurtosis"] - 0.75 * row["skewness"] ** 2)
        for side, sign in (("high", 1), ("low", -1)):
            location = row["skewness"] / 2 + sign * half
            name = f"{row['series']}-{row['hour']:02d}-{side}"
            value, weight = row["mean"] + location * row["std"], 1 / (abs(location) * 2 * half)
            points.append((name, row["series"], row["hour"], row["mean"], value, weight))
    return pd.DataFrame(points, columns=["point", "series", "hour", "mean", "value", "weight"])


def make_points(study: Study, frame: pd.DataFrame) -> Ensemble:
    """The centre, then the high and the low point of each uncertain series and hour."""
    table, centre, hours = _mean_day(study, frame)
    series = tuple(centre.columns)
    points = hong_points(table)
    values = np.repeat(centre.to_numpy(dtype=float)[None], len(points) + 1, axis=0)
    for k, point in enumerate(points.to_dict("records"), start=1):
        values[k, hours == point["hour"], series.index(point["series"])] = point["value"]
    weights = np.array([1 - points["weight"].sum(), *points["weight"]], dtype=float)
    names = ("centre", *points["point"])
    return Ensemble(pd.DatetimeIndex(centre.index), series, names, weights, values)


def draw_days(study: Study, frame: pd.DataFrame, draws: Draws) -> Ensemble:
    """Days whose hours are drawn independently, from the distributions behind the points."""
    table, centre, hours = _mean_day(study, frame)
    series = tuple(centre.columns)
    values = np.repeat(centre.to_numpy(dtype=float)[None], draws.count, axis=0)
    for name, rows in table.groupby("series"):
        drawn = frozen(rows).ppf(draws.uniform(str(name), len(rows)))
        drawn = np.where(rows["std"] > 0, drawn, rows["mean"])
        values[:, :, series.index(name)] = drawn[:, np.searchsorted(rows["hour"], hours)]
    return draws.ensemble(pd.DatetimeIndex(centre.index), series, values)


def _mean_day(study: Study, frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray]:
    """The distributions, the day with every series at its mean, and the hour of each step."""
    table = hourly_distributions(study, frame)
    clock = Clock.of(study, frame.index)
    day = clock.part(_first_day(clock))
    centre = frame.copy()
    if len(clock) > len(day):
        means = frame.groupby(clock.slot(clock.step)).mean()
        centre = means.loc[day.slot(clock.step)].set_axis(day.times)
    hours = hour_of(day)
    for name, rows in table.groupby("series", sort=False):
        centre[name] = rows.set_index("hour")["mean"].loc[hours].to_numpy()
    return table, centre, hours


def _first_day(clock: Clock) -> slice:
    """The first 24 hours free of a change of the clocks, from local midnight if possible."""
    steps = DAY // clock.step
    if len(clock) < steps:
        raise InputError(
            f"scenarios.method: point_estimate plans one day, but the series cover only "
            f"{clock.days * 24:g} hours. Give at least 24."
        )
    slots = clock.slot(clock.step)
    firsts = np.arange(len(clock) - steps + 1)
    for first in (*firsts[slots[firsts] == 0], *firsts):
        if len(set(slots[first : first + steps])) == steps:
            return slice(first, first + steps)
    raise InputError(
        f"timezone: the clocks of {clock.timezone} change on the only day of the series, and "
        "point_estimate needs each hour once. Start the series on another day."
    )
