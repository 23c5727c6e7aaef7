"""The wear of a schedule, which rises with the depth of each cycle.

A cycle of depth d, as a share of the usable energy, uses d^k / `cycle_life` of a store's life. Xu,
Zhao, Zheng, Litvinov and Kirschen (2018) make that curve piecewise linear, so that the cost of a
schedule tends to that of its rainflow count as the pieces grow in number. Here the curve is a sum
of hinges, weight_j × max(d - width_j, 0). For each hinge, a *follower* trails the state of charge
by anything from nothing to its width, and moves only when it must. It then falls by just the part
of each cycle that is deeper than that width, so the wear is Σ weight_j × its falls. This is the
same cost as theirs, but needs only the state of charge, and so holds with losses and inflow too.

Wear is counted in MWh of full cycles: one full cycle of a store of E MWh counts E.
"""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from storeplan.study.schema.storage import Storage


def hinges(stores: Sequence[Storage], segments: int) -> tuple[np.ndarray, np.ndarray]:
    """By hinge and store: the width per MWh of rated energy, and the wear per MWh of fall."""
    usable = np.array([store.cycled_share for store in stores])
    depths = np.linspace(0, 1, segments + 1)[:, None]
    slopes = segments * np.diff(depths ** np.array([s.cycle_life_exponent for s in stores]), axis=0)
    weights = np.diff(slopes, axis=0, prepend=0) * [store.wears for store in stores]
    return depths[:-1] * usable, np.where(weights > 1e-12, weights / usable, 0.0)


def followed(
    stores: Sequence[Storage],
    segments: int,
    energy_mwh: np.ndarray,
    levels: np.ndarray,
    lags: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The wear in each step by store, and how far each follower lags at the end.

    `levels` begins before the first step. Where the first `lags` are unknown, they are the
    greatest.
    """
    widths, weights = hinges(stores, segments)
    widths = widths * energy_mwh
    lags = widths.copy() if lags is None else np.where(np.isnan(lags), widths, lags)
    wear = np.zeros((len(levels) - 1, len(stores)))
    for j, i in np.argwhere(weights * energy_mwh > 0):
        path = _follower(levels[:, i].tolist(), widths[j, i], lags[j, i])
        wear[:, i] += weights[j, i] * np.maximum(-np.diff(path), 0)
        lags[j, i] = levels[-1, i] - path[-1]
    return wear, lags


def _follower(levels: list[float], width: float, lag: float) -> list[float]:
    def step(at: float, level: float) -> float:
        return min(max(at, level - width), level)

    return list(accumulate(levels[1:], step, initial=levels[0] - lag))


def wear_of(
    stores: Sequence[Storage],
    segments: int,
    energy_mwh: np.ndarray,
    levels: np.ndarray,
    drawn_mwh: np.ndarray | float = 0.0,
) -> np.ndarray:
    """In each step of a full horizon. A cyclic store's followers begin as they end.

    What is drawn in a step and put back within it, as called reserve is, is the shallowest cycle.
    """
    _, lags = followed(stores, segments, energy_mwh, levels)
    lags[:, [not store.cyclic for store in stores]] = np.nan
    unseen = np.maximum(drawn_mwh - np.maximum(-np.diff(levels, axis=0), 0), 0)
    shallowest = hinges(stores, segments)[1][0]
    return followed(stores, segments, energy_mwh, levels, lags)[0] + shallowest * unseen
