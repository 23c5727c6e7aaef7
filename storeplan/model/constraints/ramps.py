"""How fast output moves. With R a step's ramp, S the limit in the first and last running step,
`first` marking the first running step and `steady` = running - first:

    high(t) - low(t-1) ≤ R steady(t) + S first(t) - min_output stop(t)
    high(t-1) - low(t) ≤ R steady(t) + S stop(t) - min_output first(t)
    output(t) ≤ capacity running(t) - (capacity - S) (first(t) + stop(t+1))

R and S may differ between the way up and the way down.
`high` and `low` are the output, plus and minus its reserve if that shares the ramp. The last row
splits in two for a unit that may run for a single step. The terms in min_output only tighten the
relaxation. For a store, with net = discharge - charge:

    -R ≤ net(t) - net(t-1) ≤ R
"""

from collections.abc import Sequence
from itertools import compress

import linopy
import numpy as np

from storeplan.model.constraints.commitment import UnitStatus
from storeplan.model.matrix.builder import ModelBuilder, each
from storeplan.model.physics.timing import Timing
from storeplan.study.schema.assets import Generator


def add_ramps(builder: ModelBuilder) -> None:
    _limit_store_ramps(builder)
    generators = builder.system.generators
    timing = Timing.of(generators, builder.step_hours)
    ramped, edged = (list(compress(generators, which)) for which in (timing.ramped, timing.edged))
    if not ramped and not edged:
        return
    remembered = [unit for unit in generators if unit in ramped or unit in edged]
    for name in ("was_high", "was_low"):
        builder.add(name, remembered, upper=each(remembered, "capacity_mw"))
    if ramped:
        _limit_ramps(builder, ramped)
    if edged:
        _limit_edges(builder, edged)


def _limit_ramps(builder: ModelBuilder, units: Sequence[Generator]) -> None:
    status = UnitStatus(builder)
    timing = status.timing(units)
    rise, fall, at_start, at_stop = (each(units, mw) for mw in (*timing.ramp_mw, *timing.edge_mw))
    least = each(units, "min_output_mw")
    first, stop = status.first_running(units), builder.of("stop", units)
    steady = status.running(units) - first
    high = low = builder.of("output", units)
    was_high, was_low = (builder.before("output", was, units) for was in ("was_high", "was_low"))
    if builder.system.reserves and builder.system.reserves.ramp_limited:
        high, low = high + builder.of("unit_up", units), low - builder.of("unit_down", units)
        was_high = was_high + builder.after("unit_up", units, -1)
        was_low = was_low - builder.after("unit_down", units, -1)
    builder.add_constraint(
        "ramp up", high - was_low - rise * steady - at_start * first + least * stop <= 0
    )
    builder.add_constraint(
        "ramp down", was_high - low - fall * steady - at_stop * stop + least * first <= 0
    )


def _limit_edges(builder: ModelBuilder, units: Sequence[Generator]) -> None:
    status = UnitStatus(builder)
    timing = status.timing(units)
    capacity = each(units, "capacity_mw")
    cuts = [capacity - each(units, mw) for mw in timing.edge_mw]
    excess = builder.of("output", units) - capacity * status.running(units)
    for name, (cut, applies) in status.edges(units, *cuts).items():
        builder.add_constraint(name, excess + cut <= 0, where=applies)
    stops_at_once: linopy.LinearExpression = builder.terms(
        builder.labels("stop", units)[0, :, None], 1.0, units
    )
    builder.add_constraint(
        "last step before", builder.of("was_high", units) + cuts[1] * stops_at_once <= capacity
    )


def _limit_store_ramps(builder: ModelBuilder) -> None:
    if stores := [store for store in builder.stores if store.ramp_mw_per_hour]:
        builder.add("was_net", stores, lower=-np.inf)
        was_net = builder.before("discharge", "was_net", stores)
        was_net = was_net - builder.after("charge", stores, -1)
        move = builder.linear(stores, discharge=1, charge=-1) - was_net
        ramp = builder.step_hours * each(stores, "ramp_mw_per_hour")
        builder.add_constraint("store ramp up", move <= ramp)
        builder.add_constraint("store ramp down", move >= -ramp)
