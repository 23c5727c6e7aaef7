"""Vintages that meet each period's reliability target, by the search of `adequacy/target.py`.

Every period gets rows of its own on the sizes that stand in it, and all are sized again together.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from storeplan.adequacy.assessment import TargetOutcome
from storeplan.adequacy.requirement import Requirement, UnreachedTarget
from storeplan.adequacy.target import Priced, meet_targets, status_with_target
from storeplan.lp.solution import Status
from storeplan.model.case import Case
from storeplan.pathway.case import PathwayCase
from storeplan.pathway.route import PathwaySizer, SizedPeriods
from storeplan.study.schema.study import Study


def size_for_targets(
    case: PathwayCase,
    sizer: PathwaySizer,
    free: SizedPeriods,
    studies: Mapping[int, Study],
    records: Mapping[int, pd.DataFrame],
    may_miss: bool,
) -> SizedPeriods:
    """`free` was sized without the targets. With `may_miss`, it stands if nothing meets them."""
    years = [year for year in case.cases if studies[year].seeks_target]
    # The search sets costs beside the yearly prices of sizes.
    mean_weight = float(np.mean(list(case.weights.values())))

    def priced(sized: SizedPeriods) -> Priced:
        sizes = [sized.incumbent.periods[year].sizes for year in years]
        return Priced(sized.incumbent.cost / mean_weight, sizes, sized)

    def size(cases: Sequence[Case]) -> Priced:
        floored = {**case.cases, **dict(zip(years, cases, strict=True))}
        return priced(sizer.size(replace(case, cases=floored), "sizing for the target"))

    def in_year(year: int, sized: SizedPeriods, outcome: TargetOutcome) -> TargetOutcome:
        own, without = (each.incumbent.periods[year].cost for each in (sized, free))
        return replace(outcome, objective=own, objective_without=without)

    needs = [Requirement(studies[y], records[y], case.as_built(y), str(y)) for y in years]
    try:
        met = meet_targets(needs, size, priced(free), sizer.threads)
    except UnreachedTarget as error:
        if not may_miss:
            raise
        missed = TargetOutcome(0.0, 0.0, failure=str(error))
        outcomes = {year: in_year(year, free, missed) for year in years}
        return replace(free, status=Status.HEURISTIC, targets=outcomes)

    sized, found = met.best.result, zip(years, met.outcomes, strict=True)
    outcomes = {year: in_year(year, sized, each) for year, each in found}
    if sized is free:
        return replace(free, targets=outcomes)
    cost = sized.incumbent.cost
    status = status_with_target(
        cost, free.bound, sizer.settings.target_gap, free.status, sized.status
    )
    return replace(sized, status=status, bound=min(free.bound, cost), history=(), targets=outcomes)
