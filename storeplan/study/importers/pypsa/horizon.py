"""A network's snapshots as steps, and its sums over them as figures per year.

PyPSA's objective covers its snapshots, each counted `weight` times its true length. The study's
covers a year. So the study's objective is PyPSA's times `per_year / weight`.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from storeplan.errors import InputError
from storeplan.study.importers.imported import Imported, free_name
from storeplan.study.importers.pypsa.components import NOMINAL, Component
from storeplan.study.importers.pypsa.files import snapshot_times
from storeplan.study.schema.finance import annuity
from storeplan.study.schema.year import HOURS_PER_YEAR, UNDATED_START, per_year


@dataclass(frozen=True)
class NominalSize:
    """A nominal capacity, and what may be added to it."""

    existing: float
    yearly_cost: float | None = None
    """Per unit added. None if it cannot grow."""
    most: float | None = None
    module: float | None = None

    @property
    def grows(self) -> bool:
        return self.yearly_cost is not None

    def as_keys(self, mw: float) -> dict[str, Any]:
        """The keys of a line or a generator, of which one nominal unit is this many MW."""
        keys: dict[str, Any] = {"capacity_mw": self.existing * mw}
        if self.yearly_cost is not None and mw:
            keys["expansion_cost"] = self.yearly_cost / mw
            keys["max_capacity_mw"] = None if self.most is None else self.most * mw
            keys["module_mw"] = self.module and self.module * mw
        return keys


@dataclass(frozen=True)
class Horizon:
    file: Path
    regular: bool
    """Whether the snapshots are times, one step apart."""
    start: pd.Timestamp
    steps: int
    step_hours: float
    weight: float
    emission_weight: float
    shares: np.ndarray | None
    """Each snapshot's weight over the mean, if they differ."""
    emits_alike: bool
    """Whether emissions are weighted in proportion to costs."""
    ample_mw: float
    """Stands for an infinite capacity."""

    @classmethod
    def of(
        cls, path: Path, snapshots: pd.DataFrame, has_storage: bool, ample_mw: float, into: Imported
    ) -> "Horizon":
        fallback = snapshots.get("weightings", pd.Series(1.0, snapshots.index))
        objective, stores, emissions = (
            snapshots.get(key, fallback).to_numpy(float)
            for key in ("objective", "stores", "generators")
        )
        times = snapshot_times(snapshots)
        spacing = np.unique(np.diff(times) / np.timedelta64(1, "h")) if len(times) else np.empty(0)
        regular = len(spacing) == 1 and spacing[0] > 0
        in_days = not regular and _in_whole_days(times)
        hours = max(round(stores.mean() * 3600), 1) / 3600
        if regular or in_days:
            hours = float((times[1] - times[0]) / np.timedelta64(1, "h"))
        if not np.allclose(stores, stores[0]) and (has_storage or not (regular or in_days)):
            raise InputError(
                f"{into.source} has steps of uneven length, since its snapshot weightings for "
                "stores vary. Give steps of one length. For typical days, weigh only objective "
                "and generators."
            )
        if in_days:
            into.typical_days = True
            into.notes.append("Its days are not consecutive, and are dated one after another.")
        elif len(spacing) and not regular:
            into.cannot("snapshots", "unevenly spaced snapshots", "they follow one another")
        lasts = round(stores[0] * 3600) / 3600
        if (regular or in_days) and has_storage and 0 < lasts != hours:
            regular, hours = False, lasts
            into.notes.append(f"Each snapshot lasts {hours:g} h for stores, and is dated so.")
        if not len(times):
            into.notes.append(f"Its snapshots have no dates, and start on {UNDATED_START.date()}.")
        if min(objective.min(), stores.min() if has_storage else 1) <= 0:
            raise InputError(
                f"{into.source} has a snapshot whose weighting is not above 0. Remove it."
            )
        weight, emission_weight = (float(w.mean()) / hours or 1.0 for w in (objective, emissions))
        start = times[0] if len(times) else UNDATED_START
        shares = objective / objective.mean()
        alike = np.allclose(emissions, shares * emissions.mean()) and emissions.mean() > 0
        weights = weight, emission_weight, None if np.allclose(shares, 1) else shares, bool(alike)
        return cls(path, regular, start, len(snapshots), hours, *weights, ample_mw)

    @property
    def step(self) -> str:
        seconds = round(self.step_hours * 3600)
        units = (("h", 3600), ("min", 60), ("s", 1))
        return next(f"{seconds // length}{unit}" for unit, length in units if not seconds % length)

    @property
    def end(self) -> pd.Timestamp:
        return self.start + self.steps * pd.Timedelta(self.step)

    @property
    def per_year(self) -> float:
        return per_year(self.start, self.steps * self.step_hours)

    def series(self, part: Component, key: str, stem: str, factor: float = 1.0) -> str:
        """Add the series that holds an attribute times a factor, and return its name."""
        part.skip(key)
        dating = {} if self.regular else {"start": str(self.start), "step": self.step}
        scale = {} if factor == 1 else {"scale": factor}
        folders = [f"{name}/" for name in part.into.members] or [""]
        by_scenario = [
            {"file": str(self.file), "column": f"{part.kind}-{key}/{folder}{part.name}"}
            | dating
            | scale
            if np.ptp(values)
            else {"constant": float(values[0]) * factor}
            for folder, values in zip(folders, np.atleast_2d(part.varying[key]), strict=False)
        ]
        return _named(part.into, stem, by_scenario)

    def value(self, part: Component, key: str, factor: float = 1.0) -> float | str:
        """An attribute times a factor: a number, or the name of a series if it varies."""
        if part.series(key) is None:
            return part[key] * factor + 0.0
        return self.series(part, key, f"{key} {part.name}", factor)

    def derived(self, part: Component, key: str, values: np.ndarray) -> str:
        """The name of a series that is not in the file."""
        return self.written_out(part.into, f"{key} {part.name}", values)

    def written_out(self, into: Imported, stem: str, values: np.ndarray) -> str:
        keys = {"clean": False, "start": f"{self.start}Z", "step": self.step}
        return _named(
            into, stem, [{"values": row.tolist(), **keys} for row in np.atleast_2d(values)]
        )

    def compact(self, part: Component, key: str, values: np.ndarray) -> float | str:
        """A number, or such a series if the values vary."""
        return self.derived(part, key, values) if np.ptp(values) else float(values.flat[0]) + 0.0

    def fixed_size(self, part: Component) -> NominalSize:
        nominal = NOMINAL[part.kind]
        part.curves.pop("capital_cost", None)
        part.skip("capital_cost", "overnight_cost", "discount_rate", "fom_cost")
        part.skip(*(f"{nominal}_{end}" for end in ("extendable", "min", "max", "set")))
        if not part.values.get("committable"):
            part.skip(f"{nominal}_mod")
        return NominalSize(self._ample(part) if part[nominal] == np.inf else part.amount(nominal))

    def _ample(self, part: Component) -> float:
        """A nominal size whose usable part passes `ample_mw`, and stores it for the period."""
        values, hours = part.values, self.steps * self.step_hours
        shares = [abs(values.get(key, 0.0)) for key in ("p_max_pu", "p_min_pu", "s_max_pu")]
        if part.kind == "storage_units":
            shares.append(values["max_hours"] / hours)
        if part.kind == "stores":
            shares.append((values["e_max_pu"] - values["e_min_pu"]) / hours)
        usable = min([1.0, *(share for share in shares if share > 0)])
        return self.ample_mw / usable / abs(values.get("sign", 1.0) or 1.0)

    def size(self, part: Component) -> NominalSize:
        nominal = NOMINAL[part.kind]
        if not part[f"{nominal}_extendable"]:
            return self.fixed_size(part)
        cost, overnight, rate = part["capital_cost"], part["overnight_cost"], part["discount_rate"]
        if not np.isnan(overnight):
            years = self.steps * self.step_hours * self.weight / HOURS_PER_YEAR
            cost = overnight * annuity(rate, part["lifetime"]) * years
        part.capital_cost = cost + part["fom_cost"]
        least, most = part.amount(f"{nominal}_min"), part[f"{nominal}_max"]
        module = part.amount(f"{nominal}_mod")
        if module and not math.isclose(least / module, round(least / module)):
            which = "whose least size is not a whole number of modules"
            part.cannot(f"{nominal}_mod", which, "whole modules are added to it")
        part.skip(nominal)
        yearly_cost = part.capital_cost * self.per_year / self.weight
        return NominalSize(least, yearly_cost, None if most == np.inf else most, module or None)


def _in_whole_days(times: pd.DatetimeIndex) -> bool:
    """Whether the snapshots are evenly spaced, but for jumps of whole days between whole days."""
    if len(times) < 3 or (step := times[1] - times[0]) <= pd.Timedelta(0):
        return False
    day, skipped = pd.Timedelta(days=1), (times[1:] - times[:-1]) - step
    lasted = step * (np.flatnonzero(skipped != pd.Timedelta(0)) + 1)
    return step < day and not ((skipped % day).to_numpy().any() or (lasted % day).any())


def _named(into: Imported, stem: str, by_scenario: list[dict[str, Any]]) -> str:
    """Add the first scenario's series, and those that the others use in its place."""

    first = free_name(stem, into.series)
    into.series[first] = by_scenario[0]
    for (scenario, member), series in zip(into.members.items(), by_scenario, strict=False):
        if series != by_scenario[0]:
            member["use"][first] = name = free_name(f"{first} in {scenario}", into.series)
            into.series[name] = series
    return first
