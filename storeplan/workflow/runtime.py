"""How long a job may need on a cluster: as long as if each of its solves ran to its time limit."""

import logging
import math
import os
from collections.abc import Sequence

import pandas as pd

from storeplan.experiments.checks import FRESH, MEAN
from storeplan.experiments.instances import Instance
from storeplan.methods.registry import method_of
from storeplan.study.schema.adequacy import MOST_SIZINGS
from storeplan.study.schema.methods import Validation
from storeplan.study.schema.study import Study

log = logging.getLogger(__name__)

LEAP_YEAR_HOURS = 8784
"""Assumed for a study without a `period`, whose series have not been read when jobs are planned."""
BUILDING_FACTOR = 1.25
"""A solve's time limit does not cover building its model."""
STARTING_MINUTES = 15
"""For reading the inputs and writing the results."""
FIRST_TRY_MINUTES = 24 * 60
"""Many clusters refuse a longer job, and the solves of a job seldom all reach their limits."""


def sizing_seconds(study: Study) -> float:
    """One sizing solve, or the pricing of one plan with foresight."""
    return method_of(study).as_joint().time_limit_seconds


def part_seconds(study: Study) -> float:
    """A part holds one calendar month of each year, that month's days, or one search."""
    years = math.ceil(_period_hours(study) / LEAP_YEAR_HOURS)
    return method_of(study).solves_per_part(years) * sizing_seconds(study)


def target_seconds(study: Study) -> float:
    """The sizings that follow the one without the target."""
    return MOST_SIZINGS * sizing_seconds(study) * study.seeks_target


def dispatch_seconds(
    study: Study, threads: int, scenarios: int | None = None, hours: float | None = None
) -> float:
    """Windows follow one another, and scenarios run side by side."""
    method = study.scenarios
    scenarios = scenarios or getattr(method, "count", len(getattr(method, "members", ())) or 1)
    windows = math.ceil((hours or _period_hours(study)) / study.dispatch.execution_hours)
    return windows * math.ceil(scenarios / threads) * study.dispatch.time_limit_seconds


def group_seconds(study: Study, instances: Sequence[Instance], threads: int) -> float:
    """An instance is dispatched if its method leaves it unpriced, or the sweep varies that."""
    each = len(method_of(study).part_names()) * part_seconds(study) + target_seconds(study)
    varied = any(key.split(".")[0] == "dispatch" for key in instances[0].changes)
    if varied or not method_of(study).itemises_costs:
        each += dispatch_seconds(study, threads)
    return len(instances) * each


def check_seconds(study: Study, name: str, threads: int) -> float:
    """Each check prices a plan with foresight, after it has sized or dispatched one."""
    if name == MEAN or name.startswith("replica-"):
        return 2 * sizing_seconds(study)
    scenarios = (study.validation or Validation()).scenarios if name == FRESH else 1
    hours = LEAP_YEAR_HOURS if name.startswith("year-") else None
    return dispatch_seconds(study, threads, scenarios, hours) + sizing_seconds(study)


def sampling_seconds(study: Study, threads: int) -> float:
    """Each draw is solved with and without the store."""
    draws = method_of(study).sampled_draws
    return 2 * math.ceil(draws / threads) * sizing_seconds(study)


def needed_minutes(seconds: float) -> int:
    return math.ceil(BUILDING_FACTOR * seconds / 60) + STARTING_MINUTES


def requested_minutes(study: Study, seconds: float, attempt: int) -> int:
    """Never less than the longest single solve needs. It doubles with each retry, up to a day.

    A retry may be for want of memory, and a partition may refuse more than a day. So only the third
    try asks for more, and only if its solves can need it.
    """
    longest = max(sizing_seconds(study), study.dispatch.time_limit_seconds)
    first = min(needed_minutes(seconds), max(FIRST_TRY_MINUTES, needed_minutes(longest)))
    most = max(first, FIRST_TRY_MINUTES, needed_minutes(seconds) if attempt > 2 else 0)
    return int(min(first * 2 ** (attempt - 1), most))


def warn_if_short(granted: int, needed: int) -> None:
    """Both in minutes. Off a cluster, nothing enforces a job's run time."""
    if "SLURM_JOB_ID" in os.environ and granted < needed:
        log.warning(
            "warning: this job has %d minutes on the cluster, but needs up to %d if every solve "
            "reaches its time limit. If Slurm stops it, raise its runtime with --set-resources, "
            "or lower time_limit_seconds.",
            granted,
            needed,
        )


def _period_hours(study: Study) -> float:
    start, end = study.period.start, study.period.end
    if start is None or end is None:
        return LEAP_YEAR_HOURS
    # One end may name a zone and the other not. The hours between zones do not matter here.
    first, last = (pd.Timestamp(time).tz_localize(None) for time in (start, end))
    return max((last - first) / pd.Timedelta(hours=1), 1.0)
