"""The chance that a site meets its critical demand through a grid outage of each length."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from storeplan.adequacy.equipment import Scratch, parts_of, starting_mw, store_bank, supply_grid
from storeplan.adequacy.operation import ride_through
from storeplan.adequacy.outages import draw_switches
from storeplan.adequacy.sampling import Strata
from storeplan.model.case import Case, steps_in
from storeplan.model.sizes import Sizes
from storeplan.study.schema.adequacy import Adequacy

STARTS = 200_000
"""Outages that are tried if the site's own equipment fails too: about 20 years of hours."""
MOST_PERIODS = 2000
"""A short period reaches a chance within about 2 points with this many."""


class GridOutages(NamedTuple):
    """What became of the outages from every hour, in each simulated period."""

    strata: Strata
    ridden: np.ndarray
    """By period and length in steps, from 1: the share of the starts that meet that demand."""
    unserved_mwh: np.ndarray
    """In the mean outage of the full length, if that was asked for."""


def ride_through_table(
    case: Case, sizes: Sizes, levels: np.ndarray, settings: Adequacy, seed: int
) -> pd.DataFrame:
    """`levels` are the dispatched ones before each step, by scenario, step and store."""
    hours = settings.longest_outage_hours
    strata, ridden, _ = cut_off(case, sizes, levels, hours, settings.confidence, seed)
    chances = [strata.interval(share).within(0.0, 1.0) for share in ridden.T]
    table = pd.DataFrame(chances, columns=["chance", "low", "high"])
    table.insert(0, "outage_hours", case.step_hours * np.arange(1, len(chances) + 1))
    return table


def cut_off(
    case: Case,
    sizes: Sizes,
    levels: np.ndarray,
    hours: float,
    confidence: float,
    seed: int,
    counts_energy: bool = False,
) -> GridOutages:
    """Cut every connection for this many hours, from each hour in turn."""
    built = sizes.built
    loads = (x.model_copy(update={"scale": x.critical_share * x.scale}) for x in case.system.loads)
    case, sizes = case.with_system(loads=tuple(loads)).with_stores(built), sizes.of_stores(built)
    grid, stores = supply_grid(case, sizes), store_bank(case, sizes)
    grid.source_mw[len(grid.source_mw) - len(case.system.connections) :] = 0.0
    parts = parts_of(case.system, sizes)
    longest, stride = steps_in(hours, case.step_hours), steps_in(1.0, case.step_hours)

    fails = any(p.forced_outage_rate for n, p in parts.items() if not n.startswith("connection "))
    samples = min(STARTS * stride // case.steps, MOST_PERIODS) if fails else 0
    strata = Strata.of(case.weights, samples, False, confidence)
    scenario = strata.scenario
    switches = draw_switches(parts, len(scenario), case.steps + longest, case.step_hours, seed)
    lasted, work = np.zeros((len(scenario), longest + 1)), Scratch.of(grid, stores)
    levels = np.ascontiguousarray(levels[:, :, built], dtype=float)
    unserved = np.zeros(len(scenario) * counts_energy)
    starting = starting_mw(case, sizes, grid.source_mw, longest)
    ride_through(grid, stores, switches, scenario, levels, starting, stride, work, lasted, unserved)

    at_least = lasted[:, ::-1].cumsum(axis=1)[:, ::-1]
    return GridOutages(strata, at_least[:, 1:] / at_least[:, :1], unserved / at_least[0, 0])
