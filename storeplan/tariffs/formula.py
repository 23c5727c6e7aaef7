"""The part of a bill that is no price per step, as a formula of a few measured quantities.

The quantities are numbered. The first is the constant 1, and each of the others is

- a `Peak`, the highest import over some steps;
- a `Total`, a weighted sum of imports and exports over some steps; or
- a `Highest`, the largest of some linear expressions of earlier quantities.

Each line of a bill is linear in them. So one formula gives the exact bill for given flows, and the
rows of the optimisation (`program.py`).
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

DEMAND_CHARGES, TIERS, NETTING, MINIMUM = COST_KINDS = (
    "demand_charges",
    "tiers",
    "netting",
    "minimum_bill",
)


@dataclass(frozen=True, eq=False)
class Linear:
    """A linear expression: the factor of each quantity, by its number."""

    factors: Mapping[int, float] = field(default_factory=dict)

    @classmethod
    def sum(cls, parts: Iterable["Linear | float"]) -> "Linear":
        factors: dict[int, float] = {}
        for part in parts:
            for n, factor in (part.factors if isinstance(part, Linear) else {0: part}).items():
                factors[n] = factors.get(n, 0.0) + factor
        return cls({n: factor for n, factor in factors.items() if factor})

    def __add__(self, other: "Linear | float") -> "Linear":
        return Linear.sum((self, other))

    def __sub__(self, other: "Linear | float") -> "Linear":
        return self + other * -1.0

    def __mul__(self, factor: float) -> "Linear":
        return Linear({n: own * factor for n, own in self.factors.items() if factor})

    def at(self, values: np.ndarray) -> float:
        return float(sum(factor * values[n] for n, factor in self.factors.items()))

    def most(self, lower: np.ndarray, upper: np.ndarray) -> float:
        """Its largest value while each quantity keeps within its bounds."""
        return float(sum(f * (upper if f > 0 else lower)[n] for n, f in self.factors.items()))


ZERO, ONE = Linear(), Linear({0: 1.0})


@dataclass(frozen=True, eq=False)
class Peak:
    """MW: the mean of the `count` highest groups, each at its window of the highest mean import."""

    steps: np.ndarray
    window: np.ndarray
    """For each of those steps, in rising order, as is the next."""
    group: np.ndarray
    """A local day, or the window itself if only the highest counts."""
    count: int = 1

    def of(self, import_mw: np.ndarray) -> float:
        _, first, window = np.unique(self.window, return_index=True, return_inverse=True)
        means = np.bincount(window, import_mw[self.steps]) / np.bincount(window)
        groups = np.maximum.reduceat(means, np.unique(self.group[first], return_index=True)[1])
        return float(np.sort(groups)[-self.count :].mean())


@dataclass(frozen=True, eq=False)
class Total:
    """Σ imported × import + exported × export, with the flows in MW, over these steps."""

    steps: np.ndarray
    imported: np.ndarray
    exported: np.ndarray

    def of(self, import_mw: np.ndarray, export_mw: np.ndarray) -> float:
        return float(self.imported @ import_mw[self.steps] + self.exported @ export_mw[self.steps])


@dataclass(frozen=True, eq=False)
class Highest:
    """The largest of its pieces."""

    pieces: tuple[Linear, ...]
    rewarded: bool = False
    """Whether the bill may fall as it rises. Then a solver must be kept from overstating it."""


@dataclass(frozen=True, eq=False)
class BillLine:
    month: str
    kind: str
    """One of `COST_KINDS`."""
    label: str
    quantity: Linear
    unit: str
    cost: Linear


class BillFormula:
    """It is filled while a tariff is compiled, and only read afterwards."""

    def __init__(self) -> None:
        self.quantities: dict[int, Peak | Total | Highest] = {}
        self.lines: list[BillLine] = []

    def add(self, quantity: Peak | Total | Highest) -> Linear:
        number = len(self.quantities) + 1
        self.quantities[number] = quantity
        return Linear({number: 1.0})

    def total(self, imported: np.ndarray, exported: np.ndarray) -> Linear:
        """From the factors of every step."""
        steps = np.flatnonzero((imported != 0) | (exported != 0))
        return self.add(Total(steps, imported[steps], exported[steps])) if len(steps) else ZERO

    def highest(self, pieces: Sequence[Linear], rewarded: bool = False) -> Linear:
        return self.add(Highest(tuple(pieces), rewarded)) if len(pieces) > 1 else pieces[0]

    @property
    def peaks(self) -> dict[int, Peak]:
        return {n: each for n, each in self.quantities.items() if isinstance(each, Peak)}

    @property
    def totals(self) -> dict[int, Total]:
        return {n: each for n, each in self.quantities.items() if isinstance(each, Total)}

    @property
    def terms(self) -> dict[int, Highest]:
        return {n: each for n, each in self.quantities.items() if isinstance(each, Highest)}

    @property
    def is_convex(self) -> bool:
        return not any(term.rewarded for term in self.terms.values())

    @property
    def cost(self) -> Linear:
        return Linear.sum(line.cost for line in self.lines)

    def values(self, import_mw: np.ndarray, export_mw: np.ndarray) -> np.ndarray:
        """Of every quantity, for these flows."""
        peaks = [peak.of(import_mw) for peak in self.peaks.values()]
        totals = [total.of(import_mw, export_mw) for total in self.totals.values()]
        return self.settled(peaks, totals)

    def settled(self, peaks_mw: ArrayLike, totals: ArrayLike) -> np.ndarray:
        """The value of every quantity, from those that are measured."""
        values = np.ones(len(self.quantities) + 1)
        values[list(self.peaks)], values[list(self.totals)] = peaks_mw, totals
        for n, term in self.terms.items():
            values[n] = max(piece.at(values) for piece in term.pieces)
        return values

    def costs(self, values: np.ndarray) -> dict[str, float]:
        """By each kind that the bill has."""
        costs: dict[str, float] = {}
        for line in self.lines:
            costs[line.kind] = costs.get(line.kind, 0.0) + line.cost.at(values)
        return costs
