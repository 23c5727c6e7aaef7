"""A line's quadratic loss r f² as a piecewise-linear function: Σ slope × max(|f| - bend, 0).

The pieces are tangents. Two that touch at a and b meet at (a + b) / 2, the second is 2 r (b - a)
steeper, and between them they understate the loss by at most r (b - a)² / 4.

With `loss_tangents` they touch at even distances, as in PyPSA. The first piece is then flat, so a
lightly loaded line loses nothing. By default they touch at f = 2 ε k² / r instead, which
understates no loss by more than 2 ε |f|. A piece of slope ε from zero halves that error.
"""

from functools import lru_cache

import numpy as np

from storeplan.study.schema.assets import Line
from storeplan.study.schema.system import System

LOSS_ERROR = 1e-4
"""ε, as a share of the flow."""
HIGHEST_AVAILABILITY = 2.0
"""The default pieces of a line whose availability is a series reach this many times its rating."""


@lru_cache(maxsize=16)
def loss_pieces(system: System) -> tuple[np.ndarray, np.ndarray]:
    """The bends and what each adds to the slope, by bend and line. Where there is none, 0."""
    pieces = [_pieces(line, system.loss_tangents) for line in system.lines]
    table = np.zeros((2, max((each.shape[1] for each in pieces), default=0), len(pieces)))
    for i, each in enumerate(pieces):
        table[:, : each.shape[1], i] = each
    return table[0], table[1]


def _pieces(line: Line, tangents: int | None) -> np.ndarray:
    if not (r := line.loss_factor):
        return np.zeros((2, 0))
    varying = HIGHEST_AVAILABILITY if tangents is None else 1.0
    share = varying if isinstance(line.availability, str) else line.availability
    largest = share * ((line.max_capacity_mw or 0.0) if line.expandable else line.capacity_mw)
    if tangents is None:
        # Beyond a flow of 1 / r, sending more delivers less.
        count = np.ceil(np.sqrt(min(r * largest, 1.0) / (2 * LOSS_ERROR)))
        touches = 2 * LOSS_ERROR / r * np.arange(count + 1) ** 2
    else:
        touches = np.linspace(0, largest, tangents + 1)
    pieces = np.array([(touches[:-1] + touches[1:]) / 2, 2 * r * np.diff(touches)])
    return pieces if tangents else np.hstack([[[0.0], [LOSS_ERROR]], pieces])
