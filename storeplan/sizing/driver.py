"""Following a route to a plan and its proof, for one period or for a pathway.

Each way hands on to the next if it leaves a gap: the interior-point method to decomposition, and
that to the extensive form, as its warm start. In all of them, binaries need finite limits on the
sizes (`size_limits.py`). The first limits are a guess, and are widened if a cheaper plan could lie
beyond them. The status is `optimal` only if the best bound proves the gap.
"""

import logging
from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

import numpy as np

from storeplan.errors import SolveError
from storeplan.lp.solution import Limits, Status
from storeplan.sizing.choice import Route, Way
from storeplan.sizing.extensive_form import DirectResult
from storeplan.sizing.incumbent import Found, cheapest
from storeplan.sizing.progress import Progress

log = logging.getLogger(__name__)


class Covering(Protocol):
    @property
    def covers_all(self) -> float:
        """The cost up to which these size limits cut off no plan."""


Within = TypeVar("Within", bound=Covering)


class SizingProblem(Protocol[Within, Found]):
    """What differs between one period and a pathway."""

    def cost_floor(self) -> float: ...

    def size_limits(self, cost: float | None) -> Within:
        """Limits that cover every plan of up to this cost. With None, a first guess."""

    def relaxation_limits(self) -> Within:
        """The first limits for a relaxation, which needs none unless a binary switches a size."""

    def ceiling(self, within: Within) -> float:
        """The cost up to which a relaxation's bound within these limits holds for the study."""

    def by_interior(
        self, within: Within, limits: Limits, progress: Progress
    ) -> tuple[Found | None, str]:
        """The plan, and if its gap is not proven, the reason. The bound goes to `progress`."""

    def decomposed(self, within: Within, limits: Limits, progress: Progress) -> Found | None:
        """The bound goes to `progress`."""

    def direct(
        self, within: Within, limits: Limits, start: Found | None
    ) -> DirectResult[Found]: ...

    def failure(self, status: Status) -> SolveError: ...


@dataclass(frozen=True, eq=False)
class Sizing(Generic[Found]):
    best: Found
    status: Status
    ways: str
    """Such as `decomposed, then direct`."""


def follow(
    route: Route, problem: SizingProblem[Within, Found], seconds: float, progress: Progress
) -> Sizing[Found]:
    """The bound goes to `progress`."""
    log.info("%s: the route is %s.", progress.label, route)
    limits = Limits(
        route.gap, progress.began + seconds, nodes=route.nodes, exhaustive=route.exhaustive
    )
    progress.record(bound=problem.cost_floor())
    best, ways, status = None, [route.way], Status.HEURISTIC

    def goes_on() -> bool:
        return best is None or bool(
            limits.seconds_left and not limits.proves(best.cost, progress.bound)
        )

    if route.way is Way.INTERIOR:
        best, reason = problem.by_interior(problem.relaxation_limits(), limits, progress)
        if goes_on():
            log.info("%s: the interior-point method proved no plan, as %s.", progress.label, reason)
    if route.way is not Way.DIRECT and goes_on():
        best = cheapest(best, _decomposed(problem, limits, progress))
        ways.append(Way.DECOMPOSED)
    # Only the extensive form can tell an infeasible study from a heuristic that failed.
    if best is None or (route.branches and goes_on()):
        best, status = _direct(problem, limits, progress, best)
        ways.append(Way.DIRECT)
    if best is None:
        raise problem.failure(status)
    if limits.proves(best.cost, progress.bound):
        status = Status.OPTIMAL
    elif status in (Status.TIME_LIMIT, Status.NO_POINT) or not limits.seconds_left:
        status = Status.TIME_LIMIT
    else:
        status = Status.HEURISTIC
    return Sizing(best, status, ", then ".join(dict.fromkeys(ways)))


def _decomposed(
    problem: SizingProblem[Within, Found], limits: Limits, progress: Progress
) -> Found | None:
    within, best = problem.relaxation_limits(), None
    for _ in range(2):  # the second limits cover the first plan's cost, so no third can help
        progress.ceiling = problem.ceiling(within)
        if best := cheapest(best, problem.decomposed(within, limits, progress)):
            progress.record(best.cost)
        covered = progress.ceiling == np.inf or (best and progress.bound < progress.ceiling)
        if covered or not limits.seconds_left:
            break
        within = problem.size_limits(best.cost if best else np.inf)
    progress.ceiling = np.inf
    return best


def _direct(
    problem: SizingProblem[Within, Found], limits: Limits, progress: Progress, best: Found | None
) -> tuple[Found | None, Status]:
    within, widest = problem.size_limits(best.cost if best else None), False
    while True:
        result = problem.direct(within, limits, best)
        best = cheapest(best, result.incumbent)
        if best is None and result.status is Status.NO_POINT and limits.nodes:
            limits = replace(limits, nodes=None, gap=1.0)  # that limit was ours: take any plan
            continue
        cost, covered = best.cost if best else np.inf, within.covers_all
        progress.record(cost, result.bound)
        if limits.proves(cost, progress.bound) or cost <= covered or not limits.seconds_left:
            return best, result.status
        within = problem.size_limits(cost)
        # Where a size is free, wider limits prove no more, but they may still hold the only plan.
        if within.covers_all <= covered and (best or widest):
            return best, result.status
        widest = best is None
