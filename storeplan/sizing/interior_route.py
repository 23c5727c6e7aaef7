"""Sizing by the interior-point method of `lp/interior/`, with every candidate and step at once.

The method gives a bound and a point within the gap of it. That point builds a little of everything,
and its stores charge and discharge at once. So the sizes that were fading are dropped, and the rest
are operated by the simplex method, window by window. The plan's cost is that of this operation.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from storeplan.dispatch.solve import OperationSolver
from storeplan.lp.interior.newton import Workload
from storeplan.lp.interior.solve import InteriorResult, Stages, predict, solve_interior
from storeplan.lp.interior.windows import Windows
from storeplan.lp.parallel import in_parallel
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits
from storeplan.lp.two_stage import Subproblem
from storeplan.model.case import Case
from storeplan.model.investment import investment_problem, read_sizes
from storeplan.model.matrix.templates import forget_stretched
from storeplan.model.operating_problem import close_stores
from storeplan.model.physics.complementarity import ChargePairs
from storeplan.model.sizes import STORE_SIZES, SizeLimits, Sizes
from storeplan.model.solution.schedule import PRICES, Schedule, read_schedule
from storeplan.sizing.benders.repair import joins_up
from storeplan.sizing.extensive_form import Stack
from storeplan.sizing.incumbent import Found, Incumbent, cheapest
from storeplan.sizing.progress import Progress
from storeplan.sizing.subproblems import build_subproblems
from storeplan.study.schema.methods import Solver

GAP_SHARE, TIME_SHARE = 0.7, 0.8
"""For the iterations. The rest is for dropping sizes, and for operating the others."""
MEMORY_SHARE = 0.8
"""Of the machine's. A problem that is predicted to need more is left to decomposition."""
SAMPLE_STEPS = 48
"""The effort is predicted from this many steps of one scenario."""
WINDOWS_IN_A_TASK = 32
"""They share a warm solver. The number is fixed, so that results do not depend on the cores."""


def interior_effort(case: Case, size_limits: SizeLimits) -> Workload | None:
    """Predicted in about a second; None if the method does not suit the case."""
    sample = case.scenario(0).window(slice(0, SAMPLE_STEPS))
    effort = predict(lambda: _stages(_stacked(sample, investment_problem(sample, size_limits))))
    times = case.steps * len(case.names) / sample.steps
    return effort and Workload(times * effort.seconds, times * effort.bytes)


def beyond_reach(efforts: Sequence[Workload | None]) -> str:
    """Why these periods are not worth trying together, if they are not."""
    needed = sum(effort.bytes for effort in efforts if effort)
    if needed > MEMORY_SHARE * os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"):
        return f"it would need about {needed / 1e9:.0f} GB"
    return ""


def size_by_interior(
    case: Case,
    size_limits: SizeLimits,
    limits: Limits,
    progress: Progress,
    solver: Solver,
    threads: int = 1,
) -> tuple[Incumbent | None, str]:
    """`plan_by_interior` for one period."""
    if reason := beyond_reach([interior_effort(case, size_limits)]):
        return None, reason
    first_stage = investment_problem(case, size_limits)

    def sizes_at(z: np.ndarray) -> list[Sizes]:
        return [read_sizes(first_stage, z)] * len(case.names)

    def plan_at(z: np.ndarray, schedules: list[Schedule]) -> Incumbent:
        prices = {name: np.array([getattr(s, name) for s in schedules]) for name in PRICES}
        return Incumbent.of(case, sizes_at(z)[0], schedules, prices)

    stacked, covered = (
        partial(_stacked, case, first_stage),
        size_limits.covers_first_stage(case.system),
    )
    return plan_by_interior(stacked, sizes_at, plan_at, covered, limits, progress, solver, threads)


def plan_by_interior(
    stacked: Callable[[], Stack],
    sizes_at: Callable[[np.ndarray], list[Sizes]],
    plan_at: Callable[[np.ndarray, list[Schedule]], Found],
    covered: float,
    limits: Limits,
    progress: Progress,
    solver: Solver,
    threads: int,
) -> tuple[Found | None, str]:
    """The plan, and if its gap is not proven, the reason. With open integers there is no plan.

    The bound goes to `progress`, up to the cost that the size limits have `covered`. `sizes_at`
    gives each subproblem's sizes at some decisions, and `plan_at` prices them with schedules.
    """
    deadline = limits.deadline - np.nan_to_num((1 - TIME_SHARE) * limits.seconds_left)
    aim = replace(limits, gap=GAP_SHARE * limits.gap, deadline=deadline)

    def report(_estimate: float, bound: float) -> None:
        progress.record(bound=min(bound, covered))
        progress.show("interior point")

    def attempts() -> Iterator[tuple[np.ndarray, InteriorResult]]:
        """Without the fading sizes; then with the others sized again; then with all."""
        dropped = np.zeros(len(found.z), bool)
        for tidy in (_tidy(subproblems, found.z, each) for each in found.tidy):
            before, dropped = dropped, (tidy < found.z) & (tidy <= first_stage.lower)
            if dropped.any() and (dropped != before).any():
                yield tidy, found
        if dropped.any():
            upper = np.where(dropped, first_stage.lower, first_stage.upper)
            fewer = replace(first_stage, upper=upper), subproblems, stack.risk
            show = progress.showing("without negligible sizes")
            if (again := solve_interior(lambda: fewer, aim, threads, show)).operations:
                yield again.z, again
        yield found.z, found

    found = solve_interior(lambda: _stages(stacked()), aim, threads, report)
    if not found.operations:
        return None, found.reason
    stack, best = stacked(), None
    first_stage, subproblems = stack.first_stage, stack.subproblems
    if any(each.has_open_integers for each in (first_stage, *(s.problem for s in subproblems))):
        return None, "it has yes-or-no decisions"
    for z, near in attempts():
        progress.enter("operating the sizes")
        if schedules := _operated(stack, z, sizes_at(z), near, solver, threads):
            best = cheapest(best, plan := plan_at(z, schedules))
            progress.record(plan.cost)
            if limits.proves(plan.cost, progress.bound):
                return plan, ""
            if found.reason or not limits.seconds_left:
                break
    return best, found.reason or "its relaxation is cheaper than any operation that was found"


def _stages(stack: Stack) -> Stages:
    forget_stretched()
    return stack.first_stage, stack.subproblems, stack.risk


def _stacked(case: Case, first_stage: Problem) -> Stack:
    subproblems = build_subproblems(case, first_stage, [slice(0, case.steps)])
    scenarios = [case.scenario(k) for k in range(len(case.names))]
    return Stack(first_stage, subproblems, scenarios, (), case.tail_risk)


def _tidy(subproblems: list[Subproblem], whole: np.ndarray, tidy: np.ndarray) -> np.ndarray:
    """The tidy decisions, in which a store that has lost one of its sizes loses all."""
    z = tidy.copy()
    for each in subproblems:
        links = [each.link[each.linked.searchsorted(c[c >= 0])] for c in _store_sizes(each.problem)]
        for link in links:
            if ((link @ tidy <= 0) & (link @ whole > 0)).any():
                z[link.indices] = 0.0
    return z


def _store_sizes(problem: Problem) -> np.ndarray:
    """By store, the columns of its sizes."""
    return np.column_stack([problem.columns[name] for name in STORE_SIZES])


def _operated(
    stack: Stack,
    z: np.ndarray,
    sizes: list[Sizes],
    near: InteriorResult,
    solver: Solver,
    threads: int,
) -> list[Schedule] | None:
    """An audited operation of these decisions near the one that was found, with its prices."""
    first = stack.first_stage  # the audit does not see its rows
    rows, rounding = first.matrix @ z, 1e-7 * (1 + abs(first.matrix) @ np.abs(z))
    if (np.maximum(first.row_lower - rows, rows - first.row_upper) > rounding).any():
        return None
    schedules = []
    for k, (subproblem, case) in enumerate(zip(stack.subproblems, stack.cases, strict=True)):
        problem, dry = subproblem.at(z), np.array([s.inflow is None for s in case.stores], bool)
        close_stores(problem, ~sizes[k].built & dry)
        pairs = ChargePairs.of(problem, case, sizes[k])
        x = np.clip(near.operations[k], problem.lower, problem.upper)
        if (vertex := _at_vertex(problem, pairs, x, solver, threads)) is None:
            return None
        duals = near.duals[k] / subproblem.weight if subproblem.weight and not stack.risk else None
        schedules.append(read_schedule(case, sizes[k], problem, vertex, duals))
        if not joins_up(case, sizes[k], schedules[-1:]):
            return None
    return schedules


def _at_vertex(
    problem: Problem, pairs: ChargePairs, x: np.ndarray, solver: Solver, threads: int
) -> np.ndarray | None:
    """The optimum of each window around x in which nothing goes both ways; None if one has none."""
    vertex, stale, place = x.copy(), problem.is_open, np.zeros(len(x), int)
    both = np.flatnonzero(problem.is_open[pairs.charge] & problem.is_open[pairs.discharge])

    def operate(task: list[int]) -> bool:
        program, window = OperationSolver(solver), None
        for i in task:
            window, own = windows.problem(i, window), both[pair_window == i]
            ways = place[pairs.charge[own]], place[pairs.discharge[own]]
            local = ChargePairs(
                *ways, pairs.most_charge[own], pairs.most_discharge[own], pairs.loss[own]
            )
            if not (solution := program.solve(window, local, Limits(np.inf))).found:
                return False
            vertex[windows.columns[i]] = solution.x
        return True

    while True:
        windows, window_of = Windows(problem, x), np.full(len(x), -1)
        for i, columns in enumerate(windows.columns):
            window_of[columns], place[columns] = i, np.arange(len(columns))
        pair_window, due = window_of[pairs.charge[both]], np.unique(window_of[stale])
        due = due[due >= 0].tolist()
        tasks = [due[i : i + WINDOWS_IN_A_TASK] for i in range(0, len(due), WINDOWS_IN_A_TASK)]
        if not all(in_parallel(operate, tasks, threads)):
            return None
        if problem.lazy is None or not (rows := problem.lazy(vertex)).shape[0]:
            return vertex
        problem, stale = problem.with_rows(rows, np.zeros(rows.shape[0])), rows.indices
