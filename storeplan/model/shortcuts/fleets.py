"""Identical units as one fleet, whose status is the number of them that are on.

That removes the symmetry between them, which branch and bound would otherwise search. It is exact
where nothing but minimum times links a unit's steps (Knueven, Ostrowski and Watson 2018): start the
unit that has been off longest, stop the one that has been on longest, and share the output equally.
So units with ramps, lead times, curved costs or a metered reserve are left single.
"""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from storeplan.model.case import Case, attribute
from storeplan.model.physics.timing import Timing
from storeplan.model.shortcuts.coverage import BURN, COMMITMENT, FINANCE, OFFERS, REVIEWED
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Schedule
from storeplan.study.schema.assets import Generator
from storeplan.study.schema.roles import unknown_keys

COVERED = REVIEWED
SHARED_KEYS = (
    f"name bus capacity_mw size marginal_cost {BURN} co2_t_per_mwh cost_steps {FINANCE} "
    f"{COMMITMENT} ramp_mw_per_hour start_stop_mw {OFFERS} max_reserve_mw max_reserve_per_output"
)
"""The keys of a unit that can join a fleet, as long as no ramp and no limit on reserve binds."""
SHARED_EQUALLY = ("output", "unit_up", "unit_down")


class Fleet(Generator):
    size: int

    @property
    def members(self) -> int:
        return self.size


@dataclass(frozen=True, eq=False)
class Fleets:
    """A case of single units, and the same case with fleets."""

    single: Case
    merged: Case
    fleet_of: np.ndarray
    """For each single unit, its row among the merged generators."""

    @classmethod
    def of(cls, case: Case) -> "Fleets":
        units, reserves = case.system.generators, case.system.reserves
        timing, groups = Timing.of(units, case.step_hours), dict[object, list[int]]()
        covered = COVERED.covers(case.system)
        for i, unit in enumerate(units):
            linked = timing.ramped[i] or timing.edged[i] or unknown_keys(unit, SHARED_KEYS)
            # If a start or a stop earned money, a fleet would do both at once.
            switching = case.resolve([unit.start_cost, unit.stop_cost])
            mergeable = covered and unit.committable and not linked and bool((switching >= 0).all())
            mergeable = mergeable and not (reserves and reserves.meters(unit))
            # A limit on a technology tells units apart by their label.
            label = (unit.technology or unit.name) if case.system.technology_limits else None
            kind = unit.model_copy(update={"name": "", "technology": label})
            groups.setdefault(kind if mergeable else i, []).append(i)
        fleet_of, rows = np.zeros(len(units), dtype=int), []
        for row, members in enumerate(groups.values()):
            fleet_of[members], first = row, units[members[0]]
            rows.append(Fleet(**vars(first), size=len(members)) if members[1:] else first)
        merged = case.with_system(generators=tuple(rows)) if len(rows) < len(units) else case
        return cls(case, _with_floors(merged, case, fleet_of), fleet_of)

    @classmethod
    def behind(cls, merged: Case) -> "Fleets":
        """The single units that a merged case stands for, in the order of its fleets."""
        rows = merged.system.generators
        fleet_of = np.repeat(np.arange(len(rows)), [row.members for row in rows])
        keys = Generator.model_fields
        units = tuple(Generator(**{key: getattr(rows[i], key) for key in keys}) for i in fleet_of)
        single = merged.with_system(generators=units) if len(units) > len(rows) else merged
        return cls(single, merged, fleet_of)

    def merge_sizes(self, sizes: Sizes) -> Sizes:
        unit_on, unit_mw = np.ones((2, len(self.merged.system.generators)))
        unit_on[self.fleet_of] = sizes.unit_on
        unit_mw[self.fleet_of] = sizes.capacity_mw(self.single.system.generators)
        return replace(sizes, unit_on=unit_on, unit_mw=unit_mw)

    def split_sizes(self, sizes: Sizes) -> Sizes:
        unit_mw = sizes.capacity_mw(self.merged.system.generators)
        return replace(sizes, unit_on=sizes.unit_on[self.fleet_of], unit_mw=unit_mw[self.fleet_of])

    def counts(self, status: np.ndarray) -> np.ndarray:
        """The fleets' statuses, from those of the single units on the last axis."""
        return status @ np.eye(len(self.merged.system.generators))[self.fleet_of]

    def split(self, schedule: Schedule) -> Schedule:
        if self.merged is self.single:
            return schedule
        counts = np.vstack([schedule.was_on, schedule.on])
        status = counts[:, self.fleet_of]
        members = attribute(self.merged.system.generators, "members")
        for row in np.flatnonzero(members > 1):
            status[:, self.fleet_of == row] = _in_turn(
                counts[:, row].astype(int), int(members[row])
            )
        shares = status[1:] / np.maximum(schedule.on[:, self.fleet_of], 1)
        shares = np.where(members[self.fleet_of] > 1, shares, 1.0)
        amounts = {
            name: getattr(schedule, name)[:, self.fleet_of] * shares for name in SHARED_EQUALLY
        }
        return replace(schedule, on=status[1:], was_on=status[0], **amounts)


def _with_floors(merged: Case, single: Case, fleet_of: np.ndarray) -> Case:
    """A fleet's factor in a `SizeFloor` is the sum of its members'."""
    if merged is single:
        return merged
    floors = []
    for floor in single.size_floors:
        own = {k: np.bincount(fleet_of, v) for k, v in floor.factors.items() if "unit" in k}
        floors.append(replace(floor, factors={**floor.factors, **own}))
    return replace(merged, size_floors=tuple(floors))


def _in_turn(counts: np.ndarray, members: int) -> np.ndarray:
    """Each unit's status, if they start and stop first in, first out."""
    on, off = deque[int](), deque(range(members))
    status = np.zeros((len(counts), members))
    for step, count in enumerate(counts):
        while len(on) < count:
            on.append(off.popleft())
        while len(on) > count:
            off.append(on.popleft())
        status[step, list(on)] = 1.0
    return status
