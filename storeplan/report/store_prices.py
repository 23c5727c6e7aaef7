"""The two prices between which a store decides: that of its bus, and that of its stored energy."""

from dataclasses import dataclass

import pandas as pd

from storeplan.economics.own_plan import stores
from storeplan.report import style
from storeplan.report.built import NOISE, shown_rows, store_colours
from storeplan.report.carriers import carriers_at
from storeplan.results import Results

STORES_DRAWN = 2
USUAL_SHARE, SPIKE = 0.95, 4
"""A price is a spike if it is this many times as far from zero as this share of them are."""
WHY_A_STORE_ACTS = (
    "The value of stored energy is that of one more MWh in the store. A store charges when the "
    "price, after its losses and running costs, is below that value. It discharges when the price "
    "is above it, and otherwise waits."
)


@dataclass(frozen=True, eq=False)
class PriceLine:
    label: str
    values: pd.Series
    colour: str
    dashes: str


@dataclass(frozen=True, eq=False)
class StorePrices:
    lines: tuple[PriceLine, ...]
    unit: str
    explanation: str

    def usual_range(self, times: pd.DatetimeIndex | None = None) -> tuple[float, float] | None:
        """The limits of a price axis that leaves out spikes, such as those of a demand charge.

        None if these times have no spike.
        """
        values = pd.concat([line.values for line in self.lines])
        shown = values if times is None else values[values.index.isin(times)]
        usual = float(values.abs().quantile(USUAL_SHARE))
        if not 0 < SPIKE * usual < shown.abs().max():
            return None
        low, high = min(float(shown.min()), 0.0), max(float(shown.max()), 0.0)
        return max(low - 0.05 * usual, -1.5 * usual), min(high + 0.05 * usual, 1.5 * usual)


def store_prices(results: Results, carrier: str) -> StorePrices | None:
    """The first scenario's prices, for the largest store of a carrier's largest technologies.

    None if the solver gave no prices.
    """
    schedule, sized = results.schedule(), shown_rows(results, stores(results))
    if not schedule["worth"].size:
        return None
    sized = sized[sized["bus"].map(carriers_at(results.study.system)) == carrier]
    sized = sized[sized["energy_mwh"] > NOISE].drop_duplicates("technology").head(STORES_DRAWN)
    price, value = (schedule[name].isel(scenario=0).to_pandas() for name in ("price", "worth"))
    colours, several = store_colours(results.study), len(results.study.system.buses) > 1
    lines = [
        PriceLine(f"Price at {bus}" if several else "Price", price[bus], colour, "-")
        for bus, colour in zip(sized["bus"].unique(), (style.GREY, style.ORANGE), strict=False)
    ]
    lines += [
        PriceLine(f"{name}, value", value[name], colours[name], "--") for name in sized["name"]
    ]
    known = tuple(line for line in lines if line.values.notna().any())
    rolling = results.summary["dispatch"]["knowledge"] != "whole period"
    explanation = WHY_A_STORE_ACTS + " Both are as each window of the dispatch saw them." * rolling
    return StorePrices(known, f"{results.study.currency}/MWh", explanation) if known else None
