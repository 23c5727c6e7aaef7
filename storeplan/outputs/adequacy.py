"""The compared plans' assessments, as result tables and as a part of the summary."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from storeplan.adequacy.assessment import MONTE_CARLO, OUTAGE_TABLE, Assessment
from storeplan.study.schema.study import BASELINE_LABEL


def adequacy_tables(assessed: Mapping[str, Assessment]) -> dict[str, pd.DataFrame | None]:
    """By the name of their file. `assessed` is by label, with the study's own plan first."""
    own = next(iter(assessed.values()), None)
    rides = [
        each.ride_through.assign(plan=label)[["plan", *each.ride_through]]
        for label, each in assessed.items()
        if each.ride_through is not None
    ]
    return {
        "adequacy": pd.DataFrame(_rows(assessed, own)) if own else None,
        "capacity_credit": own.credits if own else None,
        "credit_curves": own.credit_curves if own else None,
        "ride_through": pd.concat(rides) if rides else None,
    }


def adequacy_summary(assessed: Mapping[str, Assessment]) -> dict[str, Any]:
    """The key `adequacy`, or nothing for a study without that section."""
    if not assessed:
        return {}
    own, baseline = next(iter(assessed.values())), assessed.get(BASELINE_LABEL)
    about: dict[str, Any] = {
        "per_year": own.per_year,
        "confidence": own.strata.confidence,
        "scenarios": len(own.strata.counts),
        "fresh_scenarios": own.strata.fresh,
        "baseline": baseline and _figures(baseline),
    }
    if targets := {label: each.target for label, each in assessed.items() if each.target}:
        about["missing_target"] = [label for label, target in targets.items() if not target["met"]]
    return {"adequacy": _figures(own) | about}


def _figures(assessment: Assessment) -> dict[str, Any]:
    intervals = {measure: assessment.interval(measure) for measure in assessment.periods}
    return {measure: each.value for measure, each in intervals.items()} | {
        "intervals": {measure: [each.low, each.high] for measure, each in intervals.items()},
        "method": assessment.method,
        "samples": len(assessment.periods),
        "samples_with_loss": assessment.periods_with_loss,
        "unforced_mwh": assessment.unforced_mwh,
        "target": assessment.target,
    }


def _rows(assessed: Mapping[str, Assessment], own: Assessment) -> Iterator[dict[str, Any]]:
    for label, each in assessed.items():
        for measure in each.periods:
            simulated = measure == "events" and each.method == OUTAGE_TABLE
            row = {"plan": label, "measure": measure, **each.interval(measure)._asdict()}
            row["method"] = MONTE_CARLO if simulated else each.method
            paired = each is not own and each.strata == own.strata
            excess = each.values(measure) - own.values(measure) if paired else None
            interval = (None,) * 3 if excess is None else own.strata.interval(excess)
            yield row | dict(zip(("excess", "excess_low", "excess_high"), interval, strict=True))
