"""Wear by the depth of cycles. `model/physics/wear.py` explains the hinges and their followers.

    0 ≤ lag_j(t) ≤ width_j × E                   the follower stands at stored - lag
    fall_j(t) ≥ (stored(t-1) - lag_j(t-1)) - (stored(t) - lag_j(t)),  and ≥ 0
    fall_0(t) ≥ drawn(t)                         for a store that is called both ways in a step
    lag_j(last) - initial_lag_j = lag_drift_j    a cyclic store has no drift
    Σ weight_j fall_j(t) - wear_excess ≤ wear_credit

The credit is the wear that the store's yearly cost already pays for. Only the excess is charged.
"""

import numpy as np
import pandas as pd
import xarray as xr

from storeplan.model.constraints.storage import drawn
from storeplan.model.matrix.builder import ModelBuilder, names
from storeplan.model.matrix.columns import WEAR_ONCE, WEAR_PER_STEP
from storeplan.model.physics.wear import hinges


def add_wear(builder: ModelBuilder) -> None:
    wearing = np.array([store.wears for store in builder.stores], dtype=bool)
    if not (stores := [store for store in builder.stores if store.wears]):
        return
    segments = builder.system.wear_segments
    hinge, name = pd.RangeIndex(segments, name="hinge"), pd.Index(names(stores), name="name")
    width, weight = (xr.DataArray(each, [hinge, name]) for each in hinges(stores, segments))
    added = {}
    for key in (*WEAR_PER_STEP, *WEAR_ONCE):
        coords = [hinge, builder.steps, name] if key in WEAR_PER_STEP else [hinge, name]
        added[key] = builder.model.add_variables(0, coords=coords, name=key)
        builder.columns[key][..., wearing] = added[key].labels.values
    lag, fall, initial = added["lag"], added["fall"], added["initial_lag"]
    earlier = np.concatenate([initial.labels.values[:, None], lag.labels.values[:, :-1]], axis=1)
    lag_before = builder.like(lag, earlier)
    widest = width * builder.of("energy_mwh", stores)
    builder.add_constraint("lag", lag - widest <= 0)
    builder.add_constraint("first lag", initial - widest <= 0)
    sinking = builder.before("stored", "initial_soc", stores) - builder.of("stored", stores)
    builder.add_constraint("fall", fall - sinking + lag_before - lag >= 0)
    if called := [store for store in builder.system.called_stores if store.wears]:
        shallow = fall.isel(hinge=0, drop=True).sel(name=names(called))
        builder.add_constraint("called wear", shallow - drawn(builder, called) >= 0)
    last = builder.like(initial, lag.labels.values[:, -1])
    builder.add_constraint("lag cycle", last - initial - added["lag_drift"] == 0)
    allowed = builder.add("wear_excess", stores) + builder.add("wear_credit", stores, lower=-np.inf)
    builder.add_constraint("wear", (weight * fall).sum(["hinge", "snapshot"]) - allowed <= 0)
