"""How fast output moves. With R a step's ramp, S the limit in the first and last running step,
`first` marking the first running step and `steady` = running - first:

    high(t) - low(t-1) ≤ R steady(t) + S first(t) - min_output stop(t)
    high(t-1) - low(t) ≤ R steady(t) + S stop(t) - min_output first(t)
    output(t) ≤ capacity running(t) - (capacity - S) (first(t) + stop(t+1))

`high` and `low` are the output, plus and minus its reserve if that shares the ramp. The last row
splits in two for a unit that may run for a single step. The terms in min_output only tighten the
relaxation.
"""

from collections.abc import Sequence
from itertools import compress

import linopy

from storeplan.model.commitment import Status
from storeplan.model.draft import Draft, each
from storeplan.model.timing import Timing
from storeplan.study.assets import Generator


def add_ramps(draft: Draft) -> None:
    generators = draft.system.generators
    timing = Timing.of(generators, draft.step_hours)
    ramped, edged = (list(compress(generators, which)) for which in (timing.ramped, timing.edged))
    if not ramped and not edged:
        return
    remembered = [unit for unit in generators if unit in ramped or unit in edged]
    draft.add("was_high", remembered)
    draft.add("was_low", remembered)
    if ramped:
        _limit_ramps(draft, ramped)
    if edged:
        _limit_edges(draft, edged)


def _limit_ramps(draft: Draft, units: Sequence[Generator]) -> None:
    status = Status(draft)
    timing = status.timing(units)
    ramp, edge, least = (
        each(units, timing.ramp_mw),
        each(units, timing.edge_mw),
        each(units, "min_output_mw"),
    )
    first, stop = status.first_running(units), draft.of("stop", units)
    steady = status.running(units) - first
    high = low = draft.of("output", units)
    was_high, was_low = (draft.before("output", was, units) for was in ("was_high", "was_low"))
    if draft.system.reserves and draft.system.reserves.ramp_limited:
        high, low = high + draft.of("unit_up", units), low - draft.of("unit_down", units)
        was_high = was_high + draft.after("unit_up", units, -1)
        was_low = was_low - draft.after("unit_down", units, -1)
    draft.require("ramp up", high - was_low - ramp * steady - edge * first + least * stop <= 0)
    draft.require("ramp down", was_high - low - ramp * steady - edge * stop + least * first <= 0)


def _limit_edges(draft: Draft, units: Sequence[Generator]) -> None:
    status = Status(draft)
    timing = status.timing(units)
    capacity = each(units, "capacity_mw")
    cut = capacity - each(units, timing.edge_mw)
    excess = draft.of("output", units) - capacity * status.running(units)
    for name, (edge, applies) in status.edges(units).items():
        draft.require(name, excess + cut * edge <= 0, where=applies)
    stops_at_once: linopy.LinearExpression = draft.terms(
        draft.labels("stop", units)[0, :, None], 1.0, units
    )
    draft.require("last step before", draft.of("was_high", units) + cut * stops_at_once <= capacity)
