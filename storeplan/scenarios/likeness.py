"""Giving drawn series the values, ramps, spells and links of the measured ones.

A draw with the right covariances is still too nearly normal: it has no zeros and no rated output,
and gusts break up its calms. As in the surrogates of Schreiber and Schmitz (1996), a few rounds of
corrections keep the draw's order of events and take the sizes from the record.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.ndimage import uniform_filter1d as running_mean

from storeplan.series.clean.faults import runs

ROUNDS = 4
DAMPING = 0.1
"""Added to the anomalies' variances, so that the links can be corrected however alike they are."""
RAMP_HOURS = 5
"""What changes within this time is scaled to give the measured mean ramp."""
MEAN_HOURS = (240, 72, 24)
"""The running means over these times get the measured distribution."""
CALM_SHARE = 0.1
"""A series is calm in this lowest part of its range."""
TIE_BREAK = 1e-6
SAMPLES_PER_WINDOW = 24  # a running statistic changes slowly, so only these are ranked


@dataclass(frozen=True)
class Likeness:
    """One measured series, and what is known of each of its steps."""

    measured: np.ndarray
    step: int
    """In seconds."""
    free: np.ndarray
    """Whether the step is drawn. The others stay as measured."""
    season: np.ndarray
    spread: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray

    def corrected(self, values: np.ndarray) -> np.ndarray:
        """`values` with more nearly the measured ramps, running means and calms."""
        return self._with_calms(self._with_means(self._with_ramps(values)))

    def as_measured(self, values: np.ndarray) -> np.ndarray:
        """The measured values, in the order of `values`."""
        result = self.measured.copy()
        result[np.flatnonzero(self.free)[np.argsort(values[self.free])]] = self._sorted
        return result

    def _with_ramps(self, values: np.ndarray) -> np.ndarray:
        ratio = np.abs(np.diff(self.measured)).sum() / np.abs(np.diff(values)).sum()
        anomaly, window = values - self.season, self._steps(RAMP_HOURS)
        quick = anomaly - running_mean(running_mean(anomaly, window), window)
        # The quick part makes only some of each ramp, so it must change by more than the ratio.
        return values + (ratio**1.5 - 1) * quick * self.free

    def _with_means(self, values: np.ndarray) -> np.ndarray:
        for window, wanted in self._means.items():
            at = self._samples(window)
            means = running_mean(values, window)[at]
            shift = np.interp(np.arange(len(values)), at, _in_order_of(means, wanted) - means)
            values = values + running_mean(shift, window) * self.share
        return values

    def _with_calms(self, values: np.ndarray) -> np.ndarray:
        """Lower the running maxima that should be calm, or nearly so, to the measured ones."""
        floor = self.measured.min()
        calm = floor + 2 * CALM_SHARE * np.ptp(self.measured)
        for window, maxima in self._maxima.items():
            at = self._samples(window)
            tops = ndimage.maximum_filter1d(values, window)[at]
            wanted = _in_order_of(tops + 1e-3 * running_mean(values, window)[at], maxima)
            lower = (wanted < tops) & (wanted <= calm)
            factor = np.ones(len(values))
            factor[at[lower]] = (wanted[lower] - floor) / (tops[lower] - floor)
            factor = ndimage.minimum_filter1d(factor.clip(min=0.01), window)
            factor = running_mean(factor, self._steps(RAMP_HOURS))
            values = np.where(self.free, floor + (values - floor) * factor, values)
        return values

    @cached_property
    def _sorted(self) -> np.ndarray:
        return np.sort(self.measured[self.free])

    @cached_property
    def share(self) -> np.ndarray:
        """How much of a change to its day's mean each step takes: solar's noon takes the most."""
        spread = self.spread * self.free
        return spread / np.maximum(running_mean(spread, self._steps(24)), 1e-9 * spread.max())

    @cached_property
    def _means(self) -> dict[int, np.ndarray]:
        return {
            window: np.sort(running_mean(self.measured, window)[self._samples(window)])
            for window in map(self._steps, MEAN_HOURS)
            if 3 * window <= len(self.measured)
        }

    @cached_property
    def _maxima(self) -> dict[int, np.ndarray]:
        """The running maxima over the longest calm, its half and its quarter, if a day or more."""
        calm = self.measured < self.measured.min() + CALM_SHARE * np.ptp(self.measured)
        longest = int(runs(calm)[1].max())
        windows = [longest // part for part in (1, 2, 4) if longest // part >= self._steps(24)]
        maxima = {window: ndimage.maximum_filter1d(self.measured, window) for window in windows}
        return {w: np.sort(tops)[:: max(w // SAMPLES_PER_WINDOW, 1)] for w, tops in maxima.items()}

    def _samples(self, window: int) -> np.ndarray:
        return np.arange(0, len(self.measured), max(window // SAMPLES_PER_WINDOW, 1))

    def _steps(self, hours: int) -> int:
        return max(hours * 3600 // self.step, 3)


def restore(series: list[Likeness], drawn: np.ndarray) -> np.ndarray:
    """Each series' measured values, in an order near that drawn. Arrays are by series and step."""

    def each(method: Callable[[Likeness, np.ndarray], np.ndarray], rows: np.ndarray) -> np.ndarray:
        return np.stack(list(map(method, series, rows)))

    measured, season, share, lowest, highest = map(
        np.stack,
        zip(*((s.measured, s.season, s.share, s.lowest, s.highest) for s in series), strict=True),
    )
    links, size = np.corrcoef(measured), measured.std(axis=1, keepdims=True)
    values = each(Likeness.as_measured, drawn)
    for _ in range(ROUNDS):
        # Reordering each series alone weakens the links, so each takes in a little of the others.
        anomaly = (values - season) / size
        covariance = anomaly @ anomaly.T / drawn.shape[1] + DAMPING * np.eye(len(series))
        mixing = np.linalg.solve(covariance, np.atleast_2d(links - np.corrcoef(values))) / 2
        values = each(Likeness.corrected, values + size * share * (mixing.T @ anomaly))
        values = each(Likeness.as_measured, values.clip(lowest, highest) + TIE_BREAK * drawn)
    return values


def _in_order_of(values: np.ndarray, ascending: np.ndarray) -> np.ndarray:
    """`ascending`, rearranged to have the ranks of `values`."""
    result = np.empty_like(ascending)
    result[np.argsort(values, kind="stable")] = ascending
    return result
