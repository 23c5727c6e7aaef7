"""Dispatching a pathway's periods, and the sums over them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from storeplan.dispatch.operation import (
    BOUND_TOLERANCE,
    Operation,
)
from storeplan.errors import InputError, SolveError
from storeplan.model.case import Case
from storeplan.model.solution.plan import Plan
from storeplan.pathway.case import at_prices, unit_prices
from storeplan.pathway.plan import PathwayPlan
from storeplan.stages import dispatch_plan, operated_case
from storeplan.study.periods.timeline import Timeline
from storeplan.study.schema.study import Study
from storeplan.study.schema.year import HOURS_PER_YEAR

Totals = Mapping[int, Mapping[str, Any]]
"""By year, the figures of an `Operation` by their names."""
SUMMED = (
    *("unserved_mwh", "curtailed_mwh", "demand_mwh", "steps"),
    *("windows", "windows_at_time_limit", "seconds", "released_reserve_mwh"),
)


@dataclass(frozen=True, eq=False)
class PathwayOperation(Operation):
    """Costs are present values, and energies are summed over the steps of all periods.

    The tables gain the year. `schedule` is the last period's.
    """

    periods: dict[int, Operation] = field(default_factory=dict, repr=False)


def operate_pathway(
    timeline: Timeline, cases: Mapping[int, Case], plan: Plan, threads: int = 1
) -> PathwayOperation:
    """`cases` are those of `timeline.periods`. The plan brings the prices at which it was built."""
    if not isinstance(plan, PathwayPlan) or tuple(plan.periods) != timeline.years:
        raise InputError(
            f'This plan is not for the periods of "{timeline.study.name}". Plan that study, or '
            "read a stored plan with `PathwayPlan.read`."
        )
    periods, as_planned = {}, True
    for year, study in timeline.periods.items():
        own = plan.periods[year]
        priced = at_built_prices(study, own)
        as_planned &= own.is_for(operated_case(priced, cases[year], own))
        periods[year] = dispatch_plan(priced, cases[year], own, threads=threads)
    totals = {year: vars(each) for year, each in periods.items()}
    if as_planned and timeline.weights == plan.weights:
        require_above_bound(timeline, plan, totals)
    whole = present_totals(timeline.weights, totals)
    for name in ("by_scenario", "by_period", "by_asset"):
        whole[name] = with_year({year: getattr(each, name) for year, each in periods.items()})
    return PathwayOperation(**whole, periods=periods)


def at_built_prices(study: Study, plan: Plan) -> Study:
    """A period's study, at the mean prices of the vintages that stand in its plan."""
    system = at_prices(study.system, unit_prices(plan.system or study.system))
    return study.model_copy(update={"system": system})


def require_above_bound(timeline: Timeline, plan: Plan, totals: Totals) -> None:
    """An operation that is cheaper than the plan's lower bound shows one of the two to be wrong."""
    total, rounding = present_totals(timeline.weights, totals)["total_cost"], 0.0
    for year, study in timeline.periods.items():
        per_year = HOURS_PER_YEAR / (totals[year]["steps"] * study.step_hours)
        money = (
            sum(map(abs, totals[year]["costs"].values())) + study.system.unserved_cost * per_year
        )
        rounding += BOUND_TOLERANCE * timeline.weights[year] * money
    bounded = all(each["bounded_by_plan"] for each in totals.values())
    if bounded and plan.lower_bound is not None and total < plan.lower_bound - rounding:
        raise SolveError(
            f"The dispatch has a present value of {total:,.2f}, which is below the plan's proven "
            f"lower bound of {plan.lower_bound:,.2f}, so no result was written. Leave dispatch and "
            "solver.options at their defaults; otherwise this is a fault in storeplan."
        )


def present_totals(weights: Mapping[int, float], totals: Totals) -> dict[str, Any]:
    """The periods' totals as those of the pathway."""
    costs: dict[str, float] = {}
    for year, own in totals.items():
        for kind, cost in own["costs"].items():
            costs[kind] = costs.get(kind, 0.0) + weights[year] * cost
    sums = {key: sum(own[key] for own in totals.values()) for key in SUMMED}
    return {**totals[max(totals)], **sums, "costs": costs, "total_cost": sum(costs.values())}


def with_year(tables: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    """One table, with the year as its first column."""
    filled = {year: table for year, table in tables.items() if len(table)} or dict(tables)
    return pd.concat(filled, names=["year"]).reset_index("year").reset_index(drop=True)
