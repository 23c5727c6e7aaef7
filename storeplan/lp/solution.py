"""What a solve is asked for, and what it gives back."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

Report = Callable[[float, float, np.ndarray | None], None]
"""Is told, as a solve goes on, the cost of its best point, its lower bound, and that point."""


def silent(objective: float, bound: float, point: np.ndarray | None) -> None:
    """A `Report` that shows nothing."""


class Status(StrEnum):
    OPTIMAL = "optimal"
    """The requested gap is proven."""
    TIME_LIMIT = "time_limit"
    """Stopped by the clock, with a feasible point."""
    HEURISTIC = "heuristic"
    """Ended by itself with a feasible point, without that proof."""
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    NO_POINT = "no_point"
    """Stopped by a limit before any feasible point."""


@dataclass(frozen=True)
class Limits:
    """When a solve may stop."""

    gap: float = 1e-4
    deadline: float = np.inf
    """On the clock of `time.monotonic`."""
    absolute_gap: float = 0.0
    """Either gap is enough."""
    nodes: int | None = None
    """Of branch and bound. Unlike a time limit, this stops at the same point on any machine."""
    exhaustive: bool = False
    """Whether to branch even where that is unlikely to end before the deadline."""
    least_cost: float = 1.0
    """Below this magnitude, the gap is a share of this."""
    stop: threading.Event | None = None
    """Once this is set, no time is left."""
    report: Report = silent
    """Is told how a long branch and bound goes."""

    @classmethod
    def starting_now(cls, gap: float, seconds: float) -> "Limits":
        return cls(gap, time.monotonic() + seconds)

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.stop and self.stop.is_set() else max(self.deadline - time.monotonic(), 0)

    def for_share(self, share: float) -> "Limits":
        """The limits of a stage that may take only this share of the time that is left."""
        return replace(self, deadline=time.monotonic() + share * self.seconds_left)

    def proves(self, objective: float, bound: float) -> bool:
        # The last term is the solver's own arithmetic, which a gap of zero must survive.
        close = relative_gap(objective, bound, self.least_cost) <= self.gap + 1e-9
        return close or (objective < np.inf and objective - bound <= self.absolute_gap * (1 + 1e-9))


def relative_gap(objective: float, bound: float, least: float = 1.0) -> float:
    """As a share of the objective's magnitude, or of `least` where that is less."""
    if not np.isfinite(objective):
        return np.inf
    return max(objective - bound, 0.0) / max(abs(objective), least)


@dataclass(frozen=True, eq=False)
class Solution:
    status: Status
    objective: float = np.inf
    bound: float = -np.inf
    x: np.ndarray = field(default_factory=lambda: np.zeros(0))
    duals: np.ndarray | None = None
    """Of the rows; only for a linear problem solved to the end."""
    reduced_costs: np.ndarray | None = None
    """For a fixed column, the slope of the optimal cost in its value."""

    @property
    def found(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.TIME_LIMIT, Status.HEURISTIC)
