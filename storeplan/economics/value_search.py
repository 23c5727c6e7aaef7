"""The search for the highest net present value, where levelised costs can only come near it.

A store's life depends on its cycles, and so on its size. The case is therefore sized again at the
life that was found, and the best plan's neighbours are then priced by the project's own cash flow.
The effort is counted in solves, so the result does not depend on the machine.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from storeplan.economics.cost_kinds import unpriced_cost
from storeplan.economics.holdings import performance_of, terms_of
from storeplan.economics.performance import Performance
from storeplan.economics.pricing import SizePricer, is_quick, resized
from storeplan.economics.project import Position, Project
from storeplan.economics.references import without_new_storage
from storeplan.errors import SolveError
from storeplan.finance.exactness import searches_for_value
from storeplan.finance.fade import Fade
from storeplan.finance.investment import stated_cost
from storeplan.finance.levelised import (
    Part,
    assumed_fade,
    at_yearly_costs,
    candidates,
    levelised,
    levelised_costs,
    own_terms,
    present_costs,
)
from storeplan.lp.solution import Limits, Status
from storeplan.methods.registry import method_of
from storeplan.model.case import Case
from storeplan.model.sizes import NOTHING_MW, STORE_SIZES, Sizes, investment_costs
from storeplan.model.solution.plan import Plan
from storeplan.sizing.fixed_sizes import price_with_foresight
from storeplan.sizing.progress import Progress
from storeplan.sizing.route import JointSizer, size_jointly
from storeplan.study.overrides import override
from storeplan.study.schema.roles import INVESTMENT_COST, keys_with
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.study import Study

log = logging.getLogger(__name__)

ROUTE = "value search"
LEAST_GAIN = 0.002
"""Of the capital. Another size must gain more, or the proven plan stays."""
SAME_PRICE = 0.02
"""Prices that differ by less from some that were tried are not tried."""
SAME_STORE_PRICE = 0.005
"""A large case is not set against its baseline, if its stores were priced this closely."""
STEPS = (1.5, 1.2, 1.08, 1.03)
"""The factors by which a size is moved, from the first round to the last."""
PRICED_COLUMNS = 1_500_000
"""Summed over the neighbours. An hourly year of a site gets about 30 of them."""
MOST_NEIGHBOURS, MOST_DISPATCHED = 200, 12
"""The second holds where each is a dispatch that commits units."""
MOST_APART = 3
"""More assets of a kind than this are moved together."""
OTHER_SIZES = ("scale", "unit_mw", "line_mw", "import_mw", "export_mw")

Move = tuple[tuple[str, ...], np.ndarray]
"""Arrays of `Sizes`, and the assets in them that move."""


@dataclass(frozen=True, eq=False)
class Valued:
    position: Position
    value: float
    """Against the baseline, less what is charged at a price that storeplan chose."""

    @property
    def sizes(self) -> Sizes:
        return self.position.performance.sizes


def size_for_value(study: Study, case: Case, plan: Plan, threads: int = 1) -> Plan:
    """The plan itself, unless a size is found that has a clearly higher net present value."""
    if not searches_for_value(study) or plan.status is Status.TIME_LIMIT:
        return plan
    search = ValueSearch(study, case, plan, threads)
    if search.is_settled:
        return plan
    best, own = search.run(), search.found[0]
    capital = max(own.position.capital, best.position.capital, 1.0)
    if (gain := best.value - own.value) <= LEAST_GAIN * capital:
        return plan
    log.info("another size has a net present value that is higher by %.0f", gain)
    return search.as_plan(best)


def at_plans_prices(study: Study, plan: Plan) -> Study:
    """A plan that the search chose brings its stores' costs, as levelised at their found life."""
    if plan.route != ROUTE or plan.system is None or not searches_for_value(study):
        return study
    system, found = levelised(study.system, study.finance), {s.name: s for s in plan.system.storage}
    keys = [key for key in keys_with(Storage, INVESTMENT_COST) if key.endswith("_cost")]
    rows = tuple(
        row.model_copy(update={key: getattr(found.get(row.name, row), key) for key in keys})
        for row in system.storage
    )
    update = {"storage": rows, "levelised": True, "building_cost": plan.system.building_cost}
    return study.model_copy(update={"system": system.model_copy(update=update)})


class ValueSearch:
    def __init__(self, study: Study, case: Case, plan: Plan, threads: int) -> None:
        self.study, self.case, self.plan, self.threads = study, case, plan, threads
        self.settings = method_of(study).as_joint()
        self.today = replace(Sizes.today(case.system), custom=plan.sizes.custom)
        self.pricer, self.progress = SizePricer(study, case, threads), Progress("value")
        self._sizer = JointSizer(case, self.settings, study.solver, threads)
        self._tried = [self._listed(levelised_costs(study.system, study.finance))]
        self._plans: dict[Valued, Plan] = {}
        self.own = own = Position.of(study, Performance.planned(case, plan))
        first = next(row for _, _, row, _ in candidates(study.system))
        self.terms = (
            terms_of(own.new, study.finance) if own.new else own_terms(first, study.finance)
        )
        self.found: list[Valued] = []

    @cached_property
    def baseline(self) -> Position | None:
        """Without new storage. It is needed only where that fades."""
        if not any(store.fades and not store.existing for store in self.case.stores):
            return None
        kept = np.array([store.existing for store in self.case.stores], dtype=bool)
        if not (self.plan.sizes.built & ~kept).any():
            return self.own
        case = self.case.under(override(self.study, without_new_storage(self.study)))
        try:
            plan = size_jointly(case, self.settings, self.study.solver, self.threads)
        except SolveError:
            return None
        own, uses = Performance.planned(case, plan), np.zeros(len(kept))
        uses[kept] = own.cycle_use
        sizes = plan.sizes.with_stores_of(self.today)
        return Position.of(self.study, replace(own, sizes=sizes, cycle_use=uses))

    @property
    def is_settled(self) -> bool:
        """Whether a case that is slow to size was sized at the prices that its own plan implies."""
        if is_quick(self.case) or self.study.finance.yearly_paths:
            return False
        prices = self._prices(self.own if self._builds_stores(self.own) else None)
        stores = np.array([table == "storage" for table, _, _ in prices])
        within = np.where(stores, SAME_STORE_PRICE, SAME_PRICE) * np.abs(self._tried[0])
        return bool((np.abs(self._listed(prices) - self._tried[0]) <= within).all())

    def run(self) -> Valued:
        quick = is_quick(self.case)
        self.found.append(self._valued(self.own.performance))
        self._size_again(self.own)
        if quick or not self._builds_stores(self.own):
            self._size_again(None)
        if self.baseline and self.pricer.allows(self.baseline.performance.sizes):
            self.found.append(self._valued(self.baseline.performance))
        if quick:
            self._size_again(self._best_built().position)
            self._descend(self._best_built())
        return max(self.found, key=lambda each: each.value)

    def as_plan(self, best: Valued) -> Plan:
        """Priced with the stores' costs at the life that it gives them."""
        stores = {k: v for k, v in self._prices(best.position).items() if k[0] == "storage"}
        costs = levelised_costs(self.study.system, self.study.finance) | stores
        case = self._at(costs)
        note = (
            f"Of {len(self.found)} sizes that were priced, these have the highest net present "
            "value. Nothing is proven about them."
        )
        seconds = self.plan.seconds + self.progress.seconds
        plan = Plan(
            best.sizes, self.plan.method, Status.HEURISTIC, None, None, seconds, ROUTE, note
        )
        if sized := self._plans.get(best):  # which brings its operation
            spent = investment_costs(case.system, best.sizes)
            kinds = sized.costs | {kind: float(each.sum()) for kind, each in spent.items()}
            plan = replace(plan.made_from(case), objective=sum(kinds.values()), costs=kinds)
            return replace(
                plan, trajectory=sized.trajectory, storage_operation=sized.storage_operation
            )
        limits = Limits.starting_now(self.settings.target_gap, self.settings.time_limit_seconds)
        priced = price_with_foresight(case, best.sizes, limits, self.study.solver, self.threads)
        plan = replace(plan.made_from(case, priced.schedules), objective=priced.cost)
        return replace(plan, costs=priced.costs, storage_operation=priced.storage_operation)

    def _valued(self, performance: Performance) -> Valued:
        plan = Position.of(self.study, performance)
        project = Project(self.terms, plan, self.baseline, self.baseline)
        nothing = Position(plan.system, (), replace(performance, costs={}))
        charged = unpriced_cost(plan.system, performance.costs) * self.terms.worth()
        return Valued(plan, project.against(self.baseline or nothing).npv - charged)

    def _builds_stores(self, each: Position) -> bool:
        return bool(each.performance.sizes.stores_added(self.study.system).any())

    def _best_built(self) -> Valued:
        """A store that does not pay at one size may at another."""
        return max(self.found, key=lambda each: (self._builds_stores(each.position), each.value))

    def _prices(self, like: Position | None) -> dict[Part, float]:
        """Levelised at the cycles and the sources of saving of one plan, or with no cycles."""
        system, finance, terms = self.study.system, self.study.finance, self.terms
        plan = like or self.own
        before = (self.baseline or self._unchanged()) if finance.yearly_paths else None
        saved = plan.saving_on(before or plan)
        course = terms.course(saved) / total if (total := sum(saved.values())) > 0 else None
        if course is None or terms.worth(course) <= 0:
            course = terms.course({"": 1.0})
        whole = terms.worth(course)
        left = terms.worth(course * performance_of(plan.assets, terms.years))
        prices = {}
        for table, n, row, parts in candidates(system):
            fade, worth = None, left
            if table == "storage":
                fade = assumed_fade(row, finance)
                names = system.model_copy(update={"storage": (row,)}).names["store"]
                built = (a.fade for a in plan.assets if a.fade and a.name in names)
                fade = next(built, fade) if like else Fade(row, fade.assumed_years, 0.0)
                worth = terms.worth(course * np.append(0.0, fade.performance(terms.years)))
            costs = present_costs(system, table, row, terms, fade)
            for part in parts:
                spared = 0.0 if fade else (whole - left) * stated_cost(system, row, part)
                prices[table, n, part] = (costs[part] - spared) / worth
        return prices

    def _unchanged(self) -> Position | None:
        """Today, which only says what the saving consists of."""
        found = self.pricer.price(self.today)
        return Position.of(self.study, found) if found else None

    def _listed(self, costs: dict[Part, float]) -> np.ndarray:
        system = self.study.system
        return np.array(
            [
                costs.get((table, n, part), stated_cost(system, row, part))
                for table, n, row, parts in candidates(system)
                for part in parts
            ]
        )

    def _at(self, costs: dict[Part, float]) -> Case:
        system = at_yearly_costs(self.study.system, costs)
        return self.case.under(self.study.model_copy(update={"system": system}))

    def _size_again(self, like: Position | None) -> None:
        listed = self._listed(prices := self._prices(like))
        if any(np.allclose(listed, tried, rtol=SAME_PRICE) for tried in self._tried):
            return
        self._tried.append(listed)
        case = self._at(prices)
        try:
            plan = self._sizer.size(case.system, Progress("value")).plan
        except SolveError:  # at these prices a size may have no limit
            return
        self.found.append(valued := self._valued(Performance.planned(case, plan)))
        self._plans[valued] = plan

    def _descend(self, best: Valued) -> None:
        """A compass search: each move is repeated while it gains, and then the step shrinks."""
        most = MOST_DISPATCHED if self.pricer.rolls else MOST_NEIGHBOURS
        left, seen = min(PRICED_COLUMNS // self.case.columns, most), set[bytes]()
        moves = list(self._moves(best.sizes))
        for step in STEPS if left > 10 * len(moves) else STEPS[1:3]:
            waiting = [(move, factor) for move in moves for factor in (step, 1 / step)]
            failures = 0
            while failures < len(waiting) and left:
                (names, moved), factor = waiting[0]
                sizes = self._moved(best.sizes, names, np.where(moved, factor, 1.0))
                key = np.concatenate(list(vars(sizes).values())).round(6).tobytes()
                found = None
                if key not in seen and self.pricer.allows(sizes):
                    found, left = self.pricer.price(sizes), left - 1
                seen.add(key)
                self.found += [self._valued(found)] if found else []
                if found and self.found[-1].value > best.value + 1e-5 * best.position.capital:
                    best, failures = self.found[-1], 0
                else:
                    waiting, failures = [*waiting[1:], waiting[0]], failures + 1

    def _moves(self, sizes: Sizes) -> Iterator[Move]:
        def each_of(added: np.ndarray) -> list[np.ndarray]:
            if added.sum() > MOST_APART:
                return [added]
            return list(np.eye(len(added), dtype=bool)[added])

        for moved in each_of(sizes.stores_added(self.study.system)):
            for names in (("energy_mwh",), STORE_SIZES, ("power_mw", "charge_mw")):
                yield names, moved
        for name in OTHER_SIZES:
            added = getattr(sizes, name) - getattr(self.today, name) > NOTHING_MW
            yield from (((name,), moved) for moved in each_of(added))

    def _moved(self, sizes: Sizes, names: tuple[str, ...], factors: np.ndarray) -> Sizes:
        """A store that is built in modules moves by whole ones, and at least by one."""
        found = resized(sizes, self.today, names, factors)
        for name, key in (("power_mw", "module_mw"), ("energy_mwh", "module_mwh")):
            for i, store in enumerate(self.case.stores if name in names else ()):
                if (module := getattr(store, key)) and factors[i] != 1:
                    rounded = np.ceil if factors[i] > 1 else np.floor
                    getattr(found, name)[i] = module * rounded(getattr(found, name)[i] / module)
        return found
