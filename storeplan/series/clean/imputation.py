"""Filling gaps: a daily and weekly pattern, plus a Kalman-smoothed departure from it.

    value(t) = pattern(t) + sum over k of state_k(t)
    state_k(t) = exp(-1/τ_k) state_k(t-1) + noise

The variances of the states are fitted to the departure's variogram, which takes milliseconds where
maximum likelihood would take minutes. The pattern is weighted by how well it predicts the readings
that do exist, so demand gets nearly all of it and wind nearly none.

That estimate is an average, and without a pattern it is a smooth line, with no calm and no gale for
a store to bridge. So a long gap in such a series takes a measured stretch that resembles it.
"""

import numpy as np
import pandas as pd

from storeplan.series.clean.faults import runs
from storeplan.series.time.arguments import DAY, HOUR

SHORT_GAP_SECONDS = 2 * HOUR
SMOOTH_GAP_SECONDS = 6 * HOUR
"""In a series with no daily pattern, a longer gap is filled with a measured stretch."""
_BORROWED_DAYS = 45  # how far from its gap that stretch may lie
_SEAM_SECONDS = 3 * HOUR
_FEWEST_READINGS = 48  # with fewer, no model can be fitted, and gaps are bridged by straight lines
_BATCH_STEPS = 20_000  # bounds the smoother's memory


def impute(values: np.ndarray, step: int, wall: np.ndarray) -> np.ndarray:
    """`values` with each NaN filled. `wall` is each step's local time in seconds."""
    gaps = np.isnan(values)
    known = np.flatnonzero(~gaps)
    straight = np.interp(np.arange(len(values)), known, values[known])
    if len(known) < _FEWEST_READINGS or np.ptp(values[known]) == 0:
        return straight
    shapes, dark = _patterns(values, step, wall)
    firsts, lengths = runs(gaps)
    short = lengths * step <= SHORT_GAP_SECONDS
    result = values.copy()
    # A short gap needs the pattern's bends; a long one needs its swing over hours.
    for chosen, reach in ((short, HOUR // 2), (~short, 6 * HOUR)):
        if chosen.any():
            pattern = shapes @ _weights(values, shapes, max(reach // step, 1))
            departure = _smooth(values - pattern, firsts[chosen], lengths[chosen])
            result = np.where(np.isnan(departure) | ~gaps, result, pattern + departure)
    # Between two equal readings, as in a calm or at a set point, a short gap stays level.
    padded = np.r_[np.nan, values, np.nan]
    level = short & (padded[firsts] == padded[firsts + lengths + 1])
    level &= (padded[firsts] == 0) | (padded[firsts] == padded[np.maximum(firsts - 1, 0)])
    result[gaps] = np.where(np.repeat(level, lengths), straight[gaps], result[gaps])
    long = lengths * step > SMOOTH_GAP_SECONDS
    if long.any() and not _has_pattern(values, shapes, step):
        expected = result.copy()
        for first, length in zip(firsts[long], lengths[long], strict=True):
            result[first : first + length] = _borrowed(expected, gaps, first, length, step)
    result[gaps & dark] = 0
    return result.clip(values[known].min(), values[known].max())


def is_weather(values: np.ndarray, step: int, wall: np.ndarray) -> bool:
    """Whether the series swings widely with no daily pattern to tell what a gap held."""
    if (~np.isnan(values)).sum() < _FEWEST_READINGS:
        return False
    values = values.clip(*np.nanquantile(values, [0.01, 0.99]))
    wide = np.nanstd(values - _level(values, _week(step))) > 0.2 * np.nanmean(np.abs(values))
    return bool(wide) and not _has_pattern(values, _patterns(values, step, wall)[0], step)


def _has_pattern(values: np.ndarray, shapes: np.ndarray, step: int) -> bool:
    """Whether other days predict 40% or more of how readings vary within their week."""
    from scipy.optimize import nnls

    known = ~np.isnan(values)
    swing = (values - _level(values, _week(step)))[known]
    return bool(nnls(shapes[known], swing)[1] ** 2 <= 0.6 * swing @ swing)


def _week(step: int) -> int:
    return max(7 * DAY // step, 3)


def _borrowed(
    expected: np.ndarray, gaps: np.ndarray, first: int, length: int, step: int
) -> np.ndarray:
    """The stretch from another day that best meets the gap's two ends and its expected mean."""
    day = max(DAY // step, 1)
    starts = first + day * np.arange(-_BORROWED_DAYS, _BORROWED_DAYS + 1)
    starts = starts[(starts >= 0) & (starts + length <= len(expected))]
    around = np.arange(-1, length + 1)
    own = expected.take(first + around, mode="clip")
    filled = gaps[starts[:, None] + around[1:-1]].mean(axis=1)
    stretches = expected.take(starts[filled <= filled.min() + 0.05, None] + around, mode="clip")
    apart = own - stretches
    best = (apart[:, 0] ** 2 + apart[:, -1] ** 2 + 4 * apart.mean(axis=1) ** 2).argmin()
    fading = np.maximum(1 - (around + 1) * step / _SEAM_SECONDS, 0)
    return (stretches[best] + apart[best, 0] * fading + apart[best, -1] * fading[::-1])[1:-1]


def _patterns(values: np.ndarray, step: int, wall: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Shapes seen on other days (near days, the season, the same weekday), and where it is night.

    A day never enters its own shapes, so they fit the readings no better than they fit a gap.
    """
    if DAY % step:
        return np.zeros((len(values), 1)), np.zeros(len(values), bool)
    day, slot = wall // DAY - wall.min() // DAY, wall % DAY // step

    def other_days(x: np.ndarray, spread_days: float, every: int = 1) -> np.ndarray:
        from scipy.ndimage import convolve1d

        table = np.full((day.max() + 1, DAY // step), np.nan)
        table[day, slot] = x
        apart = np.arange(-int(4 * spread_days), int(4 * spread_days) + 1)
        weights = np.exp(-np.abs(apart) / spread_days) * (apart % every == 0) * (apart != 0)
        total, mass = (
            convolve1d(part, weights, axis=0, mode="constant")[day, slot]
            for part in (np.nan_to_num(table), 1.0 * ~np.isnan(table))
        )
        return np.divide(total, mass, out=np.full(len(x), np.nan), where=mass > 1e-9)

    swing = values - _level(values, DAY // step)
    season = np.nan_to_num(other_days(swing, 10))
    near = np.nan_to_num(other_days(swing - season, 2))
    weekday = other_days(values - season - _level(values, 7 * DAY // step), 40, every=7)
    # Night: zero at this time on every day nearby, in a series that is not always zero.
    dark = (other_days(np.abs(values), 2) == 0) & (other_days(np.abs(values), 3) == 0)
    return np.column_stack([season, near, np.nan_to_num(weekday)]), dark


def _level(values: np.ndarray, window: int) -> np.ndarray:
    """The running mean, bridged wherever the window lacks too many readings to be fair."""
    series = pd.Series(values)
    level = series.rolling(window, center=True, min_periods=max(int(0.9 * window), 1)).mean()
    return level.interpolate(limit_direction="both").fillna(series.mean()).to_numpy()


def _weights(values: np.ndarray, shapes: np.ndarray, lag: int) -> np.ndarray:
    """The mix of shapes that best predicts how a reading departs from its neighbours' mean."""
    from scipy.optimize import nnls

    both = np.column_stack([values, shapes])
    lag = min(lag, len(values) // 4)
    bends = both[lag:-lag] - (both[: -2 * lag] + both[2 * lag :]) / 2
    bends = bends[~np.isnan(bends[:, 0])]
    if len(bends) < _FEWEST_READINGS // 4 or not bends[:, 0].any():
        return np.zeros(shapes.shape[1])
    bends /= np.abs(bends[:, 0]).max()
    return nnls(bends[:, 1:], bends[:, 0])[0].clip(max=1.5)


def _fit_states(departure: np.ndarray, longest: int) -> tuple[np.ndarray, np.ndarray]:
    """The persistence per step and the variance of each state, from the variogram."""
    from scipy.optimize import nnls

    lags = np.unique(np.geomspace(1, min(max(4 * longest, 12), len(departure) // 3), 16).round())
    halves = np.array([_half_square(departure, int(lag)) for lag in lags])
    lags, halves = lags[halves > 0], halves[halves > 0]
    memories = np.r_[0.2, 2 * 4.0 ** np.arange(np.log(4 * lags.max(initial=1)) // np.log(4) + 2)]
    persistence = np.exp(-1 / memories)
    if not lags.size:
        return persistence[-1:], np.ones(1)
    design = (1 - persistence ** lags[:, None]) / (halves / halves[0])[:, None]
    variances = nnls(design, np.ones(len(lags)), maxiter=1000)[0]
    return persistence[variances > 0], variances[variances > 0]


def _half_square(x: np.ndarray, lag: int) -> float:
    moves = x[lag:] - x[:-lag]
    moves = moves[~np.isnan(moves)]
    return float(np.mean(moves**2) / 2) if moves.size else 0.0


def _smooth(departure: np.ndarray, firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The Kalman smoother's estimate within the given gaps; NaN elsewhere."""
    from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, KalmanSmoother

    persistence, variances = _fit_states(departure, int(lengths.max()))
    mean, spread = np.nanmean(departure), np.nanstd(departure) or 1.0
    result = np.full(len(departure), np.nan)
    context = np.maximum(2 * lengths, 48)
    batches = np.cumsum(lengths + 2 * context) // _BATCH_STEPS
    for batch in np.unique(batches):
        # Only readings near a gap bear on it, so the stretches between are left out.
        mine = np.flatnonzero(batches == batch)
        inside = np.concatenate([np.arange(lengths[g]) + firsts[g] for g in mine])
        near = np.concatenate(
            [np.arange(-context[g], lengths[g] + context[g]) + firsts[g] for g in mine]
        )
        near = np.unique(near.clip(0, len(departure) - 1))
        model = KalmanSmoother(k_endog=1, k_states=len(variances), tolerance=0)
        model.bind(((departure[near] - mean) / spread)[:, None].copy())
        model["design"] = np.ones((1, len(variances)))
        model["transition"] = np.diag(persistence)
        model["selection"] = np.eye(len(variances))
        model["state_cov"] = np.diag(variances * (1 - persistence**2))
        model.initialize_known(np.zeros(len(variances)), np.diag(variances))
        states = model.smooth(smoother_output=SMOOTHER_STATE).smoothed_state
        result[inside] = mean + spread * states.sum(axis=0)[np.searchsorted(near, inside)]
    return result
