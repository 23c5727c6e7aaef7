"""The battery and its controller, which sees only the present flow and its own charge.

With charge c and discharge d at the bus, the usable energy follows

    stored(t) = stored(t-1) + Δt (η_c c - d / η_d),    0 ≤ stored ≤ (soc_max - soc_min) E.

In order of priority, the controller covers an overload, smooths the wind while the flow is far
from the limit, and readies itself for the next overload with what the line has to spare.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from storeplan.lp.compiled import compiled
from storeplan.study.schema.deferral import Battery
from storeplan.study.schema.storage import Storage

TOLERANCE_MW = 1e-6
TURNING_SHARE = 0.5  # of the safe flow; beyond it, a turning battery takes sides
MOST_REPEATS = 6


class Stance(IntEnum):
    """How the battery waits for the next overload. Like its size, this is fixed beforehand."""

    FULL = 0
    EMPTY = 1
    TURNING = 2
    """Full once the flow nears the import limit, and empty once it nears the export limit."""
    HALF = 3

    @classmethod
    def against(cls, flow_mw: np.ndarray, limit_mw: float) -> tuple["Stance", ...]:
        """The stances worth trying, given the sides on which the line is overloaded."""
        beyond_mw = overload_mw(flow_mw, limit_mw)
        if beyond_mw.min() >= 0:
            return (cls.FULL,)
        return (cls.TURNING, cls.HALF) if beyond_mw.max() > 0 else (cls.EMPTY,)

    @property
    def first_share(self) -> float:
        """Of the usable energy, on delivery."""
        return {Stance.FULL: 1.0, Stance.EMPTY: 0.0}.get(self, 0.5)


@dataclass(frozen=True)
class Size:
    """Rated power and energy."""

    power_mw: float
    energy_mwh: float


@dataclass(frozen=True)
class Smoothing:
    """The second use: what the wind asks of the battery, and where it may answer."""

    request_mw: np.ndarray
    below_mw: float
    """It smooths only while the flow is smaller than this, either way."""
    centring_hours: float
    """Meanwhile it drifts back to half charge at this pace."""


@dataclass(frozen=True)
class BatteryRun:
    """What the battery did in each step."""

    power_mw: np.ndarray
    """At the bus; positive is discharge."""
    stored_mwh: np.ndarray
    """Energy above `soc_min`, at the step's end."""
    safe: bool
    """Whether it left no overload."""


def as_storage(spec: Battery, name: str = "battery", bus: str = "site") -> Storage:
    """The battery as a row of the storage table, which says what a rated MW gives."""
    shared = spec.model_dump(include=set(Battery.model_fields) & set(Storage.model_fields))
    return Storage.model_construct(name=name, bus=bus, **shared)


def overload_mw(flow_mw: np.ndarray, limit_mw: float) -> np.ndarray:
    """The flow beyond the limit: positive for import, negative for export, and otherwise zero."""
    beyond_mw = flow_mw - flow_mw.clip(-limit_mw, limit_mw)
    return np.where(np.abs(beyond_mw) > TOLERANCE_MW, beyond_mw, 0.0)


class Controller:
    """The controller behind one line. Flows are from the grid, before the battery acts."""

    def __init__(self, spec: Battery, limit_mw: float, step_hours: float, stance: Stance) -> None:
        self.spec, self.limit_mw, self.step_hours, self.stance = spec, limit_mw, step_hours, stance
        self._row = as_storage(spec)

    def usable_mwh(self, size: Size) -> float:
        return size.energy_mwh * (self.spec.soc_max - self.spec.soc_min)

    def settled(
        self, flow_mw: np.ndarray, size: Size, smoothing: Smoothing | None = None
    ) -> BatteryRun | None:
        """The series repeated until the battery ends as it began, or None at any overload.

        This keeps a battery from living on the charge that it was delivered with.
        """
        start_mwh = self.usable_mwh(size) * self.stance.first_share
        for _ in range(MOST_REPEATS):
            run = self.run(flow_mw, size, start_mwh, smoothing, give_up=True)
            if not run.safe:
                return None
            if abs(run.stored_mwh[-1] - start_mwh) < 1e-9:
                return run
            start_mwh = float(run.stored_mwh[-1])
        return None

    def run(
        self,
        flow_mw: np.ndarray,
        size: Size,
        start_mwh: float,
        smoothing: Smoothing | None = None,
        give_up: bool = False,
    ) -> BatteryRun:
        """One pass through the series. With `give_up`, it ends at the first overload."""
        smoothing = smoothing or Smoothing(np.empty(0), 0.0, 1.0)
        power_mw, stored_mwh, safe = _operate(
            np.require(flow_mw, float, ["C", "W"]),
            np.require(smoothing.request_mw, float, ["C", "W"]),
            float(smoothing.below_mw),
            float(smoothing.centring_hours),
            float(self.limit_mw),
            int(self.stance),
            size.power_mw * self._row.charge_per_mw,
            size.power_mw * self._row.discharge_per_mw,
            self.usable_mwh(size),
            self.step_hours * self.spec.charge_efficiency,
            self.step_hours / self.spec.discharge_efficiency,
            float(start_mwh),
            give_up,
        )
        return BatteryRun(power_mw, stored_mwh, safe)


@compiled()
def _operate(
    flow_mw: np.ndarray,
    request_mw: np.ndarray,
    smooth_below_mw: float,
    centring_hours: float,
    limit_mw: float,
    stance: int,
    charge_mw: float,
    discharge_mw: float,
    usable_mwh: float,
    gain_mwh_per_mw: float,
    loss_mwh_per_mw: float,
    stored: float,
    give_up: bool,
) -> tuple[np.ndarray, np.ndarray, bool]:
    power_mw, stored_mwh = np.empty(len(flow_mw)), np.empty(len(flow_mw))
    safe, turning_mw = True, TURNING_SHARE * limit_mw
    for t, flow in enumerate(flow_mw):
        if abs(flow) < smooth_below_mw:
            power = request_mw[t] + (stored - usable_mwh / 2) / centring_hours
        elif stance == Stance.HALF:
            spare_mwh = stored - usable_mwh / 2
            power = spare_mwh / (loss_mwh_per_mw if spare_mwh > 0 else gain_mwh_per_mw)
        elif stance == Stance.FULL or (stance == Stance.TURNING and flow > turning_mw):
            power = -charge_mw
        elif stance == Stance.EMPTY or flow < -turning_mw:
            power = discharge_mw
        else:
            power = 0.0
        # The line's limit overrules the wish, and the battery's own limits overrule both.
        power = min(max(power, flow - limit_mw), flow + limit_mw)
        if power > 0:
            power = min(power, discharge_mw, stored / loss_mwh_per_mw) if stored > 0 else 0.0
            stored = max(stored - power * loss_mwh_per_mw, 0.0)
        elif stored < usable_mwh:
            power = max(power, -charge_mw, (stored - usable_mwh) / gain_mwh_per_mw)
            stored = min(stored - power * gain_mwh_per_mw, usable_mwh)
        else:
            power = 0.0
        power_mw[t], stored_mwh[t] = power, stored
        if abs(flow - power) > limit_mw + TOLERANCE_MW:
            safe = False
            if give_up:
                break
    return power_mw, stored_mwh, safe
