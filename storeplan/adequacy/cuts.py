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
from storeplan.adequacy.capacities import ExpandableCapacities, TargetCut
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

FIRST_STEP = 0.02
"""The first rise of the sizes costs this share of the capacities' `usual_cost`."""
GROWTH = 4.0
"""Each further rise is this many times the last."""
PRECISION = 0.03
"""The rise that meets the target is found to this share of itself."""
SLOPE_STEP = 0.02
"""Slopes are measured over this share of that rise, on the same draws."""
NEAR = 0.05
"""Rows only approach the target from outside, so they overshoot within this share of the way."""
OVERSHOOT = 0.002
"""Each row that overshoots does so by this share more than the last."""
FULL_SLOPES = 6
"""Up to this many sizes get all the samples for their slopes. More sizes share them."""
LEAST_EFFORT = 0.1
"""Each slope gets at least this share of the samples."""
TRIM_STEP = 0.01
"""A size is trimmed in steps of this share of what was added to it."""
PATIENCE = 25
"""After this many rounds of one top-up, every row overshoots."""
MOST_CUTS = 100
"""A top-up gives up after this many rounds."""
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
        self.capacities = ExpandableCapacities(requirement.case, free, hours, study.solver)
        self.criteria, self._label = requirement.criteria(), requirement.label
        self.cuts: list[TargetCut] = []
        self._readings: dict[tuple, Reading] = {}
        self.free, self._rise = self.capacities.of(free), FIRST_STEP * self.capacities.usual_cost

    def missed(self, point: np.ndarray) -> list[Criterion]:
        """On the tuning draws."""
        return [each for each in self.criteria if self._read(each, point).excess > 0]

    def top_up(self, start: np.ndarray) -> np.ndarray:
        """Sizes that may be built and meet the aim, for little more than the cost of `start`."""
        point, overshoots = start, 0
        for count in range(MOST_CUTS):
            if not (missed := self.missed(point)):
                return point
            stage = f"target: simulating what each size adds, for row {len(self.cuts) + 1}"
            log.info(stage, extra={"stage": stage})
            for criterion in missed:
                slope, outside, inside = self._tangent(criterion, point)
                left, behind = slope @ (inside - point), slope @ (point - self.free)
                least = slope @ outside
                if left < NEAR * behind or least <= slope @ point or count >= PATIENCE:
                    overshoots += 1
                    least = slope @ inside + overshoots * OVERSHOOT * max(behind, left)
                self.cuts.append(TargetCut(slope, min(least, slope @ self.capacities.most)))
            if (found := self.capacities.cheapest(start, self.cuts)) is None:
                break
            point = found
        raise self._unreached(missed[0], point, "with the last sizes that were tried")

    def trimmed(self, point: np.ndarray) -> np.ndarray:
        """Sizes that meet the aim, with each lowered in turn as far as they still do.

        The rows buy what lessens unserved energy, even in hours that are lost all the same.
        """
        point, added = point.copy(), np.maximum(point - self.free, 0.0)
        added[~self.capacities.can_be_trimmed(point)] = 0.0
        for i in np.argsort(-self.capacities.price * added, kind="stable")[
            : np.count_nonzero(added)
        ]:
            along = added[i] * (np.arange(len(point)) == i)
            if self.missed(point - TRIM_STEP * along):
                continue
            spare, too_much = TRIM_STEP if self.missed(point - along) else 1.0, 1.0
            while too_much - spare > TRIM_STEP:
                share = (spare + too_much) / 2
                missed = self.missed(point - share * along)
                spare, too_much = (spare, share) if missed else (share, too_much)
            point -= spare * along
        return point

    def check(self, point: np.ndarray) -> UnreachedTarget | None:
        """What is wrong on the assessment's draws, if anything. The aim is then tighter."""
        failed = [each for each in self.criteria if not each.passes(*self.capacities.split(point))]
        return self._unreached(failed[0], point, "on fresh draws") if failed else None

    def _unreached(self, criterion: Criterion, point: np.ndarray, when: str) -> UnreachedTarget:
        where = f" in {self._label}" if self._label else ""
        found = criterion.missed(*self.capacities.split(point))
        return UnreachedTarget(
            f"adequacy.target: no plan was found that meets it{where}: {when}, {found}. {MORE}"
        )

    def _read(self, criterion: Criterion, point: np.ndarray, effort: float = 1.0) -> Reading:
        key = criterion, criterion.failed_checks, point.tobytes(), effort
        if key not in self._readings:
            self._readings[key] = criterion.read(*self.capacities.split(point), effort)
        return self._readings[key]

    def _tangent(
        self, criterion: Criterion, start: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The slopes where the aim is just met, and the sizes on either side of that."""
        most, direction = np.maximum(self.capacities.most, start), self.capacities.direction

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
        lowered = np.maximum(at - steps, self.capacities.least)
        for effort in (min(max(FULL_SLOPES / len(at), LEAST_EFFORT), 1.0), 1.0):
            # Each size steps down, since a step up shows nothing where no more load is lost.
            base = self._read(criterion, at, effort).unserved_mwh
            lost = self._unserved(criterion, lowered, effort) - base
            lost[lost < ROUNDING * base] = 0.0
            if lost.any():
                fallen = at - lowered.diagonal()
                return lost / np.where(fallen > 0, fallen, np.inf), at, raised(high)
        # Only several sizes together make a difference here.
        return self.capacities.price * (raised(high) > start), at, raised(high)

    def _unserved(self, criterion: Criterion, points: np.ndarray, effort: float) -> np.ndarray:
        def one(point: np.ndarray) -> float:
            return self._read(criterion, point, effort).unserved_mwh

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
