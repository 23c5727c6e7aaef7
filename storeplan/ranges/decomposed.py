"""Ends by Benders decomposition. A cut bounds the cost whatever is sought, so all ends share them.

The master, with its cost as a row, gives an end's bound. The cost is convex, so a mix of two points
costs at most their mix of costs: that of a point within the limit and one beyond it reaches
furthest. The next point is the master's end in a trust region around that mix.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from storeplan.lp.benders import LEAST_PROMISE, MOST_REPEATS, RUNAWAY, STALL_ITERATIONS
from storeplan.lp.master import CONFIRMATION, MILP, without_rounding
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Solution
from storeplan.lp.trust_region import WARM_RADIUS, TrustRegion
from storeplan.model.investment import write_sizes
from storeplan.ranges.quantities import End
from storeplan.ranges.region import COST_ROUNDING, Region
from storeplan.sizing.benders.relaxation import Relaxation
from storeplan.sizing.benders.repair import Repair
from storeplan.sizing.first_stage import OnePeriod
from storeplan.sizing.progress import Progress

ANCHOR_SHARE = 0.25
"""Of the slack: the gap to which the cheapest point is found, from which the mixes set out."""
MOST_OPERATIONS = 3
"""A mix that costs more than its relaxation is drawn back this often."""


class _Mix(NamedTuple):
    value: float
    z: np.ndarray


class DecomposedEnds:
    fineness = 0.25

    def __init__(
        self, region: Region, spans: list[slice], threads: int, progress: Progress
    ) -> None:
        self._region, self._progress = region, progress
        self._stage = stage = OnePeriod(region.case, region.size_limits, spans)
        self._relaxation = Relaxation(stage, region.solver, threads, detail=False)
        self._master, self._second = (
            self._relaxation.benders.master,
            self._relaxation.benders.second,
        )
        self._start = self._relaxation.first_point.copy()
        write_sizes(stage.problem, self._start, region.plans[0])

    def search(self, end: End, limits: Limits) -> None:
        region, first = self._region, self._stage.problem
        if not self._second.points:
            self._anchor(first.relaxed(), self._start, limits)
        if not first.has_open_integers:
            self._push(end, first, limits)
            return
        tried, gap = set[bytes](), self.fineness * region.allowed(end)
        while limits.seconds_left:
            # Among steep cuts a MILP solver can prune the optimum, so it is asked twice.
            fine = replace(limits, gap=0.0, absolute_gap=gap / 2)
            both = [self._extreme(use, end, first, fine)[0] for use in (MILP, CONFIRMATION)]
            region.prove(end, min(each.bound for each in both))
            chosen = min(both, key=lambda each: each.objective)
            if not chosen.found or region.is_settled(end, 2 * self.fineness):
                return
            if (choice := np.round(chosen.x[first.integer]).astype(int).tobytes()) in tried:
                return
            tried.add(choice)
            self._anchor(fixed := first.with_integers_at(chosen.x), chosen.x, limits)
            self._push(end, fixed, limits)

    def _anchor(self, first: Problem, start: np.ndarray, limits: Limits) -> None:
        """Find a point within the limit, or the cuts that show there to be none."""
        benders, region = self._relaxation.benders, self._region
        show, gap = self._progress.showing("ranges"), ANCHOR_SHARE * region.room
        while limits.seconds_left:
            rough = replace(limits, gap=0.0, absolute_gap=gap)
            found = benders.minimise(first, start, rough, show, WARM_RADIUS, region.limit + gap)
            stalled = not found.objective - found.bound <= 2 * gap
            if region.allows(found.objective) or found.bound > region.limit or stalled:
                return
            gap /= 10

    def _push(self, end: End, first: Problem, limits: Limits) -> None:
        """Move the end outwards, over a first stage without open integers."""
        region, direction = self._region, end.direction(first)
        trust, gaps, repeats = TrustRegion(self._master.usual), list[float](), 0
        while (mix := self._mix(first, direction, region.limit)) and limits.seconds_left:
            outer = self._extreme("bound of an end", end, first, Limits())[0]
            if first is self._stage.problem:
                region.prove(end, outer.bound)
            gaps.append(min(mix.value, region.reached(end)) - outer.bound)
            stalled = len(gaps) > STALL_ITERATIONS and gaps[-1] > gaps[-STALL_ITERATIONS] / 2
            if gaps[-1] <= self.fineness * region.allowed(end, mix.value) or stalled:
                break
            worthwhile = LEAST_PROMISE * min(gaps[-1], region.allowed(end, mix.value))
            step, price = self._step(end, first, trust, mix.z, mix.value - worthwhile)
            if (
                not step.found
                or (np.abs(step.x) > RUNAWAY * self._master.usual)[first.is_open].any()
            ):
                break
            z = without_rounding(first, step.x)
            repeats = (repeats + 1) * np.allclose(z, self._second.points[-1].z, 1e-10, 1e-10)
            if repeats >= MOST_REPEATS:
                break
            if (point := self._second.evaluate(z)).with_slack:
                self._second.exclude(point)
            over = first.cost @ z + point.operating_cost(self._stage.risk) - region.limit
            lost = price * max(over, 0.0) if over < np.inf else np.inf
            trust.adjust(mix.z, z, 1 - lost / max(mix.value - step.objective, 1e-300))
            self._progress.show("ranges")
        self._operate(end, first, limits)

    def _step(
        self, end: End, first: Problem, trust: TrustRegion, centre: np.ndarray, below: float
    ) -> tuple[Solution, float]:
        """The master's end in the region, widened until that promises a value under `below`."""
        while True:
            lower, upper = (np.clip(side, first.lower, first.upper) for side in trust.box(centre))
            found = self._extreme(
                "step to an end", end, replace(first, lower=lower, upper=upper), Limits()
            )
            if found[0].objective < below or not trust.widen():
                return found

    def _extreme(
        self, use: str, end: End, first: Problem, limits: Limits
    ) -> tuple[Solution, float]:
        """The master's end, and by how much it moves for each unit of money."""
        master, scale, money = self._master.problem(first), self._master.scale, self._master.money
        cost = np.zeros(len(master.cost))
        cost[: len(scale)] = end.direction(first) * scale
        unit = np.abs(cost).max()
        limited = replace(  # the row comes first, so that new cuts leave the warm start of use
            master,
            matrix=sp.csr_array(sp.vstack([sp.csr_array(master.cost[None]), master.matrix])),
            row_lower=np.append(-np.inf, master.row_lower),
            row_upper=np.append(self._region.limit / money, master.row_upper),
            cost=cost / unit,
        )
        limits = replace(limits, absolute_gap=limits.absolute_gap / unit)
        found = self._master.solve(use, limited, limits, unit, warm=use not in (MILP, CONFIRMATION))
        return found, 0.0 if found.duals is None else abs(found.duals[0]) * unit / money

    def _mix(self, first: Problem, direction: np.ndarray, limit: float) -> _Mix | None:
        """The furthest mix of two feasible points that costs at most this."""
        points = [point for point in self._second.points if point.feasible]
        z = np.reshape([point.z for point in points], (len(points), len(direction)))
        over = z @ first.cost + [p.operating_cost(self._stage.risk) for p in points] - limit
        values = z @ direction
        fits = (np.abs(z - first.lower) < 1e-6)[:, ~first.is_open].all(axis=1)
        within = fits & (over <= COST_ROUNDING * abs(limit) / 2)
        if not within.any():
            return None
        near = np.flatnonzero(within)
        far = np.flatnonzero(fits & (values <= values[near].min()))
        excess = np.where(within[far], 0.0, over[far])[:, None]
        share = excess / np.maximum(excess + np.maximum(-over[near], 0), 1e-300)
        mixed = (1 - share) * values[far, None] + share * values[near]
        j, i = np.unravel_index(mixed.argmin(), mixed.shape)
        return _Mix(float(mixed[j, i]), (1 - share[j, i]) * z[far[j]] + share[j, i] * z[near[i]])

    def _operate(self, end: End, first: Problem, limits: Limits) -> None:
        """Make a plan of the furthest mix. It has no time limit, or the work would be lost."""
        region, limit = self._region, self._region.limit
        repair = Repair(self._relaxation, self._stage, Limits(np.inf), self._progress)
        for _ in range(MOST_OPERATIONS):
            mix = self._mix(first, end.direction(first), limit)
            if mix is None or mix.value >= region.reached(end):
                return
            if (plan := repair.run(without_rounding(first, mix.z), limit, {}, limit)) is None:
                limit -= ANCHOR_SHARE * region.room
            elif region.allows(plan.cost):
                region.plans.append(plan.sizes)
                return
            else:
                limit -= 1.5 * (plan.cost - region.limit)
            if not limits.seconds_left:
                return
