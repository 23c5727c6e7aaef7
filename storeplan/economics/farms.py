"""A farm's size in MW, where the study gives only a scale of its series."""

import numpy as np
import xarray as xr

from storeplan.model.sizes import NOTHING_MW
from storeplan.series.read.units import find_unit
from storeplan.study.schema.series import Series
from storeplan.study.schema.study import Study

PER_UNIT = (0.3, 1.05)
"""A series without a stated unit is taken to be per unit if it peaks in this range."""


def mw_per_scale(study: Study, peaks: np.ndarray) -> np.ndarray:
    """For each farm, the MW in one unit of its scale. `peaks` are those of their series.

    That is 1 if the series is per unit. Any other farm is rated at its highest output.
    """
    specs = [study.series.get(farm.series) for farm in study.system.renewables]
    return np.where([*map(_is_per_unit, specs, peaks)], 1.0, peaks)


def peaks_in(schedule: xr.Dataset, scale: np.ndarray) -> np.ndarray:
    """The highest value of each farm's series, from a schedule that was made at these scales."""
    return schedule["available"].max(["scenario", "time"]).values / np.maximum(scale, NOTHING_MW)


def _is_per_unit(spec: Series | None, peak: float) -> bool:
    if spec and not (spec.scale or spec.scale_to_mean or spec.scale_to_peak):
        if spec.divide_by:
            return True
        if unit := find_unit(spec.unit or ""):
            return unit.kind == "share"
    return PER_UNIT[0] <= peak <= PER_UNIT[1]
