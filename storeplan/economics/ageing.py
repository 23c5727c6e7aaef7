"""How fast each store ages under its schedule.

Cycles are counted by rainflow (ASTM E1049-85, 5.4.4) on the level as a share of the usable energy.
Their damage adds up by Miner's rule, and calendar ageing is added to it, as in Xu, Zhao, Zheng,
Litvinov and Kirschen, IEEE Trans. Power Systems 33(2), 2018:

    life used in a year = Σ count · depth^exponent / cycle_life + 1 / calendar_life_years

`finance/fade.py` turns that into capacity.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import rainflow

from storeplan.economics.operated import Operated
from storeplan.finance.fade import Fade
from storeplan.model.sizes import NOTHING_MW
from storeplan.study.schema.storage import Storage

LEAST_DEPTH = 1e-5
"""A shallower cycle is solver noise."""


@dataclass(frozen=True, eq=False)
class Cycles:
    """One store's, in a year."""

    depths: np.ndarray
    """Of each cycle, as a share of the usable energy."""
    counts: np.ndarray
    """How often each is expected."""

    @classmethod
    def of(cls, store: Storage, courses: Iterable[tuple[np.ndarray, float, float]]) -> "Cycles":
        """From courses of its level, each with its rated MWh and how often it counts in a year."""
        start = store.floor_soc if store.initial_soc is None else store.initial_soc
        depths, counts = [np.zeros(0)], [np.zeros(0)]
        for levels, mwh, weight in courses:
            if (usable := mwh * store.cycled_share) <= NOTHING_MW:
                continue
            if not store.cyclic:  # a schedule holds the level only at the end of each step
                levels = np.append(start * store.working_share * mwh, levels)
            ranges, found = count_cycles(levels / usable, store.cyclic)
            real = ranges > LEAST_DEPTH
            depths.append(np.minimum(ranges[real], 1.0))
            counts.append(found[real] * weight)
        return cls(np.concatenate(depths), np.concatenate(counts))

    def life_used(self, store: Storage) -> float:
        """The share of the store's life that they use."""
        if not store.cycle_life:
            return 0.0
        damage = float(self.counts @ self.depths**store.cycle_life_exponent)
        return max(damage, 0.0) / store.cycle_life


@dataclass(frozen=True, eq=False)
class Ageing(Fade):
    """A store's fade, with the cycles that were counted for it."""

    cycles: Cycles

    @property
    def full_cycles(self) -> float:
        """In a year, the number of full cycles that would move the same energy."""
        return float(self.cycles.counts @ self.cycles.depths)


def count_cycles(levels: np.ndarray, closed: bool) -> tuple[np.ndarray, np.ndarray]:
    """The range of each cycle, and its count: 1, or 0.5 for half a cycle.

    A `closed` series repeats. Counted from its highest point round to that again, all its half
    cycles pair up (ASTM E1049-85, 5.4.5).
    """
    if closed:
        turned = np.roll(levels, -levels.argmax())
        levels = np.append(turned, turned[0])
    cycles = [(span, count) for span, _, count, *_ in rainflow.extract_cycles(levels.tolist())]
    ranges, counts = np.array(cycles, dtype=float).reshape(-1, 2).T
    return ranges, counts


def ageing_of(operated: Operated, index: int, assumed_years: float) -> Ageing:
    """Of the store at this place in `System.stores`."""
    store, schedule = operated.system.stores[index], operated.schedule
    level = schedule["level"].values[:, :, index]
    courses = (
        (level[k, period.steps], period.sizes.energy_mwh[index], weight * operated.per_year)
        for period in operated.periods
        for k, weight in enumerate(schedule["weight"].values)
    )
    cycles = Cycles.of(store, courses)
    return Ageing(store, assumed_years, cycles.life_used(store), cycles)
