"""What the simulation of outages cannot follow, unless `adequacy.ignore` waives it."""

from collections.abc import Iterator

from storeplan.study.loading.mistakes import Mistake, some
from storeplan.study.schema.adequacy import SLOW_KEYS, Repairable
from storeplan.study.schema.assets import Generator
from storeplan.study.schema.study import Study
from storeplan.study.topology import lines_in_loops, outages

MOST_LOOPED_LINES = 1000
MOST_SECURITY_ROWS = 2500
"""Lines times outages. Each step's linear program is dense, and takes too long beyond these two."""


def adequacy_mistakes(study: Study) -> Iterator[Mistake]:
    if study.adequacy is None:
        return
    for key, why in _beyond_simulation(study):
        if key not in study.adequacy.ignore:
            cure = f"To assess without it, which may understate the risk, give ignore: [{key}]."
            yield Mistake(("adequacy",), f"{why} {cure}")


def slow_keys(unit: Generator, step_hours: float) -> list[str]:
    """The keys that can keep the unit from giving all its capacity in the next step."""
    stops = unit.commitment == "step"
    ramp, first = unit.ramps_mw_per_hour[0], unit.edges_mw[0]
    binds = {
        "ramp_mw_per_hour": ramp * step_hours < unit.capacity_mw - unit.least_mw,
        "start_stop_mw": stops
        and first is not None
        and max(first, unit.least_mw) < unit.capacity_mw,
        "lead_hours": stops and unit.lead_hours > 0,
        "min_down_hours": stops and unit.min_down_hours > step_hours,
    }
    return [key for key in SLOW_KEYS if binds[key]]


def _beyond_simulation(study: Study) -> Iterator[tuple[str, str]]:
    assert study.adequacy is not None
    system, target = study.system, study.target
    if "flow" not in study.adequacy.ignore:
        if (looped := len(lines_in_loops(system))) > MOST_LOOPED_LINES:
            most = f"{MOST_LOOPED_LINES:,} lines in loops, and this grid has {looped:,}"
            yield "flow", f"outages are simulated under flow: dc for up to {most}."
        if system.security and any(store.grid_booster for store in system.storage):
            yield "security", "outages cannot be simulated under security with a grid_booster."
        elif (rows := looped * len(outages(system))) > MOST_SECURITY_ROWS:
            most = f"{MOST_SECURITY_ROWS:,} pairs of a line and an outage, and there are {rows:,}"
            yield "security", f"outages are simulated under security for up to {most}."
    if names := [store.name for store in system.storage if store.ramp_mw_per_hour]:
        text = "outages are simulated as if a store could at once give all its power,"
        yield "ramp_mw_per_hour", f"{text} but ramp_mw_per_hour holds back {some(names)}."
    parts: list[Repairable] = [*system.generators, *system.lines, *system.storage]
    parts += system.connections
    if target and target.limits_losses and any(part.forced_outage_rate for part in parts):
        slow = {unit.name: slow_keys(unit, study.step_hours) for unit in system.generators}
        for key in SLOW_KEYS:
            if names := [name for name, keys in slow.items() if key in keys]:
                text = "the target is tested as if any unit could at once replace one that fails,"
                yield key, f"{text} but {key} holds back {some(names)}."
