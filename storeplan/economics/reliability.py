"""The part of the verdict that comes from the assessment of adequacy."""

import json
from dataclasses import dataclass

import pandas as pd

from storeplan.adequacy.assessment import MONTE_CARLO
from storeplan.results import Results

LEAST_GAIN = 0.01
"""A risk must fall by this share before the storage is said to lower it."""


@dataclass(frozen=True)
class LostLoad:
    """What one plan is expected to lose in a year, with outages."""

    lole_hours: float
    eue_mwh: float
    ride_through_chance: float | None
    """Of meeting all demand through `Reliability.ride_through_hours` without the grid."""


@dataclass(frozen=True)
class Reliability:
    plan: LostLoad
    baseline: LostLoad | None
    ride_through_hours: float | None
    """The target's length of a grid outage, or else that at which the storage helps most."""
    credit_mw: dict[str, float]
    """The capacity credit of each store that has one."""
    samples_with_loss: int | None
    """In how many samples the plan loses load. None if its risk is not sampled."""
    only_plan_meets_target: bool
    """Whether the plan meets the target and the baseline misses it."""

    @property
    def is_better(self) -> bool:
        """Whether the plan is notably more reliable than the baseline."""
        if (before := self.baseline) is None:
            return False
        rides = (self.plan.ride_through_chance or 0) - (before.ride_through_chance or 0)
        return rides > LEAST_GAIN or self.plan.eue_mwh < (1 - LEAST_GAIN) * before.eue_mwh


def missing_target(results: Results) -> set[str]:
    """The labels of the plans that miss their target; in a pathway, in any period."""
    years = results.summary.get("pathway", {}).get("years", ())
    periods = [json.loads(results.file(f"{year}/summary.json").read_bytes()) for year in years]
    found = (summary.get("adequacy", {}) for summary in periods or [results.summary])
    return {label for each in found for label in each.get("missing_target", ())}


def reliability_of(results: Results, plan: str, baseline: str | None) -> Reliability | None:
    """Of the plans with these labels. A pathway's is that of its last assessed period."""
    if not (found := results.summary.get("adequacy")):
        return None
    hours, chances = _ride_through(results, plan, baseline)

    def lost(figures: dict[str, float], label: str | None) -> LostLoad:
        hours, mwh = (found["per_year"] * figures[key] for key in ("lole_hours", "eue_mwh"))
        return LostLoad(hours, mwh, chances.get(label))

    own, before = lost(found, plan), found["baseline"] and lost(found["baseline"], baseline)
    credit_mw = {}
    if (credits := _last_period(results, "capacity_credit")) is not None:
        built = credits[credits["as_built"].astype(bool)].dropna(subset="credit_mw")
        credit_mw = dict(zip(built["name"], built["credit_mw"], strict=True))
    missing = missing_target(results)
    with_loss = found["samples_with_loss"] if found["method"] == MONTE_CARLO else None
    only_plan = baseline in missing and plan not in missing
    return Reliability(own, before, hours, credit_mw, with_loss, only_plan)


def _last_period(results: Results, name: str) -> pd.DataFrame | None:
    table = results.table(name)
    if table is None or "year" not in table:
        return table
    return table[table["year"] == table["year"].max()]


def _ride_through(
    results: Results, plan: str, baseline: str | None
) -> tuple[float | None, dict[str | None, float]]:
    """The length of outage to speak of, and each plan's chance of riding through it."""
    if (rides := _last_period(results, "ride_through")) is None:
        return None, {}
    chances = rides.pivot_table("chance", "outage_hours", "plan")
    hours = results.study.target.ride_through_hours if results.study.target else None
    if not hours and baseline in chances:
        gain = (chances[plan] - chances[baseline]).round(3)
        hours = gain.iloc[::-1].idxmax() if gain.max() > LEAST_GAIN else None
    if hours is None or hours not in chances.index:
        return None, {}
    return float(hours), chances.loc[hours].dropna().to_dict()
