"""Groups of HVAC units under their thermostats and a central controller.

A room of resistance R and capacitance C, given heat Q in air at T_air, follows

    C dT/dt = (T_air - T) / R + Q,    Q = COP × heating power, -EER × cooling power, or 0,

which is solved exactly over each control interval.

A thermostat starts when the room would leave the comfort band, and stops at the band's middle.
The central controller sets the total load, and switches groups on from a priority list. A local
controller overrules it to keep the room in the band. Each sees only the present and the past.
"""

import math
from dataclasses import dataclass

import numpy as np

from storeplan.errors import InputError
from storeplan.lp.compiled import compiled
from storeplan.study.schema.deferral import Hvac

HEAT, IDLE, COOL = 1, 0, -1
SEASON_HOURS = 24.0  # memory of the mean air temperature that tells heating from cooling weather
BAND_PER_INTERVAL = 0.25  # most of the comfort band that a unit may cross between two decisions
STOCK_MARGIN = 0.2  # of the band; a room cooled right to its edge would need heating at night
MOST_INTERVALS_PER_HOUR = 120
TOLERANCE_C = 1e-6


@dataclass(frozen=True)
class HvacRun:
    """What the units did in each step."""

    power_mw: np.ndarray
    room_c: np.ndarray
    """By step and group, at the step's end."""
    outside_band_c: np.ndarray
    """How far the worst room was outside the band. Only weather beyond the units causes that."""


@dataclass(frozen=True)
class HvacFleet:
    """The groups of a study, with the rooms and first temperatures drawn for them."""

    spec: Hvac
    resistance_c_per_kw: np.ndarray
    capacitance_kj_per_c: np.ndarray
    first_c: np.ndarray

    @classmethod
    def draw(cls, spec: Hvac, seed: int) -> "HvacFleet":
        rng = np.random.default_rng(seed)
        first_c = rng.uniform(spec.comfort_min_c, spec.comfort_max_c, spec.groups)
        r, c = 1 + spec.room_spread * rng.uniform(-1, 1, (2, spec.groups))
        return cls(spec, r * spec.resistance_c_per_kw, c * spec.capacitance_kj_per_c, first_c)

    def thermostats(self, ambient_c: np.ndarray, step_hours: float) -> HvacRun:
        """Run with no central control."""
        return self.controlled(ambient_c, step_hours, np.zeros(len(ambient_c)), math.inf, math.inf)

    def controlled(
        self,
        ambient_c: np.ndarray,
        step_hours: float,
        other_mw: np.ndarray,
        limit_mw: float,
        alert_mw: float,
        growth: float = 1.0,
    ) -> HvacRun:
        """Run to keep `other_mw` plus the units' load within ±`limit_mw`.

        `other_mw` is the flow from the grid without the units; `growth` multiplies their number.
        """
        spec = self.spec
        heat_kw, cool_kw = spec.heating_kw * spec.heating_cop, spec.cooling_kw * spec.cooling_eer
        intervals = self._intervals(max(heat_kw, cool_kw), step_hours)
        seconds = step_hours * 3600 / intervals
        units_k = spec.units_per_group * growth / 1000
        return HvacRun(
            *_simulate(
                np.array(ambient_c, dtype=float),
                np.array(other_mw, dtype=float),
                self.first_c.copy(),
                -np.expm1(-seconds / (self.resistance_c_per_kw * self.capacitance_kj_per_c)),
                heat_kw * self.resistance_c_per_kw,
                cool_kw * self.resistance_c_per_kw,
                spec.heating_kw * units_k,
                spec.cooling_kw * units_k,
                spec.comfort_min_c,
                spec.comfort_max_c,
                float(limit_mw),
                float(alert_mw),
                intervals,
                -math.expm1(-step_hours / SEASON_HOURS),
            )
        )

    def _intervals(self, thermal_kw: float, step_hours: float) -> int:
        """Decisions per step, so that a long step does not carry a room across its band."""
        band_c = self.spec.comfort_max_c - self.spec.comfort_min_c
        bands_per_hour = thermal_kw * 3600 / self.capacitance_kj_per_c.min() / band_c
        if bands_per_hour / BAND_PER_INTERVAL > MOST_INTERVALS_PER_HOUR:
            raise InputError(
                f"deferral.hvac: a unit carries its room across the comfort band in "
                f"{3600 / bands_per_hour:.3g} s, too fast to control. Check that "
                "capacitance_kj_per_c is in kJ/°C, and that heating_kw and cooling_kw are for "
                "one unit."
            )
        return math.ceil(bands_per_hour * step_hours / BAND_PER_INTERVAL)


@compiled()
def _simulate(
    ambient_c: np.ndarray,
    other_mw: np.ndarray,
    room_c: np.ndarray,
    approach: np.ndarray,
    heat_lift_c: np.ndarray,
    cool_drop_c: np.ndarray,
    heat_mw: float,
    cool_mw: float,
    min_c: float,
    max_c: float,
    limit_mw: float,
    alert_mw: float,
    intervals: int,
    season_weight: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`approach` is the share of the way to its steady state that a room goes in one interval."""
    steps, groups = len(ambient_c), len(room_c)
    power_mw, outside_c = np.zeros(steps), np.zeros(steps)
    history_c = np.empty((steps, groups), np.float32)
    wish, mode = np.zeros(groups, np.int64), np.zeros(groups, np.int64)
    offer, leeway_c = np.zeros(groups, np.int64), np.zeros(groups)
    forced = np.zeros(groups, np.bool_)
    idle_c, heated_c, cooled_c = np.empty(groups), np.empty(groups), np.empty(groups)
    draw_mw = np.array([0.0, heat_mw, cool_mw])  # indexed by mode
    middle_c, season_c = (min_c + max_c) / 2, ambient_c[0]
    for t in range(steps):
        season_c += season_weight * (ambient_c[t] - season_c)
        season = HEAT if season_c < middle_c else COOL
        for _ in range(intervals):
            flow_mw = other_mw[t]
            for g in range(groups):
                idle_c[g] = room_c[g] + approach[g] * (ambient_c[t] - room_c[g])
                heated_c[g] = idle_c[g] + approach[g] * heat_lift_c[g]
                cooled_c[g] = idle_c[g] - approach[g] * cool_drop_c[g]
                forced[g] = idle_c[g] < min_c or idle_c[g] > max_c
                if forced[g]:
                    wish[g] = HEAT if idle_c[g] < min_c else COOL
                elif wish[g] * (room_c[g] - middle_c) >= 0:
                    wish[g] = IDLE
                # The local controller offers the mode that suits the weather, if the band allows.
                offer[g] = wish[g] if wish[g] != IDLE else season
                leeway_c[g] = max_c - heated_c[g] if offer[g] == HEAT else cooled_c[g] - min_c
                if leeway_c[g] < 0 and not forced[g]:
                    offer[g] = wish[g] = IDLE
                mode[g] = wish[g]
                flow_mw += draw_mw[mode[g]]
            if abs(flow_mw) > alert_mw:
                # Near the import limit, rooms store heat or cold; near the export limit, they wait.
                importing = flow_mw > 0
                stock_up = importing and not min_c <= season_c <= max_c
                for g in range(groups):
                    if not forced[g]:
                        flow_mw -= draw_mw[mode[g]]
                        mode[g] = IDLE
                for g in np.argsort(-leeway_c):
                    wanted = (
                        (stock_up and leeway_c[g] > STOCK_MARGIN * (max_c - min_c))
                        or (importing and wish[g] != IDLE)
                        or flow_mw < -limit_mw
                    )
                    if wanted and not forced[g] and flow_mw + draw_mw[offer[g]] <= limit_mw:
                        mode[g] = offer[g]
                        flow_mw += draw_mw[mode[g]]
            for g in range(groups):
                if mode[g] == IDLE:
                    room_c[g] = idle_c[g]
                else:
                    room_c[g] = heated_c[g] if mode[g] == HEAT else cooled_c[g]
                    power_mw[t] += draw_mw[mode[g]] / intervals
                beyond_c = max(min_c - room_c[g], room_c[g] - max_c)
                if beyond_c > TOLERANCE_C:
                    outside_c[t] = max(outside_c[t], beyond_c)
        for g in range(groups):
            history_c[t, g] = room_c[g]
    return power_mw, history_c, outside_c
