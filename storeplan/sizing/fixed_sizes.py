"""The cost of given sizes, operated with foresight over the full horizon."""

from storeplan.dispatch.foresight import foresee
from storeplan.dispatch.rolling import RollingHorizon
from storeplan.lp.parallel import in_parallel
from storeplan.lp.solution import Limits, Status
from storeplan.model.case import Case
from storeplan.model.operating_problem import last_resort_penalty
from storeplan.model.physics.timing import is_committed
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Commitment
from storeplan.sizing.failure import inoperable
from storeplan.sizing.incumbent import Incumbent
from storeplan.study.schema.methods import Dispatch, Solver


def price_with_foresight(
    case: Case, sizes: Sizes, limits: Limits, solver: Solver, threads: int = 1
) -> Incumbent:
    """A period too long to commit in one solve keeps the rolling horizon's commitment."""
    commitments = None
    if is_committed(case) and not case.scenario(0).is_small:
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
