"""Wind smoothing, allowed only as far as it leaves the line protected."""

import math

import numpy as np
import pandas as pd

from storeplan.deferral.battery import BatteryRun, Controller, Size, Smoothing

CENTRING_WINDOWS = 4.0  # slow enough not to undo the smoothing
NARROWING_STEPS = 16


def smoothing_request_mw(wind_mw: np.ndarray, minutes: float, step_hours: float) -> np.ndarray:
    """The discharge that would bring the wind to the exponential mean of its past."""
    weight = -math.expm1(-step_hours * 60 / minutes)
    return pd.Series(wind_mw).ewm(alpha=weight, adjust=False).mean().to_numpy() - wind_mw


def widest_smoothing(
    controller: Controller,
    flow_mw: np.ndarray,
    wind_mw: np.ndarray,
    size: Size,
    minutes: float,
    alert_mw: float,
) -> tuple[float, BatteryRun] | None:
    """The largest flow up to which the battery can smooth with no overload, and that run.

    The range starts at `alert_mw` and narrows; None means that no smoothing at all is safe.
    """
    request_mw = smoothing_request_mw(wind_mw, minutes, controller.step_hours)
    centring_hours = CENTRING_WINDOWS * max(minutes / 60, controller.step_hours)
    for below_mw in np.linspace(alert_mw, 0, NARROWING_STEPS, endpoint=False):
        run = controller.settled(flow_mw, size, Smoothing(request_mw, below_mw, centring_hours))
        if run is not None:
            return float(below_mw), run
    return None


def ramp_mw(power_mw: np.ndarray) -> float:
    """The mean change from one step to the next."""
    return float(np.abs(np.diff(power_mw)).mean())
