"""PyPSA's storage units and stores, as existing storage and as candidates."""

import math
from typing import Any

import numpy as np

from storeplan.study.importers.pypsa.chains import Chain
from storeplan.study.importers.pypsa.components import Component, efficiency_of
from storeplan.study.importers.pypsa.horizon import Horizon, NominalSize

SPILLABLE = (
    "a first level that the size may not hold flows in during the first step. It can spill "
    "there, which PyPSA forbids, so the cost is too low if it does"
)


def add_storage_unit(part: Component, horizon: Horizon) -> None:
    size, hours = horizon.size(part), part.amount("max_hours")
    out, taken = part.amount("p_max_pu"), max(-part["p_min_pu"], 0.0)
    part.skip(*(() if taken else ["efficiency_store"]))
    going_in = efficiency_of(part, "efficiency_store") if taken else 1.0
    going_out = efficiency_of(part, "efficiency_dispatch")
    keys = {
        "rating": "grid",
        "charge_efficiency": going_in,
        "discharge_efficiency": going_out,
        "discharge_cost": horizon.value(part, "marginal_cost"),
    }
    if not taken:
        keys["can_charge"] = False
    elif math.isclose(out, taken):
        pass
    elif math.isclose(out / going_out, taken * going_in):
        keys["rating"], out = "store", out / going_out
    elif size.yearly_cost is None:
        keys["charge_power_mw"] = size.existing * taken
    else:
        which = "that are extendable, and charge and discharge at different ratings"
        part.cannot("p_min_pu", which, "the lower rating holds for both")
        out = min(out, taken)
    first = None if part["cyclic_state_of_charge"] else part["state_of_charge_initial"]
    part.skip("state_of_charge_initial")
    keys |= _balance(part, horizon, size, size.existing * hours, first, (0.0, 1.0))
    keys |= _levels(part, horizon, size, "state_of_charge_set")
    part.measure = ("max_mw", out)
    part.skip("spill_cost")
    if part.span("inflow")[1] > 0 and any(part.span("spill_cost")):
        if size.yearly_cost is None and size.existing * hours:
            keys["spill_cost"] = horizon.value(part, "spill_cost")
        else:
            which = "that have a spill_cost and are extendable or hold no energy"
            part.cannot("spill_cost", which, "they spill for free")
    _add(part, size, out, hours, keys)


def add_store(part: Component, horizon: Horizon, chain: Chain | None) -> None:
    """A store has no power limit of its own, so it gets the power that fills it in one step."""
    size = horizon.size(part)
    limits, keys = _store_levels(part, horizon, size)
    first = None if part["e_cyclic"] else part["e_initial"]
    part.skip("e_initial")
    keys |= _balance(part, horizon, size, size.existing, first, limits)
    part.measure = ("max_mwh", 1.0)
    mw_per_mwh = 1 / horizon.step_hours
    keys |= _cycling_costs(part, horizon, chain)
    if chain:
        keys = chain.hand_over(horizon) | keys
    if chain and chain.merged:
        keys |= _labels(part) | chain.ratings(horizon)
        if size.grows:
            keys |= {"energy_cost": size.yearly_cost, "max_energy_mwh": size.most}
            part.into.add("storage", part.name, module_mwh=size.module, **keys)
        else:
            part.into.add("storage", part.name, energy_mwh=size.existing, **keys)
        return
    if chain and size.existing and not size.grows:
        mw_per_mwh = min(mw_per_mwh, chain.most_mw / size.existing)
    _add(part, size, mw_per_mwh, 1.0, keys)


def _cycling_costs(part: Component, horizon: Horizon, chain: Chain | None) -> dict[str, Any]:
    """A store pays its marginal cost on what it gives, and earns it on what it takes."""
    part.skip("marginal_cost")
    if not any(part.span("marginal_cost")):
        return {}
    costs = {
        "charge_cost": -part.profile("marginal_cost"),
        "discharge_cost": part.profile("marginal_cost"),
    }
    if chain:
        charger, discharger = chain.charger, chain.discharger
        going_in = charger["efficiency"] * costs["charge_cost"] + charger.profile("marginal_cost")
        going_out = costs["discharge_cost"] + discharger.profile("marginal_cost")
        costs = {"charge_cost": going_in, "discharge_cost": going_out / discharger["efficiency"]}
    return {key: horizon.compact(part, key, np.asarray(each)) for key, each in costs.items()}


def _store_levels(
    part: Component, horizon: Horizon, size: NominalSize
) -> tuple[tuple[float, float], dict[str, Any]]:
    """The widest range of the level as shares, and the keys that hold it in each step."""
    if size.grows:
        limits, least, most = (part.amount("e_min_pu"), part["e_max_pu"]), 0.0, math.inf
    else:
        part.skip("e_min_pu", "e_max_pu")
        if (lowest := part.span("e_min_pu")[0]) < 0:
            part.cannot("e_min_pu", "with a negative e_min_pu", "it is 0")
        limits = (max(lowest, 0.0), part.span("e_max_pu")[1])
        least, most = (
            part.varying[key] * size.existing if key in part.varying else free
            for key, free in (("e_min_pu", 0.0), ("e_max_pu", math.inf))
        )
    keys = {"soc_min": limits[0], "soc_max": limits[1]}
    return limits, keys | _levels(part, horizon, size, "e_set", least, most)


def _levels(
    part: Component,
    horizon: Horizon,
    size: NominalSize,
    key: str,
    least: Any = 0.0,
    most: Any = math.inf,
) -> dict[str, Any]:
    """The keys that hold the level between two bounds in MWh, and at `key` where that is set."""
    target = part.profile(key) + np.zeros(horizon.steps)
    part.skip(key)
    if size.grows and size.existing and not np.isnan(target).all():
        part.cannot(key, f"that are extendable, with a least size and {key}", "it has no effect")
        return {}
    least, most = np.fmax(least, target), np.fmin(most, target)
    keys = {}
    if least.any():
        keys["min_level_mwh"] = horizon.derived(part, "least level", least)
    if np.isfinite(most).any():
        room_mwh = size.existing * part.values.get("max_hours", 1.0)
        if size.grows:
            room_mwh = horizon.ample_mw * horizon.steps * horizon.step_hours
        most = np.nan_to_num(most, posinf=max(room_mwh, least.max()))
        keys["max_level_mwh"] = horizon.derived(part, "highest level", most)
    return keys


def _balance(
    part: Component,
    horizon: Horizon,
    size: NominalSize,
    energy_mwh: float,
    first_mwh: float | None,
    limits: tuple[float, float],
) -> dict[str, Any]:
    """The keys for self-discharge, inflow and the first level, which a cyclic store has none of.

    PyPSA's first level suffers no standing loss, and need not lie within the limits. What
    `initial_soc` cannot hold of it is added to the first step's inflow.
    """
    loss, grows = part.amount("standing_loss"), size.yearly_cost is not None
    if loss >= 1:
        part.cannot("standing_loss", "that lose all their energy in an hour", "they lose none")
        loss = 0.0
    keys: dict[str, Any] = {"self_discharge_per_hour": loss}
    initial, rest_mwh = "e_initial" if part.kind == "stores" else "state_of_charge_initial", 0.0
    if first_mwh is not None and grows and (limits[0] or (first_mwh and size.existing)):
        which = "that are extendable and not cyclic, with a least level, or a first level and size"
        part.cannot(initial, which, "they end at the level at which they start")
    elif first_mwh is not None:
        kept_mwh = (1 - loss) ** horizon.step_hours * energy_mwh
        share = float(np.clip(first_mwh / kept_mwh, *limits)) if kept_mwh else limits[0]
        keys |= (
            {"boundary": "empty"}
            if share == limits[0]
            else {"initial_soc": share, "final_soc_min": 0.0}
        )
        keys["strict_floor"] = bool(loss and limits[0]) or None
        if not math.isclose(first_mwh, share * kept_mwh):
            rest_mwh = first_mwh - share * kept_mwh
        if first_mwh > limits[1] * energy_mwh * (1 + 1e-9):
            part.into.cautions[SPILLABLE].append(part.name)

    least, most = part.span("inflow") if "inflow" in part.values else (0.0, 0.0)
    part.skip("inflow")
    if grows and ((size.existing and (least or most)) or least < 0 or rest_mwh < 0):
        which = "that are extendable, with an inflow that is negative or goes with a least size"
        part.cannot("inflow", which, "they have none")
    elif rest_mwh or least == most < 0:
        inflow = part.varying.get("inflow", least) + np.zeros(horizon.steps)
        inflow[..., 0] += rest_mwh / horizon.step_hours
        keys["inflow"] = horizon.derived(part, "inflow", inflow)
    elif least or most:
        keys["inflow"] = horizon.value(part, "inflow")
    return keys


def _labels(part: Component) -> dict[str, Any]:
    return {"bus": part["bus"], "technology": part["carrier"] or part.name}


def _add(part: Component, size: NominalSize, mw: float, mwh: float, keys: dict[str, Any]) -> None:
    """One unit of the nominal size has this many MW and MWh. What may be added is a candidate."""
    keys = _labels(part) | keys
    if size.existing or size.yearly_cost is None:
        sizes = {"power_mw": size.existing * mw, "energy_mwh": size.existing * mwh}
        part.into.add("storage", part.name, **sizes, **keys)
    if size.yearly_cost is not None and mw and mwh:
        name = f"{part.name} added" if size.existing else part.name
        room_mwh = None if size.most is None else (size.most - size.existing) * mwh
        price = {"energy_cost": size.yearly_cost / mwh}
        if part.kind == "storage_units":
            price = {"power_cost": size.yearly_cost / mw}
        keys["module_mwh"] = size.module and size.module * mwh
        part.into.add(
            "storage", name, duration_hours=mwh / mw, max_energy_mwh=room_mwh, **price, **keys
        )
