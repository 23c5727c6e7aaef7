"""Figures of merit of yearly sums. Year 0 is the day of building; any other ends its year."""

import numpy as np
import numpy_financial as npf

ON_TIME = 1e-9
"""Of a life: rounding must not move a replacement that falls at a year's very end."""


def discounted(flows: np.ndarray, rate: float) -> np.ndarray:
    """Each year's sum at its value in year 0."""
    return flows / (1 + rate) ** np.arange(len(flows))


def internal_rate(flows: np.ndarray, rate: float) -> float | None:
    """The discount rate at which the flows are worth nothing, if they begin with an outlay.

    Replacements can give the flows several such rates. One that says the opposite of the net
    present value at `rate` would mislead, so none is given then.
    """
    flows = np.trim_zeros(flows, "f")
    if not len(flows) or flows[0] >= 0 or not np.isfinite(found := float(npf.irr(flows))):
        return None
    worth = discounted(flows, rate).sum() / -flows[0]
    return None if (found - rate) * worth < -ON_TIME else found


def payback_years(flows: np.ndarray) -> float | None:
    """When the running total first reaches zero, if each year's sum comes in evenly."""
    total = np.cumsum(flows)
    if total[0] >= 0 or not (reached := np.flatnonzero(total >= ON_TIME * total[0])).size:
        return None
    year = int(reached[0])
    return min(year - 1 - float(total[year - 1] / flows[year]), year)
