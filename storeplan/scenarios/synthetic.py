"""Synthetic years, by phase randomisation of whole days (after Prichard and Theiler 1994).

    value(day, time) = season(day, time) + spread(day, time) × anomaly(day, time)

The anomalies are Fourier-transformed along the days, and each frequency is turned by a random
phase. One phase serves every series and time of day, so every covariance between them stays as
measured, at every lag. Nothing is fitted, so a short record of many series is no trouble.
The frequencies of the seasons and of the week are not turned. `likeness.py` then restores what
covariances do not describe.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from storeplan.scenarios.likeness import Likeness, restore
from storeplan.scenarios.streams import Draws
from storeplan.scenarios.time_axis import Clock, measured_years
from storeplan.study.steps import DAY_SECONDS

WEEK = 7
SEASON_DAYS = 15
"""The standard deviation of the window that gives the season and the spread."""
SLOWEST_WEATHER_DAYS = 60
"""A cycle of more days than this belongs to the seasons."""
WEEK_DRIFT_DAYS = 120
"""The weekly pattern keeps those of its changes that take longer than this."""
LIMIT_DAYS = 61
"""A value keeps to the range measured at its time of day in so many days around it."""
STEADY_DAYS = 15
"""A time of day that keeps one value for so many days, as the night does, stays as measured."""
STEADY_SHARE = 0.005  # of the series' range: a meter's noise
EVENT_SHARE, EVENT_GAP = 0.2, 0.25
"""Events are at most this share of the values, apart from the rest by this share of their range."""
SEAM_SECONDS = 3 * 3600


def draw_synthetic(record: np.ndarray, clock: Clock, axis: slice, draws: Draws) -> np.ndarray:
    """Values by scenario, step of `axis` and series. The measured years take turns as the model."""
    years, days = measured_years(clock, axis), _Days.of(clock.part(axis))
    generators = draws.generators()
    phases = [_phases(days, generator) for generator in generators]
    first_year = generators[0].integers(len(years))
    drawn = np.empty((draws.count, len(years[0]), record.shape[1]))
    for turn in range(min(len(years), draws.count)):
        measured = record[years[(first_year + turn) % len(years)]]
        drawn[turn :: len(years)] = measured
        fitted = (_Model.of(np.ascontiguousarray(values), days) for values in measured.T)
        models = {i: model for i, model in enumerate(fitted) if model}
        likenesses = [model.likeness for model in models.values()]
        for k in range(turn, draws.count, len(years)) if models else ():
            mixed = np.stack([model.draw(phases[k]) for model in models.values()])
            drawn[k][:, list(models)] = restore(likenesses, mixed).T
    return drawn


@dataclass(frozen=True)
class _Days:
    """A time axis as a table, with a row for each day and a column for each time of day.

    If the step does not divide the day, a row holds the fewest days that are whole steps.
    """

    step: int
    rows: int
    width: int
    cells: tuple[np.ndarray, ...]
    """The cell of each step: on the local clock, which people follow, and in UTC, for the sun."""
    weekend: np.ndarray
    """For each step, whether it falls on a Saturday or a Sunday."""

    @classmethod
    def of(cls, clock: Clock) -> "_Days":
        step = round(clock.step.total_seconds())
        width = int(np.lcm(step, DAY_SECONDS)) // step
        wall = clock.wall
        cells: tuple[np.ndarray, ...] = (np.arange(len(clock)),)
        if (np.diff(wall) != step).any() and not (np.diff(wall) % step).any():
            cells = ((wall - wall.min()) // step, *cells)
        rows = max(int(cell.max()) for cell in cells) // width + 1
        if rows >= 2 * WEEK:
            rows += -rows % WEEK
        return cls(step, rows, width, cells, np.asarray(clock.local.day_of_week >= 5))

    @property
    def has_weeks(self) -> bool:
        return self.rows >= 2 * WEEK

    @property
    def cycle(self) -> int:
        """The rows after which a pattern is expected again."""
        return WEEK if self.rows > WEEK else 1

    def table(self, values: np.ndarray, cell: np.ndarray) -> np.ndarray:
        """The values in their cells. The last week, or day, is repeated to fill the table."""
        known, first = np.unique(cell, return_index=True)
        end, at = known[-1] + 1, np.arange(self.rows * self.width)
        back = min(self.cycle * self.width, end)
        at = np.where(at < end, at, end - back + (at - end) % back)
        return np.interp(at, known, values[first]).reshape(self.rows, self.width)

    def cells_of(self, values: np.ndarray) -> np.ndarray:
        """The cells on that clock on which the series' days are the most alike."""

        def unlikeness(cell: np.ndarray) -> float:
            ramps = np.diff(self.table(values, cell), axis=1)
            return np.abs(ramps[self.cycle :] - ramps[: -self.cycle]).sum()

        return min(self.cells, key=unlikeness)


def _phases(days: _Days, generator: np.random.Generator) -> np.ndarray:
    """The complex factor of each frequency along the days."""
    frequency = fft.rfftfreq(days.rows)
    factors = np.exp(2j * np.pi * generator.random(len(frequency)))
    if days.rows % 2 == 0:
        factors[-1] = np.copysign(1, factors[-1].real)  # the alternating term has no phase
    kept = frequency < 1 / SLOWEST_WEATHER_DAYS
    if days.has_weeks:
        kept |= np.abs(frequency - np.round(frequency * WEEK) / WEEK) < 1 / WEEK_DRIFT_DAYS
    return np.where(kept, 1, factors)


@dataclass(frozen=True)
class _Model:
    """One measured year of one series, ready to be drawn from."""

    likeness: Likeness
    spectrum: np.ndarray
    """Of the anomalies, by frequency and time of day."""
    rows: int
    cell: np.ndarray

    @classmethod
    def of(cls, measured: np.ndarray, days: _Days) -> "_Model | None":
        """None for a schedule, such as a tariff's rates, which stays as measured."""
        cell = days.cells_of(measured)
        table = days.table(measured, cell)
        low, high = _ordinary_range(measured)
        event = (table < low) | (table > high)
        table = np.where(event, np.median(table, axis=0).clip(low, high), table)
        free = _varies(table) & ~event
        if _is_schedule(table[: (cell.max() + 1) // days.width], free):
            return None
        weekend = 0 if days.has_weeks else _weekend_effect(table, days, cell)
        season = weekend + ndimage.gaussian_filter1d(table - weekend, SEASON_DAYS, axis=0)
        spread = np.sqrt(ndimage.gaussian_filter1d((table - season) ** 2, SEASON_DAYS, axis=0))
        anomaly = (table - season) / np.maximum(spread, 1e-9 * np.ptp(table))
        for seam in {0, (cell.max() + 1) % table.size}:
            _close_seam(anomaly, seam, SEAM_SECONDS // days.step)
        lowest = ndimage.minimum_filter1d(table, LIMIT_DAYS, axis=0)
        highest = ndimage.maximum_filter1d(table, LIMIT_DAYS, axis=0)
        by_step = (part.ravel()[cell] for part in (free, season, spread, lowest, highest))
        likeness = Likeness(measured, days.step, *by_step)
        return cls(likeness, fft.rfft(anomaly, axis=0), days.rows, cell)

    def draw(self, phases: np.ndarray) -> np.ndarray:
        anomaly = fft.irfft(self.spectrum * phases[:, None], self.rows, axis=0).ravel()[self.cell]
        return self.likeness.season + self.likeness.spread * anomaly


def _ordinary_range(values: np.ndarray) -> tuple[float, float]:
    """The range without events, such as trips and rare peaks, which mixing days would shatter."""
    ordered = np.sort(values)
    tail = int(EVENT_SHARE * len(values))
    # Rare events at the other end must not widen the range against which a gap is judged.
    foot, top = np.quantile(ordered, [0.02, 0.98])
    gaps = np.diff(ordered)
    below = np.flatnonzero((gaps > EVENT_GAP * np.abs(top - ordered[1:]))[:tail])
    above = np.flatnonzero((gaps > EVENT_GAP * np.abs(ordered[:-1] - foot))[::-1][:tail])
    return ordered[below.max(initial=-1) + 1], ordered[-2 - above.max(initial=-1)]


def _varies(table: np.ndarray) -> np.ndarray:
    """The cells that lie in no run of days on which their time of day is steady."""
    swing = ndimage.maximum_filter1d(table, STEADY_DAYS, axis=0)
    swing -= ndimage.minimum_filter1d(table, STEADY_DAYS, axis=0)
    noise = STEADY_SHARE * np.ptp(np.quantile(table, [0.01, 0.99]))
    return ndimage.minimum_filter1d(swing, STEADY_DAYS, axis=0) > noise


def _is_schedule(table: np.ndarray, free: np.ndarray) -> bool:
    """Whether most of the days that vary repeat the day before, or the day a week before."""
    repeats = np.zeros(len(table), bool)
    for apart in (1, WEEK):
        repeats[apart:] |= (table[apart:] == table[:-apart]).all(axis=1)
    varies = free[: len(table)].any(axis=1)
    return bool(2 * repeats[varies].sum() >= varies.sum())


def _weekend_effect(table: np.ndarray, days: _Days, cell: np.ndarray) -> np.ndarray:
    """What weekends add, in a record too short to show a weekly cycle."""
    fading = ndimage.uniform_filter1d(1.0 * days.weekend, 2 * (SEAM_SECONDS // days.step) + 1)
    weekend = days.table(fading, cell)
    weekend, departure = weekend - weekend.mean(axis=0), table - table.mean(axis=0)
    slope = (weekend * departure).sum(axis=0) / np.maximum((weekend**2).sum(axis=0), 1e-9)
    return weekend * slope


def _close_seam(anomaly: np.ndarray, seam: int, reach: int) -> None:
    """Spread the jump between two unrelated days, which would else recur on every day drawn."""
    if 0 < 2 * reach <= anomaly.size:
        offsets = np.arange(-reach, reach)
        jump = anomaly.flat[seam] - anomaly.flat[seam - 1]
        ramp = (offsets + 0.5 + reach) / (2 * reach) - (offsets >= 0)
        anomaly.flat[(seam + offsets) % anomaly.size] += jump * ramp
