"""How far sizing has come: one problem's bounds and best sizes, and its place among many."""

import logging
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from storeplan.lp.benders import CONTRADICTION
from storeplan.lp.solution import Limits, Report, relative_gap
from storeplan.model.sizes import Sizes
from storeplan.sizing.first_stage import FirstStage
from storeplan.sizing.incumbent import Costed

log = logging.getLogger(__name__)

SECONDS_BETWEEN_REPORTS = 5.0
WHOLE = "sizing"
"""The label of a problem that is its job's only one."""
RELAXATION = "relaxation"

Item = TypeVar("Item")


@dataclass(frozen=True)
class SizingUpdate:
    """Where a long solve stands. A figure that is not yet known is None."""

    stage: str
    seconds: float
    lower_bound: float | None
    objective: float | None
    """The cost of the best feasible plan."""
    estimate: float | None
    """Until there is such a plan, the cost of the solver's present point."""
    gap: float | None

    def __str__(self) -> str:
        figures = ("at least", self.lower_bound), ("plan", self.objective), ("about", self.estimate)
        return ", ".join([self.stage, *(f"{words} {x:,.0f}" for words, x in figures if x)])


Watcher = Callable[[SizingUpdate], object]
_watchers: list[Watcher | None] = []
"""One for each call of the Python API that is under way."""


@contextmanager
def watched(watcher: Watcher | None) -> Iterator[None]:
    """Long solves report to the watcher, and Ctrl-C ends one as its time limit would."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def in_turn(noun: str, items: Sequence[Item]) -> Iterator[Item]:
    """Each of `items`, announced as it begins, so that the terminal can tell the time left."""
    for done, item in enumerate(items):
        if len(items) > 1:
            stage = f"{noun} {done + 1} of {len(items)}"
            log.info(stage, extra={"stage": stage, "done": done / len(items), "counts": noun})
        yield item


class Progress:
    """The best cost, bound and sizes that one sizing problem has reached."""

    def __init__(self, label: str = WHOLE, within: "Progress | None" = None) -> None:
        """A problem that is only a step `within` another shows that one's figures."""
        self.label, self.began, self._within = label, time.monotonic(), within
        self.objective, self.bound = np.inf, -np.inf
        self.ceiling = np.inf
        """Up to this cost, bounds that are recorded hold for the study; see `SizeLimits.covers`."""
        self.history: list[tuple[float, float, float]] = []
        self.sizes: Mapping[int, Sizes] | None = None
        """By period: those of the best plan, or until there is one, of the solver's best point."""
        self.on_report: Callable[[], None] = lambda: None
        self.stop = threading.Event()
        self._due, self._estimate = SECONDS_BETWEEN_REPORTS, np.inf

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    def record(self, objective: float = np.inf, bound: float = -np.inf) -> None:
        """Note a feasible plan's cost, or a bound that holds for the whole problem."""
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

    def offer(self, plan: Costed) -> None:
        """Record a feasible plan's cost, and keep its sizes if it is the best."""
        if plan.cost <= self.objective:
            self.sizes = {period: own.sizes for period, own in plan.periods.items()}
        self.record(plan.cost)

    def settles(self, limits: Limits, cost: float) -> bool:
        """Whether more work within the present size limits would prove no more of this cost."""
        return limits.proves(cost, self.bound) or self.bound >= self.ceiling

    def following(
        self, name: str, stage: FirstStage, covered: float = np.inf, exact: bool = False
    ) -> Report:
        """The `Report` for a solve of this first stage, whose bounds hold up to `covered`.

        Its points are feasible plans if it is `exact`, and otherwise their costs are estimates.
        """
        # With fractional commitment, a point's cost is no guide to a plan's.
        misleads = name == RELAXATION and any(case.system.commits for case in stage.cases.values())

        def report(objective: float, bound: float, z: np.ndarray | None) -> None:
            if z is not None and (objective if exact else np.inf) <= self.objective:
                self.sizes, self._estimate = stage.sizes(z), np.inf if misleads else objective
            self.record(objective if exact else np.inf, min(bound, covered))
            self.show(name)

        return report

    def showing(self, stage: str) -> Report:
        """The `Report` for a solve whose figures prove nothing about the study."""
        return lambda objective, bound, z: self.show(stage)

    def show(self, stage: str) -> None:
        """Report an iteration of a solve, if the last report is old enough."""
        if self.seconds >= self._due:
            self.enter(stage)

    def enter(self, stage: str) -> None:
        """Report that a long step begins, with the figures that hold for the whole problem."""
        self._due, whole = self.seconds + SECONDS_BETWEEN_REPORTS, self._within or self
        objective, bound = whole.objective, min(whole.bound, whole.objective)
        estimate = whole._estimate if objective == np.inf else np.inf
        gap = relative_gap(objective, bound) if bound > -np.inf else np.inf
        figures = (float(x) if np.isfinite(x) else None for x in (bound, objective, estimate, gap))
        named = stage if self.label == WHOLE else f"{self.label}: {stage}"
        update = SizingUpdate(named, whole.seconds, *figures)
        told = {"stage": str(update), "gap": update.gap}
        share = "" if update.gap is None else f", gap {100 * update.gap:.3g}%"
        log.info("%.0f s, %s%s", self.seconds, update, share, extra=told)
        whole.on_report()
        for watcher in filter(None, _watchers):
            watcher(update)

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Under `watched`, the first Ctrl-C in a long solve that has any sizes sets `stop`."""

        def stop(*_: object) -> None:
            if self.stop.is_set() or not self.sizes or self.seconds < SECONDS_BETWEEN_REPORTS:
                raise KeyboardInterrupt
            self.stop.set()
            log.warning("Stopping with the best plan so far. Press Ctrl-C again to give it up.")

        usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if not (_watchers and usual and threading.current_thread() is threading.main_thread()):
            yield
            return
        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
