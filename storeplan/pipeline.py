"""The stages in one process, without files. This is what a notebook calls.

From `plan` to the solver, in the order in which to read it:

1. `series/` and `scenarios/` make the data, and `model/case.py` joins it to the system.
2. `stages.py` has the sequence of plan, target and dispatch. `methods/` says which periods are
   sized. For the default, `joint.py`, that is all of it at once.
3. `sizing/route.py` sizes one period, as its extensive form or by Benders decomposition.
4. Either way, `model/investment.py` gives the first stage, and `model/operating_problem.py` each
   scenario's operation, as matrices.
5. `lp/` solves matrices, and ends in `lp/highs.py`.
"""

import os
import sys
from typing import Literal

import pandas as pd

from storeplan.dispatch.operation import Operation
from storeplan.errors import InputError
from storeplan.methods.registry import method_of
from storeplan.model.case import Case, case_of
from storeplan.model.solution.plan import Plan
from storeplan.pathway.operation import operate_pathway
from storeplan.pathway.planning import plan_pathway
from storeplan.ranges.search import find_ranges
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.all_warnings import warn_caller
from storeplan.series.prepare import prepare_series
from storeplan.series.record import Record
from storeplan.sizing.progress import Watcher, watched
from storeplan.sizing.workers import WorkerOrder, scenarios_on
from storeplan.stages import dispatch_plan, plan_case
from storeplan.study.periods.timeline import Timeline
from storeplan.study.schema.study import Study


def _threads(asked: int | None) -> int:
    """By default one for each core that this process may use, which Slurm or `taskset` limits."""
    if asked:
        return asked
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _read(study: Study) -> dict[int, tuple[Study, Record]]:
    """Each period with its series, by year. A study without a pathway is its own period."""
    if study.deferral:
        raise InputError(f'"{study.name}" is a deferral study. Call `plan_deferral` on it.')
    periods = Timeline(study).periods if study.pathway else {0: study}
    return {year: (own, prepare_series(own)) for year, own in periods.items()}


def _case(study: Study, record: Record) -> Case:
    return case_of(study, make_scenarios(study, record.frame))


def plan(
    study: Study,
    threads: int | None = None,
    workers: int = 0,
    workers_on: Literal["local", "slurm"] = "local",
    progress: Watcher | None = None,
) -> Plan:
    """Choose what to build, by the study's investment method.

    By default it uses all cores. With `workers`, so many Dask workers hold the scenarios.
    `progress` is called every few seconds of a long solve. Ctrl-C ends such a solve with its best
    plan so far, as the time limit would.
    """
    order, read, threads = WorkerOrder(workers, workers_on), _read(study), _threads(threads)
    warn_caller(study, read.values())
    cases = {year: _case(*period) for year, period in read.items()}
    with scenarios_on(order, study, list(cases.values())), watched(progress):
        if study.pathway:
            frames = {year: each.frame for year, (own, each) in read.items() if own.seeks_target}
            return plan_pathway(Timeline(study), cases, threads, frames)
        found = plan_case(study, read[0][1].frame, cases[0], threads).plan
        return method_of(study).tighten(cases[0], found, threads)  # only if the study has a `bound`


def operate(study: Study, plan: Plan, threads: int | None = None) -> Operation:
    """Dispatch a plan's sizes in every scenario of the study, and audit the result."""
    read, threads = _read(study), _threads(threads)
    warn_caller(study, read.values())
    cases = {year: _case(*period) for year, period in read.items()}
    if study.pathway:
        return operate_pathway(Timeline(study), cases, plan, threads)
    return dispatch_plan(study, cases[0], plan, threads=threads)


def near_optimal_ranges(study: Study, plan: Plan, threads: int | None = None) -> pd.DataFrame:
    """The rows of `ranges.csv` that the study's `near_optimal` asks for, around its own plan."""
    if study.near_optimal is None or study.pathway:
        raise InputError(f'"{study.name}" has no ranges. They need near_optimal, and no pathway.')
    case = _case(*_read(study)[0])
    if plan.objective is None or not plan.is_for(case):
        raise InputError(f'This plan was not made for "{study.name}" as it is. Call `plan` again.')
    return find_ranges(study, case, plan, _threads(threads))
