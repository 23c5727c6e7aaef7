"""`services.csv`: what is held and earned for each product, month by month."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from storeplan.economics.cost_kinds import INCOMES
from storeplan.economics.operated import Operated
from storeplan.model.case import attribute
from storeplan.model.matrix.columns import RESERVE_WAYS
from storeplan.study.calendar import local_spans


def by_month(operated: Operated, timezone: str) -> Iterator[tuple[str, Operated]]:
    """The schedule and the assets' costs of each local month."""
    times, assets = pd.DatetimeIndex(operated.schedule["time"].values), operated.assets
    for month, steps in local_spans(times, operated.step_hours, timezone).items():
        own = assets[assets["month"].astype(str) == month]
        yield month, replace(operated, schedule=operated.schedule.isel(time=steps), assets=own)


def counted_hours(operated: Operated) -> float:
    """The hours that its steps stand for, each by its weight."""
    return float(
        operated.step_hours * operated.expected(np.ones(operated.schedule["step_weight"].shape))
    )


def services_table(operated: Operated, timezone: str) -> pd.DataFrame | None:
    """Expected sums. The incomes are those of the study's costs, with the sign turned."""
    if not (services := operated.system.all_services):
        return None
    tables = []
    for month, part in by_month(operated, timezone):
        held = part.mwh("held")
        table: dict[str, Any] = {"month": month} | {
            key: [getattr(each, key) for each in services]
            for key in ("name", "connection", "direction")
        }
        called = {
            f"called_{way}_mwh": held * attribute(services, "called_share") * _held(operated, way)
            for way in RESERVE_WAYS
        }
        incomes = {name: 0.0 - part.paid(len(held), "kind", kind) for kind, name in INCOMES.items()}
        table |= {"hours": counted_hours(part), "held_mwh": held}
        tables.append(pd.DataFrame(table | called | incomes))
    return pd.concat(tables, ignore_index=True)


def _held(operated: Operated, way: str) -> np.ndarray:
    return np.array([service.holds(way) for service in operated.system.all_services], dtype=bool)


def stores_incomes(operated: Operated) -> dict[str, np.ndarray]:
    """By store: from services each way, and the part of both that symmetric ones bring.

    Stores share a service's income by what they hold of it. A symmetric one counts half each way.
    """
    held, both = operated.mwh("held"), _held(operated, "up") & _held(operated, "down")
    per_mwh = -operated.paid(len(held), "kind", *INCOMES) / np.where(held > 0, held, np.inf)
    up, down = ((per_mwh / (1 + both))[:, None] * operated.mwh(f"backed_{w}") for w in RESERVE_WAYS)
    return {"up": up.sum(axis=0), "down": down.sum(axis=0), "both": (up + down)[both].sum(axis=0)}
