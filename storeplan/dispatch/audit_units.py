"""The audit's rules for generators, checked by counting the hours since each start and stop."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from storeplan.model.case import Case, attribute
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Schedule

Violation = tuple[str, Sequence[Any], np.ndarray]
"""A rule, the assets it covers, and by how much it is exceeded at each step for each of them."""

ROUNDING_HOURS = 1e-6


def _before(case: Case, s: Schedule) -> np.ndarray:
    """Each unit's status one step earlier. Before the first step it is the study's, if given."""
    initial = attribute(case.system.generators, "initial_hours")
    given = ~np.isnan(initial) & np.array(
        [u.commitment == "step" for u in case.system.generators], dtype=bool
    )
    return np.vstack([np.where(given, initial > 0, s.was_on), s.on[:-1]])


def _hours_held(case: Case, s: Schedule) -> np.ndarray:
    """For how long each unit had been in its earlier status when each step began."""
    initial = np.abs(np.nan_to_num(attribute(case.system.generators, "initial_hours"), nan=np.inf))
    steps = np.arange(case.steps)[:, None]
    changed = np.where(s.on != _before(case, s), steps, -1)
    last = np.vstack([np.full(len(initial), -1), np.maximum.accumulate(changed, axis=0)[:-1]])
    since_change = (steps - last) * case.step_hours
    return np.where(
        last >= 0, since_change, np.maximum(initial, case.step_hours) + steps * case.step_hours
    )


def running_steps(case: Case, s: Schedule) -> np.ndarray:
    """Whether each unit is on and past its lead time."""
    units = case.system.generators
    hours_on = np.where(_before(case, s) == 1, _hours_held(case, s), 0.0)
    lead = attribute(units, "lead_hours") * [unit.commitment == "step" for unit in units]
    return (s.on == 1) & (hours_on >= lead - ROUNDING_HOURS)


def output_range(case: Case, sizes: Sizes) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most MW of each unit while it runs, by step."""
    units = case.system.generators
    capacity = sizes.capacity_mw(units)
    highest = np.clip(case.values(units, "availability")[0], 0, 1) * capacity
    stops = [unit.committable for unit in units]
    lowest = case.values(units, "min_output_share")[0] * capacity
    lowest = np.minimum(lowest, np.where(stops, capacity, highest))
    floor = np.where(attribute(units, "may_consume"), -capacity, attribute(units, "min_output_mw"))
    return np.maximum(lowest, floor), highest


def unit_violations(
    case: Case, sizes: Sizes, s: Schedule, running: np.ndarray
) -> Iterator[Violation]:
    units = case.system.generators
    before, held = _before(case, s), _hours_held(case, s)
    starts, stops = (s.on == 1) & (before == 0), (s.on == 0) & (before == 1)
    decides = np.array([u.committable for u in units], dtype=bool)
    status = np.where([unit.commitment == "always" for unit in units], 1.0, sizes.unit_on)
    yield "status", units, np.abs(np.where(decides, s.on * (1 - s.on), s.on - status))
    yield "first status", units, np.abs(s.was_on - before[0])[None]
    least, lead = attribute(units, "least_mw"), attribute(units, "lead_hours")
    lowest, highest = output_range(case, sizes)
    yield "output", units, np.maximum(s.output - running * highest, running * lowest - s.output)
    out = decides & (attribute(units, "idles_in_outage") == 0) & (highest == 0)
    yield "running in an outage", units, running * out * (attribute(units, "capacity_mw") > 0)
    yield "minimum up time", units, np.where(stops, attribute(units, "min_up_hours") - held, 0)
    yield "lead time", units, np.where(stops, lead - held, 0)
    yield "minimum down time", units, np.where(starts, attribute(units, "min_down_hours") - held, 0)

    ramps = case.step_hours * np.reshape([unit.ramps_mw_per_hour for unit in units], (-1, 2)).T
    given = np.array([unit.edges_mw for unit in units], dtype=float).reshape(-1, 2).T
    at_start, at_stop = np.maximum(np.where(np.isnan(given), ramps, given), least)
    shared = bool(case.system.reserves and case.system.reserves.ramp_limited)
    high, low = s.output + shared * s.unit_up, s.output - shared * s.unit_down
    earlier = attribute(units, "initial_output_mw")
    was_high, was_low = (np.vstack([earlier, each[:-1]]) for each in (high, low))
    steady = running & np.vstack([~np.isnan(earlier), running[:-1]])
    beyond = np.maximum(high - was_low - ramps[0], was_high - low - ramps[1])
    yield "ramp", units, np.where(steady, beyond, 0)
    yield (
        "output before a stop",
        units,
        np.where(stops[0] & (earlier > 0), earlier - at_stop, 0)[None],
    )
    ran_before = (before[0] == 1) & (held[0] >= lead + case.step_hours - ROUNDING_HOURS)
    first = running & ~np.vstack([ran_before | ~decides, running[:-1]])
    last = running & np.vstack([stops[1:], np.zeros(len(units), dtype=bool)])
    highest = np.where(ramps.min(axis=0) < attribute(units, "capacity_mw"), high, s.output)
    edge = np.minimum(np.where(first, at_start, np.inf), np.where(last, at_stop, np.inf))
    yield "output at a start or stop", units, np.maximum(highest - edge, 0)
