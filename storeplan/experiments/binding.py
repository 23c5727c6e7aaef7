"""The study's limits that hold a plan back: on what may be built, and on what may flow."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from storeplan.model.case import Case
from storeplan.model.sizes import NOTHING_MW, Sizes
from storeplan.model.solution.plan import Plan, Proof
from storeplan.study.schema.connection import DIRECTIONS

REACHED = 0.999
"""A size or a flow is at its limit from this share of it."""
STEP_SHARE = 0.05
"""A limit is raised by this share of itself, or by one module."""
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

    @property
    def step(self) -> float:
        return self.module or STEP_SHARE * self.limit

    @property
    def about(self) -> dict[str, object]:
        unit = "scale" if self.key == "max_scale" else "MWh" if self.key.endswith("mwh") else "MW"
        key = f"system.{self.table}.{self.name}.{self.key}"
        return {"key": key, "name": self.name, "limit": self.limit, "unit": unit}

    def raised(self, case: Case) -> Case:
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
    chosen = () if plan.proof is Proof.GIVEN else _on_sizes(case, plan.sizes)
    return [*chosen, *_on_flows(case, schedule)]


def _on_sizes(case: Case, sizes: Sizes) -> Iterator[BindingLimit]:
    system, today = case.system, Sizes.today(case.system)
    sizes = replace(sizes, unit_mw=sizes.capacity_mw(system.generators))
    for table, rows, key, size, module in (
        ("storage", case.stores, "max_power_mw", "power_mw", "module_mw"),
        ("storage", case.stores, "max_energy_mwh", "energy_mwh", "module_mwh"),
        ("renewables", system.renewables, "max_scale", "scale", ""),
        ("generators", system.generators, "max_capacity_mw", "unit_mw", "module_mw"),
        ("lines", system.lines, "max_capacity_mw", "line_mw", "module_mw"),
        ("connections", system.connections, "max_import_mw", "import_mw", ""),
        ("connections", system.connections, "max_export_mw", "export_mw", ""),
    ):
        for i, row in enumerate(rows):
            limit, built = getattr(row, key), getattr(sizes, size)[i]
            if limit and built >= REACHED * limit and built > getattr(today, size)[i] + NOTHING_MW:
                name, step = vars(row)["name"], getattr(row, module, None)
                yield BindingLimit(table, i, name, key, limit, size, step)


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
