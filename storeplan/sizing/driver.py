"""Following a route to a plan and its proof, for one period or for a pathway.

Each way hands on to the next if it leaves a gap: the interior-point method to decomposition, and
that to the extensive form, as its warm start. In all of them, binaries need finite limits on the
sizes (`size_limits.py`). The first limits are a guess, and are widened if a cheaper plan could lie
beyond them. The status is `optimal` only if the best bound proves the gap. If time runs
out before there is a plan, the best sizes so far are operated (`best_so_far.py`).
"""

import logging
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic, Protocol, TypeVar

import numpy as np

from storeplan.errors import SolveError
from storeplan.lp.solution import Limits, Status
from storeplan.sizing.best_so_far import SavedProgress, plan_near
from storeplan.sizing.choice import Route, Way
from storeplan.sizing.extensive_form import solve_extensive_form
from storeplan.sizing.first_stage import FirstStage
from storeplan.sizing.incumbent import Found, cheapest
from storeplan.sizing.progress import Progress
from storeplan.study.schema.methods import Solver

log = logging.getLogger(__name__)


Within = TypeVar("Within")
"""Limits on the sizes."""


class SizingProblem(Protocol[Within, Found]):
    """What differs between one period and a pathway."""

    solver: Solver
    threads: int

    def cost_floor(self) -> float: ...

    def size_limits(self, cost: float | None) -> Within:
        """Limits that cover every plan of up to this cost. With None, a first guess."""

    def relaxation_limits(self) -> Within:
        """The first limits for a relaxation, which needs none unless a binary switches a size."""

    def stage(self, within: Within) -> FirstStage[Found]:
        """The first stage within these limits, over whole scenarios."""

    def decomposed(self, within: Within, limits: Limits, progress: Progress) -> Found | None:
        """A plan by Benders decomposition. The bound goes to `progress`."""

    def failure(self, status: Status) -> SolveError: ...


@dataclass(frozen=True, eq=False)
class Sizing(Generic[Found]):
    best: Found
    status: Status
    ways: str
    """Such as `decomposed, then direct`."""


def follow(
    route: Route,
    problem: SizingProblem[Within, Found],
    limits: Limits,
    progress: Progress,
    saved: SavedProgress,
) -> Sizing[Found]:
    """The best plan that this route finds within the limits. The bound goes to `progress`."""
    log.info("%s: the route is %s.", progress.label, route)
    progress.record(bound=problem.cost_floor())
    if saved.restore(progress) and (best := _best_so_far(problem, progress)):
        proven = limits.proves(best.cost, progress.bound)
        return Sizing(best, Status.OPTIMAL if proven else Status.TIME_LIMIT, route.way)
    progress.on_report = partial(saved.save, progress)
    with progress.interruptible():
        sizing = _by_each_way(route, problem, limits, progress)
    saved.discard()
    return sizing


def _by_each_way(
    route: Route, problem: SizingProblem[Within, Found], limits: Limits, progress: Progress
) -> Sizing[Found]:
    best, ways, status = None, [route.way], Status.HEURISTIC

    def goes_on() -> bool:
        if not limits.seconds_left:
            return best is None and not progress.sizes
        return best is None or not limits.proves(best.cost, progress.bound)

    if route.way is Way.INTERIOR:
        # These load numba, which is slow.
        from storeplan.lp.interior.solve import OUT_OF_TIME
        from storeplan.sizing.interior_route import prove_by_interior

        stage = problem.stage(problem.relaxation_limits())
        best, reason = prove_by_interior(stage, limits, progress, problem.solver, problem.threads)
        if reason == OUT_OF_TIME:
            progress.stop.set()  # what is left of the time is too little for another way
        elif goes_on():
            log.info("%s: the interior-point method proved no plan, as %s.", progress.label, reason)
    if route.way is not Way.DIRECT and goes_on():
        best = cheapest(best, _decomposed(problem, limits, progress))
        ways.append(Way.DECOMPOSED)
    # Only the extensive form can tell an infeasible study from a heuristic that failed.
    if (best is None or route.branches) and goes_on():
        best, status = _direct(problem, limits, progress, best)
        ways.append(Way.DIRECT)
    if best is None and not limits.seconds_left and status is not Status.INFEASIBLE:
        best, status = _best_so_far(problem, progress), Status.NO_POINT
    if best is None:
        raise problem.failure(status)
    if limits.proves(best.cost, progress.bound):
        status = Status.OPTIMAL
    elif status in (Status.TIME_LIMIT, Status.NO_POINT) or not limits.seconds_left:
        status = Status.TIME_LIMIT
    else:
        status = Status.HEURISTIC
    return Sizing(best, status, ", then ".join(dict.fromkeys(ways)))


def _best_so_far(problem: SizingProblem[Within, Found], progress: Progress) -> Found | None:
    if not progress.sizes:
        return None
    progress.enter("operating the best sizes so far")
    stage = problem.stage(problem.relaxation_limits())
    if best := plan_near(stage, progress.sizes, problem.solver, problem.threads):
        progress.offer(best)
    return best


def _decomposed(
    problem: SizingProblem[Within, Found], limits: Limits, progress: Progress
) -> Found | None:
    within, best = problem.relaxation_limits(), None
    for _ in range(2):  # the second limits cover the first plan's cost, so no third can help
        progress.ceiling = problem.stage(within).covers_first_stage
        if best := cheapest(best, problem.decomposed(within, limits, progress)):
            progress.offer(best)
        covered = progress.ceiling == np.inf or (best and progress.bound < progress.ceiling)
        if covered or not limits.seconds_left:
            break
        within = problem.size_limits(best.cost if best else np.inf)
    progress.ceiling = np.inf
    return best


def _direct(
    problem: SizingProblem[Within, Found], limits: Limits, progress: Progress, best: Found | None
) -> tuple[Found | None, Status]:
    stage, widest = problem.stage(problem.size_limits(best.cost if best else None)), False
    while True:
        covered = stage.covers_all
        report = progress.following("branch and bound", stage, covered)
        result = solve_extensive_form(stage, limits, problem.solver, best, report)
        best = cheapest(best, result.incumbent)
        if best is None and result.status is Status.NO_POINT and limits.nodes:
            limits = replace(limits, nodes=None, gap=1.0)  # that limit was ours: take any plan
            continue
        cost = best.cost if best else np.inf
        progress.record(cost, result.bound)
        if limits.proves(cost, progress.bound) or cost <= covered or not limits.seconds_left:
            return best, result.status
        stage = problem.stage(problem.size_limits(cost))
        # Where a size is free, wider limits prove no more, but they may still hold the only plan.
        if stage.covers_all <= covered and (best or widest):
            return best, result.status
        widest = best is None
