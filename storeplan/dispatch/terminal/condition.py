"""The terminal condition of windows that follow no reference trajectory.

Stored energy has the target and the value that the study gives, or else next to no value. The other
terminal conditions extend this one, and fall back on it where their trajectory says nothing.
"""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from storeplan.lp.problem import Problem
from storeplan.model.case import Case, attribute
from storeplan.model.costs import OUTBID, column_prices, disposal_prices, leverage
from storeplan.model.operating_problem import EndValue
from storeplan.model.physics.budgets import allowances, per_mwh_of_energy
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Commitment
from storeplan.study.schema.methods import Dispatch

Knowledge = Literal["own course", "expected course", "window only", "forecasts"]

REFILL_SHARE = 0.1
"""As the period closes, a cyclic store returns to its first level at this share of its power."""
NUDGE = 1e-3
"""A cost per MWh that only breaks ties."""
JUST_UNDER = 0.999
"""Stored energy is worth at most this share of the unserved demand that it could prevent, so that
no demand is shed to fill a store."""


def forbid_surplus(problem: Problem, stores: np.ndarray) -> None:
    """Keep the marked stores from ending above their target."""
    problem.bound("terminal_surplus", 0.0, np.where(stores, 0.0, np.inf))


class TerminalCondition:
    knowledge: Knowledge = "window only"

    def __init__(self, case: Case, sizes: Sizes, settings: Dispatch) -> None:
        """`case` holds one scenario."""
        self._case, self._sizes, self._settings = case, sizes, settings
        self._room = sizes.usable_mwh(case.stores)
        self._cyclic = attribute(case.stores, "cyclic").astype(bool)
        per_mwh = per_mwh_of_energy(case)
        self._first, self._least_last = (
            per_mwh[name] * sizes.energy_mwh for name in ("initial_soc", "target")
        )
        self._allowances = allowances(case, sizes)
        self._bound_to_close = self._cyclic | (self._least_last > 0)
        self.price_by(case)
        self.opening = np.where(self._cyclic, self._room / 2, self._first)
        """The state of charge at the start."""
        self.peaks: np.ndarray | float = 0.0
        """The MW that the peaks of the demand charges are known to reach anyway."""
        self.traded: np.ndarray | None = None
        """The imports and exports that the period is expected to have, if a tariff needs them."""

    def price_by(self, known: Case) -> None:
        """Take the prices of scarcity and surplus from what is known: at first, the whole case."""
        round_trip = attribute(known.stores, "charge_efficiency")
        round_trip = round_trip * attribute(known.stores, "discharge_efficiency")
        self._scarce = (
            JUST_UNDER * known.system.unserved_cost * known.step_weights.max() * round_trip
        )
        self._disposal = disposal_prices(known)

    @property
    def closing(self) -> np.ndarray:
        """The state of charge that must be reached at the end."""
        return np.where(self._cyclic, self.opening, self._least_last)

    def statuses(self, begin: int, end: int) -> Commitment | None:
        """A commitment worth trying for these steps, after the status of the step before."""
        return None

    def released(self, end: int) -> dict[str, np.ndarray]:
        """How much of each budget may have been spent by this moment."""
        share = self._case.step_weights[0, :end].sum() / self._case.steps
        return {name: all_of_it * share for name, all_of_it in self._allowances.items()}

    def endings(self, problem: Problem, window: Case, end: int) -> Iterator[Problem]:
        """The window's problem under this condition, then looser ones in case it is infeasible."""
        self.end_value(window, end).apply(problem)
        if end == self._case.steps and self._disposal.any() and problem.integer.any():
            # One MWh that is swallowed can keep a whole unit on, which no price would outweigh.
            forbid_surplus(closed := problem.copy(), self._cyclic)
            yield closed
        yield problem

    def at_once(self, problem: Problem) -> Iterator[Problem]:
        """The problems to try for a period that fits in one window, and so has no end to value."""
        yield problem

    def end_value(self, window: Case, end: int) -> EndValue:
        """The value of stored energy at the start of step `end`."""
        if end == self._case.steps:
            surplus = np.maximum(self._disposal, NUDGE)
            return EndValue(
                self.closing, self._scarce * self._bound_to_close, surplus * self._cyclic
            )
        # If stored energy had no value, a surplus would be spilled beside an empty store.
        slight = np.full(len(self._room), NUDGE)
        value = self._settings.end_value
        if not self._settings.values_the_end:
            return self._narrowing(window, end, self.closing, slight, -slight)
        per_mwh = self._above_any_fuel(window) if value is None else np.full(len(slight), value)
        return EndValue(self._given_target(end), np.maximum(per_mwh, 2 * NUDGE), -slight)

    def _given_target(self, end: int) -> np.ndarray:
        share = self._settings.end_target
        return self._room * (0.5 if share == "plan" else 1.0 if share is None else float(share))

    def _narrowing(
        self, window: Case, end: int, target: np.ndarray, shortfall: np.ndarray, surplus: np.ndarray
    ) -> EndValue:
        """An end value whose mild prices hold only near the target as the period closes, since a
        large cyclic store cannot return to its first level within one window."""
        hours_left = (self._case.steps - end) * self._case.step_hours
        band = np.where(
            self._bound_to_close, REFILL_SHARE * self._sizes.power_mw * hours_left, np.inf
        )
        disposal = np.where(
            (self._disposal > 0) & self._cyclic, np.minimum(self._disposal, self._scarce), surplus
        )
        return EndValue(target, shortfall, surplus, band, self._above_any_fuel(window), disposal)

    def _above_any_fuel(self, window: Case) -> np.ndarray:
        """A value of stored energy at which even the dearest supply of the window would charge."""
        price = column_prices(window)
        dearest = (price["output"] + 2 * price["curve"]).max(initial=0.0)
        dearest = max(dearest, *(prices.max(initial=0.0) for prices in window.trade_prices))
        value = (
            OUTBID * dearest * leverage(window) / attribute(window.stores, "charge_efficiency") + 1
        )
        return np.minimum(value, self._scarce)
