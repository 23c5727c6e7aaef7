"""The money of a sweep's instances.

A group's job notes how each plan and its today perform. They are valued when the groups are joined,
so a term that moves no plan solves nothing again.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from storeplan.economics.comparison import OWN_LABEL
from storeplan.economics.performance import Performance
from storeplan.economics.pricing import SizePricer, on_forecasts
from storeplan.economics.project import RETURNS, Position, Project
from storeplan.economics.references import (
    ComparedPlans,
    fades_beside_others,
    has_project,
    with_nothing_new,
)
from storeplan.errors import SolveError
from storeplan.finance.exactness import as_sized
from storeplan.methods.registry import method_of
from storeplan.model.case import Case
from storeplan.study.schema.study import Study

MONEY = ("capital", *RETURNS, "cost_of_energy")
NOTES = ("plan_performance", "today_performance", "baseline_performance")
"""The columns of a group's rows that stand for `MONEY`."""


def _references(plans: ComparedPlans) -> tuple[Study | None, Study | None]:
    """Today, and the baseline where the cash flow needs one."""
    against = plans.against[OWN_LABEL]
    today = with_nothing_new(plans.shown[against.today]) if against.today else None
    baseline = against.baseline if fades_beside_others(plans.study) else None
    return today, plans.shown[baseline] if baseline else None


class InstanceReferences:
    """Prices what the instances of one group are set against, each only once."""

    def __init__(self, case: Case, threads: int) -> None:
        self._case, self._threads = case, threads
        self._known: dict[str, Performance | None] = {}

    def notes(self, plans: ComparedPlans, own: Performance) -> dict[str, str]:
        if not has_project(plans):
            return {}
        found = own, *(self._priced(study) if study else None for study in _references(plans))
        return {name: each.as_json() for name, each in zip(NOTES, found, strict=True) if each}

    def _priced(self, study: Study) -> Performance | None:
        key = as_sized(study).model_dump_json(exclude={"system": {"building_cost"}})
        if key not in self._known:
            self._known[key] = self._performance(study, self._case.under(study))
        return self._known[key]

    def _performance(self, study: Study, case: Case) -> Performance | None:
        try:
            plan, _ = method_of(study).plan(case, self._threads)
        except SolveError:
            return None
        if plan.costs and not on_forecasts(study):
            return Performance.planned(case, plan)
        return SizePricer(study, case, self._threads, as_dispatched=True).price(plan.sizes)


def money_of(plans: ComparedPlans, row: Mapping[Any, Any]) -> dict[str, float | None]:
    """As a study of its own would report them."""
    plan, today, baseline = (
        Position.of(study, Performance.from_json(row[name]))
        if study and pd.notna(row.get(name))
        else None
        for study, name in zip((plans.study, *_references(plans)), NOTES, strict=True)
    )
    return Project.of(plans.study.finance, plan, today, baseline).figures if plan else {}
