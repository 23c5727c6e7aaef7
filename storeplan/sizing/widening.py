"""Solving an extensive form within size limits, and again within wider ones if those mattered."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol, TypeVar

import numpy as np

from storeplan.lp.solution import Limits, Status
from storeplan.sizing.incumbent import Found, cheapest
from storeplan.sizing.progress import Progress


class Covering(Protocol):
    @property
    def covers_all(self) -> float: ...


Within = TypeVar("Within", bound=Covering)


def widening(
    solve: Callable[[Within, Limits, Found | None], tuple[Found | None, Status, float]],
    first: Callable[[], Within],
    covering: Callable[[float], Within],
    limits: Limits,
    progress: Progress,
    best: Found | None,
) -> tuple[Found | None, Status]:
    """`solve` gives a plan, a status and a bound. `first` and `covering` are a limiter's."""
    size_limits, widest = covering(best.cost) if best else first(), False
    while True:
        found, status, bound = solve(size_limits, limits, best)
        best = cheapest(best, found)
        if best is None and status is Status.NO_POINT and limits.nodes:
            limits = replace(limits, nodes=None, gap=1.0)  # that limit was ours: take any plan
            continue
        cost, covered = best.cost if best else np.inf, size_limits.covers_all
        progress.record(cost, bound)
        if limits.proves(cost, progress.bound) or cost <= covered or not limits.seconds_left:
            return best, status
        size_limits = covering(cost)
        # Where a size is free, wider limits prove no more, but they may still hold the only plan.
        if size_limits.covers_all <= covered and (best or widest):
            return best, status
        widest = best is None
