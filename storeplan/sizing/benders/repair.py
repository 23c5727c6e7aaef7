"""From the optimum of a relaxation to a plan whose schedule is physical.

The linear schedule may fail the audit in two ways. Its blocks of time may not join, which one solve
over the full horizon mends. Or a store may charge and discharge at once to burn a surplus. Then
each store is given one mode at those steps (`charge_modes.py`), and the sizes are found again.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from storeplan.dispatch.audit import audit
from storeplan.dispatch.foresight import foresee
from storeplan.lp.solution import Limits
from storeplan.model.case import Case
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Schedule
from storeplan.model.solution.schedule_costs import operating_costs
from storeplan.sizing.benders.charge_modes import both_ways, directions
from storeplan.sizing.benders.decomposition import Decomposition, RelaxedPlan
from storeplan.sizing.incumbent import Incumbent, cheapest
from storeplan.sizing.progress import Progress

MOST_ROUNDS = 4
"""Each round fixes the modes at more steps, and seldom gains after the second."""
MOST_UNPAID = 1e-6
"""Blocks may miss each other's levels by less than the audit sees. If the relaxation paid more than
this share of the cost for that, they do not join."""
RESIZING_GAP_SHARE = 0.25
"""Fixing the modes uses up part of the gap, so the sizes are found again to this share of it."""


def repaired(
    case: Case,
    decomposition: Decomposition,
    relaxed: RelaxedPlan | None,
    limits: Limits,
    progress: Progress,
) -> Incumbent | None:
    """`case` carries the investment costs at which `relaxed` was found."""
    options, commitments, best = decomposition.options, decomposition.commitments, None
    modes = np.zeros((len(case.names), case.steps, len(case.stores)))
    for _ in range(MOST_ROUNDS):
        if relaxed is None:
            break
        schedules, sizes = decomposition.schedules(relaxed.point), relaxed.sizes
        burning = any(both_ways(schedule).any() for schedule in schedules)
        if not burning and (joined := _joined(case, relaxed, schedules, len(options.spans))):
            return cheapest(best, joined)
        # With no gap to prove, no binaries are added: a store just loses its lesser flow.
        no_gap = Limits(np.inf)
        if physical := foresee(
            case, sizes, commitments, no_gap, options.solver, options.threads, modes
        ):
            found = Incumbent.of(case, sizes, physical, relaxed.prices)
            best = cheapest(best, found)
            if limits.proves(found.cost, relaxed.objective) or not limits.seconds_left:
                break
        if not burning:
            break
        modes = np.where(modes, modes, [directions(case, sizes, each) for each in schedules])
        opened, size_limits = ~decomposition.closed, decomposition.size_limits
        decomposition = Decomposition(case, options, size_limits, opened, commitments, modes)
        decomposition.hold(relaxed.point)
        finer, report = (
            replace(limits, gap=RESIZING_GAP_SHARE * limits.gap),
            progress.showing("one way"),
        )
        relaxed = decomposition.size(case.system, finer, report, sizes, screen=False)
    return best


def _joined(
    case: Case, relaxed: RelaxedPlan, schedules: Sequence[Schedule], blocks: int
) -> Incumbent | None:
    """The relaxation's own schedules as a plan, if they are one."""
    if not joins_up(case, relaxed.sizes, schedules):
        return None
    plan = Incumbent.of(case, relaxed.sizes, schedules, relaxed.prices)
    return None if blocks > 1 and leaves_unpaid(plan.cost, relaxed.objective) else plan


def leaves_unpaid(cost: float, relaxed_cost: float) -> bool:
    return relaxed_cost - cost > MOST_UNPAID * abs(cost)


def joins_up(case: Case, sizes: Sizes, schedules: Sequence[Schedule]) -> bool:
    return not any(
        audit(case.scenario(k), sizes, each)
        or operating_costs(case.scenario(k), sizes, each)["storage_debt"]
        for k, each in enumerate(schedules)
    )
