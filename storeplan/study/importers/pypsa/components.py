"""One PyPSA component, which keeps count of the attributes that the import has read.

Whatever is left unread and differs from its default is a gap, so nothing is dropped in silence,
not even an attribute that a later PyPSA adds.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from storeplan.errors import InputError
from storeplan.study.importers.imported import Imported
from storeplan.study.importers.pypsa.files import PORT_NUMBER, Stored, attributes, defaults

# These do not enter PyPSA's own optimisation of a single period, or only through another.
NO_EFFECT = re.compile(
    "control|type|model|carrier|unit|location|color|nice_name|weight|q_set|[rgb]|v_mag_.*|v_nom"
    "|v_ang_min|tap_side|tap_position|length|terrain_factor|num_parallel|build_year|lifetime"
    "|max_growth|max_relative_growth|.*_per_period|cyclic_delay|maintenance_.*|active"
)
COMMITMENT = (
    *("start_up_cost", "shut_down_cost", "stand_by_cost", "min_up_time", "min_down_time"),
    *("up_time_before", "down_time_before"),
)
EDGES = ("ramp_limit_start_up", "ramp_limit_shut_down")
"""Without commitment, these still make PyPSA limit a step's change to the nominal size."""
NOMINAL = {
    **dict.fromkeys(("generators", "storage_units", "links"), "p_nom"),
    **dict.fromkeys(("lines", "transformers"), "s_nom"),
    "stores": "e_nom",
}
ROUNDING = 1e-6
"""Weather data per unit often miss 0 by this much, which a solver's tolerance hides."""
SIZE_LIMIT = re.compile("nom_(min|max)_.*")


@dataclass(eq=False)
class Component:
    kind: str
    name: str
    into: Imported
    values: dict[str, Any]
    varying: dict[str, np.ndarray]
    """By snapshot. What differs between scenarios has a row for each."""
    read: set[str] = field(default_factory=set)
    size_limits: dict[str, float] = field(default_factory=dict)
    """A bus's columns such as `nom_max_wind`, which PyPSA enforces but does not list."""
    curves: dict[str, np.ndarray] = field(default_factory=dict)
    """The piecewise inputs that the import has not yet taken."""
    capital_cost: float = 0.0
    """Of an extendable asset, per unit of its nominal size, in PyPSA's objective."""
    measure: tuple[str, float] | None = None
    """The key of a technology limit that counts the asset, and what a nominal unit counts as."""

    def __getitem__(self, key: str) -> Any:
        """An attribute that the model holds constant."""
        if (series := self.series(key)) is not None:
            how = "in time" if series.ndim == 1 else "by scenario"
            self.cannot(key, f"whose {key} varies {how}", "its mean is used")
            return float(np.nanmean(series))
        return self.values[key]

    def series(self, key: str) -> np.ndarray | None:
        """An attribute that may vary, if it does."""
        self.read.add(key)
        return self.varying.get(key)

    def profile(self, key: str) -> np.ndarray:
        """An attribute's one value or its many, without counting it as read."""
        return np.asarray(self.varying.get(key, self.values[key]))

    def span(self, key: str) -> tuple[float, float]:
        """The least and the greatest value of an attribute."""
        return float(np.nanmin(self.profile(key))), float(np.nanmax(self.profile(key)))

    @property
    def further_ports(self) -> list[str]:
        """A link's numbers of ports, beyond 0 and 1."""
        return [key[3:] for key in self.values if key[:3] == "bus" and PORT_NUMBER.search(key)]

    @property
    def never_ramps(self) -> bool:
        limits = (key for key in self.values if key.startswith("ramp_limit"))
        return all(np.isnan(self.profile(key)).all() for key in limits)

    def amount(self, key: str) -> float:
        if self[key] < 0:
            self.cannot(key, f"with a negative {key}", "it is 0")
        return max(self[key], 0.0)

    def cannot(self, key: str, which: str, instead: str) -> None:
        what = f"{self.kind.replace('_', ' ')} {which}"
        self.into.cannot(f"{self.kind}.{key}", what, instead, self.name)

    def skip(self, *keys: str) -> None:
        """Attributes that have no effect on this component."""
        self.read.update(keys)

    def close(self) -> None:
        for key in self.curves:
            self.cannot(key, f"with a piecewise {key}", f"the plain {key} is used")
        for key, default in defaults(self.kind).items():
            value = self.values[key]
            same = value == default or (value != value and default != default)
            if (key in self.varying or not same) and not (
                key in self.read or NO_EFFECT.fullmatch(key)
            ):
                self.cannot(key, f"with {key}", f"{key} has no effect")


def efficiency_of(part: Component, key: str) -> float:
    if 0 < part[key] <= 1:
        return part[key]
    part.cannot(key, f"whose {key} is not above 0, or is above 1", "it is 1")
    return 1.0


def parts_of(stored: Stored, kind: str, into: Imported) -> list[Component]:
    """The active components of one kind, with PyPSA's defaults filled in."""
    table = stored.static.get(kind, pd.DataFrame())
    if table.index.has_duplicates:
        name = table.index[table.index.duplicated()][0]
        raise InputError(f'{into.source}: two {kind} are named "{name}". Rename one.')
    ports = [key for key in table if kind == "links" and PORT_NUMBER.search(key)]
    limits = [key for key in table if kind == "buses" and SIZE_LIMIT.fullmatch(key)]
    custom = [key for key in table if key not in (*attributes(kind), *ports, *limits)]
    into.note(f"Columns of {kind} that are not PyPSA's inputs, and are not used", custom)
    varying = {key: frame for (of, key), frame in stored.varying.items() if of == kind}
    parts = []
    for name, row in table.to_dict("index").items():
        part = Component(kind, name, into, dict(defaults(kind)), {})
        for port in (key[3:] for key in ports if key[:3] == "bus" and not _blank(row[key])):
            part.values |= {f"bus{port}": "", f"efficiency{port}": 1.0, f"delay{port}": 0.0}
        for key in row.keys() & part.values.keys():
            if not _blank(row[key]):
                part.values[key] = _like(part.values[key], row[key], f"{key} of {name}", into)
        for key in (key for key in limits if not _blank(row[key])):
            part.size_limits[key] = _like(0.0, row[key], f"{key} of {name}", into)
        for key, frame in varying.items():
            if (
                key in part.values
                and name in frame
                and not np.isnan(series := frame[name].to_numpy()).all()
            ):
                part.values[key] = float(series[0])
                if (series != series[0]).any():
                    part.varying[key] = series
        for (of, key), curves in stored.curves.items():
            if of == kind and len(curves.get(name, ())):
                part.curves[key] = curves[name]
        parts.append(part)
    idle = [part.name for part in parts if not part.values.get("active", True)]
    into.note(f"Inactive {kind.replace('_', ' ')}, left out", idle)
    return [part for part in parts if part.values.get("active", True)]


def _blank(value: Any) -> bool:
    return bool(pd.isna(value)) or value == ""


def _like(default: Any, value: Any, what: str, into: Imported) -> Any:
    if isinstance(default, str):
        return str(value)
    try:
        if isinstance(default, bool):
            flags = {"true": 1.0, "false": 0.0}
            return bool(float(flags.get(str(value).lower(), value)))
        return float(value)
    except ValueError:
        kind = "True or False" if isinstance(default, bool) else "a number"
        raise InputError(f'{into.source}: {what} is "{value}". Give {kind}.') from None
