"""Iterated local search for the plan without storage, on the aggregated period.

A descent alternates two steps: choose each step's combination of units at fixed sizes
(`shortest_path.py`), then size again at those combinations (`clusters.py`). A move (`moves.py`)
then starts another descent, until many in a row have failed. All of it takes seconds where the full
horizon takes minutes.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from storeplan.lp.parallel import in_parallel
from storeplan.lp.solution import Limits
from storeplan.model.case import Case
from storeplan.model.shortcuts.coverage import REVIEWED
from storeplan.model.sizes import Sizes, switched_lines
from storeplan.model.solution.schedule import Commitment
from storeplan.sizing.commitment.clusters import ClusterSolver, StepClusters
from storeplan.sizing.commitment.moves import perturbed
from storeplan.study.schema.methods import Solver

log = logging.getLogger(__name__)

COVERED = REVIEWED
LEAST_GAIN = 2e-4
"""A step of a descent, or a move, counts if it saves this share."""
MOVES_AT_ONCE = 2
"""Fixed, so that the result does not depend on the cores."""
PATIENCE = 3
"""The rounds of moves that may fail in a row, unless there are fewer decisions."""
MOST_ROUNDS = 14
STEADY_TRIES = 3
"""Combinations that are sized as if they ran throughout. The best of them is one more start."""
HOPELESS = 3.0
"""A descent is given up if it lies this many of its last gains above the best."""


@dataclass(frozen=True, eq=False)
class Proposal:
    sizes: Sizes
    commitments: list[Commitment]
    cost: float
    """On the aggregated period, so only an estimate."""


def applies(case: Case) -> bool:
    """Whether its steps are independent enough once they are committed, and its units few
    enough."""
    from storeplan.sizing.commitment.shortest_path import fits  # numba is slow to import

    system = case.system
    for_period = any(unit.commitment == "period" for unit in system.generators)
    billed = any(connection.is_billed for connection in system.connections)
    linked = case.stores or for_period or billed or system.co2 or system.renewable_share
    return COVERED.covers(system) and not (linked or switched_lines(system).any()) and fits(case)


def propose(
    case: Case,
    starts: Sequence[Sizes],
    limits: Limits,
    solver: Solver,
    threads: int,
    thorough: bool,
) -> Proposal | None:
    """Unless it is `thorough`, there are descents from the starts but no moves."""
    from storeplan.sizing.commitment.shortest_path import CombinationPaths

    paths = CombinationPaths(case)
    clusters = StepClusters(case, paths.combinations)
    workers = [ClusterSolver(clusters, solver) for _ in range(MOVES_AT_ONCE)]

    def descend(sizes: Sizes, worker: ClusterSolver, to_beat: float) -> Proposal | None:
        found = None
        while found is None or limits.seconds_left:
            costs = worker.costs(sizes)
            chosen, commitments, switching = zip(
                *(paths.best(costs[at]) for at in clusters.of_step), strict=True
            )
            if (sized := worker.resize(np.array(chosen))) is None:
                break
            sizes, cost = sized[0], sized[1] + case.per_year * float(case.weights @ switching)
            gain = found.cost - cost if found else np.inf
            found = Proposal(sizes, list(commitments), cost) if gain > 0 else found
            if gain < LEAST_GAIN * abs(cost) or cost - to_beat > HOPELESS * gain:
                break
        return found

    def best_of(tries: Sequence[Sizes], best: Proposal | None) -> Proposal | None:
        to_beat, jobs = best.cost if best else np.inf, list(zip(tries, workers, strict=False))
        found = in_parallel(lambda job: descend(*job, to_beat), jobs, threads)
        return min(filter(None, [best, *found]), key=lambda each: each.cost, default=None)

    best = None
    for i in range(0, len(starts), MOVES_AT_ONCE):
        best = best_of(starts[i : i + MOVES_AT_ONCE], best)
    decisions = case.system.expansions
    decisions += sum(farm.expansion_cost is not None for farm in case.system.renewables)
    if decisions and limits.seconds_left:
        best = best_of(_steady_start(case, clusters, workers[0], starts[0]), best)
    rng, failures = np.random.default_rng(0), 0
    for _ in range(MOST_ROUNDS * thorough):
        if best is None or failures >= min(PATIENCE, decisions) or not limits.seconds_left:
            break
        tries = [moved for _ in workers if (moved := perturbed(case, best.sizes, rng))]
        before, best = best, best_of(tries, best) or best
        failures = 0 if best.cost < before.cost - LEAST_GAIN * abs(before.cost) else failures + 1
        log.debug("aggregated search: %.7g", best.cost)
    if best is None or clusters.count == clusters.of_step.size:
        return best
    # A step near a unit's limit may need another combination than its cluster, so the real steps
    # have the last word, among the combinations that come near to being the best anywhere.
    worker, sizes = workers[0], best.sizes
    costs = worker.costs(sizes)[clusters.of_step]
    used = np.unique([paths.best(each)[0] for each in costs])
    priced = np.union1d(used, costs.argmin(axis=2)) if thorough else used
    costs[:] = np.inf
    exact = in_parallel(
        lambda combination: worker.exact_costs(sizes, combination), priced.tolist(), threads
    )
    costs[:, :, priced] = np.stack(exact, axis=2)
    return replace(best, commitments=[paths.best(each)[1] for each in costs])


def _steady_start(
    case: Case, clusters: StepClusters, worker: ClusterSolver, sizes: Sizes
) -> list[Sizes]:
    """The sizes for one combination that runs throughout, of the cheapest with ample lines.

    A descent seldom swaps one unit for another, since that needs other lines at the same time.
    """
    grows = np.array([line.expansion_cost is not None for line in case.system.lines], dtype=bool)
    sizes = replace(sizes, line_mw=sizes.line_mw + grows * case.demand.sum(axis=2).max())
    weights = np.bincount(clusters.of_step.ravel(), clusters.yearly.ravel())
    costs = weights @ np.minimum(worker.costs(sizes), 1e30)
    tried = np.argsort(costs, kind="stable")[:STEADY_TRIES]
    sized = filter(None, (worker.resize(np.full(clusters.of_step.shape, p)) for p in tried))
    return [found for found, _ in sorted(sized, key=lambda each: each[1])[:1]]
