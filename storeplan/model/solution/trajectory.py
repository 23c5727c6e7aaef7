"""The reference trajectory: the states that a plan expects each scenario to pass through."""

import base64
import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from storeplan.model.case import Case
from storeplan.model.links import linked_columns
from storeplan.model.matrix.columns import PER_STEP
from storeplan.model.physics.budgets import STORE_CREDITS, spending
from storeplan.model.physics.meters import Meters
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Schedule

BY_STORE = ("stored", "worth", *STORE_CREDITS, *PER_STEP["store"])
MARKET_PRICES = ("price", "up_price", "down_price", "co2_price")
"""By step rather than by moment, as in a schedule."""


@dataclass(frozen=True, eq=False)
class Trajectory:
    times: pd.DatetimeIndex
    weights: np.ndarray
    states: Mapping[str, np.ndarray]
    """By scenario, moment and asset. Moment t is the start of step t, so there is one more than
    there are steps. `stored` is the state of charge above `soc_min`, and `worth` the value of one
    more MWh of it. `on` and the `linked_columns` are those of the step before. Under each budget's
    credit stands what has been spent so far. `peak` has no moments: it is each demand peak's MW.
    `traded` holds the imports and exports by step, where a tariff needs them."""
    exact: bool = True
    """False if it comes from a relaxation, so that no real schedule need follow it."""

    @classmethod
    def of(
        cls, case: Case, sizes: Sizes, schedules: Sequence[Schedule], exact: bool = True
    ) -> "Trajectory":
        floor, room = sizes.floor_mwh(case.stores), sizes.usable_mwh(case.stores)

        def states_in(k: int, s: Schedule) -> dict[str, np.ndarray]:
            found = {
                "stored": np.clip(s.levels - floor, 0, room),
                "worth": np.nan_to_num(np.vstack([s.worth, s.worth[-1:]])) * sizes.built,
                "on": s.commitment,
            }
            found |= {name: getattr(s, name) for name in MARKET_PRICES}
            for name in linked_columns(case):
                found[name] = np.vstack([getattr(s, name)[:1], getattr(s, name)])
            for name, spent in spending(case.scenario(k), s).items():
                found[name] = np.concatenate([0 * spent[:1], spent.cumsum(axis=0)])
            if (meters := Meters(case)).peaks:
                found["peak"] = meters.reached(s.imported)
            if meters.need_history:
                found["traded"] = np.array([s.imported, s.exported])
            return found

        found = [states_in(k, schedule) for k, schedule in enumerate(schedules)]
        states = {name: np.array([each[name] for each in found]) for name in found[0]}
        return cls(case.times, case.weights, states, exact)

    def scenario(self, k: int) -> "Trajectory":
        states = {name: values[k : k + 1] for name, values in self.states.items()}
        return Trajectory(self.times, np.ones(1), states, self.exact)

    def priced(self, k: int, schedule: Schedule) -> Schedule:
        """A schedule that is as cheap as the plan's own in scenario k, with the plan's prices.

        Both solve one linear problem, so those prices are its duals too. A window's own are not
        unique, since its end is fixed, and are often zero where stored energy is in fact scarce.
        """
        prices = {name: self.states[name][k] for name in MARKET_PRICES if name in self.states}
        if not all(np.isfinite(values).all() for values in prices.values()):
            return schedule
        return replace(schedule, worth=self.states["worth"][k, :-1], **prices)

    def reduced(
        self, stores: np.ndarray, counts: Callable[[np.ndarray], np.ndarray]
    ) -> "Trajectory":
        """For a case with only the marked stores, and with units summed into fleets by `counts`."""
        states = dict(self.states)
        for name, values in self.states.items():
            if name in BY_STORE:
                states[name] = values[..., stores]
            elif name in PER_STEP["generator"]:
                states[name] = counts(values)
        return replace(self, states=states)

    def packed(self) -> str:
        """As text, compressed: fifty scenarios of a year are millions of numbers."""
        arrays: dict[str, Any] = {"times": self.times.values, "weights": self.weights}
        np.savez_compressed(
            buffer := io.BytesIO(), exact=self.exact, **arrays, **dict[str, Any](self.states)
        )
        return base64.b64encode(buffer.getvalue()).decode()

    @classmethod
    def unpacked(cls, text: str) -> "Trajectory":
        arrays = dict(np.load(io.BytesIO(base64.b64decode(text))))
        times, weights, exact = (arrays.pop(key) for key in ("times", "weights", "exact"))
        return cls(pd.DatetimeIndex(times), weights, arrays, bool(exact))
