"""Which route suits a sizing problem, and why."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from storeplan.model import thresholds
from storeplan.model.case import Case
from storeplan.model.sizes import has_integers, open_sizes
from storeplan.model.timing import is_committed
from storeplan.sizing.many_sizes import has_many_sites, has_many_sizes, is_huge
from storeplan.sizing.subproblems import spans_of, usual_block_hours
from storeplan.study.schema.methods import Sized, Solver

LIMITED_NODES = 2000
"""What branch and bound gets under commitment, unless the study asks to `branch`."""


class Way(StrEnum):
    """How a plan is looked for. `Plan.route` lists those that were taken."""

    DIRECT = "direct"
    DECOMPOSED = "decomposed"
    INTERIOR = "interior"


@dataclass(frozen=True)
class Route:
    way: Way
    reason: str
    branches: bool
    """Whether a gap that is left goes to the extensive form."""
    nodes: int | None
    block_hours: float | None
    """The study's own, if it gives any."""
    gap: float
    exhaustive: bool
    """Whether the study asks to `branch`, however long that takes."""
    seeded: bool = False
    at_once: bool = False

    def spans(self, case: Case) -> list[slice]:
        """The blocks of time into which Benders cuts each scenario."""
        # Blocks would leave demand charges out of a risk's tail.
        billed = case.risk and any(each.is_billed for each in case.system.connections)
        if billed or self.seeded or self.at_once:
            return spans_of(case, None)
        return spans_of(case, self.block_hours or usual_block_hours(case, self.gap))

    def __str__(self) -> str:
        return f"{self.way}, since {self.reason}"


def choose_route(cases: Sequence[Case], settings: Sized, solver: Solver) -> Route:
    """For one period, or for all the periods of a pathway together."""
    limits, hours = thresholds.IN_FORCE, getattr(settings, "block_hours", None)
    columns = sum(case.columns for case in cases)
    steps = sum(case.steps * len(case.names) for case in cases)
    # Commitment can seldom be proven to the usual gap, so limits on work end such a search.
    limited = any(map(is_committed, cases)) and not settings.branch
    long = limited and steps > limits.branching_steps
    sizes = sum(open_sizes(case.system) for case in cases)
    linear = not any(has_integers(case.system) for case in cases)
    alone = len(cases) == 1 and not hours
    seeded = alone and has_many_sizes(cases[0], solver)
    at_once = alone and not seeded and has_many_sites(cases[0], solver)
    endless = long or at_once or (seeded and is_huge(cases[0]))

    if settings.route != "auto":
        way, reason = Way(settings.route), "invest.route says so"
    elif hours:
        way, reason = Way.DECOMPOSED, "invest.block_hours is given"
    elif long:
        way, reason = Way.DECOMPOSED, f"units start and stop over {steps:,} steps"
    elif columns <= limits.small_columns:
        way, reason = Way.DIRECT, f"it has only about {columns:,} columns"
    elif linear and solver.name == "highs" and sizes > limits.few_sizes and len(cases) == 1:
        way, reason = Way.INTERIOR, f"it is linear, with {sizes:,} sizes over {steps:,} steps"
    else:
        way, reason = Way.DECOMPOSED, f"it has about {columns:,} columns"
    branches = not endless if settings.branch is None else settings.branch
    nodes = LIMITED_NODES if limited else None
    return Route(
        way,
        reason,
        branches,
        nodes,
        hours,
        settings.target_gap,
        bool(settings.branch),
        seeded,
        at_once,
    )
