"""Sizing in one solve: the extensive form, with every scenario, candidate and integer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np

from storeplan.dispatch.foresight import foresee
from storeplan.dispatch.solve import OperationSolver
from storeplan.errors import UnboundedError
from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.problem import Problem
from storeplan.lp.risk import TailRisk
from storeplan.lp.solution import Limits, Solution, Status
from storeplan.lp.two_stage import Subproblem, extensive_form
from storeplan.model.case import Case
from storeplan.model.investment import investment_problem, read_sizes, write_sizes
from storeplan.model.matrix.tangents import FuelCurves
from storeplan.model.physics.complementarity import ChargePairs
from storeplan.model.sizes import SIZES, SizeLimits, Sizes, has_switches
from storeplan.model.solution.schedule import PRICES, Schedule, commit_as, read_schedule
from storeplan.model.solution.schedule_costs import operating_costs
from storeplan.sizing.incumbent import Found, Incumbent
from storeplan.sizing.subproblems import build_subproblems
from storeplan.study.schema.base import NO_LIMIT
from storeplan.study.schema.methods import Solver


@dataclass(frozen=True, eq=False)
class DirectResult(Generic[Found]):
    incumbent: Found | None
    status: Status
    bound: float
    """For the study, whatever the size limits cut off."""


@dataclass(frozen=True, eq=False)
class Stack:
    """Whole scenarios under one first stage. Each has its own case, and its own largest sizes."""

    first_stage: Problem
    subproblems: list[Subproblem]
    cases: Sequence[Case]
    most: Sequence[Sizes]
    risk: TailRisk | None = None

    def solve(
        self, limits: Limits, solver: Solver, switches: bool, starts: Sequence[np.ndarray] = ()
    ) -> tuple[Solution, float]:
        """A physical solution, and the bound from before any binary for charging was added."""
        problem, begins = extensive_form(self.first_stage, self.subproblems, self.risk)
        problems = [subproblem.problem for subproblem in self.subproblems]
        pairs = ChargePairs.joined([*map(ChargePairs.of, problems, self.cases, self.most)], begins)
        each = map(FuelCurves.of, problems, (case.system for case in self.cases))
        shifted = [
            (c.output + at, c.curve + at, c.capacity) for c, at in zip(each, begins, strict=True)
        ]
        curves = FuelCurves(*map(np.concatenate, zip(*shifted, strict=True)))
        if self.risk:
            own = [s.weight * s.problem.cost[s.problem.indices("curve")] for s in self.subproblems]
            curves = replace(curves, price=self.risk.most_factor * np.concatenate(own))
        starts = [np.pad(x, (0, len(problem.cost) - len(x))) for x in starts]
        operation = OperationSolver(solver, switches or not problem.integer.any())
        solution = operation.solve(problem, pairs, limits, starts, curves)
        if solution.status is Status.UNBOUNDED:
            raise UnboundedError
        return solution, operation.bound_without_binaries

    def schedules(self, solution: Solution, sizes: Sequence[Sizes]) -> list[Schedule]:
        (row, begin), found = self.first_stage.matrix.shape, []
        z = solution.x[:begin]
        for subproblem, case, own in zip(self.subproblems, self.cases, sizes, strict=True):
            height, width = subproblem.problem.matrix.shape
            x, duals = solution.x[begin : begin + width].copy(), None
            x[subproblem.linked] = subproblem.link @ z
            if solution.duals is not None and subproblem.weight:
                duals = solution.duals[row : row + height] / subproblem.weight
            found.append(read_schedule(case, own, subproblem.problem, x, duals))
            row, begin = row + height, begin + width
        return found


def solve_extensive_form(
    case: Case,
    size_limits: SizeLimits,
    limits: Limits,
    solver: Solver,
    start: Incumbent | None = None,
) -> DirectResult[Incumbent]:
    """`start` is a warm start: a plan to improve on."""
    return _solve(case, investment_problem(case, size_limits), size_limits, limits, solver, start)


def price_sizes(
    case: Case, sizes: Sizes, limits: Limits, solver: Solver
) -> DirectResult[Incumbent]:
    """Only the operation and `unit_on` are open. The limits on candidates do not apply."""
    keys = (
        "min_power_mw",
        "min_energy_mwh",
        "max_power_mw",
        "max_energy_mwh",
        "duration_hours",
        "sizes",
        "min_duration_hours",
        "max_duration_hours",
        "module_mw",
        "module_mwh",
        "max_charge_power_mw",
    )
    stores = tuple(
        store.model_copy(update={key: type(store).model_fields[key].default for key in keys})
        for store in case.stores
    )
    sizes = replace(sizes, unit_mw=sizes.capacity_mw(case.system.generators))
    given = SizeLimits.exactly(sizes)
    tables = {
        table: tuple(
            row.model_copy(update={"module_mw": None}) for row in getattr(case.system, table)
        )
        for table in ("lines", "generators")
    }
    free = case.with_system(storage=stores, max_storage_sites=None, technology_limits=(), **tables)
    first_stage = investment_problem(replace(free, size_floors=()), given)
    for name in (name for name in SIZES if name != "unit_on"):
        first_stage.fix(name, getattr(sizes, name))
    return _solve(case, first_stage, given, limits, solver, None)


def _solve(
    case: Case,
    first_stage: Problem,
    size_limits: SizeLimits,
    limits: Limits,
    solver: Solver,
    start: Incumbent | None,
) -> DirectResult[Incumbent]:
    """Stack the scenarios under the first stage, and solve that to a physical schedule."""
    subproblems = build_subproblems(case, first_stage, [slice(0, case.steps)])
    scenarios = [case.scenario(k) for k in range(len(subproblems))]
    most = [largest_sizes(first_stage, size_limits)] * len(scenarios)
    stack = Stack(first_stage, subproblems, scenarios, most, case.tail_risk)
    starts = _warm_start(first_stage, subproblems, start, solver) if start else []
    solution, relaxed = stack.solve(limits, solver, has_switches(case.system), starts)
    # A bound holds only up to the cost that the size limits cover. The relaxed one rests on the
    # limits in the first stage alone.
    bound = max(
        min(solution.bound, size_limits.covers_all),
        min(relaxed, size_limits.covers_first_stage(case.system)),
    )
    if not solution.found:
        return DirectResult(None, solution.status, bound)
    sizes = read_sizes(first_stage, solution.x)
    schedules = stack.schedules(solution, [sizes] * len(scenarios))
    prices = {name: np.array([getattr(s, name) for s in schedules]) for name in PRICES}
    found = Incumbent.of(case, sizes, schedules, prices)
    if case.risk:
        found = _operated_apart(case, found, limits, solver)
    return DirectResult(found, solution.status, bound)


def largest_sizes(first_stage: Problem, size_limits: SizeLimits) -> Sizes:
    largest = np.minimum(first_stage.upper, NO_LIMIT)
    scale, unit_mw = (first_stage.read(largest, name) for name in ("scale", "unit_mw"))
    return replace(size_limits.most, scale=scale, unit_mw=unit_mw)


def _operated_apart(case: Case, plan: Incumbent, limits: Limits, solver: Solver) -> Incumbent:
    """Under a risk, scenarios outside the tail count for little or nothing, so they may be operated
    carelessly, and all prices are skewed. Each is operated again on its own."""

    def cost(k: int, schedule: Schedule) -> float:
        return sum(operating_costs(case.scenario(k), plan.sizes, schedule).values())

    kept = None if case.is_small else [schedule.commitment for schedule in plan.schedules]
    again = foresee(case, plan.sizes, kept, limits, solver) or plan.schedules
    schedules = [
        new if cost(k, new) <= cost(k, old) + 1e-9 * abs(cost(k, old)) else old
        for k, (new, old) in enumerate(zip(again, plan.schedules, strict=True))
    ]
    return Incumbent.of(case, plan.sizes, schedules)


def _warm_start(
    first_stage: Problem, subproblems: list[Subproblem], start: Incumbent, solver: Solver
) -> list[np.ndarray]:
    """The plan's integers: the build decisions that go with its sizes, and its commitment."""
    chosen = first_stage.copy()
    for bounds, margin in ((chosen.lower, -1e-6), (chosen.upper, 1e-6)):
        write_sizes(
            first_stage, bounds, Sizes(*(each + margin for each in vars(start.sizes).values()))
        )
    decided = PersistentSolver(solver, strict=True).solve(chosen, Limits())
    if not decided.found or not start.schedules:
        return []
    parts = [decided.x]
    for subproblem, schedule in zip(subproblems, start.schedules, strict=True):
        commit_as(fixed := subproblem.problem.copy(), schedule.commitment)
        parts.append(fixed.lower)
    return [np.concatenate(parts)]
