"""Scaling the stores on a sample of days, before the full horizon is committed.

The relaxation undervalues storage, since a fraction of a unit does for nothing what a store must be
built for. Sizing at a fixed commitment cannot mend that either: it never sees the units that a
larger store would let stop. So larger stores are simply tried, on stretches spread over the period.
"""

from dataclasses import replace

import numpy as np

from storeplan.dispatch.rolling import RollingHorizon
from storeplan.dispatch.terminal.own_trajectory import OwnTrajectory
from storeplan.errors import InfeasibleError
from storeplan.lp.parallel import in_parallel
from storeplan.lp.solution import Limits
from storeplan.model.case import Case, attribute, steps_in
from storeplan.model.operating_problem import last_resort_penalty
from storeplan.model.shortcuts import thresholds
from storeplan.model.sizes import Sizes, investment_cost
from storeplan.model.solution.trajectory import Trajectory
from storeplan.model.state import State
from storeplan.sizing.commitment.windows import dives, window_settings
from storeplan.study.schema.methods import Solver

STRETCHES, STRETCH_HOURS = 14, 72
FACTOR, MOST_STEPS = 1.25, 4
"""Power, and then energy, grows by this factor for as long as that pays."""


def scaled_stores(
    case: Case, sizes: Sizes, reference: Trajectory, limits: Limits, solver: Solver, threads: int
) -> Sizes:
    """The sizes as they are if no store is new, or the period is too short for a sample to save
    time."""
    least_hours, kept = thresholds.IN_FORCE.sampled_hours, sizes.built
    length = steps_in(min(STRETCH_HOURS, least_hours / 3 / STRETCHES), case.step_hours)
    new = np.array([not store.existing for store in case.stores], dtype=bool) & kept
    short = case.steps * case.step_hours * len(case.names) < least_hours
    if not new.any() or short or dives(case) or case.steps < 2 * length:
        return sizes
    lean, reference = case.with_stores(kept), reference.reduced(kept, lambda values: values)
    places = (np.arange(STRETCHES) + 0.5) / STRETCHES
    scenarios = np.searchsorted(case.weights.cumsum(), np.random.default_rng(0).permutation(places))
    jobs = list(
        zip(scenarios.tolist(), (places * (case.steps - length)).astype(int).tolist(), strict=True)
    )
    per_year = case.per_year * case.steps / (STRETCHES * length)

    def cost(tried: Sizes) -> float:
        horizon = RollingHorizon(
            tried.of_stores(kept), window_settings(case), solver, last_resort_penalty(case)
        )

        def stretch(job: tuple[int, int]) -> float:
            k, begin = job
            scenario, own = lean.scenario(k), reference.scenario(k)
            terminal = OwnTrajectory(scenario, horizon.sizes, horizon.settings, own)
            state = State.unbound(scenario, horizon.sizes, terminal.level(begin))
            rolled = horizon.roll(scenario, terminal, slice(begin, begin + length), state)
            left = rolled.schedule.level[-1] - rolled.schedule.was_level
            return rolled.solver_cost - float(left @ own.states["worth"][0].mean(axis=0))

        try:
            return investment_cost(case.system, tried) + per_year * sum(
                in_parallel(stretch, jobs, threads)
            )
        except InfeasibleError:
            return np.inf

    best, tied = cost(sizes), ~np.isnan(attribute(case.stores, "duration_hours"))
    for grown in ({"power_mw": new, "energy_mwh": new & tied}, {"energy_mwh": new & ~tied}):
        for _ in range(MOST_STEPS if any(which.any() for which in grown.values()) else 0):
            larger = {
                key: np.fmin(
                    getattr(sizes, key) * FACTOR**which, attribute(case.stores, f"max_{key}")
                )
                for key, which in grown.items()
            }
            if not limits.seconds_left or (tried := cost(replace(sizes, **larger))) >= best:
                break
            best, sizes = tried, replace(sizes, **larger)
    return sizes
