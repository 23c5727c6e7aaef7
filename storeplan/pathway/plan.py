"""What to build when, and each period's plan."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import pandas as pd

from storeplan.adequacy.assessment import TargetOutcome
from storeplan.model.solution.plan import Plan

BUILD_COLUMNS = (
    *("year", "table", "name", "technology", "size", "added"),
    *("end_of_life", "unit_cost", "annual_cost"),
)


@dataclass(frozen=True, eq=False)
class PathwayPlan(Plan):
    """`objective`, `lower_bound` and `costs` are present values. `sizes` are the last period's."""

    periods: dict[int, Plan] = field(default_factory=dict, repr=False)
    """By year: all that stands then, with its yearly cost as the objective."""
    weights: dict[int, float] = field(default_factory=dict)
    """How often each period's yearly cost counts."""
    additions: tuple[dict[str, Any], ...] = field(default=(), repr=False)
    """The rows of `builds`."""
    targets: dict[int, TargetOutcome] = field(default_factory=dict, repr=False)
    """For each period with a reliability target, what the search for it found."""
    target_cost: float | None = None
    """What the targets add to the present value."""

    @property
    def builds(self) -> pd.DataFrame:
        """What is added in each period, with the columns of `builds.csv`."""
        return pd.DataFrame(self.additions, columns=BUILD_COLUMNS)

    @property
    def storage(self) -> pd.DataFrame:
        return self._by_year(lambda plan: plan.storage)

    @property
    def lines(self) -> pd.DataFrame:
        return self._by_year(lambda plan: plan.lines)

    @property
    def renewables(self) -> pd.DataFrame:
        return self._by_year(lambda plan: plan.renewables)

    @property
    def generators(self) -> pd.DataFrame:
        return self._by_year(lambda plan: plan.generators)

    def _by_year(self, table: Callable[[Plan], pd.DataFrame]) -> pd.DataFrame:
        return pd.concat({year: table(plan) for year, plan in self.periods.items()}, names=["year"])

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        plan = super().from_json(data)
        return replace(
            plan,
            periods={int(year): Plan.from_json(own) for year, own in data["periods"].items()},
            weights={int(year): weight for year, weight in plan.weights.items()},
            additions=tuple(plan.additions),
            targets={int(y): TargetOutcome.from_json(own) for y, own in data["targets"].items()},
        )
