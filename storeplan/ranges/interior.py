"""Ends by the interior-point method. All set out from one point, central among the plans."""

from contextlib import ExitStack

from storeplan.lp.interior.ends import NearOptimalSet
from storeplan.lp.interior.places import Unsuited
from storeplan.lp.solution import Limits
from storeplan.ranges.quantities import End
from storeplan.ranges.region import Region
from storeplan.sizing.interior_route import operated
from storeplan.sizing.progress import Progress

MOST_OPERATIONS = 3
"""Of points that are near enough to an end, before that end is left to another way."""


class InteriorEnds:
    fineness = 1.0

    def __init__(self, region: Region, threads: int, progress: Progress, stack: ExitStack) -> None:
        """Its threads last until the `stack` closes."""
        self._region, self._threads, self._progress = region, threads, progress
        stage = region.stage
        self._subproblems = stage.subproblems()
        stages = stage.problem, self._subproblems, stage.risk
        self._set = stack.enter_context(NearOptimalSet(stages, region.limit, region.room, threads))

    def search(self, end: End, limits: Limits) -> None:
        region, tries, known = self._region, 0, self._region.bound(end)
        try:
            for value, bound in self._set.towards(end.direction(region.stage.problem), limits):
                self._progress.show("ranges")
                known, reached = max(known, bound), region.reached(end)
                if reached - known <= region.allowed(end):
                    break
                if value - known <= region.allowed(end, value):
                    tries += 1
                    if self._operate() or tries == MOST_OPERATIONS:
                        break
            else:
                if self._set.is_feasible:  # it stopped short, but may still have gone far
                    self._operate()
        except Unsuited:
            pass  # the next way takes the end
        region.prove(end, known)

    def _operate(self) -> bool:
        """Whether the present point has given a plan."""
        region, near = self._region, self._set.point()
        about = self._subproblems, near.z, near, region.solver, self._threads
        schedules = operated(region.stage, *about)
        plan = region.stage.priced(near.z, schedules) if schedules else None
        if not (plan and region.allows(plan.cost)):
            return False
        region.plans.append(plan.sizes)
        return True
