"""The stores of an operated plan, each with its counted cycles and as an investment."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from storeplan.economics.ageing import Ageing, ageing_of
from storeplan.economics.operated import Operated
from storeplan.finance.cash_flow import Terms
from storeplan.finance.investment import Investment, first_rate, investment_in
from storeplan.study.schema.finance import Finance
from storeplan.study.schema.storage import Storage

SIZE_OF_PART = {
    "power": "power_mw",
    "charge_power": "charge_mw",
    "energy": "energy_mwh",
    "fixed": "built",
}
"""The array of `Sizes` that multiplies the costs whose keys start so."""


@dataclass(frozen=True, eq=False)
class Holding:
    """A store that has a size."""

    index: int
    """Its place in `System.stores`."""
    ageing: Ageing
    asset: Investment

    @property
    def store(self) -> Storage:
        return self.ageing.store


def holdings_of(operated: Operated, finance: Finance) -> list[Holding]:
    found, system = [], operated.system
    for i in map(int, np.flatnonzero(operated.mean_size("built"))):
        store = system.stores[i]
        ageing = ageing_of(operated, i, store.lifetime_years or finance.lifetime_years)
        amounts = {part: float(operated.mean_size(size)[i]) for part, size in SIZE_OF_PART.items()}
        asset = investment_in(system, "storage", store, amounts, finance, ageing)
        found.append(Holding(i, ageing, asset))
    return found


def terms_of(assets: Sequence[Investment], finance: Finance) -> Terms:
    """What `finance` omits follows the dearest new store, or else the dearest asset."""
    dearest = max(
        assets,
        key=lambda each: (each.kind == "storage" and each.capital_cost > 0, each.capital_cost),
        default=None,
    )
    if dearest is None:
        return Terms.of(finance, finance.lifetime_years, first_rate())
    return Terms.of(finance, dearest.life_years, dearest.interest_rate)


def performance_of(assets: Sequence[Investment], years: int) -> np.ndarray:
    """The share of their saving that the new stores make in each year from 0, by their cost."""
    new = [(a.capital_cost, a.fade) for a in assets if a.fade and not a.fade.store.existing]
    if not new:
        return np.ones(years + 1)
    costs, shares = [cost for cost, _ in new], [fade.performance(years) for _, fade in new]
    return np.append(1.0, np.average(shares, 0, costs if any(costs) else None).round(12))
