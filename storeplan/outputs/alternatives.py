"""The row of each compared plan."""

from collections.abc import Mapping

import pandas as pd

from storeplan.economics.comparison import role_of
from storeplan.economics.cost_kinds import (
    PENALTY,
    Costs,
    amounts,
    invested,
    kinds_in,
    unpriced_by_scenario,
    unpriced_cost,
)
from storeplan.lp.risk import TailRisk, cvar
from storeplan.model.sizes import Sizes
from storeplan.model.solution.plan import Plan
from storeplan.study.schema.methods import Risk
from storeplan.study.schema.system import System


def alternative_row(label: str, system: System, plan: Plan, totals: Mapping) -> dict[str, object]:
    """`totals` are those of the plan's dispatch."""
    new = [not store.existing for store in system.stores]
    today, costs = Sizes.today(system), totals["costs"]
    return {
        "plan": label,
        "method": plan.method,
        "total_cost": totals["total_cost"],
        "investment_cost": invested(totals),
        "operating_cost": totals["total_cost"] - invested(totals),
        "unserved_mwh": totals["unserved_mwh"],
        "curtailed_mwh": totals["curtailed_mwh"],
        "storage_mw": plan.sizes.power_mw[new].sum(),
        "storage_mwh": plan.sizes.energy_mwh[new].sum(),
        "added_line_mw": (plan.sizes.line_mw - today.line_mw).sum(),
        "added_generator_mw": (plan.sizes.capacity_mw(system.units) - today.unit_mw).sum(),
        "proof": str(plan.proof),
        "role": str(role_of(label)),
        "lower_bound": plan.lower_bound,
        "unpriced_cost": unpriced_cost(system, costs),
        **{f"{kind}_cost": costs.get(kind, 0.0) for kind in kinds_in(PENALTY)},
        **amounts(plan.system or system, costs),
    }


def risk_costs(
    by_scenario: pd.DataFrame, risk: Risk, system: System, costs: Costs
) -> dict[str, float]:
    """What a dispatch costs in the tail, and in the mix that the study minimises."""
    totals, weights = (by_scenario[key].to_numpy(float) for key in ("total_cost", "weight"))
    mix = TailRisk(risk.weight, risk.alpha, weights).of
    stated = totals - unpriced_by_scenario(system, costs, by_scenario)
    return {
        "tail_cost": cvar(totals, weights, risk.alpha),
        "risk_adjusted_cost": mix(weights * totals),
        "risk_adjusted_unpriced_cost": mix(weights * totals) - mix(weights * stated),
    }
