"""Hong's 2T+1 point estimate for one day (Xia et al., equations 20 to 23).

Each uncertain hour has a Weibull or Beta distribution, from a table or fitted to the record. With
its skewness s and kurtosis k, the hour has two points where it alone leaves its mean:

    location = s/2 ± sqrt(k - 3 s²/4),  value = mean + location * std
    weight   = 1 / (|location| * (upper location - lower location))

The centre has every hour at its mean, and the weight that is left. Nothing is clipped, because the
points would then lose the moments that they stand for.

The fit is by the method of moments. A likelihood is not finite at zero output, nor, for Beta, at
rated output or above, so it would have to drop or move the calmest and the windiest hours. Moments
take every value as measured, and keep each hour's mean, which is the energy.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from storeplan.errors import InputError
from storeplan.scenarios.ensemble import Ensemble
from storeplan.scenarios.streams import Draws
from storeplan.scenarios.time_axis import DAY, HOUR, Clock
from storeplan.series.record import price_units
from storeplan.study.schema.scenarios import PARAMETERS, PointEstimate
from storeplan.study.schema.study import Study

FEWEST_DAYS = 7
SHAPES = (0.1, 100.0)  # Weibull shapes whose fourth moment is computed accurately


def hourly_distributions(study: Study, frame: pd.DataFrame) -> pd.DataFrame:
    """One row per uncertain series and local hour (its start, from 0).

    The columns are `series`, `hour`, the two parameters, `mean`, `std`, `skewness` and `kurtosis`
    (not excess). An hour that never varies has a `std` of 0 and no parameters.
    """
    method = study.scenarios
    if not isinstance(method, PointEstimate):
        raise InputError("scenarios.method: only point_estimate has hourly distributions.")
    clock = Clock.of(study, frame.index)
    _check_step(method, clock)
    names = PARAMETERS[method.distribution]
    rows: list[tuple[Any, ...]] = []
    for series in method.uncertain:
        if method.hours:
            for hour, row in enumerate(sorted(method.hours, key=lambda row: row.hour)):
                rows.append((series, hour, *(getattr(row, name) for name in names), np.nan))
            continue
        if series in price_units(frame):
            raise InputError(
                f'scenarios.uncertain: "{series}" is a price, which may be negative, so no '
                f"{method.distribution.title()} distribution is fitted to it. Leave it out, and it "
                "takes its mean day; or use method: bootstrap."
            )
        samples = hourly_samples(frame[series], clock)
        _check_record(method, series, samples, clock)
        for hour, sample in samples.groupby(level=0):
            place = f'scenarios.uncertain: "{series}" at hour {hour}'
            parameters = _fit(method.distribution, sample.to_numpy(), place)
            rows.append((series, hour, *parameters, sample.mean()))

    table = pd.DataFrame(rows, columns=["series", "hour", *names, "mean"])
    mean, variance, skewness, excess = frozen(table).stats("mvsk")
    varies = table[names[0]].notna()
    return table.assign(
        mean=np.where(varies, mean, table["mean"]),
        std=np.where(varies, np.sqrt(variance), 0.0),
        skewness=skewness,
        kurtosis=excess + 3,
    )


def frozen(table: pd.DataFrame) -> Any:
    """SciPy's distribution for rows of `hourly_distributions`, with one element per row."""
    if "shape" in table:
        return stats.weibull_min(table["shape"].to_numpy(), scale=table["scale"].to_numpy())
    return stats.beta(table["alpha"].to_numpy(), table["beta"].to_numpy())


def hour_of(clock: Clock) -> np.ndarray:
    """The local hour whose distribution governs each step. A longer step has one of its own."""
    width = max(clock.step, HOUR)
    return (clock.slot(width) * (width / HOUR)).astype(int)


def hourly_samples(values: pd.Series, clock: Clock) -> pd.Series:
    """The mean of each measured hour, indexed by its local hour of the day."""
    return values.groupby([hour_of(clock), clock.local.normalize()]).mean().droplevel(1)


def _fit(family: str, sample: np.ndarray, place: str) -> tuple[float, float]:
    mean, variance = sample.mean(), sample.var()
    if np.ptp(sample) <= 1e-12 * abs(mean):
        return np.nan, np.nan
    if family == "beta":
        size = mean * (1 - mean) / variance - 1
        if size > 1e-9:
            return mean * size, (1 - mean) * size
    elif mean > 0:
        target = np.log1p(variance / mean**2)

        def excess_spread(shape: float) -> float:
            return special.gammaln(1 + 2 / shape) - 2 * special.gammaln(1 + 1 / shape) - target

        if excess_spread(SHAPES[0]) > 0 > excess_spread(SHAPES[1]):
            shape = optimize.brentq(excess_spread, *SHAPES)
            return mean / special.gamma(1 + 1 / shape), shape
    raise InputError(
        f"{place} has a mean of {mean:.4g} and a standard deviation of {variance**0.5:.4g}, which "
        f"no usable {family.title()} distribution has. Check the series, or choose the other "
        "distribution or method: bootstrap."
    )


def _check_step(method: PointEstimate, clock: Clock) -> None:
    if DAY % clock.step:
        raise InputError("step: point_estimate needs a step that divides the day, such as 1h.")
    if method.hours and clock.step > HOUR:
        raise InputError("step: the table scenarios.hours needs a step of 1h or less.")


def _check_record(method: PointEstimate, series: str, samples: pd.Series, clock: Clock) -> None:
    if clock.days + 1 / 24 < FEWEST_DAYS:
        raise InputError(
            f'scenarios.uncertain: a fit to "{series}" needs at least {FEWEST_DAYS} days, and the '
            f"record has {clock.days:.3g}. Give a longer record, or a table under scenarios.hours."
        )
    # Meters do read a little below zero and above the rating; a wrong unit reads far outside.
    if method.distribution == "beta" and samples.between(-0.05, 1.05).mean() < 0.99:
        raise InputError(
            f'scenarios.distribution: beta is for values from 0 to 1, but "{series}" runs from '
            f"{samples.min():.4g} to {samples.max():.4g}. Divide it by the installed capacity, "
            "or use weibull."
        )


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
