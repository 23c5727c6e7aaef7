"""Finite limits on each period's sizes, and the cost up to which they cut off no plan.

In period p no plan costs less than a floor F(p), nor less than it would at the least price of the
vintages that stand. So a pathway of present value C spends at most

    (C - Σ weight(q) × F(q)) / weight(p)             with the sum over the other periods q

in period p, from which `sizing/proof/size_limits.py` finds limits. A size that is of no use in one
period may be built for another, though. So each vintage gets the widest limit of any period.
"""

from dataclasses import dataclass, replace

import numpy as np

from storeplan.model.sizes import SizeLimits, Sizes
from storeplan.pathway.case import Asset, PathwayCase, assets_of
from storeplan.sizing.proof.size_limits import RelaxedBound, SizeLimiter


@dataclass(frozen=True, eq=False)
class PathwayLimits:
    periods: dict[int, SizeLimits]
    covers_first_stage: float = np.inf
    """The present value up to which the limits in the first stage cut off no plan."""
    covers_all: float = np.inf
    """The same for all limits, with those that keep a store from going both ways."""


class PathwayLimiter:
    def __init__(self, case: PathwayCase, relaxed_bound: RelaxedBound) -> None:
        self._case = case
        self._limiters = {
            year: SizeLimiter(case.at_least_prices(year), relaxed_bound) for year in case.cases
        }

    def first(self) -> PathwayLimits:
        return self._joined({year: each.first() for year, each in self._limiters.items()})

    def covering(self, cost: float) -> PathwayLimits:
        """For every pathway of at most this present value."""
        weights, limiters = self._case.weights, self._limiters.items()
        return self._joined(
            {
                year: each.covering((cost - self._others(year)) / weights[year])
                for year, each in limiters
            }
        )

    def _others(self, year: int) -> float:
        weights, limiters = self._case.weights, self._limiters.items()
        return sum(weights[other] * each.floor[0] for other, each in limiters if other != year)

    def _present(self, year: int, covers: float) -> float:
        return (
            covers if covers == np.inf else self._case.weights[year] * covers + self._others(year)
        )

    def _joined(self, own: dict[int, SizeLimits]) -> PathwayLimits:
        case, widest = self._case, dict[Asset, float]()
        systems = {year: each.system for year, each in case.cases.items()}
        today = {year: Sizes.today(system) for year, system in systems.items()}
        for year, limits in own.items():
            for (size, name), i in assets_of(systems[year]):
                room = getattr(limits.most, size)[i] - getattr(today[year], size)[i]
                widest[size, name] = max(widest.get((size, name), 0.0), room)
        periods = {}
        for year, limits in own.items():
            most = Sizes(
                **{size: values.astype(float) for size, values in vars(limits.most).items()}
            )
            for (size, name), i in assets_of(systems[year]):
                if standing := case.standing[year].get((size, name)):
                    added = np.nan_to_num(case.given[standing], nan=widest[size, name]).sum()
                    getattr(most, size)[i] = getattr(today[year], size)[i] + added
            periods[year] = replace(limits, most=most)
        switched = (
            self._present(year, each.covers_first_stage(systems[year]))
            for year, each in own.items()
        )
        every = (self._present(year, each.covers_all) for year, each in own.items())
        return PathwayLimits(periods, min(switched), min(every))
