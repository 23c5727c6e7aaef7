"""A plan with the files of its dispatch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from storeplan.dispatch.operation import read_totals
from storeplan.economics.operated import Operated, periods_of
from storeplan.economics.performance import Performance
from storeplan.economics.project import Position
from storeplan.economics.value_search import at_plans_prices
from storeplan.files.tables import read_csv
from storeplan.finance.levelised import in_yearly_terms, levelised
from storeplan.model.sizes import Sizes, investment_costs
from storeplan.model.solution.plan import Plan, Proof
from storeplan.outputs import roles
from storeplan.outputs.alternatives import alternative_row, risk_costs
from storeplan.study.schema.methods import Risk
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System


@dataclass(frozen=True, eq=False)
class Dispatched:
    """One of the compared plans."""

    label: str
    study: Study
    plan: Plan
    operation: Path

    def __post_init__(self) -> None:
        if self._restated and (objective := self.plan.objective) is not None:
            costs = self._with_restated(self.plan.costs)
            plan = replace(self.plan, objective=objective + self._added_cost, costs=costs)
            object.__setattr__(self, "plan", plan)

    @cached_property
    def _restated(self) -> dict[str, float]:
        """By kind, what levelising adds to given sizes, which were operated without it."""
        plan = self.plan
        if plan.proof is not Proof.GIVEN or plan.system is None or not self.is_levelised:
            return {}
        before, after = (investment_costs(each, plan.sizes) for each in (plan.system, self.system))
        return {kind: float((each - before[kind]).sum()) for kind, each in after.items()}

    @property
    def _added_cost(self) -> float:
        return sum(self._restated.values())

    def _with_restated(self, costs: Mapping[str, float]) -> dict[str, float]:
        return {kind: cost + self._restated.get(kind, 0.0) for kind, cost in costs.items()}

    @cached_property
    def system(self) -> System:
        """With the yearly costs at which it was sized and dispatched."""
        return levelised(at_plans_prices(self.study, self.plan).system, self.study.finance)

    @property
    def is_levelised(self) -> bool:
        """Whether those differ from the rows' own."""
        return self.system.levelised and not self.study.system.levelised

    @property
    def is_kept_apart(self) -> bool:
        return self.plan.proof is Proof.EACH_PERIOD

    @property
    def totals(self) -> dict[str, Any]:
        totals = read_totals(self.operation)
        total_cost = totals["total_cost"] + self._added_cost
        return totals | {"total_cost": total_cost, "costs": self._with_restated(totals["costs"])}

    @property
    def by_scenario(self) -> pd.DataFrame:
        table = read_csv(self.operation / "scenarios.csv")
        return table.assign(total_cost=table["total_cost"] + self._added_cost)

    @cached_property
    def schedule(self) -> xr.Dataset:
        return xr.load_dataset(self.operation / "schedule.nc")

    def operated(self, monthly_sizes: Sequence[Sizes] = ()) -> Operated:
        """`monthly_sizes` are those of months that were kept apart."""
        hours = list(read_csv(self.operation / "periods.csv")["hours"])
        return Operated(
            self.system,
            self.schedule,
            tuple(periods_of(hours, self.study.step_hours, monthly_sizes or [self.plan.sizes])),
            self.totals["costs"],
            read_csv(self.operation / "assets.csv"),
        )

    @cached_property
    def position(self) -> Position:
        return Position.of(self.study, Performance.operated(self.operated(), self.plan.sizes))

    def as_stated(self, operated: Operated) -> Operated:
        """Its operation with the rows' own costs of what is built."""
        costs, stated = dict(operated.costs), in_yearly_terms(self.study.system)
        for period in operated.periods if self.is_levelised else ():
            before, after = (investment_costs(s, period.sizes) for s in (self.system, stated))
            for kind, each in after.items():
                costs[kind] += period.share * float((each - before[kind]).sum())
        return replace(operated, system=self.study.system, costs=costs)

    def row(self, risk: Risk | None) -> dict[str, object]:
        """Of `alternatives.csv`. Every plan is weighed by the study's `risk`, not by its own."""
        row = alternative_row(self.label, self.system, self.plan, self.totals)
        if risk is None:
            return row
        return row | risk_costs(self.by_scenario, risk, self.system, self.totals["costs"])

    def months(self) -> pd.DataFrame:
        operated, periods = self.operated(), read_csv(self.operation / "periods.csv")
        for kind, added in self._restated.items():
            periods[kind] += added / operated.per_year
        table = roles.system_months(operated, self.study.timezone, periods)
        table.insert(0, "plan", self.label)
        return table
