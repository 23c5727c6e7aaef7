"""PyPSA's limits on the total size of a carrier's extendable assets.

They are written as a bus's columns `nom_max_<carrier>` and `nom_min_<carrier>`, or as a global
constraint. A limit on one asset becomes its largest size, and one on several a technology limit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from storeplan.study.importers.imported import Imported
from storeplan.study.importers.pypsa.components import NOMINAL, Component

AT_ONE_BUS = ("generators", "storage_units", "stores")
SENSES = {"nom_max_": "<=", "nom_min_": ">="}
COUNTED = {
    "max_mw": {"generators": "capacity_mw", "renewables": "scale", "storage": "power_mw"},
    "max_mwh": {"storage": "energy_mwh"},
}
"""For each key of a technology limit, the tables and sizes that it counts."""
GROWTH = ("expansion_cost", "power_cost", "energy_cost")
OTHER_CONSTRAINTS = (
    "global constraints other than an upper limit on CO2 or on one asset's size, or a limit on "
    "like generators, converters or stores"
)


@dataclass(frozen=True)
class SharedLimit:
    """A limit on several assets together, or a least size. An empty bus means all of them."""

    assets: list[Component]
    carrier: str
    bus: str
    sense: str
    most: float
    refuse: Callable[[], None]


def carrier_of(part: Component, buses: dict[str, Component]) -> str:
    """A line, link or store that has no carrier takes its bus's."""
    bus = buses.get(_bus_of(part))
    inherits = bus is not None and part.kind in ("lines", "links", "stores")
    return part.values.get("carrier") or (bus["carrier"] if bus and inherits else "")


def apply_size_limits(parts: dict[str, list[Component]], into: Imported) -> list[SharedLimit]:
    """Move each limit into its asset, or return it for later. Their constraints are removed."""
    buses, carriers = {bus.name: bus for bus in parts["buses"]}, parts["carriers"]
    shared = []

    def apply(
        kinds: tuple[str, ...], carrier: str, bus: str, sense: str, most: float, refuse: Callable
    ) -> None:
        assets = [
            part
            for kind in kinds
            for part in parts[kind]
            if part.values[f"{NOMINAL[kind]}_extendable"]
            and carrier_of(part, buses) == carrier
            and bus in ("", _bus_of(part))
        ]
        if _hold(assets, sense, most):
            return
        if most >= _total(assets, "min"):
            shared.append(SharedLimit(assets, carrier, bus, sense, most, refuse))
        else:
            refuse()

    unknown = []
    for bus in buses.values():
        for key, limit in bus.size_limits.items():
            prefix = next(prefix for prefix in SENSES if key.startswith(prefix))
            carrier = key.removeprefix(prefix)
            which = f"whose {key} limits unlike assets together"
            refuse = partial(bus.cannot, key, which, "it has no effect")
            if any(carrier == known.name for known in carriers):
                apply(AT_ONE_BUS, carrier, bus.name, SENSES[prefix], limit, refuse)
            else:
                unknown.append(key)
    text = "Columns of buses that name no carrier, and that PyPSA does not use either"
    into.note(text, list(dict.fromkeys(unknown)))
    for part in list(parts["global_constraints"]):
        if part["type"] == "tech_capacity_expansion_limit":
            parts["global_constraints"].remove(part)
            form = (part["carrier_attribute"], part["bus"], part["sense"], part["constant"])
            apply((*AT_ONE_BUS, "lines", "links"), *form, partial(refuse_constraint, part))
    return shared


def refuse_constraint(part: Component) -> None:
    part.into.cannot("global_constraints", OTHER_CONSTRAINTS, "they are left out", part.name)


def add_technology_limit(limit: SharedLimit, into: Imported) -> None:
    """PyPSA counts only the extendable assets, and a study all, so the others raise the limit."""
    measure, *others = {part.measure for part in limit.assets}
    if others or measure is None or not all(part["carrier"] for part in limit.assets):
        limit.refuse()
        return
    key, per_unit = measure
    rows: list[tuple[dict[str, Any], str]] = [
        (row, size)
        for table, size in COUNTED[key].items()
        for row in into.tables[table].values()
        if row.get("technology", row["name"]) == limit.carrier and limit.bus in ("", row["bus"])
    ]
    if sum(any(cost in row for cost in GROWTH) for row, _ in rows) != len(limit.assets):
        limit.refuse()
        return
    room = (limit.most - _total(limit.assets, "min")) * per_unit
    most = room + sum(row.get(size, 0.0) for row, size in rows)
    where = {"bus": limit.bus} if limit.bus else {}
    keys = {"<=": [key], ">=": [key.replace("max", "min")]}
    sides = dict.fromkeys(keys.get(limit.sense, [*keys["<="], *keys[">="]]), most)
    into.technology_limits.append({"technology": limit.carrier, **sides, **where})


def _total(assets: list[Component], end: str) -> float:
    return sum(part.values[f"{NOMINAL[part.kind]}_{end}"] for part in assets)


def _hold(assets: list[Component], sense: str, limit: float) -> bool:
    """Make the assets' own limits imply this one on their sum, if that changes nothing else."""
    least, most = _total(assets, "min"), _total(assets, "max")
    if not assets or (sense == ">=" and least >= limit) or (sense == "<=" and most <= limit):
        return True
    if sense != "<=" or len(assets) > 1 or limit < least:
        return False
    assets[0].values[f"{NOMINAL[assets[0].kind]}_max"] = limit
    return True


def _bus_of(part: Component) -> str:
    return str(part.values["bus" if "bus" in part.values else "bus0"])
