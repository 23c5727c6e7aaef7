"""A bill's formula as rows whose least cost, for given peaks and sums of flows, is the bill.

    term ≥ piece                                             for each piece of a term
    term ≤ piece + slack × (1 - chosen),  Σ chosen = 1       for a term that the bill rewards

`chosen` is binary, and `slack` is the most by which another piece can exceed this one. A piece that
can never be the largest is left out, so a site that is always beyond a tier needs no binary for it.

A *sum* is a total of the formula, or its negative, whichever raises the bill as it rises. So the
flows need only keep below it. A total that can move the bill both ways is two sums.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from storeplan.lp.assembly import Assembly, Term, summed
from storeplan.tariffs.formula import BillFormula, Highest, Linear

LEAST_SLOPE = 1e-9


@dataclass(frozen=True, eq=False)
class BillProgram:
    formula: BillFormula
    steps: int

    @cached_property
    def _sums(self) -> list[tuple[int, int, float]]:
        """Each one's place among the totals, its sign and its slope."""
        found = []
        for place, (least, most) in enumerate(_slopes(self.formula).T):
            falls = least < -LEAST_SLOPE
            if most > LEAST_SLOPE or not falls:
                found.append((place, 1, max(most, 0.0)))
            if falls:
                found.append((place, -1, -least))
        return found

    @cached_property
    def sums(self) -> tuple[sp.csr_array, sp.csr_array]:
        """By sum and step: the factors of a MW that is imported, and of one that is exported."""
        totals = list(self.formula.totals.values())
        imported, exported = np.zeros((2, len(self._sums), self.steps))
        for row, (place, sign, _) in enumerate(self._sums):
            total = totals[place]
            imported[row, total.steps] = sign * total.imported
            exported[row, total.steps] = sign * total.exported
        return sp.csr_array(imported), sp.csr_array(exported)

    @property
    def sum_slopes(self) -> np.ndarray:
        """At least as much as the bill can rise by a unit of each sum."""
        return np.array([slope for _, _, slope in self._sums], dtype=float)

    def costs(self, peaks_mw: ArrayLike, sums: np.ndarray) -> dict[str, float]:
        """By kind, in plain arithmetic."""
        totals = np.zeros(len(self.formula.totals))
        for (place, sign, _), value in zip(self._sums, sums, strict=True):
            totals[place] = sign * value
        return self.formula.costs(self.formula.settled(peaks_mw, totals))

    def add_to(
        self,
        stage: Assembly,
        peak: np.ndarray,
        sums: np.ndarray,
        most_mw: ArrayLike,
        least_mw: ArrayLike | None = None,
    ) -> list[Term]:
        """Add the rows on these columns of peaks and sums. Returns the terms of the cost.

        Import less export lies between `least_mw` (by default `-most_mw`) and `most_mw`, which may
        vary by step. Only a formula that is not convex reads them. They must then be finite, and
        the tighter they are, the fewer binaries it needs.
        """
        formula, prefix = self.formula, f"bill {len(stage.columns)}"
        lower, upper = np.full((2, len(formula.quantities) + 1), [[-np.inf], [np.inf]])
        lower[0] = upper[0] = 1.0
        if not formula.is_convex:
            most = np.broadcast_to(most_mw, self.steps)
            least = -most if least_mw is None else np.broadcast_to(least_mw, self.steps)
            lower, upper = quantity_bounds(formula, least, most)
        is_own = ~np.isin(np.arange(len(lower)), list(formula.peaks))
        columns = stage.add_columns(prefix, lower, upper, where=is_own).copy()
        columns[list(formula.peaks)] = peak
        totals = list(formula.totals)
        for (place, sign, _), column in zip(self._sums, sums, strict=True):
            stage.add_rows((sign, columns[totals[place]]), (-1, column), lower=0, upper=0)
        for n, term in formula.terms.items():
            pieces = _contenders(term, lower, upper)
            above = [[(1, columns[n]), *_terms(piece * -1, columns)] for piece in pieces]
            for row in above:
                stage.add_rows(*row, lower=0)
            if term.rewarded:
                slacks = [max((a - b).most(lower, upper) for a in pieces) for b in pieces]
                _add_choice(stage, f"{prefix} choice {n}", above, slacks)
        return _terms(formula.cost, columns)


def quantity_bounds(
    formula: BillFormula, least_mw: np.ndarray, most_mw: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    if not np.isfinite([least_mw, most_mw]).all():
        raise ValueError("A bill that is not convex needs finite limits on the flows.")
    lower, upper = np.ones((2, len(formula.quantities) + 1))
    imports, exports = np.maximum([least_mw, most_mw], 0), np.maximum([-most_mw, -least_mw], 0)
    for n, peak in formula.peaks.items():
        lower[n], upper[n] = map(peak.of, imports)
    for n, total in formula.totals.items():
        ends = total.imported * imports[:, total.steps], total.exported * exports[:, total.steps]
        lower[n], upper[n] = np.min(ends, axis=1).sum(), np.max(ends, axis=1).sum()
    for n, term in formula.terms.items():
        lower[n] = max(-(piece * -1).most(lower, upper) for piece in term.pieces)
        upper[n] = max(piece.most(lower, upper) for piece in term.pieces)
    return lower, upper


def _slopes(formula: BillFormula) -> np.ndarray:
    """The least and the most by which the cost can change with a unit of each total."""
    slopes = np.zeros((len(formula.quantities) + 1, 2, len(formula.totals)))
    for place, n in enumerate(formula.totals):
        slopes[n, :, place] = 1.0

    def of(linear: Linear) -> np.ndarray:
        parts = (np.sort(factor * slopes[n], axis=0) for n, factor in linear.factors.items())
        return sum(parts, np.zeros(slopes.shape[1:]))

    for n, term in formula.terms.items():
        pieces = np.array([*map(of, term.pieces)])
        slopes[n] = pieces[:, 0].min(axis=0), pieces[:, 1].max(axis=0)
    return of(formula.cost)


def _terms(linear: Linear, columns: np.ndarray) -> list[Term]:
    return [(factor, columns[n]) for n, factor in linear.factors.items()]


def _contenders(term: Highest, lower: np.ndarray, upper: np.ndarray) -> list[Linear]:
    kept = list(term.pieces)
    for piece in term.pieces if term.rewarded else ():
        if any(other is not piece and (piece - other).most(lower, upper) <= 0 for other in kept):
            kept.remove(piece)
    return kept


def _add_choice(stage: Assembly, name: str, above: list[list[Term]], slacks: list[float]) -> None:
    """`above` is by how much the term exceeds each piece. For the chosen one that is nothing."""
    chosen = stage.add_columns(name, np.full(len(above), len(above) == 1), 1.0, integer=True)
    stage.add_rows(*summed(chosen), lower=1, upper=1)
    for row, own, slack in zip(above, chosen, slacks, strict=True):
        stage.add_rows(*row, (slack, own), upper=slack)
