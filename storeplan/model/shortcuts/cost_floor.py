"""A cost that no plan can go below, known without a solve.

Benders' master starts from it, and the proofs of screening and of the size limits rest on it.
"""

from collections.abc import Sequence

import numpy as np

from storeplan.model.case import Case, attribute
from storeplan.model.costs import rates
from storeplan.model.custom.placement import least_custom_cost
from storeplan.model.physics.meters import Meters
from storeplan.model.physics.unit_range import output_shares
from storeplan.study.schema.assets import Generator, Line
from storeplan.study.schema.base import NO_LIMIT
from storeplan.study.schema.connection import DIRECTIONS


def cost_floor(case: Case) -> float:
    """No operation of any scenario costs less than this for the period, whatever is built.

    It is 0 unless a price is negative, or a farm or a unit that has a running cost consumes power.
    """
    system, farms = case.system, case.system.renewables
    grows = [farm.expansion_cost is not None for farm in farms]
    scale = np.where(grows, attribute(farms, "max_scale"), attribute(farms, "scale"))
    scale = np.where(scale < NO_LIMIT, scale, np.inf)
    members = attribute(system.generators, "members")
    most = dict.fromkeys(("on", "start", "stop"), members)
    most["output"] = members * _largest_mw(system.generators)
    usable = case.values(system.lines, "availability").max(axis=(0, 1), initial=1.0)
    most |= dict.fromkeys(("forward", "backward"), usable * _largest_mw(system.lines))
    for way, columns in zip(DIRECTIONS, (("imported",), ("exported", "netted")), strict=True):
        limits = np.array([each.largest_mw(way) for each in system.connections])
        most |= dict.fromkeys(columns, np.where(limits < NO_LIMIT, limits, np.inf))
    most["connected"] = np.ones(len(system.connections))
    spans = dict(zip(system.names["connection"], most["imported"] + most["exported"], strict=True))
    through = np.array([spans[service.connection] for service in system.services])
    most["held"] = np.minimum(case.depths_mw, through)
    floor = np.zeros(len(case.names))
    for rate in rates(case):
        if rate.kind == "curtailment" and rate.column == "used":
            continue  # with its other half, the price of what is spilled
        if rate.column in ("used", "available"):
            spilled = np.maximum(case.profile, 0) if rate.column == "available" else case.profile
            least, limit = np.minimum(rate.price * spilled, 0), scale
        elif rate.column == "output":
            consumed = np.minimum(output_shares(case)[0], 0)
            least, limit = np.minimum(rate.price, rate.price * consumed), most["output"]
            least = np.minimum(least, 0)
        else:
            least, limit = np.minimum(rate.price, 0), np.asarray(most.get(rate.column, np.inf))
        earned = least * np.where(least < 0, limit, 0.0)
        floor += earned.reshape(len(floor), -1).sum(axis=1)
    return float(floor.min()) + Meters(case).least_cost() + least_custom_cost(case)


def _largest_mw(assets: Sequence[Generator | Line]) -> np.ndarray:
    grows = attribute(assets, "expandable") > 0
    most = np.where(grows, attribute(assets, "max_capacity_mw"), attribute(assets, "capacity_mw"))
    return np.where(most < NO_LIMIT, most, np.inf)


def total_cost_floor(case: Case) -> float:
    """No plan costs less than this in a year."""
    paid = attribute(case.stores, "capacity_payment").any()
    return -np.inf if paid else cost_floor(case) * case.per_year
