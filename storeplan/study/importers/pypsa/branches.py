"""PyPSA's lines, transformers and links, as lines."""

import math
from typing import Any

import numpy as np

from storeplan.errors import InputError
from storeplan.study.importers.imported import BASE_MVA
from storeplan.study.importers.pypsa.components import (
    COMMITMENT,
    EDGES,
    NOMINAL,
    ROUNDING,
    Component,
)
from storeplan.study.importers.pypsa.files import package_table
from storeplan.study.importers.pypsa.horizon import Horizon, NominalSize
from storeplan.study.importers.pypsa.limits import carrier_of


def apply_types(parts: list[Component], kind: str, own_types: list[Component]) -> None:
    """Fill in what a standard type sets, as PyPSA does before it solves."""
    types: dict[str, dict[str, Any]] = {
        row["name"]: row for row in package_table("standard_types", f"{kind}.csv")
    }
    types |= {part.name: {key: part[key] for key in part.values} for part in own_types}
    for part in (part for part in parts if part["type"]):
        if part["type"] not in types:
            raise InputError(
                f'{part.into.source}: {part.name} has the type "{part["type"]}", which is not '
                f"in {kind}. Add it there, or give x instead."
            )
        given, parallel = types[part["type"]], part["num_parallel"] or math.nan
        for key in ("r", "x", "phase_shift"):
            part.varying.pop(key, None)
        if part.kind == "lines":
            for key in ("r", "x"):
                part.values[key] = float(given[f"{key}_per_length"]) * part["length"] / parallel
        else:
            taps = part["tap_position"] - float(given["tap_neutral"])
            percent = math.sqrt(max(float(given["vsc"]) ** 2 - float(given["vscr"]) ** 2, 0))
            part.values |= {
                "r": float(given["vscr"]) / 100 / parallel,
                "x": percent / 100 / parallel,
                "s_nom": float(given["s_nom"]),
                "phase_shift": float(given["phase_shift"]),
                "tap_ratio": 1 + taps * float(given["tap_step"]) / 100,
            }


def loop_weight(part: Component, buses: dict[str, Component]) -> float:
    """The reactance. Between buses of any carrier but AC, resistance takes its place."""
    alternating = [
        buses[bus]["carrier"] == "AC" for bus in (part["bus0"], part["bus1"]) if bus in buses
    ]
    if len(set(alternating)) > 1:
        part.cannot("carrier", "between an AC bus and another kind", "that of bus0 holds")
    part.skip("x")
    return _per_unit(part, buses, "x" if all(alternating[:1]) else "r")


def _per_unit(part: Component, buses: dict[str, Component], key: str) -> float:
    """An impedance on a base of 1 MVA."""
    if part.kind == "transformers":
        return part[key] * part["tap_ratio"] / (part["s_nom"] or math.nan)
    bus = buses.get(part["bus0"])
    return part[key] / ((bus["v_nom"] if bus else 1.0) or math.nan) ** 2


def _angle_limit_mw(part: Component, buses: dict[str, Component]) -> float:
    """PyPSA limits the angle across transformers, and across lines whose carrier is AC."""
    angle, reactance = math.radians(part["v_ang_max"]), _per_unit(part, buses, "x")
    applies = part.kind == "transformers" or carrier_of(part, buses) == "AC"
    return angle / abs(reactance) if applies and reactance else math.inf


def add_line(
    part: Component, horizon: Horizon, buses: dict[str, Component], reactance: float | None
) -> None:
    """Without a reactance, the flow is free."""
    size = horizon.size(part)
    keys = _rating(part, horizon, size, "s_max_pu")
    shift_mw = _shift_mw(part, reactance)
    _limit_angle(part, horizon, keys, _angle_limit_mw(part, buses), shift_mw)
    if reactance is None:
        keys["controllable"] = True
    else:
        keys |= {"reactance": reactance * BASE_MVA, "phase_shift_mw": shift_mw or None}
        keys["binds_unbuilt"] = not keys["capacity_mw"] or part.span("s_max_pu")[0] <= 0 or None
    length_km = part.values.get("length") or None
    part.into.add(
        "lines", part.name, bus0=part["bus0"], bus1=part["bus1"], length_km=length_km, **keys
    )


def _shift_mw(part: Component, reactance: float | None) -> float:
    """The flow through a transformer when the angles at its ends are equal."""
    if part.kind != "transformers":
        return 0.0
    if part["phase_shift_min"] < part["phase_shift_max"]:
        part.cannot("phase_shift_max", "whose phase shift is optimised", "it stays at phase_shift")
    angle = math.radians(part["phase_shift"])
    if angle and not reactance:
        part.cannot("phase_shift", "with a phase shift and no reactance", "the shift is 0")
    return -angle / reactance if reactance else 0.0


def _limit_angle(
    part: Component, horizon: Horizon, keys: dict[str, Any], angle_mw: float, shift_mw: float
) -> None:
    """Lower the rating in `keys`, so that the flow stays within `angle_mw` of `shift_mw`."""
    grows, varies = "expansion_cost" in keys, "availability" in keys
    top = keys["max_capacity_mw"] if grows else keys["capacity_mw"]
    top = math.inf if top is None else top
    if top * (part.span("s_max_pu")[1] if varies else 1) <= angle_mw - abs(shift_mw):
        return
    if shift_mw or (grows and (varies or keys["module_mw"])):
        which = "whose v_ang_max binds beside a phase shift, or an expansion that varies or is"
        part.cannot("v_ang_max", f"{which} modular", "it has no effect")
    elif varies:
        shares = part.profile("s_max_pu").clip(max=angle_mw / top)
        keys["availability"] = horizon.derived(part, "availability", shares)
    else:
        keys["capacity_mw"] = min(keys["capacity_mw"], angle_mw)
        keys["max_capacity_mw"] = angle_mw if grows else None


def add_link(part: Component, horizon: Horizon) -> None:
    """PyPSA applies a link's efficiency and cost to its signed flow. Running backwards, it so
    earns its cost, which a second line can hold, and gains its loss, which none can."""
    part.skip(*COMMITMENT, "p_min_pu", *(["p_init"] if part.never_ramps else []))
    if part["committable"]:
        part.cannot("committable", "that are committable", "they run freely")
    (lowest_cap, onward), (lowest, highest_floor) = part.span("p_max_pu"), part.span("p_min_pu")
    if highest_floor > ROUNDING or lowest_cap < -ROUNDING:
        key = "p_min_pu" if highest_floor > ROUNDING else "p_max_pu"
        part.cannot(key, "with a least flow", "the flow may be 0")
    size, back = horizon.size(part), max(-lowest, 0.0)
    if onward + back <= 1 or part["committable"]:
        part.skip(*EDGES)
    efficiency = part["efficiency"]
    if efficiency < 1 and back:
        which = "that have losses and run both ways, and so gain energy backwards in PyPSA"
        part.cannot("efficiency", which, "they lose the same share either way")
    costly = any(part.span("marginal_cost"))
    alike = np.allclose(part.profile("p_max_pu"), -part.profile("p_min_pu"), rtol=1e-9, atol=0)
    if back and size.grows and not alike:
        which = "that are extendable, with another limit in each direction"
        part.cannot("p_min_pu", which, "p_max_pu holds both ways")
    if back and size.grows and costly:
        which = "that are extendable, run both ways and have a cost, which they earn backwards"
        part.cannot("marginal_cost", which, "they pay it either way")
    two_way = bool(back) and (size.grows or (alike and not costly))
    directions = [(part.name, "bus0", "bus1", "p_max_pu", 1.0)]
    if back and not two_way:
        directions.append((f"{part.name} back", "bus1", "bus0", "p_min_pu", -1.0))
    for name, start, end, limit, way in directions:
        part.into.add(
            "lines",
            name,
            bus0=part[start],
            bus1=part[end],
            controllable=True,
            one_way=not two_way,
            efficiency=efficiency if efficiency < 1 else None,
            flow_cost=horizon.value(part, "marginal_cost", way) or None,
            **_rating(part, horizon, size, limit, way),
        )


def _rating(
    part: Component, horizon: Horizon, size: NominalSize, key: str, way: float = 1.0
) -> dict[str, Any]:
    """A line is rated by its usable share, unless that varies. A usable MW then costs more than a
    nominal one."""
    share = horizon.value(part, key, way)
    if not isinstance(share, str):
        return size.as_keys(max(share, 0.0))
    if part.values[NOMINAL[part.kind]] == math.inf and not size.grows:
        which = f"of infinite size whose {key} varies"
        part.cannot(NOMINAL[part.kind], which, "the size is only large")
    return size.as_keys(1.0) | {"availability": share}
