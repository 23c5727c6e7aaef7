"""The saving of a chosen store, estimated again on random draws, each operated with and without
it."""

import numpy as np
import pandas as pd
from scipy import stats

from storeplan.invest.mesh import NOTHING, Mesh
from storeplan.invest.search import DAYS_PER_YEAR, alone
from storeplan.model.case import Case
from storeplan.study.methods import Search, Solver

CONFIDENCE = 0.95


def paired_saving(
    draws: Case, surface: pd.DataFrame, settings: Search, solver: Solver, threads: int = 1
) -> pd.DataFrame:
    """One row, in money per day, beside the search's own estimate. Empty if nothing is built."""
    base = surface[surface["varied"] == "base"]
    best = base.loc[base.loc[base["best"], "total_cost"].idxmin()]
    size = (float(best["power_mw"]), float(best["energy_mwh"]))
    rows = []
    if size != NOTHING:
        store = next(store for store in draws.stores if store.name == best["name"])
        mesh = Mesh(alone(draws, store), settings, solver, threads)
        savings = (mesh.costs(NOTHING) - mesh.costs(size)) * draws.per_year / DAYS_PER_YEAR
        error = stats.sem(savings)
        margin = stats.t.ppf((1 + CONFIDENCE) / 2, len(savings) - 1) * error
        without = base.loc[base["power_mw"] == 0, "operating_cost"].iloc[0]
        estimate, capital = (
            np.array([without - best["operating_cost"], best["investment_cost"]]) / DAYS_PER_YEAR
        )
        mean = savings.mean()
        rows.append(
            (
                best["name"],
                *size,
                estimate,
                mean,
                error,
                mean - margin,
                mean + margin,
                capital,
                len(savings),
                CONFIDENCE,
            )
        )
    columns = ["name", "power_mw", "energy_mwh", "search_saving", "saving", "standard_error"]
    columns += ["low", "high", "investment_cost", "draws", "confidence"]
    return pd.DataFrame(rows, columns=columns)
