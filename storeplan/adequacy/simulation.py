"""The sequential Monte Carlo of one plan, whose draws serve every trial that is made on it."""

from dataclasses import replace

import numpy as np

from storeplan.adequacy.equipment import Scratch, StoreBank, parts_of, store_bank, supply_grid
from storeplan.adequacy.operation import FULL, TIGHT, grade_steps, simulate
from storeplan.adequacy.outages import Switches, draw_switches
from storeplan.adequacy.sampling import Strata
from storeplan.model.case import Case, attribute
from storeplan.model.sizes import STORE_SIZES, Sizes
from storeplan.study.schema.adequacy import Repairable

MEASURES = ("lole_hours", "eue_mwh", "events")
EUE = MEASURES.index("eue_mwh")
_Periods = tuple[Switches, np.ndarray, np.ndarray]
"""The simulated periods: their outages, their scenarios, and the grades of their steps."""


class OutageSimulation:
    """`case` and `sizes` hold only the stores that are built."""

    def __init__(self, case: Case, sizes: Sizes, strata: Strata, seed: int) -> None:
        self.case, self.sizes = case.with_stores(sizes.built), sizes.of_stores(sizes.built)
        self.strata = strata
        self.grid = supply_grid(self.case, self.sizes)
        self.stores = store_bank(self.case, self.sizes)
        parts = parts_of(self.case.system, sizes)
        self.outage_rates = attribute(list(parts.values()), "forced_outage_rate")
        self._work = Scratch.of(self.grid, self.stores)
        self._calm = self._draw({}, np.arange(len(case.names)), seed)
        if self.outage_rates.any():
            self._failing = self._draw(parts, strata.scenario, seed)

    def losses(self, sizes: Sizes | None = None, store: int = 0, mw: float = 0.0) -> np.ndarray:
        """The `MEASURES` of each period, with `mw` of constant load added at a store's bus.

        Other `sizes` may change the stores' energies and lower their powers, and `mw` is at most
        that store's power. The steps were graded within those limits.
        """
        stores = self.stores if sizes is None else store_bank(self.case, sizes)
        added_mw, scenario = np.zeros(self.grid.net_mw.shape[2]), self.strata.scenario
        if mw:
            added_mw[stores.bus[store]] = mw
        levels = self._first_levels(stores)
        if not self.outage_rates.any():
            return self._run(self._calm, stores, levels, added_mw)[0][scenario]
        return self._run(self._failing, stores, levels[scenario], added_mw)[0]

    def without(self, dropped: np.ndarray) -> Sizes:
        """The sizes with the marked stores taken away."""
        return replace(
            self.sizes, **{name: getattr(self.sizes, name) * ~dropped for name in STORE_SIZES}
        )

    def _first_levels(self, stores: StoreBank) -> np.ndarray:
        """By scenario. A cyclic store starts where a period without outages would leave it.

        That is found from a full store. If a second period leaves it lower than the first, it
        drains over the years, and so the level is found from an empty one.
        """
        rows = self.case.stores
        cyclic = np.array([row.cyclic for row in rows], dtype=bool)
        shares = [(row.initial_soc or row.floor_soc) / row.soc_max for row in rows]
        given = np.tile(stores.top_mwh * shares, (len(self.case.names), 1))

        def after(levels: np.ndarray) -> np.ndarray:
            nothing = np.zeros(self.grid.net_mw.shape[2])
            return self._run(self._calm, stores, np.where(cyclic, levels, given), nothing)[1]

        once = after(stores.top_mwh)
        settled = after(np.where(after(once) < FULL * once, stores.floor_mwh, once))
        return np.where(cyclic, settled, given)

    def _run(
        self, periods: _Periods, stores: StoreBank, levels: np.ndarray, added_mw: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The losses, and the levels at the end."""
        grid, (switches, scenario, grades) = self.grid, periods
        losses, levels = np.zeros((len(scenario), len(MEASURES))), levels.copy()
        simulate(grid, stores, switches, scenario, grades, added_mw, levels, self._work, losses)
        return losses, levels

    def _draw(self, parts: dict[str, Repairable], scenario: np.ndarray, seed: int) -> _Periods:
        switches = draw_switches(parts, len(scenario), self.case.steps, self.case.step_hours, seed)
        added_mw, charging_mw = np.zeros((2, self.grid.net_mw.shape[2]))
        np.maximum.at(added_mw, self.stores.bus, self.stores.discharge_mw)
        np.add.at(charging_mw, self.stores.node, self.stores.charge_mw)
        grades = np.full((len(scenario), self.case.steps), TIGHT, dtype=np.int8)
        grade_steps(self.grid, switches, scenario, added_mw, charging_mw, self._work, grades)
        return switches, scenario, grades
