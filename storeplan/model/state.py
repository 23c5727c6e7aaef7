"""What a solve inherits from the time before its first step."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from storeplan.lp.problem import Problem
from storeplan.model.case import Case, attribute
from storeplan.model.links import links
from storeplan.model.physics.budgets import allowances, per_mwh_of_energy
from storeplan.model.physics.timing import Timing, memory_steps
from storeplan.model.physics.wear import followed
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Schedule, switches


@dataclass(frozen=True, eq=False)
class State:
    """NaN leaves a value free."""

    on: np.ndarray
    linked: Mapping[str, np.ndarray]
    """The value of each `Link` in the step before. One that is left out is free."""
    starts: np.ndarray
    """By earlier step and unit, oldest first. They carry lead, up and down times."""
    stops: np.ndarray
    stored: np.ndarray
    credits: Mapping[str, np.ndarray]
    """What may be spent of each budget from now to the end of the solve."""
    lags: np.ndarray
    """Of the followers that measure wear, by hinge and store."""
    peaks: np.ndarray | float = 0.0
    """The MW that each peak of the demand charges has reached, or is bound to."""
    traded: tuple[np.ndarray, ...] = ()
    """The imports and exports so far, in pieces, as `Meters` lays them out."""
    expected: np.ndarray | None = None
    """Those that the whole period is expected to have."""

    @property
    def past_flows(self) -> np.ndarray:
        return np.concatenate(self.traded, axis=1) if self.traded else np.zeros((2, 0, 1))

    @classmethod
    def first(cls, case: Case, sizes: Sizes, free: bool = False) -> "State":
        """The state that the study gives, or with `free`, one that leaves the units open."""
        units = case.system.generators
        memory = memory_steps(units, case.step_hours)
        starts, stops = np.zeros((2, memory, len(units)))
        if free:
            starts[:] = np.nan  # a unit may be part of the way through its lead time
            stops[:, attribute(units, "extra_start_cost") > 0] = np.nan  # or still be warm
        on = np.full(len(units), np.nan)
        output = on.copy() if free else attribute(units, "initial_output_mw")
        lead = Timing.of(units, case.step_hours).lead
        for i, unit in enumerate(units):
            if free or unit.initial_hours is None or unit.commitment != "step":
                continue
            on[i] = unit.initial_hours > 0
            ago = max(int(abs(unit.initial_hours) / case.step_hours + 1e-9), 1)
            if ago <= memory:
                (starts if on[i] else stops)[-ago, i] = 1
            if not on[i] or ago <= lead[i]:
                output[i] = 0
        given = per_mwh_of_energy(case)["initial_soc"] * sizes.energy_mwh
        stored = np.where(attribute(case.stores, "cyclic"), np.nan, given)
        lags = np.full((case.system.wear_segments, len(stored)), np.nan)
        members = attribute(units, "members")
        return cls(
            on * members,
            {"was_high": output, "was_low": output},
            starts * members,
            stops * members,
            stored,
            allowances(case, sizes),
            lags,
        )

    @classmethod
    def unbound(cls, case: Case, sizes: Sizes, stored: np.ndarray) -> "State":
        """In the middle of a period, with every unit free to be on or off."""
        state = cls.first(case, sizes, free=True)
        never = np.zeros_like(state.starts)
        return replace(state, starts=never, stops=never, stored=stored)

    def after(self, case: Case, sizes: Sizes, done: Schedule) -> "State":
        """The state once these steps have been operated. Credits and peaks are the caller's."""
        starts, stops = switches(done.on, done.was_on)
        floor, room = sizes.floor_mwh(case.stores), sizes.usable_mwh(case.stores)
        return replace(
            self,
            on=done.on[-1],
            linked={link.before: link.after(done) for link in links(case)},
            starts=np.vstack([self.starts, starts])[len(starts) :],
            stops=np.vstack([self.stops, stops])[len(stops) :],
            lags=followed(
                case.stores, case.system.wear_segments, sizes.energy_mwh, done.levels, self.lags
            )[1],
            traded=(*self.traded, np.array([done.imported, done.exported])),
            stored=np.clip(done.level[-1] - floor, 0, room),
        )


def set_state(problem: Problem, case: Case, state: State) -> None:
    """Start the problem from this state. A store whose first level is free is cyclic."""
    for name, values in (
        ("was_on", state.on),
        ("initial_soc", state.stored),
        ("initial_lag", state.lags),
        ("earlier_start", state.starts),
        ("earlier_stop", state.stops),
        *state.linked.items(),
    ):
        own = (problem.read(side, name) for side in (problem.lower, problem.upper))
        problem.bound(name, *(np.where(np.isnan(values), side, values) for side in own))
    drift = np.where(np.isnan(state.stored), 0, np.inf)
    problem.bound("drift", -drift, drift)
    problem.bound("lag_drift", -drift, drift)
    problem.bound("peak", state.peaks, np.inf)
    for name, credit in state.credits.items():
        problem.fix(name, credit)
