"""The first stage of a sizing problem, as every route sees it.

A first stage holds the decisions that all subproblems share. It has one period, or the several of a
pathway (`pathway/first_stage.py`). So the interior-point route, the extensive form and the repair
of a relaxation are each written once.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple

import numpy as np
import scipy.sparse as sp

from storeplan.lp.problem import Problem
from storeplan.lp.risk import TailRisk
from storeplan.lp.two_stage import Subproblem
from storeplan.model.case import Case
from storeplan.model.investment import investment_problem, read_sizes
from storeplan.model.sizes import SIZES, SizeLimits, Sizes
from storeplan.model.solution.schedule import PRICES, Commitment, Schedule
from storeplan.sizing.benders.scaling import Scales
from storeplan.sizing.incumbent import ONLY, Found, Incumbent
from storeplan.sizing.proof.size_limits import useful_export_mw
from storeplan.sizing.subproblems import build_subproblems


@dataclass(frozen=True, eq=False)
class Restriction:
    """What is held fixed in one period's operation. `build_subproblems` describes the fields."""

    closed: np.ndarray | None = None
    commitments: Sequence[Commitment] | None = None
    modes: np.ndarray | None = None


class TimeBlock(NamedTuple):
    """The steps that one subproblem operates."""

    period: int
    scenario: int
    span: slice


class FirstStage(ABC, Generic[Found]):
    """The columns of `problem` are those of each period's investment problem in turn."""

    problem: Problem
    covers_first_stage: float
    """The cost up to which the size limits in `problem` cut off no plan."""
    covers_all: float
    """The same with the limits that keep a store from charging and discharging at once."""

    def __init__(
        self,
        cases: Mapping[int, Case],
        weights: Mapping[int, float],
        size_limits: Mapping[int, SizeLimits],
        spans: Mapping[int, Sequence[slice]] | None = None,
    ) -> None:
        """All by period. Without `spans`, each scenario is one subproblem."""
        self.cases, self.weights, self.size_limits = cases, weights, size_limits
        self.spans = spans or {period: [slice(0, case.steps)] for period, case in cases.items()}
        self.investments = {
            period: investment_problem(cases[period], size_limits[period], own)
            for period, own in self.spans.items()
        }
        ends = np.cumsum([0, *(len(each.cost) for each in self.investments.values())])
        self.places = dict(zip(self.investments, map(slice, ends, ends[1:]), strict=True))
        self.blocks = [
            TimeBlock(period, k, span)
            for period, own in self.spans.items()
            for k in range(len(cases[period].names))
            for span in own
        ]
        """In the order of the subproblems."""

    @abstractmethod
    def as_built(self, period: int, z: np.ndarray) -> Case:
        """The period's case, at the investment costs that these decisions pay."""

    @abstractmethod
    def plan(self, z: np.ndarray, periods: Mapping[int, Incumbent]) -> Found:
        """The plan of these decisions, from each period's operation."""

    @property
    def risk(self) -> TailRisk | None:
        return None

    def sizes(self, z: np.ndarray) -> dict[int, Sizes]:
        return {p: read_sizes(self.investments[p], z[place]) for p, place in self.places.items()}

    def block_cases(self) -> list[Case]:
        return [self.cases[period].scenario(k).window(span) for period, k, span in self.blocks]

    def subproblems(self, held: Mapping[int, Restriction] | None = None) -> list[Subproblem]:
        found, width = [], len(self.problem.cost)
        for period, own in self.investments.items():
            fixed = vars((held or {}).get(period, Restriction()))
            shift = sp.eye_array(len(own.cost), width, k=self.places[period].start, format="csr")
            found += [
                replace(each, link=each.link @ shift, weight=self.weights[period] * each.weight)
                for each in build_subproblems(self.cases[period], own, self.spans[period], **fixed)
            ]
        return found

    def scales(self) -> tuple[np.ndarray, float, np.ndarray]:
        """For Benders: a usual size of each column, a small amount of money, and a first point."""
        usual, start, money = np.ones(len(self.problem.cost)), np.zeros(len(self.problem.cost)), 0.0
        for period, place in self.places.items():
            own = Scales(self.cases[period], self.investments[period], self.spans[period])
            usual[place], start[place] = own.variables, own.first_point(None)
            money += self.weights[period] * own.cost
        return usual, money, start

    def priced(self, z: np.ndarray, schedules: Sequence[Schedule]) -> Found:
        """The plan with these schedules of whole scenarios, whose prices also pay for its sizes."""
        periods = {}
        for period, sizes in self.sizes(z).items():
            own = [s for s, at in zip(schedules, self.blocks, strict=True) if at.period == period]
            prices = {name: np.array([getattr(each, name) for each in own]) for name in PRICES}
            periods[period] = Incumbent.of(self.as_built(period, z), sizes, own, prices)
        return self.plan(z, periods)


class OnePeriod(FirstStage[Incumbent]):
    """The first stage of a study without a pathway."""

    def __init__(
        self, case: Case, size_limits: SizeLimits, spans: Sequence[slice] | None = None
    ) -> None:
        super().__init__(
            {ONLY: case}, {ONLY: 1.0}, {ONLY: size_limits}, {ONLY: spans} if spans else None
        )
        self.problem = problem = self.investments[ONLY]
        if case.system.connections:
            most = Sizes(**{name: problem.read(problem.upper, name) for name in SIZES})
            useful = np.minimum(useful_export_mw(case, most), most.export_mw)
            problem.write(problem.upper, "export_mw", useful)
        self.covers_first_stage = size_limits.covers_first_stage(case.system)
        self.covers_all = size_limits.covers_all

    def varied(self, case: Case, problem: Problem) -> "OnePeriod":
        """The first stage for a case with other investment costs, or with other bounds."""
        other = copy.copy(self)
        other.cases, other.problem, other.investments = {ONLY: case}, problem, {ONLY: problem}
        return other

    @property
    def risk(self) -> TailRisk | None:
        return self.cases[ONLY].tail_risk

    def as_built(self, period: int, z: np.ndarray) -> Case:
        return self.cases[ONLY]

    def plan(self, z: np.ndarray, periods: Mapping[int, Incumbent]) -> Incumbent:
        return periods[ONLY]
