"""Filling a storage row from a named technology and year, as `docs/technologies.md` describes.

This works on a study as plain data, before the schema has judged it. A value that the schema will
refuse is passed over here.
"""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, get_args

import numpy as np

from storeplan.study.schema.finance import DEFAULT_RATE
from storeplan.study.schema.preset import FIRST_YEAR, PresetName
from storeplan.study.schema.storage import Storage

PARTS = ("power", "charge_power", "energy")
KEYS = (
    *("rating", "charge_efficiency", "discharge_efficiency", "interest_rate"),
    *("lifetime_years", "power_lifetime_years", "charge_power_lifetime_years"),
    *(f"{part}_{cost}_cost" for part in PARTS for cost in ("overnight", "om")),
)
"""All that a preset may set."""
SPELLINGS = {"EUR": ("eur", "€", "euro", "euros")}
KW_PER_MW = 1000
DIGITS = 9
"""Enough for any source, and few enough to keep rounding out of `study.json`."""


@dataclass(frozen=True)
class Published:
    """One figure of a technology, in one year."""

    part: str
    figure: str
    value: float
    unit: str
    side: str
    """For a cost: whether its kW or kWh are measured at the `grid` or inside the `store`."""
    currency: str
    price_year: str
    source: str

    @property
    def keys(self) -> tuple[str, ...]:
        """Of the storage row, those that it sets."""
        if self.figure == "efficiency":
            ways = ("charge", "discharge") if self.part == "each way" else (self.part,)
            return tuple(f"{way}_efficiency" for way in ways)
        if self.figure == "lifetime":
            return ("lifetime_years" if self.part == "energy" else f"{self.part}_lifetime_years",)
        return (f"{self.part}_{'overnight' if self.figure == 'cost' else 'om'}_cost",)


@cache
def published(preset: str, year: int) -> tuple[Published, ...]:
    """Between the years of the table, figures lie on a straight line."""
    table = files(__package__).joinpath("presets.csv").read_text(encoding="utf-8")
    figures = []
    for row in csv.DictReader(table.splitlines()):
        if row.pop("preset") == preset:
            known = {int(key): float(row.pop(key)) for key in list(row) if key.isdigit()}
            value = float(np.interp(year, list(known), list(known.values())))
            figures.append(Published(value=value, **row))
    return tuple(figures)


def exchange_rate(source: str, currency: object, rates: object) -> float | None:
    """Units of the study's `currency` for one of the `source`; None if the study does not say."""
    names = SPELLINGS[source]
    given = rates.items() if isinstance(rates, dict) else ()
    rate = next((_number(rate) for name, rate in given if str(name).casefold() in names), None)
    return rate or (1.0 if str(currency).strip().casefold() in names else None)


def with_presets(study: Any) -> Any:
    """A copy in which each row that names a preset, and is not filled yet, holds its figures."""
    system = study.get("system") if isinstance(study, dict) else None
    rows = system.get("storage") if isinstance(system, dict) else None
    if not isinstance(rows, list | tuple) or not any(map(_is_waiting, rows)):
        return study
    finance = study.get("finance") if isinstance(study.get("finance"), dict) else {}
    rows = [
        _filled(row, study.get("currency"), finance) if _is_waiting(row) else row for row in rows
    ]
    return study | {"system": study["system"] | {"storage": rows}}


def as_written(row: dict[str, Any]) -> dict[str, Any]:
    """A dumped row without its preset's figures, so that they follow a change of the study."""
    if (own := row.get("preset_overrides")) is None:
        return row
    filled = {*KEYS, "preset_overrides"} - set(own)
    return {key: value for key, value in row.items() if key not in filled}


def _is_waiting(row: Any) -> bool:
    named = isinstance(row, dict) and row.get("preset") in get_args(PresetName)
    return named and row.get("preset_overrides") is None


def _number(value: Any, most: float = 1e300) -> float | None:
    sound = isinstance(value, int | float) and 0 <= value <= most
    return float(value) if sound else None


def _filled(row: dict[str, Any], currency: object, finance: dict[str, Any]) -> dict[str, Any]:
    own = {key: row[key] for key in KEYS if row.get(key) is not None}
    figures = published(row["preset"], int(_number(row.get("preset_year")) or FIRST_YEAR))
    rate = _number(finance.get("discount_rate"), 1)
    found = {"interest_rate": DEFAULT_RATE if rate is None else rate}
    found |= {
        key: f.value for f in figures if f.figure in ("efficiency", "lifetime") for key in f.keys
    }
    if row.get("power_mw") is None:  # what exists already costs nothing
        found |= _costs(row, found, figures, currency, finance.get("exchange_rates"))
    found = {key: float(f"{value:.{DIGITS}g}") for key, value in found.items()}
    return row | found | own | {"preset_overrides": list(own)}


def _costs(
    row: dict[str, Any],
    found: dict[str, float],
    figures: tuple[Published, ...],
    currency: object,
    rates: object,
) -> Iterator[tuple[str, float]]:
    """Per MW on the side that the row rates, and per MWh inside the store."""
    into, out = (
        _number(row.get(key), 1) or found[key]
        for key in ("charge_efficiency", "discharge_efficiency")
    )
    costs = {f.part: f for f in figures if f.figure == "cost"}
    at_grid = {"power": 1.0, "charge_power": 1.0, "energy": out}
    if row.get("rating") == "store":  # one converter for both ways must carry the larger flow
        at_grid |= {"charge_power": 1 / into, "power": out if "charge_power" in costs else 1 / into}
    upkeep = {f.part: f.value / 100 for f in figures if f.figure == "upkeep"}
    for part, cost in costs.items():
        if row.get(f"{part}_cost") is not None:  # a cost per year stands for upkeep too
            continue
        price = _number(row.get(f"{part}_overnight_cost"))
        if price is None:
            price = KW_PER_MW * cost.value * (at_grid[part] if cost.side == "grid" else 1.0)
            price *= exchange_rate(cost.currency, currency, rates) or 1.0  # else the checks refuse
        yield f"{part}_overnight_cost", price
        yield f"{part}_om_cost", price * upkeep.get(part, 0.0)


def figures_used(row: Storage) -> list[Published]:
    """Those of a loaded row's preset that the row has not replaced."""
    if row.preset is None:
        return []

    def is_used(figure: Published) -> bool:
        priced = figure.part in PARTS and figure.keys != ("lifetime_years",)
        if priced and (row.existing or getattr(row, f"{figure.part}_cost") is not None):
            return False
        return not set(figure.keys) <= set(row.preset_overrides or ())

    return list(filter(is_used, published(row.preset, row.preset_year or FIRST_YEAR)))
