"""What the results say of the study's own plan: its stores, its proof, the scale of its costs."""

import pandas as pd

from storeplan.economics.comparison import PlanRole
from storeplan.model.sizes import NOTHING_MW
from storeplan.model.solution.plan import Proof
from storeplan.results import Results

LEAST_SHARE_OF_LARGEST = 1e-3
"""A store whose MW and MWh are both below this share of the largest would not show in a figure."""
LEAST_SHARE_OF_DEMAND = 1e-4
"""Nor would one below this share of an hour's mean demand, which is within the default gap."""
LEAST_NET_SHARE = 0.1
"""A total below this share of the turnover is a small difference between large sums. A percentage
of it says nothing, so money is given instead."""


def stores(results: Results) -> pd.DataFrame:
    """`storage.csv`, largest first, with two columns that mark the new stores that have a size.

    One is either `built`, or so small beside the rest that it is `negligible`.
    """
    table = results.storage.astype({"power_mw": float, "energy_mwh": float, "existing": bool})
    sizes = table[["power_mw", "energy_mwh"]]
    new = (sizes > NOTHING_MW).any(axis=1) & ~table["existing"]
    dispatch = results.summary["dispatch"]
    demand_mw = dispatch["demand_mwh"] / (dispatch["steps"] * results.study.step_hours)
    least = (LEAST_SHARE_OF_LARGEST * sizes[new].max()).clip(
        lower=LEAST_SHARE_OF_DEMAND * demand_mw
    )
    chosen = proof_of(results) is not Proof.GIVEN
    table["negligible"] = new & (sizes <= least).all(axis=1) & chosen
    table["built"] = new & ~table["negligible"]
    return table.sort_values("energy_mwh", ascending=False, kind="stable", ignore_index=True)


def proof_of(results: Results) -> Proof:
    return Proof(results.summary["invest"]["proof"])


def is_proven(results: Results) -> bool:
    """Whether the plan as a whole is optimal to the requested gap."""
    invest = results.summary["invest"]
    bounded = proof_of(results) in (Proof.STUDY, Proof.MESH)
    return bounded and invest["status"] == "optimal" and invest["gap"] is not None


def baseline_label(results: Results) -> str | None:
    """What the result tables call the baseline, if one was priced."""
    plans = results.table("alternatives")
    assert plans is not None
    return next(iter(plans.loc[plans["role"] == PlanRole.BASELINE, "plan"]), None)


def weighs_risk(results: Results) -> bool:
    """Whether the plan minimises something other than the expected cost."""
    return bool(results.study.risk and results.study.risk.weight)


def turnover(results: Results) -> float:
    """The plan's costs and sales, all counted as positive."""
    summary = results.summary
    by_kind = sum(abs(cost) for cost in summary["costs"].values())
    return max(by_kind, abs(summary["dispatch"]["total_cost"]))


def yardstick(results: Results, total: float) -> float:
    """The sum against which a change in this total is large or small."""
    return max(abs(total), LEAST_NET_SHARE * turnover(results))
