"""Statistics of one series, taken in the same way of the record and of its scenarios."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import fft

from storeplan.scenarios.time_axis import DAY, HOUR, Clock

CALM_SHARE = 0.1  # of the record's peak
LONGEST_LAG = pd.Timedelta(hours=50)
NOISE = 1e-10  # relative differences below this are rounding


@dataclass(frozen=True)
class Sample:
    """Realisations of one series, with their probabilities. The record is a single realisation."""

    values: np.ndarray
    """Indexed by realisation and time."""
    weights: np.ndarray
    clock: Clock

    def moments(self, values: np.ndarray) -> tuple[float, float, float, float]:
        """Mean, standard deviation, skewness and excess kurtosis of the values that are not NaN."""
        known = ~np.isnan(values)
        weights = np.broadcast_to(self.weights[:, None], values.shape)[known]
        if not weights.sum():
            return np.nan, np.nan, np.nan, np.nan
        weights, values = weights / weights.sum(), values[known]
        mean = weights @ values
        variance = weights @ (square := (values - mean) ** 2)
        if variance <= (NOISE * mean) ** 2:
            return mean, 0.0, np.nan, np.nan
        skewness = weights @ (square * (values - mean)) / variance**1.5
        return mean, variance**0.5, skewness, weights @ square**2 / variance**2 - 3

    def shares(self, values: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """The probability between each pair of edges, of the values that are not NaN."""
        known = ~np.isnan(values)
        counts = np.array(
            [np.histogram(row[k], edges)[0] for row, k in zip(values, known, strict=True)]
        )
        return self.weights @ counts / max(self.weights @ known.sum(axis=1), NOISE)

    @cached_property
    def residuals(self) -> np.ndarray:
        """Each realisation less its month-by-hour mean; NaN where it never varies, as at night."""
        groups = pd.DataFrame(self.values.T).groupby(self.clock.cell)
        left = self.values - groups.transform("mean").to_numpy().T
        varies = NOISE * np.abs(self.values).max() < groups.transform("std").to_numpy().T
        return np.where(varies, left, np.nan)

    @cached_property
    def autocorrelation(self) -> pd.Series:
        """The mean over the realisations that vary, by lag in hours, up to half their length."""
        steps = self.values.shape[1]
        lags = np.arange(min(LONGEST_LAG // self.clock.step, steps // 2) + 1)
        varies = np.ptp(self.values, axis=1) > NOISE * np.abs(self.values).max()
        varies &= self.weights > 0
        mean = np.full(len(lags), np.nan)
        if varies.any():
            size = fft.next_fast_len(steps + len(lags), real=True)
            centred = self.values[varies] - self.values[varies].mean(axis=1, keepdims=True)
            covariance = fft.irfft(np.abs(fft.rfft(centred, size)) ** 2, size)[:, lags]
            mean = np.average(covariance / covariance[:, :1], axis=0, weights=self.weights[varies])
        return pd.Series(mean, [lag * self.clock.step / HOUR for lag in lags])

    def mean_ramp(self) -> float:
        """The mean size of the change from one step to the next."""
        ramps = np.abs(np.diff(self.values))
        return float(self.weights @ ramps.sum(axis=1) / max(ramps.shape[1], 1))

    def daily_swing(self) -> float:
        """The mean of each local day's highest value less its lowest."""
        days = pd.DataFrame(self.values.T).groupby(self.clock.local.normalize())
        return float(self.weights @ (days.max() - days.min()).mean())

    def profile(self) -> pd.Series:
        """The mean by local month and hour."""
        keys = [self.clock.month, self.clock.slot(HOUR)]
        means = pd.Series(self.weights @ self.values).groupby(keys).mean()
        return means.rename_axis(["month", "hour"])

    def calm_spells(self, level: float) -> pd.DataFrame:
        """Each run below `level`: its `realisation`, `start` step, `hours` and `weight`."""
        change = np.diff((self.values < level).astype(np.int8), prepend=0, append=0)
        realisation, start = np.nonzero(change > 0)
        hours = (np.nonzero(change < 0)[1] - start) * (self.clock.step / HOUR)
        return pd.DataFrame(
            {
                "realisation": realisation,
                "start": start,
                "hours": hours,
                "weight": self.weights[realisation],
            }
        )

    def longest_spell(self, spells: pd.DataFrame) -> float:
        """The mean of each year's longest, because a longer record would hold a longer one."""
        years = max(1, round(self.clock.days / 365))
        longest = np.zeros((len(self.weights), years))
        year = spells["start"].to_numpy() * years // len(self.clock)
        np.maximum.at(longest, (spells["realisation"].to_numpy(), year), spells["hours"].to_numpy())
        return float(self.weights @ longest.mean(axis=1))

    def dickey_fuller(self) -> tuple[float, float]:
        """The ADF statistic and p-value of the likeliest realisation's hourly means.

        The regression has a constant and a day of lags. NaN where the test has no meaning.
        """
        from statsmodels.tools.sm_exceptions import SingularMatrixWarning
        from statsmodels.tsa.stattools import adfuller

        realisation = pd.Series(self.values[self.weights.argmax()], self.clock.times)
        if self.clock.step < HOUR:
            realisation = realisation.resample(HOUR).mean()
        lags = max(1, DAY // max(self.clock.step, HOUR))
        if (
            len(realisation) < max(4 * lags, 20)
            or realisation.std() <= NOISE * realisation.abs().max()
        ):
            return np.nan, np.nan
        with warnings.catch_warnings():
            # A series that repeats exactly leaves the regression without a unique answer.
            warnings.simplefilter("error", SingularMatrixWarning)
            try:
                scaled = ((realisation - realisation.mean()) / realisation.std()).to_numpy()
                result = adfuller(scaled, lags, autolag=None, result_object=True)
            except SingularMatrixWarning:
                return np.nan, np.nan
        return float(result.statistic), float(result.pvalue)
