"""A row of MATPOWER's `gencost`, and the keys of a generator that costs the same."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pypower import idx_cost as cost

from storeplan.errors import InputError
from storeplan.study.importers.imported import convex_steps

ROUNDING = 1e-9
"""Two costs that differ by less than this share differ only by arithmetic."""
PRINTING = 1e-3
"""A curve that is printed to a few digits may fail to be convex by this share."""


@dataclass(frozen=True)
class CostCurve:
    """The hourly cost of a unit's output."""

    terms: np.ndarray
    """As in `gencost`: falling powers, or MW and cost in turn."""
    piecewise: bool = False
    start_cost: float = 0.0
    stop_cost: float = 0.0

    @classmethod
    def of(cls, row: list[float], name: str, source: str) -> "CostCurve":
        piecewise = row[cost.MODEL] == cost.PW_LINEAR
        count = row[cost.NCOST] * (2 if piecewise else 1)
        if not (4 if piecewise else 0) <= count <= len(row) - cost.COST:
            raise InputError(f"{source}: the gencost row of {name} does not fit its count n.")
        terms = np.array(row[cost.COST : cost.COST + int(count)])
        return cls(terms, piecewise, row[cost.STARTUP], row[cost.SHUTDOWN])

    @property
    def segments(self) -> tuple[np.ndarray, np.ndarray]:
        """Each segment of a piecewise curve as a straight line: its cost at 0, and its slope."""
        points, costs = self.terms[::2], self.terms[1::2]
        if not (wide := np.diff(points) != 0).any():
            return costs[:1], np.zeros(1)
        slopes = np.diff(costs)[wide] / np.diff(points)[wide]
        return costs[:-1][wide] - slopes * points[:-1][wide], slopes

    def at(self, mw: float) -> float:
        """Of a piecewise curve, MATPOWER takes the highest segment, each extended both ways."""
        if not self.piecewise:
            return float(np.polyval(self.terms, mw))
        intercepts, slopes = self.segments
        value = float((intercepts + slopes * mw).max())
        return value if abs(value) > ROUNDING * np.abs(self.terms[1::2]).max() else 0.0

    @property
    def passes_above_its_points(self) -> bool:
        """As a piecewise curve does that is not convex."""
        points = self.terms.reshape(-1, 2).tolist() if self.piecewise else []
        return any(self.at(mw) > paid + PRINTING * np.ptp(self.terms[1::2]) for mw, paid in points)

    @property
    def rising(self) -> list[float]:
        """A polynomial's terms, from the constant up to the square at least."""
        return [*self.terms[::-1].tolist(), 0.0, 0.0, 0.0]

    @property
    def is_parabola(self) -> bool:
        return not self.piecewise and not any(self.rising[3:]) and self.rising[2] >= 0

    def as_keys(self, least: float, most: float, origin: float = 0.0) -> dict[str, Any] | None:
        """The costs of a unit whose output is counted from `origin`, if keys can say them."""
        if self.is_parabola:
            linear, square = self.rising[1:3]
            keys = {"marginal_cost": linear + 2 * square * origin, "quadratic_cost": square}
            return {"no_load_cost": self.at(origin), **keys}
        if not self.piecewise:
            return self.chord(least, most, origin) if self.is_straight(least, most) else None
        intercepts, slopes = self.segments
        first = line = np.argmax(intercepts + slopes * least)
        starts_mw, prices = [least - origin], [float(slopes[line])]
        while (steeper := np.flatnonzero(slopes > slopes[line])).size:
            meets_mw = (intercepts[line] - intercepts[steeper]) / (slopes[steeper] - slopes[line])
            if meets_mw.min() >= most:
                break
            line = steeper[meets_mw.argmin()]
            if meets_mw.min() <= least:
                first, prices = line, [float(slopes[line])]
            else:
                starts_mw.append(float(meets_mw.min()) - origin)
                prices.append(float(slopes[line]))
        no_load = self._cleaned(intercepts[first] + slopes[first] * origin, least, most)
        steps = convex_steps(starts_mw, prices) or None
        return {"no_load_cost": no_load, "marginal_cost": prices[0], "cost_steps": steps}

    def chord(self, low: float, high: float, origin: float) -> dict[str, Any]:
        """The costs of the straight line through the curve at two outputs."""
        slope = (self.at(high) - self.at(low)) / (high - low) if high > low else 0.0
        no_load = self._cleaned(self.at(low) - slope * (low - origin), low, high)
        return {"no_load_cost": no_load, "marginal_cost": slope}

    def _cleaned(self, no_load: float, low: float, high: float) -> float:
        """Any no-load cost gives a unit a status, so one that only rounding left is 0."""
        noise = ROUNDING * max(abs(self.at(low)), abs(self.at(high)))
        return float(no_load) if abs(no_load) > noise else 0.0

    def is_straight(self, low: float, high: float) -> bool:
        costs = [self.at(mw) for mw in np.linspace(low, high, 9)]
        return np.allclose(costs, np.linspace(costs[0], costs[-1], len(costs)), rtol=1e-6)
