"""Which course the operator steers by."""

from dataclasses import replace

from storeplan.dispatch.foresight import foresee
from storeplan.dispatch.steering.expected_course import ExpectedCourse
from storeplan.dispatch.steering.own_course import OwnCourse
from storeplan.dispatch.steering.short_sight import ShortSight
from storeplan.lp.solution import Limits
from storeplan.model.case import Case, steps_in
from storeplan.model.physics.budgets import fixed_allowances
from storeplan.model.physics.timing import is_committed
from storeplan.model.sizes import Sizes
from storeplan.model.solution.plan import Plan
from storeplan.model.solution.trajectory import Trajectory
from storeplan.study.schema.methods import Dispatch, Solver


def knows(plan: Plan, case: Case) -> bool:
    """Whether these are the scenarios that the plan was made from."""
    return plan.scenario_digest in (None, case.digest)


def with_course(case: Case, plan: Plan, settings: Dispatch, solver: Solver, threads: int) -> Plan:
    """A plan that came without a trajectory, or has been changed, gets one on its own scenarios.

    Where the units cannot be committed in one solve, it is that of the linear relaxation, and is
    found only if something outlasts a window's look-ahead.
    """
    if not knows(plan, case) or (plan.trajectory and plan.is_for(case)):
        return plan
    look_ahead, sizes = settings.look_ahead_hours(case.system), plan.sizes
    relaxed = is_committed(case) and not case.scenario(0).is_small
    unseen_hours = look_ahead - settings.execution_hours
    lasting = sizes.usable_mwh(case.stores) > unseen_hours * sizes.power_mw * relaxed
    needed = settings.follow_plan and ((lasting & sizes.built).any() or fixed_allowances(case))
    schedules = None
    if needed and case.steps > steps_in(look_ahead, case.step_hours):
        limits = Limits.starting_now(settings.target_gap, settings.time_limit_seconds)
        schedules = foresee(case, sizes, None, limits, solver, threads, relaxed=relaxed)
    course = Trajectory.of(case, sizes, schedules, not relaxed) if schedules else None
    return replace(plan, trajectory=course, scenario_digest=case.digest)


def steering_of(
    scenario: Case, sizes: Sizes, course: Trajectory | None, settings: Dispatch, own: bool
) -> ShortSight:
    """The course is that of this very scenario if it is the plan's `own`."""
    if course is None:
        return ShortSight(scenario, sizes, settings)
    following = (OwnCourse if own else ExpectedCourse)(scenario, sizes, settings, course)
    if settings.end_target == "plan" and settings.end_value is not None:
        return ExpectedCourse(scenario, sizes, settings, course)
    if settings.end_target == "plan" or (settings.follow_plan and not settings.values_the_end):
        return following
    short_sighted = ShortSight(scenario, sizes, settings)
    short_sighted.opening = following.opening
    return short_sighted
