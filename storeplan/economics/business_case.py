"""Whether the new storage pays: the plan's cash against that of the plan without it.

The stores' annuities and the wear that the optimiser charged are provisions, not cash. They are
left out of the saving, and the purchases and replacements that they stand for are paid instead.
Every other kind of cost counts by the year, so a line or a farm counts as if it were leased.
A penalty counts only at a price that the study states. Sums are real, and before tax and grants.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from storeplan.economics.cost_kinds import (
    NOTHING,
    PROVISION,
    Costs,
    kinds_in,
    notable_savings,
    unpriced_cost,
)
from storeplan.economics.holdings import holdings_of, performance_of, terms_of
from storeplan.economics.operated import Operated
from storeplan.economics.store_tables import (
    ageing_table,
    capacity_table,
    cycles_table,
    levelised_table,
)
from storeplan.finance.cash_flow import CashFlow, Terms, cash_flow
from storeplan.finance.investment import Investment
from storeplan.study.schema.finance import Finance
from storeplan.study.schema.system import System

PROVISIONS = ("storage", *kinds_in(PROVISION))
"""The stores' own investment is one too, since their purchase is paid instead."""
RETURNS = ("net_present_value", "internal_rate_of_return")
PAYBACKS = ("payback_years", "discounted_payback_years")
COLUMNS = [
    *("year", "capital", "saving", "capacity_fade", "upkeep", "replacement", "residual_value"),
    *("net", "cumulative", "discounted", "cumulative_discounted"),
]


@dataclass(frozen=True, eq=False)
class BusinessCase:
    summary: dict[str, Any]
    """The section `business_case` of `summary.json`."""
    tables: dict[str, pd.DataFrame | None]
    """By the name of the file; None for one that this plan does not have."""


def business_case(
    plan: Operated, baseline: Operated | None, finance: Finance, months_apart: bool = False
) -> BusinessCase:
    """With `months_apart`, each month has its own sizes, so there is no one purchase to judge."""
    holdings = holdings_of(plan, finance)
    assets = [each.asset for each in holdings]
    new = [each.asset for each in holdings if not each.store.existing]
    terms = replace(terms_of(assets, finance), finance=Finance())
    years, rate = terms.years, terms.rate
    levelised = levelised_table(plan, holdings, years, rate)
    if months_apart:
        levelised["capital_cost"] = np.nan
    savings = _savings(plan, baseline) if baseline and new else None
    flows = None
    if baseline and savings is not None and not months_apart:
        before = [each.asset for each in holdings_of(baseline, finance)]
        flows = _cash_flow(terms, savings, assets, before)
    summary = {
        "capital_cost": None if months_apart else float(sum(each.capital_cost for each in new)),
        "yearly_upkeep": float(sum(each.upkeep for each in new)),
        "yearly_saving": None if savings is None else float(sum(savings.values())),
        "saving_by_source": savings,
        **_returns(flows),
        "levelised_cost_of_energy": _cost_of_energy(plan),
        "baseline_levelised_cost_of_energy": baseline and _cost_of_energy(baseline),
        "levelised_cost_of_storage": _cost_of_storage(levelised),
        "discount_rate": rate,
        "project_years": years,
        "inferred_capital": inferred_capital(new),
    }
    tables = {
        "cash_flow": flows and flows.table[COLUMNS],
        "levelised_costs": levelised,
        "cycles": cycles_table(holdings),
        "ageing": ageing_table(holdings),
        "capacity": capacity_table(plan, holdings, years),
    }
    return BusinessCase(
        summary, {name: None if t is None or t.empty else t for name, t in tables.items()}
    )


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


def _savings(plan: Operated, baseline: Operated) -> dict[str, float]:
    """Per year and kind of cost, the largest first."""
    saved = notable_savings(plan.system, baseline.costs, plan.costs)
    return {kind: amount for kind, amount in saved.items() if kind not in PROVISIONS}


def _cash_flow(
    terms: Terms, savings: Costs, assets: Sequence[Investment], before: Sequence[Investment]
) -> CashFlow:
    """What the plan brings in and pays out, beyond the baseline with the stores `before`."""
    saving = terms.course(savings)
    lost = np.maximum(saving, 0.0) * (1 - performance_of(assets, terms.years))
    unaided = [replace(each, grant_share=None, tax_credit_share=None) for each in assets]
    return cash_flow(terms, unaided, saving, lost) - cash_flow(terms, before)


def _returns(flows: CashFlow | None) -> dict[str, float | None]:
    if flows is None:
        return dict.fromkeys((*RETURNS, *PAYBACKS))
    found = flows.npv, flows.irr, flows.payback_years(), flows.payback_years(flows.terms.rate)
    return dict(zip((*RETURNS, *PAYBACKS), found, strict=True))


def _cost_of_energy(operated: Operated) -> float | None:
    """Per MWh served. It is net of sales, and without the price put on unserved demand."""
    served = operated.per_year * float(
        operated.mwh("demand").sum() - operated.mwh("unserved").sum()
    )
    costs = {kind: cost for kind, cost in operated.costs.items() if kind != "unserved"}
    cost = sum(costs.values()) - unpriced_cost(operated.system, costs)
    return cost / served if served > NOTHING and serves_one_carrier(operated.system) else None


def _cost_of_storage(levelised: pd.DataFrame) -> float | None:
    """Over the new stores together. Those that exist count only if there are no others."""
    stores = levelised if levelised["existing"].all() else levelised[~levelised["existing"]]
    delivered = stores["levelised_mwh"].sum()
    if delivered <= NOTHING:
        return None
    cost = stores["levelised_yearly_cost"].sum(skipna=False) / delivered
    return float(cost) if np.isfinite(cost) else None
