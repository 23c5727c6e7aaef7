"""A store does not charge and discharge at once, and a connection does not import and export.
A line does not send both ways, nor lose more than its flow explains (`constraints/lines.py`).

Only at the steps where a solution does, a binary is added:

    charge ≤ most charge × charging          discharge ≤ most discharge × (1 - charging)
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from itertools import starmap

import numpy as np
import scipy.sparse as sp

from storeplan.lp.problem import Problem
from storeplan.model.case import Case, attribute
from storeplan.model.physics.losses import loss_pieces
from storeplan.model.physics.meters import Meters
from storeplan.model.sizes import Sizes

BOTH_WAYS_MW = 1e-6


def gains_both_ways(case: Case) -> np.ndarray:
    """By step and connection, in a case of one scenario: could importing to export again pay?"""
    bought, sold = (prices[0] for prices in case.trade_prices)
    bought = bought - case.billed("import_rate") + case.billed("least_import_rate")
    nets = attribute(case.system.connections, "nets").astype(bool)
    return (sold > bought) | nets | bool(case.system.custom)


@dataclass(frozen=True, eq=False)
class ChargePairs:
    """The two columns of each such pair, and the most each can be. Import, forward flow and the
    flow over a bend count as charge."""

    charge: np.ndarray
    discharge: np.ndarray
    most_charge: np.ndarray
    most_discharge: np.ndarray
    loss: np.ndarray
    """For a line with a quadratic loss: what a MW of the first column loses. Otherwise NaN."""

    @classmethod
    def of(cls, problem: Problem, case: Case, most: Sizes) -> "ChargePairs":
        """For a case of one scenario, in which no size exceeds `most`."""
        stores, connections, columns = case.stores, case.system.connections, problem.columns
        charging = most.charging_mw(stores) * attribute(stores, "charge_per_mw")
        discharging = most.power_mw * attribute(stores, "discharge_per_mw")
        # An import without a limit is of no use beyond all that could take it.
        consumed = np.maximum(-case.profile[0], 0) @ most.scale
        units = case.system.generators
        takes = attribute(units, "may_consume") + [bool(unit.outputs) for unit in units]
        second_inputs = np.maximum(-case.efficiencies[0], 0).max(axis=0, initial=0)
        np.add.at(takes, [i for i, _ in case.system.ports], second_inputs)
        consumed = consumed + most.capacity_mw(units) @ takes
        lines = case.system.lines
        ratings = np.maximum(case.values(lines, "availability")[0], 0) * most.line_mw
        consumed = consumed + ratings @ attribute(lines, "directed")
        takers = (
            np.maximum(case.fixed_demand[0], 0).sum(axis=1)
            + case.load_windows.most_mw.sum(axis=1)
            + consumed
            + charging.sum()
            + most.export_mw.sum()
        )
        if case.system.dump_cost is not None:
            # More is dumped. That pays without end, or else only under a peak that is billed
            # anyway, or for the right to net all that is exported.
            meters = Meters(case)
            charges = [charge for billing in meters.billings.values() for charge in billing.charges]
            floors = *problem.read(problem.lower, "peak"), *(c.row.least_mw for c in charges)
            share = min((share for each in charges for _, share in each.shares if share), default=1)
            billed = max((takers.max(), *floors)) / share
            netted = most.export_mw @ attribute(connections, "nets") * case.steps
            takers = np.full(case.steps, billed + netted)
            if meters.need_history:  # or under a minimum bill, or to reach a cheaper tier
                takers = np.maximum(takers, case.flow_limits.max())
        limited = [each.is_limited("import") for each in connections]
        imports = np.where(limited, most.import_mw, takers[:, None])
        trading = gains_both_ways(case)
        bends, slopes = (table[:, None] for table in loss_pieces(case.system))
        curved = np.where(attribute(lines, "loss_factor") > 0, 0.0, np.nan)
        two_way, bent = columns["backward"] >= 0, columns["over"] >= 0
        kinds = (
            (columns["charge"], columns["discharge"], charging, discharging, np.nan, True),
            (columns["imported"], columns["exported"], imports, most.export_mw, np.nan, trading),
            (columns["forward"], columns["backward"], ratings, ratings, curved, two_way),
            (columns["over"], columns["under"], ratings, bends, slopes, bent),
        )
        found = [
            [each[arrays[-1]] for each in arrays[:-1]]
            for arrays in starmap(np.broadcast_arrays, kinds)
        ]
        return cls(*map(np.concatenate, zip(*found, strict=True)))

    @classmethod
    def joined(cls, parts: Sequence["ChargePairs"], begins: Sequence[int]) -> "ChargePairs":
        """For problems whose columns begin at these places in one."""
        shifted = [
            astuple(replace(part, charge=part.charge + begin, discharge=part.discharge + begin))
            for part, begin in zip(parts, begins, strict=True)
        ]
        return cls(*map(np.concatenate, zip(*shifted, strict=True)))

    @property
    def on_curve(self) -> np.ndarray:
        """The pairs of the lines that have a quadratic loss."""
        return ~np.isnan(self.loss)

    def both_ways(self, x: np.ndarray) -> np.ndarray:
        return np.minimum(x[self.charge], x[self.discharge]) > BOTH_WAYS_MW

    def lesser(self, x: np.ndarray, where: np.ndarray) -> np.ndarray:
        """At the marked pairs, the column of the smaller flow."""
        return np.where(x[self.charge] < x[self.discharge], self.charge, self.discharge)[where]

    def separated(self, problem: Problem, where: np.ndarray) -> Problem:
        """The problem with a binary for each marked pair, after its own columns."""
        count, width = int(where.sum()), len(problem.cost)
        rows, own = np.arange(2 * count), width + np.arange(count)
        added = sp.csr_array(
            (
                np.concatenate(
                    [np.ones(2 * count), -self.most_charge[where], self.most_discharge[where]]
                ),
                (
                    np.tile(rows, 2),
                    np.concatenate([self.charge[where], self.discharge[where], own, own]),
                ),
            ),
            shape=(2 * count, width + count),
        )
        lower = np.concatenate([np.zeros(count), -self.most_discharge[where]])
        return problem.with_columns(count, upper=1.0, integer=True).with_rows(-added, lower)
