"""Each store's effective load carrying capability (ELCC; Garver 1966).

It is the constant load x, added at the store's bus, for which

    EUE(with the store, demand + x) = EUE(without it, demand)

on the same draws. Every other store stays in both.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from storeplan.adequacy.sampling import Interval
from storeplan.adequacy.simulation import EUE, OutageSimulation
from storeplan.model.sizes import NOTHING_MW, Sizes

COLUMNS = ("name", "as_built", "duration_hours", "discharge_mw", "credit_mw", "low_mw", "high_mw")
STORES_WITH_CURVES = 3
"""Each point of a curve takes about seven simulations, so only the most powerful stores get one."""
PRECISION = 1e-3
"""A credit is found to this share of the store's power, a tenth of the usual sampling error."""
SLOPE_STEP = 0.02
"""The share of the power over which the slope of EUE is measured, for a credit's interval."""
ROUNDING = 1e-9
"""Two EUEs that differ by less than this share are equal."""


def credit_table(simulation: OutageSimulation, durations: Sequence[float]) -> pd.DataFrame:
    table = pd.DataFrame(_rows(simulation, durations), columns=list(COLUMNS))
    return table.assign(credit_share=table["credit_mw"] / table["discharge_mw"])


def _rows(simulation: OutageSimulation, durations: Sequence[float]) -> Iterator[tuple]:
    sizes, powers = simulation.sizes, simulation.stores.discharge_mw
    for rank, s in enumerate(np.argsort(-powers, kind="stable")):
        if powers[s] <= NOTHING_MW:
            break
        store, own = simulation.case.stores[s], np.arange(len(powers)) == s
        without = simulation.losses(simulation.without(own))[:, EUE]
        hours_per_mwh = store.usable_share * store.discharge_efficiency / powers[s]
        built = sizes.energy_mwh[s] * hours_per_mwh
        others = sorted({hours for hours in durations if not np.isclose(hours, built)})
        for n, hours in enumerate([built, *others] if rank < STORES_WITH_CURVES else [built]):
            tried = replace(
                sizes, energy_mwh=np.where(own, hours / hours_per_mwh, sizes.energy_mwh)
            )
            yield store.name, n == 0, hours, powers[s], *_credit(simulation, tried, s, without)


def _credit(simulation: OutageSimulation, sizes: Sizes, s: int, without: np.ndarray) -> Interval:
    """In MW. It is NaN if no load is lost even without the store."""
    strata, power = simulation.strata, float(simulation.stores.discharge_mw[s])
    if not (target := strata.mean(without)):
        return Interval(np.nan, np.nan, np.nan)

    @cache
    def excess(mw: float) -> np.ndarray:
        return simulation.losses(sizes, s, mw)[:, EUE] - without

    def mean_excess(mw: float) -> float:
        return strata.mean(excess(mw))

    if mean_excess(0.0) >= -ROUNDING * target:
        return Interval(0.0, 0.0, 0.0)
    if mean_excess(power) <= ROUNDING * target:
        return Interval(power, power, power)
    credit = brentq(mean_excess, 0.0, power, xtol=PRECISION * power)
    # The delta method: the error of the paired difference, over its slope in the added load.
    beside = min(credit + SLOPE_STEP * power, power) if credit < power else (1 - SLOPE_STEP) * power
    slope = (mean_excess(beside) - mean_excess(credit)) / (beside - credit)
    error = strata.interval(excess(credit))
    half = (error.high - error.value) / slope if slope > 0 else np.inf
    return Interval(credit, credit - half, credit + half).within(0.0, power)
