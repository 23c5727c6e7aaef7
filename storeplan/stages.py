"""The sequence for one period: size it for its value or its reliability target, and dispatch it.

The API, a sweep, a pathway and the workflow's scripts all go through these functions.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from storeplan.adequacy.assessment import TargetOutcome
from storeplan.adequacy.backup import as_operated
from storeplan.dispatch.operation import Operation, operate_periods
from storeplan.economics.value_search import at_plans_prices, size_for_value
from storeplan.methods.part import Part
from storeplan.methods.registry import method_of
from storeplan.model.case import Case
from storeplan.model.solution.plan import Plan
from storeplan.study.schema.study import Study


class Planned(NamedTuple):
    plan: Plan
    parts: Sequence[Part]
    outcome: TargetOutcome | None
    """What meeting the reliability target took, if the study sizes for one."""


def plan_case(
    study: Study,
    record: pd.DataFrame,
    case: Case,
    threads: int = 1,
    kept: dict[str, Any] | None = None,
    dispatched: bool = True,
) -> Planned:
    """Size the case by the study's method, then for its value or its target.

    A sweep passes `kept` from one instance to the next, and says whether each is `dispatched`.
    """
    method = method_of(study)
    if kept is None:
        plan, parts = method.plan(case, threads)
    else:
        plan, parts = method.plan_instance(case, threads, kept, dispatched)
    plan = size_for_value(study, case, plan, threads)
    return meet_target(study, record, case, Planned(plan, parts, None), threads)


def meet_target(
    study: Study,
    record: pd.DataFrame,
    case: Case,
    free: Planned,
    threads: int = 1,
    may_miss: bool = False,
) -> Planned:
    """The plan that meets the study's target, tested on fresh weather from the `record`."""
    if not study.seeks_target:
        return free
    from storeplan.adequacy.target import plan_for_target  # loads numba, which is slow

    plan, outcome = plan_for_target(study, record, case, free.plan, threads, may_miss)
    return Planned(plan, free.parts, outcome)


def operated_case(study: Study, case: Case, plan: Plan) -> Case:
    """The case's scenarios under the study's system, with any backup that the plan holds."""
    return case.under(at_plans_prices(as_operated(study, plan), plan))


def dispatch_plan(
    study: Study, case: Case, plan: Plan, parts: Sequence[Part] = (), threads: int = 1
) -> Operation:
    """Operate the plan's sizes in every scenario of the case, and audit the schedules."""
    periods = method_of(study).operating_periods(operated_case(study, case, plan), plan, parts)
    return operate_periods(periods, study.dispatch, study.solver, threads)
