"""Each store's levelised cost, cycles and ageing, as the tables of `docs/outputs.md`."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from storeplan.economics.holdings import Holding
from storeplan.economics.operated import Operated
from storeplan.finance.discounting import discounted
from storeplan.model.sizes import NOTHING_MW
from storeplan.study.schema.finance import annuity

DEPTH_BANDS = 10
LEVELISED_COLUMNS = [
    *("name", "existing", "capital_cost", "levelised_yearly_cost"),
    *("levelised_mwh", "ownership_per_mwh", "running_per_mwh", "charging_per_mwh"),
    "levelised_cost_of_storage",
]


def levelised_table(
    operated: Operated, holdings: Sequence[Holding], years: int, rate: float
) -> pd.DataFrame:
    """The levelised cost of storage: the present value of all costs over that of all discharge.

    Charging is priced at the store's bus. Flows and their costs shrink with the capacity.
    """
    if not holdings:
        return pd.DataFrame(columns=LEVELISED_COLUMNS).astype({"existing": bool})
    schedule, stores = operated.schedule, operated.system.stores
    price = schedule["price"].sel(bus=[store.bus for store in stores]).values
    paid = operated.expected(price * schedule["charge"].values)
    bought = operated.per_year * operated.step_hours * paid
    running = operated.per_year * operated.paid(len(stores), "kind", "storage_operation")
    delivered = operated.per_year * operated.mwh("discharge")

    def levelled(flows: np.ndarray) -> float:
        return annuity(rate, years) * float(discounted(flows, rate).sum())

    rows = []
    for each in holdings:
        i, outlay = each.index, each.asset.replacements(years)
        outlay[0] = sum(purchase.cost for purchase in each.asset.purchases)
        outlay[-1] -= each.asset.residual_value(years, rate)
        left = levelled(np.append(0.0, each.ageing.performance(years)))
        costs = np.array(
            [levelled(outlay) + each.asset.upkeep, left * running[i], left * bought[i]]
        )
        per_mwh = costs / (left * delivered[i] if delivered[i] > NOTHING_MW else np.nan)
        rows.append(
            (each.store.name, each.store.existing, each.asset.capital_cost)
            + (costs.sum(), left * delivered[i])
            + (*per_mwh, per_mwh.sum())
        )
    return pd.DataFrame(rows, columns=LEVELISED_COLUMNS)


def cycles_table(holdings: Sequence[Holding]) -> pd.DataFrame:
    """Cycles in a year, by bands of depth. A band holds its upper edge."""
    rows = []
    for each in holdings:
        depths, counts = each.ageing.cycles.depths, each.ageing.cycles.counts
        band = np.maximum(np.ceil((depths * DEPTH_BANDS).round(6)).astype(int) - 1, 0)
        cycles, full = (np.bincount(band, w, DEPTH_BANDS) for w in (counts, counts * depths))
        rows += [
            (each.store.name, n / DEPTH_BANDS, (n + 1) / DEPTH_BANDS, cycles[n], full[n])
            for n in range(DEPTH_BANDS)
        ]
    columns = ["name", "depth_from", "depth_to", "cycles_per_year", "full_cycles_per_year"]
    return pd.DataFrame(rows, columns=columns)


def ageing_table(holdings: Sequence[Holding]) -> pd.DataFrame:
    """The stores whose ageing the study describes. One that exists is taken to be new."""
    return pd.DataFrame(
        {
            "name": each.store.name,
            "full_cycles_per_year": ageing.full_cycles,
            "cycle_life_used_per_year": ageing.cycle_use,
            "calendar_life_used_per_year": ageing.calendar_use,
            "life_years": ageing.life_years,
            "assumed_life_years": np.nan if each.store.existing else ageing.assumed_years,
            "replacement_year": math.ceil(round(ageing.life_years, 9)),
        }
        for each in holdings
        if (ageing := each.ageing).store.ages
    )


def capacity_table(operated: Operated, holdings: Sequence[Holding], years: int) -> pd.DataFrame:
    """Their mean capacity in each year of the project, with replacement at each end of life."""
    energy = operated.mean_size("energy_mwh")
    return pd.DataFrame(
        {"name": each.store.name, "year": year, "capacity_share": share}
        | {"capacity_mwh": share * energy[each.index]}
        for each in holdings
        if each.store.ages
        for year, share in enumerate(each.ageing.mean_capacity(years), start=1)
    )
