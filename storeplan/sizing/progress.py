"""How far sizing has come: one problem's bounds as they close, and its place among many."""

import logging
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from storeplan.lp.benders import CONTRADICTION, Report
from storeplan.lp.solution import Limits, relative_gap

log = logging.getLogger(__name__)

SECONDS_BETWEEN_REPORTS = 5.0
WHOLE = "sizing"
"""The label of a problem that is its job's only one."""

Item = TypeVar("Item")


def in_turn(noun: str, items: Sequence[Item]) -> Iterator[Item]:
    """Each of `items`, announced as it begins, so that the terminal can tell the time left."""
    for done, item in enumerate(items):
        if len(items) > 1:
            stage = f"{noun} {done + 1} of {len(items)}"
            log.info(stage, extra={"stage": stage, "done": done / len(items), "counts": noun})
        yield item


class Progress:
    def __init__(self, label: str = WHOLE, within: "Progress | None" = None) -> None:
        """A problem that is only a step `within` another shows that one's figures."""
        self.label, self.began, self._within = label, time.monotonic(), within
        self.objective, self.bound = np.inf, -np.inf
        self.ceiling = np.inf
        """Up to this cost, bounds that are recorded hold for the study; see `SizeLimits.covers`."""
        self.history: list[tuple[float, float, float]] = []
        self._due = SECONDS_BETWEEN_REPORTS

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    def record(self, objective: float = np.inf, bound: float = -np.inf) -> None:
        """Only what holds for the whole problem: a feasible plan's cost, or a valid bound."""
        bound = min(bound, self.ceiling)
        cheapest = min(objective, self.objective)
        refuted = cheapest + CONTRADICTION * max(abs(cheapest), 1.0)
        if max(bound, self.bound) > refuted:  # a plan costs less, so such a bound was wrong
            self.history = [row for row in self.history if row[1] <= refuted]
            self.bound = max((row[1] for row in self.history), default=-np.inf)
            bound = bound if bound <= refuted else -np.inf
        if objective < self.objective or bound > self.bound:
            self.objective, self.bound = min(self.objective, objective), max(self.bound, bound)
            self.history.append(
                (round(self.seconds, 2), min(self.bound, self.objective), self.objective)
            )

    def settles(self, limits: Limits, cost: float) -> bool:
        """Whether more work within the present size limits would prove no more of this cost."""
        return limits.proves(cost, self.bound) or self.bound >= self.ceiling

    def show(self, stage: str) -> None:
        """An iteration of a solve, if the last report is old enough."""
        if self.seconds >= self._due:
            self.enter(stage)

    def showing(self, stage: str) -> Report:
        """For a solve whose figures prove nothing about the study."""
        return lambda objective, bound: self.show(stage)

    def enter(self, stage: str) -> None:
        """A long step begins. Only what was recorded is shown: a solve's own figures may hold for
        no more than the candidates that are open, or one commitment."""
        self._due, whole = self.seconds + SECONDS_BETWEEN_REPORTS, self._within or self
        objective, bound = whole.objective, min(whole.bound, whole.objective)
        gap = relative_gap(objective, bound) if np.isfinite([objective, bound]).all() else None
        figures = f": at least {bound:.7g}" if bound > -np.inf else ""
        if gap is not None:
            figures = f": {bound:.7g} to {objective:.7g}, gap {100 * gap:.3g}%"
        named = stage if self.label == WHOLE else f"{self.label}: {stage}"
        only_bound = gap is None and 0 < abs(bound) < np.inf
        told = {"stage": f"{named}, at least {bound:,.0f}" if only_bound else named, "gap": gap}
        log.info("%s, %.0f s, %s%s", self.label, self.seconds, stage, figures, extra=told)
