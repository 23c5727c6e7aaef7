"""The one table of what links a step to the step before, beside levels and statuses.

A solve that begins within a period inherits these values (`state.py`), a plan remembers them
(`solution/trajectory.py`), a dispatch window ends on them, and blocks of time cannot tie them.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from storeplan.model.case import Case, attribute
from storeplan.model.physics.timing import Timing
from storeplan.model.solution.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Link:
    """A sum of columns that a row of the next step reads."""

    before: str
    """The column that stands for the sum before the first step."""
    terms: Mapping[str, float]
    """The factor of each column, which is also a field of `Schedule`."""
    binds: np.ndarray
    """For which assets of the columns' table."""

    def after(self, done: Schedule) -> np.ndarray:
        return np.sum([factor * getattr(done, name)[-1] for name, factor in self.terms.items()], 0)


def links(case: Case) -> Iterator[Link]:
    system = case.system
    ramped = Timing.of(system.generators, case.step_hours).ramped
    shared = float(bool(system.reserves and system.reserves.ramp_limited))
    yield Link("was_high", {"output": 1.0, "unit_up": shared}, ramped)
    yield Link("was_low", {"output": 1.0, "unit_down": -shared}, ramped)
    slow = attribute(case.stores, "ramp_mw_per_hour") > 0
    yield Link("was_net", {"discharge": 1.0, "charge": -1.0}, slow)
    yield Link("was_drawn", {"drawn_today": 1.0}, attribute(case.stores, "max_cycles_per_day") > 0)
    blocks = attribute(system.services, "block_hours") > case.step_hours
    yield Link("was_held", {"held": 1.0}, blocks)
    yield Link("was_ahead", {"ahead": 1.0}, np.ones(len(system.flexible_loads), dtype=bool))


def linked_columns(case: Case) -> dict[str, np.ndarray]:
    """The columns whose values the next step depends on, each with the assets for which it does."""
    found: dict[str, np.ndarray] = {}
    for link in links(case):
        for name in filter(link.terms.get, link.terms) if link.binds.any() else ():
            found[name] = found.get(name, False) | link.binds
    return found
