"""Sizing in one solve: the extensive form, with every scenario, candidate and integer."""

from dataclasses import dataclass, replace
from typing import Generic

import numpy as np

from storeplan.dispatch.foresight import foresee
from storeplan.dispatch.solve import OperationSolver
from storeplan.errors import UnboundedError
from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.solution import Limits, Report, Solution, Status, silent
from storeplan.lp.two_stage import Subproblem, extensive_form
from storeplan.model.case import Case
from storeplan.model.investment import write_sizes
from storeplan.model.matrix.tangents import FuelCurves
from storeplan.model.physics.complementarity import ChargePairs
from storeplan.model.sizes import SIZES, SizeLimits, Sizes, has_switches
from storeplan.model.solution.schedule import Schedule, commit_as, read_schedule
from storeplan.model.solution.schedule_costs import operating_costs
from storeplan.sizing.first_stage import FirstStage, OnePeriod
from storeplan.sizing.incumbent import Found, Incumbent
from storeplan.study.schema.base import NO_LIMIT
from storeplan.study.schema.methods import Solver


@dataclass(frozen=True, eq=False)
class DirectResult(Generic[Found]):
    incumbent: Found | None
    status: Status
    bound: float
    """For the study, whatever the size limits cut off."""


def solve_extensive_form(
    stage: FirstStage[Found],
    limits: Limits,
    solver: Solver,
    start: Found | None = None,
    report: Report = silent,
) -> DirectResult[Found]:
    """Solve all scenarios at once, to physical schedules. `start` is a plan to improve on."""
    subproblems = stage.subproblems()
    problem, begins = extensive_form(stage.problem, subproblems, stage.risk)
    pairs = charge_pairs(stage, subproblems, begins)
    curves = fuel_curves(stage, subproblems, begins)
    starts = _warm_start(stage, subproblems, start, solver) if start else []
    starts = [np.pad(x, (0, len(problem.cost) - len(x))) for x in starts]
    switches = any(has_switches(case.system) for case in stage.cases.values())
    operation = OperationSolver(solver, switches or not problem.integer.any())
    solution = operation.solve(problem, pairs, replace(limits, report=report), starts, curves)
    if solution.status is Status.UNBOUNDED:
        raise UnboundedError
    # A bound holds only up to the cost that the size limits cover. The one from before any binary
    # for charging was added rests on the limits in the first stage alone.
    bound = max(
        min(solution.bound, stage.covers_all),
        min(operation.bound_without_binaries, stage.covers_first_stage),
    )
    if not solution.found:
        return DirectResult(None, solution.status, bound)
    z = solution.x[: len(stage.problem.cost)]
    found = stage.priced(z, _schedules(stage, subproblems, solution))
    if stage.risk:
        periods = found.periods.items()
        apart = {
            p: _operated_apart(stage.as_built(p, z), own, limits, solver) for p, own in periods
        }
        found = stage.plan(z, apart)
    return DirectResult(found, solution.status, bound)


def price_sizes(
    case: Case, sizes: Sizes, limits: Limits, solver: Solver
) -> DirectResult[Incumbent]:
    """Only the operation, `unit_on` and `custom` are open. No limit on candidates applies."""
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
    given = SizeLimits.exactly(sizes, given=True)
    tables = {
        table: tuple(
            row.model_copy(update={"module_mw": None}) for row in getattr(case.system, table)
        )
        for table in ("lines", "generators")
    }
    free = case.with_system(
        storage=stores, max_storage_sites=None, technology_limits=(), size_relations=(), **tables
    )
    stage = OnePeriod(replace(free, size_floors=()), given)
    for name in (name for name in SIZES if name not in ("unit_on", "custom")):
        stage.problem.fix(name, getattr(sizes, name))
    return solve_extensive_form(stage.varied(case, stage.problem), limits, solver)


def charge_pairs(
    stage: FirstStage, subproblems: list[Subproblem], begins: list[int]
) -> ChargePairs:
    """The flows of the extensive form that must not run both ways, at the largest sizes."""
    most = {}
    for period, own in stage.investments.items():
        largest = np.minimum(own.upper, NO_LIMIT)
        scale, unit_mw = (own.read(largest, name) for name in ("scale", "unit_mw"))
        most[period] = replace(stage.size_limits[period].most, scale=scale, unit_mw=unit_mw)
    pairs = [
        ChargePairs.of(each.problem, case, most[block.period])
        for each, case, block in zip(subproblems, stage.block_cases(), stage.blocks, strict=True)
    ]
    return ChargePairs.joined(pairs, begins)


def fuel_curves(stage: FirstStage, subproblems: list[Subproblem], begins: list[int]) -> FuelCurves:
    """The quadratic costs of the extensive form."""
    shifted = []
    for each, block, begin in zip(subproblems, stage.blocks, begins, strict=True):
        own = FuelCurves.of(each.problem, stage.cases[block.period].system)
        shifted.append((own.output + begin, own.curve + begin, own.capacity))
    curves = FuelCurves(*map(np.concatenate, zip(*shifted, strict=True)))
    if not stage.risk:
        return curves
    prices = [s.weight * s.problem.cost[s.problem.indices("curve")] for s in subproblems]
    return replace(curves, price=stage.risk.most_factor * np.concatenate(prices))


def _schedules(
    stage: FirstStage, subproblems: list[Subproblem], solution: Solution
) -> list[Schedule]:
    (row, begin), found = stage.problem.matrix.shape, []
    sizes = stage.sizes(z := solution.x[:begin])
    for subproblem, case, block in zip(subproblems, stage.block_cases(), stage.blocks, strict=True):
        height, width = subproblem.problem.matrix.shape
        x, duals = solution.x[begin : begin + width].copy(), None
        x[subproblem.linked] = subproblem.link @ z
        if solution.duals is not None and subproblem.weight:
            duals = solution.duals[row : row + height] / subproblem.weight
        found.append(read_schedule(case, sizes[block.period], subproblem.problem, x, duals))
        row, begin = row + height, begin + width
    return found


def _operated_apart(case: Case, plan: Incumbent, limits: Limits, solver: Solver) -> Incumbent:
    """Under a risk, scenarios outside the tail count for little or nothing, so they may be operated
    carelessly, and all prices are skewed. Each is operated again on its own."""

    def cost(k: int, schedule: Schedule) -> float:
        return sum(operating_costs(case.scenario(k), plan.sizes, schedule).values())

    at_once = case.is_small and case.scenario(0).fits_one_solve
    kept = None if at_once else [schedule.commitment for schedule in plan.schedules]
    again = foresee(case, plan.sizes, kept, limits, solver) or plan.schedules
    schedules = [
        new if cost(k, new) <= cost(k, old) + 1e-9 * abs(cost(k, old)) else old
        for k, (new, old) in enumerate(zip(again, plan.schedules, strict=True))
    ]
    return Incumbent.of(case, plan.sizes, schedules)


def _warm_start(
    stage: FirstStage[Found], subproblems: list[Subproblem], start: Found, solver: Solver
) -> list[np.ndarray]:
    """The plan's integers: the build decisions that go with its sizes, and its commitment."""
    chosen = stage.problem.copy()
    for period, own in start.periods.items():
        for bounds, margin in ((chosen.lower, -1e-6), (chosen.upper, 1e-6)):
            near = Sizes(*(each + margin for each in vars(own.sizes).values()))
            write_sizes(stage.investments[period], bounds[stage.places[period]], near)
    decided = PersistentSolver(solver, strict=True).solve(chosen, Limits())
    schedules = [each for own in start.periods.values() for each in own.schedules]
    if not decided.found or not schedules:
        return []
    parts = [decided.x]
    for subproblem, schedule in zip(subproblems, schedules, strict=True):
        commit_as(fixed := subproblem.problem.copy(), schedule.commitment)
        parts.append(fixed.lower)
    return [np.concatenate(parts)]
