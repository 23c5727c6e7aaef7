"""Converters. One takes its `output` from its own bus, and gives at the bus of each port

    efficiency(t) × output(t)

A constant efficiency is in the balance here. A series is entered by `matrix/coefficients.py`.
"""

import linopy
import numpy as np

from storeplan.model.matrix.builder import ModelBuilder


def converted(builder: ModelBuilder) -> linopy.LinearExpression:
    """For each bus: what converters give it at a constant efficiency."""
    system = builder.system
    factors, buses = np.zeros((len(system.buses), len(system.generators))), system.names["bus"]
    for i, port in system.ports:
        if not isinstance(port.efficiency, str):
            factors[buses.index(port.bus), i] += port.efficiency
    return builder.summed("output", system.generators, factors, system.buses)
