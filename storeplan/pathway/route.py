"""The best vintages for some periods at once, as a problem for the driver of `sizing/`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from storeplan.adequacy.assessment import TargetOutcome
from storeplan.errors import InfeasibleError, SolveError
from storeplan.lp.solution import Limits, Status
from storeplan.lp.trust_region import FIRST_RADIUS, WARM_RADIUS
from storeplan.model.case import Case
from storeplan.model.shortcuts.cost_floor import total_cost_floor
from storeplan.model.sizes import SizeLimits, Sizes
from storeplan.pathway.case import PathwayCase, PathwayIncumbent
from storeplan.pathway.first_stage import PathwayStage
from storeplan.pathway.size_limits import PathwayLimiter, PathwayLimits
from storeplan.sizing.benders.continuous import TIME_SHARE
from storeplan.sizing.benders.decomposition import DecompositionOptions
from storeplan.sizing.benders.relaxation import Relaxation
from storeplan.sizing.benders.repair import COMMITMENT_GAP, Repair
from storeplan.sizing.benders.small_stores import without_negligible
from storeplan.sizing.best_so_far import SavedProgress
from storeplan.sizing.choice import choose_route
from storeplan.sizing.driver import follow
from storeplan.sizing.failure import OUT_OF_TIME
from storeplan.sizing.progress import RELAXATION, WHOLE, Progress
from storeplan.sizing.route import relaxed_bound, size_case
from storeplan.study.schema.methods import Joint, Solver

RELAXATION_GAP_SHARE = 0.5
"""The relaxation's share of the gap, where joining blocks of time uses up some of the rest."""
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

    def __init__(
        self, settings: Joint, solver: Solver, threads: int = 1, memo: Path | None = None
    ) -> None:
        self.settings, self.solver, self.threads, self._memo = settings, solver, threads, memo
        self._relaxations: dict[tuple[int, ...], tuple[object, Relaxation]] = {}

    def size(self, case: PathwayCase, label: str = WHOLE) -> SizedPeriods:
        self._case, progress = case, Progress(label)
        self._route = choose_route(list(case.cases.values()), self.settings, self.solver)
        options = DecompositionOptions((), self.solver, self.threads)
        limits = self._route.limits(self.settings.time_limit_seconds, progress)
        self._limiter = PathwayLimiter(case, partial(relaxed_bound, options, limits))
        periods = case.cases.values()
        saved = SavedProgress(self._memo, periods, case.weights, case.prices, case.given)
        sizing = follow(self._route, self, limits, progress, saved)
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

    def stage(self, within: PathwayLimits) -> PathwayStage:
        return PathwayStage(self._case, within)

    def decomposed(
        self, within: PathwayLimits, limits: Limits, progress: Progress
    ) -> PathwayIncumbent | None:
        cases = self._case.cases
        stage = PathwayStage(self._case, within, {y: self._route.spans(cases[y]) for y in cases})
        relaxation = self._relaxation(stage)
        blocks = any(len(spans) > 1 for spans in stage.spans.values())
        gap = limits.gap * RELAXATION_GAP_SHARE if blocks else limits.gap
        if any(case.system.commits for case in cases.values()):
            gap, limits = (
                max(gap, COMMITMENT_GAP),
                replace(limits, gap=max(limits.gap, COMMITMENT_GAP)),
            )
        aim, benders = replace(limits.for_share(TIME_SHARE), gap=gap), relaxation.benders
        known, report = benders.second.points, progress.following(RELAXATION, stage)
        start, radius = (
            (known[-1].z, WARM_RADIUS) if known else (relaxation.first_point, FIRST_RADIUS)
        )
        result = benders.minimise(stage.problem, start, aim, report, radius)
        late = not aim.seconds_left
        result = without_negligible(benders, stage.problem, result, aim, stage.negligible)
        if result.incumbent is None:
            return None
        progress.record(bound=result.bound)
        repair, prices = Repair(relaxation, stage, limits, progress), relaxation.prices(result)
        best = repair.run(result.incumbent.z, result.objective, prices, result.bound)
        if late:
            progress.stop.set()  # what is left of the time is too little for another way
        return best

    def _relaxation(self, stage: PathwayStage) -> Relaxation:
        cases = stage.case.cases
        key = [(each.system, each.digest, stage.places[year]) for year, each in cases.items()]
        known, relaxation = self._relaxations.get(tuple(cases), (None, None))
        if relaxation and known == key:
            relaxation.rebase(stage)
        else:
            relaxation = Relaxation(stage, self.solver, self.threads)
            self._relaxations[tuple(cases)] = key, relaxation
        return relaxation

    def failure(self, status: Status) -> SolveError:
        """The first period that has no plan even on its own, with its cause."""
        if status is Status.NO_POINT:
            return SolveError(OUT_OF_TIME)
        anyhow = self.settings.model_copy(update={"gap": 1.0})
        for year in self._case.cases:
            try:
                size_case(self._case.as_built(year), anyhow, self.solver, self.threads)
            except InfeasibleError as error:
                return InfeasibleError(f"In {year}: {error}")
        return InfeasibleError(NO_PATHWAY)
