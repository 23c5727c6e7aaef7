"""Whether the new storage pays: the plan's cash against that of the plan without it.

The stores' annuities and the wear that the optimiser charged are provisions, not cash. They are
left out of the saving, and the purchases and replacements that they stand for are paid instead.
Every other kind of cost counts by the year, so a line or a farm counts as if it were leased.
A penalty counts only at a price that the study states. Sums are real, and before tax and grants.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from storeplan.economics.cost_kinds import NOTHING, PROVISION, kinds_in, unpriced_cost
from storeplan.economics.holdings import Holding, holdings_of, terms_of
from storeplan.economics.operated import Operated
from storeplan.economics.performance import Performance
from storeplan.economics.project import Position, Project, inferred_capital, serves_one_carrier
from storeplan.economics.store_tables import (
    ageing_table,
    capacity_table,
    cycles_table,
    levelised_table,
)
from storeplan.study.schema.finance import Finance

PROVISIONS = ("storage", *kinds_in(PROVISION))
"""The stores' own investment is one too, since their purchase is paid instead."""
COLUMNS = [
    *("year", "capital", "saving", "capacity_fade", "upkeep", "replacement", "residual_value"),
    *("net", "cumulative", "discounted", "cumulative_discounted"),
]


def business_case(
    plan: Operated, baseline: Operated | None, finance: Finance, months_apart: bool = False
) -> tuple[dict[str, Any], dict[str, pd.DataFrame | None]]:
    """The section `business_case` of `summary.json`, and the tables by the name of their file.

    With `months_apart`, each month has its own sizes, so there is no one purchase to judge.
    """
    holdings = holdings_of(plan, finance)
    own = _position(plan, holdings)
    new, terms = own.new, replace(terms_of(own.assets, finance), finance=Finance())
    years, rate = terms.years, terms.rate
    levelised = levelised_table(plan, holdings, years, rate)
    if months_apart:
        levelised["capital_cost"] = np.nan
    savings = flows = None
    if baseline and new:
        before = _position(baseline, holdings_of(baseline, finance))
        savings = own.saving_on(before)
        flows = None if months_apart else Project(terms, own, None, before).against(before)
    summary = {
        "capital_cost": None if months_apart else float(sum(each.capital_cost for each in new)),
        "yearly_upkeep": float(sum(each.upkeep for each in new)),
        "yearly_saving": None if savings is None else float(sum(savings.values())),
        "saving_by_source": savings,
        "net_present_value": flows and flows.npv,
        "internal_rate_of_return": flows and flows.irr,
        "payback_years": flows and flows.payback_years(),
        "discounted_payback_years": flows and flows.payback_years(rate),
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
    return summary, {name: None if t is None or t.empty else t for name, t in tables.items()}


def _position(operated: Operated, holdings: Sequence[Holding]) -> Position:
    """Only its stores are bought, and without aid. All else is a yearly cost."""
    stores = [replace(each.asset, grant_share=None, tax_credit_share=None) for each in holdings]
    costs = {kind: cost for kind, cost in operated.costs.items() if kind not in PROVISIONS}
    performance = Performance.operated(operated, operated.periods[0].sizes)
    return Position(operated.system, stores, performance).with_costs(costs)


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
