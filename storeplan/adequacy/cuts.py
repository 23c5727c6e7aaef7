"""Linear rows that stand for a target: the supporting hyperplane method (Veinott 1967).

From sizes x that miss the target, every size is raised until the target is met, at y. There, g is
the unserved energy that a little more of each size avoids. The row

    g · sizes ≥ g · y

cuts x off. If unserved energy is convex in the sizes, it cuts off no plan that is as good as y. The
stores' rule, hours and chances need not be convex, so the rows prove nothing.
"""

import logging
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from storeplan.adequacy.assessment import ROUNDING
from storeplan.adequacy.levers import Levers, TargetCut
from storeplan.adequacy.requirement import (
    Criterion,
    NothingToBuild,
    Reading,
    Requirement,
    UnreachedTarget,
)
from storeplan.lp.parallel import in_parallel
from storeplan.model.sizes import Sizes

log = logging.getLogger(__name__)

FIRST_STEP, GROWTH = 0.02, 4.0
"""The first rise that is tried, as a share of `Levers.usual_cost`, and the factor to the next."""
PRECISION = 0.03
"""Of the rise that meets the target, as a share of it."""
SLOPE_STEP = 0.02
"""Of that rise: the step over which slopes are measured, on the same draws."""
NEAR, OVERSHOOT = 0.05, 0.002
"""Rows only approach the target from outside. So once less than the first share of the way is left,
each overshoots it by the second share more than the last."""
FULL_SLOPES, LEAST_EFFORT = 6, 0.1
"""With more sizes than the first, their slopes share the samples, down to the second share each."""
TRIM_STEP = 0.01
"""Of what was added to a size: how finely it is trimmed."""
PATIENCE, MOST_CUTS = 25, 100
"""In one top-up, rows overshoot after the first count in any case, and end at the second."""
MORE = (
    "Allow more to be built (max_power_mw, max_energy_mwh, max_capacity_mw, max_storage_sites), "
    "add a candidate at the bus that loses load, or loosen the target. A unit without module_mw "
    "and a single store each fail as a whole, however large they are."
)


class CutSearch:
    """The rows of one requirement. `free` are the sizes of the plan without it."""

    def __init__(self, requirement: Requirement, free: Sizes, threads: int = 1) -> None:
        study, self._threads = requirement.study, threads
        hours = (study.target.ride_through_hours if study.target else None) or 0.0
        self.levers = Levers(requirement.case, free, hours, study.solver)
        self.criteria, self._label = requirement.criteria(), requirement.label
        self.cuts: list[TargetCut] = []
        self._readings: dict[tuple, Reading] = {}
        self._free, self._rise = self.levers.of(free), FIRST_STEP * self.levers.usual_cost

    def missed(self, levers: np.ndarray) -> list[Criterion]:
        """On the tuning draws."""
        return [each for each in self.criteria if self._read(each, levers).excess > 0]

    def top_up(self, start: np.ndarray) -> np.ndarray:
        """Sizes that may be built and meet the aim, for little more than the cost of `start`."""
        levers, overshoots = start, 0
        for count in range(MOST_CUTS):
            if not (missed := self.missed(levers)):
                return levers
            stage = f"target: simulating what each size adds, for row {len(self.cuts) + 1}"
            log.info(stage, extra={"stage": stage})
            for criterion in missed:
                slope, outside, inside = self._tangent(criterion, levers)
                left, behind = slope @ (inside - levers), slope @ (levers - self._free)
                least = slope @ outside
                if left < NEAR * behind or least <= slope @ levers or count >= PATIENCE:
                    overshoots += 1
                    least = slope @ inside + overshoots * OVERSHOOT * max(behind, left)
                self.cuts.append(TargetCut(slope, min(least, slope @ self.levers.most)))
            if (found := self.levers.cheapest(start, self.cuts)) is None:
                break
            levers = found
        raise self._unreached(missed[0], levers, "with the last sizes that were tried")

    def trimmed(self, levers: np.ndarray) -> np.ndarray:
        """Sizes that meet the aim, with each lowered in turn as far as they still do.

        The rows buy what lessens unserved energy, even in hours that are lost all the same.
        """
        levers, added = levers.copy(), np.maximum(levers - self._free, 0.0)
        added[~self.levers.can_be_trimmed(levers)] = 0.0
        for i in np.argsort(-self.levers.price * added, kind="stable")[: np.count_nonzero(added)]:
            along = added[i] * (np.arange(len(levers)) == i)
            if self.missed(levers - TRIM_STEP * along):
                continue
            spare, too_much = TRIM_STEP if self.missed(levers - along) else 1.0, 1.0
            while too_much - spare > TRIM_STEP:
                share = (spare + too_much) / 2
                missed = self.missed(levers - share * along)
                spare, too_much = (spare, share) if missed else (share, too_much)
            levers -= spare * along
        return levers

    def check(self, levers: np.ndarray) -> UnreachedTarget | None:
        """What is wrong on the assessment's draws, if anything. The aim is then tighter."""
        failed = [each for each in self.criteria if not each.passes(*self.levers.split(levers))]
        return self._unreached(failed[0], levers, "on fresh draws") if failed else None

    def _unreached(self, criterion: Criterion, levers: np.ndarray, when: str) -> UnreachedTarget:
        where = f" in {self._label}" if self._label else ""
        found = criterion.missed(*self.levers.split(levers))
        return UnreachedTarget(
            f"adequacy.target: no plan was found that meets it{where}: {when}, {found}. {MORE}"
        )

    def _read(self, criterion: Criterion, levers: np.ndarray, effort: float = 1.0) -> Reading:
        key = criterion, criterion.failed_checks, levers.tobytes(), effort
        if key not in self._readings:
            self._readings[key] = criterion.read(*self.levers.split(levers), effort)
        return self._readings[key]

    def _tangent(
        self, criterion: Criterion, start: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The slopes where the aim is just met, and the sizes on either side of that."""
        most, direction = np.maximum(self.levers.most, start), self.levers.direction

        def raised(rise: float) -> np.ndarray:
            return np.minimum(start + rise * direction, most)

        def excess(rise: float) -> float:
            return self._read(criterion, raised(rise)).excess

        longest = float(((most - start) / direction).max(initial=0))
        if not (ends := _crossing(excess, self._rise, longest)):
            if not len(most):
                raise NothingToBuild(str(self._unreached(criterion, most, "with nothing to build")))
            raise self._unreached(criterion, most, "even with all that may be built")
        low, high = ends
        self._rise = high / 2

        at, steps = raised(low), np.diag(SLOPE_STEP * high * direction)
        lowered = np.maximum(at - steps, self.levers.least)
        for effort in (min(max(FULL_SLOPES / len(at), LEAST_EFFORT), 1.0), 1.0):
            # Each size steps down, since a step up shows nothing where no more load is lost.
            base = self._read(criterion, at, effort).unserved_mwh
            lost = self._unserved(criterion, lowered, effort) - base
            lost[lost < ROUNDING * base] = 0.0
            if lost.any():
                fallen = at - lowered.diagonal()
                return lost / np.where(fallen > 0, fallen, np.inf), at, raised(high)
        # Only several sizes together make a difference here.
        return self.levers.price * (raised(high) > start), at, raised(high)

    def _unserved(self, criterion: Criterion, points: np.ndarray, effort: float) -> np.ndarray:
        def one(levers: np.ndarray) -> float:
            return self._read(criterion, levers, effort).unserved_mwh

        return np.array(in_parallel(one, list(points), self._threads))


def _crossing(
    excess: Callable[[float], float], guess: float, longest: float
) -> tuple[float, float] | None:
    """A rise that misses the aim and one just above that meets it. A rise of 0 misses it."""
    low, high = 0.0, min(guess, longest)
    while excess(high) > 0:
        if high >= longest:
            return None
        low, high = high, min(GROWTH * high, longest)
    tried = {low: 1.0}

    def noted(rise: float) -> float:
        tried[rise] = excess(rise) or -ROUNDING  # an exact zero would end the search on a plateau
        return tried[rise]

    brentq(noted, low, high, xtol=ROUNDING * high, rtol=PRECISION)
    high = min(rise for rise, value in tried.items() if value < 0)
    return max(rise for rise in tried if rise < high), high
