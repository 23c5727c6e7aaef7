"""`search` as jobs: one for each candidate, and one for each further efficiency."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from storeplan.errors import InputError
from storeplan.lp.solution import Status
from storeplan.methods.base import Method
from storeplan.methods.part import Part, surface_of
from storeplan.methods.search.descent import (
    alone,
    best_sizes,
    chosen_plan,
    chosen_row,
    per_day,
    search_sizes,
    trials_of,
)
from storeplan.methods.search.joint_mesh import other_decisions
from storeplan.methods.search.mesh import NOTHING, Mesh
from storeplan.model.case import Case
from storeplan.model.solution.plan import Plan
from storeplan.sizing.failure import inoperable
from storeplan.study.schema.methods import Search, Solver
from storeplan.study.schema.study import Study
from storeplan.study.schema.year import DAYS_PER_YEAR

CONFIDENCE = 0.95
COLUMNS = ["name", "power_mw", "energy_mwh", "search_saving"]
COLUMNS += ["saving", "standard_error", "low", "high", "investment_cost", "draws", "confidence"]


class SearchMethod(Method[Search]):
    """After Xia et al."""

    combining_keys = ("monte_carlo_draws",)

    def __init__(self, study: Study, settings: Search) -> None:
        super().__init__(study, settings)
        self.extra_results = ("monte_carlo.csv",) if settings.monte_carlo_draws else ()
        self.sampled_draws = settings.monte_carlo_draws
        trials = enumerate(trials_of(study.system, settings), start=1)
        self._trials = {f"search-{number}": trial for number, trial in trials}

    def part_names(self) -> list[str]:
        return list(self._trials)

    def solve(self, case: Case, name: str, threads: int, memo: Path | None) -> Part:
        began, solver = time.monotonic(), self.study.solver
        surface = search_sizes(case, self._trials[name], self.settings, solver, threads, memo)
        return Part(surface=surface.assign(seconds=time.monotonic() - began))

    def combine(
        self, case: Case, parts: Sequence[Part], threads: int = 1, memo: Path | None = None
    ) -> Plan:
        plan = chosen_plan(case, surface_of(parts), self.settings, self.study.solver)
        return replace(plan, seconds=sum(part.seconds for part in parts))

    def tables(self, parts: Sequence[Part]) -> dict[str, pd.DataFrame]:
        return {"search": per_day(surface_of(parts)), "search_best": best_sizes(surface_of(parts))}

    def sample_saving(self, draws: Case, parts: Sequence[Part], threads: int) -> pd.DataFrame:

        return paired_saving(draws, surface_of(parts), self.settings, self.study.solver, threads)

    def baseline_changes(self) -> dict[str, Any]:
        return {"invest": {"method": "joint" if other_decisions(self.study.system) else "fixed"}}


def paired_saving(
    draws: Case, surface: pd.DataFrame, settings: Search, solver: Solver, threads: int = 1
) -> pd.DataFrame:
    """The chosen store's saving, estimated again on random draws operated with and without it.

    One row, in money per day, beside the search's own estimate. Empty if nothing is built, or if
    the system cannot run without storage.
    """
    from scipy import stats  # it loads slowly

    without = surface.loc[surface["power_mw"] == 0, "operating_cost"].iloc[0]
    if pd.isna(without) or (best := chosen_row(surface))["power_mw"] == 0:
        return pd.DataFrame(columns=COLUMNS)
    if others := other_decisions(draws.system):
        raise InputError(
            f"invest.monte_carlo_draws prices a store alone, but {others[0]} is a decision too. "
            "Remove the key, or give it a fixed size."
        )
    size = (float(best["power_mw"]), float(best["energy_mwh"]))
    store = next(store for store in draws.stores if store.name == best["name"])
    mesh = Mesh(alone(draws, store), settings, solver, threads)
    for each, word in ((NOTHING, "without"), (size, "with")):
        if not mesh.operable(each):
            opening = f'A draw of invest.monte_carlo_draws cannot be operated {word} "{store.name}"'
            raise inoperable(mesh.case, Status.INFEASIBLE, solver, mesh.sizes(each), opening)
    savings = (mesh.costs(NOTHING) - mesh.costs(size)) * draws.per_year / DAYS_PER_YEAR
    mean, error = savings.mean(), stats.sem(savings)
    margin = stats.t.ppf((1 + CONFIDENCE) / 2, len(savings) - 1) * error
    row = [best["name"], *size, (without - best["operating_cost"]) / DAYS_PER_YEAR]
    row += [mean, error, mean - margin, mean + margin]
    row += [best["investment_cost"] / DAYS_PER_YEAR, len(savings), CONFIDENCE]
    return pd.DataFrame([row], columns=COLUMNS)
