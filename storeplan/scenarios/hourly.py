"""A Weibull or Beta distribution for each hour of the day, from a table or fitted to the record.

The fit is by the method of moments. A likelihood is not finite at zero output, nor, for Beta, at
rated output or above, so it would have to drop or move the calmest and the windiest hours. Moments
take every value as measured, and keep each hour's mean, which is the energy.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from storeplan.errors import InputError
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
