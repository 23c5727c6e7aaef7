"""`monthly` and `daily`: a joint plan for each period, and the sizes combined into one plan."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from storeplan.dispatch.operation import OperatingPeriod
from storeplan.errors import InfeasibleError
from storeplan.lp.solution import Status
from storeplan.methods.base import Method
from storeplan.methods.part import Part, sizings_of
from storeplan.model.case import Case
from storeplan.model.sizes import SIZES, Sizes
from storeplan.model.solution.part_tables import part_sizes_table, parts_table
from storeplan.model.solution.plan import Plan, Proof
from storeplan.sizing.combination import combine_sizes
from storeplan.sizing.commitment.search import SearchOptions
from storeplan.sizing.progress import in_turn
from storeplan.sizing.route import size_case
from storeplan.study.calendar import DAY, MONTH, local_spans
from storeplan.study.schema.methods import Daily, Monthly
from storeplan.study.schema.study import Study

COMBINED = "Plans made apart and then combined prove nothing about the whole period."
IMPROVED = (
    "The months' plans were starts of a search over the full horizon, which the bound is for."
)
APART = "Each month has its own plan. The sizes listed are the largest of any month."

Settings = TypeVar("Settings", Monthly, Daily)


class _PeriodicMethod(Method[Settings]):
    parts_use_threads = False  # twelve jobs fill the cores by themselves
    noun: str
    label_format: str
    finds_break_even: bool

    def spans(self, case: Case) -> dict[str, slice]:
        """The steps of each period that is sized alone, by its label."""
        return local_spans(case.times, case.step_hours, self.study.timezone, self.label_format)

    def part_names(self) -> list[str]:
        """Periods are batched by calendar month, whatever the record's length."""
        return [f"{month:02d}" for month in range(1, 13)]

    def solve(self, case: Case, name: str, threads: int, memo: Path | None) -> Part:
        sizings, solver, settings = {}, self.study.solver, self.settings
        search = SearchOptions(memo=memo, thorough=False)
        spans = self.spans(case)
        labels = [label for label in spans if pd.Period(label).month == int(name)]
        for label in in_turn(self.noun, labels):
            period = case.during(spans[label])
            try:
                found = size_case(
                    period, settings, solver, threads, label, self.finds_break_even, search
                )
            except InfeasibleError as error:
                raise InfeasibleError(
                    f"The {self.noun} {label} is planned on its own. {error} If stores must "
                    f"carry energy from one {self.noun} to the next, use invest.method: joint."
                ) from None
            sizings[label] = found if self.brings_operation else replace(found, schedules=())
        return Part(sizings)

    def tables(self, parts: Sequence[Part]) -> dict[str, pd.DataFrame]:
        plans = {label: sizing.plan for label, sizing in sizings_of(parts).items()}
        sizes = part_sizes_table(self.study.system, plans)
        return {"parts": parts_table(plans), "part_sizes": sizes}

    def _combined(
        self, case: Case, parts: Sequence[Part], rule: str, quantile: float = 0.5
    ) -> Plan:
        plans = [sizing.plan for sizing in sizings_of(parts).values()]
        steps = self._steps(case)
        shares = [each.break_even_share for each in plans]
        priced = case.stores and all(share is not None for share in shares)
        return Plan(
            combine_sizes(case.system, [plan.sizes for plan in plans], rule, quantile),
            self.settings.method,
            Status.HEURISTIC,
            None,
            seconds=sum(part.seconds for part in parts),
            route=rule,
            note=COMBINED,
            proof=Proof.COMBINATION,
            part_noun=self.noun,
            break_even_share=np.average(np.array(shares), axis=0, weights=steps)
            if priced
            else None,
        ).made_from(case)

    def _steps(self, case: Case) -> list[int]:
        return [span.stop - span.start for span in self.spans(case).values()]


class MonthlyMethod(_PeriodicMethod[Monthly]):
    """Sevgen (2021), chapter 3, for the mean. Park (2024) keeps the months apart."""

    noun, label_format, finds_break_even = "month", MONTH, True

    def __init__(self, study: Study, settings: Monthly) -> None:
        super().__init__(study, settings)
        self.brings_operation = settings.combine == "apart"
        self.combining_solves = settings.combine == "improve"
        self.combining_keys = ("quantile",) if self.brings_operation else ("quantile", "combine")

    def spans(self, case: Case) -> dict[str, slice]:
        spans, days = super().spans(case), self.settings.days
        most = round(24 * days / case.step_hours) if days else case.steps
        return {label: slice(s.start, min(s.stop, s.start + most)) for label, s in spans.items()}

    def combine(
        self, case: Case, parts: Sequence[Part], threads: int = 1, memo: Path | None = None
    ) -> Plan:
        if self.settings.combine == "improve":
            return self._improved(case, parts, threads, memo)
        plan = self._combined(case, parts, self.settings.combine, self.settings.quantile)
        if not self.brings_operation:
            return plan
        plans = [sizing.plan for sizing in sizings_of(parts).values()]
        statuses = {each.status for each in plans}
        order = (Status.TIME_LIMIT, Status.HEURISTIC, Status.OPTIMAL)
        ends = [(each.objective, each.lower_bound) for each in plans]
        objective, bound = np.average(np.array(ends, float), axis=0, weights=self._steps(case))
        return replace(
            plan,
            status=next(status for status in order if status in statuses),
            objective=float(objective),
            lower_bound=None if np.isnan(bound) else float(bound),
            note=APART,
            proof=Proof.EACH_PERIOD,
        )

    def baseline_changes(self) -> dict[str, Any]:
        """The search over the year finds the plan without storage on its way, from no months."""
        return {"invest": self.as_joint().model_dump()} if self.combining_solves else {}

    def _improved(self, case: Case, parts: Sequence[Part], threads: int, memo: Path | None) -> Plan:
        months = [sizing.plan.sizes for sizing in sizings_of(parts).values()]
        mean = Sizes(*(np.mean([getattr(each, name) for each in months], axis=0) for name in SIZES))
        starts = [mean, combine_sizes(case.system, months, "max")]
        search, solver = SearchOptions(starts, memo, drops_small=True), self.study.solver
        plan = size_case(case, self.as_joint(), solver, threads, "the year", True, search).plan
        seconds = plan.seconds + sum(part.seconds for part in parts)
        return replace(
            plan,
            method=self.settings.method,
            route="improve",
            note=IMPROVED,
            part_noun=self.noun,
            seconds=seconds,
        )

    def operating_periods(
        self, case: Case, plan: Plan, parts: Sequence[Part] = ()
    ) -> list[OperatingPeriod]:
        if not (self.brings_operation and parts):
            return super().operating_periods(case, plan, parts)
        spans = self.spans(case)
        return [
            OperatingPeriod(case.during(spans[label]), sizing.plan, sizing.schedules)
            for label, sizing in sizings_of(parts).items()
        ]


class DailyMethod(_PeriodicMethod[Daily]):
    """The benchmark of Xia et al.: the mean of the days' sizes, operated day by day."""

    noun, label_format, finds_break_even = "day", DAY, False
    dispatches_in_parallel = True

    def combine(
        self, case: Case, parts: Sequence[Part], threads: int = 1, memo: Path | None = None
    ) -> Plan:
        return self._combined(case, parts, "mean")

    def operating_periods(
        self, case: Case, plan: Plan, parts: Sequence[Part] = ()
    ) -> list[OperatingPeriod]:
        day = Plan(plan.sizes, plan.method, plan.status, None)
        return [OperatingPeriod(case.during(span), day) for span in self.spans(case).values()]
