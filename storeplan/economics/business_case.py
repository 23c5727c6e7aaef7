"""Whether the new storage pays: the plan's cash against that of the plan without it.

The stores' annuities and the wear that the optimiser charged are provisions, not cash. They are
left out of the saving, and the purchases and replacements that they stand for are paid instead.
Every other kind of cost counts by the year, so a line or a farm counts as if it were leased.
A penalty counts only at a price that the study states.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from storeplan.economics.cash_flow import discounted, internal_rate, payback_years
from storeplan.economics.cost_kinds import (
    NOTHING,
    PROVISION,
    kinds_in,
    stated_savings,
    unpriced_cost,
)
from storeplan.economics.holdings import Holding, holdings_of, project_terms
from storeplan.economics.operated import Operated
from storeplan.economics.store_tables import (
    ageing_table,
    capacity_table,
    cycles_table,
    levelised_table,
)
from storeplan.study.schema.finance import Finance

PROVISIONS = ("storage", *kinds_in(PROVISION))
"""The stores' own investment is one too, since their purchase is paid instead."""
RETURNS = ("net_present_value", "internal_rate_of_return")
PAYBACKS = ("payback_years", "discounted_payback_years")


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
    new = [each for each in holdings if not each.store.existing]
    years, rate = project_terms(holdings, finance)
    levelised = levelised_table(plan, holdings, years, rate)
    if months_apart:
        levelised["capital_cost"] = np.nan
    savings = _savings(plan, baseline) if baseline and new else None
    flows = None
    if baseline and savings is not None and not months_apart:
        before = holdings_of(baseline, finance)
        flows = _cash_flow(sum(savings.values()), holdings, before, years, rate)
    summary = {
        "capital_cost": None if months_apart else float(sum(each.capital_cost for each in new)),
        "yearly_upkeep": float(sum(each.upkeep for each in new)),
        "yearly_saving": None if savings is None else float(sum(savings.values())),
        "saving_by_source": savings,
        **_returns(flows, rate),
        "levelised_cost_of_energy": _cost_of_energy(plan),
        "baseline_levelised_cost_of_energy": baseline and _cost_of_energy(baseline),
        "levelised_cost_of_storage": _cost_of_storage(levelised),
        "discount_rate": rate,
        "project_years": years,
        "inferred_capital": [
            {
                "name": each.store.name,
                "lifetime_years": each.ageing.assumed_years,
                "interest_rate": each.interest_rate,
            }
            for each in new
            if each.capital_is_inferred
        ],
    }
    tables = {
        "cash_flow": flows,
        "levelised_costs": levelised,
        "cycles": cycles_table(holdings),
        "ageing": ageing_table(holdings),
        "capacity": capacity_table(plan, holdings, years),
    }
    return BusinessCase(
        summary, {name: None if t is None or t.empty else t for name, t in tables.items()}
    )


def _savings(plan: Operated, baseline: Operated) -> dict[str, float]:
    """Per year and kind of cost, the largest first."""
    saved = stated_savings(plan.system, baseline.costs, plan.costs)
    saved = {kind: amount for kind, amount in saved.items() if kind not in PROVISIONS}
    return {k: saved[k] for k in sorted(saved, key=lambda k: -saved[k]) if abs(saved[k]) >= NOTHING}


def _cash_flow(
    saving: float, holdings: Sequence[Holding], before: Sequence[Holding], years: int, rate: float
) -> pd.DataFrame:
    """What the plan brings in and pays out, beyond the baseline with the stores `before`."""
    new = [each for each in holdings if not each.store.existing]
    year = np.arange(years + 1)
    signed = [(each, 1.0) for each in holdings] + [(each, -1.0) for each in before]
    flows = pd.DataFrame(
        {
            "capital": -sum(each.capital_cost for each in new) * (year == 0),
            "saving": saving * (year > 0),
            "capacity_fade": max(saving, 0.0) * np.append(0.0, _capacity(new, years) - 1),
            "upkeep": -sum(each.upkeep for each in new) * (year > 0),
            "replacement": -sum(sign * each.replacements(years) for each, sign in signed),
            "residual_value": (year == years)
            * sum(sign * each.residual_value(years, rate) for each, sign in signed),
        }
    )
    net = flows.sum(axis=1).to_numpy()
    worth = discounted(net, rate)
    flows = 0.0 + flows.assign(
        net=net, cumulative=net.cumsum(), discounted=worth, cumulative_discounted=worth.cumsum()
    )
    return flows.rename_axis("year").reset_index()


def _capacity(new: Sequence[Holding], years: int) -> np.ndarray:
    """The share of the operated capacity that is left in each year, weighted by their cost."""
    costs = [each.capital_cost for each in new]
    shares = [each.ageing.performance(years) for each in new]
    return np.average(shares, axis=0, weights=costs if any(costs) else None).round(12)


def _returns(flows: pd.DataFrame | None, rate: float) -> dict[str, float | None]:
    if flows is None:
        return dict.fromkeys((*RETURNS, *PAYBACKS))
    net = flows["net"].to_numpy()
    cash = net - flows["residual_value"].to_numpy()  # a store that is not sold pays nothing back
    found = (
        float(discounted(net, rate).sum()),
        internal_rate(net, rate),
        payback_years(cash),
        payback_years(discounted(cash, rate)),
    )
    return dict(zip((*RETURNS, *PAYBACKS), found, strict=True))


def _cost_of_energy(operated: Operated) -> float | None:
    """Per MWh served. It is net of sales, and without the price put on unserved demand."""
    served = operated.per_year * float(
        operated.mwh("demand").sum() - operated.mwh("unserved").sum()
    )
    costs = {kind: cost for kind, cost in operated.costs.items() if kind != "unserved"}
    cost = sum(costs.values()) - unpriced_cost(operated.system, costs)
    return cost / served if served > NOTHING else None


def _cost_of_storage(levelised: pd.DataFrame) -> float | None:
    """Over the new stores together. Those that exist count only if there are no others."""
    stores = levelised if levelised["existing"].all() else levelised[~levelised["existing"]]
    delivered = stores["levelised_mwh"].sum()
    if delivered <= NOTHING:
        return None
    cost = stores["levelised_yearly_cost"].sum(skipna=False) / delivered
    return float(cost) if np.isfinite(cost) else None
