"""Saying why a sizing problem gave no plan."""

from dataclasses import replace

import numpy as np

from storeplan.dispatch.infeasibility import explain
from storeplan.errors import InfeasibleError, SolveError
from storeplan.lp.solution import Status
from storeplan.model.case import Case
from storeplan.model.investment import investment_problem, read_sizes, write_sizes
from storeplan.model.sizes import SizeLimits, Sizes, switched_stores
from storeplan.sizing.subproblems import build_subproblems
from storeplan.study.schema.methods import Solver

OUT_OF_TIME = (
    "The time limit came before any feasible plan. Raise invest.time_limit_seconds, or any limit "
    "in solver.options."
)
AMPLE = 1000
"""Times the peak demand: a size that stands in for one without a limit."""


def no_plan(case: Case, status: Status, solver: Solver, size_limits: SizeLimits) -> SolveError:
    """The error for a problem without a plan, with the time and the place if there is one."""
    if status is Status.NO_POINT:
        return SolveError(OUT_OF_TIME)
    first_stage = investment_problem(case, size_limits)
    ample = AMPLE * (np.abs(case.demand).max() + np.abs(case.profile).max(initial=0) + 1)
    largest = replace(
        read_sizes(first_stage, np.minimum(first_stage.upper, ample)),
        power_mw=np.minimum(size_limits.most.power_mw, ample),
        charge_mw=np.minimum(size_limits.most.charge_mw, ample),
        energy_mwh=np.minimum(size_limits.most.energy_mwh, ample * case.steps * case.step_hours),
        scale=Sizes.today(case.system).scale,
    )
    if cause := _cause(case, largest, solver):
        return InfeasibleError(f"No plan is feasible, even at the largest sizes allowed: {cause}")
    suspects = (
        "the units' initial_hours against their minimum times, the stores' self-discharge, levels "
        "(final_soc_min is initial_soc unless it is given) "
        "and cycles, phase shifts against the lines' ratings, and whether the units of "
        "`commitment: period` suit every scenario."
    )
    if (
        switched_stores(case.system).any()
        or case.system.technology_limits
        or case.system.size_relations
    ):
        suspects = (
            "the limits on what may be built together: max_storage_sites, sizes, needs_unit, "
            f"technology_limits and size_relations. Then check {suspects}"
        )
    return InfeasibleError(f"No plan is feasible, and no single step is to blame. Check {suspects}")


def inoperable(
    case: Case,
    status: Status,
    solver: Solver,
    sizes: Sizes,
    opening: str = "The system cannot be operated at the given sizes",
) -> SolveError:
    """The error for given sizes at which there is no schedule."""
    if status is Status.NO_POINT:
        return SolveError(OUT_OF_TIME)
    if cause := _cause(case, sizes, solver):
        return InfeasibleError(f"{opening}: {cause}")
    return InfeasibleError(f"{opening}. Check the stores' needs_unit and the units' initial_hours.")


def _cause(case: Case, sizes: Sizes, solver: Solver) -> str | None:
    first_stage = investment_problem(case, SizeLimits.exactly(sizes, given=True))
    write_sizes(first_stage, z := np.ones(len(first_stage.cost)), sizes)
    first_stage.write(z, "offset_limit", first_stage.read(first_stage.upper, "offset_limit"))
    for k, subproblem in enumerate(build_subproblems(case, first_stage, [slice(0, case.steps)])):
        problem = subproblem.at(z)
        period = problem.indices("unit_on")
        problem.lower[period] = 0.0
        problem.integer = problem.integer | np.isin(np.arange(len(problem.cost)), period)
        if cause := explain(case, k, problem, solver):
            return cause
    return None
