"""The operating problem of one scenario, with its data, state and sizes filled in."""

from dataclasses import dataclass

import numpy as np

from storeplan.lp.problem import Problem
from storeplan.model.case import Case
from storeplan.model.costs import has_forced_supply, set_costs, shortage_price
from storeplan.model.custom.placement import with_custom
from storeplan.model.matrix.coefficients import with_coefficients
from storeplan.model.matrix.columns import SLACK, STORE_OPERATION
from storeplan.model.matrix.inputs import set_series
from storeplan.model.matrix.templates import template
from storeplan.model.physics.budgets import per_mwh_of_energy
from storeplan.model.physics.grid import offset_limits
from storeplan.model.physics.meters import Meters
from storeplan.model.physics.security import outage_rows
from storeplan.model.sizes import NOTHING_MW, SIZES, Sizes
from storeplan.model.state import State, set_state

LAST_RESORT_FACTOR = 1000
"""Times the cost of unserved demand; `last_resort_penalty` gives the reason."""


def operating_problem(case: Case, state: State, sizes: Sizes, pays_bills: bool = True) -> Problem:
    """For a case of one scenario. The matrix is shared; only bounds and costs are its own.

    A block of time leaves its tariffs' bills to the master problem.
    """
    problem = with_coefficients(template(case.system, case.steps, case.step_hours), case)
    problem = with_custom(problem, case, sizes)
    set_costs(problem, case)
    set_series(problem, case, sizes)
    if (meters := Meters(case)).billings:
        outside = meters.around(state.past_flows, state.expected) if pays_bills else None
        problem = meters.added_to(problem, outside)
    set_state(problem, case, state)
    for name in SIZES:
        if name in problem.columns:
            problem.fix(name, getattr(sizes, name))
    problem.fix("offset_limit", offset_limits(case, sizes.line_mw) * (sizes.line_mw <= NOTHING_MW))
    problem.lazy = outage_rows(problem, case.system)
    problem.fix("target", per_mwh_of_energy(case)["target"] * sizes.energy_mwh)
    for name in ("terminal_shortfall", "deep_shortfall", "deep_surplus"):
        problem.fix(name, 0.0)
    return problem


@dataclass(frozen=True, eq=False)
class EndValue:
    """What each MWh costs by which a store misses its target at the end of a solve.

    Within `band` of the target the mild prices hold, and beyond it the deep ones. A price may be
    negative, as long as the four make a convex cost.
    """

    target: np.ndarray
    shortfall: np.ndarray
    surplus: np.ndarray
    band: np.ndarray | float = np.inf
    deep_shortfall: np.ndarray | float = 0.0
    deep_surplus: np.ndarray | float = 0.0

    def apply(self, problem: Problem) -> None:
        problem.fix("target", self.target)
        beyond = np.where(np.isfinite(self.band), np.inf, 0.0)
        for way in ("shortfall", "surplus"):
            mild = getattr(self, way)
            problem.bound(f"terminal_{way}", 0.0, self.band)
            problem.write(problem.cost, f"terminal_{way}", mild)
            problem.bound(f"deep_{way}", 0.0, beyond)
            problem.write(
                problem.cost, f"deep_{way}", np.maximum(getattr(self, f"deep_{way}"), mild)
            )


def close_stores(problem: Problem, closed: np.ndarray) -> None:
    """Fix all that these stores could do at zero, so that the solver never sees them."""
    for name in STORE_OPERATION:
        columns = problem.columns[name][..., closed]
        problem.lower[columns[columns >= 0]] = problem.upper[columns[columns >= 0]] = 0.0


def force_modes(problem: Problem, modes: np.ndarray) -> None:
    """`modes` marks, by step and store, where a store may not charge (1) or discharge (-1)."""
    problem.upper[problem.columns["charge"][modes > 0]] = 0.0
    problem.upper[problem.columns["discharge"][modes < 0]] = 0.0


def slack_penalty(case: Case) -> float:
    """The price of forbidden slack while a plan is searched for; 0 if none can be needed."""
    needed = has_forced_supply(case) or case.system.reserves
    return shortage_price(case) * case.step_hours if needed else 0.0


def last_resort_penalty(case: Case) -> float:
    """The price of forbidden slack while units are committed. Sizing again cannot always mend what
    it hides, so it must be dearer than any other way out, shedding included."""
    return LAST_RESORT_FACTOR * slack_penalty(case)


def closed_slack(problem: Problem) -> np.ndarray:
    """The columns that would make the problem feasible, but that the study forbids."""
    slack = problem.indices(*SLACK)
    return slack[problem.upper[slack] == 0]
