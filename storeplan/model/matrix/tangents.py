"""How many tangents stand in for each quadratic fuel cost, and how far they can be off."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from storeplan.lp.problem import Problem
from storeplan.study.schema.system import System

LARGEST_FACTOR = 1e4
"""By which a tangent's row is scaled up."""


def tangent_spacing(system: System) -> tuple[np.ndarray, np.ndarray]:
    """Each unit's number of gaps between tangents, and its error per hour.

    The most curved unit gets `fuel_tangents`. The others get as few as keep them as accurate.
    """
    units = system.generators
    bend = np.array([u.quadratic_cost * (u.capacity_mw - u.lowest_mw) ** 2 / 4 for u in units])
    needed = (system.fuel_tangents - 1) * np.sqrt(bend / max(bend.max(initial=0), 1e-300))
    gaps = np.maximum(np.ceil(needed - 1e-9), 1)
    return gaps, bend / gaps**2


def tangent_error_per_hour(system: System) -> float:
    """The most by which the tangents can understate an hour with every unit running."""
    return float(tangent_spacing(system)[1].sum())


@dataclass(frozen=True, eq=False)
class FuelCurves:
    """The columns of every quadratic cost in every step. More tangents are added where needed."""

    output: np.ndarray
    curve: np.ndarray
    capacity: np.ndarray
    price: np.ndarray | None = None
    """The most that a unit of `curve` can cost, where that is not its cost in the problem."""

    @classmethod
    def of(cls, problem: Problem, system: System) -> "FuelCurves":
        curved = problem.columns["curve"] >= 0
        capacity = np.broadcast_to([unit.capacity_mw for unit in system.generators], curved.shape)
        return cls(
            problem.columns["output"][curved], problem.columns["curve"][curved], capacity[curved]
        )

    def error(self, problem: Problem, x: np.ndarray) -> float:
        """By how much the tangents understate the cost of a solution."""
        price = problem.cost[self.curve] if self.price is None else self.price
        return float(price @ self._shortfall(x))

    def exact(self, x: np.ndarray) -> np.ndarray:
        """The solution with its true quadratic costs, which every tangent allows."""
        lifted = x.copy()
        lifted[self.curve] += self._shortfall(x)
        return lifted

    def tightened(self, problem: Problem, x: np.ndarray) -> Problem:
        """With tangents at each output that is understated, and halfway to its nearest two."""
        missed = self._shortfall(x) * self.capacity
        at = np.tile(np.flatnonzero(missed > 1e-6 * missed.max()), 3)
        points = x[self.output[at]] + np.repeat([-0.5, 0, 0.5], len(at) // 3) * np.sqrt(missed[at])
        # curve ≥ (2 point × output - point²) / capacity, which holds whether the unit runs or not
        entries = np.append(np.ones(len(at)), -2 * points / self.capacity[at])
        places = np.tile(np.arange(len(at)), 2), np.append(self.curve[at], self.output[at])
        rows = sp.csr_array((entries, places), shape=(len(at), len(problem.cost)))
        # A unit far above its output has a tiny curve, which a solver's tolerance would swallow.
        factor = np.clip(self.capacity[at] / np.maximum(np.abs(points), 1e-12), 1.0, LARGEST_FACTOR)
        lower = -(points**2) / self.capacity[at]
        return problem.with_rows(sp.csr_array(rows * factor[:, None]), lower * factor)

    def _shortfall(self, x: np.ndarray) -> np.ndarray:
        return np.maximum(x[self.output] ** 2 / self.capacity - x[self.curve], 0)
