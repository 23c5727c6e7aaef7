"""Finding every end that a study asks for, by the ways that its sizing would take.

An end that one way leaves open goes to the next: from the interior-point method to decomposition,
and from there to the extensive form. An end is not searched if others have already settled it.
"""

import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from enum import StrEnum
from functools import cache
from typing import Protocol

import numpy as np
import pandas as pd

from storeplan.lp.solution import Limits
from storeplan.methods.registry import method_of
from storeplan.model.case import Case
from storeplan.model.sizes import Sizes, has_integers
from storeplan.model.solution.plan import Plan
from storeplan.ranges.decomposed import DecomposedEnds
from storeplan.ranges.direct import DirectEnds
from storeplan.ranges.quantities import LEAST, MOST, TECHNOLOGY, End, Quantity, quantities
from storeplan.ranges.region import Region
from storeplan.sizing.choice import Route, Way, choose_route
from storeplan.sizing.progress import Progress, in_turn
from storeplan.study.schema.study import Study

log = logging.getLogger(__name__)

END_SHARE = 0.5
"""Of the time that is left, the most that one end may take while others wait."""


class RangeStatus(StrEnum):
    PROVEN = "proven"
    """At each end, a plan comes within the tolerance of the bound."""
    UNLIMITED = "unlimited"
    """The same for the least. The size is free, and there is no most."""
    TIME_LIMIT = "time_limit"
    UNPROVEN = "unproven"
    """The search ended by itself, with a bound that no plan was found to come near."""


class Ends(Protocol):
    fineness: float
    """The share of the tolerance to which this way finds an end at little more cost."""

    def search(self, end: End, limits: Limits) -> None:
        """Add what it finds to the region."""


def find_ranges(study: Study, case: Case, plan: Plan, threads: int = 1) -> pd.DataFrame:
    """The rows of `ranges.csv`, for the plan that the study's method made of the case."""
    asked = study.near_optimal
    assert asked is not None and plan.objective is not None
    limits, progress = Limits.starting_now(0.0, asked.time_limit_seconds), Progress()
    route = choose_route([case], method_of(study).as_joint(), study.solver)
    region = Region(case, plan.sizes, plan.objective, asked, study.solver)
    wanted, finished = quantities(study.system, asked), set[End]()
    ends = _in_order(wanted, plan.sizes, Sizes.today(case.system))
    log.info("ranges: %d ends, at a cost of up to %.0f.", len(ends), region.limit)
    with ExitStack() as stack:
        ways = _ways(route, region, threads, progress, stack)
        for end in in_turn("end", ends):
            own = limits.for_share(1.0 if end is ends[-1] else END_SHARE)
            for way in ways:
                is_open = own.seconds_left and not region.is_settled(end, 0.0)
                if is_open and not region.is_settled(end, way().fineness):
                    way().search(end, own)
                if region.is_settled(end):
                    break
            if own.seconds_left:
                finished.add(end)
    return pd.DataFrame(_row(each, region, finished) for each in wanted)


def _in_order(wanted: Sequence[Quantity], plan: Sizes, today: Sizes) -> list[End]:
    """The technologies, then what the plan builds, then the rest."""

    def rank(each: Quantity) -> tuple[bool, bool]:
        return each.kind != TECHNOLOGY, each.at(plan) <= each.at(today)

    return [End(each, sign) for each in sorted(wanted, key=rank) for sign in (LEAST, MOST)]


def _ways(
    route: Route, region: Region, threads: int, progress: Progress, stack: ExitStack
) -> list[Callable[[], Ends]]:
    """Each is set up when an end first needs it."""

    def interior() -> Ends:
        from storeplan.ranges.interior import InteriorEnds  # loads numba, which is slow

        return InteriorEnds(region, threads, progress, stack)

    ways: list[Callable[[], Ends]] = []
    if route.way is Way.INTERIOR and not has_integers(region.case.system):
        ways.append(interior)
    if route.way is not Way.DIRECT:
        ways.append(lambda: DecomposedEnds(region, route.spans(region.case), threads, progress))
    if route.way is Way.DIRECT or route.branches:
        ways.append(lambda: DirectEnds(region))
    return [*map(cache, ways)]


def _row(quantity: Quantity, region: Region, finished: set[End]) -> dict[str, object]:
    ends = least, most = End(quantity, LEAST), End(quantity, MOST)
    status = RangeStatus.UNLIMITED if most in region.unlimited else RangeStatus.PROVEN
    if left := {end for end in ends if not region.is_settled(end)}:
        status = RangeStatus.UNPROVEN if left <= finished else RangeStatus.TIME_LIMIT
    largest = 0.0 - region.bound(most)
    return {
        "name": quantity.name,
        "size": quantity.members[0].size,
        "least": region.bound(least) + 0.0,
        "most": largest if largest < np.inf else np.nan,
        "planned": quantity.at(region.plans[0]),
        "least_reached": region.reached(least),
        "most_reached": 0.0 - region.reached(most),
        "status": str(status),
        "kind": quantity.kind,
        "technology": quantity.members[0].technology,
    }
