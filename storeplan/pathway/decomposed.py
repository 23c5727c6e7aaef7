"""From the optimum of a pathway's relaxation to a plan whose schedules are physical.

Each period is operated at the relaxation's sizes. If that costs more than the gap allows, then the
units' commitment is held, and so is the direction of each store that burnt a surplus, and the
vintages are sized again. Only the first relaxation gives a bound.
"""

from dataclasses import replace

import numpy as np

from storeplan.dispatch.foresight import foresee
from storeplan.lp.benders import BendersResult
from storeplan.lp.solution import Limits
from storeplan.model.case import Case
from storeplan.model.physics.timing import is_committed
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Commitment, Schedule
from storeplan.pathway.case import PathwayIncumbent
from storeplan.pathway.first_stage import Restriction
from storeplan.pathway.relaxation import PathwayRelaxation
from storeplan.sizing.benders.charge_modes import both_ways, directions
from storeplan.sizing.benders.pricing_problem import Prices
from storeplan.sizing.benders.repair import MOST_ROUNDS, RESIZING_GAP_SHARE, joins_up, leaves_unpaid
from storeplan.sizing.fixed_sizes import rolled_commitments
from storeplan.sizing.incumbent import Incumbent, cheapest
from storeplan.sizing.progress import Progress
from storeplan.study.schema.methods import Solver

RELAXATION_GAP_SHARE = 0.5
"""Of the gap, where blocks of time must be joined, which uses up some of the rest."""
COMMITMENT_GAP = 1e-3
"""No relaxation of commitment is nearer to the problem, so none is solved more finely."""


class DecomposedSearch:
    def __init__(self, limits: Limits, progress: Progress, solver: Solver, threads: int) -> None:
        self._limits, self._progress, self._solver, self._threads = (
            limits,
            progress,
            solver,
            threads,
        )

    def run(self, relaxation: PathwayRelaxation) -> PathwayIncumbent | None:
        """The bound goes to the progress."""
        stage, progress, limits = relaxation.stage, self._progress, self._limits
        committed = any(is_committed(case) for case in stage.case.cases.values())
        blocks = any(len(spans) > 1 for spans in stage.spans.values())
        gap = limits.gap * RELAXATION_GAP_SHARE if blocks else limits.gap
        aim = replace(limits, gap=max(gap, COMMITMENT_GAP * committed))

        def report(objective: float, bound: float) -> None:
            progress.record(bound=bound)
            progress.show("relaxation")

        result = relaxation.minimise(stage.problem, aim, report)
        progress.record(bound=result.bound if result.incumbent else -np.inf)
        result, best = relaxation.without_negligible(result, aim), None
        held = dict.fromkeys(stage.stages, Restriction())
        for _ in range(MOST_ROUNDS):
            if result.incumbent is None:
                break
            before = best.cost if best else np.inf
            found, later = self._operated(relaxation, result, held, may_join=True)
            if blocks and found and leaves_unpaid(found.cost, result.objective):
                found, later = self._operated(relaxation, result, held, may_join=False)
            held = later
            if best := cheapest(best, found):
                progress.record(best.cost)
                if progress.settles(limits, best.cost) or aim.proves(before, best.cost):
                    break
            holds = any(each.commitments or each.modes is not None for each in held.values())
            if not (holds and limits.seconds_left):
                break
            z, finer = result.incumbent.z, replace(aim, gap=RESIZING_GAP_SHARE * aim.gap)
            relaxation = PathwayRelaxation(stage, self._solver, self._threads, held)
            show = progress.showing("sizing again")
            result = relaxation.minimise(stage.problem.with_integers_at(z), finer, show, z)
        return best

    def _operated(
        self,
        relaxation: PathwayRelaxation,
        result: BendersResult,
        held: dict[int, Restriction],
        may_join: bool,
    ) -> tuple[PathwayIncumbent | None, dict[int, Restriction]]:
        """The plan at the result's sizes, if it can be operated, and what to hold next."""
        assert result.incumbent is not None
        stage, z = relaxation.stage, result.incumbent.z
        amounts, prices = stage.amounts(z), relaxation.prices(result)
        periods, later = {}, {}
        for year, linear in relaxation.schedules(z).items():
            case, sizes = stage.case.as_built(year, amounts), stage.sizes(year, z)
            if may_join and _is_physical(case, sizes, linear):
                periods[year] = Incumbent.of(case, sizes, linear, prices[year])
                later[year] = held[year]
                continue
            found, later[year] = self._period(case, sizes, linear, prices[year], held[year])
            if found:
                periods[year] = found
        whole = len(periods) == len(held)
        return PathwayIncumbent.of(stage.case, amounts, periods) if whole else None, later

    def _period(
        self, case: Case, sizes: Sizes, linear: list[Schedule], prices: Prices, held: Restriction
    ) -> tuple[Incumbent | None, Restriction]:
        committed, burning = is_committed(case), any(both_ways(s).any() for s in linear)
        tried = [held.commitments] if held.commitments or not committed else []
        if committed:
            tried.append(self._commitments(case, sizes))
        found = []
        for commitments in tried:
            # With no gap to prove, no binaries are added: a store just loses its lesser flow.
            schedules = foresee(
                case, sizes, commitments, Limits(np.inf), self._solver, self._threads, held.modes
            )
            if schedules:
                own = Incumbent.of(case, sizes, schedules, None if committed else prices)
                found.append((own, commitments))
        best, commitments = min(found, key=lambda pair: pair[0].cost, default=(None, tried[-1]))
        modes = held.modes
        if burning and (held.commitments or not committed):
            ways = np.array([directions(case, sizes, each) for each in linear])
            modes = ways if modes is None else np.where(modes, modes, ways)
        return best, Restriction(commitments, modes)

    def _commitments(self, case: Case, sizes: Sizes) -> list[Commitment]:
        """From one solve of each scenario if that is small, and otherwise by rolling horizon."""
        if case.scenario(0).is_small and self._limits.seconds_left:
            limits = replace(self._limits, gap=max(self._limits.gap, COMMITMENT_GAP))
            if schedules := foresee(case, sizes, None, limits, self._solver, self._threads):
                return [schedule.commitment for schedule in schedules]
        return rolled_commitments(case, sizes, self._solver, self._threads)


def _is_physical(case: Case, sizes: Sizes, linear: list[Schedule]) -> bool:
    burning = any(both_ways(each).any() for each in linear)
    return not (is_committed(case) or burning) and joins_up(case, sizes, linear)
