"""Sizing by the interior-point method of `lp/interior/`, with every candidate and step at once.

The method gives a bound and a point within the gap of it. That point builds a little of everything,
and its stores charge and discharge at once. So the sizes that were fading are dropped, and the rest
are operated by the simplex method, window by window. The plan's cost is that of this operation.
"""

from dataclasses import replace

import numpy as np

from storeplan.dispatch.solve import OperationSolver
from storeplan.lp.interior.newton import Effort
from storeplan.lp.interior.solve import Outcome, predict, solve_interior
from storeplan.lp.interior.windows import Windows
from storeplan.lp.parallel import in_parallel
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits
from storeplan.lp.two_stage import Subproblem
from storeplan.model.case import Case
from storeplan.model.complementarity import ChargePairs
from storeplan.model.investment import investment_problem, read_sizes
from storeplan.model.operating_problem import close_stores
from storeplan.model.schedule import PRICES, Schedule, read_schedule
from storeplan.model.sizes import STORE_SIZES, SizeLimits, Sizes
from storeplan.sizing.incumbent import Incumbent, cheapest
from storeplan.sizing.progress import Progress
from storeplan.sizing.repair import joins_up
from storeplan.sizing.subproblems import build_subproblems
from storeplan.study.schema.methods import Solver

GAP_SHARE, TIME_SHARE = 0.8, 0.8
"""For the iterations. The rest is for dropping sizes, and for operating the others."""
SAMPLE_STEPS = 96
"""The effort is predicted from this many steps of one scenario."""
WINDOWS_IN_A_TASK = 32
"""They share a warm solver. The number is fixed, so that results do not depend on the cores."""


def interior_effort(case: Case, size_limits: SizeLimits) -> Effort | None:
    """CPU seconds and bytes, in about a second; None if the method does not suit the case."""
    sample = case.scenario(0).window(slice(0, SAMPLE_STEPS))
    effort = predict(*_stages(sample, size_limits))
    times = case.steps * len(case.names) / sample.steps
    return effort and Effort(times * effort.seconds, times * effort.bytes)


def size_by_interior(
    case: Case,
    size_limits: SizeLimits,
    limits: Limits,
    progress: Progress,
    solver: Solver,
    threads: int = 1,
) -> tuple[Incumbent | None, str]:
    """The plan, and if its gap is not proven, the reason. The bound goes to `progress`.

    With open integers there is only the bound, which is that of their relaxation.
    """
    first_stage, subproblems = _stages(case, size_limits)
    covered = size_limits.covers_first_stage(case.system)

    def report(estimate: float, bound: float) -> None:
        progress.record(bound=min(bound, covered))
        progress.show("interior point")

    deadline = limits.deadline - np.nan_to_num((1 - TIME_SHARE) * limits.seconds_left)
    aim = replace(limits, gap=GAP_SHARE * limits.gap, deadline=deadline)
    found = solve_interior(first_stage, subproblems, aim, threads, case.tail_risk, report)
    if not found.operations:
        return None, found.reason
    if any(each.has_open_integers for each in (first_stage, *(s.problem for s in subproblems))):
        return None, "it has yes-or-no decisions"
    best, tidy = None, _without_remnants(first_stage, found)
    for z in [tidy, found.z] if first_stage.allows(tidy) and (tidy != found.z).any() else [found.z]:
        progress.enter("operating the sizes")
        plan = _operated(case, first_stage, subproblems, z, found, solver, threads)
        if best := cheapest(best, plan):
            progress.record(best.cost)
            if limits.proves(best.cost, progress.bound):
                return best, ""
            if not limits.seconds_left:
                break
    return best, found.reason or "its relaxation is cheaper than any operation that was found"


def _stages(case: Case, size_limits: SizeLimits) -> tuple[Problem, list[Subproblem]]:
    first_stage = investment_problem(case, size_limits)
    return first_stage, build_subproblems(case, first_stage, [slice(0, case.steps)])


def _without_remnants(first_stage: Problem, found: Outcome) -> np.ndarray:
    """The tidy decisions, in which a store that has lost one of its sizes loses all."""
    z, lost = found.tidy.copy(), (found.tidy <= 0) & (found.z > 0)
    gone = np.any([first_stage.read(lost, name, False) for name in STORE_SIZES], axis=0)
    for name in (*STORE_SIZES, "firm_mw"):
        first_stage.write(z, name, np.where(gone, 0.0, first_stage.read(z, name)))
    return z


def _operated(
    case: Case,
    first_stage: Problem,
    subproblems: list[Subproblem],
    z: np.ndarray,
    found: Outcome,
    solver: Solver,
    threads: int,
) -> Incumbent | None:
    """These decisions with an audited operation near the one that was found, and its prices."""
    sizes, schedules = read_sizes(first_stage, z), list[Schedule]()
    for k, subproblem in enumerate(subproblems):
        problem, scenario = subproblem.at(z), case.scenario(k)
        close_stores(problem, ~sizes.built & ~Sizes.today(case.system).built & _is_dry(case))
        pairs = ChargePairs.of(problem, scenario, sizes)
        x = np.clip(found.operations[k], problem.lower, problem.upper)
        if (vertex := _at_vertex(problem, pairs, x, solver, threads)) is None:
            return None
        duals = found.duals[k] / subproblem.weight if subproblem.weight and not case.risk else None
        schedules.append(read_schedule(scenario, sizes, problem, vertex, duals))
    if not joins_up(case, sizes, schedules):
        return None
    prices = {name: np.array([getattr(s, name) for s in schedules]) for name in PRICES}
    return Incumbent.of(case, sizes, schedules, prices)


def _is_dry(case: Case) -> np.ndarray:
    return np.array([store.inflow is None for store in case.stores], dtype=bool)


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
