"""Saying when, where and why an operating problem has no solution."""

import numpy as np

from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits
from storeplan.model.case import Case
from storeplan.model.matrix.columns import SLACK
from storeplan.model.operating_problem import closed_slack
from storeplan.study.schema.methods import Solver

DIAGNOSIS_SECONDS = 120


def explain(case: Case, scenario: int, problem: Problem, solver: Solver) -> str | None:
    """The first step at which a hard constraint must give way; None if none has to."""
    opened = problem.least_use_of(closed_slack(problem))
    # A store that runs both ways would hide a surplus, so a second look keeps the stores idle.
    idle = opened.copy()
    idle.upper[idle.indices("discharge")] = 0.0
    idle.bound("drift", -np.inf, np.inf)
    for attempt in (opened, idle):
        solution = PersistentSolver(solver).solve(
            attempt, Limits.starting_now(1e-2, DIAGNOSIS_SECONDS)
        )
        if not solution.found:
            return None
        used = solution.x * attempt.cost
        violations = [
            (int(place[0]), name, place, values[tuple(place)])
            for name in SLACK
            for values in [attempt.read(used, name)]
            for place in np.argwhere(values > 1e-5)[:1]
        ]
        if violations:
            step, name, place, amount = min(violations, key=lambda each: each[0])
            within = f' in scenario "{case.names[scenario]}"' if len(case.names) > 1 else ""
            return (
                f"at {case.times[step]:%Y-%m-%d %H:%M} UTC{within}, "
                f"{_cause(case, name, place, amount)}"
            )
    return None


def _cause(case: Case, name: str, place: np.ndarray, amount: float) -> str:
    if name != "dump":
        return (
            f"the {name.removesuffix('_short')}ward reserve falls {amount:.4g} MW short. Lower the "
            "share, add units or storage, or set system.reserves.shortfall_cost."
        )
    return surplus_cause(case, place[1], amount)


def surplus_cause(case: Case, at_bus: int, amount: float) -> str:
    """Words for the MW that nothing at a bus can take, with their likely sources and the cure."""
    system, bus = case.system, case.system.buses[at_bus].name
    forced = [
        f'the minimum output or ramp of "{u.name}"'
        for u in system.generators
        if u.min_output_mw or u.min_output_share or u.has_ramp
    ]
    forced += [
        f'"{farm.name}", which may not spill'
        for farm in system.renewables
        if not system.may_spill(farm)
    ]
    sources = f" It can come from {'; '.join(forced[:6])}." if forced else ""
    return (
        f'the balance of the bus "{bus}" has a surplus of {amount:.4g} MW that nothing can '
        f"take.{sources} "
        "Allow more line capacity or storage, or set system.dump_cost."
    )
