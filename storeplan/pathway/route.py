"""The best vintages for some periods at once, as a problem for the driver of `sizing/`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from storeplan.adequacy.assessment import TargetOutcome
from storeplan.errors import InfeasibleError, SolveError
from storeplan.lp.solution import Limits, Status
from storeplan.model.case import Case
from storeplan.model.shortcuts.cost_floor import total_cost_floor
from storeplan.model.sizes import SizeLimits, Sizes
from storeplan.model.solution.schedule import Schedule
from storeplan.pathway.case import PathwayCase, PathwayIncumbent
from storeplan.pathway.decomposed import DecomposedSearch
from storeplan.pathway.first_stage import PathwayStage
from storeplan.pathway.relaxation import PathwayRelaxation
from storeplan.pathway.size_limits import PathwayLimiter, PathwayLimits
from storeplan.sizing.benders.decomposition import DecompositionOptions
from storeplan.sizing.choice import choose_route
from storeplan.sizing.driver import follow
from storeplan.sizing.extensive_form import DirectResult, Stack, largest_sizes
from storeplan.sizing.failure import OUT_OF_TIME
from storeplan.sizing.incumbent import Incumbent
from storeplan.sizing.progress import WHOLE, Progress
from storeplan.sizing.route import relaxed_bound, size_case
from storeplan.study.schema.methods import Joint, Solver

NO_PATHWAY = (
    "No pathway is feasible, though each period could be served alone. What is built stands until "
    "its life ends, and comes only between first_build_year and last_build_year: check those, and "
    "any limit that tightens."
)


@dataclass(frozen=True, eq=False)
class SizedPeriods:
    incumbent: PathwayIncumbent
    status: Status
    bound: float
    route: str
    history: tuple[tuple[float, float, float], ...] = ()
    cases: Mapping[int, Case] = field(default_factory=dict)
    """As they were sized, with any backup that a target makes the stores hold."""
    targets: Mapping[int, TargetOutcome] = field(default_factory=dict)
    """Of the periods that have one, with their yearly costs."""


class PathwaySizer:
    """Sizing the same periods again under other rules on sizes reuses the cuts."""

    def __init__(self, settings: Joint, solver: Solver, threads: int = 1) -> None:
        self.settings, self._solver, self.threads = settings, solver, threads
        self._relaxations: dict[tuple[int, ...], tuple[object, PathwayRelaxation]] = {}

    def size(self, case: PathwayCase, label: str = WHOLE) -> SizedPeriods:
        self._case, progress = case, Progress(label)
        self._route = choose_route(list(case.cases.values()), self.settings, self._solver)
        options = DecompositionOptions((), self._solver, self.threads)
        self._limiter = PathwayLimiter(case, lambda relaxed: relaxed_bound(relaxed, options))
        sizing = follow(self._route, self, self.settings.time_limit_seconds, progress)
        bound, history = min(progress.bound, sizing.best.cost), tuple(progress.history)
        return SizedPeriods(sizing.best, sizing.status, bound, sizing.ways, history, case.cases)

    # The rest is the `SizingProblem` that the driver solves.

    def cost_floor(self) -> float:
        case = self._case
        return sum(weight * total_cost_floor(case.cases[y]) for y, weight in case.weights.items())

    def size_limits(self, cost: float | None) -> PathwayLimits:
        return self._limiter.first() if cost is None else self._limiter.covering(cost)

    def relaxation_limits(self) -> PathwayLimits:
        if self._case.has_switches:
            return self._limiter.first()
        cases = self._case.cases.items()
        return PathwayLimits({year: SizeLimits.exactly(Sizes.today(c.system)) for year, c in cases})

    def ceiling(self, within: PathwayLimits) -> float:
        return within.covers_first_stage

    def by_interior(
        self, within: PathwayLimits, limits: Limits, progress: Progress
    ) -> tuple[PathwayIncumbent | None, str]:
        from storeplan.sizing import interior_route as interior  # numba is slow to import

        cases = self._case.cases
        efforts = [interior.interior_effort(cases[year], within.periods[year]) for year in cases]
        if reason := interior.beyond_reach(efforts):
            return None, reason
        stage = self._whole(within)
        return interior.plan_by_interior(
            partial(_stacked, stage, within),
            partial(_sizes_at, stage),
            partial(_plan_at, stage),
            within.covers_first_stage,
            limits,
            progress,
            self._solver,
            self.threads,
        )

    def decomposed(
        self, within: PathwayLimits, limits: Limits, progress: Progress
    ) -> PathwayIncumbent | None:
        spans = {year: self._route.spans(each) for year, each in self._case.cases.items()}
        relaxation = self._relaxation(PathwayStage(self._case, within.periods, spans))
        return DecomposedSearch(limits, progress, self._solver, self.threads).run(relaxation)

    def direct(
        self, within: PathwayLimits, limits: Limits, start: PathwayIncumbent | None
    ) -> DirectResult[PathwayIncumbent]:
        stack = _stacked(stage := self._whole(within), within)
        solution, relaxed = stack.solve(limits, self._solver, self._case.has_switches)
        bound = max(min(solution.bound, within.covers_all), min(relaxed, within.covers_first_stage))
        if not solution.found:
            return DirectResult(None, solution.status, bound)
        schedules = stack.schedules(solution, _sizes_at(stage, solution.x))
        return DirectResult(_plan_at(stage, solution.x, schedules), solution.status, bound)

    def _whole(self, within: PathwayLimits) -> PathwayStage:
        spans = {year: [slice(0, each.steps)] for year, each in self._case.cases.items()}
        return PathwayStage(self._case, within.periods, spans)

    def _relaxation(self, stage: PathwayStage) -> PathwayRelaxation:
        cases = stage.case.cases
        key = [(each.system, each.digest, len(stage.stages[y].cost)) for y, each in cases.items()]
        known, relaxation = self._relaxations.get(tuple(cases), (None, None))
        if relaxation and known == key:
            relaxation.rebase(stage)
        else:
            relaxation = PathwayRelaxation(stage, self._solver, self.threads)
            self._relaxations[tuple(cases)] = key, relaxation
        return relaxation

    def failure(self, status: Status) -> SolveError:
        """The first period that has no plan even on its own, with its cause."""
        if status is Status.NO_POINT:
            return SolveError(OUT_OF_TIME)
        anyhow = self.settings.model_copy(update={"gap": 1.0})
        for year in self._case.cases:
            try:
                size_case(self._case.as_built(year), anyhow, self._solver, self.threads)
            except InfeasibleError as error:
                return InfeasibleError(f"In {year}: {error}")
        return InfeasibleError(NO_PATHWAY)


def _stacked(stage: PathwayStage, within: PathwayLimits) -> Stack:
    scenarios = [stage.case.cases[year].scenario(k) for year, k, _ in stage.parts()]
    most = [largest_sizes(stage.stages[y], within.periods[y]) for y, _, _ in stage.parts()]
    return Stack(stage.problem, stage.subproblems(), scenarios, most)


def _sizes_at(stage: PathwayStage, z: np.ndarray) -> list[Sizes]:
    """For each subproblem."""
    return [stage.sizes(year, z) for year, _, _ in stage.parts()]


def _plan_at(stage: PathwayStage, z: np.ndarray, schedules: list[Schedule]) -> PathwayIncumbent:
    case, amounts, periods = stage.case, stage.amounts(z), {}
    for year in case.cases:
        own = [each for each, part in zip(schedules, stage.parts(), strict=True) if part[0] == year]
        periods[year] = Incumbent.of(case.as_built(year, amounts), stage.sizes(year, z), own)
    return PathwayIncumbent.of(case, amounts, periods)
