"""Dispatching one scenario on the smallest model that can stand for it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from storeplan.dispatch.audit import require_sound
from storeplan.dispatch.forecasts.forecaster import Forecaster
from storeplan.dispatch.forecasts.operator import Expectations, ForecastOperator
from storeplan.dispatch.forecasts.position import deviation_costs, holds_position
from storeplan.dispatch.foresight import with_all_stores
from storeplan.dispatch.rolling import Rolled, RollingHorizon
from storeplan.dispatch.terminal.choice import knows, terminal_condition
from storeplan.dispatch.terminal.condition import Knowledge
from storeplan.model.case import Case
from storeplan.model.costs import Rate
from storeplan.model.shortcuts.fleets import Fleets
from storeplan.model.sizes import Sizes
from storeplan.model.solution.plan import Plan
from storeplan.model.solution.schedule import Schedule
from storeplan.model.solution.schedule_costs import true_wear
from storeplan.study.schema.methods import Dispatch, Solver
from storeplan.tariffs.bills import best_netting


@dataclass(frozen=True, eq=False)
class DispatchedScenario:
    """One scenario's audited operation."""

    rolled: Rolled
    knowledge: Knowledge | None = None
    """What the operator knew beyond a window. None if one window saw the whole period."""
    expectations: Expectations | None = None
    """What was planned on, if that was forecasts."""

    def settlement(self, case: Case) -> Iterator[tuple[Rate, np.ndarray]]:
        """What changes to positions cost, by step and connection, in the form of `step_costs`."""
        if self.expectations and holds_position(case).any():
            cost = deviation_costs(case, self.rolled.schedule, self.expectations.position)
            yield Rate("deviations", "position", cost[None]), cost


def dispatch_scenario(
    case: Case,
    k: int,
    plan: Plan,
    settings: Dispatch,
    solver: Solver,
    forecaster: Forecaster | None = None,
) -> DispatchedScenario:
    """Operate scenario k, on the forecasts of a `forecaster` or else with foresight in each window.

    Identical units become fleets, and in a long period the candidates that are not built are left
    out.
    """
    scenario = case.scenario(k)
    kept = plan.sizes.built | scenario.is_small
    fleets = Fleets.of(scenario if kept.all() else scenario.with_stores(kept))
    sizes = fleets.merge_sizes(plan.sizes.of_stores(kept))
    horizon = RollingHorizon(sizes, settings, solver, thorough=True)
    knowledge: Knowledge | None
    if forecaster:
        operator = ForecastOperator(horizon, fleets.merged, forecaster)
        rolled, knowledge, expectations = operator.roll(), "forecasts", operator.expectations
    else:
        own, reference = knows(plan, case), plan.trajectory
        if reference:
            reference = (reference.scenario(k) if own else reference).reduced(kept, fleets.counts)
        terminal = terminal_condition(fleets.merged, sizes, reference, settings, own)
        rolled, expectations = horizon.roll(fleets.merged, terminal), None
        knowledge = terminal.knowledge if rolled.windows > 1 else None
    schedule = with_all_stores(fleets.split(rolled.schedule), kept)
    schedule, change = _settled(scenario, plan.sizes, schedule)
    if expectations and expectations.released_reserve_mwh:
        scenario = _allowing_shortfall(scenario)
    require_sound(scenario, plan.sizes, schedule, rolled.solver_cost + change, bool(knowledge))
    return DispatchedScenario(replace(rolled, schedule=schedule), knowledge, expectations)


def _allowing_shortfall(case: Case) -> Case:
    """For the audit of a schedule that had to use its reserves to meet a forecast's error."""
    assert case.system.reserves is not None
    return case.with_system(
        reserves=case.system.reserves.model_copy(update={"shortfall_cost": 0.0})
    )


def _settled(case: Case, sizes: Sizes, schedule: Schedule) -> tuple[Schedule, float]:
    """The schedule with net metering and wear counted over the full horizon, and the added cost.

    The utility nets at the end, whatever each window thought it could.
    """
    netted, gain = schedule.netted.copy(), schedule.import_price - schedule.export_price
    for i, connection in enumerate(case.system.connections):
        if connection.nets:
            netted[:, i] = best_netting(
                schedule.imported[:, i], schedule.exported[:, i], gain[:, i]
            )
    change = case.step_hours * float(((schedule.netted - netted) * gain).sum())
    return replace(schedule, netted=netted, wear=true_wear(case, sizes, schedule)), change
