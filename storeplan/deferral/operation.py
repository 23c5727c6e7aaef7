"""Step-by-step operation in the stages on either side of a case's verdict, with wind smoothing."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from storeplan.deferral.battery import BatteryRun, Controller, Size, Smoothing
from storeplan.deferral.site import Site
from storeplan.deferral.sizing import controllers_for
from storeplan.deferral.stages import Stage
from storeplan.errors import InputError
from storeplan.study.schema.deferral import Deferral

ROOMS_KEPT = 4
CENTRING_WINDOWS = 4.0  # slow enough not to undo the smoothing
NARROWING_STEPS = 16


@dataclass(frozen=True)
class OperatedOption:
    """One option that was run in full. The last three are None without safe smoothing."""

    case: str
    stage: str
    hvac_control: bool
    technology: str
    power_mw: float
    energy_mwh: float
    stance: str
    battery_hours: float
    smoothing_below_mw: float | None = None
    wind_ramp_mw: float | None = None
    smoothed_ramp_mw: float | None = None


def telling_options(spec: Deferral, stages: pd.DataFrame) -> pd.DataFrame:
    """Of one case's verdict, the remedy in the last stage that pays and in the first that fails."""
    best = stages[stages["overload_mw"] > 0].dropna(subset="power_mw")
    best = best.fillna({"technology": spec.technologies[0].name})
    paying = best["pays"].cummin()
    return pd.concat([best[paying].tail(1), best[~paying].head(1)])


def operate(
    site: Site, stage: Stage, hvac_control: bool, technology: str, size: Size
) -> tuple[OperatedOption, pd.DataFrame]:
    """Run one option through the series."""
    spec = site.spec.battery
    wind_mw, flow_mw = stage.wind_factor * site.wind_mw, site.flow_mw(stage)
    columns = {"load_mw": site.demand_mw(stage), "wind_mw": wind_mw, "unmanaged_flow_mw": flow_mw}
    if site.buildings:
        hvac = site.buildings.thermostats
        columns["thermostat_mw"] = columns["hvac_mw"] = stage.load_factor * hvac.power_mw
        if hvac_control:
            flow_mw, hvac = site.controlled(stage)
            columns["hvac_mw"] = hvac.power_mw
        columns |= {"coldest_c": hvac.room_c.min(axis=1), "warmest_c": hvac.room_c.max(axis=1)}
        columns |= {f"room_{n}_c": c for n, c in enumerate(hvac.room_c.T[:ROOMS_KEPT], 1)}
    for controller in controllers_for(site.duty(flow_mw)):
        if run := controller.settled(flow_mw, size):
            break
    else:
        raise InputError(
            f"deferral.cases.{stage.case}, {stage.label}: the saved size leaves an overload, so it "
            "is from another study. Run the sizing again."
        )

    def soc(run: BatteryRun) -> np.ndarray:
        return spec.soc_min + run.stored_mwh / (size.energy_mwh or np.nan)

    columns |= {"battery_mw": run.power_mw, "soc": soc(run), "flow_mw": flow_mw - run.power_mw}
    smoothed: tuple[float, ...] = ()
    if spec.smoothing_minutes and size.power_mw:
        minutes = spec.smoothing_minutes
        if found := widest_smoothing(controller, flow_mw, wind_mw, size, minutes, site.alert_mw):
            below_mw, second = found
            columns |= {"smoothing_battery_mw": second.power_mw, "smoothing_soc": soc(second)}
            smoothed = (below_mw, ramp_mw(wind_mw), ramp_mw(wind_mw + second.power_mw))
    hours = np.count_nonzero(np.abs(run.power_mw) > 1e-9) * site.step_hours
    labels = (stage.case, stage.label, hvac_control, technology)
    stance = controller.stance.name.lower()
    about = OperatedOption(*labels, size.power_mw, size.energy_mwh, stance, hours, *smoothed)
    steps = pd.DataFrame({"case": stage.case, "stage": stage.label, "time": site.times} | columns)
    return about, steps


def base_year(site: Site) -> pd.DataFrame:
    """The series as the controllers saw them."""
    columns = {"load_mw": site.load_mw, "wind_mw": site.wind_mw}
    columns["flow_mw"] = site.load_mw - site.wind_mw
    if site.buildings:
        columns["ambient_c"] = site.buildings.ambient_c
        columns["thermostat_mw"] = site.buildings.thermostats.power_mw
        columns["outside_band_c"] = site.buildings.thermostats.outside_band_c
    return pd.DataFrame({"time": site.times} | columns)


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
