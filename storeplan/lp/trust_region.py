"""The box around the best point to which the master's next step is confined.

Without it, the first few cuts send the master to far corners, where nothing useful is learnt. The
method is that of Linderoth and Wright (2003), with a simpler rule for narrowing, and a radius that
is relative to each decision's size.
"""

from dataclasses import dataclass

import numpy as np

FIRST_RADIUS = 0.25
"""As a share of each decision's size."""
WARM_RADIUS = FIRST_RADIUS / 4
"""When the start is thought to be near the optimum."""
SMALLEST_RADIUS, LARGEST_RADIUS = 1e-7, 1e6
"""Below the first, a step is lost in the solver's tolerance. Above the second, no box binds."""
WIDENING, RADIUS_AFTER_ZERO = 4, 1e-3
"""A box without a useful point grows quickly, since each try costs a solve of the master."""
GOOD_GAIN, BAD_GAIN = 0.5, -1.0
"""The saving of a step as a share of what the master promised, beyond which the radius changes."""
GENTLE_FALL, FEW_SIZES = 0.15, 10
"""With this few sizes, each falls by at most this share in a step. One that is far too small sheds
demand all year, which is slow to solve, and as slow to come back from."""


@dataclass
class TrustRegion:
    variable_scale: np.ndarray
    """A usual size of each decision, which stands in where the decision itself is small."""
    radius: float = FIRST_RADIUS
    most_fall: float = np.inf
    """Of the radius downwards, unless the box has just had to widen."""
    _widened_to: float = 0.0

    def box(self, centre: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        down = min(self.radius, max(self.most_fall, self._widened_to))
        return centre - down * self._sizes(centre), centre + self.radius * self._sizes(centre)

    def widen(self) -> bool:
        """Says whether it still could."""
        if self.radius > LARGEST_RADIUS:
            return False
        self.radius = self._widened_to = WIDENING * self.radius or RADIUS_AFTER_ZERO
        return True

    def adjust(self, centre: np.ndarray, z: np.ndarray, gain: float) -> None:
        """Widen after a step to the edge that kept its promise; narrow after one that did harm."""
        step = float(np.max(np.abs(z - centre) / self._sizes(centre)))
        self._widened_to = 0.0
        if gain > GOOD_GAIN and step > 0.99 * self.radius:
            self.radius *= 2
        elif gain < BAD_GAIN:
            self.radius = max(min(self.radius, step) / 2, SMALLEST_RADIUS)

    def _sizes(self, z: np.ndarray) -> np.ndarray:
        return np.maximum(np.abs(z), self.variable_scale)
