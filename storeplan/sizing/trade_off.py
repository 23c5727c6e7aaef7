"""The plans at several weights of the tail. They share one set of Benders cuts."""

from typing import Any

import numpy as np
import pandas as pd

from storeplan.lp.risk import cvar
from storeplan.model.case import Case
from storeplan.model.sizes import investment_cost
from storeplan.model.solution.schedule_costs import operating_costs
from storeplan.sizing.commitment.search import SearchOptions
from storeplan.sizing.progress import Progress
from storeplan.sizing.route import JointSizer, PlanWithSchedules
from storeplan.study.schema.methods import Risk, Sized, Solver

USUAL_WEIGHTS = (0.0, 0.25, 0.5, 0.75, 1.0)
TRADE_OFF_GAP = 1e-3
"""For the weights other than the study's own, unless it gives a gap. They only draw a curve."""


def size_with_trade_off(
    case: Case, risk: Risk, settings: Sized, solver: Solver, threads: int, search: SearchOptions
) -> tuple[PlanWithSchedules, pd.DataFrame]:
    """The plan at the study's own weight, and the rows of `risk.csv`."""
    weights = risk.trade_off
    if weights is None:
        weights = () if case.system.commits else USUAL_WEIGHTS
    sizer = JointSizer(case, settings, solver, threads, search=search)
    own = sizer.size(case.system, Progress())
    rows = [_row(case, risk, own)]
    for weight in sorted(set(weights) - {risk.weight}, key=lambda w: abs(w - risk.weight)):
        other = risk.model_copy(update={"weight": weight})
        sizer.weigh(other, TRADE_OFF_GAP if settings.gap is None else settings.gap)
        rows.append(_row(case, other, sizer.size(case.system, Progress(f"risk weight {weight:g}"))))
    return own, pd.DataFrame(rows).sort_values("weight", ignore_index=True)


def _row(case: Case, risk: Risk, sizing: PlanWithSchedules) -> dict[str, Any]:
    plan, sizes = sizing.plan, sizing.plan.sizes
    invested = investment_cost(case.system, sizes)
    operating = (
        operating_costs(case.scenario(k), sizes, s) for k, s in enumerate(sizing.schedules)
    )
    costs = invested + case.per_year * np.array([sum(each.values()) for each in operating])
    return {
        "weight": risk.weight,
        "investment_cost": invested,
        "expected_cost": float(case.weights @ costs),
        "tail_cost": cvar(costs, case.weights, risk.alpha),
        "objective": plan.objective,
        "lower_bound": plan.lower_bound,
        "status": str(plan.status),
        "power_mw": sizes.power_mw.sum(),
        "energy_mwh": sizes.energy_mwh.sum(),
    }
