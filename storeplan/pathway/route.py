"""The best vintages for some periods at once, by the route that suits the problem.

The routes are chosen as in `sizing/route.py`, and the status is `optimal` only if the best bound
proves the gap.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from storeplan.adequacy.assessment import TargetOutcome
from storeplan.errors import InfeasibleError, SolveError
from storeplan.lp.solution import Limits, Status
from storeplan.model.case import SMALL_COLUMNS, Case
from storeplan.model.cost_floor import total_cost_floor
from storeplan.model.sizes import SizeLimits, Sizes
from storeplan.pathway.case import PathwayCase, PathwayIncumbent
from storeplan.pathway.decomposed import DecomposedSearch, is_committed
from storeplan.pathway.direct import solve_directly
from storeplan.pathway.first_stage import PathwayStage
from storeplan.pathway.relaxation import PathwayRelaxation
from storeplan.pathway.size_limits import PathwayLimiter, PathwayLimits
from storeplan.sizing.decomposition import DecompositionOptions
from storeplan.sizing.failure import OUT_OF_TIME
from storeplan.sizing.incumbent import cheapest
from storeplan.sizing.progress import WHOLE, Progress
from storeplan.sizing.route import MOST_DIRECT_STEPS, OPEN_ENDED_NODES, relaxed_bound, size_case
from storeplan.sizing.subproblems import spans_of, usual_block_hours
from storeplan.sizing.widening import widening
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
        settings, cases, progress = self.settings, case.cases.values(), Progress(label)
        limits_work = any(map(is_committed, cases)) and not settings.branch
        long = limits_work and sum(c.steps * len(c.names) for c in cases) > MOST_DIRECT_STEPS
        small = sum(each.columns for each in cases) <= SMALL_COLUMNS and not long
        branches = settings.branch is not False and not long
        direct = settings.route == "auto" and small and not settings.block_hours
        limits = Limits.starting_now(settings.target_gap, settings.time_limit_seconds)
        limits = replace(limits, nodes=OPEN_ENDED_NODES if limits_work else None)
        options = DecompositionOptions((), self._solver, self.threads)
        limiter = PathwayLimiter(case, lambda relaxed: relaxed_bound(relaxed, options))
        floors = (weight * total_cost_floor(case.cases[y]) for y, weight in case.weights.items())
        progress.record(bound=sum(floors))

        best, routes, status = None, [], Status.HEURISTIC
        if settings.route != "direct" and not direct:
            best = self._decomposed(case, limiter, limits, progress)
            routes.append("decomposed")
        unproven = best is None or not limits.proves(best.cost, progress.bound)
        if best is None or (branches and limits.seconds_left and unproven):
            best, status = self._direct(case, limiter, limits, progress, best)
            routes.append("direct")
        if best is None:
            raise self._failure(case, status)
        stopped = status in (Status.TIME_LIMIT, Status.NO_POINT) or not limits.seconds_left
        status = Status.TIME_LIMIT if stopped else Status.HEURISTIC
        return SizedPeriods(
            best,
            Status.OPTIMAL if limits.proves(best.cost, progress.bound) else status,
            min(progress.bound, best.cost),
            ", then ".join(routes),
            tuple(progress.history),
            case.cases,
        )

    def _decomposed(
        self, case: PathwayCase, limiter: PathwayLimiter, limits: Limits, progress: Progress
    ) -> PathwayIncumbent | None:
        """Within the first size limits, and again within wider ones if those may have mattered."""
        cases, hours, best = case.cases, self.settings.block_hours, None
        spans = {
            year: spans_of(each, hours or usual_block_hours(each, limits.gap))
            for year, each in cases.items()
        }
        size_limits = PathwayLimits(
            {year: SizeLimits.exactly(Sizes.today(each.system)) for year, each in cases.items()}
        )
        if case.has_switches:
            size_limits = limiter.first()
        search = DecomposedSearch(limits, progress, self._solver, self.threads)
        for _ in range(2):  # the second limits cover the first plan's cost, so no third can help
            progress.ceiling = size_limits.covers_first_stage
            stage = PathwayStage(case, size_limits.periods, spans)
            best = cheapest(best, search.run(self._relaxation(stage)))
            covered = progress.ceiling == np.inf or (best and progress.bound < progress.ceiling)
            if covered or not limits.seconds_left:
                break
            size_limits = limiter.covering(best.cost if best else np.inf)
        progress.ceiling = np.inf
        return best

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

    def _direct(
        self,
        case: PathwayCase,
        limiter: PathwayLimiter,
        limits: Limits,
        progress: Progress,
        best: PathwayIncumbent | None,
    ) -> tuple[PathwayIncumbent | None, Status]:
        def solve(
            within: PathwayLimits, limits: Limits, _: PathwayIncumbent | None
        ) -> tuple[PathwayIncumbent | None, Status, float]:
            result = solve_directly(case, within, limits, self._solver)
            return result.incumbent, result.status, result.bound

        return widening(solve, limiter.first, limiter.covering, limits, progress, best)

    def _failure(self, case: PathwayCase, status: Status) -> SolveError:
        """The first period that has no plan even on its own, with its cause."""
        if status is Status.NO_POINT:
            return SolveError(OUT_OF_TIME)
        anyhow = self.settings.model_copy(update={"gap": 1.0})
        for year in case.cases:
            try:
                size_case(case.as_built(year), anyhow, self._solver, self.threads)
            except InfeasibleError as error:
                return InfeasibleError(f"In {year}: {error}")
        return InfeasibleError(NO_PATHWAY)
