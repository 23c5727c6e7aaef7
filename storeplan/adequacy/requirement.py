"""A study's target, as tests of given sizes.

Sizes are tuned on draws of their own. They must then pass on the draws of the assessment.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from storeplan.adequacy.assess import assess, draws_weather, sample_count, weather_of
from storeplan.adequacy.assessment import RIDE_THROUGH, ROUNDING
from storeplan.adequacy.equipment import as_assessed
from storeplan.adequacy.ride_through import cut_off
from storeplan.adequacy.verdict import target_limits
from storeplan.errors import SolveError
from storeplan.model.case import Case
from storeplan.model.sizes import Sizes
from storeplan.study.schema.adequacy import Adequacy
from storeplan.study.schema.study import Study

TUNING_SEED = 2**40
"""Added to the study's seed, so that tuning shares no draw with the sizing or the assessment."""
TIGHTER = 0.85
"""After a failed check, the aim is multiplied by this factor."""
HIGHER_DEMAND = 1.03
"""An aim of no loss cannot fall, so a failed check multiplies demand by this factor instead."""


class UnreachedTarget(SolveError):
    """No plan was found that meets the target."""


class NothingToBuild(UnreachedTarget):
    """The sizes are all given, so that they miss the target is an answer."""


class Reading(NamedTuple):
    """Given sizes on the tuning draws."""

    excess: float
    """From -1 to 1, and at most 0 if the aim is met. Near 0, it is half the logarithm of the
    ratio to the aim, in which risk is nearly linear."""
    unserved_mwh: float
    """It is smooth where hours and chances move in steps, so it gives the slopes."""


@dataclass(frozen=True, eq=False)
class Requirement:
    """One case that must meet its study's target. Fresh weather is drawn from `record`."""

    study: Study
    record: pd.DataFrame
    case: Case
    label: str = ""
    """Names it in messages, if there are several."""

    def criteria(self) -> list["Criterion"]:
        limits = target_limits(self.study.target, self.case)
        chance = limits.pop(RIDE_THROUGH, None)
        found: list[Criterion] = [LossCriterion(self, limits)] if limits else []
        return found + ([RideCriterion(self, {RIDE_THROUGH: 1 - chance})] if chance else [])


class Criterion(ABC):
    """Upper limits on measures that one simulation gives."""

    def __init__(self, requirement: Requirement, limits: dict[str, float]) -> None:
        self.study, self.limits = requirement.study, limits
        self.settings, self._record = self.study.adequacy or Adequacy(), requirement.record
        self.case, self.failed_checks = as_assessed(requirement.case, self.settings), 0

    def read(self, sizes: Sizes, backup_mwh: np.ndarray, effort: float = 1.0) -> Reading:
        """The upper ends of the intervals must meet the aim, so that fresh draws meet the limit.

        `effort` is the share of the samples that is used.
        """
        case = self._tuning_case
        if self.failed_checks and not all(self.limits.values()):
            factor = HIGHER_DEMAND**self.failed_checks
            loads = (x.model_copy(update={"scale": factor * x.scale}) for x in case.system.loads)
            case = case.with_system(loads=tuple(loads))
        seed = self.study.seed + TUNING_SEED
        measures = self._measure(case, sizes, backup_mwh, seed, effort)
        excess = -1.0
        for name, limit in self.limits.items():
            high, aim = measures[name][1], (1 + ROUNDING) * limit * TIGHTER**self.failed_checks
            excess = max(excess, (high - aim) / (high + aim) if high > 0 else -1.0)
        return Reading(excess, measures["eue_mwh"][0])

    def passes(self, sizes: Sizes, backup_mwh: np.ndarray) -> bool:
        """On the assessment's draws. A failure tightens the aim by a fixed step, so that the search
        learns nothing else from them."""
        found = self.on_check(sizes, backup_mwh)
        passed = all(found[name] <= (1 + ROUNDING) * most for name, most in self.limits.items())
        self.failed_checks += not passed
        return passed

    def on_check(self, sizes: Sizes, backup_mwh: np.ndarray) -> dict[str, float]:
        found = self._measure(self._weather(self.study), sizes, backup_mwh, self.study.seed, 1.0)
        return {name: found[name][0] for name in self.limits}

    @cached_property
    def _tuning_case(self) -> Case:
        return self._weather(self.study.model_copy(update={"seed": self.study.seed + TUNING_SEED}))

    def _weather(self, study: Study) -> Case:
        return self.case

    @abstractmethod
    def _measure(
        self, case: Case, sizes: Sizes, backup_mwh: np.ndarray, seed: int, effort: float
    ) -> dict[str, tuple[float, float]]:
        """Each measure and `eue_mwh`: its value, and the upper end of its interval."""

    @abstractmethod
    def missed(self, sizes: Sizes, backup_mwh: np.ndarray) -> str:
        """What these sizes reach, beside what is asked, for a message."""


class LossCriterion(Criterion):
    def missed(self, sizes: Sizes, backup_mwh: np.ndarray) -> str:
        found = self.on_check(sizes, backup_mwh)
        return " and ".join(
            f"{name} is {found[name]:.4g} a year against a target of {most:.4g}"
            for name, most in self.limits.items()
        )

    def _weather(self, study: Study) -> Case:
        return weather_of(study, self._record, self.case)

    def _measure(
        self, case: Case, sizes: Sizes, backup_mwh: np.ndarray, seed: int, effort: float
    ) -> dict[str, tuple[float, float]]:
        samples = max(int(effort * sample_count(case, self.settings)), 1)
        settings = self.settings.model_copy(update={"capacity_credit": False, "samples": samples})
        found = assess(case, sizes, settings, seed, draws_weather(self.study))
        intervals = {name: found.interval(name) for name in ("lole_hours", "eue_mwh")}
        scale = found.per_year
        return {name: (scale * each.value, scale * each.high) for name, each in intervals.items()}


class RideCriterion(Criterion):
    """Its measure is the chance of not riding through. The stores start with their backup alone,
    so the result holds however they are dispatched."""

    def missed(self, sizes: Sizes, backup_mwh: np.ndarray) -> str:
        found, most = self.on_check(sizes, backup_mwh)[RIDE_THROUGH], self.limits[RIDE_THROUGH]
        return f"{RIDE_THROUGH} is {1 - found:.4g} against a target of {1 - most:.4g}"

    def _measure(
        self, case: Case, sizes: Sizes, backup_mwh: np.ndarray, seed: int, effort: float
    ) -> dict[str, tuple[float, float]]:
        assert self.study.target and self.study.target.ride_through_hours
        level = sizes.floor_mwh(case.stores) + backup_mwh
        levels = np.broadcast_to(level, (len(case.names), case.steps, len(level)))
        hours, confidence = self.study.target.ride_through_hours, self.settings.confidence
        strata, ridden, mwh = cut_off(case, sizes, levels, hours, confidence, seed, True)
        intervals = {
            RIDE_THROUGH: strata.interval(1 - ridden[:, -1]),
            "eue_mwh": strata.interval(mwh),
        }
        return {name: (each.value, each.high) for name, each in intervals.items()}
