"""The ranges of near-optimal plans, as the summary gives them."""

from typing import Any

import pandas as pd

from storeplan.model.solution.plan import Plan
from storeplan.study.schema.study import Study


def ranges_summary(study: Study, plan: Plan, table: pd.DataFrame | None) -> dict[str, Any] | None:
    """The limit rests on the plan's cost, so it may be further than the slack above the optimum."""
    if table is None or study.near_optimal is None or plan.objective is None:
        return None
    limit, bound = study.near_optimal.cost_limit(plan.objective), plan.lower_bound
    totals = table[table["kind"] == "technology"].astype(object)
    totals = totals[["technology", "size", "least", "planned", "most", "status"]]
    return {
        "slack": study.near_optimal.slack,
        "cost_limit": limit,
        "most_slack": (limit - bound) / abs(bound)
        if bound and bound * plan.objective > 0
        else None,
        "ranges": len(table),
        "proven": int(table["status"].isin(["proven", "unlimited"]).sum()),
        "technologies": totals.where(totals.notna(), None).to_dict("records"),
    }
