"""One plan for the full horizon and all scenarios of one period.

`choice.py` picks the route, and `driver.py` follows it. A decomposed problem gets its plan from
`continuous.py`, or from `commitment/` if units start and stop.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from storeplan.errors import InputError, SolveError, UnboundedError
from storeplan.lp.solution import Limits, Status
from storeplan.model.case import Case
from storeplan.model.physics.timing import is_committed
from storeplan.model.shortcuts.cost_floor import total_cost_floor
from storeplan.model.shortcuts.fleets import Fleets
from storeplan.model.sizes import SizeLimits, Sizes, has_switches
from storeplan.model.solution.plan import Plan
from storeplan.model.solution.schedule import Schedule
from storeplan.sizing.benders.continuous import size_continuous
from storeplan.sizing.benders.decomposition import Decomposition, DecompositionOptions, RelaxedPlan
from storeplan.sizing.benders.pricing_problem import break_even_shares
from storeplan.sizing.choice import choose_route
from storeplan.sizing.commitment.search import CommitmentSearch, SearchOptions
from storeplan.sizing.driver import follow
from storeplan.sizing.extensive_form import DirectResult, solve_extensive_form
from storeplan.sizing.failure import no_plan
from storeplan.sizing.incumbent import Incumbent
from storeplan.sizing.progress import WHOLE, Progress
from storeplan.sizing.proof.copper_plate import can_merge, merged, spread
from storeplan.sizing.proof.size_limits import SizeLimiter, without_switches
from storeplan.sizing.subproblems import spans_of
from storeplan.study.schema.methods import Risk, Sized, Solver
from storeplan.study.schema.system import System

FLOOR_GAP = 0.02
"""For the relaxation that gives the size limits their floor. Any bound serves there."""


@dataclass(frozen=True, eq=False)
class PlanWithSchedules:
    plan: Plan
    schedules: Sequence[Schedule]
    """Each scenario's operation with foresight."""


def size_case(
    case: Case,
    settings: Sized,
    solver: Solver,
    threads: int = 1,
    label: str = WHOLE,
    break_even: bool = False,
    search: SearchOptions | None = None,
) -> PlanWithSchedules:
    """The way into this package. With `break_even`, the plan says at what cost each candidate pays.

    With `lazy_lines`, the grid is first tried as one bus (`copper_plate.py`).
    """
    progress = Progress(label)
    if settings.lazy_lines and can_merge(case):
        one = merged(case)
        found = JointSizer(
            one, settings, solver, threads, search=search and replace(search, starts=())
        ).size(one.system, progress, break_even)
        if schedules := spread(case, list(found.schedules)):
            sizes = replace(found.plan.sizes, line_mw=Sizes.today(case.system).line_mw)
            plan = replace(found.plan, sizes=sizes).made_from(case, schedules)
            return PlanWithSchedules(plan, schedules)
        progress.objective, progress.history = np.inf, []  # only the bound still holds
    return JointSizer(case, settings, solver, threads, search=search).size(
        case.system, progress, break_even
    )


def size_jointly(case: Case, settings: Sized, solver: Solver, threads: int = 1) -> Plan:
    """`size_case`, for a caller that needs no schedules."""
    return size_case(case, settings, solver, threads).plan


class JointSizer:
    """Sizes one case, at its own or at other investment costs."""

    def __init__(
        self,
        case: Case,
        settings: Sized,
        solver: Solver,
        threads: int = 1,
        detail: bool = True,
        search: SearchOptions | None = None,
    ) -> None:
        """Without `detail` there are no schedules and no prices, which saves time and memory."""
        if (case.weights < 0).any():
            raise InputError(
                "A point estimate has a negative weight, so it needs invest.method: search."
            )
        self._case, self._settings = case, settings
        self._route = route = choose_route([case], settings, solver)
        self._search = replace(search or SearchOptions(), branch_follows=route.branches)
        detail = detail or is_committed(case)
        self._options = DecompositionOptions(route.spans(case), solver, threads, detail)
        self._relaxation: Decomposition | None = None

    def size(
        self, system: System, progress: Progress, break_even: bool = False
    ) -> PlanWithSchedules:
        """`system` is the case's own, or differs from it only in investment costs."""
        self._fleets = fleets = Fleets.of(replace(self._case, system=system))
        case, options = fleets.merged, self._options
        self._limiter = SizeLimiter(case, lambda relaxed: relaxed_bound(relaxed, options))
        sizing = follow(self._route, self, self._settings.time_limit_seconds, progress)
        best = sizing.best
        in_time = sizing.status is not Status.TIME_LIMIT
        if progress.bound == -np.inf and has_switches(case.system) and in_time:
            # Our own size limits may be all that keeps the cost from falling. If so, this raises.
            _rough_relaxation(without_switches(case, best.sizes), options)
        plan = Plan(
            fleets.split_sizes(best.sizes),
            getattr(self._settings, "method", "joint"),
            sizing.status,
            best.cost,
            min(progress.bound, best.cost) if progress.bound > -np.inf else None,
            progress.seconds,
            sizing.ways,
            costs=best.costs,
            storage_operation=best.storage_operation,
            bounds=tuple(progress.history),
        )
        if break_even and best.prices:
            shares = break_even_shares(case, best.prices, options.solver, options.threads)
            plan = replace(plan, break_even_share=shares)
        schedules = [fleets.split(schedule) for schedule in best.schedules]
        return PlanWithSchedules(plan.made_from(fleets.single, schedules), schedules)

    def weigh(self, risk: Risk, gap: float) -> None:
        """Size at this weight of the tail, and to this gap, from now on."""
        self._case = replace(self._case, risk=risk)
        if gap > self._route.gap and not self._route.nodes:
            self._settings = self._settings.model_copy(update={"gap": gap})
            self._route = replace(self._route, gap=gap)

    # The rest is the `SizingProblem` that the driver solves.

    def cost_floor(self) -> float:
        return total_cost_floor(self._fleets.merged)

    def size_limits(self, cost: float | None) -> SizeLimits:
        return self._limiter.first() if cost is None else self._limiter.covering(cost)

    def relaxation_limits(self) -> SizeLimits:
        if has_switches(system := self._fleets.merged.system):
            return self._limiter.first()
        return SizeLimits.exactly(Sizes.today(system))

    def ceiling(self, within: SizeLimits) -> float:
        return within.covers_first_stage(self._fleets.merged.system)

    def by_interior(
        self, within: SizeLimits, limits: Limits, progress: Progress
    ) -> tuple[Incumbent | None, str]:
        from storeplan.sizing.interior_route import size_by_interior  # numba is slow to import

        solver, threads = self._options.solver, self._options.threads
        return size_by_interior(self._fleets.merged, within, limits, progress, solver, threads)

    def decomposed(
        self, within: SizeLimits, limits: Limits, progress: Progress
    ) -> Incumbent | None:
        case, branches = self._fleets.merged, self._route.branches
        relaxation = self._relaxation = self._relaxation or Decomposition(
            case, self._options, within
        )
        relaxation.widen(within)
        relaxation.weigh(case.risk)
        if is_committed(case):
            starts = [*map(self._fleets.merge_sizes, self._search.starts)]
            search = replace(self._search, starts=starts)
            return CommitmentSearch(case, relaxation, limits, progress, search).run()
        polish = self._options.detail and self._settings.gap is None
        return size_continuous(case, relaxation, limits, progress, branches, polish)

    def direct(
        self, within: SizeLimits, limits: Limits, start: Incumbent | None
    ) -> DirectResult[Incumbent]:
        return solve_extensive_form(
            self._fleets.merged, within, limits, self._options.solver, start
        )

    def failure(self, status: Status) -> SolveError:
        widest = self._limiter.covering(np.inf)
        return no_plan(self._fleets.merged, status, self._options.solver, widest)


def relaxed_bound(case: Case, options: DecompositionOptions) -> float:
    """A lower bound for a case whose stores have no yes-or-no decisions."""
    try:
        found = _rough_relaxation(case, options)
    except UnboundedError:
        return -np.inf
    return found.bound if found else -np.inf


def _rough_relaxation(case: Case, options: DecompositionOptions) -> RelaxedPlan | None:
    options = replace(options, spans=spans_of(case, None), detail=True)
    relaxation = Decomposition(case, options, SizeLimits.exactly(Sizes.today(case.system)))
    return relaxation.size(case.system, Limits(FLOOR_GAP))
