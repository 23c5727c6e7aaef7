"""PyPSA's generators: as renewables if only their availability varies, as connections if they
buy and sell within fixed limits, and otherwise as units."""

import math
from typing import Any

import numpy as np

from storeplan.study.importers.imported import convex_steps
from storeplan.study.importers.pypsa.components import COMMITMENT, EDGES, ROUNDING, Component
from storeplan.study.importers.pypsa.horizon import Horizon, NominalSize


def add_generator(
    part: Component, horizon: Horizon, co2_t_per_fuel_mwh: float, capped: bool
) -> None:
    """`capped` says that emissions are limited, so that they bear on the optimum."""
    if not part["sign"]:
        part.cannot("sign", "whose sign is 0", "they are left out")
        part.skip(*part.values)
        return
    counted = bool(capped and co2_t_per_fuel_mwh)
    if not counted:
        part.curves.pop("efficiency", None)
        if "efficiency" in part.varying:
            part.values["efficiency"] = float(np.nanmean(part.varying.pop("efficiency")))
    fuel_to_bus = part["efficiency"] * part["sign"]
    co2_t_per_mwh = co2_t_per_fuel_mwh / fuel_to_bus if fuel_to_bus else 0.0
    consumes = part["sign"] < 0 or part.span("p_min_pu")[0] < -ROUNDING
    if consumes or co2_t_per_mwh < 0:
        co2_t_per_mwh = 0.0
        if counted:
            which = "that take up CO2, or that emit it and can consume"
            part.cannot("co2_emissions", which, "they emit none")
    if part["p_nom"] == math.inf and not part["p_nom_extendable"] and _scales_with_size(part):
        which = "with an infinite p_nom, and a least output or a varying limit"
        part.cannot("p_nom", which, "it is only large")
    if not part["committable"]:
        part.skip(*COMMITMENT)
    if _is_farm(part) and not counted:
        _add_farm(part, horizon)
    elif consumes and _is_market(part):
        _add_connection(part, horizon)
    else:
        _add_unit(part, horizon, co2_t_per_mwh, consumes)


def _scales_with_size(part: Component) -> bool:
    return bool({"p_min_pu", "p_max_pu"} & part.varying.keys()) or part.span("p_min_pu")[1] > 0


def _is_plain(part: Component) -> bool:
    """Whether it has only limits and a price, and so none of what only a unit can have."""
    curved = "marginal_cost" in part.curves or any(part.span("marginal_cost_quadratic"))
    modular = part["p_nom_extendable"] and part["p_nom_mod"]
    return part.never_ramps and not (part["committable"] or curved or modular)


def _is_farm(part: Component) -> bool:
    available, least = part.profile("p_max_pu"), part.profile("p_min_pu")
    weather = available.ndim and np.ptp(available, axis=-1).any() and available.min() > -ROUNDING
    all_or_nothing = not least.any() or np.array_equal(least, available)
    return bool(weather and all_or_nothing and part["sign"] == 1 and _is_plain(part))


def _is_market(part: Component) -> bool:
    if _scales_with_size(part) or part["p_max_pu"] < 0 or not _is_plain(part):
        return False
    return not (part["p_nom_extendable"] and part["p_min_pu"] and part["p_max_pu"])


def _add_connection(part: Component, horizon: Horizon) -> None:
    """It buys and sells at one price."""
    sign, size = part["sign"], horizon.size(part)
    low, high = sorted(sign * part[key] for key in ("p_min_pu", "p_max_pu"))
    part.skip("p_init")
    price, keys = horizon.value(part, "marginal_cost", 1 / sign), dict[str, Any]()
    for way, share in {"import": abs(high), "export": abs(low)}.items():
        keys |= {f"{way}_mw": size.existing * share, f"{way}_price": price}
        if share and size.yearly_cost is not None:
            keys[f"{way}_expansion_cost"] = size.yearly_cost / share
            keys[f"max_{way}_mw"] = None if size.most is None else size.most * share
    part.into.add("connections", part.name, bus=part["bus"], **keys)


def _add_farm(part: Component, horizon: Horizon) -> None:
    size, part.measure = horizon.size(part), ("max_mw", 1.0)
    part.skip("p_min_pu", "p_init")
    part.into.add(
        "renewables",
        part.name,
        bus=part["bus"],
        series=horizon.series(part, "p_max_pu", f"profile {part.name}"),
        scale=size.existing,
        technology=part["carrier"] or part.name,
        marginal_cost=horizon.value(part, "marginal_cost"),
        curtailable=False if part.profile("p_min_pu").any() else None,
        expansion_cost=size.yearly_cost,
        max_scale=size.most,
    )


def _add_unit(part: Component, horizon: Horizon, co2_t_per_mwh: float, consumes: bool) -> None:
    size, sign = horizon.size(part), part["sign"]
    committed = part["committable"] and not (size.grows or consumes)
    if part["committable"] and not committed:
        which = "that are committable, and are extendable or can consume"
        part.cannot("committable", which, "they are always on")
        part.skip(*COMMITMENT)
    reach, keys = _output_limits(part, horizon, size, consumes)
    mw = reach * abs(sign)
    part.measure = ("max_mw", mw)
    keys |= size.as_keys(mw) | _running_costs(part, horizon, size, consumes)
    nominal_mw = size.existing * abs(sign)
    if part.never_ramps:
        part.skip("p_init")
    elif (ramps := _ramps(part)) and (size.grows or consumes):
        which = "that have a ramp limit, and are extendable or can consume"
        part.cannot("ramp_limit_up", which, "they have none")
    elif nominal_mw:
        keys |= {key: nominal_mw * each / horizon.step_hours for key, each in ramps.items()}
    if committed:
        keys |= _commitment(part, horizon, nominal_mw)
        keys["idles_in_outage"] = part.span("p_max_pu")[0] <= 0 or None
        if "p_min_pu" not in part.varying:
            keys |= {"min_output_share": None, "min_output_mw": nominal_mw * part["p_min_pu"]}
    labels = {"bus": part["bus"], "technology": part["carrier"] or None}
    part.into.add("generators", part.name, **labels, co2_t_per_mwh=co2_t_per_mwh, **keys)


def _output_limits(
    part: Component, horizon: Horizon, size: NominalSize, consumes: bool
) -> tuple[float, dict[str, Any]]:
    """The capacity per unit of the nominal size, and the limits as shares of that capacity.

    A fixed unit's capacity is what it can give. Any other keeps the nominal size, unless a share
    would then pass 1.
    """
    way = math.copysign(1.0, part["sign"])
    upper, lower = ("p_max_pu", "p_min_pu")[:: int(way)]
    if (way * part.profile(upper)).min() < -ROUNDING:
        part.cannot(upper, "that must consume", "they may also be off")
    numbers = [abs(part[key]) for key in (upper, lower) if key not in part.varying]
    reach = max(1.0, *(abs(share) for key in (upper, lower) for share in part.span(key)))
    if len(numbers) == 2 and not (size.grows or consumes):
        reach = max(numbers) or 1.0
    most, least = (horizon.value(part, key, way / reach) for key in (upper, lower))
    if not isinstance(most, str):
        most = 1.0 if math.isclose(most, 1) else max(most, 0.0)
    if not isinstance(least, str):
        least = min(max(least, -1.0 if consumes else 0.0), 1.0)
    return reach, {"availability": None if most == 1 else most, "min_output_share": least or None}


def _running_costs(
    part: Component, horizon: Horizon, size: NominalSize, consumes: bool
) -> dict[str, Any]:
    """In PyPSA, the value at a breakpoint is the marginal cost of the piece that ends there."""
    sign = part["sign"]
    keys: dict[str, Any] = {"quadratic_cost": part.amount("marginal_cost_quadratic") / sign**2}
    if keys["quadratic_cost"] and (size.grows or consumes):
        which = "that have a quadratic cost, and are extendable or can consume"
        part.cannot("marginal_cost_quadratic", which, "they have none")
        keys["quadratic_cost"] = 0.0
    points = part.curves.get("marginal_cost")
    if points is not None and not (size.grows or consumes or part.span("p_max_pu")[1] > 1):
        starts_mw, prices = points[:-1, 0] * size.existing * sign, points[1:, 1] / sign
        if (steps := convex_steps(starts_mw.tolist(), prices.tolist())) is not None:
            del part.curves["marginal_cost"]
            part.skip("marginal_cost")
            return keys | {"marginal_cost": float(prices[0]), "cost_steps": steps or None}
    return keys | {"marginal_cost": horizon.value(part, "marginal_cost", 1 / sign)}


def _limits(part: Component, way: str) -> tuple[float, float]:
    """The ramp limit per unit and snapshot, and the one at a start (up) or a stop (down).

    If only one of the two is given, PyPSA reads the other as 1.
    """
    ramp, edge = part[f"ramp_limit_{way}"], part[EDGES[way == "down"]]
    missing = math.inf if math.isnan(ramp) and math.isnan(edge) else 1.0
    return missing if math.isnan(ramp) else ramp, missing if math.isnan(edge) else edge


def _ramps(part: Component) -> dict[str, float]:
    """Those that can bind, per unit and snapshot, by their key."""
    span = part.span("p_max_pu")[1] - part.span("p_min_pu")[0]
    up, down = (min(_limits(part, way)[0], span) for way in ("up", "down"))
    ramps = {"ramp": up} if math.isclose(up, down) else {"ramp_up": up, "ramp_down": down}
    return {f"{stem}_mw_per_hour": ramp for stem, ramp in ramps.items() if ramp < span}


def _switching_cost(part: Component, horizon: Horizon, key: str) -> float | str:
    """PyPSA leaves it unweighted, and pays a negative one in every step, switch or no switch."""
    if part.span(key)[0] < 0:
        part.cannot(key, f"with a negative {key}", "it is paid only for a real start or stop")
    if horizon.shares is None:
        return horizon.value(part, key, 1 / horizon.weight)
    part.skip(key)
    return horizon.compact(part, key, part.profile(key) / horizon.weight / horizon.shares)


def _commitment(part: Component, horizon: Horizon, nominal: float) -> dict[str, Any]:
    hours, most = horizon.step_hours, part.span("p_max_pu")[1]
    least, highest_least = part.span("p_min_pu")
    (up, start), (down, stop) = _limits(part, "up"), _limits(part, "down")
    first, last = min(start, most), min(stop, most)
    edges = {"start_stop_mw": first} if first == last else {"start_mw": first, "stop_mw": last}
    if min(first, last) < highest_least:
        which = "whose start-up or shut-down limit lies below p_min_pu"
        part.cannot("ramp_limit_shut_down", which, "they start and stop at p_min_pu")
    # PyPSA's ramp rows also bind at a start and a stop, where they act as a least output.
    if stop > down + least + 1e-9 or start > up + least + 1e-9:
        which = "whose start-up or shut-down limit exceeds p_min_pu plus a ramp"
        instead = "they may start and stop at p_min_pu, which PyPSA forbids"
        part.cannot("ramp_limit_start_up", which, instead)
    steps_on, steps_off = part["up_time_before"], part["down_time_before"]
    if steps_off <= 0 and steps_on <= 0:
        steps_off = max(part["min_down_time"], 1)
    return {
        "no_load_cost": horizon.value(part, "stand_by_cost"),
        "start_cost": _switching_cost(part, horizon, "start_up_cost"),
        "stop_cost": _switching_cost(part, horizon, "shut_down_cost"),
        "min_up_hours": part["min_up_time"] * hours,
        "min_down_hours": part["min_down_time"] * hours,
        **{key: nominal * edge for key, edge in edges.items()},
        "initial_hours": hours * (-steps_off if steps_off > 0 else steps_on),
    }
