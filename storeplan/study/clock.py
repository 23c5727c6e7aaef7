"""The defaults of a study's `timezone` and `step`, as far as the study file settles them."""

from contextlib import suppress
from typing import TYPE_CHECKING

from storeplan.errors import InputError
from storeplan.study.schema.series import Series
from storeplan.study.schema.system import System
from storeplan.study.steps import HOUR_SECONDS, parse_step
from storeplan.study.zones import zone_meanings

if TYPE_CHECKING:
    from storeplan.study.schema.study import Study


def with_clock(study: "Study") -> "Study":
    zones = list(named_zones(study).values())
    step = _billed_step(study)
    return study.with_derived(
        timezone=zones[0] if len(zones) == 1 else "UTC",
        step="1h" if step == HOUR_SECONDS else f"{step / 60:g}min",
    )


def named_zones(study: "Study") -> dict[str, str]:
    """Each zone that a used series names in its `timezone`, by the first such series."""
    given = {name: spec.timezone for name, spec in study.series.items() if spec.timezone}
    unused = study.unused_series if given else ()
    found: dict[str, tuple[str, str]] = {}
    for name, zone in given.items():
        if name not in unused and (meanings := zone_meanings(zone)):
            found.setdefault(str(meanings[0]), (name, zone))
    return dict(found.values())


def demand_window(system: System) -> int | None:
    """The shortest time over which a tariff says that it averages demand, in seconds."""
    tariffs = [row.tariff for row in system.connections if row.tariff and row.bills_demand]
    windows = [round(60 * tariff.demand_minutes) for tariff in tariffs if tariff.demand_minutes]
    return min(windows, default=None)


def meters(system: System) -> set[str]:
    """The series of the loads."""
    return {load.series for load in system.loads if load.series}


def _billed_step(study: "Study") -> int:
    """An hour, or as near to the demand window as the meters resolve."""
    window = demand_window(study.system)
    if window is None or not 60 <= window < HOUR_SECONDS:
        return HOUR_SECONDS
    used = meters(study.system)
    finest = min((_finest(s) for n, s in study.series.items() if n in used), default=HOUR_SECONDS)
    return min(max(window, finest), HOUR_SECONDS)


def _finest(spec: Series) -> int:
    """The shortest step that a series may have. A file shows its own only when it is read."""
    if spec.step:
        with suppress(InputError):  # the checks refuse it, with its place
            return parse_step(spec.step)
    return 0 if spec.file or spec.url else HOUR_SECONDS
