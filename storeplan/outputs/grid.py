"""The price at each bus, and how each line is used. Figures are for the period operated."""

import numpy as np
import pandas as pd

from storeplan.economics.operated import Operated
from storeplan.model.case import Case, attribute
from storeplan.model.physics.grid import branches, sensitivities
from storeplan.model.sizes import NOTHING_MW
from storeplan.study.schema.system import System
from storeplan.study.topology import outages

AT_THE_LIMIT = 0.999
"""A line is congested from this loading, which allows for the solver's tolerance."""


def buses_table(operated: Operated) -> pd.DataFrame | None:
    """None for a single bus. The prices are missing if the solver gave none."""
    if len(operated.system.buses) < 2:
        return None
    price = operated.schedule["price"].values
    return pd.DataFrame(
        {
            "name": [bus.name for bus in operated.system.buses],
            "mean_price": operated.expected(price) / price.shape[1],
            "lowest_price": price.min(axis=(0, 1)),
            "highest_price": price.max(axis=(0, 1)),
            "demand_mwh": operated.mwh("demand"),
            "unserved_mwh": operated.mwh("unserved"),
        }
    )


def congestion_table(operated: Operated, case: Case) -> pd.DataFrame | None:
    """None without lines. `case` holds the series of the scenarios and steps that were operated."""
    lines, schedule = operated.system.lines, operated.schedule
    if not lines:
        return None
    flow, loss = schedule["flow"].values, schedule["loss"].values
    # A quadratic loss is drawn half at each end and counts against the rating. A link loses where
    # its flow arrives.
    quadratic = attribute(lines, "loss_factor") > 0
    carried, share1 = np.abs(flow) + loss * quadratic, np.where(quadratic, 0.5, flow > 0)
    limit = _limits_mw(operated, case)
    in_service = limit > NOTHING_MW
    divisor = np.where(in_service, limit, np.inf)
    loading = carried / divisor
    steps = operated.expected(in_service)
    exists = in_service.any(axis=(0, 1))
    price0, price1 = (
        schedule["price"].sel(bus=[getattr(line, end) for line in lines]).values
        for end in ("bus0", "bus1")
    )
    rent = price1 * (flow - share1 * loss) - price0 * (flow + (1 - share1) * loss)
    table = pd.DataFrame(
        {key: [getattr(line, key) for line in lines] for key in ("name", "bus0", "bus1")}
        | {
            "mean_loading": operated.expected(loading) / np.where(steps > 0, steps, np.nan),
            "peak_loading": np.where(exists, loading.max(axis=(0, 1)), np.nan),
            "congested_share": operated.expected(loading >= AT_THE_LIMIT) / flow.shape[1],
            "sent_mwh": operated.step_hours * operated.expected(np.abs(flow)),
            "loss_mwh": operated.mwh("loss"),
            "congestion_rent": operated.step_hours * operated.expected(rent),
        }
    )
    if security := operated.system.security:
        after = _worst_after_outage(operated.system, flow) / (security.rating_factor * divisor)
        secured = exists & branches(operated.system)
        table["peak_outage_loading"] = np.where(secured, after.max(axis=(0, 1)), np.nan)
        limited = np.maximum(loading, after * secured) >= AT_THE_LIMIT
        table["congested_share"] = operated.expected(limited) / flow.shape[1]
    return table


def _worst_after_outage(system: System, flow: np.ndarray) -> np.ndarray:
    """The most that each line would carry after any one outage, before a booster relieves it."""
    lost = np.flatnonzero(np.isin(system.names["line"], [line.name for line in outages(system)]))
    worst = np.zeros(flow.shape)
    for line, shares in zip(lost, sensitivities(system).lodf(lost).T, strict=True):
        np.maximum(worst, np.abs(flow + flow[..., line, None] * shares), out=worst)
    return worst


def _limits_mw(operated: Operated, case: Case) -> np.ndarray:
    """By scenario, step and line."""
    steps = case.times.get_indexer(operated.schedule["time"].values)
    limit = np.maximum(case.values(operated.system.lines, "availability")[:, steps], 0.0)
    for period in operated.periods:
        limit[:, period.steps] *= period.sizes.line_mw
    return limit
