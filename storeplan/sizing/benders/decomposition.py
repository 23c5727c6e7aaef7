"""The linear relaxation of a sizing problem, solved by Benders decomposition with screening.

The first stage is `model/investment.py`, the subproblems are `subproblems.py`, and the loop is
`lp/benders.py`. Build decisions stay integer. Commitment is relaxed, or given. A store may charge
and discharge at once, so the result is a bound and a set of sizes, not yet a plan.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from storeplan.lp.benders import Benders, BendersResult, Report, silent
from storeplan.lp.cuts import Cut, Point, SecondStage
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Solution
from storeplan.lp.trust_region import FIRST_RADIUS, WARM_RADIUS
from storeplan.model.case import Case
from storeplan.model.investment import investment_problem, read_sizes, repriced
from storeplan.model.operating_problem import slack_penalty
from storeplan.model.physics.complementarity import ChargePairs
from storeplan.model.physics.timing import committable
from storeplan.model.shortcuts.cost_floor import total_cost_floor
from storeplan.model.sizes import STORE_SIZES, SizeLimits, Sizes, is_discrete
from storeplan.model.solution.schedule import (
    PRICES,
    Commitment,
    Schedule,
    read_prices,
    read_schedule,
)
from storeplan.model.solution.schedule_costs import operating_costs, store_costs
from storeplan.sizing.benders.coarse_start import coarse_start
from storeplan.sizing.benders.pricing_problem import Prices, appraise
from storeplan.sizing.benders.scaling import Scales
from storeplan.sizing.benders.screening import (
    UNOPENED_GAP_SHARE,
    bound_with_closed,
    closed_at_first,
    worth_opening,
)
from storeplan.sizing.benders.small_stores import held_at_zero, without_slivers, without_small
from storeplan.sizing.subproblems import build_subproblems
from storeplan.study.schema.methods import Risk, Solver
from storeplan.study.schema.system import System

SCREENING_GAP = 7e-4
"""While candidates are still being opened, prices need be no finer than this."""
OPENING_SHARE, LONGEST_OPENING_HOURS = 0.005, 100
"""A candidate opens at this share of mean demand, and at its best duration up to this."""
TINY_MW, FINE_TOLERANCE = 0.02, {"primal_feasibility_tolerance": 1e-10}
"""In a system of kW, the usual tolerance would pass sizes that fall just short of being
operable."""


@dataclass(frozen=True)
class DecompositionOptions:
    spans: Sequence[slice]
    """The blocks of time."""
    solver: Solver
    threads: int = 1
    detail: bool = True
    """Keep each cut's prices. Otherwise keep its costs, so that no point is solved twice."""
    drops_small: bool = False
    """At a given commitment, size again without the stores that are under `drop_below_mwh`."""


@dataclass(frozen=True, eq=False)
class SubproblemRecord:
    """What is kept of each subproblem at each point."""

    prices: dict[str, np.ndarray]
    costs: dict[str, float] | None = None
    by_store: np.ndarray | None = None
    both_ways: bool = False


@dataclass(frozen=True, eq=False)
class RelaxedPlan:
    sizes: Sizes
    point: Point
    objective: float
    bound: float
    """Holds for every candidate, open or not, under this decomposition's commitments."""
    prices: Prices | None
    cut_weights: tuple[tuple[Cut, float], ...]


class Decomposition:
    """Subproblems and their cuts. Sizing again at other investment costs reuses them."""

    def __init__(
        self,
        case: Case,
        options: DecompositionOptions,
        size_limits: SizeLimits,
        opened: np.ndarray | None = None,
        commitments: Sequence[Commitment] | None = None,
        modes: np.ndarray | None = None,
    ) -> None:
        """`opened` marks candidates to begin with; see `build_subproblems` for the rest."""
        self.case, self.options, self.size_limits = case, options, size_limits
        self.commitments, self._modes = commitments, modes
        self.first_stage = self._first_stage()
        self.closed = closed_at_first(case) & (True if opened is None else ~opened)
        self._subproblem_cases = [
            case.scenario(k).window(s) for k in range(len(case.names)) for s in options.spans
        ]
        self._scales = Scales(case, self.first_stage, len(options.spans))
        self._build()

    def size(
        self,
        system: System,
        limits: Limits,
        report: Report = silent,
        start: Sizes | None = None,
        screen: bool = True,
        cutoff: float = np.inf,
    ) -> RelaxedPlan | None:
        """The best sizes at this system's investment costs; None if none is feasible.

        Integer decisions are made among the open candidates. The search ends early once nothing can
        beat `cutoff`.
        """
        first_stage, z = repriced(self.first_stage, system), self._scales.first_point(start)
        radius = FIRST_RADIUS if start is None else WARM_RADIUS
        case, bound, prices = replace(self.case, system=system), total_cost_floor(self.case), None
        if start is None and (near := self._coarse_start(first_stage, limits)) is not None:
            z, radius = near, WARM_RADIUS
        if screen and self.closed.any():
            z, bound = self._screen(first_stage, case, z, limits, report, radius)
        opened = self._open_part(first_stage)
        result = self._benders.minimise(opened, z, limits, report, radius, cutoff)
        if result.incumbent is None:  # infeasible, or no better than the cutoff
            return self.size(system, limits, report, start) if self.open_all() else None
        if not self.closed.any():
            bound = max(bound, result.bound)
        if (
            result.cut_weights
            and self.options.detail
            and not self.case.risk  # which skews them
            and Limits(max(limits.gap, SCREENING_GAP)).proves(result.objective, result.bound)
        ):
            prices = self._prices(result)
        # At a given commitment nothing is being proven, so the open candidates' bound is enough.
        to_prove = result.bound if self.commitments else bound
        if self.options.drops_small and self.commitments:
            opened, result = without_small(self._benders, case, opened, result, limits)
        if self.commitments or not any(map(committable, system.generators)):
            whole = not (self.closed.any() or self.commitments)
            result = replace(result, bound=to_prove)
            result = without_slivers(self._benders, case, opened, result, limits, whole)
            bound = max(bound, result.bound) if whole else bound
        assert result.incumbent is not None
        sizes = read_sizes(first_stage, result.incumbent.z)
        return RelaxedPlan(
            sizes,
            result.incumbent,
            result.objective,
            min(bound, result.objective),
            prices,
            result.cut_weights,
        )

    def schedules(self, point: Point) -> list[Schedule]:
        """Each scenario's linear schedule at a point."""
        readers = [partial(_schedule, block, self.first_stage) for block in self._subproblem_cases]
        blocks, count = self._benders.second.inspect(point.z, readers), len(self.options.spans)
        return [Schedule.joined(blocks[i : i + count]) for i in range(0, len(blocks), count)]

    def hold(self, point: Point) -> None:
        """Keep the integer decisions of this point."""
        self.first_stage = self.first_stage.with_integers_at(point.z)

    def weigh(self, risk: Risk | None) -> None:
        """Size at this weight of the tail from now on, with the cuts so far."""
        self.case = replace(self.case, risk=risk)
        if self.case.tail_risk:
            self._benders.weigh(self.case.tail_risk)

    def open(self, stores: np.ndarray) -> None:
        if (self.closed & stores).any():
            self.closed &= ~stores
            self._build()

    def open_all(self) -> bool:
        """Stop screening. Says whether any candidate was still closed."""
        if not self.closed.any():
            return False
        self.closed = np.zeros_like(self.closed)
        self._build()
        return True

    def widen(self, size_limits: SizeLimits) -> None:
        """Allow these sizes too. Only the master's own rows change, so every cut is kept."""
        old, new, switched = self.size_limits.most, size_limits.most, (*STORE_SIZES, "line_mw")
        if any((getattr(new, name) > getattr(old, name)).any() for name in switched):
            most = {name: np.maximum(getattr(old, name), getattr(new, name)) for name in switched}
            self.size_limits = replace(size_limits, most=replace(new, **most))
            self.first_stage = self._first_stage()
            self._build(self._benders.second)

    def _coarse_start(self, first_stage: Problem, limits: Limits) -> np.ndarray | None:
        """For the first solve over whole scenarios."""
        options = self.options
        if len(options.spans) > 1 or self.closed.any() or self._benders.second.points:
            return None
        about = self._scales, limits, options.solver, options.threads
        if (found := coarse_start(self.case, first_stage, *about)) is None:
            return None
        self._benders.second.begin_like(found[1])
        return found[0]

    def _first_stage(self) -> Problem:
        blocks = len(self.options.spans) if len(self.options.spans) > 1 else 0
        return investment_problem(self.case, self.size_limits, blocks)

    def _build(self, second: SecondStage | None = None) -> None:
        """Set up Benders for the candidates that are open. Only `second` brings cuts along."""
        case, options, scales = self.case, self.options, self._scales
        if second is None:
            subproblems = build_subproblems(
                case, self.first_stage, options.spans, self.closed, self.commitments, self._modes
            )
            penalty, solver = slack_penalty(case), options.solver
            if solver.name == "highs" and scales.demand_mw < TINY_MW:
                solver = solver.model_copy(update={"options": FINE_TOLERANCE | solver.options})
            record = partial(_record, detail=options.detail, screening=bool(self.closed.any()))
            second = SecondStage(
                subproblems,
                solver,
                options.threads,
                penalty,
                [partial(record, block, self.first_stage) for block in self._subproblem_cases],
                scales.demand_mw,
                alike=len(options.spans) == 1,
            )
        self._benders = Benders(
            self.first_stage, second, scales.variables, scales.cost, options.solver, case.tail_risk
        )

    def _screen(
        self,
        first_stage: Problem,
        case: Case,
        z: np.ndarray,
        limits: Limits,
        report: Report,
        radius: float,
    ) -> tuple[np.ndarray, float]:
        """Open the best few candidates and size again, until none of the others pays."""
        bound, options = -np.inf, self.options
        fine = replace(limits, gap=(1 - UNOPENED_GAP_SHARE) * limits.gap)
        stage = replace(limits, gap=max(fine.gap, SCREENING_GAP))
        while self.closed.any():
            opened = self._open_part(first_stage).relaxed()
            result = self._benders.minimise(opened, z, stage, report, radius)
            if result.incumbent is None or result.bound == -np.inf:
                self.open_all()
                break
            z, radius, closed = result.incumbent.z.copy(), WARM_RADIUS, np.flatnonzero(self.closed)
            worth = appraise(
                case, self._prices(result), closed.tolist(), options.solver, options.threads
            )
            bound = max(bound, bound_with_closed(case, result.bound, worth))
            chosen = worth_opening(worth, len(self.closed), limits.gap)
            if not limits.seconds_left or (not chosen and stage.gap <= fine.gap):
                break
            for i in chosen:
                self.closed[i], power = False, OPENING_SHARE * self._scales.demand_mw
                hours = min(worth[i].duration_hours, LONGEST_OPENING_HOURS)
                z[first_stage.columns["power_mw"][i]] = power
                z[first_stage.columns["energy_mwh"][i]] = power * hours
            if chosen:
                self._build()
            else:
                stage = fine
        return z, bound

    def _open_part(self, first_stage: Problem) -> Problem:
        """The first stage with the closed candidates held at zero."""
        part = held_at_zero(first_stage, self.closed, *STORE_SIZES, "built")
        stores, sites = self.case.stores, self.case.system.max_storage_sites
        if sites is not None and sum(not s.existing for s in stores) - self.closed.sum() <= sites:
            # The limit on sites cannot bind, so only stores that are discrete need deciding.
            free = ~self.closed & ~np.array([*map(is_discrete, stores)], bool)
            part.write(part.lower, "built", np.maximum(part.read(part.lower, "built"), free))
        return part

    def _prices(self, result: BendersResult) -> Prices:
        """The cuts' prices, mixed as the master mixes the cuts: the duals of the extensive form."""
        case, spans = self.case, self.options.spans
        prices = {name: np.zeros(case.demand.shape[:2]) for name in PRICES}
        prices["price"] = np.zeros(case.demand.shape)
        prices["worth"] = np.zeros((*case.demand.shape[:2], len(case.stores)))
        for cut, weight in result.cut_weights:
            k, i = divmod(cut.subproblem, len(spans))
            for name, values in cut.record.prices.items():
                prices[name][k, spans[i]] += weight * values
        return prices


def _schedule(
    block: Case, first_stage: Problem, z: np.ndarray, problem: Problem, solution: Solution
) -> Schedule:
    return read_schedule(block, read_sizes(first_stage, z), problem, solution.x, solution.duals)


def _record(
    block: Case,
    first_stage: Problem,
    z: np.ndarray,
    problem: Problem,
    solution: Solution,
    detail: bool,
    screening: bool,
) -> SubproblemRecord:
    prices = read_prices(problem, solution.duals, block.step_hours) if detail or screening else {}
    if detail:
        return SubproblemRecord(prices)
    sizes = read_sizes(first_stage, z)
    pairs = ChargePairs.of(problem, block, sizes)
    schedule = _schedule(block, first_stage, z, problem, solution)
    costs = operating_costs(block, sizes, schedule), store_costs(block, schedule)
    return SubproblemRecord(prices, *costs, bool(pairs.both_ways(solution.x).any()))
