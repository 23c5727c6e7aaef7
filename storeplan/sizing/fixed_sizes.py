"""The cost of given sizes, operated with foresight or by rolling horizon."""

import numpy as np

from storeplan.dispatch.foresight import foresee
from storeplan.dispatch.rolling import RollingHorizon
from storeplan.dispatch.scenario import dispatch_scenario
from storeplan.errors import SolveError
from storeplan.lp.parallel import in_parallel
from storeplan.lp.solution import Limits, Status
from storeplan.model.case import Case
from storeplan.model.operating_problem import last_resort_penalty
from storeplan.model.shortcuts import thresholds
from storeplan.model.sizes import Sizes
from storeplan.model.solution.plan import Plan
from storeplan.model.solution.schedule import Commitment, Schedule
from storeplan.model.solution.trajectory import Trajectory
from storeplan.sizing.failure import inoperable
from storeplan.sizing.incumbent import Incumbent
from storeplan.study.schema.methods import Dispatch, Solver


def price_with_foresight(
    case: Case, sizes: Sizes, limits: Limits, solver: Solver, threads: int = 1
) -> Incumbent:
    """A period too long to commit in one solve keeps the rolling horizon's commitment."""
    commitments = None
    if case.system.commits and not case.scenario(0).fits_one_solve:
        commitments = rolled_commitments(case, sizes, solver, threads)
    schedules = foresee(case, sizes, commitments, limits, solver, threads)
    if schedules is None:
        raise inoperable(
            case, Status.INFEASIBLE if limits.seconds_left else Status.NO_POINT, solver, sizes
        )
    return Incumbent.of(case, sizes, schedules)


def rolled_commitments(case: Case, sizes: Sizes, solver: Solver, threads: int) -> list[Commitment]:
    horizon = RollingHorizon(sizes, Dispatch(), solver, penalty=last_resort_penalty(case))
    rolled = in_parallel(horizon.roll, [case.scenario(k) for k in range(len(case.names))], threads)
    return [each.schedule.commitment for each in rolled]


def priced_quickly(case: Case, sizes: Sizes, solver: Solver, threads: int) -> Incumbent | None:
    """Price the sizes in about the time of a dispatch; None if they cannot be operated."""
    if not case.system.commits and case.scenario(0).columns <= thresholds.IN_FORCE.huge_columns:
        schedules = foresee(case, sizes, None, Limits(np.inf), solver, threads)
        return Incumbent.of(case, sizes, schedules) if schedules else None
    return priced_by_windows(case, sizes, None, solver, threads)


def priced_by_windows(
    case: Case, sizes: Sizes, reference: Trajectory | None, solver: Solver, threads: int
) -> Incumbent | None:
    """Price the sizes by an audited rolling horizon; None if a window has no solution."""
    plan = Plan(sizes, "fixed", Status.HEURISTIC, None, trajectory=reference)

    def one(k: int) -> Schedule:
        return dispatch_scenario(case, k, plan, Dispatch(), solver).rolled.schedule

    try:
        return Incumbent.of(case, sizes, in_parallel(one, range(len(case.names)), threads))
    except SolveError:
        return None
