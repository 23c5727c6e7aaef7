"""From the optimum of a relaxation to a plan whose schedules are physical.

The linear schedules may fail in three ways. Their blocks of time may not join, which one solve over
the full horizon mends. A store may charge and discharge at once to burn a surplus, and is then
given one mode at those steps (`charge_modes.py`). Or commitment may be fractional, and is then made
whole. The sizes are found again with those modes and that commitment held.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Generic

import numpy as np

from storeplan.dispatch.audit import audit
from storeplan.dispatch.foresight import foresee
from storeplan.lp.solution import Limits
from storeplan.lp.trust_region import WARM_RADIUS
from storeplan.model.case import Case
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Commitment, Schedule
from storeplan.model.solution.schedule_costs import operating_costs
from storeplan.model.solution.trajectory import Trajectory
from storeplan.sizing.benders.charge_modes import both_ways, directions
from storeplan.sizing.benders.decomposition import Decomposition, RelaxedPlan
from storeplan.sizing.benders.pricing_problem import Prices
from storeplan.sizing.benders.relaxation import Relaxation
from storeplan.sizing.first_stage import FirstStage, Restriction
from storeplan.sizing.fixed_sizes import priced_by_windows, rolled_commitments
from storeplan.sizing.incumbent import ONLY, Found, Incumbent, cheapest
from storeplan.sizing.progress import Progress

MOST_ROUNDS = 4
"""Each round fixes the modes at more steps, and seldom gains after the second."""
MOST_UNPAID = 1e-6
"""Blocks may violate each other's levels by less than the audit sees. If the relaxation paid more
than this share of the cost for that, they do not join."""
RESIZING_GAP_SHARE = 0.25
"""Fixing the modes uses up part of the gap, so the sizes are found again to this share of it."""
COMMITMENT_GAP = 1e-3
"""No relaxation of commitment is nearer to the problem, so none is solved more finely."""


def repaired(
    case: Case,
    decomposition: Decomposition,
    relaxed: RelaxedPlan | None,
    limits: Limits,
    progress: Progress,
) -> Incumbent | None:
    """`Repair` for one period. `case` carries the investment costs at which `relaxed` was found."""
    if relaxed is None:
        return None
    stage = decomposition.stage.varied(case, relaxed.first_stage)
    prices = {ONLY: relaxed.prices} if relaxed.prices else {}
    repair = Repair(decomposition.relaxation, stage, limits, progress)
    return repair.run(relaxed.point.z, relaxed.objective, prices, relaxed.objective)


class Repair(Generic[Found]):
    """Operates a relaxation's sizes, and sizes again, for as long as that gains."""

    def __init__(
        self, relaxation: Relaxation, stage: FirstStage[Found], limits: Limits, progress: Progress
    ) -> None:
        self._relaxation, self._stage, self._limits = relaxation, stage, limits
        self._progress = progress
        self._solver, self._threads = relaxation.solver, relaxation.threads
        self._commits = {
            period: case.system.commits and not relaxation.held[period].commitments
            for period, case in stage.cases.items()
        }

    def run(
        self, z: np.ndarray, objective: float, prices: Mapping[int, Prices], aim: float
    ) -> Found | None:
        """Repair this optimum of the relaxation, until a plan is within the gap of `aim`."""
        limits, stage, best = self._limits, self._stage, None
        for done in range(1, MOST_ROUNDS + 1):
            found, held = self._operated(z, objective, prices)
            best = cheapest(best, found)
            # Under a new commitment, a plan can cost well below the optimum at the last one.
            near = best and limits.proves(best.cost, aim) and limits.proves(aim, best.cost)
            if (
                near
                or held == self._relaxation.held
                or not limits.seconds_left
                or done == MOST_ROUNDS
            ):
                break
            self._relaxation = again = Relaxation(stage, self._solver, self._threads, held)
            finer = replace(limits, gap=RESIZING_GAP_SHARE * limits.gap)
            show = self._progress.showing("sizing again")
            problem = stage.problem.with_integers_at(z)
            result = again.benders.minimise(problem, z, finer, show, WARM_RADIUS)
            if result.incumbent is None:
                break
            z, objective, aim = result.incumbent.z, result.objective, result.objective
            prices = again.optimal_prices(result, finer)
        return best

    def _operated(
        self, z: np.ndarray, objective: float, prices: Mapping[int, Prices]
    ) -> tuple[Found | None, dict[int, Restriction]]:
        """The plan at these decisions, if they can be operated, and what to hold next."""
        stage, held = self._stage, dict(self._relaxation.held)
        linear, sizes, periods = self._relaxation.operations(z), stage.sizes(z), {}
        cases = {period: stage.as_built(period, z) for period in linear}
        for period, (schedules, unphysical) in linear.items():
            own = cases[period], sizes[period], schedules
            if not (unphysical or self._commits[period]) and joins_up(*own):
                periods[period] = Incumbent.of(*own, prices.get(period))
        if len(periods) == len(linear):
            plan = stage.plan(z, periods)
            has_blocks = any(len(spans) > 1 for spans in stage.spans.values())
            if not has_blocks or objective - plan.cost <= MOST_UNPAID * abs(plan.cost):
                return plan, held
            periods = {}
        for period in [each for each in linear if each not in periods]:
            self._progress.show("operating the sizes")
            own = cases[period], sizes[period], linear[period].schedules
            found, held[period] = self._period(period, *own, prices.get(period))
            periods |= {period: found} if found else {}
        whole = len(periods) == len(linear)
        return stage.plan(z, dict(sorted(periods.items()))) if whole else None, held

    def _period(
        self, period: int, case: Case, sizes: Sizes, linear: list[Schedule], prices: Prices | None
    ) -> tuple[Incumbent | None, Restriction]:
        """One period's best physical operation, and what to hold next."""
        held, commits = self._relaxation.held[period], self._commits[period]
        fractional = commits and not held.commitments
        tried = [] if fractional else [held]
        if commits and (fractional or self._limits.seconds_left):
            tried.append(replace(held, commitments=self._commitments(case, sizes)))
        operate = partial(self._physical, case, sizes, linear, None if commits else prices)
        found = {each: plan for each in tried if (plan := operate(each))}
        later = min(found, key=lambda each: found[each].cost, default=tried[-1])
        best = found.get(later)
        if not fractional and any(both_ways(each).any() for each in linear):
            ways = np.array([directions(case, sizes, each) for each in linear])
            modes = ways if held.modes is None else np.where(held.modes, held.modes, ways)
            later = replace(later, modes=modes)
        return best, later

    def _physical(
        self,
        case: Case,
        sizes: Sizes,
        linear: list[Schedule],
        prices: Prices | None,
        held: Restriction,
    ) -> Incumbent | None:
        """Operate each scenario in one solve, or by rolling horizon if time runs out."""
        solver, threads, brief = self._solver, self._threads, case.scenario(0).is_small
        # With no gap to prove, no binaries are added: a store just loses its lesser flow.
        limits = Limits(np.inf) if brief else replace(self._limits, gap=np.inf)
        about = case, sizes, held.commitments, limits, solver, threads, held.modes
        if limits.seconds_left and (
            schedules := foresee(*about, billed_like=() if brief else linear)
        ):
            return Incumbent.of(case, sizes, schedules, prices)
        if limits.seconds_left:
            return None
        own_commitment = bool(held.commitments) and held in self._relaxation.held.values()
        reference = Trajectory.of(case, sizes, linear, exact=own_commitment)
        return priced_by_windows(case, sizes, reference, solver, threads)

    def _commitments(self, case: Case, sizes: Sizes) -> list[Commitment]:
        """From one solve of each scenario if that is small, and otherwise by rolling horizon."""
        if case.scenario(0).fits_one_solve and self._limits.seconds_left:
            limits = replace(self._limits, gap=max(self._limits.gap, COMMITMENT_GAP))
            if schedules := foresee(case, sizes, None, limits, self._solver, self._threads):
                return [schedule.commitment for schedule in schedules]
        return rolled_commitments(case, sizes, self._solver, self._threads)


def joins_up(case: Case, sizes: Sizes, schedules: Sequence[Schedule]) -> bool:
    """Whether each scenario's schedule passes the audit, and owes no stored energy."""
    return not any(
        audit(case.scenario(k), sizes, each)
        or operating_costs(case.scenario(k), sizes, each)["storage_debt"]
        for k, each in enumerate(schedules)
    )
