"""A plan by decomposition where no unit stops, so that the relaxation is nearly the problem."""

from dataclasses import replace

import numpy as np

from storeplan.lp.solution import Limits, Report
from storeplan.model.case import Case
from storeplan.model.costs import disposal_prices
from storeplan.model.operating_problem import slack_penalty
from storeplan.model.solution.schedule_costs import yearly_costs
from storeplan.sizing.benders.decomposition import Decomposition, RelaxedPlan
from storeplan.sizing.benders.repair import repaired
from storeplan.sizing.incumbent import Incumbent, cheapest
from storeplan.sizing.progress import RELAXATION, Progress

SECOND_PASS_GAP_SHARE = 0.25
"""Making a plan physical uses up part of the gap, so the second pass is solved to this share."""
TIME_SHARE = 0.8
"""The relaxation's share of the time. The rest is for making its optimum a plan."""
POLISHED_GAP, MOST_POLISHED = 1e-8, 6
"""Where the study sets no gap, this few sizes are settled this finely. A site's bill dwarfs what
its battery saves, so the usual gap leaves the sizes open by percents, and the last iterations are
the cheapest."""


def size_continuous(
    case: Case,
    relaxation: Decomposition,
    limits: Limits,
    progress: Progress,
    open_all: bool,
    polish: bool = False,
) -> Incumbent | None:
    """The bound goes to `progress`. With `open_all`, a gap left by screening opens every
    candidate."""
    report = reporter(relaxation, progress, _is_exact(case, relaxation))
    first_stage = relaxation.first_stage
    few = first_stage.is_open.sum() <= MOST_POLISHED
    aim = replace(limits.for_share(TIME_SHARE), gap=POLISHED_GAP if polish and few else limits.gap)
    relaxed = relaxation.size(case.system, aim, report)
    late, best = not aim.seconds_left, realised(case, relaxation, relaxed, limits, progress)
    if late:
        progress.stop.set()  # what is left of the time is too little for another pass
    cost = best.cost if best else np.inf
    if best:
        progress.offer(best)
    if relaxed and open_all and limits.seconds_left and not progress.settles(limits, cost):
        relaxation.open_all()
        finer = replace(limits, gap=SECOND_PASS_GAP_SHARE * limits.gap)
        enough = cost - (1 - SECOND_PASS_GAP_SHARE) * limits.gap * abs(cost) if best else np.inf
        again = relaxation.size(case.system, finer, report, relaxed.sizes, cutoff=enough)
        progress.record(bound=again.bound if again else -np.inf)
        if not progress.settles(limits, cost):
            best = cheapest(best, realised(case, relaxation, again, limits, progress))
    return best


def reporter(relaxation: Decomposition, progress: Progress, exact: bool = False) -> Report:
    """Records what an iteration proves for the study: a bound only once no candidate is closed."""

    follow = progress.following(RELAXATION, relaxation.stage, exact=exact)

    def report(objective: float, bound: float, z: np.ndarray | None) -> None:
        follow(objective, -np.inf if relaxation.closed.any() else bound, z)

    return report


def _is_exact(case: Case, relaxation: Decomposition) -> bool:
    """Whether every point of the relaxation is a real plan at the cost that it claims."""
    curved = any(unit.quadratic_cost for unit in case.system.generators)
    burns = disposal_prices(case).any() or slack_penalty(case) or case.system.connections
    burns = burns or any(line.directed for line in case.system.lines)
    fractional = relaxation.first_stage.integer.any()
    return len(relaxation.options.spans) == 1 and not (curved or burns or fractional)


def realised(
    case: Case,
    relaxation: Decomposition,
    relaxed: RelaxedPlan | None,
    limits: Limits,
    progress: Progress,
) -> Incumbent | None:
    """Without `detail`, the costs that were kept serve, and the plan has no schedules."""
    if relaxed is None:
        return None
    progress.record(bound=relaxed.bound)
    options, records = relaxation.options, relaxed.point.records
    if options.detail or len(options.spans) > 1 or any(each.both_ways for each in records):
        return repaired(case, relaxation, relaxed, limits, progress)
    costs = yearly_costs(case, relaxed.sizes, (each.costs for each in records))
    by_store = case.per_year * case.weights @ [each.by_store for each in records]
    return Incumbent(relaxed.sizes, costs, by_store)
