"""`search` as jobs: one for each candidate, and one for each further efficiency."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from storeplan.methods.base import Method
from storeplan.methods.part import Part, surface_of
from storeplan.methods.search.descent import best_sizes, chosen_plan, per_day, search_sizes
from storeplan.methods.search.joint_mesh import other_decisions
from storeplan.methods.search.trials import trials_of
from storeplan.model.case import Case
from storeplan.model.solution.plan import Plan
from storeplan.study.schema.methods import Search
from storeplan.study.schema.study import Study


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
        from storeplan.methods.search.monte_carlo import paired_saving  # scipy.stats loads slowly

        return paired_saving(draws, surface_of(parts), self.settings, self.study.solver, threads)

    def baseline_changes(self) -> dict[str, Any]:
        return {"invest": {"method": "joint" if other_decisions(self.study.system) else "fixed"}}
