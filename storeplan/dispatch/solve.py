"""Solving an operating problem to a schedule that is physical and exactly priced.

The matrix leaves two things out, because most solutions do not need them, and they are added only
where one does: a binary that keeps a store from charging and discharging at once
(`model/physics/complementarity.py`), and further tangents to a quadratic cost
(`model/matrix/tangents.py`). Leaving them out is a relaxation, so every bound on the way is valid.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Solution, Status
from storeplan.lp.symmetry import SymmetrySolver
from storeplan.model.matrix.tangents import FuelCurves
from storeplan.model.physics.complementarity import ChargePairs
from storeplan.study.schema.methods import Solver

MOST_TANGENT_ROUNDS = 10
"""Each round of tangents divides their error by about ten."""
MOST_COMMITMENT_ROUNDS = 4
"""How often the integers are chosen again under finer tangents."""
MOST_CURVE_BINARIES = 50
"""The most binaries that keep lines from burning a surplus. Where more are needed, every step needs
branching of its own, and the relaxation's bound is kept."""
LOSS_PRICE_FACTOR, MOST_LOSS_PRICES = 4, 12
"""A price on losses grows by this factor, at most this often, until no line burns a surplus."""


class OperationSolver:
    """Solves one operating problem after another, warm. Duals are those with the integers fixed."""

    def __init__(self, solver: Solver, strict: bool = False) -> None:
        self._solver, self._strict = solver, strict
        self._milp, self._lp = SymmetrySolver(solver, strict), PersistentSolver(solver)
        self.bound_without_binaries = -np.inf
        """A lower bound of the last solve that does not rest on the `ChargePairs`' limits."""

    def solve(
        self,
        problem: Problem,
        pairs: ChargePairs,
        limits: Limits,
        guesses: Sequence[np.ndarray] = (),
        curves: FuelCurves | None = None,
    ) -> Solution:
        """The best physical solution. `guesses` hold values of the integer columns to try first."""
        self.bound_without_binaries = -np.inf
        if curves is None or not len(curves.curve):
            return self._one_way(problem, pairs, limits, guesses)
        # The other half of the gap is for the tangents.
        half = replace(limits, gap=limits.gap / 2, absolute_gap=limits.absolute_gap / 2)
        best, bound = Solution(Status.NO_POINT), -np.inf
        for _ in range(MOST_COMMITMENT_ROUNDS):
            found = self._one_way(problem, pairs, half, [best.x] if best.found else guesses)
            if not found.found:
                break
            problem, priced = self._refined(problem, pairs, curves, found, limits)
            best, bound = min(best, priced, key=_objective), max(bound, found.bound)
            if limits.proves(best.objective, bound) or found.status is not Status.OPTIMAL:
                break
        return _concluded(best, bound, found, limits)

    def settle(
        self, problem: Problem, pairs: ChargePairs, x: np.ndarray, one_way: np.ndarray
    ) -> Solution:
        """Fix the integers as in `x`, and forbid the lesser flow wherever a store charges and
        discharges at once."""
        linear = problem.with_integers_at(x)
        linear.upper[pairs.lesser(x, one_way)] = 0.0
        if (pairs.both_ways(x) & pairs.on_curve).any():
            self._hold_true_losses(linear, pairs)
        while True:
            solution = self._lp.solve(linear, Limits())
            if not solution.found or not (both := pairs.both_ways(solution.x)).any():
                return solution
            linear = linear.copy()
            linear.upper[pairs.lesser(solution.x, both)] = 0.0

    def _hold_true_losses(self, linear: Problem, pairs: ChargePairs) -> None:
        """Keep each line to the piece of its curve that it takes once losses have a price.

        The flows of a solution that burns a surplus may fit no true losses at all.
        """
        priced, curved = linear.copy(), pairs.on_curve
        price = np.abs(linear.cost[linear.is_open & (linear.cost != 0)]).min(initial=np.inf)
        for _ in range(MOST_LOSS_PRICES if price < np.inf else 0):
            price *= LOSS_PRICE_FACTOR
            priced = priced.copy()
            priced.cost[pairs.charge[curved]] = (linear.cost[pairs.charge] + price * pairs.loss)[
                curved
            ]
            if not (solution := self._lp.solve(priced, Limits())).found:
                return
            if not (pairs.both_ways(solution.x) & curved).any():
                linear.upper[pairs.lesser(solution.x, curved)] = 0.0
                return

    def _one_way(
        self, problem: Problem, pairs: ChargePairs, limits: Limits, guesses: Sequence[np.ndarray]
    ) -> Solution:
        width, integer = len(problem.cost), problem.has_open_integers
        best, marked = Solution(Status.NO_POINT), np.zeros(len(pairs.charge), dtype=bool)
        if integer:
            tried = [self.settle(problem, pairs, guess, marked) for guess in guesses]
            best = min([best, *tried], key=_objective)
            found = self._milp.solve(problem, limits, best.x if best.found else None)
        else:
            found = self._lp.solve(problem.relaxed(), limits)
        bound = found.bound
        self.bound_without_binaries = max(self.bound_without_binaries, bound)
        while found.found:
            bound, x = max(bound, found.bound), found.x[:width]
            both = pairs.both_ways(x)
            if found.objective < best.objective - 1e-9 * abs(found.objective):
                exact = not integer and not marked.any() and not both.any()
                settled = found if exact else self.settle(problem, pairs, x, marked)
                if not both.any() and not limits.proves(settled.objective, found.objective):
                    # A tie led the linear solve to other directions than those of x, which suit.
                    settled = self.settle(problem, pairs, x, np.ones_like(marked))
                best = min(best, settled, key=_objective)
            new = (both & ~marked).any()
            if limits.proves(best.objective, bound) or not new or not limits.seconds_left:
                break
            marked |= both
            hopeless = (marked & pairs.on_curve).sum() > MOST_CURVE_BINARIES
            if hopeless and best.found and not limits.exhaustive:
                break
            start = None
            if best.found:
                charging = best.x[pairs.charge[marked]] > best.x[pairs.discharge[marked]]
                start = np.append(best.x, charging)
            separated = pairs.separated(problem, marked)
            found = SymmetrySolver(self._solver, self._strict).solve(separated, limits, start)
        if found.found and not best.found and not new and limits.seconds_left:
            best = self._without_leak(problem, pairs, limits, found.x[:width])
        return _concluded(best, bound, found, limits)

    def _without_leak(
        self, problem: Problem, pairs: ChargePairs, limits: Limits, x: np.ndarray
    ) -> Solution:
        """Any physical solution, where `x` still goes both ways in spite of its binaries.

        Their tolerance lets flow past a very large limit, such as that of a line without one. So
        one of a pair's two flows is forbidden outright, the lesser first.
        """
        found, known = Solution(Status.NO_POINT), self.bound_without_binaries
        pair = np.flatnonzero(pairs.both_ways(x))[:1]
        for column in sorted((*pairs.charge[pair], *pairs.discharge[pair]), key=x.__getitem__):
            held = problem.copy()
            held.upper[column] = 0.0
            if (found := self._one_way(held, pairs, limits, ())).found:
                break
        self.bound_without_binaries = known
        return found

    def _refined(
        self,
        problem: Problem,
        pairs: ChargePairs,
        curves: FuelCurves,
        found: Solution,
        limits: Limits,
    ) -> tuple[Problem, Solution]:
        """The problem with more tangents, and the best solution at these integers, exactly
        priced."""
        best, nowhere = Solution(Status.NO_POINT), np.zeros(len(pairs.charge), dtype=bool)
        for _ in range(MOST_TANGENT_ROUNDS):
            error = curves.error(problem, found.x)
            exact = replace(found, objective=found.objective + error, x=curves.exact(found.x))
            best = min(best, exact, key=_objective)
            # Linear solves are cheap, so they go well beyond the gap.
            if error <= max(min(limits.gap, 1e-4) / 100, 1e-9) * abs(exact.objective):
                break
            problem = curves.tightened(problem, found.x)
            if not (found := self.settle(problem, pairs, found.x, nowhere)).found:
                break
        return problem, best


def _objective(solution: Solution) -> float:
    return solution.objective


def _concluded(best: Solution, bound: float, last: Solution, limits: Limits) -> Solution:
    """The best solution with the status that its bound proves. `last` tells why the search
    ended."""
    if not best.found:
        return Solution(Status.NO_POINT, bound=bound) if last.found else last
    stopped = not limits.seconds_left or last.status is Status.TIME_LIMIT
    status = Status.TIME_LIMIT if stopped else Status.HEURISTIC
    status = Status.OPTIMAL if limits.proves(best.objective, bound) else status
    return replace(best, status=status, bound=min(bound, best.objective))
