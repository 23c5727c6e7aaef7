"""The relaxation of one period (`relaxation.py`), solved by Benders decomposition with screening.

The result is a bound and a set of sizes, which `repair.py` makes a plan.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from storeplan.lp.cuts import Cut, Point
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Report, silent
from storeplan.lp.trust_region import FIRST_RADIUS, WARM_RADIUS
from storeplan.model.case import Case
from storeplan.model.investment import read_sizes, repriced
from storeplan.model.shortcuts import thresholds
from storeplan.model.shortcuts.cost_floor import total_cost_floor
from storeplan.model.sizes import STORE_SIZES, SizeLimits, Sizes, is_discrete
from storeplan.model.solution.schedule import Commitment, Schedule
from storeplan.sizing.benders.coarse_start import coarse_start
from storeplan.sizing.benders.pricing_problem import Prices, price_stores
from storeplan.sizing.benders.relaxation import PRICING_GAP, Relaxation
from storeplan.sizing.benders.scaling import Scales
from storeplan.sizing.benders.screening import (
    UNOPENED_GAP_SHARE,
    bound_with_closed,
    closed_at_first,
    worth_opening,
)
from storeplan.sizing.benders.small_stores import (
    held_at_zero,
    negligible_stores,
    without_negligible,
    without_small,
)
from storeplan.sizing.first_stage import OnePeriod, Restriction
from storeplan.sizing.incumbent import ONLY
from storeplan.study.schema.methods import Risk, Solver
from storeplan.study.schema.system import System

OPENING_SHARE, LONGEST_OPENING_HOURS = 0.005, 100
"""A candidate opens at this share of mean demand, and at its best duration up to this."""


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
class RelaxedPlan:
    sizes: Sizes
    point: Point
    objective: float
    bound: float
    """Holds for every candidate, open or not, under this decomposition's commitments."""
    prices: Prices | None
    cut_weights: tuple[tuple[Cut, float], ...]
    first_stage: Problem
    """At the investment costs of this solve, with the stores that it left out held at zero."""


class Decomposition:
    """Subproblems and their cuts. Sizing again at other investment costs reuses them."""

    def __init__(
        self,
        case: Case,
        options: DecompositionOptions,
        size_limits: SizeLimits,
        opened: np.ndarray | None = None,
        commitments: Sequence[Commitment] | None = None,
    ) -> None:
        """`opened` marks candidates to begin with. `commitments` are held, by scenario."""
        self.case, self.options, self.size_limits = case, options, size_limits
        self.commitments, self.stage = commitments, OnePeriod(case, size_limits, options.spans)
        self.closed = closed_at_first(case) & (True if opened is None else ~opened)
        self._scales = Scales(case, self.first_stage, options.spans)
        self._build()

    @property
    def first_stage(self) -> Problem:
        return self.stage.problem

    def size(
        self,
        system: System,
        limits: Limits,
        report: Report = silent,
        start: Sizes | None = None,
        cutoff: float = np.inf,
    ) -> RelaxedPlan | None:
        """The best sizes at this system's investment costs; None if none is feasible.

        Integer decisions are made among the open candidates. The search ends early once nothing can
        beat `cutoff`.
        """
        first_stage, z = repriced(self.first_stage, system), self._scales.first_point(start)
        radius = FIRST_RADIUS if start is None else WARM_RADIUS
        case, bound = replace(self.case, system=system), total_cost_floor(self.case)
        if start is None and (near := self._coarse_start(first_stage, limits)) is not None:
            z, radius = near, WARM_RADIUS
        if self.closed.any():
            z, bound = self._screen(first_stage, case, z, limits, report, radius)
        opened, benders = self._open_part(first_stage), self.relaxation.benders
        result = benders.minimise(opened, z, limits, report, radius, cutoff)
        if result.incumbent is None:  # infeasible, or no better than the cutoff
            return self.size(system, limits, report, start) if self.open_all() else None
        if not self.closed.any():
            bound = max(bound, result.bound)
        prices = self.relaxation.optimal_prices(result, limits) if self.options.detail else {}
        # At a given commitment nothing is being proven, so the open candidates' bound is enough.
        to_prove = result.bound if self.commitments else bound
        if self.options.drops_small and self.commitments:
            opened, result = without_small(benders, case, opened, result, limits)
        if self.commitments or not system.commits:
            whole = not (self.closed.any() or self.commitments)
            few = len(case.stores) <= thresholds.IN_FORCE.few_candidates
            negligible = partial(negligible_stores, case, opened)
            result = replace(result, bound=to_prove)
            result = without_negligible(benders, opened, result, limits, negligible, whole and few)
            bound = max(bound, result.bound) if whole else bound
        assert result.incumbent is not None
        return RelaxedPlan(
            read_sizes(first_stage, result.incumbent.z),
            result.incumbent,
            result.objective,
            min(bound, result.objective),
            prices.get(ONLY),
            result.cut_weights,
            opened,
        )

    def schedules(self, point: Point) -> list[Schedule]:
        """Each scenario's linear schedule at a point."""
        return self.relaxation.operations(point.z)[ONLY].schedules

    def weigh(self, risk: Risk | None) -> None:
        """Size at this weight of the tail from now on, with the cuts so far."""
        self.case = replace(self.case, risk=risk)
        self.stage = self.relaxation.stage = self.stage.varied(self.case, self.first_stage)
        if self.case.tail_risk:
            self.relaxation.benders.master.risk = self.case.tail_risk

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
            self.stage = OnePeriod(self.case, self.size_limits, self.options.spans)
            self.relaxation.rebase(self.stage)

    def _coarse_start(self, first_stage: Problem, limits: Limits) -> np.ndarray | None:
        """For the first solve over whole scenarios."""
        options = self.options
        if len(options.spans) > 1 or self.closed.any() or self.relaxation.benders.second.points:
            return None
        about = self._scales, limits, options.solver, options.threads
        if (found := coarse_start(self.case, first_stage, *about)) is None:
            return None
        self.relaxation.benders.second.begin_like(found[1])
        return found[0]

    def _build(self) -> None:
        """Set up the subproblems afresh, for the candidates that are open."""
        options, held = self.options, {ONLY: Restriction(self.closed.copy(), self.commitments)}
        self.relaxation = Relaxation(
            self.stage, options.solver, options.threads, held, options.detail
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
        stage = replace(limits, gap=max(fine.gap, PRICING_GAP))
        while self.closed.any():
            opened = self._open_part(first_stage).relaxed()
            result = self.relaxation.benders.minimise(opened, z, stage, report, radius)
            if result.incumbent is None or result.bound == -np.inf:
                if limits.seconds_left or result.incumbent is None:
                    self.open_all()
                break
            z, radius, closed = result.incumbent.z.copy(), WARM_RADIUS, np.flatnonzero(self.closed)
            prices = self.relaxation.prices(result)[ONLY]
            values = price_stores(case, prices, closed.tolist(), options.solver, options.threads)
            bound = max(bound, bound_with_closed(case, result.bound, values))
            chosen = worth_opening(values, len(self.closed), limits.gap)
            if not limits.seconds_left or (not chosen and stage.gap <= fine.gap):
                break
            for i in chosen:
                self.closed[i], power = False, OPENING_SHARE * self._scales.demand_mw
                hours = min(values[i].duration_hours, LONGEST_OPENING_HOURS)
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
