"""Dispatching one scenario on the smallest model that can stand for it."""

from dataclasses import replace

from storeplan.dispatch.audit import require_sound
from storeplan.dispatch.foresight import with_all_stores
from storeplan.dispatch.rolling import Rolled, RollingHorizon
from storeplan.dispatch.terminal.choice import terminal_condition
from storeplan.dispatch.terminal.condition import Knowledge
from storeplan.model.case import Case
from storeplan.model.physics.wear import wear_of
from storeplan.model.shortcuts.fleets import Fleets
from storeplan.model.sizes import Sizes
from storeplan.model.solution.plan import Plan
from storeplan.model.solution.schedule import Schedule
from storeplan.study.schema.methods import Dispatch, Solver
from storeplan.tariffs.bills import best_netting


def dispatch_scenario(
    case: Case, k: int, plan: Plan, settings: Dispatch, solver: Solver, own: bool
) -> tuple[Rolled, Knowledge | None]:
    """The audited operation, and what was known beyond a window if there were several.

    Identical units become fleets, and in a long period the candidates that are not built are left
    out. `own` says that the plan was made from this case.
    """
    scenario, reference = case.scenario(k), plan.trajectory
    kept = plan.sizes.built | scenario.is_small
    fleets = Fleets.of(scenario if kept.all() else scenario.with_stores(kept))
    sizes = fleets.merge_sizes(plan.sizes.of_stores(kept))
    if reference:
        reference = (reference.scenario(k) if own else reference).reduced(kept, fleets.counts)
    terminal = terminal_condition(fleets.merged, sizes, reference, settings, own)
    rolled = RollingHorizon(sizes, settings, solver, thorough=True).roll(fleets.merged, terminal)
    schedule, several = with_all_stores(fleets.split(rolled.schedule), kept), rolled.windows > 1
    schedule, change = _settled(scenario, plan.sizes, schedule)
    require_sound(scenario, plan.sizes, schedule, rolled.solver_cost + change, may_owe=several)
    return replace(rolled, schedule=schedule), terminal.knowledge if several else None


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
    wear = wear_of(case.stores, case.system.wear_segments, sizes.energy_mwh, schedule.levels)
    return replace(schedule, netted=netted, wear=wear), change
