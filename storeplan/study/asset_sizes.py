"""Every size of a system's assets, under the names that the result tables give them."""

from collections.abc import Iterator
from typing import NamedTuple

from storeplan.study.schema.connection import DIRECTIONS
from storeplan.study.schema.system import System

LINES = "lines"
"""The technology of every line."""


class AssetSize(NamedTuple):
    kind: str
    """The result table that lists the asset."""
    name: str
    row: str
    """The study's row, which may stand for several stores or units."""
    technology: str | None
    size: str
    """The column of that table."""
    field: str
    """The array of `Sizes` that holds it."""
    place: int
    """In that array."""
    is_open: bool
    """Whether the plan chooses it."""


def asset_sizes(system: System) -> Iterator[AssetSize]:
    rows = [
        row.name
        for row in system.storage
        for _ in system.model_copy(update={"storage": (row,)}).stores
    ]
    for i, (store, row) in enumerate(zip(system.stores, rows, strict=True)):
        fields = {"power_mw": "power_mw", "energy_mwh": "energy_mwh"}
        fields |= {"charge_power_mw": "charge_mw"} if store.rates_charging_apart else {}
        for size, field in fields.items():
            about = store.name, row, store.technology
            yield AssetSize("storage", *about, size, field, i, not store.existing)
    for i, farm in enumerate(system.renewables):
        about = farm.name, farm.name, farm.technology or farm.series
        yield AssetSize("renewables", *about, "scale", "scale", i, farm.expandable)
    rows = [row.name for row in system.generators for _ in range(row.count)]
    for i, (unit, row) in enumerate(zip(system.units, rows, strict=True)):
        about = unit.name, row, unit.technology or unit.name
        yield AssetSize("generators", *about, "capacity_mw", "unit_mw", i, unit.expandable)
    for i, line in enumerate(system.lines):
        about = line.name, line.name, LINES
        yield AssetSize("lines", *about, "capacity_mw", "line_mw", i, line.expandable)
    for i, each in enumerate(system.connections):
        for way in DIRECTIONS:
            size, grows = f"{way}_mw", each.grows(way) and each.is_limited(way)
            yield AssetSize("connections", each.name, each.name, None, size, size, i, grows)
