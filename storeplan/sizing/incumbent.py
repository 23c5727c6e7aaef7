"""A feasible plan with its exact cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

import numpy as np

from storeplan.model.case import Case
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Schedule
from storeplan.model.solution.schedule_costs import operating_costs, store_costs, yearly_costs
from storeplan.sizing.benders.pricing_problem import Prices

ONLY = 0
"""The period of a study that has no pathway."""


class Costed(Protocol):
    """A feasible plan for one period or for a pathway."""

    @property
    def cost(self) -> float: ...

    @property
    def periods(self) -> Mapping[int, "Incumbent"]: ...


Found = TypeVar("Found", bound=Costed)


@dataclass(frozen=True, eq=False)
class Incumbent:
    sizes: Sizes
    costs: dict[str, float]
    storage_operation: np.ndarray
    schedules: Sequence[Schedule] = ()
    prices: Prices | None = None
    """Prices that also pay for the sizes, where they are known."""

    @classmethod
    def of(
        cls, case: Case, sizes: Sizes, schedules: Sequence[Schedule], prices: Prices | None = None
    ) -> "Incumbent":
        if prices:
            schedules = [
                replace(s, **{name: values[k] for name, values in prices.items()})
                for k, s in enumerate(schedules)
            ]
        operating = (operating_costs(case.scenario(k), sizes, s) for k, s in enumerate(schedules))
        by_store = (
            case.per_year
            * case.weights
            @ [store_costs(case.scenario(k), s) for k, s in enumerate(schedules)]
        )
        return cls(sizes, yearly_costs(case, sizes, operating), by_store, schedules, prices)

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    @property
    def periods(self) -> Mapping[int, "Incumbent"]:
        return {ONLY: self}


def cheapest(*plans: Found | None) -> Found | None:
    return min(filter(None, plans), key=lambda plan: plan.cost, default=None)
