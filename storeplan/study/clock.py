"""The defaults of a study's `timezone` and `step`, as far as the study file settles them.

What only the data can settle is noted in `series_needs`, for `series/prepare.py`.
"""

from contextlib import suppress
from typing import TYPE_CHECKING

from storeplan.errors import InputError
from storeplan.study.schema.series import Series
from storeplan.study.schema.series_needs import SeriesNeeds
from storeplan.study.schema.system import System
from storeplan.study.steps import HOUR_SECONDS, parse_step
from storeplan.study.zones import zone_meanings

if TYPE_CHECKING:
    from storeplan.study.schema.study import Study


def with_clock(study: "Study") -> "Study":
    study = with_needs(study)
    zones, step = list(named_zones(study).values()), _billed_step(study)
    if step != HOUR_SECONDS and study.leaves_out("step"):
        # Lists follow the study's step, and a tariff must not change what they mean.
        lists = {n: s for n, s in study.series.items() if s.values and not s.step}
        hourly = {name: spec.model_copy(update={"step": "1h"}) for name, spec in lists.items()}
        study = study.model_copy(update={"series": study.series | hourly})
    return study.with_derived(
        timezone=zones[0] if len(zones) == 1 else "UTC",
        step="1h" if step == HOUR_SECONDS else f"{step / 60:g}min",
    )


def with_needs(study: "Study") -> "Study":
    """A slice that has no system keeps the needs of the study that it was cut from."""
    system = study.system
    if not (system.buses or study.deferral):
        return study
    unused = _unused(study)
    tariffs = [row.tariff for row in system.connections if row.tariff]
    periods = [row for tariff in tariffs for row in (*tariff.energy, *tariff.demand)]
    billed = any(row.is_billed for row in system.connections)
    loads = {load.series for load in system.loads if load.series and billed}
    starts = (u.start_cost or u.stop_cost or u.initial_hours for u in system.generators)
    varies = any(s.constant is None for n, s in study.series.items() if n not in unused)
    bills_demand = any(row.bills_demand for row in system.connections)
    needs = SeriesNeeds(
        unused=unused,
        meters=tuple(sorted(loads)),
        hours_matter=any(row.hours or row.weekend_hours for row in periods),
        weekdays_matter=any(row.tells_weekdays for row in periods),
        months_matter=any(row.tells_months for row in periods),
        calendar_years=study.scenarios.method == "years",
        length_matters=not varies and (study.adequacy is not None or any(starts)),
        bills_demand=bills_demand,
        demand_seconds=_demand_window(system),
        meter_seconds=study.needs.meter_seconds,
        zone_is_open=_is_open(study, "timezone") and len(_zones(study, unused)) != 1,
        step_is_open=bills_demand and _is_open(study, "step"),
    )
    return study.model_copy(update={"series_needs": needs})


def named_zones(study: "Study") -> dict[str, str]:
    """Each zone that a used series names in its `timezone`, by the first such series."""
    return _zones(study, study.needs.unused)


def _zones(study: "Study", unused: tuple[str, ...]) -> dict[str, str]:
    found: dict[str, tuple[str, str]] = {}
    for name, spec in study.series.items():
        if spec.timezone and name not in unused and (meanings := zone_meanings(spec.timezone)):
            found.setdefault(str(meanings[0]), (name, spec.timezone))
    return dict(found.values())


def _is_open(study: "Study", key: str) -> bool:
    return study.leaves_out(key) or key in study.derived


def _unused(study: "Study") -> tuple[str, ...]:
    """A variant counts as used what its study does, so that all share one period."""
    used = {name for _, name, _ in study.system.series_uses()}
    used |= {*study.scenarios.needed_series()}
    used |= {name for each in study.dispatch.forecast.values() for name in each.sources}
    used |= {*study.deferral.series_used.values()} if study.deferral else set()
    changes = study.pathway.changes if study.pathway else {}
    varied = repr([study.alternatives, changes, [axis.values for axis in study.sweep.values()]])
    names = study.series_needs.unused if study.series_needs else study.series
    return tuple(n for n in names if n in study.series and n not in used and repr(n) not in varied)


def _demand_window(system: System) -> int | None:
    tariffs = [row.tariff for row in system.connections if row.tariff and row.bills_demand]
    windows = [round(60 * tariff.demand_minutes) for tariff in tariffs if tariff.demand_minutes]
    return min(windows, default=None)


def _billed_step(study: "Study") -> int:
    """An hour, or as near to the demand window as the meters may resolve."""
    window, meters = study.needs.demand_seconds, study.needs.meters
    # A file without stamps may take the study's step as its own.
    unspaced = (s.start and not (s.step or s.values) for s in study.series.values())
    if window is None or window < 60 or any(unspaced):
        return HOUR_SECONDS
    steps = [_finest(spec) for name, spec in study.series.items() if name in meters]
    finest = study.needs.meter_seconds or min(steps, default=HOUR_SECONDS)
    return min(max(window, finest), HOUR_SECONDS)


def _finest(spec: Series) -> int:
    """The shortest step that a series may have. A file shows its own only when it is read."""
    if spec.step:
        with suppress(InputError):  # the checks refuse it, with its place
            return parse_step(spec.step)
    return 0 if spec.file or spec.url else HOUR_SECONDS
