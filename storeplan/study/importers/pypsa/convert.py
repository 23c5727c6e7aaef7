"""A PyPSA network as the rows of a study that has the same optimum."""

import math
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import numpy as np

from storeplan.study.importers.imported import UNLIMITED, Imported
from storeplan.study.importers.pypsa.branches import add_line, add_link, apply_types, loop_weight
from storeplan.study.importers.pypsa.chains import Chain, find_chains
from storeplan.study.importers.pypsa.components import NOMINAL, Component
from storeplan.study.importers.pypsa.converters import add_converter, bus_carrier, is_converter
from storeplan.study.importers.pypsa.files import KINDS, Stored, read_network
from storeplan.study.importers.pypsa.generators import add_generator
from storeplan.study.importers.pypsa.horizon import Horizon
from storeplan.study.importers.pypsa.limits import (
    add_technology_limit,
    apply_size_limits,
    carrier_of,
    refuse_constraint,
)
from storeplan.study.importers.pypsa.pathway import import_periods
from storeplan.study.importers.pypsa.scenarios import add_scenarios, parts_across_scenarios
from storeplan.study.importers.pypsa.storage import add_storage_unit, add_store
from storeplan.study.loading.mistakes import some
from storeplan.study.schema.assets import ELECTRICITY
from storeplan.study.schema.report import hex_colour

CONVERTED = ("loads", "generators", "storage_units", "stores", "lines", "transformers", "links")
UNBUILT = (
    "has no capacity yet, but keeps to the flow law even if it is not built, as in PyPSA. In its "
    "loop it then holds back the other lines, and the plan may be far too dear. Give it "
    "binds_unbuilt: false."
)
BURNING = (
    "a negative price, a spill cost, a least output or a by-product can pay a store for charging "
    "and discharging at once, which only PyPSA allows, so its cost can be lower"
)


def import_pypsa(path: Path, named: Collection[str]) -> Imported:
    """`named` are the buses and lines that the study refers to, which so must keep their rows."""
    stored = read_network(path)
    if "period" in stored.snapshots:
        return import_periods(path, stored, lambda period: _convert(path, period, named))
    return _convert(path, stored, named)


def _convert(path: Path, stored: Stored, named: Collection[str]) -> Imported:
    into = Imported(f"the PyPSA network {path.name}")
    into.notes.append("A DC model has no use for its voltages, resistances and reactive power.")
    add_scenarios(stored, into)
    parts = {kind: parts_across_scenarios(stored, kind, into) for kind in KINDS}
    has_storage = bool(parts["storage_units"] or parts["stores"])
    horizon = Horizon.of(path, stored.snapshots, has_storage, _ample_mw(parts), into)
    into.step = horizon.step
    into.period = {"start": f"{horizon.start}Z", "end": f"{horizon.end}Z"}
    for part in parts["processes"]:
        into.cannot("processes", "processes", "they are left out", part.name)
    shunts = [part.name for part in parts["shunt_impedances"]]
    into.note("Shunts, which an optimisation does not see", shunts)

    shared_limits = apply_size_limits(parts, into)
    chains = find_chains(parts, named)
    chains = {name: c for name, c in chains.items() if c.bus.name not in stored.shared_buses}
    merged = [chain for chain in chains.values() if chain.merged]
    inner = {part for chain in merged for part in (chain.bus, chain.charger, chain.discharger)}
    into.note("Stores that are one row with their bus and links", [c.store.name for c in merged])
    _add_buses([bus for bus in parts["buses"] if bus not in inner], into)
    for part in parts["loads"]:
        _add_load(part, horizon)
    cap_t = _cap_t(parts["global_constraints"])
    emissions = {part.name: part["co2_emissions"] for part in parts["carriers"]}
    for part in parts["generators"]:
        add_generator(part, horizon, emissions.get(part["carrier"], 0.0), cap_t is not None)
    _add_storage(parts, horizon, chains, emissions if cap_t is not None else {})
    _add_branches(parts, horizon)
    carriers = {bus.name: bus_carrier(bus) for bus in parts["buses"]}
    chained = {link for chain in chains.values() for link in (chain.charger, chain.discharger)}
    for part in (link for link in parts["links"] if link not in inner):
        converts = is_converter(part, carriers, part in chained or part.name in named)
        (add_converter if converts else add_link)(part, horizon)
    for limit in shared_limits:
        add_technology_limit(limit, into)
    for part in (part for kind in ("buses", "carriers", *CONVERTED) for part in parts[kind]):
        part.close()

    if horizon.shares is not None:
        into.settings["step_weights"] = horizon.written_out(into, "snapshot weight", horizon.shares)
    if cap_t is not None:
        if not horizon.emits_alike:
            what = "weightings of generators that are not in proportion to those of the objective"
            into.cannot("snapshot_weightings", what, "emissions are weighted as costs are")
        cap_t_per_year = cap_t * horizon.per_year / horizon.emission_weight
        into.settings["co2"] = {"cap_t_per_year": cap_t_per_year}
    for part in parts["carriers"]:
        if part.name.strip() and (colour := part.values.get("color")):
            with suppress(ValueError):  # one that cannot be drawn gives way to the usual one
                into.colours[part.name] = hex_colour(str(colour))
    _note_costs(parts, horizon, into)
    _warn_of_burning(parts, into)
    return into


def _ample_mw(parts: dict[str, list[Component]]) -> float:
    sources = (*parts["generators"], *parts["storage_units"])
    sizes = [part.values["p_nom"] * abs(part.values["sign"]) for part in sources]
    sizes += [np.nanmax(np.abs(load.profile("p_set"))) for load in parts["loads"]]
    return UNLIMITED * float(sum(filter(math.isfinite, sizes)))


def _add_buses(buses: list[Component], into: Imported) -> None:
    points = [(bus["x"], bus["y"]) for bus in buses]
    mapped = any(map(any, points)) and all(abs(x) <= 180 and abs(y) <= 90 for x, y in points)
    if any(map(any, points)) and not mapped:
        into.notes.append("Its coordinates are not degrees, and are not used.")
    for bus, (x, y) in zip(buses, points, strict=True):
        carrier = None if bus_carrier(bus) == ELECTRICITY else bus_carrier(bus)
        place = {"longitude": x, "latitude": y} if mapped else {}
        into.add("buses", bus.name, carrier=carrier, **place)


def _add_load(part: Component, horizon: Horizon) -> None:
    scale, series = -part["sign"], None
    if part.series("p_set") is None:
        scale *= part["p_set"]
    else:
        series = horizon.series(part, "p_set", f"load {part.name}")
    part.into.add("loads", part.name, bus=part["bus"], series=series, scale=scale)


def _cap_t(constraints: list[Component]) -> float | None:
    caps = []
    for part in constraints:
        form = (part["type"], part["carrier_attribute"], part["sense"])
        if form != ("primary_energy", "co2_emissions", "<=") or part["constant"] < 0:
            refuse_constraint(part)
        elif part["constant"] < math.inf:
            caps.append(part["constant"])
    return min(caps, default=None)


def _add_storage(
    parts: dict[str, list[Component]],
    horizon: Horizon,
    chains: dict[str, Chain],
    co2: dict[str, float],
) -> None:
    buses = {bus.name: bus for bus in parts["buses"]}
    for part in (*parts["storage_units"], *parts["stores"]):
        if part.kind == "stores":
            add_store(part, horizon, chains.get(part.name))
            cyclic = part["e_cyclic"]
        else:
            add_storage_unit(part, horizon)
            cyclic = part["cyclic_state_of_charge"]
        if co2.get(carrier_of(part, buses)) and not cyclic:
            part.cannot(
                "co2_emissions", "whose content counts towards the CO2 limit", "it does not"
            )


def _add_branches(parts: dict[str, list[Component]], horizon: Horizon) -> None:
    apply_types(parts["lines"], "line_types", parts["line_types"])
    apply_types(parts["transformers"], "transformer_types", parts["transformer_types"])
    buses = {bus.name: bus for bus in parts["buses"]}
    passive = [*parts["lines"], *parts["transformers"]]
    reactances = [loop_weight(part, buses) for part in passive]
    has_angles = any(reactances)  # without any reactance, PyPSA's flow law binds nothing
    for part, reactance in zip(passive, reactances, strict=True):
        add_line(part, horizon, buses, reactance if has_angles else None)
    if has_angles:
        _warn_of_unbuilt_lines(passive)


def _warn_of_unbuilt_lines(passive: list[Component]) -> None:
    """Of a line of 0 MW that would close a loop of lines that exist."""
    new = [x for x in passive if not (x.values["s_nom"] or x.values["s_nom_min"])]
    if not new:
        return
    from networkx.utils import UnionFind  # slow to import, and few networks need it

    joined = UnionFind()
    for line in set(passive) - set(new):
        joined.union(line["bus0"], line["bus1"])
    if names := [x.name for x in new if joined[x["bus0"]] == joined[x["bus1"]]]:
        new[0].into.warnings.append(f"{some(names)} {UNBUILT}")


def _may_be_in_surplus(parts: dict[str, list[Component]]) -> bool:
    """Whether least outputs can pass all demand, or what one bus can use and send away."""
    lowest, highest, forced, outlet = (defaultdict[str, float](float) for _ in range(4))
    for load in parts["loads"]:
        low, high = load.span("p_set")
        lowest[load["bus"]] += low
        highest[load["bus"]] += high
    for unit in parts["generators"]:
        if (share := unit.span("p_min_pu")[1]) > 0:
            size = unit.values["p_nom"]
            if unit.values["p_nom_extendable"]:
                size = max(unit.values["p_nom_min"], highest[unit["bus"]]) or math.inf
            forced[unit["bus"]] += share * size
    for kind in ("lines", "transformers", "links"):
        for part in parts[kind]:
            nominal = NOMINAL[kind]
            rating = math.inf if part.values[f"{nominal}_extendable"] else part.values[nominal]
            for end in ("bus0",) if kind == "links" else ("bus0", "bus1"):
                outlet[part.values[end]] += rating
    local = any(mw > lowest[bus] + outlet[bus] for bus, mw in forced.items())
    return local or sum(forced.values()) > max(sum(lowest.values()), 0.0)


def _warn_of_burning(parts: dict[str, list[Component]], into: Imported) -> None:
    priced = (part for kind in ("generators", "storage_units", "links") for part in parts[kind])
    paid = any(p.values.get("sign", 1) > 0 > p.span("marginal_cost")[0] for p in priced)
    paid |= _may_be_in_surplus(parts) or any(link.further_ports for link in parts["links"])
    for name, row in into.tables["storage"].items():
        lossy = row.get("charge_efficiency", 1) * row.get("discharge_efficiency", 1) < 1
        if lossy and row.get("can_charge", True) and (paid or "spill_cost" in row):
            into.cautions[BURNING].append(name)


def _note_costs(parts: dict[str, list[Component]], horizon: Horizon, into: Imported) -> None:
    factor = horizon.per_year / horizon.weight
    into.notes.append(f"Costs per year are {factor:.6g} times PyPSA's, capital costs included.")
    least, present = (
        sum(
            part.capital_cost * part.values[f"{nominal}{end}"]
            for kind, nominal in NOMINAL.items()
            for part in parts[kind]
            if part.capital_cost
        )
        for end in ("_min", "")
    )
    if least or present:
        into.notes.append(
            f"Extendable assets pay only for what is added to their least size, which leaves "
            f"{least:,.2f} of PyPSA's total cost out. PyPSA's own objective_constant, the capital "
            f"cost of their present size, is {present:,.2f}."
        )
    curved = [name for name, row in into.tables["generators"].items() if row.get("quadratic_cost")]
    into.note("Units whose quadratic cost is optimised by tangents", curved)
