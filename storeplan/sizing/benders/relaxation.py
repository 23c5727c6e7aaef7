"""The subproblems of a first stage with their Benders cuts, and what can be read from them.

In this relaxation, commitment is fractional or given, and a store may charge and discharge at once.
Build decisions stay integer. The cuts hold at any investment costs and any limits on the sizes.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from storeplan.lp.benders import Benders, BendersResult
from storeplan.lp.cuts import SecondStage
from storeplan.lp.master import Master
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Solution
from storeplan.lp.subproblem_solver import Observer
from storeplan.model.case import Case
from storeplan.model.investment import read_sizes
from storeplan.model.operating_problem import slack_penalty
from storeplan.model.physics.complementarity import ChargePairs
from storeplan.model.solution.schedule import PRICES, Schedule, read_prices, read_schedule
from storeplan.model.solution.schedule_costs import operating_costs, store_costs
from storeplan.sizing.benders.pricing_problem import Prices
from storeplan.sizing.first_stage import FirstStage, Restriction
from storeplan.study.schema.methods import Solver

PRICING_GAP = 7e-4
"""A solve to this gap gives prices that are fine enough to tell which candidates pay."""
TINY_MW, FINE_TOLERANCE = 0.02, {"primal_feasibility_tolerance": 1e-10}
"""Under this mean demand, the solver's usual tolerance would pass sizes that fall just short of
being operable, so it gets a finer one."""


@dataclass(frozen=True, eq=False)
class SubproblemRecord:
    """What is kept of each subproblem at each point."""

    prices: dict[str, np.ndarray]
    costs: dict[str, float] | None = None
    by_store: np.ndarray | None = None
    both_ways: bool = False


class LinearOperation(NamedTuple):
    """One period's operation in the relaxation."""

    schedules: list[Schedule]
    both_ways: bool
    """Whether a store, a line or a connection carries power both ways at once."""


class Relaxation:
    """`benders` minimises over the first stage, or over a part of it."""

    def __init__(
        self,
        stage: FirstStage,
        solver: Solver,
        threads: int,
        held: Mapping[int, Restriction] | None = None,
        detail: bool = True,
    ) -> None:
        """With `detail` each cut keeps its prices. Otherwise it keeps its costs, so that no point
        is solved twice."""
        self.solver, self.threads = solver, threads
        self.held = held or dict.fromkeys(stage.cases, Restriction())
        self._block_cases = stage.block_cases()
        demand_mw = max(min(case.usual_mw for case in stage.cases.values()), 1e-3)
        if solver.name == "highs" and demand_mw < TINY_MW:
            solver = solver.model_copy(update={"options": FINE_TOLERANCE | solver.options})
        screening = any(own.closed is not None and own.closed.any() for own in self.held.values())
        record = partial(_record, with_prices=detail or screening, with_costs=not detail)
        self._second = SecondStage(
            stage.subproblems(self.held),
            solver,
            threads,
            max(map(slack_penalty, stage.cases.values())),
            self._observers(stage, record),
            demand_mw,
            alike=len(stage.cases) == 1 and stage.blocks[-1].span.start == 0,
        )
        self.rebase(stage)

    def rebase(self, stage: FirstStage) -> None:
        """Go on with a first stage that has the same columns, and other rows or bounds."""
        self.stage = stage
        usual, money, self.first_point = stage.scales()
        self.benders = Benders(
            Master(stage.problem, self._second, usual, money, self.solver, stage.risk)
        )

    def operations(self, z: np.ndarray) -> dict[int, LinearOperation]:
        """By period, each scenario's linear schedule at these decisions."""
        blocks, found = self._second.inspect(z, self._observers(self.stage, _operation)), {}
        for period, spans in self.stage.spans.items():
            own = [
                b for b, at in zip(blocks, self.stage.blocks, strict=True) if at.period == period
            ]
            parts, count = [schedule for schedule, _ in own], len(spans)
            schedules = [Schedule.joined(parts[i : i + count]) for i in range(0, len(own), count)]
            found[period] = LinearOperation(schedules, any(both for _, both in own))
        return found

    def prices(self, result: BendersResult) -> dict[int, Prices]:
        """By period, the duals of the extensive form: the cuts' prices, in the master's mix."""
        found = {}
        for period, case in self.stage.cases.items():
            shape = case.demand.shape
            found[period] = {name: np.zeros(shape[:2]) for name in PRICES}
            found[period] |= {
                "price": np.zeros(shape),
                "worth": np.zeros((*shape[:2], len(case.stores))),
            }
        for cut, weight in result.cut_weights:
            period, k, span = self.stage.blocks[cut.subproblem]
            for name, values in cut.record.prices.items():
                found[period][name][k, span] += weight * values
        return dict(found)

    def optimal_prices(self, result: BendersResult, limits: Limits) -> dict[int, Prices]:
        """`prices`, or none if the result is too rough for them, or a risk skews them."""
        near = Limits(max(limits.gap, PRICING_GAP)).proves(result.objective, result.bound)
        return self.prices(result) if result.cut_weights and near and not self.stage.risk else {}

    def _observers(self, stage: FirstStage, observe: Callable) -> list[Observer]:
        return [
            partial(observe, case, stage.investments[block.period], stage.places[block.period])
            for case, block in zip(self._block_cases, stage.blocks, strict=True)
        ]


def _operation(
    block: Case, investment: Problem, place: slice, z: np.ndarray, problem: Problem, found: Solution
) -> tuple[Schedule, bool]:
    """A subproblem's schedule, and whether anything in it goes both ways."""
    sizes = read_sizes(investment, z[place])
    both_ways = ChargePairs.of(problem, block, sizes).both_ways(found.x).any()
    return read_schedule(block, sizes, problem, found.x, found.duals), bool(both_ways)


def _record(
    block: Case,
    investment: Problem,
    place: slice,
    z: np.ndarray,
    problem: Problem,
    found: Solution,
    with_prices: bool,
    with_costs: bool,
) -> SubproblemRecord:
    prices = read_prices(problem, found.duals, block.step_hours) if with_prices else {}
    if not with_costs:
        return SubproblemRecord(prices)
    schedule, both_ways = _operation(block, investment, place, z, problem, found)
    costs = operating_costs(block, read_sizes(investment, z[place]), schedule)
    return SubproblemRecord(prices, costs, store_costs(block, schedule), both_ways)
