"""Choosing the terminal condition of a scenario's windows, and the trajectory that it follows."""

from dataclasses import replace

from storeplan.dispatch.effort import SHORT_PERIOD_NODES
from storeplan.dispatch.foresight import foresee
from storeplan.dispatch.terminal.condition import TerminalCondition
from storeplan.dispatch.terminal.mean_trajectory import MeanTrajectory
from storeplan.dispatch.terminal.own_trajectory import OwnTrajectory
from storeplan.lp.solution import Limits
from storeplan.model.case import Case, steps_in
from storeplan.model.physics.budgets import fixed_allowances
from storeplan.model.sizes import Sizes
from storeplan.model.solution.plan import Plan
from storeplan.model.solution.trajectory import Trajectory
from storeplan.study.schema.methods import Dispatch, Solver


def knows(plan: Plan, case: Case) -> bool:
    """Whether these are the scenarios that the plan was made from."""
    return plan.scenario_digest in (None, case.digest)


def with_trajectory(
    case: Case, plan: Plan, settings: Dispatch, solver: Solver, threads: int
) -> Plan:
    """A plan that came without a trajectory, or has been changed, gets one on its own scenarios.

    Where the units cannot be committed in one solve, the trajectory is that of the linear
    relaxation, and is found only if a store or a budget outlasts a window's look-ahead.
    """
    if not knows(plan, case) or (plan.trajectory and plan.is_for(case)):
        return plan
    look_ahead, sizes = settings.look_ahead_hours(case.system), plan.sizes
    relaxed = case.system.commits and not case.scenario(0).fits_one_solve
    unseen_hours = look_ahead - settings.execution_hours
    lasting = sizes.usable_mwh(case.stores) > unseen_hours * sizes.power_mw * relaxed
    needed = settings.follow_plan and ((lasting & sizes.built).any() or fixed_allowances(case))
    schedules = None
    if needed and case.steps > steps_in(look_ahead, case.step_hours):
        limits = Limits.starting_now(settings.target_gap, settings.time_limit_seconds)
        if case.system.commits and settings.gap is None:
            limits = replace(limits, nodes=SHORT_PERIOD_NODES)
        schedules = foresee(case, sizes, None, limits, solver, threads, relaxed=relaxed)
    reference = Trajectory.of(case, sizes, schedules, not relaxed) if schedules else None
    return replace(plan, trajectory=reference, scenario_digest=case.digest)


def terminal_condition(
    scenario: Case, sizes: Sizes, reference: Trajectory | None, settings: Dispatch, own: bool
) -> TerminalCondition:
    """The condition that the settings ask for. `own`: the plan was made from this very scenario."""
    if reference is None:
        return TerminalCondition(scenario, sizes, settings)
    following = (OwnTrajectory if own else MeanTrajectory)(scenario, sizes, settings, reference)
    if settings.end_target == "plan" and settings.end_value is not None:
        return MeanTrajectory(scenario, sizes, settings, reference)
    if settings.end_target == "plan" or (settings.follow_plan and not settings.values_the_end):
        return following
    myopic = TerminalCondition(scenario, sizes, settings)
    myopic.opening = following.opening
    return myopic
