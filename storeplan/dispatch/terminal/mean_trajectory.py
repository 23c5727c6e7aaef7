"""The terminal condition of windows that follow the plan's mean trajectory, by time of year."""

import numpy as np
import pandas as pd

from storeplan.dispatch.terminal.condition import NUDGE, Knowledge, TerminalCondition
from storeplan.model.case import Case
from storeplan.model.operating_problem import EndValue
from storeplan.model.physics.meters import Meters
from storeplan.model.sizes import Sizes
from storeplan.model.solution.trajectory import Trajectory
from storeplan.study.schema.methods import Dispatch

SHADING = 0.01
"""The plan's value of stored energy is raised by this share below its level, and lowered above. At
the value itself a window is indifferent, and the level would drift."""
SAME_SEASON = pd.Timedelta(days=2)
"""How far in the year a moment may lie from the plan's nearest, and still take its level."""


class MeanTrajectory(TerminalCondition):
    """A window aims for the plan's mean state of charge. Below that level, stored energy has the
    value that it had in the scenarios that lay below, and likewise above."""

    knowledge: Knowledge = "expected course"

    def __init__(self, case: Case, sizes: Sizes, settings: Dispatch, planned: Trajectory) -> None:
        super().__init__(case, sizes, settings)
        self._planned, self._moments = planned, _matching_moments(planned, case)
        if self._moments[0] >= 0:
            self.opening = np.where(self._cyclic, self.level(0), self._first)
        if planned.states.get("peak", np.zeros((0, 0))).shape[1] == len(Meters(case).peaks) > 0:
            # A peak that every scenario of the plan reaches is not worth shaving below.
            self.peaks = planned.states["peak"].min(axis=0)
        if "traded" in planned.states and case.steps == len(planned.times):
            self.traded = np.tensordot(planned.weights, planned.states["traded"], 1)

    def released(self, end: int) -> dict[str, np.ndarray]:
        """Budgets are released at the plan's pace, and what the plan left unused evenly."""
        case, planned = self._case, self._planned
        alike = (
            case.steps == len(planned.times) and self._allowances.keys() <= planned.states.keys()
        )
        if end == case.steps or not alike:
            return super().released(end)
        found = {}
        for name, all_of_it in self._allowances.items():
            spent, total = (planned.weights @ planned.states[name][:, at] for at in (end, -1))
            found[name] = spent + np.maximum(all_of_it - total, 0) * end / case.steps
        return found

    def level(self, moment: int) -> np.ndarray:
        stored = self._planned.states["stored"][:, self._moments[moment]]
        return np.clip(self._planned.weights @ stored, 0, self._room)

    def _given_target(self, end: int) -> np.ndarray:
        return self.level(end) if self._moments[end] >= 0 else super()._given_target(end)

    def end_value(self, window: Case, end: int) -> EndValue:
        if (
            end == self._case.steps
            or self._moments[end] < 0
            or self._settings.end_value is not None
        ):
            return super().end_value(window, end)
        planned, target = self._planned, self.level(end)
        stored, value = (
            planned.states[name][:, self._moments[end]] for name in ("stored", "worth")
        )

        def mean_value(among: np.ndarray) -> np.ndarray:
            weights = planned.weights[:, None] * among + 1e-12
            return np.minimum((weights * value).sum(axis=0) / weights.sum(axis=0), self._scarce)

        high = mean_value(stored >= target - 1e-9)
        low = np.maximum(mean_value(stored <= target + 1e-9), high)
        shortfall = low + SHADING * np.abs(low) + 2 * NUDGE
        surplus = -high + SHADING * np.abs(high) + np.where(self._disposal > 0, NUDGE, -NUDGE)
        return self._narrowing(window, end, target, shortfall, surplus)


def _matching_moments(planned: Trajectory, case: Case) -> np.ndarray:
    """For each moment of the case, the plan's at the same time of year, or -1 if it has none."""
    if planned.times.equals(case.times):
        return np.arange(case.steps + 1)

    def into_year(times: pd.DatetimeIndex) -> np.ndarray:
        return (times - times.to_period("Y").start_time).to_numpy()

    own, wanted = into_year(planned.times), into_year(case.times)
    order = np.argsort(own, kind="stable")
    nearest = order[np.minimum(np.searchsorted(own[order], wanted), len(own) - 1)]
    found = np.where(np.abs(own[nearest] - wanted) <= SAME_SEASON, nearest, -1)
    return np.append(found, -1)
