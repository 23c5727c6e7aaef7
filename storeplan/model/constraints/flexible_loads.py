"""Loads that may choose their hours. `flexible` is what one draws, and `due` its even pace:

    ahead(t) = ahead(t-1) + Δt (flexible - due)

`physics/daily_windows.py` bounds both. `ahead` is zero where a window ends.
"""

import linopy
import numpy as np

from storeplan.model.matrix.builder import ModelBuilder


def add_flexible_loads(builder: ModelBuilder) -> None:
    """Before `add_balance`."""
    if loads := builder.system.flexible_loads:
        gain = builder.step_hours * (builder.add("flexible", loads) - builder.add("due", loads))
        ahead = builder.add("ahead", loads, lower=-np.inf)
        builder.add("was_ahead", loads, lower=-np.inf)
        before = builder.before("ahead", "was_ahead", loads)
        builder.add_constraint("flexible load", ahead - before - gain == 0)


def with_flexible(builder: ModelBuilder, name: str) -> linopy.LinearExpression:
    """For each bus: the named part of the fixed demand, and what the flexible loads draw."""
    buses, loads = builder.system.buses, builder.system.flexible_loads
    fixed = builder.of(name, buses)
    return fixed + builder.at_buses("flexible", loads, buses) if loads else fixed
