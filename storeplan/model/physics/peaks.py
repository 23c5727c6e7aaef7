"""Demand charges. Each tariff measures some peaks, and bills the highest of several shares of them:

    imported(t) ≤ peak               for each step over which that peak is taken
    billed ≥ share × peak,  billed ≥ the least demand          cost += rate × billed

These rows follow the calendar, so they are added to each problem rather than kept in its template.
A window begins with the peaks reached so far as their lower bounds. Blocks of time have their peaks
set by the master problem, which then pays for them.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from storeplan.lp.assembly import Assembly
from storeplan.lp.problem import Problem
from storeplan.model.case import Case


@dataclass(frozen=True, eq=False)
class Peaks:
    """Those of all connections, numbered through."""

    connection: list[int]
    steps: list[np.ndarray]
    """Of the case, which may be a window that holds none of a peak's."""
    rates: np.ndarray
    least_mw: np.ndarray
    shares: np.ndarray
    """By charge and peak."""

    @classmethod
    def of(cls, case: Case) -> "Peaks":
        connection, steps, charges = list[int](), list[np.ndarray](), []
        rates: list[float] = []
        for i, billing in enumerate(case.billings):
            if billing:
                charges += [(charge, len(steps)) for charge in billing.charges]
                rates += [billing.month_weight * charge.rate for charge in billing.charges]
                connection += [i] * len(billing.peaks)
                own = (each - case.first_step for each in billing.peaks)
                steps += [each[(each >= 0) & (each < case.steps)] for each in own]
        shares = np.zeros((len(charges), len(steps)))
        for row, (charge, first) in enumerate(charges):
            for peak, share in charge.shares:
                shares[row, first + peak] = max(share, shares[row, first + peak])
        least = np.array([charge.least_mw for charge, _ in charges], float)
        return cls(connection, steps, np.array(rates), least, shares)

    def reached(self, imported: np.ndarray) -> np.ndarray:
        """MW, from the imports of the first so many steps."""
        pairs = zip(self.connection, self.steps, strict=True)
        return np.array([imported[at[at < len(imported)], i].max(initial=0.0) for i, at in pairs])

    def cost(self, peaks_mw: np.ndarray) -> float:
        billed = (self.shares * peaks_mw).max(axis=1, initial=0.0)
        return float(self.rates @ np.maximum(billed, self.least_mw))

    def add_billing(self, stage: Assembly, lead: tuple[int, ...] = ()) -> None:
        """The columns `peak` and `billed` with their rows, repeated over the leading axes."""
        peak = stage.add_columns("peak", np.zeros((*lead, len(self.steps))), np.inf)
        billed = stage.add_columns("billed", self.least_mw + np.zeros((*lead, 1)), np.inf)
        terms = (1, billed[..., :, None]), (-self.shares, peak[..., None, :])
        stage.add_rows(*terms, lower=0, where=self.shares > 0)

    def added_to(self, problem: Problem) -> Problem:
        if not len(self.rates):
            return problem
        self.add_billing(stage := Assembly())
        own, width = stage.problem(), len(problem.cost)
        own.write(own.cost, "billed", self.rates)
        wide = problem.with_columns(len(own.cost), own.lower, own.upper, own.cost)
        columns = {name: width + numbers for name, numbers in own.columns.items()}
        pairs = zip(self.connection, self.steps, strict=True)
        imports = np.concatenate(
            [np.zeros(0, dtype=int), *(problem.columns["imported"][at, i] for i, at in pairs)]
        )
        peaks, rows = np.repeat(columns["peak"], [*map(len, self.steps)]), np.arange(len(imports))
        entries = np.repeat([1.0, -1.0], len(rows)), (np.tile(rows, 2), np.append(peaks, imports))
        limits = sp.csr_array(entries, shape=(len(rows), len(wide.cost)))
        billing = sp.hstack([sp.csr_array((own.matrix.shape[0], width)), own.matrix])
        added = sp.csr_array(sp.vstack([limits, billing]))
        return replace(
            wide.with_rows(added, np.zeros(added.shape[0])), columns={**problem.columns, **columns}
        )
