"""The limits of a unit whose capacity is a decision, or whose range varies in time:

    least_output - capacity × (1 - running) ≤ output ≤ most_output

and a piecewise-linear cost, with e_k the extra cost above the output b_k:

    Σ e × stepped ≥ Σ_{j ≤ k} e_j (output - b_j running)        for each k, in order of b
"""

from collections.abc import Sequence

import linopy
import numpy as np
import xarray as xr

from storeplan.model.constraints.commitment import UnitStatus
from storeplan.model.matrix.builder import ModelBuilder, each, names
from storeplan.study.schema.assets import Generator


def footroom(builder: ModelBuilder, units: Sequence[Generator]) -> linopy.LinearExpression:
    """The output above `least_output`, which holds only while the unit runs."""
    idle = 1 - UnitStatus(builder).running(units)
    least = builder.of("least_output", units) - each(units, "capacity_mw") * idle
    return builder.of("output", units) - least


def add_output_limits(builder: ModelBuilder) -> None:
    if units := [unit for unit in builder.system.generators if unit.varies]:
        most = builder.add("most_output", units)
        builder.add("least_output", units)
        builder.add_constraint("available output", builder.of("output", units) - most <= 0)
        builder.add_constraint("least output", footroom(builder, units) >= 0)


def add_cost_steps(builder: ModelBuilder) -> None:
    units = [unit for unit in builder.system.generators if unit.extra_cost]
    if not units:
        return
    pairs = np.zeros((len(units), max(len(unit.cost_steps) for unit in units), 2))
    for i, unit in enumerate(units):
        pairs[i, : len(unit.cost_steps)] = sorted(unit.cost_steps)
    coords = {"name": names(units), "piece": np.arange(pairs.shape[1])}
    begins, extra = (xr.DataArray(pairs[..., k], coords, list(coords)) for k in (0, 1))
    share = extra / extra.sum("piece")
    line = share.cumsum("piece") * builder.of("output", units)
    line = line - (share * begins).cumsum("piece") * UnitStatus(builder).running(units)
    builder.add_constraint("cost step", line - builder.add("stepped", units) <= 0, where=extra > 0)
