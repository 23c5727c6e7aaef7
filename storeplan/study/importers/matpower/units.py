"""A MATPOWER case's generators: always on, as in an optimal power flow, or committed."""

import math
from typing import Any

import numpy as np
from pypower import idx_gen as gen

from storeplan.errors import InputError
from storeplan.study.importers.imported import Imported
from storeplan.study.importers.matpower.cost_curve import CostCurve
from storeplan.study.importers.matpower.parser import MatpowerCase

NOT_CONVEX = "a piecewise cost that is not convex follows its highest segment, as in MATPOWER"


def add_units(
    case: MatpowerCase, isolated: set[str], commitment: bool, ample_mw: float, into: Imported
) -> None:
    """`ample_mw` stands for an infinite limit."""
    costs = case.matrices.get("gencost", np.empty(0)).tolist()
    idle = []
    for n, row in enumerate(case.matrices["gen"].tolist()):
        name, bus = f"G{n + 1}", f"{row[gen.GEN_BUS]:.0f}"
        least, most = row[gen.PMIN], row[gen.PMAX]
        if row[gen.GEN_STATUS] <= 0 or bus in isolated:
            idle.append(name)
            continue
        if least > most:
            raise InputError(f"{case.source}: the Pmin of {name} is above its Pmax. Lower it.")
        least, most = max(least, -ample_mw), min(most, ample_mw)
        curve = CostCurve(np.zeros(1))
        if n < len(costs):
            curve = CostCurve.of(costs[n], name, case.source)
        elif most > 0 and costs:
            into.cannot("gencost", "units without a cost", "they cost nothing", name)
        if least == most == 0 and (commitment or not curve.at(0)):
            idle.append(name)
            continue
        half_hour_mw = row[gen.RAMP_30] if len(row) > gen.RAMP_30 else 0.0
        ramp = 2 * half_hour_mw if 0 < half_hour_mw < math.inf else None
        if least < 0:
            keys = _consuming(name, bus, least, most, curve, ramp is not None, into)
            if commitment and (most < 0 or curve.at(0) or curve.start_cost or curve.stop_cost):
                what = "committed units that consume, and must do so or pay for being on"
                into.cannot("gen.pmin", what, "they are always on", name)
        else:
            keys = _costs(name, least, most, curve, into) | {"capacity_mw": most}
            keys["min_output_mw"] = least
        if commitment and least >= 0:
            keys |= {"start_cost": curve.start_cost, "stop_cost": curve.stop_cost}
        elif least > 0 or keys["no_load_cost"]:
            keys["commitment"] = "always"
        if most > 0 and not costs:  # left for the study to give
            keys = {key: value for key, value in keys.items() if "cost" not in key}
        into.add(
            "generators",
            name,
            bus=bus,
            technology=case.fuels[n] if n < len(case.fuels) and case.fuels[n] else "thermal",
            ramp_mw_per_hour=ramp,
            **keys,
        )
    into.note("Units out of service or without active power, left out", idle)


def _costs(
    name: str, least: float, most: float, curve: CostCurve, into: Imported, origin: float = 0.0
) -> dict[str, Any]:
    if curve.passes_above_its_points:
        into.cautions[NOT_CONVEX].append(name)
    if (keys := curve.as_keys(least, most, origin)) is not None:
        return keys
    what = "polynomial costs that are cubic or concave"
    into.cannot("gencost.curve", what, "each is a straight line between its ends", name)
    return curve.chord(least, most, origin)


def _consuming(
    name: str, bus: str, least: float, most: float, curve: CostCurve, ramps: bool, into: Imported
) -> dict[str, Any]:
    """A unit that consumes has one price and no ramp, and may stand still. Any other becomes a
    load of the most that it consumes, and a unit whose output offsets that load."""
    keys = curve.chord(least, most, 0.0)
    if most >= 0 and curve.is_straight(least, most) and not (keys["no_load_cost"] or ramps):
        capacity = max(most, -least)
        shares = {"availability": most / capacity, "min_output_share": least / capacity}
        return keys | {"capacity_mw": capacity, **shares}
    into.add_steady_load(name, bus, -least)
    into.note("A load of its negative Pmin, and a unit that counts its output from there", [name])
    return _costs(name, least, most, curve, into, origin=least) | {"capacity_mw": most - least}
