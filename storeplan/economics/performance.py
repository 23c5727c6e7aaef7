"""What the money needs to know of a plan: its sizes, its running costs and its cycles."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np

from storeplan.economics.ageing import Cycles, ageing_of
from storeplan.economics.cost_kinds import INVESTMENT, PROVISION, Costs, kinds_in
from storeplan.economics.holdings import SIZE_OF_PART
from storeplan.economics.operated import Operated
from storeplan.finance.fade import Fade
from storeplan.finance.investment import Investment, investment_in
from storeplan.model.case import Case
from storeplan.model.sizes import NOTHING_MW, Sizes
from storeplan.model.solution.plan import Plan
from storeplan.study.schema.finance import Finance
from storeplan.study.schema.system import System


@dataclass(frozen=True, eq=False)
class Performance:
    """It holds no price of anything that is built, so it serves under any terms."""

    sizes: Sizes
    costs: Costs
    """Of running, per year and by kind."""
    cycle_use: np.ndarray
    """For each store, the share of its life that a year's cycles use."""
    demand_mwh: float
    """Per year."""
    unserved_mwh: float
    """Per year."""

    @classmethod
    def of(cls, case: Case, sizes: Sizes, costs: Costs, levels: np.ndarray | None) -> "Performance":
        """`levels` are by scenario, step and store. Only a store with a `cycle_life` needs them."""
        counts, uses = case.per_year * case.weights, np.zeros(len(case.stores))
        for i, store in enumerate(case.stores):
            if store.cycle_life and levels is not None:
                courses = zip(levels[:, :, i], repeat(sizes.energy_mwh[i]), counts)
                uses[i] = Cycles.of(store, courses).life_used(store)
        demand = case.step_hours * float(
            counts @ (case.step_weights * case.demand.sum(axis=2)).sum(axis=1)
        )
        unserved = costs.get("unserved", 0.0) / case.system.unserved_cost
        return cls(sizes, running_costs(costs), uses, demand, unserved)

    @classmethod
    def planned(cls, case: Case, plan: Plan) -> "Performance":
        """As the plan itself expects, if its method itemises its costs."""
        levels = None
        if plan.trajectory:
            levels = plan.trajectory.states["stored"][:, 1:] + plan.sizes.floor_mwh(case.stores)
        return cls.of(case, plan.sizes, plan.costs, levels)

    @classmethod
    def operated(cls, operated: Operated, sizes: Sizes) -> "Performance":
        uses = [
            ageing_of(operated, i, 1.0).cycle_use if store.cycle_life else 0.0
            for i, store in enumerate(operated.system.stores)
        ]
        demand, unserved = (
            operated.per_year * float(operated.mwh(name).sum()) for name in ("demand", "unserved")
        )
        return cls(sizes, running_costs(operated.costs), np.array(uses), demand, unserved)

    def investments(self, system: System, finance: Finance) -> list[Investment]:
        """All that it builds, and the stores that exist. `system` is as the study wrote it."""
        found = []
        stores = system.stores
        for i in np.flatnonzero(self.sizes.built):
            store = stores[i]
            fade = Fade(store, store.lifetime_years or finance.lifetime_years, self.cycle_use[i])
            amounts = {p: float(getattr(self.sizes, size)[i]) for p, size in SIZE_OF_PART.items()}
            found.append(investment_in(system, "storage", store, amounts, finance, fade))
        return found + [
            investment_in(system, table, row, amounts, finance)
            for table, row, amounts in additions(system, self.sizes)
        ]

    def as_json(self) -> str:
        def plain(value: Any) -> Any:
            return value.tolist() if isinstance(value, np.ndarray) else vars(value)

        return json.dumps(self, default=plain)

    @classmethod
    def from_json(cls, text: str) -> "Performance":
        data = json.loads(text)
        sizes = Sizes(**{key: np.array(each, float) for key, each in data["sizes"].items()})
        return cls(**data | {"sizes": sizes, "cycle_use": np.array(data["cycle_use"], float)})


def running_costs(costs: Costs) -> dict[str, float]:
    """Without annuities and provisions: the purchases that they stand for are paid instead."""
    left_out = (*kinds_in(INVESTMENT), *kinds_in(PROVISION))
    return {kind: float(cost) for kind, cost in costs.items() if kind not in left_out}


def additions(system: System, sizes: Sizes) -> Iterator[tuple[str, Any, dict[str, float]]]:
    """Apart from stores, each asset that has grown: its table, its row, and the MW by part."""
    today = Sizes.today(system)
    tables = {
        "renewables": {"expansion": sizes.scale - today.scale},
        "generators": {"expansion": sizes.capacity_mw(system.units) - today.unit_mw},
        "lines": {"expansion": sizes.line_mw - today.line_mw, "fixed": sizes.lines_added(system)},
        "connections": {
            "import_expansion": sizes.import_mw - today.import_mw,
            "export_expansion": sizes.export_mw - today.export_mw,
        },
    }
    for table, parts in tables.items():
        for i, row in enumerate(system.units if table == "generators" else getattr(system, table)):
            amounts = {part: float(added[i]) for part, added in parts.items()}
            if max(amounts.values()) > NOTHING_MW:
                yield table, row, amounts
