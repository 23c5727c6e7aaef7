"""A cheap plan that meets the study's target: see `docs/adequacy.md`.

The ordinary sizing knows costs but no outages, and the simulation outages but no costs. So they
take turns. `cuts.py` writes what the simulation shows as rows on the sizes, and the sizing is
repeated with those rows, until its plan passes on draws that it was not tuned on.
"""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from storeplan.adequacy.assessment import WITH_TARGET, TargetOutcome
from storeplan.adequacy.backup import backup_in, with_backup
from storeplan.adequacy.cuts import CutSearch
from storeplan.adequacy.exchange import cheaper_mixes
from storeplan.adequacy.requirement import NothingToBuild, Requirement, UnreachedTarget
from storeplan.errors import InfeasibleError
from storeplan.lp.solution import Limits, Status
from storeplan.methods.registry import method_of
from storeplan.model.case import Case
from storeplan.model.sizes import NOTHING_MW, Sizes
from storeplan.model.solution.plan import Plan
from storeplan.sizing.route import size_case
from storeplan.study.schema.adequacy import MOST_SIZINGS
from storeplan.study.schema.study import Study

log = logging.getLogger(__name__)

OPEN_SIZINGS = 4
"""After this many sizings, sizes may only grow, which ends the search unless a check fails."""
SETTLED = 0.02
"""Sizes may also only grow once a plan's top-up costs under this share of the target's cost."""
SAME_SIZE = 1e-3
"""A size that moves by less than this share is no part of the mix that meets the target."""
MOST_CHECKS = 8
"""The search gives up after this many checks on fresh draws. Each failed check tightens the aim."""


class Priced(NamedTuple):
    """What one sizing of all the cases found."""

    cost: float
    sizes: Sequence[Sizes]
    result: Any = None


@dataclass(frozen=True, eq=False)
class MetTargets:
    best: Priced
    free: Priced
    """Without the targets. It is `best` itself if it meets them."""
    outcomes: Sequence[TargetOutcome]


def meet_targets(
    requirements: Sequence[Requirement],
    size: Callable[[Sequence[Case]], Priced],
    first: Priced | None = None,
    threads: int = 1,
) -> MetTargets:
    """`size` sizes all cases within their `size_floors`. `first` is its answer without any."""
    plain = cases = [each.case for each in requirements]
    free = best = first or size(cases)
    searches = [CutSearch(r, s, threads) for r, s in zip(requirements, free.sizes, strict=True)]
    sizings, checks, settled = 0, 0, False
    while True:
        backups = list(map(backup_in, cases, plain, best.sizes))
        sized = zip(searches, best.sizes, backups, strict=True)
        points = [search.capacities.of(sizes, backup) for search, sizes, backup in sized]
        enough = list(map(CutSearch.top_up, searches, points))
        negligible = SETTLED * (best.cost - free.cost)
        # A backup enters the sizing only as a share of the energy, which needs settled sizes.
        holds = any(x[s.capacities.is_backup].any() for s, x in zip(searches, enough, strict=True))
        lacking = _added_cost(searches, points, enough)
        settles = sizings >= 1 if holds else sizings >= OPEN_SIZINGS or lacking <= negligible
        if settles and (lacking or not settled):
            enough = list(map(CutSearch.trimmed, searches, enough))
        if not lacking and _added_cost(searches, enough, points) <= max(negligible, 0.0):
            checks += 1
            errors = list(filter(None, map(CutSearch.check, searches, points)))
            if not errors:
                if len(searches) == 1 and sizings and not holds:
                    for mix in cheaper_mixes(searches[0], points[0])[: MOST_SIZINGS - sizings]:
                        sizings += 1
                        if better := _exchanged(size, plain[0], searches[0], mix, best):
                            best = better
                            break
                found = best.cost, free.cost, sizings, checks
                mixes = map(_mix, plain, free.sizes, best.sizes)
                outcomes = [
                    TargetOutcome(*found, tuple(each.tolist()), mix=mix)
                    for each, mix in zip(backups, mixes, strict=True)
                ]
                return MetTargets(best, free, outcomes)
            if checks == MOST_CHECKS:
                raise errors[0]
            continue
        if sizings == MOST_SIZINGS:
            raise UnreachedTarget(
                f"adequacy.target: {MOST_SIZINGS} sizings gave no plan that meets it on fresh "
                "draws. Raise adequacy.samples, or loosen the target."
            )
        cases = [_floored(*each, settles) for each in zip(plain, searches, enough, strict=True)]
        best, sizings, settled = _sized(size, cases), sizings + 1, settles
        log.info("target, sizing %d: %.7g, against %.7g without", sizings, best.cost, free.cost)


def plan_for_target(
    study: Study,
    record: pd.DataFrame,
    case: Case,
    free: Plan,
    threads: int = 1,
    may_miss: bool = False,
) -> tuple[Plan, TargetOutcome]:
    """`free` is the plan without the target. It stands if nothing may be built, or with
    `may_miss` if no plan meets the target."""
    settings, began = method_of(study).as_joint(), time.monotonic()

    def priced(plan: Plan) -> Priced:
        assert plan.objective is not None
        return Priced(plan.objective, [plan.sizes], plan)

    def size(cases: Sequence[Case]) -> Priced:
        return priced(size_case(cases[0], settings, study.solver, threads).plan)

    # It may have been sized without the outage keys, which change no operation.
    free = replace(free.made_from(case), trajectory=free.trajectory)
    first = priced(free)
    try:
        met = meet_targets([Requirement(study, record, case)], size, first, threads)
    except UnreachedTarget as error:
        if not (may_miss or isinstance(error, NothingToBuild)):
            raise
        missed = TargetOutcome(first.cost, first.cost, failure=str(error))
        return replace(free, status=Status.HEURISTIC, note=str(error)), missed
    if met.best is first:
        return free, met.outcomes[0]

    plan, cost, bound = met.best.result, met.best.cost, free.lower_bound
    return replace(
        plan,
        status=status_with_target(cost, bound, settings.target_gap, free.status, plan.status),
        lower_bound=None if bound is None else min(bound, cost),
        bounds=(),
        seconds=free.seconds + time.monotonic() - began,
        note=WITH_TARGET,
    ), met.outcomes[0]


def status_with_target(cost: float, bound: float | None, gap: float, *sizings: Status) -> Status:
    """The rows prove nothing, so `bound` is that of the plan without the target."""
    if bound is not None and Limits(gap).proves(cost, bound):
        return Status.OPTIMAL
    return Status.TIME_LIMIT if Status.TIME_LIMIT in sizings else Status.HEURISTIC


def _exchanged(
    size: Callable[[Sequence[Case]], Priced],
    case: Case,
    search: CutSearch,
    mix: np.ndarray,
    best: Priced,
) -> Priced | None:
    """The sizing that holds this mix, if it is cheaper with its operation too, and passes."""
    try:
        found = size([_floored(case, search, mix, True)])
    except InfeasibleError:
        return None
    point = search.capacities.of(found.sizes[0])
    if found.cost >= best.cost or search.missed(point) or search.check(point):
        return None
    return found


def _mix(case: Case, free: Sizes, best: Sizes) -> tuple[dict[str, Any], ...]:
    system, rows = case.system, []
    tables: dict[str, Sequence[Any]] = {
        **dict.fromkeys(("power_mw", "energy_mwh"), system.stores),
        "unit_mw": system.units,
        "scale": system.renewables,
        "line_mw": system.lines,
        "import_mw": system.connections,
    }
    for size, assets in tables.items():
        before, after = (
            each.capacity_mw(assets) if size == "unit_mw" else getattr(each, size)
            for each in (free, best)
        )
        rows += [
            {"name": assets[i].name, "size": size, "without": before[i], "with": after[i]}
            for i in np.flatnonzero(~np.isclose(before, after, SAME_SIZE, NOTHING_MW)).tolist()
        ]
    return tuple(rows)


def _added_cost(
    searches: Sequence[CutSearch], before: Sequence[np.ndarray], after: Sequence[np.ndarray]
) -> float:
    each = zip(searches, before, after, strict=True)
    return sum(
        float(search.capacities.price @ np.maximum(new - old, 0)) for search, old, new in each
    )


def _floored(case: Case, search: CutSearch, enough: np.ndarray, settled: bool) -> Case:
    capacities = search.capacities
    if not search.cuts:
        return case
    if settled:
        case, floors = with_backup(case, *capacities.split(enough)), capacities.floors_at(enough)
    else:
        floors = [capacities.floor(cut, enough) for cut in search.cuts]
    return replace(case, size_floors=(*case.size_floors, *filter(None, floors)))


def _sized(size: Callable[[Sequence[Case]], Priced], cases: Sequence[Case]) -> Priced:
    try:
        return size(cases)
    except InfeasibleError as error:
        raise UnreachedTarget(
            "adequacy.target: the sizes that meet it cannot be operated. Add another kind of "
            f"candidate, or loosen the target. The sizing says: {error}"
        ) from None
