"""What the workflow, the sweeps and the API ask of an investment method.

A method falls into parts that are solved apart, each as a job of its own. It then combines them
into one `Plan`, which says itself what it proves. Nothing outside this package tests a method's
name.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic, TypeVar

import pandas as pd

from storeplan.dispatch.operation import OperatingPeriod
from storeplan.lp.parallel import in_parallel
from storeplan.methods.part import Part, sizings_of
from storeplan.model.case import Case
from storeplan.model.solution.plan import Plan
from storeplan.sizing.proof.lagrangian_bound import tightened
from storeplan.study.schema.methods import Joint
from storeplan.study.schema.study import Study

Settings = TypeVar("Settings")
FULL_HORIZON = "whole"
"""The name of the one part of a method that has no others, as results and targets spell it."""


class Method(ABC, Generic[Settings]):
    """Only `solve` must be written. The defaults suit a method with one part and one plan."""

    combining_keys: tuple[str, ...] = ()
    """Keys of `invest` on which no part depends, so that changing them solves nothing again."""
    combining_solves = False
    """Whether combining the parts is a long job of its own."""
    brings_operation = False
    """Whether the parts hold the schedules that stand for the dispatch."""
    dispatches_in_parallel = False
    """Whether even one scenario falls into periods that are operated side by side."""
    extra_results: tuple[str, ...] = ()
    """Files under `results/` that jobs of this method's own make."""
    sampled_draws = 0
    """On how many fresh scenarios `sample_saving` is to be run."""

    def __init__(self, study: Study, settings: Settings) -> None:
        self.study, self.settings = study, settings

    def part_names(self) -> list[str]:
        """Known before any data is read, since Snakemake makes its jobs from them."""
        return [FULL_HORIZON]

    def as_joint(self) -> Joint:
        """The settings of `joint`, with those keys that the study gives and the two share."""
        given = self.study.invest.model_fields_set & Joint.model_fields.keys() - {"method"}
        return Joint(**{key: getattr(self.settings, key) for key in given})

    @property
    def parts_use_threads(self) -> bool:
        return True

    @abstractmethod
    def solve(self, case: Case, name: str, threads: int, memo: Path | None) -> Part:
        """One of `part_names`. Work kept under `memo` survives a stopped job."""

    def combine(
        self, case: Case, parts: Sequence[Part], threads: int = 1, memo: Path | None = None
    ) -> Plan:
        """The one plan that the parts add up to."""
        return sizings_of(parts)[FULL_HORIZON].plan

    def operating_periods(
        self, case: Case, plan: Plan, parts: Sequence[Part] = ()
    ) -> list[OperatingPeriod]:
        """What the dispatch operates on its own."""
        return [OperatingPeriod(case, plan)]

    def tables(self, parts: Sequence[Part]) -> dict[str, pd.DataFrame]:
        """The method's own results, by the name of their file."""
        return {}

    def sample_saving(self, draws: Case, parts: Sequence[Part], threads: int) -> pd.DataFrame:
        """`monte_carlo.csv`: the plan's saving, estimated again on fresh scenarios."""
        raise NotImplementedError("A method that sets `sampled_draws` must write this.")

    def baseline_changes(self) -> dict[str, Any]:
        """The keys of `invest` that change when the candidates are taken away."""
        return {}

    def tighten(self, case: Case, plan: Plan, threads: int = 1) -> Plan:
        """The plan with a better bound, if the study asks for one."""
        if self.study.bound is None:
            return plan
        gap = self.as_joint().target_gap
        return tightened(case, plan, self.study.bound, gap, self.study.solver, threads)

    def solve_part(self, case: Case, name: str, threads: int = 1, memo: Path | None = None) -> Part:
        """`solve`, timed. This is what a job calls."""
        began = time.monotonic()
        part = self.solve(case, name, threads, memo)
        return replace(part, seconds=time.monotonic() - began)

    def plan(self, case: Case, threads: int = 1) -> tuple[Plan, list[Part]]:
        """All parts in one process."""
        names = self.part_names()
        each = threads if len(names) == 1 else 1
        parts = in_parallel(lambda name: self.solve_part(case, name, each), names, threads)
        return self.combine(case, parts, threads), parts

    def plan_instance(
        self, case: Case, threads: int, kept: dict[str, Any], dispatched: bool
    ) -> tuple[Plan, list[Part]]:
        """One of several instances that differ only in investment cost.

        `kept` passes from one to the next, for a method that can reuse its work.
        """
        return self.plan(case, threads)
