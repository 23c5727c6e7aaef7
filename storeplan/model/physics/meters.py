"""What the tariffs measure: peaks, and sums of flows. `tariffs/program.py` bills them.

    mean import in a meter's window ≤ threshold + excess(its day)
    peak = threshold + Σ excess / n          the mean of the n highest days; no excess if n is 1
    Σ factor × flow ≤ metered                for each sum, such as a month's energy

These rows follow the calendar, so they are added to each problem rather than kept in its template.
A dispatch window pays the whole period's bill, with the flows outside it as constants. For blocks
of time the master problem pays: it sets the thresholds, and gives each block its part of each sum,
which the block may exceed at a price.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from storeplan.lp.assembly import Assembly
from storeplan.lp.problem import Problem
from storeplan.model.case import Case
from storeplan.tariffs.billing import Billing
from storeplan.tariffs.formula import Peak
from storeplan.tariffs.program import quantity_bounds

DEARER = 1.01
"""Exceeding a sum costs a block this much more than it can add to the bill."""
_SETTLING: WeakKeyDictionary[Billing, dict[tuple, Problem]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Meters:
    """Those of all connections, numbered through. A flow's array is by way (import, then export),
    step of the whole period and connection."""

    case: Case

    @cached_property
    def billings(self) -> dict[int, Billing]:
        return {i: billing for i, billing in enumerate(self.case.billings) if billing}

    @cached_property
    def peaks(self) -> list[tuple[int, Peak]]:
        """Each with its connection."""
        return [(i, peak) for i, billing in self.billings.items() for peak in billing.meters]

    @cached_property
    def counts(self) -> np.ndarray:
        return np.array([peak.count for _, peak in self.peaks], dtype=int)

    @cached_property
    def slopes(self) -> np.ndarray:
        """The most that a unit of each sum can add to the bill."""
        return np.concatenate([[], *(each.program.sum_slopes for each in self.billings.values())])

    @property
    def _parts(self) -> int:
        """The sums, and the summed excess of each peak of several days."""
        return len(self.slopes) + int((self.counts > 1).sum())

    @cached_property
    def need_history(self) -> bool:
        """Whether a window must know more of the other steps than the peaks that they reach."""
        averaged = (len(np.unique(peak.window)) < len(peak.steps) for _, peak in self.peaks)
        return bool(len(self.slopes) or (self.counts > 1).any() or any(averaged))

    @property
    def is_convex(self) -> bool:
        return all(billing.formula.is_convex for billing in self.billings.values())

    def in_period(self, *flows: np.ndarray) -> np.ndarray:
        """These flows of the case's first so many steps, with zeros for all others."""
        steps = max((len(each.import_rate) for each in self.billings.values()), default=0)
        first, count = self.case.first_step, len(flows[0])
        placed = np.zeros((len(flows), max(steps, first + count), len(self.case.billings)))
        placed[:, first : first + count] = flows
        return placed

    def reached(self, imported: np.ndarray) -> np.ndarray:
        """Each peak's MW, from the imports of the case's first so many steps alone."""
        (placed,) = self.in_period(imported)
        return np.array([peak.of(placed[:, i]) for i, peak in self.peaks])

    def sums(self, flows: np.ndarray) -> np.ndarray:
        each = (
            billing.program.sums[0] @ flows[0, :, i] + billing.program.sums[1] @ flows[1, :, i]
            for i, billing in self.billings.items()
        )
        return np.concatenate([[], *each])

    def costs(self, imported: np.ndarray, exported: np.ndarray) -> dict[str, float]:
        """By kind: what the tariffs charge for the case's flows, beyond their prices per step."""
        costs, flows = {"demand_charges": 0.0}, self.in_period(imported, exported)
        for i, billing in self.billings.items():
            formula = billing.formula
            for kind, cost in formula.costs(formula.values(*flows[:, :, i])).items():
                costs[kind] = costs.get(kind, 0.0) + cost
        return costs

    def least_cost(self) -> float:
        """A floor under those costs, which discounts and netting can make negative."""
        floor = 0.0
        for i, billing in self.billings.items():
            limits = np.outer(self.case.flow_limits[i], np.ones(len(billing.import_rate)))
            floor -= (billing.formula.cost * -1).most(*quantity_bounds(billing.formula, *limits))
        return min(floor, 0.0)

    def idle_parts(self, spans: Sequence[slice]) -> np.ndarray:
        """Each block's parts if the demand were simply imported: where a search may begin."""
        demand = self.case.weights @ self.case.demand.sum(axis=2)
        parts = np.zeros((len(spans), self._parts))
        for k, span in enumerate(spans if len(self.slopes) else ()):
            flows = self.in_period(*np.zeros((2, 0, 1)))
            flows[0, span] = np.maximum(demand[span, None], 0)
            parts[k, : len(self.slopes)] = self.sums(flows)
        return parts

    def around(self, past: np.ndarray, expected: np.ndarray | None) -> np.ndarray:
        """The flows of the period as a window takes them: those just `past`, and else as
        `expected`. With no expectation, they go on at their mean so far."""
        flows, first = self.in_period(*np.zeros((2, 0, 1))), self.case.first_step
        if not self.need_history:
            return flows
        if expected is not None:
            flows[:] = expected
        elif past.shape[1]:
            flows[:] = past.mean(axis=1, keepdims=True)
        else:
            net_mw = self.case.demand[0] @ self.case.at_buses(self.case.system.connections).T
            flows[0] = np.maximum(net_mw.mean(axis=0), 0)
        if count := min(past.shape[1], first):
            flows[:, first - count : first] = past[:, -count:]
        return flows

    def add_bills(self, stage: Assembly, peak: np.ndarray, sums: np.ndarray) -> np.ndarray:
        """The bills on these columns of peaks and sums. Returns their costs and columns."""
        terms = [np.zeros((2, 0))]
        for i, billing in self.billings.items():
            peaks, count = len(billing.meters), len(billing.program.sum_slopes)
            least, most = self.case.flow_limits[i]
            found = billing.program.add_to(stage, peak[:peaks], sums[:count], most, least)
            terms.append(np.reshape(np.array(found, dtype=float), (-1, 2)).T)
            peak, sums = peak[peaks:], sums[count:]
        return np.hstack(terms)

    def add_shared(self, stage: Assembly, spans: Sequence[slice]) -> np.ndarray:
        """The master's columns for blocks over these spans. Returns its costs and columns."""
        scenarios, several = len(self.case.names) * bool(spans), self.counts > 1
        peak = stage.add_columns("peak", np.zeros((scenarios, len(self.peaks))), np.inf)
        own = stage.add_columns("threshold", np.zeros(peak.shape), np.inf, several)
        stage.columns["threshold"] = np.where(several, own, peak)
        touched = np.reshape([*map(self._touched, spans)], (len(spans), self._parts))
        least = self._least_parts(spans) + np.zeros((scenarios, 1, 1))
        parts = stage.add_columns("metered", least, np.inf, touched)
        sums = stage.add_columns("sums", np.full((scenarios, len(self.slopes)), -np.inf), np.inf)
        if not scenarios:
            return np.zeros((2, 0))
        by_block, count = parts.swapaxes(0, 1), len(self.slopes)
        stage.add_rows((-1, sums), *((1, part[:, :count]) for part in by_block), lower=0, upper=0)
        excesses = ((1 / self.counts[several], part[:, count:]) for part in by_block)
        stage.add_rows((1, own[:, several]), (-1, peak[:, several]), *excesses, lower=0, upper=0)
        weights = self.case.per_year * self.case.weights
        bills = map(self.add_bills, [stage] * scenarios, peak, sums)
        return np.hstack([bill * [[w], [1]] for w, bill in zip(weights, bills, strict=True)])

    def added_to(self, problem: Problem, outside: np.ndarray | None) -> Problem:
        """With the flows `outside` the case's steps, or with None for a block."""
        if not (self.peaks or len(self.slopes)):
            return problem
        first, steps = self.case.first_step, self.case.steps
        known = self.in_period(*np.zeros((2, 0, 1))) if outside is None else outside.copy()
        known[:, first : first + steps] = 0.0
        head = self._tied() if outside is None else self._settling()
        rows = _Rows(problem, head)
        several, sums = self.counts > 1, len(self.slopes)
        parts = rows.columns["metered"]
        excess_rows = dict(
            zip(np.flatnonzero(several).tolist(), range(sums, len(parts)), strict=True)
        )
        budgets = rows.add(np.append(self.sums(known), np.zeros(several.sum())))
        rows.enter(budgets, parts, 1.0)
        if outside is None:
            rows.enter(budgets, rows.columns["overrun"], 1.0)
        for row, column, factor in self._summed_flows(problem):
            rows.enter(budgets[row], column, -factor)
        for n, (i, peak) in enumerate(self.peaks):
            flows = problem.columns["imported"][:, i], known[0, :, i]
            excess = _limit_peak(
                rows, peak, rows.columns["threshold"][n], first, *flows, outside is None
            )
            if several[n]:
                rows.enter(budgets[excess_rows[n]], excess, -1.0)
        return rows.problem()

    def bills_of(self, imported: np.ndarray, exported: np.ndarray) -> Problem:
        """The bills alone, at these flows. A problem that pays them ends with these integers."""
        bills, sums = self._settling().copy(), self.sums(self.in_period(imported, exported))
        bills.fix("peak", self.reached(imported))
        own = bills.columns["metered"][: len(sums)]
        bills.lower[own] = bills.upper[own] = sums
        return bills

    def _settling(self) -> Problem:
        """The columns of a problem that pays the bills itself. A period's windows share them."""
        first, *others = self.billings.values()
        kept, key = (
            _SETTLING.setdefault(first, {}),
            (self.case.flow_limits.tobytes(), *self.billings, *others),
        )
        if key not in kept:
            stage, several, sums = Assembly(), self.counts > 1, len(self.slopes)
            peak = stage.add_columns("peak", np.zeros(len(self.peaks)), np.inf)
            own = stage.add_columns("threshold", np.zeros(len(peak)), np.inf, several)
            stage.columns["threshold"] = np.where(several, own, peak)
            parts = stage.add_columns("metered", np.full(self._parts, -np.inf), np.inf)
            terms = (1, own[several]), (1 / self.counts[several], parts[sums:]), (-1, peak[several])
            stage.add_rows(*terms, lower=0, upper=0)
            costs, columns = self.add_bills(stage, peak, parts[:sums])
            head = stage.problem()
            np.add.at(head.cost, columns.astype(int), costs)
            kept[key] = head
        return kept[key]

    def _tied(self) -> Problem:
        """The columns of a block, which the caller ties to the master's."""
        stage, count = Assembly(), self._parts
        stage.add_columns("threshold", np.zeros(len(self.peaks)), np.inf)
        stage.add_columns("metered", np.zeros(count), 0.0)
        stage.add_columns("overrun", np.zeros(count), np.inf)
        head = stage.problem()
        # An excess is a day's MW, which shedding can always remove.
        shed = np.full(count - len(self.slopes), self.case.system.unserved_cost * 24)
        head.write(head.cost, "overrun", DEARER * np.append(self.slopes, shed))
        return head

    def _summed_flows(self, problem: Problem) -> Iterator[tuple[np.ndarray, ...]]:
        """The sums' entries in the case's own steps: rows, columns and factors."""
        own, begin = slice(self.case.first_step, self.case.first_step + self.case.steps), 0
        for i, billing in self.billings.items():
            for name, factors in zip(("imported", "exported"), billing.program.sums, strict=True):
                part = factors[:, own].tocoo()
                yield begin + part.row, problem.columns[name][part.col, i], part.data
            begin += len(billing.program.sum_slopes)

    def _touched(self, span: slice) -> np.ndarray:
        """The sums, and then the peaks of several days, that take in any of these steps."""
        each = (billing.program.sums for billing in self.billings.values())
        sums = [(abs(ins[:, span]) + abs(outs[:, span])).sum(axis=1) > 0 for ins, outs in each]
        inside = [
            ((peak.steps >= span.start) & (peak.steps < span.stop)).any()
            for _, peak in self.peaks
            if peak.count > 1
        ]
        return np.concatenate([*sums, inside]).astype(bool)

    def _least_parts(self, spans: Sequence[slice]) -> np.ndarray:
        """Of each block, within the `flow_limits`."""
        least, begin = np.zeros((len(spans), self._parts)), 0
        for i, billing in self.billings.items():
            own = slice(begin, begin := begin + len(billing.program.sum_slopes))
            for k, span in enumerate(spans):
                ways = zip(
                    billing.program.sums, np.abs(self.case.flow_limits[i])[::-1], strict=True
                )
                least[k, own] = sum(f[:, span].minimum(0).sum(axis=1) * mw for f, mw in ways)
        return least


def _limit_peak(
    rows: "_Rows",
    peak: Peak,
    threshold: int,
    first: int,
    imported: np.ndarray,
    known_mw: np.ndarray,
    is_block: bool,
) -> np.ndarray:
    """Rows for the case's columns `imported`, which begin at step `first`. Returns the excesses."""
    inside = (peak.steps >= first) & (peak.steps < first + len(imported))
    if not (inside.any() or known_mw.any()):
        return np.zeros(0, dtype=int)
    _, opening, window, lengths = np.unique(peak.window, True, True, True)
    known = np.bincount(window, known_mw[peak.steps]) / lengths
    _, day_opens, day = np.unique(peak.group[opening], True, True)
    wanted = np.bincount(window, inside) > 0
    if is_block and peak.count > 1:  # a day's excess counts in the block where it begins
        wanted &= inside[opening[day_opens]][day]
    # Of the windows outside, only the highest of the highest days can bind.
    falling = np.argsort(-known, kind="stable")
    falling = falling[~wanted[falling] & (known[falling] > 0)]
    highest = falling[np.sort(np.unique(day[falling], True)[1])]
    wanted[highest[: peak.count]] = True
    row = np.full(len(lengths), -1)
    row[wanted] = rows.add(known[wanted])
    rows.enter(row[wanted], threshold, 1.0)
    held = inside & wanted[window]
    rows.enter(row[window[held]], imported[peak.steps[held] - first], -1 / lengths[window[held]])
    if peak.count == 1:
        return np.zeros(0, dtype=int)
    days, own = np.unique(day[wanted], return_inverse=True)
    excess = rows.add_columns(len(days))
    rows.enter(row[wanted], excess[own], 1.0)
    return excess


class _Rows:
    """An operating problem, a small one beside it, and rows ≥ a constant that join the two."""

    def __init__(self, operating: Problem, head: Problem) -> None:
        self._operating, self._head, width = operating, head, len(operating.cost)
        self.columns = {n: np.where(at < 0, -1, at + width) for n, at in head.columns.items()}
        self._width, self._extra = width + len(head.cost), 0
        self._lower, self._entries = [np.zeros(0)], [np.zeros((3, 0))]

    def add(self, lower: np.ndarray) -> np.ndarray:
        self._lower.append(lower)
        return sum(map(len, self._lower[:-1])) + np.arange(len(lower))

    def add_columns(self, count: int) -> np.ndarray:
        self._extra += count
        return self._width + self._extra - count + np.arange(count)

    def enter(self, rows: ArrayLike, columns: ArrayLike, factors: ArrayLike) -> None:
        self._entries.append(np.array(np.broadcast_arrays(factors, rows, columns), dtype=float))

    def problem(self) -> Problem:
        head, operating, lower = self._head, self._operating, np.concatenate(self._lower)
        wide = operating.with_columns(len(head.cost), head.lower, head.upper, head.cost)
        wide = replace(
            wide,
            matrix=sp.csr_array(sp.block_diag([operating.matrix, head.matrix])),
            row_lower=np.append(operating.row_lower, head.row_lower),
            row_upper=np.append(operating.row_upper, head.row_upper),
            integer=np.append(operating.integer, head.integer),
            columns={**operating.columns, **self.columns},
        ).with_columns(self._extra)
        factors, *places = np.hstack(self._entries)
        shape = len(lower), len(wide.cost)
        return wide.with_rows(sp.csr_array((factors, np.array(places, dtype=int)), shape), lower)
