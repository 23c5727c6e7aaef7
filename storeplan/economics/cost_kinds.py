"""The kinds of cost in the results: what each is called, and whether anybody pays it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from storeplan.study.schema.system import System

NOTHING = 0.005
"""A smaller sum of money is rounding."""

Costs = Mapping[str, float]
"""By kind."""


class CostClass(StrEnum):
    INVESTMENT = "investment"
    """The yearly cost of what is built."""
    CASH = "cash"
    """Paid or earned in operation."""
    PROVISION = "provision"
    """Set aside for a later or a possible payment."""
    PENALTY = "penalty"
    """A price put on an outcome, which nobody may in fact be paid."""


INVESTMENT, CASH, PROVISION, PENALTY = CostClass


@dataclass(frozen=True)
class CostKind:
    label: str
    cost_class: CostClass
    price_key: str | None = None
    """The key under `system` that prices a penalty."""
    unit: str | None = None
    """What that price is per, if the cost is always that one price times an amount."""

    @property
    def noun(self) -> str:
        """The label within a sentence."""
        return self.label if self.label[1].isupper() else self.label[0].lower() + self.label[1:]


KINDS = {
    "storage": CostKind("Storage", INVESTMENT),
    "lines": CostKind("Lines", INVESTMENT),
    "renewables": CostKind("Renewables", INVESTMENT),
    "generators": CostKind("Generators", INVESTMENT),
    "connections": CostKind("Connections", INVESTMENT),
    "fuel": CostKind("Fuel", CASH),
    "no_load": CostKind("No-load running", CASH),
    "starts": CostKind("Starts and stops", CASH),
    "storage_operation": CostKind("Storage operation", CASH),
    "transmission": CostKind("Transmission", CASH),
    "reserves": CostKind("Reserves", CASH),
    "co2": CostKind("CO₂", CASH),
    "imports": CostKind("Imports", CASH),
    "exports": CostKind("Exports", CASH),
    "deviations": CostKind("Changes to the position", CASH),
    "demand_charges": CostKind("Demand charges", CASH),
    "tiers": CostKind("Tiers of energy", CASH),
    "netting": CostKind("Netting of exports", CASH),
    "minimum_bill": CostKind("Minimum bill", CASH),
    "fixed_charges": CostKind("Fixed charges", CASH),
    "reserve_sales": CostKind("Reserve sales", CASH),
    "called_energy": CostKind("Called reserve energy", CASH),
    "capacity_payment": CostKind("Capacity payment", CASH),
    "custom": CostKind("The study's own costs", CASH),
    "wear": CostKind("Wear", PROVISION),
    "risk_premium": CostKind("Risk premium", PROVISION),
    "unserved": CostKind("Unserved demand", PENALTY, "unserved_cost", "MWh"),
    "co2_excess": CostKind("CO₂ above the cap", PENALTY, "co2.excess_cost", "t"),
    "renewable_shortfall": CostKind(
        "Renewable shortfall", PENALTY, "renewable_share.shortfall_cost", "MWh"
    ),
    "reserve_shortfall": CostKind("Reserve shortfall", PENALTY, "reserves.shortfall_cost"),
    "curtailment": CostKind("Curtailment", PENALTY, "curtailment_cost"),
    "dump": CostKind("Dumped energy", PENALTY, "dump_cost"),
    "spill": CostKind("Spilled inflow", PENALTY),
    "storage_debt": CostKind("Storage left short at the end", PENALTY, "unserved_cost"),
}
INCOMES = {"reserve_sales": "capacity_income", "called_energy": "called_income"}
"""The column of `services.csv` for each kind of cost."""
AMOUNT_COLUMNS = {
    kind: f"{kind}_{each.unit.lower()}_per_year" for kind, each in KINDS.items() if each.unit
}
"""For each penalty with a unit, the column that says how much of it a plan incurs."""


def kinds_in(cost_class: CostClass) -> list[str]:
    return [kind for kind, each in KINDS.items() if each.cost_class is cost_class]


def invested(totals: Mapping) -> float:
    """The investment in the totals of a dispatch."""
    return sum(totals["costs"].get(kind, 0.0) for kind in kinds_in(INVESTMENT))


def price_of(system: System, kind: str) -> float | str | None:
    """A penalty's price, or the name of its series. None if it has no one price."""
    if (key := KINDS[kind].price_key) is None or kind == "storage_debt":
        return None
    if kind == "curtailment":
        prices = set(map(system.spill_cost, system.renewables))
        return prices.pop() if len(prices) == 1 else None
    section, _, name = key.rpartition(".")
    return getattr(getattr(system, section) if section else system, name, None)


def unpriced_kinds(system: System) -> list[str]:
    """The penalties whose price the study does not state.

    The solver needs a price for them, and storeplan chooses one that is high enough to avoid them
    where it can. What is charged at such a price is no sum of money.
    """
    return [kind for kind, each in KINDS.items() if each.price_key in system.chosen_prices]


def unpriced_cost(system: System, costs: Costs) -> float:
    """What the unserved demand and excess CO2 in `costs` are charged at prices that we chose.

    A store that ends short stays charged, since its energy would otherwise be free.
    """
    return sum(costs.get(kind, 0.0) for kind in unpriced_kinds(system) if kind in AMOUNT_COLUMNS)


def stated_savings(system: System, before: Costs, after: Costs) -> dict[str, float]:
    """What `after` saves on `before` in each kind, without savings at a price that we chose."""
    saved = {kind: before.get(kind, 0.0) - after.get(kind, 0.0) for kind in {**after, **before}}
    for kind in saved.keys() & unpriced_kinds(system):
        saved[kind] = 0.0 if kind in AMOUNT_COLUMNS else min(saved[kind], 0.0)
    return saved


def notable_savings(system: System, before: Costs, after: Costs) -> dict[str, float]:
    """The `stated_savings` that are not nothing, the largest first."""
    saved = sorted(stated_savings(system, before, after).items(), key=lambda pair: -pair[1])
    return {kind: amount for kind, amount in saved if abs(amount) >= NOTHING}


def unpriced_by_scenario(system: System, costs: Costs, by_scenario: pd.DataFrame) -> np.ndarray:
    """Each scenario's own `unpriced_cost`, where `costs` are the expected ones."""
    weights, unserved = (by_scenario[key].to_numpy(float) for key in ("weight", "unserved_mwh"))
    shed = unpriced_cost(system, {"unserved": costs.get("unserved", 0.0)})
    shares = unserved / (weights @ unserved) if weights @ unserved else np.ones(len(weights))
    return shed * shares + unpriced_cost(system, costs) - shed


def amounts(system: System, costs: Costs) -> dict[str, float]:
    """From yearly costs, the MWh or tonnes a year of each penalty, by `AMOUNT_COLUMNS`."""
    prices = {kind: price_of(system, kind) for kind in AMOUNT_COLUMNS}
    return {
        AMOUNT_COLUMNS[kind]: round(costs.get(kind, 0.0) / price, 6) + 0.0
        for kind, price in prices.items()
        if isinstance(price, float | int) and price
    }


def mean_amounts(periods: Iterable[tuple[System, Costs, float]]) -> dict[str, float]:
    """`amounts` over a pathway. Each period comes with its yearly costs and its years."""
    systems, costs, years = zip(*periods, strict=True)
    table = pd.DataFrame(map(amounts, systems, costs)).fillna(0.0)
    return {str(key): float(np.average(table[key], weights=years)) for key in table}
