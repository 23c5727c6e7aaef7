"""Units' times and ramps, counted in steps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from storeplan.model.case import steps_in
from storeplan.study.schema.assets import Generator


@dataclass(frozen=True, eq=False)
class Timing:
    """The units are on the last axis."""

    lead: np.ndarray
    up: np.ndarray
    down: np.ndarray
    ramp_mw: np.ndarray
    """Most rise, and most fall, between two running steps."""
    edge_mw: np.ndarray
    """Most output in the first running step, and in the last."""
    ramped: np.ndarray
    """Whether the ramp can bind."""
    edged: np.ndarray
    """Whether the limit at starts and stops can."""

    @classmethod
    def of(cls, units: Sequence[Generator], step_hours: float) -> "Timing":
        def steps(key: str) -> np.ndarray:
            hours = [getattr(unit, key) if unit.committable else 0 for unit in units]
            return np.array([steps_in(h, step_hours) for h in hours], dtype=int)

        lead = steps("lead_hours")
        capacity = np.array([unit.capacity_mw for unit in units])
        ramp = step_hours * np.reshape([unit.ramps_mw_per_hour for unit in units], (-1, 2)).T
        given = np.array([unit.edges_mw for unit in units], dtype=float).reshape(-1, 2).T
        edge = np.maximum(np.where(np.isnan(given), ramp, given), [u.least_mw for u in units])
        return cls(
            lead,
            np.maximum(steps("min_up_hours"), lead + 1),
            np.maximum(steps("min_down_hours"), 1),
            np.minimum(ramp, capacity),
            np.minimum(edge, capacity),
            (ramp < capacity).any(axis=0),
            (edge < capacity).any(axis=0)
            & np.array([unit.committable for unit in units], dtype=bool),
        )


def memory_steps(units: Sequence[Generator], step_hours: float) -> int:
    """How far back a start or a stop can still bind."""
    if not any(unit.committable for unit in units):
        return 0
    timing = Timing.of(units, step_hours)
    cooling = (steps_in(hours, step_hours) for unit in units for hours, _ in unit.start_cost_steps)
    return int(max(timing.up.max(), timing.down.max(), *cooling))
