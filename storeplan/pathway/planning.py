"""Planning a pathway: all periods at once, or one after another."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from storeplan.adequacy.assessment import WITH_TARGET, TargetOutcome
from storeplan.lp.solution import Status
from storeplan.model.case import Case
from storeplan.model.solution.plan import Plan, Proof
from storeplan.pathway.case import PathwayCase, PathwayIncumbent
from storeplan.pathway.plan import BUILD_COLUMNS, PathwayPlan
from storeplan.pathway.route import PathwaySizer, SizedPeriods
from storeplan.sizing.incumbent import Incumbent
from storeplan.study.periods.growth import GROWABLE
from storeplan.study.periods.timeline import Timeline
from storeplan.study.schema.methods import Joint

MYOPIC = "Each period was planned as if no other followed, which proves nothing about them all."


def plan_pathway(
    timeline: Timeline,
    cases: Mapping[int, Case],
    threads: int = 1,
    records: Mapping[int, pd.DataFrame] | None = None,
    may_miss: bool = False,
    memo: Path | None = None,
) -> PathwayPlan:
    """`cases` are those of `timeline.periods`. Only a target needs their `records`, to draw fresh
    weather. With `may_miss`, a target that cannot be met is given up. The best sizes so far are
    kept under `memo`."""
    began, study = time.monotonic(), timeline.study
    assert isinstance(study.invest, Joint)
    case = PathwayCase.of(timeline, cases)
    sizer = PathwaySizer(study.invest, study.solver, threads, memo)
    foresight = timeline.pathway.foresight

    def with_targets(own: PathwayCase, free: SizedPeriods) -> SizedPeriods:
        if not any(timeline.periods[year].seeks_target for year in own.cases):
            return free
        from storeplan.pathway.target import size_for_targets  # loads numba, which is slow

        return size_for_targets(own, sizer, free, timeline.periods, records or {}, may_miss)

    in_turn = partial(_in_turn, timeline, case, sizer)
    sized = free = sizer.size(case) if foresight else in_turn()
    if timeline.seeks_target:
        sized = with_targets(case, free) if foresight else in_turn(with_targets)
    plan = _plan(replace(case, cases=sized.cases), sized, time.monotonic() - began)
    failures = [each.failure for each in sized.targets.values() if each.failure]
    resized = any(each.sizings for each in sized.targets.values())
    notes = [MYOPIC] * (not foresight) + [WITH_TARGET] * (foresight and resized) + failures[:1]
    cost = sized.incumbent.cost - free.incumbent.cost if sized.targets and not failures else None
    return replace(plan, note=" ".join(notes), targets=dict(sized.targets), target_cost=cost)


def _in_turn(
    timeline: Timeline,
    case: PathwayCase,
    sizer: PathwaySizer,
    amend: Callable[[PathwayCase, SizedPeriods], SizedPeriods] = lambda _, sized: sized,
) -> SizedPeriods:
    amounts, periods, routes = np.zeros(len(case.vintages)), dict[int, Incumbent](), {}
    cases, targets = dict[int, Case](), dict[int, TargetOutcome]()
    for year, parts in itertools.groupby(case.cases, timeline.listed_year):
        alone = case.alone(list(parts), amounts)
        own = amend(alone, sizer.size(alone, f"sizing {year}"))
        amounts, routes[own.route] = own.incumbent.amounts, own.status
        periods |= own.incumbent.periods
        cases |= own.cases
        targets |= own.targets
    found = PathwayIncumbent.of(case, amounts, periods)
    return SizedPeriods(found, Status.HEURISTIC, -np.inf, "; ".join(routes), (), cases, targets)


def _plan(case: PathwayCase, sized: SizedPeriods, seconds: float) -> PathwayPlan:
    best, periods, costs = sized.incumbent, {}, dict[str, float]()
    for year, own in best.periods.items():
        # What is proven is of the pathway. One period of it need not be the best for that period.
        periods[year] = Plan(
            own.sizes,
            "joint",
            Status.HEURISTIC,
            own.cost,
            proof=Proof.GIVEN,
            costs=own.costs,
            storage_operation=own.storage_operation,
        ).made_from(case.as_built(year, best.amounts), own.schedules)
        for kind, cost in own.costs.items():
            costs[kind] = costs.get(kind, 0.0) + case.weights[year] * cost
    last = periods[max(periods)]
    return PathwayPlan(
        last.sizes,
        "joint",
        sized.status,
        best.cost,
        sized.bound if sized.bound > -np.inf else None,
        seconds,
        sized.route,
        costs=costs,
        bounds=sized.history,
        system=last.system,
        periods=periods,
        weights=dict(case.weights),
        additions=tuple(_additions(case, best.amounts)),
    )


def _additions(case: PathwayCase, amounts: np.ndarray) -> Iterator[dict[str, Any]]:
    for v in np.flatnonzero(amounts).tolist():
        vintage, added, price = case.vintages[v], float(amounts[v]), float(case.prices[v])
        table, system = GROWABLE[vintage.size].table, case.cases[vintage.year].system
        rows = system.stores if table == "storage" else getattr(system, table)
        row = next(row for row in rows if row.name == vintage.name)
        technology = getattr(row, "technology", None) or getattr(row, "series", row.name)
        end = vintage.end_of_life
        what = (vintage.year, table, row.name, technology, vintage.size, added)
        paid = (None if end == math.inf else end, price, price * added)
        yield dict(zip(BUILD_COLUMNS, (*what, *paid), strict=True))
