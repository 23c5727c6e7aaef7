"""Ends from the extensive form, with its cost as a row. Each solve begins where the last ended."""

from dataclasses import replace

import numpy as np

from storeplan.dispatch.solve import OperationSolver
from storeplan.lp.solution import Limits, Status
from storeplan.lp.two_stage import extensive_form
from storeplan.model.investment import read_sizes
from storeplan.model.sizes import has_switches
from storeplan.ranges.quantities import End
from storeplan.ranges.region import Region
from storeplan.sizing.extensive_form import charge_pairs, fuel_curves

MOST_TANGENT_ROUNDS = 30
"""Each round divides the error of a quadratic cost's tangents by about ten, at the sizes it has."""


class DirectEnds:
    fineness = 1e-4

    def __init__(self, region: Region) -> None:
        self._region, stage = region, region.stage
        subproblems = stage.subproblems()
        problem, begins = extensive_form(stage.problem, subproblems, stage.risk)
        self._pairs = charge_pairs(stage, subproblems, begins)
        self._curves = fuel_curves(stage, subproblems, begins)
        self._problem, self._last = problem.costing_at_most(region.limit), list[np.ndarray]()
        strict = has_switches(region.case.system) or not problem.integer.any()
        self._solver = OperationSolver(region.solver, strict)

    def search(self, end: End, limits: Limits) -> None:
        region, first = self._region, self._region.stage.problem
        direction = np.zeros(len(self._problem.cost))
        direction[: len(first.cost)] = end.direction(first)
        limits = replace(limits, gap=0.0, absolute_gap=region.allowed(end) / 10)
        for _ in range(MOST_TANGENT_ROUNDS):
            problem = replace(self._problem, cost=direction)
            found = self._solver.solve(problem, self._pairs, limits, self._last)
            if found.status is Status.UNBOUNDED:
                region.unlimited.add(end)
            # The binaries that keep a store from going both ways rest on the size limits.
            covered = region.stage.covers_all >= region.limit and not region.is_cut_short(end)
            region.prove(end, found.bound if covered else self._solver.bound_without_binaries)
            if not found.found:
                return
            x, self._last = found.x, [found.x]
            if region.allows(self._problem.cost @ x + self._curves.error(self._problem, x)):
                region.plans.append(read_sizes(first, x))
                return
            if not (len(self._curves.curve) and limits.seconds_left):
                return
            self._problem = self._curves.tightened(self._problem, x)
