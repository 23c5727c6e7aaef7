"""The route, CPU time and memory that a study will need, from its counts alone.

No series is read and no matrix is built, so `storeplan check` and the jobs' requests can afford it.
The figures are rules of thumb, fitted to the benchmarks. Branch and bound can take any time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from storeplan.model.case import Case
from storeplan.model.sizes import has_integers
from storeplan.sizing.choice import Route, Way, choose_route
from storeplan.sizing.commitment.windows import dives
from storeplan.sizing.workload import Workload, interior_workload, size_count
from storeplan.study.periods.timeline import Timeline
from storeplan.study.schema.methods import Daily, Monthly, Search, Sized
from storeplan.study.schema.study import Study

START = Workload(5.0, 4e8)
"""Loading the libraries, and building the matrix of a few steps."""
DIRECT, BRANCHING = Workload(5e-5, 3000), Workload(4e-3, 10_000)
DECOMPOSED, COMMITTING = Workload(3e-5, 1400), Workload(2e-4, 1500)
DISPATCH, COMMITTED_DISPATCH = Workload(1.5e-5, 80), Workload(3e-5, 150)
"""These six are for each column: in one linear solve or in branch and bound; by decomposition
without commitment or with it; and in the dispatch, likewise."""
DIVING_FACTOR = 3
"""Committing takes this much longer where there are so many units that windows are dived."""
DOUBLING_COLUMNS = 15_000
"""The time per column of one linear solve has doubled at this many columns."""
DOUBLING_SIZES, INTEGER_FACTOR = 10, 3
"""Decomposition takes twice as long with this many sizes, and this much longer with integers."""
MOST_LOADED_BYTES = 2.5e9
"""Beyond this, decomposition unloads the solvers of its subproblems."""
SECONDS_PER_WINDOW = 0.006
QUICK_SEARCH_SHARE, MESH_SECONDS_PER_COLUMN = 0.2, 1e-4
"""A quick search solves this share of its mesh, and a solve takes this long for each column."""


@dataclass(frozen=True)
class Estimate:
    """For one plan. A baseline, an alternative or an instance of a sweep needs up to as much."""

    route: Route | None
    """That of the largest solve; None for a method that takes no route."""
    seconds: float
    """The CPU time of sizing."""
    bytes: float
    """The memory of the largest job that sizes."""
    dispatch_seconds: float
    dispatch_bytes: float

    def __str__(self) -> str:
        route = f"The route is {self.route}. " if self.route else ""
        gigabytes = max(self.bytes, self.dispatch_bytes) / 1e9
        return (
            f"{route}Expect about {_duration(self.seconds)} of CPU time for sizing, "
            f"{_duration(self.dispatch_seconds)} for the dispatch, and {gigabytes:,.1f} GB."
        )


def estimate_sizing(study: Study, steps: int, scenarios: int) -> Estimate:
    """For a plan over this many scenarios of this many steps."""
    periods = Timeline(study).periods.values() if study.pathway else [study]
    cases, settings = [_outline(each, steps, scenarios) for each in periods], study.invest
    route, sizing, columns = None, Workload(0.0, 0.0), [case.columns for case in cases]
    if isinstance(settings, Search):
        points = len(settings.power_mw) * len(settings.energy_mwh) * len(cases[0].stores)
        solves = points * (1 if settings.surface == "full" else QUICK_SEARCH_SHARE)
        sizing = Workload(solves * columns[0] * MESH_SECONDS_PER_COLUMN, columns[0] * DIRECT.bytes)
    if isinstance(settings, Monthly | Daily):
        days = 1 if isinstance(settings, Daily) else settings.days or 30
        part = [_outline(study, min(round(24 * days / study.step_hours), steps), scenarios)]
        route = choose_route(part, settings, study.solver)
        seconds, memory = _solve(part, route, settings)
        count = steps * study.step_hours / (24 if isinstance(settings, Daily) else 730)
        sizing = Workload(max(count, 1) * seconds, memory)
    whole = not isinstance(settings, Daily) and getattr(settings, "combine", "improve") == "improve"
    if isinstance(settings, Sized) and whole:
        route = choose_route(cases, settings, study.solver)
        seconds, memory = _solve(cases, route, settings)
        sizing = Workload(sizing.seconds + seconds, max(sizing.bytes, memory))
    each = COMMITTED_DISPATCH if any(case.system.commits for case in cases) else DISPATCH
    windows = len(cases) * scenarios * steps * study.step_hours / study.dispatch.execution_hours
    return Estimate(
        route,
        START.seconds + sizing.seconds,
        START.bytes + sizing.bytes,
        START.seconds + each.seconds * sum(columns) + SECONDS_PER_WINDOW * windows,
        START.bytes + each.bytes * max(columns),
    )


def _outline(study: Study, steps: int, scenarios: int) -> Case:
    """A case of this shape, without any series."""
    times = pd.date_range("2001", periods=steps, freq=pd.Timedelta(hours=study.step_hours))
    names, weights = tuple(map(str, range(scenarios))), np.full(scenarios, 1 / scenarios)
    return Case(study.system, times, study.step_hours, names, weights, {})


def _solve(cases: Sequence[Case], route: Route, settings: Sized) -> Workload:
    """One solve by this route, which its time limit cuts short."""
    columns = sum(case.columns for case in cases)
    committed = any(case.system.commits for case in cases)
    integers = INTEGER_FACTOR if any(has_integers(case.system) for case in cases) else 1
    if route.way is Way.INTERIOR:
        seconds, memory = interior_workload(cases)
    elif route.way is Way.DIRECT:
        each = BRANCHING if committed else DIRECT
        growth = 1 if committed else integers * (1 + columns / DOUBLING_COLUMNS)
        seconds, memory = each.seconds * columns * growth, each.bytes * columns
    else:
        each = COMMITTING if committed else DECOMPOSED
        growth = 1 if committed else integers * (1 + max(map(size_count, cases)) / DOUBLING_SIZES)
        growth *= DIVING_FACTOR if any(map(dives, cases)) else 1
        seconds = each.seconds * columns * growth
        memory = min(each.bytes * columns, MOST_LOADED_BYTES + each.bytes * columns / 4)
    return Workload(min(seconds, settings.time_limit_seconds), memory)


def _duration(seconds: float) -> str:
    """To about one significant figure, which is all that an estimate has."""
    if seconds < 55:
        return f"{5 * max(round(seconds / 5), 1)} s"
    minutes = round(seconds / 60)
    if minutes < 90:
        return f"{minutes if minutes < 10 else 5 * round(minutes / 5)} min"
    return f"{seconds / 3600:,.0f} h"
