"""A lower bound that keeps the subproblems' integers: Lagrangian decomposition.

Each subproblem k gets a copy of the first-stage decisions, and pays a price p_k for it:

    L(p) = Σ_k min (p_k · z + weight_k Q_k(z))  +  min (c - Σ_k p_k) · z

Each minimum is over the first stage's own rows, and Q_k keeps its integers. L(p) is a lower bound
for any prices, and stays one if a minimum is replaced by the dual bound of a MILP that was stopped
(Carøe and Schultz 1999). The prices are improved by the boxstep method (Marsten, Hogan and
Blankenship 1975): the next ones are the duals of the best mix of the solutions found so far, within
a box around the best prices.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from storeplan.lp.backend import Backend
from storeplan.lp.options import SolverChoice
from storeplan.lp.parallel import in_parallel
from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits
from storeplan.lp.two_stage import Subproblem, extensive_form

FIRST_RADIUS, SMALLEST_RADIUS = 0.2, 1e-3
"""Of the box, as a share of each price's own scale."""
TIME_SHARE = 0.95
"""Of the time that is left, for one round at most. Better prices are of no use while the
subproblems are not solved, so there is a second round only if the first ends early."""
GRACE_SECONDS = 30
"""The first round may run this much over. Without its bound, all the time would be lost."""
LONGER = 1.25
"""A solve that was stopped begins afresh, so it is repeated only with this many times as long."""
MOST_ROUNDS = 200
"""Only a safeguard for a search without a deadline."""
WIDENING = 1.5
"""The box grows by this factor after a round that raised the bound, and is halved otherwise."""


@dataclass(frozen=True, eq=False)
class SubproblemSolution:
    """A solution of one subproblem: its copy of the decisions, and its weighted operating cost."""

    subproblem: int
    z: np.ndarray
    cost: float


def lagrangian_bounds(
    first_stage: Problem,
    subproblems: list[Subproblem],
    prices: np.ndarray,
    price_scale: np.ndarray,
    limits: Limits,
    solver: SolverChoice,
    threads: int,
) -> Iterator[float]:
    """The best bound after each round. `prices` are the first, by subproblem and decision.

    The gap of the limits is that of each subproblem. The decisions must be bounded wherever a price
    can fall below zero.
    """
    touched = np.array([np.abs(each.link).sum(axis=0) > 0 for each in subproblems])
    best, centre, radius, columns = -np.inf, prices, FIRST_RADIUS, list[SubproblemSolution]()
    for _ in range(MOST_ROUNDS):
        solves = _Round(first_stage, subproblems, prices, solver, threads)
        solves.branch(limits)
        solves.relax_poor(Limits(deadline=limits.deadline + GRACE_SECONDS * (best == -np.inf)))
        rest = replace(first_stage, cost=first_stage.cost - prices.sum(axis=0))
        bound = solves.bounds.sum() + Backend(solver, strict=True).solve(rest, Limits(0.0)).bound
        if bound > best:
            best, centre, radius = bound, prices, radius * (WIDENING if columns else 1.0)
        else:
            radius /= 2
        columns += [solves.found[k] for k in sorted(solves.found)]
        yield float(best)
        if not limits.seconds_left or radius < SMALLEST_RADIUS:
            return
        reach = radius * (np.abs(centre) + price_scale)
        mixed = _best_mix(first_stage, columns, touched, centre - reach, centre + reach, solver)
        if mixed is None or limits.proves(mixed[1], best):
            return
        prices = mixed[0]


class _Round:
    """The subproblems at one set of prices, with the best bound on each."""

    def __init__(
        self,
        first_stage: Problem,
        subproblems: list[Subproblem],
        prices: np.ndarray,
        solver: SolverChoice,
        threads: int,
    ) -> None:
        self._first_stage, self._subproblems, self._prices = first_stage, subproblems, prices
        self._solver, self._threads = solver, threads
        self._work = np.array([len(each.problem.cost) for each in subproblems])
        self._seconds = np.zeros(len(subproblems))
        """What each has been given so far."""
        self.bounds = np.full(len(subproblems), -np.inf)
        self.found: dict[int, SubproblemSolution] = {}

    def branch(self, limits: Limits) -> None:
        """Share out the time. Those that it stops then get what is left, if that is more."""
        waiting = list(range(len(self._subproblems)))[::-1]  # the last block of time is the longest
        while waiting:
            queues = [waiting[i:] for i in range(len(waiting))]
            ended = in_parallel(partial(self._solve_first, limits), queues, self._threads)
            waiting = [k for k, done in zip(waiting, ended, strict=True) if not done]
            if waiting and self._share(limits, waiting) < LONGER * self._seconds[waiting[0]]:
                return

    def relax_poor(self, limits: Limits) -> None:
        """A solve that stopped before its root has a very poor bound, which spoils the sum."""

        def linear_bound(k: int) -> float:
            if not limits.seconds_left:
                return -np.inf
            return PersistentSolver(self._solver).solve(self._priced(k).relaxed(), limits).bound

        usual = self.bounds[list(self.found)].min(initial=np.inf)
        poor = np.flatnonzero(self.bounds < usual).tolist()
        linear = in_parallel(linear_bound, poor, self._threads)
        self.bounds[poor] = np.maximum(self.bounds[poor], linear)

    def _share(self, limits: Limits, queue: list[int]) -> float:
        """The seconds for the first of these."""
        share = min(self._threads * self._work[queue[0]] / self._work[queue].sum(), 1.0)
        return TIME_SHARE * share * limits.seconds_left

    def _solve_first(self, limits: Limits, queue: list[int]) -> bool:
        """Says whether more time would be of no use to it."""
        k = queue[0]
        self._seconds[k] = self._share(limits, queue)
        own = Limits.starting_now(limits.gap, self._seconds[k])
        solution = PersistentSolver(self._solver).solve(self._priced(k), own)
        self.bounds[k] = max(self.bounds[k], solution.bound)
        if solution.found:
            z = solution.x[: len(self._first_stage.cost)]
            self.found[k] = SubproblemSolution(k, z, solution.objective - self._prices[k] @ z)
        return bool(own.seconds_left) or not self._seconds[k]

    def _priced(self, k: int) -> Problem:
        copy = replace(self._first_stage.relaxed(), cost=self._prices[k])
        return extensive_form(copy, [self._subproblems[k]])[0]


def _best_mix(
    first_stage: Problem,
    columns: list[SubproblemSolution],
    touched: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    solver: SolverChoice,
) -> tuple[np.ndarray, float] | None:
    """The next prices, and the most that their bound can be.

    minimise  c · z + Σ cost × μ + high · s⁺ - low · s⁻
    subject to  z - Σ μ × (its copy) + s⁺ - s⁻ = 0  and  Σ μ = 1,  for each subproblem

    The duals of the first rows lie between low and high, and are the prices.
    """
    owner, decision = np.nonzero(touched)
    count, ties = len(touched), len(owner)
    of = np.array([column.subproblem for column in columns], dtype=int)
    copies = np.array([column.z[decision] * (owner == column.subproblem) for column in columns]).T
    own_z = sp.csr_array(
        (np.ones(ties), (np.arange(ties), decision)), shape=(ties, touched.shape[1])
    )
    sums = sp.csr_array((np.ones(len(of)), (of, np.arange(len(of)))), shape=(count, len(of)))
    unit, added = sp.eye_array(ties), len(of) + 2 * ties
    grid = [
        [own_z, -sp.csr_array(copies.reshape(ties, len(of))), unit, -unit],
        [None, sums, None, None],
        [first_stage.matrix, None, None, None],
    ]
    sides = np.append(np.zeros(ties), np.ones(count))
    cost = np.concatenate(
        [first_stage.cost, [c.cost for c in columns], high[touched], -low[touched]]
    )
    money = max(np.abs(cost).max() / 1e6, 1e-9)
    problem = Problem(
        sp.csr_array(sp.block_array(grid)),
        np.append(sides, first_stage.row_lower),
        np.append(sides, first_stage.row_upper),
        np.append(first_stage.lower, np.zeros(added)),
        np.append(first_stage.upper, np.full(added, np.inf)),
        cost / money,
        np.zeros(len(cost), dtype=bool),
    )
    solution = Backend(solver).solve(problem, Limits())
    if solution.duals is None:
        return None
    prices = np.zeros(touched.shape)
    prices[touched] = money * solution.duals[:ties]
    return prices, money * solution.objective
