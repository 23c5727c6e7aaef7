"""`joint`: one plan for the full horizon and all scenarios."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from storeplan.methods.base import FULL_HORIZON, Method
from storeplan.methods.part import Part, surface_of
from storeplan.model.case import Case
from storeplan.model.solution.plan import Plan
from storeplan.sizing.commitment.search import SearchOptions
from storeplan.sizing.progress import Progress
from storeplan.sizing.route import JointSizer, size_case
from storeplan.sizing.subproblems import blocks_can_pay
from storeplan.sizing.trade_off import size_with_trade_off
from storeplan.study.schema.methods import Joint


class JointMethod(Method[Joint]):
    @property
    def parts_use_threads(self) -> bool:
        """Not if there is just one subproblem. The baseline is then sized beside the plan."""
        blocks = bool(self.settings.block_hours) or blocks_can_pay(self.study.system)
        return blocks or not self.study.has_one_scenario

    def solve(self, case: Case, name: str, threads: int, memo: Path | None) -> Part:
        settings, solver, search = self.settings, self.study.solver, SearchOptions(memo=memo)
        table = None
        if case.risk:
            sizing, table = size_with_trade_off(case, case.risk, settings, solver, threads, search)
        else:
            sizing = size_case(case, settings, solver, threads, break_even=True, search=search)
        return Part({FULL_HORIZON: replace(sizing, schedules=())}, surface=table)

    def tables(self, parts: Sequence[Part]) -> dict[str, pd.DataFrame]:
        return {"risk": surface_of(parts)} if self.study.risk else {}

    def plan_instance(
        self, case: Case, threads: int, kept: dict[str, Any], dispatched: bool
    ) -> tuple[Plan, list[Part]]:
        """Benders cuts hold at any investment cost, so all instances share them."""
        if "sizer" not in kept:
            kept["sizer"] = JointSizer(case, self.settings, self.study.solver, threads, dispatched)
        return kept["sizer"].size(case.system, Progress()).plan, []
