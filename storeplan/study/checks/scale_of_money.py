"""How large a study's unit of money is, so that a cost can be judged in any currency."""

import math
import statistics
from dataclasses import dataclass

from storeplan.study.schema.study import Study
from storeplan.study.unserved import Series

NEAR_THE_DOLLAR = (
    *("$", "us$", "usd", "dollar", "dollars", "€", "eur", "euro", "euros", "£", "gbp"),
    *("chf", "cad", "aud", "nzd", "sgd"),
)
MOST_PER_DOLLAR = {
    **dict.fromkeys(("pln", "brl", "cny", "rmb", "dkk"), 9),
    **dict.fromkeys(("nok", "sek", "kr"), 13),
    **dict.fromkeys(("inr", "₹"), 120),
    **dict.fromkeys(("jpy", "¥", "yen"), 190),
    **dict.fromkeys(("krw", "₩", "won"), 1_800),
    **dict.fromkeys(("idr", "rp", "rupiah"), 22_000),
}
"""Above any recent exchange rate. It only narrows what the study's own prices show."""
CHEAPEST_SUPPLY, DEAREST_SUPPLY = 50, 500
"""In dollars per MWh: what a real system's dearest source costs at least, and its usual at most."""
UNLABELLED_ABOVE = 3000
"""A usual price above this is not in dollars, whatever `currency` says: `$` is its default."""


@dataclass(frozen=True)
class Money:
    """A dollar is worth between `low` and `high` of the study's currency."""

    low: float
    high: float
    dearest: float
    """Per MWh, the typical price of the dearest source. 0 if none has a price."""

    @property
    def is_known(self) -> bool:
        return self.low == self.high

    @classmethod
    def of(cls, study: Study, series: Series) -> "Money":
        prices = [price for price in supply_prices(study, series).values() if price > 0]
        usual, dearest = statistics.median_low(prices or [0.0]), max(prices, default=0.0)
        if study.currency.casefold() in NEAR_THE_DOLLAR and usual <= UNLABELLED_ABOVE:
            return cls(1.0, 1.0, dearest)
        most = MOST_PER_DOLLAR.get(study.currency.casefold(), math.inf)
        high = min(dearest / CHEAPEST_SUPPLY or math.inf, most)
        return cls(usual / DEAREST_SUPPLY, high, dearest)


def typical(price: float | str | None, series: Series) -> float:
    """A number as it is, and of a series its mean size."""
    if isinstance(price, str):
        return float(abs(series[price]).mean()) if price in series else 0.0
    return price or 0.0


def supply_prices(study: Study, series: Series) -> dict[tuple[str, str], float]:
    """The typical cost of a MWh from each unit and connection, by table and name."""
    system, prices = study.system, {}
    for unit in system.generators:
        fuel = system.fuel_of(unit)
        price = typical(unit.marginal_cost, series) + unit.quadratic_cost * unit.capacity_mw
        price += typical(fuel.unit_price if fuel else None, series) * unit.burn[0]
        prices["generators", unit.name] = price + unit.extra_cost
    for link in system.connections:
        rates = [row.import_rate for row in link.tariff.energy] if link.tariff else []
        price = typical(link.import_price, series) + max(rates, default=0.0)
        prices["connections", link.name] = price or typical(link.export_price, series)
    return prices
