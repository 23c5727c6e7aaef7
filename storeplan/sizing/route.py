"""One plan for the full horizon and all scenarios of one period.

`choice.py` picks the route, and `driver.py` follows it. A decomposed problem gets its plan from
`continuous.py`, or from `commitment/` if units start and stop.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from storeplan.errors import InputError, SolveError, UnboundedError
from storeplan.lp.solution import Limits, Status
from storeplan.model.case import Case
from storeplan.model.shortcuts.cost_floor import total_cost_floor
from storeplan.model.shortcuts.fleets import Fleets
from storeplan.model.sizes import SizeLimits, Sizes, has_switches
from storeplan.model.solution.plan import Plan
from storeplan.model.solution.schedule import Schedule
from storeplan.sizing.benders.continuous import size_continuous
from storeplan.sizing.benders.decomposition import Decomposition, DecompositionOptions, RelaxedPlan
from storeplan.sizing.benders.pricing_problem import break_even_shares
from storeplan.sizing.best_so_far import SavedProgress
from storeplan.sizing.choice import choose_route
from storeplan.sizing.commitment.search import CommitmentSearch, SearchOptions
from storeplan.sizing.driver import Sizing, follow
from storeplan.sizing.failure import no_plan
from storeplan.sizing.first_stage import OnePeriod
from storeplan.sizing.free_sizes import with_token_prices
from storeplan.sizing.incumbent import Incumbent
from storeplan.sizing.progress import WHOLE, Progress
from storeplan.sizing.proof.copper_plate import can_merge, merged, spread
from storeplan.sizing.proof.size_limits import SizeLimiter, without_switches
from storeplan.sizing.subproblems import spans_of
from storeplan.study.schema.methods import Risk, Sized, Solver
from storeplan.study.schema.system import System

FLOOR_GAP = 0.02
"""The gap of the relaxation that gives the size limits their floor. Any bound serves there."""
FLOOR_TIME_SHARE = 0.25
"""That relaxation's share of the time that is left."""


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
        self._case, self._settings, self.solver, self.threads = case, settings, solver, threads
        self._route = route = choose_route([case], settings, solver)
        self._search = replace(
            search or SearchOptions(),
            branch_follows=route.branches,
            allows_interior=settings.route != "decomposed" and not route.block_hours,
        )
        detail = detail or case.system.commits
        self._options = DecompositionOptions(route.spans(case), solver, threads, detail)
        self._relaxation: Decomposition | None = None

    def size(
        self, system: System, progress: Progress, break_even: bool = False
    ) -> PlanWithSchedules:
        """`system` is the case's own, or differs from it only in investment costs."""
        sizing = self._follow(system, progress)
        fleets, options, best = self._fleets, self._options, sizing.best
        case, in_time = fleets.merged, sizing.status is not Status.TIME_LIMIT
        if progress.bound == -np.inf and has_switches(case.system) and in_time:
            # Our own size limits may be all that keeps the cost from falling. If so, this raises.
            _rough_relaxation(without_switches(case, best.sizes), options, self._limits(progress))
        if in_time and (priced := with_token_prices(case, best, self._route.gap)):
            best = self._with_less(system.model_copy(update={"storage": priced}), best, progress)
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
        if break_even and best.prices and in_time:
            shares = break_even_shares(case, best.prices, options.solver, options.threads)
            plan = replace(plan, break_even_share=shares)
        schedules = [fleets.split(schedule) for schedule in best.schedules]
        return PlanWithSchedules(plan.made_from(fleets.single, schedules), schedules)

    def _follow(self, system: System, progress: Progress) -> Sizing[Incumbent]:
        self._fleets = Fleets.of(replace(self._case, system=system))
        case, limits = self._fleets.merged, self._limits(progress)
        self._limiter = SizeLimiter(case, partial(relaxed_bound, self._options, limits))
        return follow(self._route, self, limits, progress, SavedProgress(self._search.memo, [case]))

    def _limits(self, progress: Progress) -> Limits:
        return self._route.limits(self._settings.time_limit_seconds, progress)

    def _with_less(self, system: System, best: Incumbent, progress: Progress) -> Incumbent:
        """The plan for this system with token prices, if it truly costs as little as the best."""
        case, step = self._fleets.merged, Progress(progress.label, within=progress)
        step.began = progress.began  # both solves share the time limit
        try:
            found = self._follow(system, step).best
        except SolveError:
            return best
        less = Incumbent.of(case, found.sizes, found.schedules, found.prices)
        enough = Limits(self._route.gap).proves(less.cost, progress.bound)
        return less if found.schedules and (enough or less.cost <= best.cost) else best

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

    def stage(self, within: SizeLimits) -> OnePeriod:
        return OnePeriod(self._fleets.merged, within)

    def decomposed(
        self, within: SizeLimits, limits: Limits, progress: Progress
    ) -> Incumbent | None:
        case, branches = self._fleets.merged, self._route.branches
        if case.system.commits:
            starts = [*map(self._fleets.merge_sizes, self._search.starts)]
            search = replace(self._search, starts=starts)
            return CommitmentSearch(case, self._options, within, limits, progress, search).run()
        relaxation = self._relaxation = self._relaxation or Decomposition(
            case, self._options, within
        )
        relaxation.widen(within)
        relaxation.weigh(case.risk)
        polish = self._options.detail and self._settings.gap is None
        return size_continuous(case, relaxation, limits, progress, branches, polish)

    def failure(self, status: Status) -> SolveError:
        widest = self._limiter.covering(np.inf)
        return no_plan(self._fleets.merged, status, self._options.solver, widest)


def relaxed_bound(options: DecompositionOptions, limits: Limits, case: Case) -> float:
    """A lower bound for a case whose stores have no yes-or-no decisions."""
    try:
        found = _rough_relaxation(case, options, limits)
    except UnboundedError:
        return -np.inf
    return found.bound if found else -np.inf


def _rough_relaxation(
    case: Case, options: DecompositionOptions, limits: Limits
) -> RelaxedPlan | None:
    options = replace(options, spans=spans_of(case, None), detail=True)
    relaxation = Decomposition(case, options, SizeLimits.exactly(Sizes.today(case.system)))
    return relaxation.size(case.system, replace(limits.for_share(FLOOR_TIME_SHARE), gap=FLOOR_GAP))
