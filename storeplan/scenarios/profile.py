"""The month-by-hour mean plus a normal residual (Sevgen 2021, sections 2.5 and 4.1).

    value = clip(centre + spread * z, lowest, highest),  z standard normal

A series that falls to about zero, such as solar, stays within the range measured in each month and
hour, which keeps the night dark and the day under the clear-sky output. Any other is only kept
from going negative. Clipping alone would move the mean, so `centre` and `spread` are chosen to give
the clipped value the measured mean and standard deviation of its month and hour.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtr

ABOUT_ZERO = 0.01  # share of the peak
OUT_OF_REACH = 8.0  # standard deviations beyond which a limit is never met


def draw_profile(
    record: np.ndarray, cells: np.ndarray, axis: slice, normal: np.ndarray
) -> np.ndarray:
    """Scenarios on the record's steps `axis`, one for each row of `normal`."""
    cell = np.unique(cells, return_inverse=True)[1]
    groups = pd.Series(record).groupby(cell)
    mean, std = groups.mean().to_numpy(), groups.std(ddof=0).to_numpy()
    if record.min() <= ABOUT_ZERO * record.max():
        lowest, highest = groups.min().to_numpy(), groups.max().to_numpy()
    else:
        lowest, highest = np.zeros_like(mean), np.full_like(mean, np.inf)

    centre, spread = mean.copy(), std.copy()
    clipped = (std > 0) & (np.minimum(mean - lowest, highest - mean) < OUT_OF_REACH * std)
    if clipped.any():
        m, s = mean[clipped], std[clipped]
        shift, stretch = _undo_clipping((lowest[clipped] - m) / s, (highest[clipped] - m) / s)
        centre[clipped], spread[clipped] = m + shift * s, stretch * s
    at = cell[axis]
    return np.clip(centre[at] + spread[at] * normal, lowest[at], highest[at])


def _undo_clipping(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The normal that has mean 0 and standard deviation 1 once clipped to `low` and `high`."""
    spread = np.ones_like(low)
    for _ in range(12):
        variance = _clipped_moments(_centre(spread, low, high), spread, low, high)[1]
        # A cell with only two distinct values would need an infinite spread.
        spread = np.minimum(spread / np.sqrt(np.maximum(variance, 0.01)), 100)
    return _centre(spread, low, high), spread


def _centre(spread: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """By bisection, the centre at which the clipped mean is 0."""
    centre, reach = np.zeros_like(spread), OUT_OF_REACH * spread
    for _ in range(24):
        reach = reach / 2
        centre = centre - np.sign(_clipped_moments(centre, spread, low, high)[0]) * reach
    return centre


def _clipped_moments(
    centre: np.ndarray, spread: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    a = np.maximum((low - centre) / spread, -2 * OUT_OF_REACH)
    b = np.minimum((high - centre) / spread, 2 * OUT_OF_REACH)
    below, above = ndtr(a), ndtr(-b)
    at_a, at_b = np.exp(-np.square([a, b]) / 2) / np.sqrt(2 * np.pi)
    first = a * below + b * above + at_a - at_b
    second = a**2 * below + b**2 * above + 1 - below - above + a * at_a - b * at_b
    return centre + spread * first, spread**2 * (second - first**2)
