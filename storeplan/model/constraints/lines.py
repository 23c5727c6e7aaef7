"""What lines have beyond the flow and the fixed rating of a PyPSA link.

    flow = forward - backward                     where a loss or a cost depends on the amount
    |flow| + quadratic loss ≤ line_limit          the rating times the step's availability
    a link loses (1 - efficiency) |flow|          at the end where it arrives
    over(k) - under(k) = |flow| - bend(k)         quadratic loss = Σ slope × over, half at each end
    Σ reactance × (flow + offset) = 0             around each loop
    |offset + phase shift| ≤ offset_limit         which is 0 unless it is a new branch, not built

Only one of `forward` and `backward` may be positive, and only one of `over` and `under`. Otherwise
a line could lose more than its flow explains. `model/physics/complementarity.py` enforces that
where needed.
"""

from collections.abc import Sequence

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from storeplan.model.matrix.builder import ModelBuilder, each, names
from storeplan.model.matrix.columns import LOSS_HINGES
from storeplan.model.physics.grid import ends, loops
from storeplan.model.physics.losses import loss_pieces
from storeplan.study.schema.assets import Bus, Line
from storeplan.study.schema.system import System


def has_own_limit(system: System, line: Line) -> bool:
    """Whether its rating is written here, and not by PyPSA."""
    secured = system.security is not None and system.obeys_angles(line)
    return line.directed or line.availability != 1 or secured


def add_lines(builder: ModelBuilder) -> None:
    system = builder.system
    if limited := [line for line in system.lines if has_own_limit(system, line)]:
        builder.add("line_limit", limited)
    if plain := [line for line in limited if not line.directed]:
        flow, limit = builder.of("flow", plain), builder.of("line_limit", plain)
        builder.add_constraint("line limit", flow - limit <= 0)
        builder.add_constraint(
            "line limit back", flow + limit >= 0, where=each(plain, "one_way") == 0
        )
    if one_way := [line for line in plain if line.one_way]:
        builder.add_constraint("one-way line", builder.of("flow", one_way) >= 0)
    if directed := [line for line in limited if line.directed]:
        _direct(builder, directed)
    _obey_flow_law(builder)


def losses_at_buses(builder: ModelBuilder) -> linopy.LinearExpression:
    system, columns = builder.system, builder.columns
    first, second = (np.arange(len(system.buses))[:, None] == end for end in ends(system))
    lost = 1 - np.array([line.efficiency for line in system.lines])
    parts = [(columns["forward"], second * lost), (columns["backward"], first * lost)]
    parts += [
        (over, (first | second) * slopes / 2)
        for over, slopes in zip(columns["over"], loss_pieces(system)[1], strict=True)
    ]
    labels, weights = map(np.hstack, zip(*parts, strict=True))
    return builder.weighted(labels, weights, system.buses)


def _direct(builder: ModelBuilder, lines: Sequence[Line]) -> None:
    system = builder.system
    builder.add("forward", lines)
    if two_way := [line for line in lines if not line.one_way]:
        builder.add("backward", two_way)
    forward, backward = builder.of("forward", lines), builder.of("backward", lines)
    builder.add_constraint("direction", builder.of("flow", lines) - forward + backward == 0)
    carried = forward + backward
    if curved := [line for line in lines if line.loss_factor]:
        _bend(builder, curved)
        places = pd.Index(system.names["line"]).get_indexer(names(lines))
        over, slopes = builder.columns["over"][..., places], loss_pieces(system)[1][:, places]
        carried = carried + builder.terms(np.moveaxis(over, 0, -1), slopes.T, lines)
    builder.add_constraint("line loading", carried - builder.of("line_limit", lines) <= 0)


def _bend(builder: ModelBuilder, lines: Sequence[Line]) -> None:
    system, own = builder.system, pd.Index(names(lines), name="name")
    places, hinges = pd.Index(system.names["line"]).get_indexer(own), []
    bends = pd.RangeIndex(len(builder.columns["over"]), name="bend")
    bend, slope = (xr.DataArray(table[:, places], [bends, own]) for table in loss_pieces(system))
    coords = [bends, builder.steps, own]
    there = (slope > 0).expand_dims(snapshot=builder.steps, axis=1)
    # The limit on `under` keeps the relaxation from burning far more than a line can lose.
    for name, most in zip(LOSS_HINGES, (np.inf, bend.broadcast_like(there)), strict=True):
        hinges.append(builder.model.add_variables(0, most, coords, name=name, mask=there))
        builder.columns[name][..., places] = hinges[-1].labels.values
    amount = builder.of("forward", lines) + builder.of("backward", lines)
    builder.add_constraint("loss bend", hinges[1] - hinges[0] + amount == bend, where=slope > 0)


def _obey_flow_law(builder: ModelBuilder) -> None:
    system = builder.system
    if system.flow != "dc":
        return
    reactance = np.array([line.reactance or 0.0 for line in system.lines])
    drops = loops(system) * reactance
    if not len(drops := drops[drops.any(axis=1)]):
        return
    # Only the ratios of reactances matter. This brings the rows near 1 in any unit.
    drops = drops / np.median(np.abs(drops[drops != 0]))
    numbered = [Bus(name=str(i)) for i in range(len(drops))]
    around = builder.weighted(builder.columns["flow"], drops, numbered)
    passive = filter(system.obeys_angles, system.lines)
    if lines := [line for line in passive if line.phase_shift_mw or system.is_new_branch(line)]:
        shifted = builder.add("offset", lines, lower=-np.inf) + each(lines, "phase_shift_mw")
        if new := [line for line in lines if system.is_new_branch(line)]:
            builder.add("offset_limit", new)
        limit = builder.of("offset_limit", lines)
        builder.add_constraint("offset limit", shifted - limit <= 0)
        builder.add_constraint("offset limit back", shifted + limit >= 0)
        around = around + builder.weighted(builder.columns["offset"], drops, numbered)
    builder.add_constraint("flow law", around == 0)
