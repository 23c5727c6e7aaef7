"""Starting and stopping quick units when the forecast turns out wrong.

Solving a window's commitment again in every step would take hours for a year. So one unit more or
less is tried in the present step, and the planned statuses after it are bent as little as the
minimum times allow. Each trial is one warm linear solve.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from storeplan.lp.problem import Problem
from storeplan.lp.solution import Solution
from storeplan.model.case import Case, attribute
from storeplan.model.physics.timing import Timing, committable, memory_steps

MOST_SWAPPED_UNITS = 6
"""With up to this many quick units or fleets, starting one in place of another is tried too."""


@dataclass(frozen=True, eq=False)
class StatusChange:
    """New values for some of a problem's `on` columns."""

    columns: np.ndarray
    values: np.ndarray
    least_cost: float
    """By the duals, the change adds at least this to the cost. Only a negative one can pay."""


@dataclass(frozen=True, eq=False)
class QuickUnits:
    """The units that may depart from a window's commitment."""

    marked: np.ndarray
    members: np.ndarray
    timing: Timing
    memory: int

    @classmethod
    def of(cls, case: Case, quick_hours: float) -> "QuickUnits":
        units = case.system.generators
        marked = [
            committable(unit)
            and not unit.lead_hours
            and max(unit.min_up_hours, unit.min_down_hours, case.step_hours) <= quick_hours
            for unit in units
        ]
        return cls(
            np.array(marked, dtype=bool),
            attribute(units, "members"),
            Timing.of(units, case.step_hours),
            memory_steps(units, case.step_hours),
        )

    def changes(self, problem: Problem, solution: Solution, step: int) -> list[StatusChange]:
        """The changes in this step that might pay, the most promising first."""
        if not self.marked.any():
            return []
        more, fewer = (dict(self._by_one(problem, solution, step, way)) for way in (1, -1))
        found = [*more.values(), *fewer.values()]
        if self.marked.sum() <= MOST_SWAPPED_UNITS:
            found += [
                _together(more[started], fewer[stopped])
                for started, stopped in permutations(np.flatnonzero(self.marked), 2)
                if started in more and stopped in fewer
            ]
        return sorted((c for c in found if c.least_cost < 0), key=lambda c: c.least_cost)

    def _by_one(
        self, problem: Problem, solution: Solution, step: int, way: int
    ) -> Iterator[tuple[int, StatusChange]]:
        """For each quick unit or fleet that can: one unit more in this step, or one fewer."""
        on, x, slopes = problem.columns["on"], solution.x, solution.reduced_costs
        starts, stops = (
            np.vstack([problem.read(x, f"earlier_{name}"), problem.read(x, name)[:step]]).round()
            for name in ("start", "stop")
        )
        before = x[on[step - 1]] if step else problem.read(x, "was_on")
        for i in np.flatnonzero(self.marked):
            columns = on[step:, i]
            columns = columns[problem.lower[columns] == problem.upper[columns]]
            planned = x[columns].round()
            wanted = [planned[0] + way, *planned[1:]]
            events = list(starts[-self.memory :, i]), list(stops[-self.memory :, i])
            values = self._within_minimum_times(i, wanted, round(before[i]), *events)
            if values[0] == wanted[0]:
                least = -np.inf if slopes is None else float(slopes[columns] @ (values - planned))
                yield int(i), StatusChange(columns, values, least)

    def _within_minimum_times(
        self, i: int, wanted: list[float], on: float, starts: list[float], stops: list[float]
    ) -> np.ndarray:
        """The statuses nearest to those wanted, after these recent starts and stops."""
        up, down, found, unbent = self.timing.up[i], self.timing.down[i], list(wanted), 0
        for step, status in enumerate(wanted):
            least = sum(starts[len(starts) - up + 1 :])
            most = self.members[i] - sum(stops[len(stops) - down + 1 :])
            found[step] = now = min(max(status, least), most)
            starts.append(max(now - on, 0))
            stops.append(max(on - now, 0))
            on, unbent = now, unbent + 1 if now == status else 0
            if unbent > max(up, down) + 1:
                break
        return np.array(found)


def _together(one: StatusChange, other: StatusChange) -> StatusChange:
    return StatusChange(
        np.append(one.columns, other.columns),
        np.append(one.values, other.values),
        one.least_cost + other.least_cost,
    )
