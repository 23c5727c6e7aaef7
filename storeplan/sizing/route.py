"""One plan for the full horizon and all scenarios, by the route that suits the problem.

A small problem goes to the solver as its extensive form (`extensive_form.py`). A large one is
decomposed (`decomposition.py`), and a plan is built on that relaxation: by `continuous.py`, by
`many_sizes.py`, or by `commitment/` if units start and stop. If a gap is left, the plan can be the
warm start of the extensive form. Either way the status is `optimal` only if the best bound proves
the gap.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from storeplan.errors import InputError, UnboundedError
from storeplan.lp.solution import Limits, Status
from storeplan.model.case import Case
from storeplan.model.cost_floor import total_cost_floor
from storeplan.model.fleets import Fleets
from storeplan.model.plan import Plan
from storeplan.model.schedule import Schedule
from storeplan.model.sizes import SizeLimits, Sizes, has_switches
from storeplan.model.timing import stepwise
from storeplan.sizing.appraisal import break_even_shares
from storeplan.sizing.commitment.search import CommitmentSearch, SearchOptions
from storeplan.sizing.continuous import size_continuous
from storeplan.sizing.copper_plate import can_merge, merged, spread
from storeplan.sizing.decomposition import Decomposition, DecompositionOptions, RelaxedPlan
from storeplan.sizing.extensive_form import solve_extensive_form
from storeplan.sizing.failure import no_plan
from storeplan.sizing.incumbent import Incumbent, cheapest
from storeplan.sizing.many_sizes import has_many_sites, has_many_sizes, is_huge, size_many
from storeplan.sizing.progress import WHOLE, Progress
from storeplan.sizing.size_limits import SizeLimiter, without_switches
from storeplan.sizing.subproblems import spans_of, usual_block_hours
from storeplan.sizing.widening import widening
from storeplan.study.schema.methods import Risk, Sized, Solver
from storeplan.study.schema.system import System

MOST_DIRECT_STEPS, OPEN_ENDED_NODES = 170, 2000
"""With commitment, unless the study asks to `branch`: the longest period, about a week of hours,
that is given to branch and bound, and the nodes that it gets."""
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
        hours = getattr(settings, "block_hours", None)
        committed = any(map(stepwise, case.system.generators))
        # Commitment can seldom be proven to the default gap, so limits on work end such a search.
        self._limits_work = committed and not settings.branch
        long = self._limits_work and case.steps * len(case.names) > MOST_DIRECT_STEPS
        small = settings.route == "auto" and not hours and case.is_small and not long
        self._many_sizes = not hours and has_many_sizes(case, solver)
        at_once = not (hours or self._many_sizes) and has_many_sites(case, solver)
        long = long or (not settings.branch and (at_once or (self._many_sizes and is_huge(case))))
        self._branches = settings.branch is not False and not long
        self._search = replace(search or SearchOptions(), branch_follows=self._branches)
        self._decomposes = settings.route != "direct" and not small
        spans = spans_of(case, hours or usual_block_hours(case, settings.target_gap))
        if self._many_sizes or at_once:
            spans = spans_of(case, None)
        if case.risk and any(connection.is_billed for connection in case.system.connections):
            spans = spans_of(case, None)  # blocks would leave demand charges out of the tail
        self._case, self._settings = case, settings
        self._options = DecompositionOptions(spans, solver, threads, detail or committed, at_once)
        self._relaxation: Decomposition | None = None

    def size(
        self, system: System, progress: Progress, break_even: bool = False
    ) -> PlanWithSchedules:
        """`system` is the case's own, or differs from it only in investment costs."""
        fleets = Fleets.of(replace(self._case, system=system))
        case, settings, options = fleets.merged, self._settings, self._options
        limits = Limits(settings.target_gap, progress.began + settings.time_limit_seconds)
        limits = replace(limits, nodes=OPEN_ENDED_NODES if self._limits_work else None)
        limiter = SizeLimiter(case, lambda relaxed: relaxed_bound(relaxed, options))
        progress.record(bound=total_cost_floor(case))
        best, routes, status = None, [], Status.HEURISTIC
        if self._decomposes:
            best = self._by_decomposition(fleets, limiter, limits, progress)
            routes.append("decomposed")
        unproven = best is None or not limits.proves(best.cost, progress.bound)
        # Only the extensive form can tell an infeasible study from a heuristic that failed.
        if best is None or (self._branches and limits.seconds_left and unproven):
            best, status = self._by_extensive_form(case, limiter, limits, progress, best)
            routes.append("direct")
        if best is None:
            raise no_plan(case, status, options.solver, limiter.covering(np.inf))

        if progress.bound == -np.inf and has_switches(case.system) and limits.seconds_left:
            # Our own size limits may be all that keeps the cost from falling. If so, this raises.
            _rough_relaxation(without_switches(case, best.sizes), options)

        stopped = status in (Status.TIME_LIMIT, Status.NO_POINT) or not limits.seconds_left
        status = Status.TIME_LIMIT if stopped else Status.HEURISTIC
        plan = Plan(
            fleets.split_sizes(best.sizes),
            getattr(settings, "method", "joint"),
            Status.OPTIMAL if limits.proves(best.cost, progress.bound) else status,
            best.cost,
            min(progress.bound, best.cost) if progress.bound > -np.inf else None,
            progress.seconds,
            ", then ".join(routes),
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
        if gap > self._settings.target_gap and not self._limits_work:
            self._settings = self._settings.model_copy(update={"gap": gap})

    def _by_decomposition(
        self, fleets: Fleets, limiter: SizeLimiter, limits: Limits, progress: Progress
    ) -> Incumbent | None:
        """Within the first size limits, and again within wider ones if those might have
        mattered."""
        case, best = fleets.merged, None
        search = replace(self._search, starts=[*map(fleets.merge_sizes, self._search.starts)])
        size_limits = (
            limiter.first()
            if has_switches(case.system)
            else SizeLimits.exactly(Sizes.today(case.system))
        )
        for _ in range(2):  # the second limits cover the first plan's cost, so no third can help
            self._relaxation = self._relaxation or Decomposition(case, self._options, size_limits)
            self._relaxation.widen(size_limits)
            self._relaxation.weigh(case.risk)
            progress.ceiling = size_limits.covers_first_stage(case.system)
            if any(map(stepwise, case.system.generators)):
                found = CommitmentSearch(case, self._relaxation, limits, progress, search).run()
            elif self._many_sizes:
                found = size_many(case, self._relaxation, limits, progress, self._branches)
            else:
                found = size_continuous(
                    case,
                    self._relaxation,
                    limits,
                    progress,
                    self._branches,
                    self._options.detail and self._settings.gap is None,
                )
            if best := cheapest(best, found):
                progress.record(best.cost)
            if (
                not limits.seconds_left
                or progress.ceiling == np.inf
                or (best and progress.bound < progress.ceiling)
            ):
                break
            size_limits = limiter.covering(best.cost if best else np.inf)
        progress.ceiling = np.inf
        return best

    def _by_extensive_form(
        self,
        case: Case,
        limiter: SizeLimiter,
        limits: Limits,
        progress: Progress,
        best: Incumbent | None,
    ) -> tuple[Incumbent | None, Status]:
        def solve(
            within: SizeLimits, limits: Limits, start: Incumbent | None
        ) -> tuple[Incumbent | None, Status, float]:
            result = solve_extensive_form(case, within, limits, self._options.solver, start)
            return result.incumbent, result.status, result.bound

        return widening(solve, limiter.first, limiter.covering, limits, progress, best)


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
