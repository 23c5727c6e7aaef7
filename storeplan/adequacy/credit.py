"""Each store's effective load carrying capability (ELCC; Garver 1966).

It is the constant load x, added at the store's bus, for which

    EUE(with the store, demand + x) = EUE(without it, demand)

on the same draws. Every other store stays in both.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from storeplan.adequacy.sampling import Interval, Strata
from storeplan.adequacy.simulation import EUE, OutageSimulation
from storeplan.model.case import Case, attribute
from storeplan.model.sizes import NOTHING_MW, Sizes
from storeplan.study.schema.adequacy import Adequacy

COLUMNS = ("name", "as_built", "duration_hours", "discharge_mw", "credit_mw", "low_mw", "high_mw")
STORES_WITH_CURVES = 3
"""Each point of a curve takes about seven simulations, so only the most powerful stores get one."""
POWER_FACTORS = (0.5, 2.0)
"""By default, the most powerful store is also credited at these multiples of its power."""
PRECISION = 1e-3
"""A credit is found to this share of the store's power, a tenth of the usual sampling error."""
SLOPE_STEP = 0.02
"""The share of the power over which the slope of EUE is measured, for a credit's interval."""
ROUNDING = 1e-9
"""Two EUEs that differ by less than this share are equal."""


def credit_table(simulation: OutageSimulation, durations: Sequence[float]) -> pd.DataFrame:
    sizes, powers, rows = simulation.sizes, simulation.stores.discharge_mw, []
    for rank, s in enumerate(np.argsort(-powers, kind="stable")):
        if powers[s] <= NOTHING_MW:
            break
        built = sizes.energy_mwh[s] * _hours_per_mwh(simulation, s)
        others = sorted({hours for hours in durations if not np.isclose(hours, built)})
        hours = [built, *others] if rank < STORES_WITH_CURVES else [built]
        for n, credit in enumerate(_by_hours(simulation, s, hours)):
            rows.append((simulation.case.stores[s].name, n == 0, hours[n], powers[s], *credit))
    return _table(rows)


def credit_curves(
    case: Case, sizes: Sizes, strata: Strata, seed: int, settings: Adequacy, built: pd.DataFrame
) -> pd.DataFrame | None:
    """Credits over power and duration. `built` is the `credit_table`, whose points are reused."""
    stores, tables = case.stores, []
    powers = sizes.power_mw * attribute(stores, "discharge_per_mw")
    given = settings.credit_mw is not None
    for s in np.argsort(-powers, kind="stable")[: STORES_WITH_CURVES if given else 1]:
        own = built[built["name"] == stores[s].name]
        if not given and (len(own) < 2 or own["credit_mw"].isna().any()):
            continue
        wanted = powers[s] * np.array(POWER_FACTORS) if not given else settings.credit_mw or ()
        hours = sorted({*own["duration_hours"]} or {*settings.credit_hours})
        rows = [
            row
            for mw in sorted({mw for mw in wanted if hours and not np.isclose(mw, powers[s])})
            for row in _at_power(case, sizes, strata, seed, s, mw, hours)
        ]
        tables += [own, _table(rows)] if rows else []
    if not tables:
        return None
    table = pd.concat(each for each in tables if len(each))
    return table.sort_values(["name", "duration_hours", "discharge_mw"], ignore_index=True)


def _at_power(
    case: Case, sizes: Sizes, strata: Strata, seed: int, s: int, mw: float, hours: Sequence[float]
) -> Iterator[tuple]:
    """Store `s` at another most discharge. Its charging keeps its proportion to that."""
    store, own = case.stores[s], np.arange(len(case.stores)) == s
    rated, before = mw / store.discharge_per_mw, sizes.power_mw[s]
    charging = rated * (sizes.charge_mw[s] / before if before > NOTHING_MW else 1.0)
    sizes = replace(
        sizes,
        power_mw=np.where(own, rated, sizes.power_mw),
        charge_mw=np.where(own, charging, sizes.charge_mw),
    )
    simulation = OutageSimulation(case, sizes, strata, seed)
    for each, credit in zip(
        hours, _by_hours(simulation, sizes.built[:s].sum(), hours), strict=True
    ):
        yield store.name, False, each, mw, *credit


def _table(rows: Iterable[tuple]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=list(COLUMNS))
    return table.assign(credit_share=table["credit_mw"] / table["discharge_mw"])


def _by_hours(simulation: OutageSimulation, s: int, hours: Sequence[float]) -> Iterator[Interval]:
    """With only the store's energy changed."""
    sizes, own = simulation.sizes, np.arange(len(simulation.case.stores)) == s
    without = simulation.losses(simulation.without(own))[:, EUE]
    for each in hours:
        mwh = each / _hours_per_mwh(simulation, s)
        tried = replace(sizes, energy_mwh=np.where(own, mwh, sizes.energy_mwh))
        yield _credit(simulation, tried, s, without)


def _hours_per_mwh(simulation: OutageSimulation, s: int) -> float:
    store = simulation.case.stores[s]
    return store.usable_share * store.discharge_efficiency / simulation.stores.discharge_mw[s]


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
