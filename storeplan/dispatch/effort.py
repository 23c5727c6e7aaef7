"""How hard each dispatch window is solved.

A relative gap is hardest to prove on windy days, which cost almost nothing and matter least. So
where units are committed and the study sets no gap, a window stops at an absolute gap that is tied
to a mean day's cost, or at a limit on nodes, which unlike a time limit repeats on any machine.
Statuses are integers only in the hours that are kept and as far as those bind.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Solution, Status
from storeplan.model.case import Case, attribute, steps_in
from storeplan.model.costs import column_prices
from storeplan.model.physics.timing import memory_steps
from storeplan.study.schema.methods import Dispatch

WINDOW_GAP = 0.01
"""A window's absolute gap, as a share of the usual cost of the hours kept. The loss is far smaller,
since most of a gap is the bound's."""
WINDOW_NODES = 5
SHORT_PERIOD_NODES = 1000
SLOW_FLEET_NODES = 100
"""The limit on nodes where minimum times span half a window. Such units leave few choices,
which branching settles best. Quick units leave so many that the root's heuristics do better."""
WIDE_GAPS, SECOND_TRY_NODES = 25, 2000
"""A window that our limit stops this many gaps from its bound may shed demand for nothing, so it
gets a longer search."""
FEW_WINDOWS = 8
"""A period of up to this many windows is solved to the study's gap, which takes little time."""


@dataclass(frozen=True)
class Effort:
    gap: float
    seconds: float
    least_cost: float = 1.0
    absolute_gap: float = 0.0
    nodes: int | None = None
    integer_steps: int | None = None
    """Statuses are integers in this many steps of a window, and relaxed after them."""
    thorough: bool = False
    """Gives hard windows a second try, for a schedule that is the result and not only a guess."""

    @classmethod
    def of(
        cls,
        case: Case,
        settings: Dispatch,
        thorough: bool = False,
        known: Case | None = None,
        hourly: bool = False,
    ) -> "Effort":
        """The usual cost of a step is taken from the part that is `known`, by default all.

        A window that is planned again `hourly` is one of many, however short the period.
        """
        units, kept = case.system.generators, steps_in(settings.execution_hours, case.step_hours)
        least_cost = min(kept / case.steps, 1) / case.per_year  # one unit of money a year
        effort = cls(
            settings.target_gap, settings.time_limit_seconds, least_cost, thorough=thorough
        )
        if settings.gap is not None:
            return effort
        if not case.system.commits:
            # A flat price below zero leaves countless equal ways to charge and discharge by turns.
            return replace(effort, nodes=SHORT_PERIOD_NODES) if known else effort
        if case.steps <= FEW_WINDOWS * kept and not hourly:
            return replace(effort, nodes=SHORT_PERIOD_NODES)
        gap = WINDOW_GAP * kept * _usual_step_cost(known or case)
        memory = memory_steps(units, case.step_hours)
        nodes = SLOW_FLEET_NODES if 2 * memory >= kept else WINDOW_NODES
        return replace(effort, absolute_gap=gap, nodes=nodes, integer_steps=kept + memory)

    def limits(self) -> Limits:
        limits = Limits.starting_now(self.gap, self.seconds)
        return replace(
            limits, absolute_gap=self.absolute_gap, nodes=self.nodes, least_cost=self.least_cost
        )

    def spend(
        self,
        solve: Callable[[Limits, Sequence[np.ndarray]], Solution],
        guesses: Sequence[np.ndarray],
    ) -> Solution:
        """Solve a window, and again if our own limit left it no schedule or a doubtful one."""
        solution = solve(self.limits(), guesses)
        stopped = solution.status is Status.HEURISTIC
        if solution.status is Status.NO_POINT and self.nodes:
            solution = solve(replace(self.limits(), nodes=None, gap=1.0), ())
            stopped = solution.found and solution.status is not Status.TIME_LIMIT
        wide = WIDE_GAPS * self.absolute_gap
        if self.thorough and stopped and 0 < wide < solution.objective - solution.bound:
            longer = replace(self.limits(), absolute_gap=wide, nodes=SECOND_TRY_NODES)
            return min(solve(longer, [solution.x]), solution, key=lambda each: each.objective)
        return solution

    def relax_tail(self, problem: Problem) -> Problem:
        if self.integer_steps is None:
            return problem
        integer, tail = problem.integer.copy(), problem.columns["on"][self.integer_steps :]
        integer[tail[tail >= 0]] = False
        return replace(problem, integer=integer)


def _usual_step_cost(case: Case) -> float:
    """A step's cost of half the mean demand, from the cheapest committed unit at full output."""
    units = case.system.generators
    price = {
        name: each.mean(axis=(0, 1)) * case.step_hours for name, each in column_prices(case).items()
    }
    capacity = np.maximum(attribute(units, "capacity_mw"), 1e-9)
    per_mw = np.abs(price["output"] + price["curve"] + price["on"] / capacity)
    cheapest = per_mw[[unit.committable for unit in units]].min()
    return float(cheapest * case.usual_mw / 2)
