"""The checks that span several keys of a study, which its schema cannot make."""

import re
import zoneinfo
from collections.abc import Iterator
from functools import cache

import pandas as pd

from storeplan.files.hints import closest
from storeplan.study.checks.connections import connection_mistakes
from storeplan.study.checks.grid import grid_mistakes
from storeplan.study.checks.left_out import left_out_mistakes
from storeplan.study.checks.presets import preset_mistakes
from storeplan.study.checks.references import reference_mistakes
from storeplan.study.checks.system import row_mistakes, supply_mistakes
from storeplan.study.checks.work import work_mistakes
from storeplan.study.loading.document import Address
from storeplan.study.loading.mistakes import Mistake, suggestion
from storeplan.study.schema.methods import Fixed, Joint, Sized
from storeplan.study.schema.study import Study

STEP = re.compile(r"\d+(\.\d+)? ?(s|seconds?|m|min|minutes?|h|hours?|D|days?)")


def study_mistakes(study: Study) -> list[Mistake]:
    found = list(reference_mistakes(study))
    if not any(mistake.address[-1] in ("bus", "bus0", "bus1") for mistake in found):
        found += supply_mistakes(study.system)
    found += left_out_mistakes(study)
    found += preset_mistakes(study)
    found += row_mistakes(study.system, not isinstance(study.invest, Sized))
    found += grid_mistakes(study)
    found += connection_mistakes(study.system.connections)
    return [*found, *_clock(study), *_methods(study), *work_mistakes(study)]


@cache
def step_hours(step: str) -> float | None:
    """The length of a step such as `10min`, or None if it is not one."""
    if not STEP.fullmatch(step):
        return None
    try:
        seconds = pd.Timedelta(step).total_seconds()
    except (ValueError, OverflowError):
        return None
    return seconds / 3600 if seconds >= 1 and seconds.is_integer() else None


def _wrong_zone(address: Address, zone: str) -> Mistake:
    meant = closest(zone, sorted(zoneinfo.available_timezones()))
    cure = f'Did you mean "{meant}"?' if meant else "Name one such as Europe/Rome or UTC+01:00."
    return Mistake(address, f'timezone "{zone}" is not a time zone. {cure}')


@cache
def _is_zone(zone: str) -> bool:
    try:
        return bool(zone) and pd.Timestamp(0, tz=zone).tzinfo is not None
    except (ValueError, LookupError, OSError, TypeError):
        return False


@cache
def _time(text: str) -> pd.Timestamp | None:
    """Only the year-first form is taken, because 01/02/2020 has two readings."""
    if not re.match(r"\d{4}($|[-/]\d|\d{4})", text):
        return None
    try:
        return pd.Timestamp(text).tz_localize(None)
    except (ValueError, OverflowError):
        return None


def _date(address: Address, text: str | None) -> Iterator[Mistake]:
    if text is not None and _time(text) is None:
        cure = "Write it year first: 2020-03-01, or 2020-03-01 06:00."
        yield Mistake(address, f'{address[-1]} "{text}" is not a time. {cure}')


def _clock(study: Study) -> Iterator[Mistake]:
    if step_hours(study.step) is None:
        text = f'step "{study.step}" is not a length of time. Write it as 1h or 10min.'
        yield Mistake(("step",), text)
    if not _is_zone(study.timezone):
        yield _wrong_zone(("timezone",), study.timezone)
    for name, series in study.series.items():
        # A series may name its clock in more ways, such as CET/CEST. Reading it judges those.
        zone = series.timezone or ""
        if re.fullmatch(r"([A-Z][a-z]+[/_]?){2,}", zone) and not _is_zone(zone):
            yield _wrong_zone(("series", name, "timezone"), zone)
        yield from _date(("series", name, "start"), series.start)
    start, end = study.period.start, study.period.end
    yield from _date(("period", "start"), start)
    yield from _date(("period", "end"), end)
    first, last = _time(start or ""), _time(end or "")
    if first is not None and last is not None and last <= first:
        text = f'end "{end}" is not after start "{start}". It is the first time left out.'
        yield Mistake(("period", "end"), text)


def _methods(study: Study) -> Iterator[Mistake]:
    if not study.system.buses and study.deferral is None:
        text = "buses is missing or empty. List at least one bus, or import a network."
        yield Mistake(("system", "buses"), text)
    planning, execution = (
        study.dispatch.look_ahead_hours(study.system),
        study.dispatch.execution_hours,
    )
    if execution > planning:
        text = (
            f"execution_hours is {execution:g}, above planning_hours of {planning:g}. "
            "Only hours that were planned can be executed: lower the one or raise the other."
        )
        yield Mistake(("dispatch", "execution_hours"), text, (("dispatch", "planning_hours"),))
    if study.scenarios.method == "point_estimate" and isinstance(study.invest, Sized):
        text = (
            f"method {study.invest.method} weighs scenarios in one objective, and a point "
            "estimate's weights may be negative. Use search or fixed."
        )
        yield Mistake(("invest", "method"), text)
    if study.adequacy and study.scenarios.method == "point_estimate":
        text = (
            "adequacy needs scenarios that can occur, and a point estimate's only match moments. "
            "Use observed, given, bootstrap or synthetic scenarios."
        )
        yield Mistake(("adequacy",), text, (("scenarios", "method"),))
    if study.adequacy and study.deferral:
        text = "adequacy assesses a system, which a deferral study does not have. Remove it."
        yield Mistake(("adequacy",), text, (("deferral",),))
    if study.target and not isinstance(study.invest, Joint | Fixed):
        text = (
            f"method {study.invest.method} cannot size for a target. Use invest.method: joint, "
            "or fixed to test given sizes against it, or set target to null."
        )
        yield Mistake(("adequacy", "target"), text, (("invest", "method"),))
    if study.target and study.target.ride_through_hours and not study.system.connections:
        text = (
            "ride_through_hours is the length of a grid outage, but the system has no connections. "
            "Add one, or set a target for lole_hours or eue_mwh."
        )
        yield Mistake(("adequacy", "target", "ride_through_hours"), text)
    improves = getattr(study.invest, "combine", None) == "improve"
    if study.bound and not (isinstance(study.invest, Joint) or improves):
        text = (
            "bound tightens the bound of one plan for the whole period, which this method does not "
            "give. Use invest.method: joint, or monthly with combine: improve."
        )
        yield Mistake(("bound",), text, (("invest", "method"),))
    if study.solver.name != "highs":
        from linopy import available_solvers

        if study.solver.name not in available_solvers:
            cure = suggestion(study.solver.name, available_solvers, "Or install it.")
            text = f'name "{study.solver.name}" is not an installed solver. {cure}'
            yield Mistake(("solver", "name"), text)
