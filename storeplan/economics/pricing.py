"""What other sizes than the plan's would cost to run."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from storeplan.dispatch.foresight import foresee
from storeplan.dispatch.operation import OperatingPeriod, operate_periods
from storeplan.dispatch.solve import OperationSolver
from storeplan.economics.performance import Performance
from storeplan.errors import SolveError
from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.solution import Limits, Status
from storeplan.model.case import Case, steps_in
from storeplan.model.investment import investment_problem
from storeplan.model.sizes import NOTHING_MW, SIZES, SizeLimits, Sizes
from storeplan.model.solution.plan import Plan, Proof
from storeplan.sizing.incumbent import Incumbent
from storeplan.study.schema.study import Study

QUICK_COLUMNS = 100_000
"""Up to about an hourly year of a site, a linear problem is solved again within seconds."""
SAMPLED_SPELLS, SPELL_HOURS = 12, 72
"""A sample of a long period: three days from each twelfth of it."""


def is_quick(case: Case) -> bool:
    """Whether some dozens of sizes can be priced in about the time that sizing takes."""
    return case.fits_one_solve if case.system.commits else case.columns <= QUICK_COLUMNS


def on_forecasts(study: Study) -> bool:
    return study.dispatch.lacks_foresight(study.system)


def sample_of(case: Case) -> Case:
    """The case itself, unless it is at least twice as long as a sample."""
    spell = steps_in(SPELL_HOURS, case.step_hours)
    if case.steps < 2 * SAMPLED_SPELLS * spell:
        return case
    day = steps_in(24, case.step_hours)
    middles = (np.arange(SAMPLED_SPELLS) + 0.5) * case.steps / SAMPLED_SPELLS
    starts = ((middles - spell / 2) // day * day).astype(int)
    return case.during((starts[:, None] + np.arange(spell)).ravel())


class SizePricer:
    """Operates one size after another. A linear problem is solved from the last one's basis."""

    def __init__(self, study: Study, case: Case, threads: int, as_dispatched: bool = False) -> None:
        """`as_dispatched` keeps to the study's forecasts. Commitment always takes its windows."""
        self.study, self.case, self.threads = study, case, threads
        forecast = as_dispatched and on_forecasts(study)
        self.rolls = case.system.commits or forecast
        self._solvers = [OperationSolver(study.solver) for _ in case.names]

    def price(self, sizes: Sizes, case: Case | None = None) -> Performance | None:
        """None if they cannot be operated. Another `case` differs only in its numbers."""
        case, study = case or self.case, self.study
        if self.rolls:
            plan = Plan(sizes, "fixed", Status.HEURISTIC, None, proof=Proof.GIVEN).made_from(case)
            try:
                operation = operate_periods(
                    [OperatingPeriod(case, plan)], study.dispatch, study.solver, self.threads
                )
            except SolveError:
                return None
            return Performance.of(case, sizes, operation.costs, operation.schedule["level"].values)
        limits = Limits.starting_now(study.dispatch.target_gap, study.dispatch.time_limit_seconds)
        found = foresee(case, sizes, None, limits, study.solver, self.threads, warm=self._solvers)
        if found is None:
            return None
        costs = Incumbent.of(case, sizes, found).costs
        return Performance.of(case, sizes, costs, np.array([each.level for each in found]))

    def allows(self, sizes: Sizes) -> bool:
        """Whether the study's limits on what is built hold for these sizes."""
        sizes = replace(sizes, unit_mw=sizes.capacity_mw(self.case.system.generators))
        stage = investment_problem(self.case, SizeLimits.exactly(sizes))
        lower, upper = stage.lower.copy(), stage.upper.copy()
        for name in SIZES:
            stage.write(lower, name, getattr(sizes, name) - NOTHING_MW)
            stage.write(upper, name, getattr(sizes, name) + NOTHING_MW)
        lower, upper = np.maximum(lower, stage.lower), np.minimum(upper, stage.upper)
        if (lower > upper).any():
            return False
        held = replace(stage, lower=lower, upper=upper)
        return PersistentSolver(self.study.solver).solve(held, Limits()).found


def resized(sizes: Sizes, today: Sizes, names: Sequence[str], factors: np.ndarray) -> Sizes:
    """With what is added to these arrays of `Sizes` multiplied by one factor for each asset."""
    return replace(
        sizes,
        **{
            name: getattr(today, name) + factors * (getattr(sizes, name) - getattr(today, name))
            for name in names
        },
    )
