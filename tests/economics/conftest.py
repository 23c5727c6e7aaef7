import numpy as np
import pandas as pd
import pytest
import xarray as xr

from storeplan.dispatch.asset_costs import COLUMNS
from storeplan.economics.operated import Operated, periods_of
from storeplan.model.sizes import Sizes
from storeplan.study.schema.system import System


def _operated(store=None, levels=(0.0,) * 24, costs=None, sizes=((1, 4),), weights=(1,), paid=()):
    """One lossless store whose level repeats, at a bus with 10 MW of demand and a price of 20."""
    rows = [{"name": "battery", "bus": "a"} | store] if store is not None else []
    system = System.model_validate(
        {"buses": [{"name": "a"}], "storage": rows, "unserved_cost": 1000}
    )
    level = np.atleast_2d(np.array(levels, dtype=float))[:, :, None]
    change = level - np.roll(level, 1, axis=1)
    if rows and store.get("boundary") == "empty":
        change[:, 0] = level[:, 0]
    of_store = {"level": level, "charge": change.clip(0), "discharge": (-change).clip(0)}
    of_bus = {"demand": 0 * level + 10, "unserved": 0 * level, "price": 0 * level + 20}
    steps = level.shape[1]
    schedule = xr.Dataset(
        {k: (("scenario", "time", "store"), v[:, :, : len(rows)]) for k, v in of_store.items()}
        | {k: (("scenario", "time", "bus"), v) for k, v in of_bus.items()}
        | {"weight": ("scenario", list(weights))},
        {"time": pd.date_range("2021", periods=steps, freq="h"), "bus": ["a"]},
        {"step_hours": 1.0},
    )
    today = vars(Sizes.today(system))
    built = [
        Sizes(**today | {"power_mw": np.full(len(rows), p), "energy_mwh": np.full(len(rows), e)})
        for p, e in sizes
    ]
    periods = periods_of([steps / len(sizes)] * len(sizes), 1.0, built)
    assets = pd.DataFrame(list(paid), columns=COLUMNS)
    return Operated(system, schedule, tuple(periods), costs or {}, assets)


@pytest.fixture
def operated():
    return _operated
