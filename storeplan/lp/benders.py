"""Multi-cut Benders decomposition, stabilised by a trust region.

It solves the two-stage problem of `two_stage.py` (Benders 1962; Van Slyke and Wets 1969; one cut
for each subproblem as in Birge and Louveaux 1988). Each iteration:

1. solves the master (`master.py`), whose optimum is a lower bound;
2. stops if the incumbent, the cheapest feasible point so far, is within the gap of that bound;
3. solves the master again inside the trust region, which gives the next point;
4. solves the subproblems there (`cuts.py`), which gives the point's true cost and new cuts.

If the first stage has integers, an outer loop chooses them with the master as a MILP, and the loop
above then settles the continuous decisions for that choice. Every cut holds for every choice.
"""

from dataclasses import dataclass, replace

import numpy as np

from storeplan.errors import UnboundedError
from storeplan.lp.cuts import Cut, Point
from storeplan.lp.master import CONFIRMATION, Master, without_rounding
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Report, Solution, Status, silent
from storeplan.lp.trust_region import FEW_SIZES, FIRST_RADIUS, GENTLE_FALL, TrustRegion

ROUGH_GAP = 0.02
"""To this gap the relaxation is solved before integers are first chosen."""
MOST_REPEATS = 3
"""A master that gives the same point this often in a row has reached its numerical precision."""
STALL_ITERATIONS, LEAST_PROGRESS = 120, 0.05
"""The gap must shrink by this share within this many iterations, or the search has stalled."""
LEAST_PROMISE = 0.1
"""A step must promise this share of the gap. A smaller promise says little, so the region
widens."""
GRACE_ITERATIONS = 20
"""Iterations that are granted past the deadline, in the hope of a first feasible point."""
CONTRADICTION = 1e-5
"""A bound this share above a feasible cost is a numerical failure, and is not believed."""
RUNAWAY = 1e7
"""A decision this many times its usual size, with the cost still falling, grows without limit."""


@dataclass(frozen=True, eq=False)
class BendersResult:
    """The optimum lies between `bound` and `objective`, which is infinite without an incumbent."""

    incumbent: Point | None
    objective: float
    bound: float
    cut_weights: tuple[tuple[Cut, float], ...] = ()
    """As `Master.cut_weights` gives them."""


class Benders:
    """The cuts depend on no first-stage cost or bound, so they serve many calls of `minimise`."""

    def __init__(self, master: Master) -> None:
        self.master, self.second = master, master.second

    def minimise(
        self,
        first_stage: Problem,
        start: np.ndarray,
        limits: Limits,
        report: Report = silent,
        radius: float = FIRST_RADIUS,
        cutoff: float = np.inf,
    ) -> BendersResult:
        """Stop at the gap, at the deadline, or once nothing can be cheaper than `cutoff`."""
        if not first_stage.has_open_integers:
            return self._continuous(first_stage.relaxed(), start, limits, report, radius, cutoff)
        if not self.second.points or self.master.relaxation(first_stage).status is Status.UNBOUNDED:
            # Without cuts the first choice would be blind, and bad choices are slow to operate.
            rough = replace(limits, gap=max(limits.gap, ROUGH_GAP))
            self._continuous(
                first_stage.relaxed(),
                start,
                rough,
                lambda _, bound, z: report(np.inf, bound, z),
                radius,
                cutoff,
            )
        return self._mixed_integer(first_stage, start, limits, report, cutoff)

    def _mixed_integer(
        self, first_stage: Problem, start: np.ndarray, limits: Limits, report: Report, cutoff: float
    ) -> BendersResult:
        """The outer loop: the master MILP chooses the integers, and `_continuous` does the rest."""
        best, tried = BendersResult(None, np.inf, -np.inf), set[bytes]()
        # Half of the gap is for each choice's own solve, and a tenth for the master's.
        inner = replace(limits, gap=limits.gap / 2, absolute_gap=limits.absolute_gap / 2)

        def choice_of(chosen: Solution) -> bytes:
            return np.round(chosen.x[first_stage.integer]).astype(int).tobytes()

        def show(cost: float, _bound: float, z: np.ndarray | None) -> None:
            """A choice's own bound says nothing of the other choices."""
            report(min(cost, best.objective), -np.inf, z if cost < best.objective else None)

        def ends(chosen: Solution) -> bool:
            """Whether the master has no new choice that could beat the incumbent."""
            return (
                not chosen.found
                or limits.proves(ceiling, chosen.bound)
                or choice_of(chosen) in tried
            )

        while True:
            ceiling = min(best.objective, cutoff)
            out_of_time = (
                best.incumbent or len(tried) > GRACE_ITERATIONS
            ) and not limits.seconds_left
            if ends(chosen := self.master.milp(first_stage, limits.gap / 10)) or out_of_time:
                # The search ends only if a second solve agrees, and claims the lesser bound.
                again = self.master.milp(first_stage, limits.gap / 10, CONFIRMATION)
                bound = min(_proven(chosen), _proven(again))
                if ends(chosen := again) or out_of_time:
                    if bound > best.objective + CONTRADICTION * abs(best.objective):
                        bound = self.master.relaxation(first_stage).bound
                    report(best.objective, min(bound, best.objective), None)
                    return replace(best, bound=min(bound, best.objective))
            tried.add(choice_of(chosen))
            near = best.incumbent.z if best.incumbent else start
            fixed = first_stage.with_integers_at(chosen.x)
            found = self._continuous(fixed, near, inner, show, FIRST_RADIUS, ceiling)
            best = min(best, found, key=lambda result: result.objective)

    def _continuous(
        self,
        first_stage: Problem,
        start: np.ndarray,
        limits: Limits,
        report: Report,
        radius: float,
        cutoff: float,
    ) -> BendersResult:
        """The four steps of the module's docstring, for a first stage without open integers."""

        def cost(point: Point | None) -> float:
            return (
                np.inf
                if point is None
                else float(first_stage.cost @ point.z) + point.operating_cost(self.master.risk)
            )

        # Points of earlier calls need no new solve: only their first-stage cost has changed.
        known = [p for p in self.second.points if p.feasible and first_stage.allows(p.z)]
        # The centre of the region may use slack. The incumbent never does.
        incumbent = centre = min(known, key=cost, default=None)
        fall = GENTLE_FALL if first_stage.is_open.sum() <= FEW_SIZES else np.inf
        region, history = TrustRegion(self.master.usual, radius, fall), _History()
        while True:
            # 1. The lower bound.
            relaxation = self.master.relaxation(first_stage)
            if relaxation.status is Status.INFEASIBLE:
                return BendersResult(incumbent, cost(incumbent), -np.inf if incumbent else np.inf)
            if relaxation.bound > cost(incumbent) + CONTRADICTION * (
                abs(cost(incumbent)) + self.master.money
            ):
                return BendersResult(incumbent, cost(incumbent), -np.inf)
            bound = min(relaxation.bound, cost(incumbent))
            report(cost(incumbent), bound, incumbent.z if incumbent else None)
            history.gaps.append(cost(incumbent) - bound)

            # 2. The stopping rule.
            proven = limits.proves(min(cost(incumbent), cutoff), bound)
            may_stop = incumbent or len(history.gaps) > GRACE_ITERATIONS
            if proven or history.stalled or (may_stop and not limits.seconds_left):
                weights = self.master.cut_weights(relaxation)
                return BendersResult(incumbent, cost(incumbent), bound, weights)

            # 3. The next point.
            if centre is None:
                step = self._nearest(first_stage, start)
            else:
                worthwhile = min(limits.gap * abs(cost(centre)), cost(centre) - relaxation.bound)
                step = self._step(
                    first_stage, region, centre.z, cost(centre) - LEAST_PROMISE * worthwhile
                )
            step = step if step.found else relaxation
            if not step.found:
                return BendersResult(incumbent, cost(incumbent), bound)
            z = without_rounding(first_stage, step.x)
            far = (np.abs(z) > RUNAWAY * self.master.usual) & first_stage.is_open
            if bound == -np.inf and far.any():
                raise UnboundedError
            history.note(z, self.second.points)

            # 4. Its true cost and its cuts. These move the region, and perhaps the incumbent.
            point = self.second.evaluate(z)
            if centre is not None:
                promised = max(cost(centre) - step.objective, 1e-300)
                region.adjust(centre.z, z, (cost(centre) - cost(point)) / promised)
            if point.feasible and cost(point) < cost(incumbent):
                incumbent = point
            tolerance = limits.gap * abs(cost(point)) + 1e-12 * self.master.money
            looks_optimal = cost(point) <= relaxation.bound + tolerance or history.repeats
            if point.with_slack and cost(point) < np.inf and looks_optimal:
                self.second.exclude(point)  # the penalty was too low to keep the master away
                centre, start = incumbent, z
            elif cost(point) < cost(centre):
                centre = point

    def _step(
        self, first_stage: Problem, region: TrustRegion, centre: np.ndarray, below: float
    ) -> Solution:
        """The master's optimum in the region, widened until that promises a cost under `below`."""
        while True:
            step = self.master.within(first_stage, *region.box(centre))
            if step.objective < below or not region.widen():
                return step

    def _nearest(self, first_stage: Problem, start: np.ndarray) -> Solution:
        """A point that the master allows, in the smallest region around `start` that holds one."""
        start = np.clip(start, first_stage.lower, first_stage.upper)
        return self._step(first_stage, TrustRegion(self.master.usual, 0.0), start, np.inf)


def _proven(master: Solution) -> float:
    """Its bound, which for an infeasible master is infinite."""
    return np.inf if master.status is Status.INFEASIBLE else master.bound


class _History:
    """Tells when more iterations will not help."""

    def __init__(self) -> None:
        self.gaps: list[float] = []
        self.repeats = 0

    def note(self, z: np.ndarray, earlier: list[Point]) -> None:
        same = bool(earlier) and np.allclose(z, earlier[-1].z, rtol=1e-10, atol=1e-10)
        self.repeats = self.repeats + 1 if same else 0

    @property
    def stalled(self) -> bool:
        if self.repeats >= MOST_REPEATS:
            return True
        gaps = self.gaps
        return (
            len(gaps) > STALL_ITERATIONS
            and gaps[-1] >= (1 - LEAST_PROGRESS) * gaps[-STALL_ITERATIONS]
        )
