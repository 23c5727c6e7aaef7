"""The search's two linear problems: the relaxation, and sizing at a given commitment.

The interior-point method solves both where the problem is large and its sizes are continuous.
Benders decomposition solves all others, and any on which that method fails.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from storeplan.lp.memory import usable_bytes
from storeplan.lp.problem import Problem
from storeplan.lp.risk import TailRisk
from storeplan.lp.solution import Limits
from storeplan.lp.two_stage import Subproblem
from storeplan.model.case import Case, attribute
from storeplan.model.matrix.columns import EARLIER
from storeplan.model.matrix.templates import forget_stretched
from storeplan.model.sizes import STORE_SIZES, SizeLimits, Sizes
from storeplan.model.solution.schedule import Commitment, read_schedule
from storeplan.model.solution.trajectory import Trajectory
from storeplan.sizing.benders.continuous import reporter
from storeplan.sizing.benders.decomposition import Decomposition, DecompositionOptions
from storeplan.sizing.benders.pricing_problem import break_even_shares
from storeplan.sizing.benders.repair import repaired
from storeplan.sizing.benders.screening import closed_at_first
from storeplan.sizing.benders.small_stores import held_at_zero
from storeplan.sizing.first_stage import OnePeriod, Restriction
from storeplan.sizing.incumbent import ONLY, Incumbent
from storeplan.sizing.progress import RELAXATION, Progress
from storeplan.sizing.workload import interior_workload

QUICK_SECONDS, QUICK_GAP_SHARE = 10, 0.1
"""A relaxation that is predicted to take less than this is solved to this share of its gap, which
takes about four more iterations."""


@dataclass(frozen=True, eq=False)
class RelaxedOptimum:
    """The sizes, cost and operation that are best if a fraction of a unit may be on."""

    sizes: Sizes
    cost: float
    reference: Trajectory


class LinearSizer:
    """Solves the two linear problems of one case."""

    def __init__(
        self,
        case: Case,
        options: DecompositionOptions,
        size_limits: SizeLimits,
        progress: Progress,
        allows_interior: bool,
    ) -> None:
        self._case, self._options, self._size_limits = case, options, size_limits
        self._progress = progress
        self._new = attribute(case.stores, "existing") == 0
        # A limit on sites seldom binds, so it is left out and checked afterwards.
        self._stage = OnePeriod(case.with_system(max_storage_sites=None), size_limits)
        self._workload = interior_workload([case])
        self._interior = (
            allows_interior
            and not case.is_small
            and options.solver.name == "highs"
            and not self._stage.problem.has_open_integers
            and self._workload.bytes < usable_bytes()
        )

    def relaxation(self, limits: Limits) -> RelaxedOptimum | None:
        """None if it is infeasible. Its bound goes to the progress."""
        if self._interior:
            share = QUICK_GAP_SHARE if self._workload.seconds < QUICK_SECONDS else 1.0
            if found := self._relaxation_by_interior(replace(limits, gap=share * limits.gap)):
                return found
        case = self._case
        decomposition = Decomposition(case, self._options, self._size_limits)
        relaxed = decomposition.size(case.system, limits, reporter(decomposition, self._progress))
        if relaxed is None:
            return None
        self._progress.record(bound=relaxed.bound)
        schedules = decomposition.schedules(relaxed.point)
        if relaxed.prices:
            values = relaxed.prices["worth"]
            schedules = [replace(s, worth=v) for s, v in zip(schedules, values, strict=True)]
        reference = Trajectory.of(case, relaxed.sizes, schedules, exact=False)
        return RelaxedOptimum(relaxed.sizes, relaxed.objective, reference)

    def resized(
        self,
        commitments: Sequence[Commitment],
        start: Sizes,
        limits: Limits,
        best: Incumbent | None,
    ) -> Incumbent | None:
        """The cheapest plan with this commitment; None if none was found.

        Of many candidates, those of `start` are sized, and those that pay at the prices of the
        `best` plan. Until there is such a plan, the deadline may be passed.
        """
        if self._interior:
            closed = closed_at_first(self._case) & ~start.built
            if closed.any() and best and best.prices:
                options = self._options
                ratios = break_even_shares(self._case, best.prices, options.solver, options.threads)
                closed &= ratios <= 1
            own = limits if best else Limits(limits.gap)
            if (
                found := self._resized_by_interior(commitments, closed, own)
            ) or not own.seconds_left:
                return found
        case = self._case
        held = Decomposition(case, self._options, self._size_limits, start.built, commitments)
        sized = held.size(case.system, limits, self._progress.showing("sizing again"), start)
        return repaired(case, held, sized, limits, self._progress)

    def _relaxation_by_interior(self, limits: Limits) -> RelaxedOptimum | None:
        from storeplan.lp.interior.solve import solve_interior  # numba is slow to import

        case, stage = self._case, self._stage

        def stages() -> tuple[Problem, list[Subproblem], TailRisk | None]:
            subproblems = [*map(_without_long_times, stage.subproblems())]
            forget_stretched()
            return stage.problem, subproblems, stage.risk

        report = self._progress.following(RELAXATION, stage)
        found = solve_interior(stages, limits, self._options.threads, report)
        if not found.operations or (found.cost == np.inf and limits.seconds_left):
            return None
        sizes, schedules = stage.sizes(found.tidy[0])[ONLY], []
        for k, subproblem in enumerate(stage.subproblems()):
            duals = found.duals[k] / subproblem.weight if subproblem.weight else None
            problem, x = subproblem.problem, found.operations[k]
            schedules.append(read_schedule(case.scenario(k), sizes, problem, x, duals))
        return RelaxedOptimum(sizes, found.bound, Trajectory.of(case, sizes, schedules, False))

    def _resized_by_interior(
        self, commitments: Sequence[Commitment], closed: np.ndarray, limits: Limits
    ) -> Incumbent | None:
        from storeplan.sizing.interior_route import plan_by_interior

        case, options = self._stage.cases[ONLY], self._options
        least_mwh = self._new * attribute(case.stores, "drop_below_mwh") * options.drops_small
        while True:
            stage = self._stage.varied(
                case, held_at_zero(self._stage.problem, closed, *STORE_SIZES)
            )
            # Its bound holds only for this commitment, so it must not reach the study's progress.
            own = Progress(self._progress.label, within=self._progress)
            held = {ONLY: Restriction(closed, commitments)}
            found, _ = plan_by_interior(stage, limits, own, options.solver, options.threads, held)
            if found is None:
                return None
            built = self._new & found.sizes.built
            if not (small := built & (found.sizes.energy_mwh < least_mwh)).any():
                sites = self._case.system.max_storage_sites
                return found if sites is None or built.sum() <= sites else None
            closed = closed | small | (~built & (least_mwh > 0))


def _without_long_times(subproblem: Subproblem) -> Subproblem:
    """The subproblem without minimum up and down times of more than two steps.

    The interior-point method slows with the cube of a row's reach. Dropping rows only relaxes the
    problem, and costs little of the bound: a fraction of a unit evades them anyway.
    """
    problem = subproblem.problem
    events, others = np.zeros(len(problem.cost)), np.ones(len(problem.cost))
    events[problem.indices("start", "stop", *EARLIER)] = 1
    others[problem.indices("start", "stop", "on", *EARLIER)] = 0
    entries = abs(problem.matrix)
    long = (entries @ events > 2) & (entries @ others == 0)
    lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
    lower[long], upper[long] = -np.inf, np.inf
    return replace(subproblem, problem=replace(problem, row_lower=lower, row_upper=upper))
