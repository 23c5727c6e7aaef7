"""Operating given sizes with foresight over the full horizon."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from storeplan.dispatch.solve import OperationSolver
from storeplan.lp.parallel import in_parallel
from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.solution import Limits
from storeplan.model.case import Case
from storeplan.model.matrix.columns import BACKED, PER_STEP
from storeplan.model.matrix.tangents import FuelCurves
from storeplan.model.operating_problem import close_stores, force_modes, operating_problem
from storeplan.model.physics.complementarity import ChargePairs
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Commitment, Schedule, commit_as, read_schedule
from storeplan.model.state import State
from storeplan.study.schema.methods import Solver

BY_STORE = (*PER_STEP["store"], "level", "was_level", "worth", "wear", *BACKED)
MOST_IDLE_STORE_STEPS = 30_000
"""Beyond this many steps of unbuilt candidates, a second matrix without them is quicker."""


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
) -> list[Schedule] | None:
    """Operate each scenario in one solve; None if any has no feasible schedule.

    `modes` is for `force_modes`, by scenario. A `relaxed` schedule is that of the linear
    relaxation. `warm` holds a solver for each scenario, which has solved the like before.
    """
    kept = sizes.built | ((~sizes.built).sum() * case.steps <= MOST_IDLE_STORE_STEPS)
    lean, used = case if kept.all() else case.with_stores(kept), sizes.of_stores(kept)

    def one(k: int) -> Schedule | None:
        problem = operating_problem(lean.scenario(k), State.first(lean, used), used)
        close_stores(problem, ~used.built)
        if modes is not None:
            force_modes(problem, modes[k][:, kept])
        if commitments:
            commit_as(problem, commitments[k])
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


def with_all_stores(schedule: Schedule, kept: np.ndarray) -> Schedule:
    """A schedule of the marked stores, with zeros for the others."""
    if kept.all():
        return schedule
    spread = np.eye(len(kept))[kept]
    names = (name for name in BY_STORE if hasattr(schedule, name))
    return replace(schedule, **{name: getattr(schedule, name) @ spread for name in names})
