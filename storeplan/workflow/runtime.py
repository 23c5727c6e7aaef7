"""The time and the memory that a job which solves asks of a cluster.

Both follow from the estimate that `storeplan check` prints, with room to spare, and grow with each
retry. A solve's time limit is never cut to fit.
"""

import math
from dataclasses import dataclass

from storeplan.methods.registry import method_of
from storeplan.model.sizes import has_integers
from storeplan.sizing.estimate import estimate_sizing
from storeplan.study.schema.study import Study

TIME_FACTOR, MEMORY_FACTOR = 4, 1.5
"""The room that is left for an estimate's error, and for a slower node."""
BUILDING_FACTOR = 1.25
"""A solve's time limit does not cover building its model."""
STARTING_MINUTES, STARTING_MB = 10, 1000
"""For loading the libraries, reading the inputs and writing the results."""
DAY_MINUTES = 24 * 60
"""Many partitions refuse a longer job."""


@dataclass(frozen=True)
class Work:
    """What a job does, in sizings and dispatches of its whole study."""

    sizings: float = 0
    dispatches: float = 0
    seconds: float = 0
    """A time for which it runs besides, whatever the study's size."""


@dataclass(frozen=True)
class Request:
    study: Study
    work: Work
    steps: int
    scenarios: int
    attempt: int
    """From 1."""

    def megabytes(self) -> int:
        estimate = estimate_sizing(self.study, self.steps, self.scenarios)
        most = max(estimate.bytes if self.work.sizings else 0, estimate.dispatch_bytes)
        return int(STARTING_MB + round(MEMORY_FACTOR * most / 1e6, -2)) * 2 ** (self.attempt - 1)

    def minutes(self, waits: bool = False) -> int:
        """A sizing gets its whole time limit where no estimate can be trusted.

        That is so with integers, on a retry, and if it `waits` for workers. A retry may be for want
        of memory, so only the third try passes a day unless the time limit does.
        """
        study, work = self.study, self.work
        estimate = estimate_sizing(study, self.steps, self.scenarios)
        seconds = work.sizings * estimate.seconds + work.dispatches * estimate.dispatch_seconds
        expected = (STARTING_MINUTES + TIME_FACTOR * seconds / 60) * 4 ** (self.attempt - 1)
        limit = work.seconds
        if work.sizings and (waits or self.attempt > 1 or has_integers(study.system)):
            limit = max(limit, method_of(study).as_joint().time_limit_seconds)
        capped = expected if self.attempt > 2 else min(expected, DAY_MINUTES)
        return math.ceil(max(capped, STARTING_MINUTES + BUILDING_FACTOR * limit / 60))
