"""The range of each unit's output in each step, and the ranges that its ramp cannot follow."""

from typing import TYPE_CHECKING

import numpy as np

from storeplan.errors import InputError
from storeplan.study.schema.assets import Generator

if TYPE_CHECKING:
    from storeplan.model.case import Case

LARGEST_SHARE = 1.5
"""A measured or synthetic share may overshoot 1 a little, and is cut there. Far more is in MW."""
ROUNDING_SHARE = 1e-9


def output_shares(case: "Case") -> tuple[np.ndarray, np.ndarray]:
    """Each unit's least and most output per MW of capacity while it runs, by scenario and step.

    Where the least exceeds the most, a unit that can stop must stop, as it must in an outage. Any
    other gives the most.
    """
    units = case.system.generators
    least, most = (case.values(units, key) for key in ("min_output_share", "availability"))
    most = np.clip(most, 0, 1)
    stops = np.array([unit.committable for unit in units], bool)
    lowest = [-float(unit.may_consume) for unit in units]
    out = (most == 0) & stops & np.array([not unit.idles_in_outage for unit in units], bool)
    return np.where(out, 1.0, np.clip(least, lowest, np.where(stops, 1.0, most))), most


def require_reachable_ranges(case: "Case") -> None:
    """Refuse series that are no shares, or that would rule a unit out without a word."""
    least, most = output_shares(case)
    for i, unit in enumerate(case.system.generators):
        faults = (
            _not_a_share(case, unit, "min_output_share"),
            _not_a_share(case, unit, "availability"),
            _beyond_ramp(case, unit, least[..., i], most[..., i]) if unit.varies else None,
        )
        for fault in filter(None, faults):
            raise InputError(f'system.generators, "{unit.name}": {fault}')


def _not_a_share(case: "Case", unit: Generator, key: str) -> str | None:
    if not isinstance(name := getattr(unit, key), str) or case.series[name].max() <= LARGEST_SHARE:
        return None
    return (
        f'{key} is a share of the capacity, but the series "{name}" reaches '
        f"{case.series[name].max():g}. Scale it to at most 1."
    )


def _beyond_ramp(case: "Case", unit: Generator, least: np.ndarray, most: np.ndarray) -> str | None:
    if not (unit.has_ramp and unit.capacity_mw):
        return None
    rise, fall = np.minimum(
        np.array(unit.ramps_mw_per_hour) * case.step_hours / unit.capacity_mw, 1
    )
    if unit.committable:
        least = least * (most > 0)
        derived = [ramp for ramp, mw in zip((rise, fall), unit.edges_mw, strict=True) if mw is None]
        edge = max(min(derived, default=np.inf), unit.least_mw / unit.capacity_mw)
        if least.max() <= edge + ROUNDING_SHARE:
            return None
        return (
            f"its least output reaches {least.max() * unit.capacity_mw:g} MW, which is more than "
            "one step of its ramp_mw_per_hour, so it could then neither start nor stop. Give "
            "start_stop_mw."
        )
    risen, fallen = np.outer([rise, fall], np.arange(case.steps))
    lowest = np.maximum.accumulate(least + fallen, axis=1) - fallen
    highest = np.minimum.accumulate(most - risen, axis=1) + risen
    if not len(stuck := np.flatnonzero((lowest > highest + ROUNDING_SHARE).any(axis=0))):
        return None
    return (
        "it never stops, and its ramp_mw_per_hour cannot follow its "
        f"availability and min_output_share at {case.times[stuck[0]]:%Y-%m-%d %H:%M} UTC. Let it "
        "stop for an outage (commitment: step, with a start_cost), or remove the ramp."
    )
