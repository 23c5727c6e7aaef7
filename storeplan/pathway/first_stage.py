"""The first stage of a pathway: that of each period (`model/investment.py`), tied by the vintages.

    size(period) = what exists in the period + Σ vintage           over the vintages that stand
    cost = Σ weight(period) × (Σ price × vintage + the period's other costs)

So every rule on sizes, such as a limit, a duration or a number of sites, holds for all that stands
in a period. Fixed costs and capacity payments are the period's own.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from storeplan.lp.problem import Problem
from storeplan.model.case import Case
from storeplan.model.sizes import NOTHING_MW, Sizes
from storeplan.pathway.case import PathwayCase, PathwayIncumbent, assets_of
from storeplan.pathway.size_limits import PathwayLimits
from storeplan.sizing.first_stage import FirstStage
from storeplan.sizing.incumbent import Incumbent


class PathwayStage(FirstStage[PathwayIncumbent]):
    """After the periods' columns comes one for each vintage."""

    def __init__(
        self,
        case: PathwayCase,
        limits: PathwayLimits,
        spans: Mapping[int, Sequence[slice]] | None = None,
    ) -> None:
        unpriced = {year: case.unpriced(year) for year in case.cases}
        super().__init__(unpriced, case.weights, limits.periods, spans)
        self.case = case
        self.covers_first_stage, self.covers_all = limits.covers_first_stage, limits.covers_all
        width = sum(len(each.cost) for each in self.investments.values())
        self.vintages = width + np.arange(len(case.vintages))
        self.problem = self._joined()

    def amounts(self, z: np.ndarray) -> np.ndarray:
        return np.where(z[self.vintages] > NOTHING_MW, z[self.vintages], 0.0)

    def as_built(self, period: int, z: np.ndarray) -> Case:
        return self.case.as_built(period, self.amounts(z))

    def plan(self, z: np.ndarray, periods: Mapping[int, Incumbent]) -> PathwayIncumbent:
        return PathwayIncumbent.of(self.case, self.amounts(z), periods)

    def negligible(self, z: np.ndarray, money: float) -> np.ndarray:
        """The columns of the open vintages that have a price, and cost less than this."""
        case = self.case
        spent = case.present_prices * self.amounts(z)
        return self.vintages[np.isnan(case.given) & (case.prices > 0) & (spent < money)]

    def scales(self) -> tuple[np.ndarray, float, np.ndarray]:
        usual, money, start = super().scales()
        for total, vintages, today in self._ties():
            usual[vintages] = usual[total]
            start[vintages[-1:]] += max(start[total] - today - start[vintages].sum(), 0.0)
        return usual, money, start

    def _ties(self) -> Iterator[tuple[int, np.ndarray, float]]:
        """For each period's sizes that can grow: the column, the vintages', and what exists."""
        for year, stage in self.investments.items():
            system, standing = self.case.cases[year].system, self.case.standing[year]
            today = Sizes.today(system)
            for (size, name), i in assets_of(system):
                column = stage.columns[size][i]
                if (size, name) in standing or stage.lower[column] < stage.upper[column]:
                    own = self.vintages[standing.get((size, name), [])]
                    yield self.places[year].start + column, own, getattr(today, size)[i]

    def _joined(self) -> Problem:
        case, stages = self.case, self.investments.values()

        def joined(key: str) -> np.ndarray:
            return np.concatenate([getattr(stage, key) for stage in stages])

        decided = np.isnan(case.given)
        periods = Problem(
            sp.csr_array(sp.block_diag([stage.matrix for stage in stages])),
            joined("row_lower"),
            joined("row_upper"),
            joined("lower"),
            joined("upper"),
            np.concatenate(
                [case.weights[year] * each.cost for year, each in self.investments.items()]
            ),
            joined("integer"),
        ).with_columns(
            len(case.vintages),
            np.where(decided, 0.0, case.given),
            np.where(decided, np.inf, case.given),
            case.present_prices,
        )
        ties = list(self._ties())
        rows = sp.lil_array((len(ties), len(periods.cost)))
        for row, (total, vintages, _) in enumerate(ties):
            rows[row, [total, *vintages]] = [1.0, *[-1.0] * len(vintages)]
        today = np.array([exists for _, _, exists in ties])
        tied = periods.with_rows(sp.csr_array(rows), today)
        return replace(tied, row_upper=np.append(periods.row_upper, today))
