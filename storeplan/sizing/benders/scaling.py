"""Usual magnitudes of the first-stage decisions. They steer the search, never its result."""

from collections.abc import Sequence

import numpy as np

from storeplan.lp.problem import Problem
from storeplan.model.case import Case
from storeplan.model.investment import write_sizes
from storeplan.model.physics.budgets import CREDITS, fixed_allowances
from storeplan.model.physics.meters import Meters
from storeplan.model.sizes import Sizes

USUAL_DURATION_HOURS = 4
SMALL_PRICE = 0.1
"""Per MWh. A year's demand at this price is the master's unit of money."""


class Scales:
    def __init__(self, case: Case, first_stage: Problem, spans: Sequence[slice]) -> None:
        self._case, self._first_stage, self._blocks = case, first_stage, len(spans)
        self._parts = Meters(case).idle_parts(spans if len(spans) > 1 else ())
        self.demand_mw = max(case.usual_mw, 1e-3)
        self.cost = self.demand_mw * 8760 * SMALL_PRICE
        self.variables = np.ones(len(first_stage.cost))
        local_mw = self.demand_mw / max(len(case.system.buses) / 2, 2)
        block_mwh = self.demand_mw * case.steps * case.step_hours / len(spans)
        sums = self._parts.sum(axis=0)[: first_stage.columns["sums"].shape[1]]
        for name, size in {
            "power_mw": local_mw / 2,
            "charge_mw": local_mw / 2,
            **dict.fromkeys(("line_mw", "import_mw", "export_mw", "firm_mw"), local_mw),
            **dict.fromkeys(("unit_mw", "offset_limit", "custom"), local_mw),
            **dict.fromkeys(("billed", "peak", "threshold", "boundary_ahead"), self.demand_mw),
            "metered": np.maximum(0.1 * np.abs(self._parts), self.demand_mw),
            "sums": np.maximum(np.abs(sums), self.demand_mw),
            "scale": local_mw / np.maximum(np.abs(case.profile).mean(axis=(0, 1)), 1e-9),
            "energy_mwh": USUAL_DURATION_HOURS * local_mw,
            "boundary_soc": USUAL_DURATION_HOURS * local_mw,
            **dict.fromkeys(CREDITS, 0.1 * block_mwh),
        }.items():
            first_stage.write(self.variables, name, size)

    def first_point(self, start: Sizes | None) -> np.ndarray:
        """These sizes or the usual ones, with empty stores and budgets shared evenly."""
        z, write = self.variables.copy(), self._first_stage.write
        write(z, "boundary_soc", 0.0)
        write(z, "boundary_ahead", 0.0)
        for name, allowance in fixed_allowances(self._case).items() if self._blocks > 1 else ():
            write(z, name, allowance / self._blocks)
        write(z, "line_mw", self.demand_mw / max(len(self._case.system.buses) / 4, 1))
        for name in ("peak", "threshold"):
            write(z, name, np.abs(self._case.demand).sum(axis=2).max())
        write(z, "metered", self._parts)
        if start is not None:
            write_sizes(self._first_stage, z, start)
        return z
