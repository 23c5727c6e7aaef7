"""Which route suits a sizing problem, and why."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from storeplan.lp.memory import usable_bytes
from storeplan.lp.solution import Limits
from storeplan.model.case import Case
from storeplan.model.physics.meters import Meters
from storeplan.model.shortcuts import thresholds
from storeplan.model.sizes import has_integers, open_sizes
from storeplan.sizing.progress import Progress
from storeplan.sizing.subproblems import spans_of, usual_block_hours
from storeplan.sizing.workload import interior_workload
from storeplan.study.schema.methods import Sized, Solver

LIMITED_NODES = 2000
"""The nodes that branch and bound gets under commitment, unless the study asks to `branch`."""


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
    """The study's own length of a block, if it gives one."""
    gap: float
    exhaustive: bool
    """Whether the study asks to `branch`, however long that takes."""

    def spans(self, case: Case) -> list[slice]:
        """The blocks of time into which Benders cuts each scenario."""
        # Blocks would leave demand charges out of a risk's tail.
        billed = case.risk and any(each.is_billed for each in case.system.connections)
        if billed:
            return spans_of(case, None)
        return spans_of(case, self.block_hours or usual_block_hours(case, self.gap))

    def limits(self, seconds: float, progress: Progress) -> Limits:
        """For a solve that may take this long from the start of its `progress`."""
        work = Limits(self.gap, nodes=self.nodes, exhaustive=self.exhaustive)
        return replace(work, deadline=progress.began + seconds, stop=progress.stop)

    def __str__(self) -> str:
        return f"{self.way}, since {self.reason}"


def choose_route(cases: Sequence[Case], settings: Sized, solver: Solver) -> Route:
    """The route for one period, or for all the periods of a pathway together."""
    limits, hours = thresholds.IN_FORCE, getattr(settings, "block_hours", None)
    columns = sum(case.columns for case in cases)
    steps = sum(case.steps * len(case.names) for case in cases)
    # Commitment can seldom be proven to the usual gap, so limits on work end such a search.
    limited = any(case.system.commits for case in cases) and not settings.branch
    long = limited and steps > limits.branching_steps
    farms = (sum(f.expansion_cost is not None for f in c.system.renewables) for c in cases)
    sizes = max(open_sizes(case.system) + more for case, more in zip(cases, farms, strict=True))
    buses = max(len(case.system.buses) for case in cases)
    wide = sizes > limits.few_sizes or buses > limits.few_buses
    linear = all(Meters(case).is_convex and not has_integers(case.system) for case in cases)
    interior_bytes = interior_workload(cases).bytes

    if settings.route != "auto":
        way, reason = Way(settings.route), "invest.route says so"
    elif hours:
        way, reason = Way.DECOMPOSED, "invest.block_hours is given"
    elif long:
        way, reason = Way.DECOMPOSED, f"units start and stop over {steps:,} steps"
    elif columns <= limits.small_columns:
        way, reason = Way.DIRECT, f"it has only about {columns:,} columns"
    elif linear and solver.name == "highs" and wide and interior_bytes > usable_bytes():
        way = Way.DECOMPOSED
        reason = f"the interior-point method would need about {interior_bytes / 1e9:,.0f} GB"
    elif linear and solver.name == "highs" and wide:
        way, reason = Way.INTERIOR, f"it is linear, with {sizes:,} sizes at {buses:,} buses"
    else:
        way, reason = Way.DECOMPOSED, f"it has about {columns:,} columns"
    endless = long or (way is Way.INTERIOR and columns > limits.huge_columns)
    branches = not endless if settings.branch is None else settings.branch
    nodes = LIMITED_NODES if limited else None
    return Route(way, reason, branches, nodes, hours, settings.target_gap, bool(settings.branch))
