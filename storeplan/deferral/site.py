"""What lies behind the line, and the flow that it causes in each stage."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from storeplan.deferral.battery import overload_mw
from storeplan.deferral.episodes import Duty
from storeplan.deferral.hvac import HvacFleet, HvacRun
from storeplan.deferral.stages import Stage, stages_of
from storeplan.errors import InputError
from storeplan.series.record import Record
from storeplan.study.calendar import wall_clock
from storeplan.study.schema.deferral import ClimateMonth, Deferral
from storeplan.study.schema.study import Study

AIR_RANGE_C = (-90.0, 70.0)
WARMEST_HOUR = 15.0


@dataclass(frozen=True)
class Buildings:
    """The HVAC units, their weather, and what their thermostats do in the base year."""

    fleet: HvacFleet
    ambient_c: np.ndarray
    thermostats: HvacRun


@dataclass(frozen=True)
class Site:
    """The base year's series. Flows are from the grid: load less wind."""

    spec: Deferral
    times: pd.DatetimeIndex
    step_hours: float
    load_mw: np.ndarray
    wind_mw: np.ndarray
    buildings: Buildings | None
    stages: tuple[Stage, ...]

    @classmethod
    def of(cls, study: Study, record: Record) -> "Site":
        spec, frame = deferral_of(study), record.frame
        for key, name in spec.series_used.items():
            if name not in frame:
                known = ", ".join(frame.columns) or "none"
                raise InputError(
                    f'deferral.{key}: "{name}" is not a series. The study has: {known}.'
                )
        if len(frame) < 2:
            raise InputError("deferral: the series need at least two steps. Widen period.")
        times = pd.DatetimeIndex(frame.index)
        step_hours = (times[1] - times[0]) / pd.Timedelta("1h")
        load_mw = frame[spec.load].to_numpy(float)
        wind_mw = frame[spec.wind].to_numpy(float) if spec.wind else np.zeros(len(frame))
        buildings = None
        if spec.hvac:
            if spec.hvac.ambient:
                ambient_c = frame[spec.hvac.ambient].to_numpy(float)
            else:
                ambient_c = ambient_from_climate(spec.hvac.climate, times, study.timezone)
            fleet = HvacFleet.draw(spec.hvac, study.seed)
            buildings = Buildings(fleet, ambient_c, fleet.thermostats(ambient_c, step_hours))
            _check(buildings, load_mw)
        base_year = times[len(times) // 2].year if spec.base_year is None else spec.base_year
        stages = tuple(stages_of(spec, base_year))
        site = cls(spec, times, step_hours, load_mw, wind_mw, buildings, stages)
        for name, case in spec.cases.items():
            own = [s for s in stages if s.case == name and site.overloads(s, spec.limit_mw)]
            for stage in own[:1] if case.years else own:
                site.require_upgrade_to_carry(stage)
        return site

    def overloads(self, stage: Stage, limit_mw: float) -> bool:
        return bool(overload_mw(self.flow_mw(stage), limit_mw).any())

    def require_upgrade_to_carry(self, stage: Stage) -> None:
        """An upgrade that leaves an overload is no remedy, so nothing can be priced against it."""
        spec, peak_mw = self.spec, float(np.abs(self.flow_mw(stage)).max())
        if self.overloads(stage, spec.upgraded_limit_mw):
            needed = peak_mw / (1 - spec.safety_margin) - spec.capacity_mw
            small = [
                k for k in ("line_mva", "station_mva") if 0 < getattr(spec.upgrade, k) < needed
            ]
            enough = math.ceil(10 * needed - 1e-9) / 10
            raise InputError(
                f'deferral.upgrade: it does not remove the overload of "{stage.case}", '
                f"{stage.label}. The flow reaches {peak_mw:g} MW, and {spec.upgraded_limit_mw:g} "
                f"MW would be safe. Raise {' and '.join(small)} to at least {enough:g}."
            )

    @property
    def alert_mw(self) -> float:
        return self.spec.alert_share * self.spec.limit_mw

    def demand_mw(self, stage: Stage) -> np.ndarray:
        return stage.load_factor * self.load_mw + stage.added_load_mw

    def flow_mw(self, stage: Stage) -> np.ndarray:
        """The flow with the thermostats left alone and no battery."""
        return self.demand_mw(stage) - stage.wind_factor * self.wind_mw

    def controlled(self, stage: Stage) -> tuple[np.ndarray, HvacRun]:
        """The flow under central HVAC control and no battery, and what the units did."""
        assert self.buildings is not None
        own_mw = stage.load_factor * self.buildings.thermostats.power_mw
        other_mw = self.flow_mw(stage) - own_mw
        run = self.buildings.fleet.controlled(
            self.buildings.ambient_c,
            self.step_hours,
            other_mw,
            self.spec.limit_mw,
            self.alert_mw,
            stage.load_factor,
        )
        return other_mw + run.power_mw, run

    def duty(self, flow_mw: np.ndarray) -> Duty:
        return Duty(flow_mw, self.spec.limit_mw, self.step_hours, self.spec.battery)


def deferral_of(study: Study) -> Deferral:
    if study.deferral is None:
        raise InputError(f'The study "{study.name}" has no deferral section. Add one.')
    return study.deferral


def _check(buildings: Buildings, load_mw: np.ndarray) -> None:
    low_c, high_c = buildings.ambient_c.min(), buildings.ambient_c.max()
    if low_c < AIR_RANGE_C[0] or high_c > AIR_RANGE_C[1]:
        raise InputError(
            f"deferral.hvac.ambient: the series runs from {low_c:.4g} to {high_c:.4g}, which is "
            "no air temperature in °C. Check its column and unit."
        )
    own_mw = buildings.thermostats.power_mw.mean()
    if own_mw > max(load_mw.mean(), 0):
        raise InputError(
            f"deferral.hvac: the units draw {own_mw:.4g} MW on average, more than the whole load "
            f"of {load_mw.mean():.4g} MW. Check units_per_group and the load's unit."
        )


def ambient_from_climate(
    climate: Sequence[ClimateMonth], times: pd.DatetimeIndex, timezone: str
) -> np.ndarray:
    """A daily cosine that keeps each month's mean and its range from low to high, in °C."""
    rows = sorted(climate, key=lambda row: row.month)
    local = wall_clock(times, timezone)
    hour = np.asarray(local.hour + local.minute / 60)
    month = np.asarray(local.month - 1 + (local.day - 1 + hour / 24) / local.days_in_month)
    mean_c = _through_the_year([row.mean_c for row in rows], month)
    range_c = _through_the_year([row.high_c - row.low_c for row in rows], month).clip(min=0)
    return mean_c + range_c / 2 * np.cos(2 * np.pi * (hour - WARMEST_HOUR) / 24)


def _through_the_year(means: list[float], month: np.ndarray) -> np.ndarray:
    """A line through the middle of each month, whose monthly means are the given ones."""
    # Over one month, such a line averages 3/4 of its own knot and 1/8 of each neighbour's.
    own = np.eye(12)
    averaging = 0.75 * own + 0.125 * (np.roll(own, 1, axis=0) + np.roll(own, -1, axis=0))
    return np.interp(month, np.arange(12) + 0.5, np.linalg.solve(averaging, means), period=12)
