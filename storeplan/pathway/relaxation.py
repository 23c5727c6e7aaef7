"""The linear relaxation of a pathway's operation, solved by Benders decomposition.

There is one subproblem for each period, scenario and block of time. Build decisions stay integer.
Commitment is relaxed or given, and a store may go both ways, as in
`sizing/benders/decomposition.py`.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from storeplan.lp.benders import Benders, BendersResult, Report
from storeplan.lp.cuts import SecondStage
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Solution
from storeplan.lp.trust_region import FIRST_RADIUS, WARM_RADIUS
from storeplan.model.case import Case
from storeplan.model.operating_problem import slack_penalty
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Schedule, read_prices, read_schedule
from storeplan.pathway.first_stage import PathwayStage, Restriction
from storeplan.sizing.benders.pricing_problem import Prices
from storeplan.study.schema.methods import Solver


class PathwayRelaxation:
    """Subproblems and their cuts, which hold under any rules on what is built."""

    def __init__(
        self,
        stage: PathwayStage,
        solver: Solver,
        threads: int,
        held: Mapping[int, Restriction] | None = None,
    ) -> None:
        cases, self._parts = stage.case.cases, stage.parts()
        self._blocks = [cases[year].scenario(k).window(span) for year, k, span in self._parts]
        penalty = max(map(slack_penalty, cases.values()))
        observers = [partial(_prices, block.step_hours) for block in self._blocks]
        self._second = SecondStage(stage.subproblems(held), solver, threads, penalty, observers)
        self._solver = solver
        self.rebase(stage)

    def rebase(self, stage: PathwayStage) -> None:
        """Go on with a first stage that has the same columns, and other rows or bounds."""
        self.stage = stage
        usual, money, self._first = stage.scales()
        self._benders = Benders(stage.problem, self._second, usual, money, self._solver)

    def minimise(
        self, problem: Problem, limits: Limits, report: Report, start: np.ndarray | None = None
    ) -> BendersResult:
        """`problem` is the stage's own, perhaps with narrower bounds."""
        if start is None and self._second.points:
            start = self._second.points[-1].z
        first, radius = (self._first, FIRST_RADIUS) if start is None else (start, WARM_RADIUS)
        return self._benders.minimise(problem, first, limits, report, radius)

    def without_negligible(self, result: BendersResult, limits: Limits) -> BendersResult:
        """A vintage too small to show within the gap may be noise. Drop it if the proof holds."""
        if result.incumbent is None or not limits.proves(result.objective, result.bound):
            return result
        stage, z = self.stage, result.incumbent.z
        spent, open_ = stage.case.present_prices * stage.amounts(z), np.isnan(stage.case.given)
        negligible = open_ & (stage.case.prices > 0) & (spent < limits.gap * abs(result.objective))
        if not spent[negligible].any():
            return result
        smaller = stage.problem.copy()
        smaller.upper[stage.vintages[negligible]] = 0.0
        for gap in (limits.gap, limits.gap / 2):
            tidy = self._benders.minimise(smaller, z, replace(limits, gap=gap), radius=WARM_RADIUS)
            if limits.proves(tidy.objective, result.bound):
                return replace(tidy, bound=result.bound)
        return result

    def schedules(self, z: np.ndarray) -> dict[int, list[Schedule]]:
        """By year, each scenario's linear schedule."""
        readers = [
            partial(_schedule, block, self.stage.sizes(year, z))
            for (year, _, _), block in zip(self._parts, self._blocks, strict=True)
        ]
        blocks: dict[int, dict[int, list[Schedule]]] = {}
        for (year, k, _), block in zip(self._parts, self._second.inspect(z, readers), strict=True):
            blocks.setdefault(year, {}).setdefault(k, []).append(block)
        return {year: list(map(Schedule.joined, own.values())) for year, own in blocks.items()}

    def prices(self, result: BendersResult) -> dict[int, Prices]:
        """By year: the cuts' prices, mixed as the master mixes the cuts."""
        found: dict[int, dict[str, np.ndarray]] = {year: {} for year in self.stage.stages}
        for cut, weight in result.cut_weights:
            year, k, span = self._parts[cut.subproblem]
            case = self.stage.case.cases[year]
            for name, values in cut.record.items():
                shape = (len(case.names), case.steps, *values.shape[1:])
                found[year].setdefault(name, np.zeros(shape))[k, span] += weight * values
        return dict(found)


def _prices(step_hours: float, z: np.ndarray, problem: Problem, solution: Solution) -> Prices:
    return read_prices(problem, solution.duals, step_hours)


def _schedule(
    block: Case, sizes: Sizes, z: np.ndarray, problem: Problem, solution: Solution
) -> Schedule:
    return read_schedule(block, sizes, problem, solution.x, solution.duals)
