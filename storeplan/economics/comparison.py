"""One priced plan against another, from their rows of `alternatives.csv`."""

from dataclasses import dataclass
from enum import StrEnum

import pandas as pd

from storeplan.economics.cost_kinds import (
    AMOUNT_COLUMNS,
    NOTHING,
    PENALTY,
    kinds_in,
    price_of,
    stated_savings,
    unpriced_kinds,
)
from storeplan.study.overrides import override
from storeplan.study.schema.study import BASELINE_LABEL, Study

OWN_LABEL, TODAY_LABEL = "this plan", "today"
MOSTLY = 0.5
"""A saving is mostly a penalty above this share of it."""
NOTABLE_SHARE = 0.01
"""A penalty below this share of a saving is not worth a word."""
SAMPLE_GAIN = 0.02
"""Of the capital. A sample of days must show a larger gain before the plan counts as beaten."""
LEAST_AMOUNT = 1e-4
"""Fewer MWh or tonnes in a year are rounding."""


class PlanRole(StrEnum):
    """Why a plan is among those that a study compares."""

    PLAN = "plan"
    """It is the study's own."""
    BASELINE = "baseline"
    """It is that of the same study without new storage."""
    TODAY = "today"
    """It builds nothing at all."""
    ALTERNATIVE = "alternative"


def role_of(label: str) -> PlanRole:
    own = {OWN_LABEL: PlanRole.PLAN, BASELINE_LABEL: PlanRole.BASELINE, TODAY_LABEL: PlanRole.TODAY}
    return own.get(label, PlanRole.ALTERNATIVE)


@dataclass(frozen=True)
class Penalty:
    """A penalty that the study prices, and of which a plan pays less than another."""

    kind: str
    saving: float
    price: float | str | None
    """A number, or the name of a series. None if it has no one price."""
    amount: float | None
    """The MWh or tonnes that are avoided in a year."""


@dataclass(frozen=True)
class Comparison:
    saving: float
    """As the study weighs risk. No part of it comes from a price that storeplan chose."""
    unpriced: dict[str, float]
    """For each penalty without a stated price, the MWh or tonnes that are avoided in a year.
    Negative if the plan incurs more."""
    penalties: tuple[Penalty, ...]
    """Largest first, if the saving is mostly these. Otherwise there are none."""
    other_saving: float
    """The expected saving without any penalty."""


def stated_cost(plan: pd.Series, weighed: bool) -> float:
    """Without what is charged at a price that storeplan chose; `weighed` for risk or expected."""
    if weighed:
        return float(plan["risk_adjusted_cost"] - plan["risk_adjusted_unpriced_cost"])
    return float(plan["total_cost"] - plan["unpriced_cost"])


def compare(study: Study, plan: pd.Series, other: pd.Series, weighed: bool) -> Comparison:
    """What `plan` saves on `other`. A penalty is named at the price that `other` pays."""
    system, changes = study.system, study.alternatives.get(other["plan"])
    paying = override(study, changes).system if changes else system
    after, before = ({k: row[f"{k}_cost"] for k in kinds_in(PENALTY)} for row in (plan, other))
    saved = stated_savings(system, before, after)
    debt = before["storage_debt"] - after["storage_debt"] - saved["storage_debt"]
    saving, expected = (
        stated_cost(other, how) - stated_cost(plan, how) - debt for how in (weighed, False)
    )
    notable = max(NOTABLE_SHARE * abs(saving), NOTHING)
    avoided = {
        kind: float(other[column] - plan[column])
        for kind, column in AMOUNT_COLUMNS.items()
        if pd.notna(plan.get(column)) and pd.notna(other.get(column))
    }
    unpriced = {
        kind: avoided[kind]
        for kind in unpriced_kinds(system)
        if abs(avoided.get(kind, 0.0)) >= LEAST_AMOUNT and abs(before[kind] - after[kind]) > notable
    }
    penalties = tuple(
        Penalty(kind, float(saved[kind]), price_of(paying, kind), avoided.get(kind))
        for kind in sorted(saved, key=lambda kind: -saved[kind])
        if saved[kind] > notable
    )
    penalty = float(sum(saved.values()))
    mostly = saving > NOTHING and penalty > MOSTLY * min(saving, expected)
    return Comparison(float(saving), unpriced, penalties if mostly else (), expected - penalty)
