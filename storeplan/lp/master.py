"""The master problem of Benders decomposition, with one cost column θ for each subproblem:

minimise  c · z + Σ θ_k
subject to  the first stage's own rows and bounds
            θ_k ≥ weight_k (constant + slope · z)       for each optimality cut
            0 ≥ constant + slope · z                    for each feasibility cut
            θ_k ≥ weight_k floor_k

With a `TailRisk`, its mix of the θ_k takes the place of their sum.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from storeplan.lp.backend import Backend
from storeplan.lp.cuts import Cut, SecondStage
from storeplan.lp.options import SolverChoice
from storeplan.lp.problem import Problem
from storeplan.lp.risk import TailRisk
from storeplan.lp.solution import Limits, Solution, Status

LARGEST_ENTRY = 1e3
"""A steeper cut, as where demand goes unserved, is divided down to this."""
NEGLIGIBLE_ENTRY = 1e-9
"""HiGHS drops smaller ones itself."""
MILP, CONFIRMATION = "MILP", "confirmation"
"""The second is the same solve again, cold and at the solver's usual tolerances. Among steep cuts a
MILP solver can prune the optimum, and only a second opinion shows it."""


class Master:
    """Solved for any first stage that has the rows of `first_stage`, whatever its bounds and costs.

    Solutions come back in money, and hold only z.
    """

    def __init__(
        self,
        first_stage: Problem,
        second: SecondStage,
        usual: np.ndarray,
        money: float,
        solver: SolverChoice,
        risk: TailRisk | None = None,
    ) -> None:
        """The solver sees each decision in units of its `usual` size, and costs in units of a small
        amount of `money`. So its tolerances mean the same for a house as for a country."""
        self.second, self.usual, self.money, self._solver = second, usual, money, solver
        self.scale = np.where(first_stage.integer, 1.0, usual)
        self._width, self._own_rows = len(first_stage.cost), first_stage.matrix.shape[0]
        matrix = sp.csr_array(first_stage.matrix * self.scale)
        # Each row is divided by its least entry, which in a row that switches a size is the size's.
        least = np.ones(self._own_rows)
        filled = np.diff(matrix.indptr) > 0
        least[filled] = np.minimum.reduceat(np.abs(matrix.data), matrix.indptr[:-1][filled])
        scaled = replace(
            first_stage,
            matrix=sp.csr_array(matrix / least[:, None]),
            row_lower=first_stage.row_lower / least,
            row_upper=first_stage.row_upper / least,
        )
        self._rows, self._cuts_added = scaled.with_columns(len(second.subproblems)), 0
        self.risk = risk
        """Its weight may be changed between solves."""
        if risk:
            thetas = sp.eye_array(len(second.subproblems), len(self._rows.cost), k=self._width)
            self._rows = risk.added_to(self._rows, sp.csr_array(thetas))
            self._own_rows = self._rows.matrix.shape[0]
        self._divisors: list[float] = []
        self._floors = [
            each.weight * each.floor / money if each.weight else 0.0 for each in second.subproblems
        ]
        # Each use keeps a warm start of its own.
        self._backends: dict[str, Backend] = {}

    def relaxation(self, first_stage: Problem) -> Solution:
        """Its objective is a lower bound."""
        return self._solve("relaxation", first_stage.relaxed(), Limits())

    def milp(self, first_stage: Problem, gap: float, use: str = MILP) -> Solution:
        """With the first stage's integers. Its dual bound is a lower bound."""
        return self._solve(use, first_stage, Limits(gap))

    def within(self, first_stage: Problem, lower: np.ndarray, upper: np.ndarray) -> Solution:
        """The relaxation's optimum inside a box."""
        box = first_stage.relaxed().copy()
        box.lower, box.upper = (np.clip(end, box.lower, box.upper) for end in (lower, upper))
        return self._solve("box", box, Limits())

    def cut_weights(self, relaxation: Solution) -> tuple[tuple[Cut, float], ...]:
        """The cuts that prove the bound, each with its weight in its subproblem's duals."""
        if relaxation.duals is None:
            return ()
        duals, weights = relaxation.duals[self._own_rows :] / self._divisors, []
        for i in np.flatnonzero(duals > 1e-12):
            cut = self.second.cuts[i]
            weight = self.second.subproblems[cut.subproblem].weight
            unit = self.money / weight if cut.feasibility and weight else 1.0
            weights.append((cut, float(duals[i]) * unit))
        return tuple(weights)

    def problem(self, first_stage: Problem, use: str = "relaxation") -> Problem:
        """With every cut so far, in the units of the scales."""
        self._add_new_cuts()
        least, costs = self._least_costs(use), np.ones(len(self._floors))
        if self.risk:
            costs = np.append((1 - self.risk.weight) * costs, self.risk.costs)
            least = np.append(least, self._rows.lower[self._width + len(least) :])
        count = len(costs)
        return replace(
            self._rows,
            lower=np.append(first_stage.lower / self.scale, least),
            upper=np.append(first_stage.upper / self.scale, np.full(count, np.inf)),
            cost=np.append(first_stage.cost * self.scale / self.money, costs),
            integer=np.append(first_stage.integer, np.zeros(count, dtype=bool)),
        )

    def solve(
        self, use: str, problem: Problem, limits: Limits, unit: float, warm: bool
    ) -> Solution:
        """For a `problem` of this master, or one made from it, whose costs are in this unit."""
        last = self._backends.get(use) if warm else None
        solution = last.solve(problem, limits) if last else None
        # A warm start among nearly parallel cuts can fail falsely, so a failure is confirmed cold.
        if solution is None or solution.status is Status.INFEASIBLE:
            self._backends[use] = Backend(self._solver, strict=use == MILP)
            solution = self._backends[use].solve(problem, limits)
        z = solution.x[: self._width] * self.scale if solution.found else solution.x
        return replace(
            solution, objective=unit * solution.objective, bound=unit * solution.bound, x=z
        )

    def _solve(self, use: str, first_stage: Problem, limits: Limits) -> Solution:
        problem = self.problem(first_stage, use)
        return self.solve(use, problem, limits, self.money, warm=use != CONFIRMATION)

    def _least_costs(self, use: str) -> np.ndarray:
        """A box only proposes a point, so there a θ that nothing yet holds up may rest at 0."""
        floors = np.array(self._floors)
        unheld = np.isinf(floors) & (use == "box")
        unheld[[cut.subproblem for cut in self.second.cuts if not cut.feasibility]] = False
        return np.where(unheld, 0.0, floors)

    def _add_new_cuts(self) -> None:
        subproblems, new = self.second.subproblems, self.second.cuts[self._cuts_added :]
        if not new:
            return
        rows, lower = np.zeros((len(new), len(self._rows.cost))), np.zeros(len(new))
        for i, cut in enumerate(new):
            unit = 1.0 if cut.feasibility else subproblems[cut.subproblem].weight / self.money
            rows[i, : self._width], lower[i] = -unit * cut.slope * self.scale, unit * cut.constant
            rows[i, self._width + cut.subproblem] = not cut.feasibility
        divisors = np.maximum(np.abs(rows).max(axis=1) / LARGEST_ENTRY, 1.0)
        rows, lower = rows / divisors[:, None], lower / divisors
        self._divisors += divisors.tolist()
        rows[np.abs(rows) < NEGLIGIBLE_ENTRY] = 0.0
        self._rows = self._rows.with_rows(sp.csr_array(rows), lower)
        self._cuts_added += len(new)


def without_rounding(first_stage: Problem, z: np.ndarray) -> np.ndarray:
    """A master's solution, moved back inside the bounds and the rows that limit a single column."""
    z = np.clip(z, first_stage.lower, first_stage.upper)
    positive = sp.csr_array(first_stage.matrix.maximum(0))
    positive.eliminate_zeros()
    rows = np.flatnonzero(np.diff(positive.indptr) == 1)
    columns, factors = positive.indices[positive.indptr[rows]], positive.data[positive.indptr[rows]]
    for _ in range(2):  # a column that is lowered may itself be the limit of another
        excess = np.maximum(first_stage.matrix @ z - first_stage.row_upper, 0)[rows]
        lowered = np.maximum(z[columns] - excess / factors, first_stage.lower[columns])
        np.minimum.at(z, columns, lowered)
    return z
