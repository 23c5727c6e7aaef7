"""A case as subproblems, one for each scenario and block of time, tied to the first stage.

Each block begins at a state of charge that the master chooses, and pays for missing the next one's.
Flexible loads are tied too, but commitments and the rest of `model/links.py` are not. All of that
only relaxes the problem, so bounds hold; a plan is accepted only once it passes the audit.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from storeplan.lp.problem import Problem
from storeplan.lp.two_stage import Subproblem
from storeplan.model.case import Case, attribute, steps_in
from storeplan.model.costs import disposal_prices, refill_prices
from storeplan.model.custom.placement import size_columns
from storeplan.model.links import linked_columns
from storeplan.model.matrix.columns import EARLIER
from storeplan.model.matrix.inputs import sized_series
from storeplan.model.operating_problem import (
    EndValue,
    close_stores,
    closed_slack,
    force_modes,
    operating_problem,
    slack_penalty,
)
from storeplan.model.physics.budgets import fixed_allowances, per_mwh_of_energy
from storeplan.model.physics.meters import Meters
from storeplan.model.shortcuts import thresholds
from storeplan.model.shortcuts.cost_floor import cost_floor
from storeplan.model.sizes import SIZES, Sizes, open_sizes
from storeplan.model.solution.schedule import Commitment, commit_as, switches
from storeplan.model.state import State
from storeplan.study.schema.system import System

HOURS_IN_A_MONTH = 730
MOST_BLOCKS = 48
"""Each adds columns to the master, which is solved in every iteration."""
MISS_FACTOR = 1.01
"""Missing a boundary's state of charge costs this much more than the energy can be worth."""


def _has_many_open(system: System) -> bool:
    return open_sizes(system) > thresholds.IN_FORCE.few_sizes


def blocks_can_pay(system: System) -> bool:
    """Where many sizes are open, each block gives a cut and solves much faster. The relaxation of a
    year's commitment is slow as one problem, however few the sizes."""
    return _has_many_open(system) or system.commits


def usual_block_hours(case: Case, gap: float) -> float | None:
    """None keeps each scenario whole."""
    system, hours = case.system, case.steps * case.step_hours
    convex = Meters(case).is_convex  # or else the master must hold the bill, with its binaries
    if convex and not blocks_can_pay(system):
        return None
    if convex and not system.commits:
        if any(store.wears for store in case.stores):
            return None  # a cycle that spans blocks would count as shallower than it is
        if gap < 1e-3 and linked_columns(case):
            return None  # these are not tied across blocks, so the gap could never close
    usual = thresholds.IN_FORCE.shortest_block_hours if _has_many_open(system) else HOURS_IN_A_MONTH
    return hours / np.clip(round(hours / usual), 1, MOST_BLOCKS)


def spans_of(case: Case, block_hours: float | None) -> list[slice]:
    """Blocks of one length, so that they share one matrix; the last takes the rest."""
    length = steps_in(block_hours, case.step_hours) if block_hours else case.steps
    begins = range(0, max(case.steps - length // 2, 1), length)
    return [slice(begin, end) for begin, end in zip(begins, [*begins[1:], case.steps], strict=True)]


def build_subproblems(
    case: Case,
    first_stage: Problem,
    spans: Sequence[slice],
    closed: np.ndarray | None = None,
    commitments: Sequence[Commitment] | None = None,
    modes: np.ndarray | None = None,
) -> list[Subproblem]:
    """One subproblem for each scenario and span, in that order.

    `closed` marks stores to leave out. `modes` is for `force_modes`, by scenario.
    """
    subproblems, miss = [], (MISS_FACTOR * refill_prices(case), MISS_FACTOR * disposal_prices(case))
    may_need_slack, today = bool(slack_penalty(case)), Sizes.today(case.system)
    per_mwh = per_mwh_of_energy(case)
    for k in range(len(case.names)):
        scenario = case.scenario(k)
        for i, span in enumerate(spans):
            part, state = scenario.window(span), State.first(case, today, free=i > 0)
            if len(spans) > 1:
                state = replace(state, stored=np.zeros(len(case.stores)))
            problem = operating_problem(part, state, today, pays_bills=len(spans) == 1)
            ties = _Ties(problem, first_stage)
            ties.sizes(part)
            if len(spans) > 1:
                ties.boundaries(case, k, i, *miss)
            else:
                ties.to_energy(per_mwh)
            if commitments:
                ties.statuses(State.first(case, today), commitments[k], span)
            if modes is not None:
                force_modes(problem, modes[k, span])
            if closed is not None:
                close_stores(problem, closed)
            subproblems.append(
                ties.subproblem(case.weights[k] * case.per_year, cost_floor(part), may_need_slack)
            )
    return subproblems


class _Ties:
    """Collects terms: a column of the problem = Σ factor × a column of the first stage."""

    def __init__(self, problem: Problem, first_stage: Problem) -> None:
        self.problem, self.first_stage = problem, first_stage
        self.terms: list[list[np.ndarray]] = []

    def add(
        self,
        name: str,
        decisions: np.ndarray,
        factors: np.ndarray | float = 1.0,
        where: np.ndarray | bool = True,
    ) -> None:
        columns = self.problem.columns[name]
        found = (columns >= 0) & (decisions >= 0) & where
        self.terms.append(
            [np.broadcast_to(each, columns.shape)[found] for each in (columns, decisions, factors)]
        )

    def sizes(self, case: Case) -> None:
        first, system = self.first_stage, case.system
        for name in (*SIZES, "offset_limit"):
            if name in self.problem.columns:
                self.add(name, first.columns[name])
        if system.custom:
            self.add("custom_size", size_columns(case, first))
        growing = {
            "scale": [farm.expansion_cost is not None for farm in system.renewables],
            "unit_mw": [unit.expandable for unit in system.generators],
            "line_mw": [line.expandable for line in system.lines],
        }
        for size, columns in sized_series(case).items():
            for name, values in columns.items():
                self.add(name, first.columns[size], values, np.array(growing[size], dtype=bool))

    def to_energy(self, per_mwh: Mapping[str, np.ndarray]) -> None:
        for name, factors in per_mwh.items():
            self.add(name, self.first_stage.columns["energy_mwh"], factors, factors > 0)

    def boundaries(
        self, case: Case, k: int, i: int, shortfall: np.ndarray, surplus: np.ndarray
    ) -> None:
        """Start at this block's state of charge and aim for the next's, at these prices for a
        miss."""
        levels = self.first_stage.columns["boundary_soc"][k]
        last, cyclic = i == len(levels) - 1, attribute(case.stores, "cyclic").astype(bool)
        least, tied = per_mwh_of_energy(case)["target"], cyclic | (not last)
        EndValue(0 * least, shortfall * (tied | (least > 0)), surplus * tied).apply(self.problem)
        self.add("initial_soc", levels[i])
        self.add("target", levels[(i + 1) % len(levels)], where=tied)
        self.to_energy({"target": least * ~tied})
        ahead = self.first_stage.columns["boundary_ahead"][k]
        self.add("was_ahead", ahead[i])
        at_the_end = np.arange(len(self.problem.columns["ahead"]))[::-1, None] == 0
        self.add("ahead", ahead[(i + 1) % len(ahead)], where=at_the_end & (not last))
        for name in fixed_allowances(case):
            self.add(name, self.first_stage.columns[name][k, i])
        if self.problem.columns["threshold"].size or self.problem.columns["metered"].size:
            self.add("threshold", self.first_stage.columns["threshold"][k])
            self.add("metered", self.first_stage.columns["metered"][k, i])

    def statuses(self, first: State, commitment: Commitment, span: slice) -> None:
        commit_as(self.problem, commitment[span.start : span.stop + 1])
        events = switches(commitment[1 : span.start + 1], commitment[0])
        for name, given, since in zip(EARLIER, (first.starts, first.stops), events, strict=True):
            self.problem.fix(name, np.vstack([given, since])[span.start :])

    def subproblem(self, weight: float, floor: float, may_need_slack: bool) -> Subproblem:
        columns, decisions, factors = (
            np.concatenate(part) for part in zip(*self.terms, strict=True)
        )
        linked, rows = np.unique(columns, return_inverse=True)
        link = sp.csr_array(
            (factors, (rows, decisions)), shape=(len(linked), len(self.first_stage.cost))
        )
        slack = closed_slack(self.problem) if may_need_slack else np.zeros(0, dtype=int)
        return Subproblem(self.problem, float(weight), linked, link, slack, floor)
