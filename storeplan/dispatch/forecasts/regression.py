"""The `fitted` forecast: a usual day, corrected by a ridge regression on earlier errors.

The usual day is a mean of earlier days, in which recent days, and days of the same kind (working
day, Saturday or Sunday), count most. The regression learns how far to lean from it towards the last
days' shapes, how long a surprise lasts, and what the series that are known in advance add.
Forecasts and coefficients rest only on values before the forecast's first step, its *origin*.
"""

from dataclasses import dataclass

import numpy as np

REMEMBERED_DAYS = 84
"""Older days would have next to no weight in the usual day."""
TRAINING_DAYS = 365
FIRST_TRAINING_DAY = 3
"""The usual day of an earlier origin is too rough to learn from."""
DAYS_BETWEEN_FITS = 7
RIDGE_HOURS = 20.0
"""Coefficients shrink to zero as if this many more hours had shown no effect."""
FADING_HOURS = (2.0, 6.0, 24.0)
"""The half-lives with which a surprise at the origin may last."""
PRICE_LEVEL_SHARE = 0.2
"""A store needs a day's prices in the right order, so an error in their level counts this much."""
RANGE_DAYS = 28
"""A quantity stays within what that time of day has seen in this many days, as solar at night."""


@dataclass(frozen=True, eq=False)
class _Regressors:
    """What is known at one origin about each step that is forecast."""

    usual: np.ndarray
    terms: np.ndarray
    """By step and term, in the series' own unit."""
    spread: float
    """How far the series has lately strayed from its level."""


class FittedForecast:
    """Forecasts one series from any origin that has a day of values before it."""

    def __init__(
        self,
        values: np.ndarray,
        weekdays: np.ndarray,
        step_hours: float,
        known: list[np.ndarray],
        is_price: bool,
    ) -> None:
        """`weekdays` counts from 0 for Monday. The `known` series may be read ahead."""
        self._values, self._known, self._is_price = values, known, is_price
        self._kinds, self._step_hours = np.maximum(weekdays - 4, 0), step_hours
        self._day = steps_in_a_day(step_hours)
        self._coefficients: dict[int, np.ndarray | None] = {}
        self._samples: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def at(self, origin: int, steps: int) -> np.ndarray:
        day, given = self._day, self._regressors(origin, steps)
        fitted_at = origin - origin // day % DAYS_BETWEEN_FITS * day
        if fitted_at not in self._coefficients:
            self._coefficients[fitted_at] = self._fit(fitted_at)
        forecast = given.usual
        if (coefficients := self._coefficients[fitted_at]) is not None:
            forecast = forecast + given.terms @ coefficients
        if self._is_price:
            return np.clip(forecast, self._values[:origin].min(), self._values[:origin].max())
        seen = self._days_before(self._values, origin)[-RANGE_DAYS:, np.arange(steps) % day]
        return np.clip(forecast, seen.min(axis=0), seen.max(axis=0))

    def _fit(self, origin: int) -> np.ndarray | None:
        """The coefficients, from the origins at this time of day whose next day has passed."""
        day = self._day
        earlier = range(origin - day, FIRST_TRAINING_DAY * day - 1, -day)[:TRAINING_DAYS]
        if not earlier:
            return None
        from statsmodels.regression.linear_model import OLS  # slow to import

        terms, errors = map(np.concatenate, zip(*map(self._sample, earlier), strict=True))
        ridge = RIDGE_HOURS / self._step_hours / len(errors)
        return np.asarray(OLS(errors, terms).fit_regularized(alpha=ridge, L1_wt=0).params)

    def _sample(self, origin: int) -> tuple[np.ndarray, np.ndarray]:
        """The terms and the usual day's errors over the day from `origin`, scaled to be alike."""
        if origin not in self._samples:
            given = self._regressors(origin, self._day)
            errors = self._values[origin : origin + self._day] - given.usual
            terms, errors = given.terms / given.spread, errors / given.spread
            if self._is_price:
                terms = terms - (1 - PRICE_LEVEL_SHARE) * terms.mean(axis=0)
                errors = errors - (1 - PRICE_LEVEL_SHARE) * errors.mean()
            weight = max(float(np.sqrt(np.mean(errors**2))), 0.3) ** -0.5  # tames a day of spikes
            self._samples[origin] = weight * terms, weight * errors
        return self._samples[origin]

    def _days_before(self, values: np.ndarray, origin: int) -> np.ndarray:
        """A row for each day that ends at the origin's time of day, oldest first."""
        count = min(origin // self._day, REMEMBERED_DAYS)
        return values[origin - count * self._day : origin].reshape(count, self._day)

    def _regressors(self, origin: int, steps: int) -> _Regressors:
        ahead = np.arange(steps)
        at, hours = ahead % self._day, ahead * self._step_hours
        kinds, wanted = self._days_before(self._kinds, origin)[:, at], self._kinds[origin + ahead]
        same_kind, same_work = kinds == wanted, (kinds == 0) == (wanted == 0)
        alike = 0.25 + 0.375 * same_kind + 0.375 * same_work

        days = self._days_before(self._values, origin)
        levels = days.mean(axis=1, keepdims=True)
        level, shapes = _recent(levels, 7), (days - levels)[:, at]
        shape = _recent(shapes, 10, alike)
        other_shapes = (
            shapes[-1],
            _recent(shapes, 3),
            _recent(shapes, 20),
            _recent(shapes, 3, same_work),
            _recent(shapes, 20, same_kind),
        )
        terms = [shape, *(other - shape for other in other_shapes)]
        terms.append(_recent(levels, 20, same_kind) - _recent(levels, 20))
        day_surprise = levels[-1] - level
        last_surprise = days[-1, -1] - level - _recent((days - levels)[:, -1:], 10)
        terms.append(np.broadcast_to(day_surprise, steps))
        for surprise in (day_surprise, last_surprise):
            terms += [surprise * 0.5 ** (hours / half_life) for half_life in FADING_HOURS]

        spread = _spread(days)
        for values in self._known:
            before = self._days_before(values, origin)
            usual, scale = _recent(before[:, at], 10, alike), spread / _spread(before)
            coming, last = values[origin : origin + steps] - usual, before[-1, at] - usual
            terms += [scale * coming, scale * last]
        return _Regressors(level + shape, np.column_stack(terms), spread)


def steps_in_a_day(step_hours: float) -> int:
    return max(round(24 / step_hours), 1)


def _recent(days: np.ndarray, half_life: float, among: np.ndarray | float = 1.0) -> np.ndarray:
    """The mean over the rows, whose weight halves in `half_life` days and is scaled by `among`."""
    weights = 0.5 ** (np.arange(len(days))[::-1, None] / half_life) * (among + 1e-3)
    return (weights * days).sum(axis=0) / weights.sum(axis=0)


def _spread(days: np.ndarray) -> float:
    """The recent root mean square about the level. It is never zero, so that it can divide."""
    level = _recent(days, 7).mean()
    spread = _recent(np.sqrt(((days - level) ** 2).mean(axis=1, keepdims=True)), 7)[0]
    return max(float(spread), 1e-3 * float(np.abs(days).max()), 1e-12)
