"""The periods that are sized at once, and the vintages that can stand in them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from storeplan.model.case import Case
from storeplan.model.sizes import NOTHING_MW, has_switches, prices
from storeplan.sizing.incumbent import Incumbent
from storeplan.study.periods.growth import GROWABLE
from storeplan.study.periods.timeline import Timeline, Vintage
from storeplan.study.schema.system import System

Asset = tuple[str, str]
"""A size, such as `power_mw`, and the name of what has it."""


@dataclass(frozen=True, eq=False)
class PathwayCase:
    cases: Mapping[int, Case]
    """By year. Their own prices per MW and MWh are not read: each vintage has its own."""
    weights: Mapping[int, float]
    vintages: Sequence[Vintage]
    prices: np.ndarray
    """Of each vintage, per unit and year."""
    given: np.ndarray
    """The amount of each vintage that is built already, and NaN where it is a decision."""

    @classmethod
    def of(cls, timeline: Timeline, cases: Mapping[int, Case]) -> "PathwayCase":
        listed = {year: unit_prices(case.system) for year, case in cases.items()}
        vintages = timeline.vintages
        price = np.array([v.price_share * listed[v.year][v.size, v.name] for v in vintages])
        return cls(cases, timeline.weights, vintages, price, np.full(len(vintages), np.nan))

    def alone(self, years: Sequence[int], amounts: np.ndarray) -> "PathwayCase":
        """These periods at their mean yearly cost, with these amounts of the earlier vintages."""
        given = np.where([vintage.year in years for vintage in self.vintages], np.nan, amounts)
        total = sum(self.weights[year] for year in years)
        weights = {year: self.weights[year] / total for year in years}
        return replace(self, cases={y: self.cases[y] for y in years}, weights=weights, given=given)

    @cached_property
    def standing(self) -> dict[int, dict[Asset, list[int]]]:
        """By year and asset, the numbers of the vintages that stand, from the oldest."""
        found: dict[int, dict[Asset, list[int]]] = {year: {} for year in self.cases}
        for v, vintage in enumerate(self.vintages):
            for year in filter(vintage.stands_in, self.cases):
                found[year].setdefault((vintage.size, vintage.name), []).append(v)
        return found

    @cached_property
    def present_prices(self) -> np.ndarray:
        """Of each vintage, per unit: its yearly price in every period in which it stands."""
        counted = [sum(w for y, w in self.weights.items() if v.stands_in(y)) for v in self.vintages]
        return self.prices * counted

    @property
    def has_switches(self) -> bool:
        return any(has_switches(case.system) for case in self.cases.values())

    def unpriced(self, year: int) -> Case:
        return self._at(year, dict.fromkeys(self.standing[year], 0.0))

    def at_least_prices(self, year: int) -> Case:
        """No plan costs less in this period than it would at these prices."""
        standing = self.standing[year].items()
        return self._at(year, {asset: self.prices[own].min() for asset, own in standing})

    def as_built(self, year: int, amounts: np.ndarray | None = None) -> Case:
        """At the mean price of the vintages that stand, so that its yearly cost is the true one.

        Where none is built, the newest one's price holds.
        """

        def mean(own: list[int]) -> float:
            if amounts is None or amounts[own].sum() <= NOTHING_MW:
                return self.prices[own[-1]]
            return np.average(self.prices[own], weights=amounts[own])

        return self._at(year, {asset: mean(own) for asset, own in self.standing[year].items()})

    def _at(self, year: int, price: Mapping[Asset, float]) -> Case:
        return replace(self.cases[year], system=at_prices(self.cases[year].system, price))


@dataclass(frozen=True, eq=False)
class PathwayIncumbent:
    """A feasible pathway with its exact cost."""

    amounts: np.ndarray
    """Of each vintage."""
    periods: Mapping[int, Incumbent]
    """Each at the prices of `as_built`."""
    cost: float

    @classmethod
    def of(
        cls, case: PathwayCase, amounts: np.ndarray, periods: Mapping[int, Incumbent]
    ) -> "PathwayIncumbent":
        return cls(
            amounts, periods, sum(case.weights[y] * each.cost for y, each in periods.items())
        )


def assets_of(system: System) -> Iterator[tuple[Asset, int]]:
    """Each size that might grow, and its place in the size's array."""
    names = system.names
    for size, growable in GROWABLE.items():
        yield from (((size, name), i) for i, name in enumerate(names[growable.dimension]))


def unit_prices(system: System) -> dict[Asset, float]:
    price = prices(system)
    return {asset: float(price[asset[0]][i]) for asset, i in assets_of(system)}


def at_prices(system: System, price: Mapping[Asset, float]) -> System:
    """With these yearly costs per unit, for those of the sizes that can grow."""
    system = system.model_copy(update={"storage": system.stores})
    for size, growable in GROWABLE.items():
        rows = tuple(
            growable.at_price(row, float(price[size, row.name]))
            if (size, row.name) in price and growable.grows(row)
            else row
            for row in getattr(system, growable.table)
        )
        system = system.model_copy(update={growable.table: rows})
    return system
