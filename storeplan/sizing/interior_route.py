"""Sizing by the interior-point method of `lp/interior/`, with every candidate and step at once.

The method gives a bound and a point within the gap of it. That point builds a little of everything,
and its stores charge and discharge at once. So the sizes that were fading are dropped, and the rest
are operated by the simplex method, window by window. The plan's cost is that of this operation.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from storeplan.dispatch.solve import OperationSolver
from storeplan.lp.highs import MOST_ROUNDING
from storeplan.lp.interior.solve import InteriorResult, Stages, solve_interior
from storeplan.lp.interior.windows import Windows
from storeplan.lp.parallel import in_parallel
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits
from storeplan.lp.two_stage import Subproblem
from storeplan.model.matrix.templates import forget_stretched
from storeplan.model.operating_problem import close_stores
from storeplan.model.physics.complementarity import ChargePairs
from storeplan.model.shortcuts import thresholds
from storeplan.model.sizes import STORE_SIZES
from storeplan.model.solution.schedule import Schedule, read_schedule
from storeplan.sizing.benders.repair import joins_up
from storeplan.sizing.first_stage import FirstStage, OnePeriod, Restriction
from storeplan.sizing.incumbent import ONLY, Found, cheapest
from storeplan.sizing.progress import Progress
from storeplan.study.asset_sizes import asset_sizes
from storeplan.study.schema.methods import Solver

GAP_SHARE = 0.7
"""The iterations' share of the gap. The rest is for dropping negligible sizes."""
NEAR_GAPS, FINER_GAP_SHARE = 1.5, 0.1
"""After a plan that misses the bound by under this many gaps, the iterations get this share."""
TIME_SHARE = 0.8
"""The iterations' share of the time. The rest is for operating the sizes."""
NO_OPERATION = "its relaxation is cheaper than any operation that was found"
NEAR_SHARES = (0.1, 0.01, 0.001)
"""A window whose optimum breaks its rows is solved again within these shares of the point."""
KEPT_SITE_SHARE = 0.25
"""Of the sites that seem to tie. On RTS-GMLC, the simplex method builds at a fifth of them."""
WINDOWS_IN_A_TASK = 32
"""Windows that share a warm solver. It is fixed, so that results do not depend on the cores."""


def prove_by_interior(
    stage: FirstStage[Found], limits: Limits, progress: Progress, solver: Solver, threads: int
) -> tuple[Found | None, str]:
    """`plan_by_interior`, and again more finely after a near miss: any other way is far slower."""
    plan = partial(plan_by_interior, stage, limits, progress, solver, threads)
    best, reason = plan()
    near = best and replace(limits, gap=NEAR_GAPS * limits.gap).proves(best.cost, progress.bound)
    if reason == NO_OPERATION and near and limits.seconds_left:
        again, reason = plan(gap_share=FINER_GAP_SHARE)
        best = cheapest(best, again)
    return best, reason


def plan_by_interior(
    stage: FirstStage[Found],
    limits: Limits,
    progress: Progress,
    solver: Solver,
    threads: int,
    held: Mapping[int, Restriction] | None = None,
    gap_share: float = GAP_SHARE,
) -> tuple[Found | None, str]:
    """The plan, and if its gap is not proven, the reason. With open integers there is no plan.

    The bound goes to `progress`.
    """
    aim = replace(limits.for_share(TIME_SHARE), gap=gap_share * limits.gap)
    first_stage = stage.problem

    def stages() -> Stages:
        subproblems = stage.subproblems(held)
        forget_stretched()
        return first_stage, subproblems, stage.risk

    def sized_without(dropped: np.ndarray, name: str) -> InteriorResult:
        upper = np.where(dropped, first_stage.lower, first_stage.upper)
        fewer = replace(first_stage, upper=upper), subproblems, stage.risk
        return solve_interior(lambda: fewer, aim, threads, progress.showing(name))

    def attempts() -> Iterator[tuple[np.ndarray, InteriorResult]]:
        """At fewer sites; without the fading sizes; with the others sized again; with all."""
        spread = _smaller_sites(stage, _tidy(subproblems, found.z, found.tidy[0]))
        if spread.any() and not found.reason:
            gathered = sized_without(spread, "at fewer sites")
            if limits.proves(gathered.cost, progress.bound):
                yield _tidy(subproblems, gathered.z, gathered.tidy[0]), gathered
                yield gathered.z, gathered
        dropped = np.zeros(len(found.z), bool)
        for tidy in (_tidy(subproblems, found.z, each) for each in found.tidy):
            before, dropped = dropped, (tidy < found.z) & (tidy <= first_stage.lower)
            if dropped.any() and (dropped != before).any():
                yield tidy, found
        if dropped.any() and not found.reason:
            again = sized_without(dropped, "without negligible sizes")
            if again.cost < np.inf:
                yield again.z, again
        yield found.z, found

    report = progress.following("interior point", stage, stage.covers_first_stage)
    if not (found := solve_interior(stages, aim, threads, report)).operations:
        return None, found.reason
    subproblems, best = stage.subproblems(held), None
    if any(each.has_open_integers for each in (first_stage, *(s.problem for s in subproblems))):
        return None, "it has yes-or-no decisions"
    for z, near in attempts():
        progress.enter("operating the sizes")
        if schedules := operated(stage, subproblems, z, near, solver, threads):
            best = cheapest(best, plan := stage.priced(z, schedules))
            progress.offer(plan)
            if limits.proves(plan.cost, progress.bound):
                return plan, ""
        if (best and found.reason) or not limits.seconds_left:
            break
    return best, found.reason or NO_OPERATION


def _tidy(subproblems: list[Subproblem], whole: np.ndarray, tidy: np.ndarray) -> np.ndarray:
    """The tidy decisions, in which a store that has lost one of its sizes loses all."""
    z = tidy.copy()
    for each in subproblems:
        links = [each.link[each.linked.searchsorted(c[c >= 0])] for c in _store_sizes(each.problem)]
        for link in links:
            if ((link @ tidy <= 0) & (link @ whole > 0)).any():
                z[link.indices] = 0.0
    return z


def _smaller_sites(stage: FirstStage, z: np.ndarray) -> np.ndarray:
    """Marks the sizes of all but the largest sites of each row that is built at most of its many.

    Where sites tie, an interior point shares the storage among all of them, as nobody would build.
    """
    marked = np.zeros(len(z), bool)
    if not isinstance(stage, OnePeriod):
        return marked
    sizes, system = stage.sizes(z)[ONLY], stage.cases[ONLY].system
    rows = np.array([each.row for each in asset_sizes(system) if each.field == "energy_mwh"])
    for row in np.unique(rows):
        sites = np.flatnonzero(rows == row)
        if sizes.built[sites].sum() > max(thresholds.IN_FORCE.few_sizes, len(sites) / 2):
            by_size = sites[np.argsort(-sizes.energy_mwh[sites], kind="stable")]
            smaller = by_size[math.ceil(KEPT_SITE_SHARE * len(sites)) :]
            marked[_store_sizes(stage.problem)[smaller]] = True
    return marked & stage.problem.is_open


def _store_sizes(problem: Problem) -> np.ndarray:
    """By store, the columns of its sizes."""
    return np.column_stack([problem.columns[name] for name in STORE_SIZES])


def operated(
    stage: FirstStage,
    subproblems: list[Subproblem],
    z: np.ndarray,
    near: InteriorResult,
    solver: Solver,
    threads: int,
) -> list[Schedule] | None:
    """An audited operation of these decisions near the one that was found, with its prices."""
    first = stage.problem  # the audit does not see its rows
    rows, rounding = first.matrix @ z, 1e-7 * (1 + abs(first.matrix) @ np.abs(z))
    if (np.maximum(first.row_lower - rows, rows - first.row_upper) > rounding).any():
        return None
    schedules, by_period = [], stage.sizes(z)
    for k, (subproblem, case) in enumerate(zip(subproblems, stage.block_cases(), strict=True)):
        problem, sizes = subproblem.at(z), by_period[stage.blocks[k].period]
        close_stores(
            problem, ~sizes.built & np.array([s.inflow is None for s in case.stores], bool)
        )
        pairs = ChargePairs.of(problem, case, sizes)
        x = np.clip(near.operations[k], problem.lower, problem.upper)
        if (vertex := _at_vertex(problem, pairs, x, solver, threads)) is None:
            return None
        priced = near.duals and subproblem.weight and not stage.risk
        duals = near.duals[k] / subproblem.weight if priced else None
        schedules.append(read_schedule(case, sizes, problem, vertex, duals))
        if not joins_up(case, sizes, schedules[-1:]):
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
            vertex[windows.columns[i]] = _within_rows(
                window, local, solution.x, x[windows.columns[i]], solver
            )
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


def _within_rows(
    window: Problem, pairs: ChargePairs, optimum: np.ndarray, near: np.ndarray, solver: Solver
) -> np.ndarray:
    """The window's optimum, or if rounding has broken its rows, the best close to the point `near`.

    Along a long chain of loops an optimal basis can be nearly singular. A box leads to another.
    """
    rounding = MOST_ROUNDING * np.abs(near).max(initial=1e4)
    for share in NEAR_SHARES:
        if window.allows(optimum, rounding):
            break
        room = share * (np.abs(near) + np.abs(near).mean())
        lower, upper = np.clip([near - room, near + room], window.lower, window.upper)
        box = replace(window, lower=lower, upper=upper)
        if (found := OperationSolver(solver).solve(box, pairs, Limits(np.inf))).found:
            optimum = found.x
    return optimum
