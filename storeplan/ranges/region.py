"""What is known of the plans within the limit: some of them, and bounds on all.

Every plan that is found counts for every end. So does every bound, through the rows of the first
stage: a store's energy follows from its power, and a site holds no more than its technology.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from storeplan.lp.backend import Backend
from storeplan.lp.solution import Limits, Status
from storeplan.model.case import Case, SizeFloor
from storeplan.model.sizes import STORE_SIZES, SizeLimits, Sizes, prices, switched_stores
from storeplan.ranges.quantities import LEAST, MOST, End
from storeplan.sizing.benders.decomposition import DecompositionOptions
from storeplan.sizing.first_stage import OnePeriod
from storeplan.sizing.proof.size_limits import SizeLimiter
from storeplan.sizing.route import relaxed_bound
from storeplan.study.schema.methods import Solver
from storeplan.study.schema.near_optimal import NearOptimal

COST_ROUNDING = 1e-7
"""A plan is within the limit if it passes it by no more than this share."""
SMALLEST_SHARE = 1e-3
"""Of a usual size. The tolerance is a share of what is added, or of this where that is less."""


class Region:
    def __init__(
        self, case: Case, plan: Sizes, cost: float, asked: NearOptimal, solver: Solver
    ) -> None:
        """`cost` is that of the `plan`."""
        self.limit, self.solver, self._tolerance = asked.cost_limit(cost), solver, asked.tolerance
        self.room = self.limit - cost
        self.plans, self.unlimited, self._today = [plan], set[End](), Sizes.today(case.system)
        # Sizing leaves out sizes that nothing can use, unless a floor may ask for them. A plan near
        # the optimum may pay for such sizes, so it gets a floor that asks for nothing.
        self.case = replace(case, size_floors=(*case.size_floors, SizeFloor({}, 0.0)))
        self.size_limits, self._cut_short = self._size_limits(case)
        self.stage = OnePeriod(self.case, self.size_limits)
        self._outer, self._usual = self.stage.problem.relaxed().copy(), self.stage.scales()[0]
        self._switched, self._backend = switched_stores(case.system), Backend(solver)

    def _size_limits(self, case: Case) -> tuple[SizeLimits, dict[str, np.ndarray]]:
        """The limits that binaries need, and the sizes that they may keep below their most.

        No cost limits a size that is free, so it gets the limit of what can be used.
        """
        options = DecompositionOptions((), self.solver)
        useful, affordable = (
            SizeLimiter(each, partial(relaxed_bound, options, Limits())).covering(self.limit)
            for each in (case, self.case)
        )
        most, cut_short, price = {}, {}, prices(case.system)
        for name in STORE_SIZES:
            free = (affordable.covers < self.limit) & (price[name] == 0)
            most[name] = np.where(free, *(getattr(x.most, name) for x in (useful, affordable)))
            cut_short[name] = free
        return replace(useful, most=replace(affordable.most, **most)), cut_short

    def allows(self, cost: float) -> bool:
        return cost <= self.limit + COST_ROUNDING * abs(self.limit)

    def reached(self, end: End) -> float:
        return min(map(end.at, self.plans))

    def bound(self, end: End) -> float:
        """It is -∞ if nothing is known."""
        if not self._can_prove(end):
            return end.at(self._today) if end.sign == LEAST else -np.inf
        problem = replace(self._outer, cost=end.direction(self._outer))
        found = self._backend.solve(problem, Limits())
        return min(found.bound, self.reached(end)) if found.status is Status.OPTIMAL else -np.inf

    def prove(self, end: End, bound: float) -> None:
        """Note a bound that holds within the size limits."""
        if self._can_prove(end) and np.isfinite(bound):
            row = sp.csr_array(end.direction(self._outer)[None])
            self._outer = self._outer.with_rows(row, np.array([min(bound, self.reached(end))]))

    def is_cut_short(self, end: End, stores: np.ndarray | bool = True) -> bool:
        """Whether the size limits of these stores may keep plans from the end."""
        own = (each for each in end.quantity.members if each.field in self._cut_short)
        return end.sign == MOST and any((self._cut_short[x.field] & stores)[x.place] for x in own)

    def _can_prove(self, end: End) -> bool:
        covered = self.stage.covers_first_stage >= self.limit
        return covered and not self.is_cut_short(end, self._switched)

    def allowed(self, end: End, value: float | None = None) -> float:
        """How far the bound may be from the plan that comes nearest, or from this value."""
        values = self.reached(end) if value is None else value, end.at(self.plans[0])
        added = max(map(abs, values)) - abs(end.at(self._today))
        usual = np.abs(end.direction(self._outer) * self._usual).max()
        return self._tolerance * max(added, SMALLEST_SHARE * float(usual))

    def is_settled(self, end: End, fineness: float = 1.0) -> bool:
        """Whether the end is known to this share of the tolerance."""
        near = self.reached(end) - self.bound(end) <= fineness * self.allowed(end)
        return near or end in self.unlimited
