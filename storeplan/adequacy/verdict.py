"""An assessed plan beside its study's target."""

import math
from typing import Any

import numpy as np

from storeplan.adequacy.assessment import RIDE_THROUGH, ROUNDING, Assessment, TargetOutcome
from storeplan.model.case import Case, steps_in
from storeplan.model.sizes import NOTHING_MW
from storeplan.study.schema.adequacy import Target

YEAR_OF_WEEKS_HOURS = 52 * 7 * 24


def periods_per_year(case: Case) -> float:
    """As for costs. But 52 weeks count as a year too, as in the IEEE Reliability Test System."""
    years = case.steps * case.step_hours / YEAR_OF_WEEKS_HOURS
    return 1 / round(years) if math.isclose(years, round(years)) else case.per_year


def target_limits(target: Target | None, case: Case) -> dict[str, float]:
    """By measure, for a year. A share of demand becomes MWh."""
    if target is None:
        return {}
    demand_mwh = case.step_hours * float(case.weights @ np.maximum(case.demand, 0).sum(axis=(1, 2)))
    shared = (
        None if target.eue_share is None else target.eue_share * demand_mwh * periods_per_year(case)
    )
    limits = {
        "lole_hours": target.lole_hours,
        "eue_mwh": min((mwh for mwh in (target.eue_mwh, shared) if mwh is not None), default=None),
        RIDE_THROUGH: target.ride_through_chance,
    }
    return {name: limit for name, limit in limits.items() if limit is not None}


def verdict(
    target: Target, case: Case, found: Assessment, outcome: TargetOutcome | None
) -> dict[str, Any]:
    """`adequacy.target` of the summary. Given sizes have no `outcome`."""
    measures: dict[str, dict[str, Any]] = {}
    for name, limit in target_limits(target, case).items():
        if name == RIDE_THROUGH:
            assert found.ride_through is not None and target.ride_through_hours
            row = found.ride_through.iloc[steps_in(target.ride_through_hours, case.step_hours) - 1]
            value, low, high = (float(row[key]) for key in ("chance", "low", "high"))
            met = value >= limit - ROUNDING
        else:
            value, low, high = (found.per_year * each for each in found.interval(name))
            met = value <= (1 + ROUNDING) * limit
        measures[name] = {"limit": limit, "value": value, "low": low, "high": high, "met": met}
    about: dict[str, Any] = {"met": all(m["met"] for m in measures.values()), "measures": measures}
    sought = outcome if outcome and not outcome.failure else None
    held = zip(case.stores, sought.backup_mwh if sought else (), strict=False)
    return about | {
        "cost": sought and sought.objective - sought.objective_without,
        "objective_without": outcome and outcome.objective_without,
        "sizings": sought and sought.sizings,
        "checks": sought and sought.checks,
        "backup_mwh": {store.name: mwh for store, mwh in held if mwh > NOTHING_MW},
        "mix": list(sought.mix) if sought else [],
        "failure": outcome and outcome.failure,
    }
