"""Operating given sizes with foresight over the full horizon."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from storeplan.dispatch.solve import OperationSolver
from storeplan.lp.backend import Backend
from storeplan.lp.parallel import in_parallel
from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits
from storeplan.model.case import Case
from storeplan.model.matrix.columns import BACKED, PER_STEP
from storeplan.model.matrix.tangents import FuelCurves
from storeplan.model.operating_problem import close_stores, force_modes, operating_problem
from storeplan.model.physics.complementarity import ChargePairs
from storeplan.model.physics.meters import Meters
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Commitment, Schedule, commit_as, read_schedule
from storeplan.model.state import State
from storeplan.study.schema.methods import Solver

BY_STORE = (*PER_STEP["store"], "level", "was_level", "worth", "wear", *BACKED)
MOST_IDLE_STORE_STEPS = 30_000
"""Beyond this many steps of unbuilt candidates, a second matrix without them is quicker."""
BILL_GAP = 1e-4


def foresee(
    case: Case,
    sizes: Sizes,
    commitments: Sequence[Commitment] | None,
    limits: Limits,
    solver: Solver,
    threads: int = 1,
    modes: np.ndarray | None = None,
    relaxed: bool = False,
    warm: Sequence[OperationSolver] = (),
    billed_like: Sequence[Schedule] = (),
) -> list[Schedule] | None:
    """Operate each scenario in one solve; None if any has no feasible schedule.

    `modes` is for `force_modes`, by scenario. A `relaxed` schedule is that of the linear
    relaxation. `warm` holds a solver for each scenario, which has solved the like before.
    A bill that is not convex keeps to the pieces that any schedules `billed_like` reach.
    """
    limits = replace(limits, least_cost=1 / case.per_year)  # the gap is that of a year's cost
    if Meters(case).is_convex:
        billed_like = ()
    elif limits.gap == np.inf and not billed_like:  # else any choice of its pieces would do
        limits = replace(limits, gap=BILL_GAP)
    kept = sizes.built | ((~sizes.built).sum() * case.steps <= MOST_IDLE_STORE_STEPS)
    lean, used = case if kept.all() else case.with_stores(kept), sizes.of_stores(kept)

    def one(k: int) -> Schedule | None:
        problem = operating_problem(lean.scenario(k), State.first(lean, used), used)
        close_stores(problem, ~used.built)
        if modes is not None:
            force_modes(problem, modes[k][:, kept])
        if commitments:
            commit_as(problem, commitments[k])
        if billed_like:
            _hold_pieces(problem, Meters(lean), billed_like[k], solver)
        if relaxed:
            solution = PersistentSolver(solver).solve(problem.relaxed(), limits)
        else:
            pairs, curves = (
                ChargePairs.of(problem, lean.scenario(k), used),
                FuelCurves.of(problem, lean.system),
            )
            own = warm[k] if warm else OperationSolver(solver)
            solution = own.solve(problem, pairs, limits, curves=curves)
        if not solution.found:
            return None
        return with_all_stores(
            read_schedule(lean.scenario(k), used, problem, solution.x, solution.duals), kept
        )

    schedules = [s for s in in_parallel(one, range(len(case.names)), threads) if s is not None]
    return schedules if len(schedules) == len(case.names) else None


def _hold_pieces(problem: Problem, meters: Meters, like: Schedule, solver: Solver) -> None:
    bills = meters.bills_of(like.imported, like.exported)
    if bills.integer.any() and (found := Backend(solver).solve(bills, Limits(0.0))).found:
        own = np.flatnonzero(problem.integer)[-bills.integer.sum() :]
        problem.lower[own] = problem.upper[own] = found.x[bills.integer].round()


def with_all_stores(schedule: Schedule, kept: np.ndarray) -> Schedule:
    """A schedule of the marked stores, with zeros for the others."""
    if kept.all():
        return schedule
    spread = np.eye(len(kept))[kept]
    names = (name for name in BY_STORE if hasattr(schedule, name))
    return replace(schedule, **{name: getattr(schedule, name) @ spread for name in names})
