"""The whole project: everything that a plan builds, against the system with nothing new.

Fade takes a share of what the stores add, as in the business case: that is the plan's saving on the
baseline, in which anything else that is built counts at its yearly cost.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from storeplan.economics.comparison import LEAST_AMOUNT
from storeplan.economics.cost_kinds import (
    AMOUNT_COLUMNS,
    NOTHING,
    PENALTY,
    Costs,
    amounts,
    kinds_in,
    notable_savings,
    unpriced_cost,
    unpriced_kinds,
)
from storeplan.economics.holdings import performance_of, terms_of
from storeplan.economics.performance import Performance
from storeplan.finance.cash_flow import CashFlow, Terms, cash_flow
from storeplan.finance.investment import Investment
from storeplan.study.schema.finance import Finance
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System

MOST_UNSERVED_SHARE = 0.01
"""If today serves this much less of the demand, and that has no price, money cannot compare it."""
NO_TODAY = "The system with nothing new cannot be operated."
RETURNS = ("npv", "irr", "payback_years", "equity_irr", "least_dscr")


@dataclass(frozen=True, eq=False)
class Position:
    """A plan as money: what it holds, and what it costs to run."""

    system: System
    assets: Sequence[Investment]
    performance: Performance

    @classmethod
    def of(cls, study: Study, performance: Performance) -> "Position":
        return cls(study.system, performance.investments(study.system, study.finance), performance)

    @property
    def capital(self) -> float:
        return float(sum(each.capital_cost for each in self.assets))

    @property
    def new(self) -> list[Investment]:
        return [each for each in self.assets if not (each.fade and each.fade.store.existing)]

    @property
    def running_cost(self) -> float:
        """Per year, without what is charged at a price that storeplan chose."""
        costs = self.performance.costs
        return sum(costs.values()) - unpriced_cost(self.system, costs)

    def saving_on(self, other: "Position") -> dict[str, float]:
        """In running, per year and by kind, the largest first."""
        return notable_savings(self.system, other.performance.costs, self.performance.costs)

    def with_costs(self, costs: Costs) -> "Position":
        return replace(self, performance=replace(self.performance, costs=costs))


@dataclass(frozen=True, eq=False)
class Project:
    terms: Terms
    plan: Position
    today: Position | None
    baseline: Position | None
    """Without new storage. Only fade and storage's own part need it."""

    @classmethod
    def of(
        cls, finance: Finance, plan: Position, today: Position | None, baseline: Position | None
    ) -> "Project":
        return cls(terms_of(plan.new, finance), plan, today, baseline)

    @cached_property
    def lost(self) -> np.ndarray:
        """To fade and to time out of service, in each year from 0, before inflation."""
        if (baseline := self.baseline or self.today) is None:
            return np.zeros(self.terms.years + 1)
        added = self.plan.saving_on(baseline)
        for sign, position in ((1, baseline), (-1, self.plan)):
            for each in (each for each in position.assets if each.kind != "storage"):
                added[each.kind] = added.get(each.kind, 0.0) + sign * each.yearly_cost
        share = performance_of(self.plan.assets, self.terms.years)
        return np.maximum(self.terms.course(added), 0.0) * (1 - share)

    def sharing_as(self, other: "Project") -> "Project":
        """With a baseline that makes the same share of the saving on today as in `other`."""
        if not (self.today and other.today and other.baseline):
            return self
        whole = sum(other.plan.saving_on(other.today).values())
        share = sum(other.baseline.saving_on(other.today).values()) / whole if whole else 0.0
        saved = self.plan.saving_on(self.today)
        costs = {
            k: cost - share * saved.get(k, 0.0) for k, cost in self.today.performance.costs.items()
        }
        return replace(self, baseline=other.baseline.with_costs(costs))

    def against(self, other: Position) -> CashFlow:
        saving = self.terms.course(self.plan.saving_on(other))
        own = cash_flow(self.terms, self.plan.assets, saving, self.lost)
        return own - cash_flow(self.terms, other.assets)

    @cached_property
    def flow(self) -> CashFlow | None:
        return None if self.today is None or self.failure else self.against(self.today)

    @property
    def failure(self) -> str | None:
        """Why money cannot compare the plan with today."""
        if self.today is None:
            return NO_TODAY
        before, after = self.today.performance, self.plan.performance
        more = before.unserved_mwh - after.unserved_mwh
        if "unserved" not in unpriced_kinds(self.plan.system) or more < LEAST_AMOUNT:
            return None
        if more <= MOST_UNSERVED_SHARE * before.demand_mwh:
            return None
        return (
            f"With nothing new, {before.unserved_mwh / before.demand_mwh:.0%} of the demand goes "
            "unserved, and the study puts no price on that. Give system.unserved_cost."
        )

    @property
    def cost_of_energy(self) -> float | None:
        return self.cost_per_mwh if serves_one_carrier(self.plan.system) else None

    @property
    def cost_per_mwh(self) -> float | None:
        """The price of a MWh served in year 0 that, escalated, repays all running and building."""
        performance, system = self.plan.performance, self.plan.system
        served = performance.demand_mwh - performance.unserved_mwh
        if served <= NOTHING:
            return None
        left_out = {"unserved", *(unpriced_kinds(system) & AMOUNT_COLUMNS.keys())}
        paid = {kind: -cost for kind, cost in performance.costs.items() if kind not in left_out}
        flow = cash_flow(self.terms, self.plan.new, self.terms.course(paid), self.lost)
        return -flow.npv / self.terms.worth() / served

    @property
    def figures(self) -> dict[str, float | None]:
        """The columns of money that options and sweeps share."""
        returns = returns_of(self.flow)
        return {"capital": self.plan.capital, **returns, "cost_of_energy": self.cost_of_energy}

    def summary(self) -> dict[str, Any]:
        """Of the section `project` of `summary.json`, what needs no further operation."""
        plan, today, baseline = self.plan, self.today, self.baseline
        savings = plan.saving_on(today) if today else None
        part = self.against(baseline) if baseline else None
        unchanged = today and replace(self, plan=today, baseline=None)
        return {
            **money_summary(self.terms, plan.new, self.flow, part),
            "cost_of_energy": self.cost_of_energy,
            **saving_summary(savings),
            "running_cost": plan.running_cost,
            "today_running_cost": today and today.running_cost,
            "today_cost_of_energy": unchanged and unchanged.cost_of_energy,
            "unpriced": _avoided(today, plan) if today else {},
            "failure": self.failure,
        }


def saving_summary(savings: dict[str, float] | None) -> dict[str, Any]:
    """A year's saving against today, by kind of cost, and how much of it is a penalty."""
    return {
        "yearly_saving": None if savings is None else float(sum(savings.values())),
        "saving_by_source": savings,
        "penalty_saving": savings and sum(savings.get(k, 0.0) for k in kinds_in(PENALTY)),
    }


def returns_of(flow: CashFlow | None) -> dict[str, float | None]:
    if flow is None:
        return dict.fromkeys(RETURNS)
    equity_irr = flow.equity_irr if flow.terms.finance.debt_share else flow.irr
    found = flow.npv, flow.irr, flow.payback_years(), equity_irr, flow.least_dscr
    return dict(zip(RETURNS, found, strict=True))


def money_summary(
    terms: Terms, assets: Sequence[Investment], flow: CashFlow | None, storage: CashFlow | None
) -> dict[str, Any]:
    """What the new assets cost and return, and the terms. `storage` is the flow of its part."""
    by_kind: dict[str, float] = {}
    for each in assets:
        by_kind[each.kind] = by_kind.get(each.kind, 0.0) + each.capital_cost
    columns, part = cash_flow(terms, assets).columns, storage if "storage" in by_kind else None
    return {
        "capital": float(sum(by_kind.values())),
        **returns_of(flow),
        "discounted_payback_years": flow and flow.payback_years(terms.nominal_rate),
        "storage": part and {"capital": part.capital, **returns_of(part)},
        "capital_by_kind": by_kind,
        **{name: float(columns[name].sum()) for name in ("grant", "tax_credit", "loan")},
        "yearly_upkeep": float(sum(each.upkeep for each in assets)),
        "discount_rate": terms.rate,
        "nominal_discount_rate": terms.nominal_rate,
        "inflation": terms.finance.inflation,
        "project_years": terms.years,
        "beyond_storage": any(kind != "storage" for kind in by_kind),
        "inferred_capital": inferred_capital(assets),
    }


def inferred_capital(assets: Sequence[Investment]) -> list[dict[str, Any]]:
    """Those with costs only per year, and the terms that turned these into capital."""
    return [
        {"name": each.name, "lifetime_years": each.life_years, "interest_rate": each.interest_rate}
        for each in assets
        if each.capital_is_inferred
    ]


def serves_one_carrier(system: System) -> bool:
    """Otherwise a cost per MWh would add heat to electricity."""
    carriers = {bus.carrier for bus in system.buses if bus.name in system.loaded_buses}
    return len(carriers) < 2 or not system.couples_sectors


def purchases_table(
    terms: Terms, assets: Sequence[Investment], before: Sequence[Investment] = ()
) -> pd.DataFrame:
    """`purchases.csv`. What is held `before` as well counts against the residual value."""
    rows = []
    for sign, each in [*((1, each) for each in assets), *((-1, each) for each in before)]:
        years = min(each.service_years or terms.years, terms.years - each.year)
        rows += [
            {
                "kind": each.kind,
                "name": each.name,
                "year": each.year,
                "cost": 0.0 if part.sunk else part.cost,
                "replacement_cost": sign * part.replacement_cost,
                "life_years": part.life_years,
                "residual_price": sign * part.last_price(years),
                "years_left": part.years_left(years),
            }
            for part in each.purchases
        ]
    return pd.DataFrame(rows)


def _avoided(today: Position, plan: Position) -> dict[str, float]:
    """The MWh or tonnes a year of each penalty without a stated price."""
    before, after = (amounts(each.system, each.performance.costs) for each in (today, plan))
    found = {k: before.get(key, 0.0) - after.get(key, 0.0) for k, key in AMOUNT_COLUMNS.items()}
    found["unserved"] = today.performance.unserved_mwh - plan.performance.unserved_mwh
    unpriced = unpriced_kinds(plan.system)
    return {k: less for k, less in found.items() if k in unpriced and abs(less) >= LEAST_AMOUNT}
