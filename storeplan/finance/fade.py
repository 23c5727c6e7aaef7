"""The capacity that a store keeps over the years.

    life used in a year = that of its cycles + 1 / calendar_life_years

Capacity falls in a straight line with the life used, to `end_of_life_share`, or else along the
vendor's `fade_curve`. The store is replaced at the end of its life. With `augmentation_years`, it
keeps its lifetime instead, and new cells make up the loss; these then fade as the first did.
"""

import math
from dataclasses import dataclass

import numpy as np

from storeplan.finance.discounting import ON_TIME
from storeplan.study.schema.storage import Storage


@dataclass(frozen=True, eq=False)
class Fade:
    store: Storage
    assumed_years: float
    """The life over which the store's cost was spread."""
    cycle_use: float
    """The share of its life that a year's cycles use."""

    @classmethod
    def assumed(cls, store: Storage, years: float) -> "Fade":
        """Before it is operated: its cycles are those that use it up in the assumed years."""
        by_time = cls(store, years, 0.0).calendar_use
        return cls(store, years, max(1 / years - by_time, 0.0) if store.cycle_life else 0.0)

    def stretched(self, factor: float) -> "Fade":
        """With a life that is this many times as long."""
        store = self.store
        lives = {
            "calendar_life_years": store.calendar_life_years and factor * store.calendar_life_years,
            "fade_curve": tuple((factor * age, share) for age, share in store.fade_curve),
        }
        longer = store.model_copy(update=lives)
        return Fade(longer, factor * self.assumed_years, self.cycle_use / factor)

    @property
    def calendar_use(self) -> float:
        curve = self.store.fade_curve
        years = curve[-1][0] if curve else self.store.calendar_life_years
        return 1 / years if years else 0.0

    @property
    def life_years(self) -> float:
        """Without a calendar life, cycling can shorten the assumed life but not lengthen it."""
        if self.store.augmentation_years:
            return self.assumed_years
        use = self.cycle_use + self.calendar_use
        longest = math.inf if self.calendar_use else self.assumed_years
        return min(1 / use, longest) if use else longest

    def capacity(self, age_years: np.ndarray) -> np.ndarray:
        """The share of their rated energy that cells of this age have left."""
        return np.interp(age_years, *self._curve)

    def mean_capacity(self, years: int) -> np.ndarray:
        """In each year from the first, with its replacements and added cells."""
        lives, age = np.divmod(np.arange(years + 1.0), self.life_years)
        return np.diff(lives * self._held(np.array([self.life_years])) + self._held(age))

    def performance(self, years: int) -> np.ndarray:
        """In each year, the share of its saving as operated that it makes."""
        capacity = np.minimum(self.mean_capacity(years) / self.store.working_share, 1.0)
        return self.store.availability * capacity

    def augmentations(self, years: int) -> np.ndarray:
        """The share of the rated energy that is added in each year from 0, up to the last."""
        added = np.zeros(years + 1)
        for age, share in self._cohorts[1:]:
            dates = np.arange(age, years - ON_TIME, self.life_years)
            np.add.at(added, np.ceil(dates - ON_TIME).astype(int), share)
        return added

    @property
    def _curve(self) -> tuple[np.ndarray, np.ndarray]:
        """Ages and shares. Cells that are kept beyond their life fade on as they last did."""
        use = self.cycle_use + self.calendar_use
        points = self.store.fade_curve or ((1 / use, self.store.end_of_life_share),) if use else ()
        ages, shares = np.array([(0.0, 1.0), *(point for point in points if point[0])]).T
        if len(ages) > 1 and (fall := shares[-2] - shares[-1]) > 0:
            spent = ages[-1] + shares[-1] * (ages[-1] - ages[-2]) / fall
            return np.append(ages, spent), np.append(shares, 0.0)
        return ages, shares

    @property
    def _cohorts(self) -> list[tuple[float, float]]:
        """Within one life: when cells are put in, and their share of the rated energy."""
        cohorts = [(0.0, 1.0)]
        every = self.store.augmentation_years
        for age in np.arange(every, self.life_years - ON_TIME, every) if every else ():
            dates, shares = np.array(cohorts).T
            cohorts.append((float(age), 1 - float(shares @ self.capacity(age - dates))))
        return cohorts

    def _held(self, ages: np.ndarray) -> np.ndarray:
        """The integral of the capacity, from the start of a life to these ages."""
        held, corners = np.zeros(len(ages)), self._curve[0]
        for date, share in self._cohorts:
            own = np.maximum(ages - date, 0.0)
            knots = np.union1d(corners, own)
            left = self.capacity(knots)
            area = np.append(0.0, np.cumsum(np.diff(knots) * (left[1:] + left[:-1]) / 2))
            held += share * np.interp(own, knots, area)
        return held
