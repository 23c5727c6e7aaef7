"""The first stage of a pathway: that of each period (`model/investment.py`), tied by the vintages.

    size(period) = what exists in the period + Σ vintage           over the vintages that stand
    cost = Σ weight(period) × (Σ price × vintage + the period's other costs)

So every rule on sizes, such as a limit, a duration or a number of sites, holds for all that stands
in a period. Fixed costs and capacity payments are the period's own.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from storeplan.lp.problem import Problem
from storeplan.lp.two_stage import Subproblem
from storeplan.model.investment import investment_problem, read_sizes
from storeplan.model.sizes import NOTHING_MW, SizeLimits, Sizes
from storeplan.model.solution.schedule import Commitment
from storeplan.pathway.case import PathwayCase, assets_of
from storeplan.sizing.benders.scaling import Scales
from storeplan.sizing.subproblems import build_subproblems


@dataclass(frozen=True, eq=False)
class Restriction:
    """What is held in one period, by scenario, as `build_subproblems` takes it."""

    commitments: Sequence[Commitment] | None = None
    modes: np.ndarray | None = None


class PathwayStage:
    """The columns are those of each period in turn, and then one for each vintage."""

    def __init__(
        self,
        case: PathwayCase,
        size_limits: Mapping[int, SizeLimits],
        spans: Mapping[int, Sequence[slice]],
    ) -> None:
        self.case, self.spans = case, spans
        self.stages = {
            year: investment_problem(
                case.unpriced(year), size_limits[year], len(own) if len(own) > 1 else 0
            )
            for year, own in spans.items()
        }
        ends = np.cumsum([0, *(len(stage.cost) for stage in self.stages.values())])
        self.places = dict(zip(self.stages, map(slice, ends, ends[1:]), strict=True))
        self.vintages = ends[-1] + np.arange(len(case.vintages))
        self.problem = self._joined()

    def sizes(self, year: int, z: np.ndarray) -> Sizes:
        return read_sizes(self.stages[year], z[self.places[year]])

    def amounts(self, z: np.ndarray) -> np.ndarray:
        return np.where(z[self.vintages] > NOTHING_MW, z[self.vintages], 0.0)

    def subproblems(self, held: Mapping[int, Restriction] | None = None) -> list[Subproblem]:
        """In the order of `parts`."""
        found, width = [], len(self.problem.cost)
        for year, stage in self.stages.items():
            own = (held or {}).get(year, Restriction())
            shift = sp.eye_array(len(stage.cost), width, k=self.places[year].start, format="csr")
            case, weight = self.case.unpriced(year), self.case.weights[year]
            found += [
                replace(each, link=each.link @ shift, weight=weight * each.weight)
                for each in build_subproblems(
                    case, stage, self.spans[year], commitments=own.commitments, modes=own.modes
                )
            ]
        return found

    def parts(self) -> list[tuple[int, int, slice]]:
        """The year, the scenario and the steps of each subproblem."""
        return [
            (year, k, span)
            for year, spans in self.spans.items()
            for k in range(len(self.case.cases[year].names))
            for span in spans
        ]

    def scales(self) -> tuple[np.ndarray, float, np.ndarray]:
        """For Benders: a usual size of each column, a small amount of money, and a first point."""
        usual, start, money = np.ones(len(self.problem.cost)), np.zeros(len(self.problem.cost)), 0.0
        for year, stage in self.stages.items():
            own = Scales(self.case.cases[year], stage, len(self.spans[year]))
            usual[self.places[year]], start[self.places[year]] = (
                own.variables,
                own.first_point(None),
            )
            money += self.case.weights[year] * own.cost
        for total, vintages, today in self._ties():
            usual[vintages] = usual[total]
            start[vintages[-1:]] += max(start[total] - today - start[vintages].sum(), 0.0)
        return usual, money, start

    def _ties(self) -> Iterator[tuple[int, np.ndarray, float]]:
        """For each period's sizes that can grow: the column, the vintages', and what exists."""
        for year, stage in self.stages.items():
            system, standing = self.case.cases[year].system, self.case.standing[year]
            today = Sizes.today(system)
            for (size, name), i in assets_of(system):
                column = stage.columns[size][i]
                if (size, name) in standing or stage.lower[column] < stage.upper[column]:
                    own = self.vintages[standing.get((size, name), [])]
                    yield self.places[year].start + column, own, getattr(today, size)[i]

    def _joined(self) -> Problem:
        case, stages = self.case, self.stages.values()

        def joined(key: str) -> np.ndarray:
            return np.concatenate([getattr(stage, key) for stage in stages])

        decided = np.isnan(case.given)
        periods = Problem(
            sp.csr_array(sp.block_diag([stage.matrix for stage in stages])),
            joined("row_lower"),
            joined("row_upper"),
            joined("lower"),
            joined("upper"),
            np.concatenate([case.weights[year] * each.cost for year, each in self.stages.items()]),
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
