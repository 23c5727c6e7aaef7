"""The sizes that can grow, as one vector, and the cheapest way to raise them above given rows.

Such a vector is a *point*. It ends with the MWh that each store holds back for a grid outage.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from storeplan.adequacy.backup import MOST_HELD
from storeplan.lp.backend import Backend
from storeplan.lp.solution import Limits
from storeplan.model.case import Case, SizeFloor, attribute
from storeplan.model.investment import investment_problem, write_sizes
from storeplan.model.sizes import NOTHING_MW, SIZES, SizeLimits, Sizes
from storeplan.study.schema.methods import Solver
from storeplan.study.schema.year import HOURS_PER_YEAR

AMPLE = 20
"""No size is tried above this many times the peak demand, or the least that can be built."""
USUAL_HOURS = 4
"""Where sizes have no price, one MW weighs as much as this many MWh."""
TOKEN_SHARE = 1e-3
"""A free size costs this share of the dearest one, so that nothing is added without need."""
GIVING_UP = 1.01
"""Lowering a size costs this many times its price: the sizing chose it, so it pays for itself."""
GAP, SECONDS = 1e-4, 60.0
"""The limits for the problem of the sizes alone, which takes milliseconds."""


class TargetCut(NamedTuple):
    """slope · point ≥ least."""

    slope: np.ndarray
    least: float


class ExpandableCapacities:
    """The limits and prices of a case's sizes that can grow, in the order of a point."""

    def __init__(self, case: Case, first: Sizes, backup_hours: float, solver: Solver) -> None:
        """`backup_hours` is the length of the grid outage, or 0 if no backup is held."""
        self._case, self._solver, stores = case, solver, case.stores
        usual, ample = _usual_and_ample(case, first, backup_hours)
        stage = investment_problem(replace(case, size_floors=()), SizeLimits.exactly(ample))
        self._all = stage.indices(*SIZES)
        stage.upper[self._all] = np.clip(
            _flat(ample), stage.lower[self._all], stage.upper[self._all]
        )
        stage.add_cost("unit_on", _idling_costs(case))
        self._grows = stage.is_open[self._all]
        self._stage, self._first, sizes = stage, first, self._all[self._grows]
        self._usable = attribute(stores, "usable_share")
        self._energy = stage.columns["energy_mwh"]
        self._holds = np.flatnonzero(stage.upper[self._energy] * backup_hours > 0)
        self._columns = np.append(sizes, len(stage.cost) + np.arange(len(self._holds)))
        self.is_backup = self._columns >= len(stage.cost)

        per_mwh, energy = MOST_HELD * self._usable[self._holds], self._energy[self._holds]
        self.least = np.append(stage.lower[sizes], 0.0 * per_mwh)
        self.most = np.append(stage.upper[sizes], per_mwh * stage.upper[energy])
        scale = np.append(_flat(usual)[self._grows], usual.energy_mwh[self._holds])
        price = np.append(stage.cost[sizes], stage.cost[energy] / per_mwh)
        self.price = np.maximum(price, TOKEN_SHARE * ((price * scale).max(initial=0) or 1) / scale)
        self.usual_cost = float((self.price * scale).max(initial=0))
        """Of the dearest size that matches the peak demand."""
        # A backup grows more slowly than its store, so that both count in a slope.
        self.direction = np.where(self.is_backup, 0.5, 1.0) / self.price
        """Equal money for each size."""
        modules = {name: np.zeros(len(getattr(usual, name))) for name in SIZES}
        for name, rows in (("unit_mw", case.system.units), ("line_mw", case.system.lines)):
            modules[name] = np.nan_to_num(attribute(rows, "module_mw"))
        self.module = np.append(_flat(Sizes(**modules))[self._grows], 0.0 * per_mwh)
        """The MW in which a unit or a line is built, and 0 for any other size."""

    def of(self, sizes: Sizes, backup_mwh: np.ndarray | None = None) -> np.ndarray:
        held = np.zeros(len(self._holds)) if backup_mwh is None else backup_mwh[self._holds]
        return np.append(_flat(sizes)[self._grows], held)

    def split(self, point: np.ndarray) -> tuple[Sizes, np.ndarray]:
        """The sizes, and each store's backup."""
        sizes = Sizes(**self._by_name(point, _flat(self._first)))
        backup = np.zeros(len(self._usable))
        backup[self._holds] = point[self.is_backup]
        return sizes, np.minimum(backup, self._usable * sizes.energy_mwh)

    def floor(self, cut: TargetCut, point: np.ndarray) -> SizeFloor | None:
        """The cut as a row of a sizing that leaves out the backups in `point`, and their room."""
        granted, rated_mwh = point * self.is_backup, np.zeros(len(self._stage.cost))
        rated_mwh[self._energy[self._holds]] = point[self.is_backup] / self._usable[self._holds]
        granted[~self.is_backup] = rated_mwh[self._all[self._grows]]
        return self._row(cut.slope, cut.least - cut.slope @ granted)

    def floors_at(self, point: np.ndarray) -> list[SizeFloor | None]:
        """No size may fall below these."""
        raised, each = np.flatnonzero(point > self.least + NOTHING_MW), np.eye(len(point))
        return [self._row(each[i], point[i]) for i in raised]

    def cheapest(self, start: np.ndarray, cuts: Sequence[TargetCut]) -> np.ndarray | None:
        """What may be built that meets the cuts and adds least cost to `start`, if anything does.

        It knows no operating costs. So it keeps each size, and each store's energy beyond its
        backup, unless giving some up is cheaper than adding to it.
        """
        held, columns, before = self.is_backup, self._columns, self.split(start)[0]
        stage = self._stage.with_columns(len(self._holds), upper=self.most[held])
        stage.cost = np.maximum(stage.cost, 0.0)
        stage.cost[columns] = self.price * np.where(held, TOKEN_SHARE, 1.0)
        stage.offset = -float(self.price[~held] @ start[~held])
        added = before.lines_added(self._case.system)
        for name, paid in (("built", before.built), ("line_built", added)):
            stage.write(stage.cost, name, stage.read(stage.cost, name) * ~paid)
        z = np.zeros(len(stage.cost))
        write_sizes(stage, z, before)
        z[columns[held]] = start[held]

        each = sp.eye_array(len(stage.cost), format="csr")
        usable = sp.diags_array(self._usable[self._holds]) @ each[self._energy[self._holds]]
        stage = stage.with_rows(MOST_HELD * usable - each[columns[held]], np.zeros(held.sum()))
        slopes, least = (np.array(part) for part in zip(*cuts, strict=True))
        scale = slopes.max(axis=1)
        rows = sp.csr_array(slopes / scale[:, None]) @ each[columns]
        kept = sp.vstack([each[columns[~held]], usable - each[columns[held]]], format="csr")
        stage = stage.with_rows(rows, least / scale).with_rows(kept, kept @ z)
        falls = sp.eye_array(stage.matrix.shape[0], format="csc")[:, -len(columns) :]
        stage = stage.with_columns(sp.csr_array(falls), cost=GIVING_UP * self.price)
        found = Backend(self._solver, strict=True).solve(stage, Limits.starting_now(GAP, SECONDS))
        if not found.found:
            return None
        point = np.clip(found.x[columns], self.least, self.most)
        return np.where(point > self.least + NOTHING_MW, point, self.least)

    def can_be_trimmed(self, point: np.ndarray) -> np.ndarray:
        """Not what comes in steps, nor a backup, nor the energy of a store that holds one."""
        stage = self._stage
        tied_rows = abs(stage.matrix) @ stage.integer * (stage.row_lower == stage.row_upper)
        stepped = np.flatnonzero(abs(stage.matrix).T @ tied_rows + stage.integer)
        holding = self._energy[self._holds[point[self.is_backup] > 0]]
        return ~self.is_backup & ~np.isin(self._columns, np.append(holding, stepped))

    def _row(self, slope: np.ndarray, least: float) -> SizeFloor | None:
        if not (largest := slope[~self.is_backup].max(initial=0)):
            return None
        factors = self._by_name(slope / largest, np.zeros(len(self._all)))
        return SizeFloor({name: f for name, f in factors.items() if f.any()}, least / largest)

    def _by_name(self, point: np.ndarray, others: np.ndarray) -> dict[str, np.ndarray]:
        z = np.zeros(len(self._stage.cost))
        z[self._all] = others
        z[self._all[self._grows]] = point[~self.is_backup]
        return {name: self._stage.read(z, name) for name in SIZES}


def _flat(sizes: Sizes) -> np.ndarray:
    return np.concatenate([getattr(sizes, name) for name in SIZES])


def _idling_costs(case: Case) -> np.ndarray:
    """For a year in which each unit is kept on."""
    hourly = case.values(case.system.units, "no_load_cost").mean(axis=(0, 1))
    return HOURS_PER_YEAR * np.maximum(hourly, 0.0)


def _usual_and_ample(case: Case, first: Sizes, backup_hours: float) -> tuple[Sizes, Sizes]:
    """The sizes that match the peak demand, and those beyond which nothing is tried."""
    system, peak = case.system, float(np.abs(case.demand).sum(axis=2).max()) or case.usual_mw
    usual = {name: np.full(len(getattr(first, name)), peak) for name in SIZES}
    output = np.abs(case.profile).mean(axis=(0, 1))
    usual["scale"] = peak / np.where(output > 0, output, 1.0)
    usual["energy_mwh"] *= USUAL_HOURS
    usual["unit_on"] = np.ones(len(first.unit_on))

    def largest(assets: Sequence[object], *keys: str) -> np.ndarray:
        return np.nan_to_num([attribute(assets, key) for key in keys]).max(axis=0)

    stores = case.stores
    listed = np.reshape([np.max(s.sizes or [(0, 0)], axis=0) for s in stores], (-1, 2)).T
    steps = {
        "power_mw": np.maximum(largest(stores, "min_power_mw", "module_mw"), listed[0]),
        "energy_mwh": np.maximum(largest(stores, "min_energy_mwh", "module_mwh"), listed[1]),
        "unit_mw": largest(system.units, "module_mw"),
        "line_mw": largest(system.lines, "module_mw"),
    }
    ample = {
        name: getattr(first, name) + AMPLE * np.maximum(usual[name], steps.get(name, 0.0))
        for name in SIZES
    }
    hours = largest(stores, "duration_hours", "min_duration_hours")
    lasting = AMPLE * peak * max(case.steps * case.step_hours, backup_hours)
    ample["energy_mwh"] = np.maximum(ample["energy_mwh"] + lasting, hours * ample["power_mw"])
    # A store whose duration is capped gains energy only with power.
    hours = largest(stores, "duration_hours", "max_duration_hours")
    needed = ample["energy_mwh"] / np.where(hours > 0, hours, np.inf)
    ample["power_mw"] = np.maximum(ample["power_mw"], needed)
    return Sizes(**usual), Sizes(**ample)
