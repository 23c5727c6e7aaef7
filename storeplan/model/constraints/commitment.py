"""Which units are on. With U, D and L the minimum up, minimum down and lead times in steps:

    on(t) - on(t-1) = start(t) - stop(t)
    Σ start(t-U+1 … t) ≤ on(t)               U ≥ L + 1, since a unit cannot stop in its lead time
    Σ stop(t-D+1 … t) ≤ members - on(t)        1, unless it is a fleet
    running(t) = on(t) - Σ start(t-L+1 … t)
    min_output × running ≤ output ≤ capacity × running

A start costs e_k more after H_k steps off. For each k, in order of H:

    Σ e × cooled ≥ Σ_{j ≤ k} e_j (start(t) - Σ stop(t-H_j+1 … t-1))

The sums reach back before the first step through `earlier_start` and `earlier_stop`. A unit
committed for the whole period runs if `unit_on`, which is 1 for a must-run unit. One that is not
committed always runs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from storeplan.lp.problem import Problem
from storeplan.model.case import steps_in
from storeplan.model.matrix.builder import ModelBuilder, each
from storeplan.model.physics.timing import Timing, memory_steps
from storeplan.study.schema.assets import Generator
from storeplan.study.schema.system import System


@dataclass(frozen=True)
class UnitStatus:
    """Expressions for the state of units, whatever their kind of commitment."""

    builder: ModelBuilder

    def running(self, units: Sequence[Generator]) -> linopy.LinearExpression:
        builder = self.builder
        always = each(units, [not unit.committed for unit in units])
        leading = self.recent("start", units, 0, self.timing(units).lead)
        return builder.of("on", units) - leading + builder.of("unit_on", units) + always

    def first_running(self, units: Sequence[Generator]) -> linopy.LinearExpression:
        lead = self.timing(units).lead
        return self.recent("start", units, lead, lead + 1)

    def edges(
        self, units: Sequence[Generator], at_start: xr.DataArray, at_stop: xr.DataArray
    ) -> dict[str, tuple[linopy.LinearExpression, xr.DataArray]]:
        """These amounts in the first and the last running step, each with where it is needed.

        One expression serves for both, unless a unit may run for a single step.
        """
        timing = self.timing(units)
        lasting = each(units, timing.up - timing.lead > 1)
        first = at_start * self.first_running(units)
        last = at_stop * self.builder.after("stop", units)
        return {
            "first step": (first + lasting * last, lasting >= 0),
            "last step": (last, (lasting == 0) & (at_stop > 0)),
        }

    def timing(self, units: Sequence[Generator]) -> Timing:
        return Timing.of(units, self.builder.step_hours)

    def recent(
        self, event: str, units: Sequence[Generator], since: int | np.ndarray, until: np.ndarray
    ) -> linopy.LinearExpression:
        """The number of starts or stops that lie `since` to just under `until` steps back."""
        earlier = self.builder.labels(f"earlier_{event}", units)
        labels = np.vstack([earlier, self.builder.labels(event, units)])
        since = np.broadcast_to(since, until.shape)[:, None]
        back = since + np.arange(max((until - since[:, 0]).max(), 1))
        at = len(earlier) + np.arange(len(self.builder.steps))[:, None, None] - back
        found = labels[np.maximum(at, 0), np.arange(len(units))[:, None]]
        return self.builder.terms(
            np.where((back < until[:, None]) & (at >= 0), found, -1), 1.0, units
        )


def add_commitment(builder: ModelBuilder) -> None:
    generators, status = builder.system.generators, UnitStatus(builder)
    if units := [unit for unit in generators if unit.committable]:
        members = each(units, "members")
        on = builder.add("on", units, upper=members, integer=True)
        # Integer statuses make these integers too, so the solver need not branch on them.
        start, stop = (
            builder.add("start", units, upper=members),
            builder.add("stop", units, upper=members),
        )
        builder.add("was_on", units, upper=members, integer=True)
        memory = pd.RangeIndex(memory_steps(generators, builder.step_hours), name="earlier")
        builder.add("earlier_start", units, memory, upper=members)
        builder.add("earlier_stop", units, memory, upper=members)
        timing = status.timing(units)
        builder.add_constraint(
            "status", on - builder.before("on", "was_on", units) - start + stop == 0
        )
        builder.add_constraint(
            "minimum up time", status.recent("start", units, 0, timing.up) - on <= 0
        )
        builder.add_constraint(
            "minimum down time", status.recent("stop", units, 0, timing.down) + on <= members
        )
        _price_cold_starts(builder, [unit for unit in units if unit.extra_start_cost])
    if units := [unit for unit in generators if unit.commitment != "step"]:
        builder.add("unit_on", units, upper=1)
    if units := [unit for unit in generators if unit.committed]:
        output, running = builder.of("output", units), status.running(units)
        builder.add_constraint(
            "minimum output", output - each(units, "min_output_mw") * running >= 0
        )
        # A unit with a limit at starts and stops gets a tighter form of this row in `ramps`.
        plain = each(units, ~status.timing(units).edged) > 0
        excess = output - each(units, "capacity_mw") * running
        builder.add_constraint("maximum output", excess <= 0, where=plain)


def _price_cold_starts(builder: ModelBuilder, units: Sequence[Generator]) -> None:
    if not units:
        return
    pairs = np.zeros((max(len(unit.start_cost_steps) for unit in units), len(units), 2))
    for i, unit in enumerate(units):
        pairs[: len(unit.start_cost_steps), i] = sorted(unit.start_cost_steps)
    rest = 1 * builder.add("cooled", units)
    for k, (hours, extra) in enumerate(pairs.transpose(0, 2, 1)):
        steps = np.array([steps_in(each, builder.step_hours) for each in hours])
        cold = builder.of("start", units) - UnitStatus(builder).recent("stop", units, 1, steps)
        rest = rest - each(units, extra) / each(units, "extra_start_cost") * cold
        builder.add_constraint(f"cold start {k}", rest >= 0, where=each(units, extra) > 0)


def identical_statuses(system: System, problem: Problem) -> sp.csr_array:
    """A row for each step and each group of units of one size at one bus, marking their `on`."""
    groups: dict[tuple[str, float, float], list[int]] = {}
    for i, unit in enumerate(system.generators):
        if unit.committable:
            groups.setdefault((unit.bus, unit.capacity_mw, unit.min_output_mw), []).append(i)
    members = [row for at in groups.values() if len(at) > 1 for row in problem.columns["on"][:, at]]
    columns = np.concatenate([np.zeros(0, dtype=int), *members])
    begins = np.cumsum([0, *map(len, members)])
    return sp.csr_array((np.ones(len(columns)), columns, begins), (len(members), len(problem.cost)))
