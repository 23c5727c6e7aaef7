"""The study's limits that hold a plan back: on what may be built, and on what may flow."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from storeplan.model.case import Case
from storeplan.model.sizes import NOTHING_MW, Sizes
from storeplan.model.solution.plan import Plan, Proof
from storeplan.study.asset_sizes import asset_sizes
from storeplan.study.schema.connection import DIRECTIONS
from storeplan.study.schema.size_rules import SIZE_OF

REACHED = 0.999
"""A size or a flow is at its limit from this share of it."""
STEP_SHARE = 0.05
"""A limit is raised by this share of itself, or by one module."""
MODULE_KEYS = {"power_mw": "module_mw", "capacity_mw": "module_mw", "energy_mwh": "module_mwh"}
MOST_LINES = 5
"""In a larger grid, the congestion rents say what each line is worth."""


@dataclass(frozen=True)
class BindingLimit:
    table: str
    index: int
    """Among the table's assets, with stores and units written out."""
    name: str
    key: str
    limit: float
    size: str | None
    """The array of `Sizes` that stands at it."""
    module: float | None = None
    """The step by which it is eased, if not the usual one. It is negative for a least amount."""

    @property
    def is_on_sums(self) -> bool:
        return self.table in ("technology_limits", "size_relations")

    @property
    def step(self) -> float:
        return self.module or STEP_SHARE * self.limit

    @property
    def about(self) -> dict[str, object]:
        unit = "scale" if self.key == "max_scale" else "MWh" if self.key.endswith("mwh") else "MW"
        unit = "units" if self.table == "size_relations" else unit
        key = f"system.{self.table}.{self.name}.{self.key}"
        return {"key": key, "name": self.name, "limit": self.limit, "unit": unit}

    def eased(self, case: Case) -> Case:
        rows = list(case.stores if self.table == "storage" else getattr(case.system, self.table))
        rows[self.index] = rows[self.index].model_copy(update={self.key: self.limit + self.step})
        return case.with_system(**{self.table: tuple(rows)})

    def used(self, sizes: Sizes) -> Sizes:
        """The same plan, grown to the raised limit."""
        if self.size is None:
            return sizes
        values = getattr(sizes, self.size).astype(float)
        values[self.index] += self.step
        return replace(sizes, **{self.size: values})


def binding_limits(case: Case, plan: Plan, schedule: xr.Dataset) -> list[BindingLimit]:
    sizes = replace(plan.sizes, unit_mw=plan.sizes.capacity_mw(case.system.generators))
    chosen = () if plan.proof is Proof.GIVEN else (*_on_sizes(case, sizes), *_on_sums(case, sizes))
    return [*chosen, *_on_flows(case, schedule)]


def _on_sizes(case: Case, sizes: Sizes) -> Iterator[BindingLimit]:
    system, today = case.system, Sizes.today(case.system)
    for each in (each for each in asset_sizes(system) if each.is_open):
        i, key = each.place, f"max_{each.size}"
        row = (case.stores if each.kind == "storage" else getattr(system, each.kind))[i]
        limit, built = getattr(row, key), getattr(sizes, each.field)[i]
        grown = built > getattr(today, each.field)[i] + NOTHING_MW
        if limit and grown and built >= REACHED * limit:
            module = getattr(row, MODULE_KEYS.get(each.size, ""), None)
            yield BindingLimit(each.kind, i, each.name, key, limit, each.field, module)


def _on_sums(case: Case, sizes: Sizes) -> Iterator[BindingLimit]:
    """A relation with `equals` holds every plan alike, so it is not listed."""
    system = case.system
    sums: list[tuple[str, int, str, str, str, np.ndarray]] = []
    for i, limit in enumerate(system.technology_limits):
        units, farms, stores = system.counted_by(limit)
        mw = np.array([sizes.unit_mw @ units, sizes.scale @ farms, sizes.power_mw @ stores])
        for unit, terms in (("mw", mw), ("mwh", sizes.energy_mwh * stores)):
            keys = f"min_{unit}", f"max_{unit}"
            sums.append(("technology_limits", i, limit.technology, *keys, terms))
    for i, relation in enumerate(system.size_relations):
        each = [
            t.factor * getattr(sizes, SIZE_OF[t.size][1]) @ system.named_by(t)
            for t in relation.terms
        ]
        sums.append(("size_relations", i, relation.name, "at_least", "at_most", np.array(each)))
    for table, i, name, least, most, terms in sums:
        largest = float(np.abs(terms).max(initial=0))
        for key, sign in ((least, -1), (most, 1)) if largest > NOTHING_MW else ():
            side = getattr(getattr(system, table)[i], key)
            if side is not None and abs(terms.sum() - side) <= (1 - REACHED) * largest:
                yield BindingLimit(table, i, name, key, side, None, sign * STEP_SHARE * largest)


def _on_flows(case: Case, schedule: xr.Dataset) -> Iterator[BindingLimit]:
    """Only limits that cannot grow."""
    system = case.system

    def most(name: str, i: int) -> float:
        return float(np.abs(schedule[name].values[:, :, i]).max())

    for i, link in enumerate(system.connections):
        for way in DIRECTIONS:
            limit, key = link.existing_mw(way), f"{way}_mw"
            if not link.grows(way) and limit and most(f"{way}ed", i) >= REACHED * limit:
                yield BindingLimit("connections", i, link.name, key, limit, key)
    for i, farm in enumerate(system.renewables):
        behind = np.array(system.stores_behind(farm), dtype=float)
        stored = (schedule["discharge"].values - schedule["charge"].values) @ behind
        flow = np.abs(schedule["used"].values[:, :, i] + stored).max()
        if farm.connection_mw and flow >= REACHED * farm.connection_mw:
            yield BindingLimit(
                "renewables", i, farm.name, "connection_mw", farm.connection_mw, None
            )
    for i, line in enumerate(system.lines if len(system.lines) <= MOST_LINES else ()):
        if not line.expandable and 0 < REACHED * line.capacity_mw <= most("flow", i):
            yield BindingLimit("lines", i, line.name, "capacity_mw", line.capacity_mw, "line_mw")
