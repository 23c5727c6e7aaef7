"""Warnings: what a study, or one of its variants, may mean but probably does not."""

import re
from collections.abc import Callable, Iterable, Iterator

from storeplan.errors import StudyWarning
from storeplan.study.checks.connections import connection_warnings
from storeplan.study.checks.prices import price_warnings
from storeplan.study.checks.slips import own_rows, slip_warnings
from storeplan.study.checks.system import STORE_COSTS, is_unpriced
from storeplan.study.loading.mistakes import some
from storeplan.study.names import folder_name
from storeplan.study.overrides import override, sweep_instances
from storeplan.study.periods.timeline import Timeline
from storeplan.study.schema.methods import Sized
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System

UNIT_TIMES = ("lead_hours", "min_up_hours", "min_down_hours")
MOST_INSTANCES = 40
"""So many instances of a sweep are judged, evenly spread over its axes' values."""


def study_warnings(study: Study) -> list[StudyWarning]:
    """What deserves a second look in a valid study. None of it stops a run."""
    found = [
        *(StudyWarning("system.network", text) for text in study.import_warnings),
        *_odd_values(study),
        *variant_warnings(study, _odd_values),
        *_wear(study.system),
        *_without_effect(study),
        *_idle(study),
        *_part_steps(study),
        *connection_warnings(study),
    ]
    if (folder := folder_name(study.name)) != study.name:
        text = f'"{study.name}" cannot name a folder, so results go to "{folder}".'
        found.append(StudyWarning("name", text))
    return found


def _odd_values(study: Study) -> Iterator[StudyWarning]:
    yield from slip_warnings(study)
    if not study.system.price_series:  # else costs are judged once it is read
        yield from price_warnings(study, {})


def _wear(system: System) -> Iterator[StudyWarning]:
    if twice := [row.name for row in system.storage if row.wears and row.discharge_cost]:
        yield StudyWarning(
            "system.storage",
            f"{some(twice)} pays for wear through replacement_cost, and has a "
            "discharge_cost too. If that stands for wear as well, remove it.",
        )


def _without_effect(study: Study) -> Iterator[StudyWarning]:
    """Values that are acted on, and come to nothing because their counterpart is missing."""
    system = study.system
    priced = system.co2_price or (system.co2 and not study.imported_rows)
    if priced and not any(map(system.co2_rate, system.generators)):
        key = "system.co2_price" if system.co2_price else "system.co2"
        yield StudyWarning(key, "No unit emits CO2. Give each unit or fuel its co2_t_per_mwh.")
    paid = [
        row.name
        for row in system.storage
        if row.existing
        and not (row.cycle_life or row.calendar_life_years)
        and any(getattr(row, key) for key in STORE_COSTS)
    ]
    if paid:
        yield StudyWarning(
            "system.storage",
            f"{some(paid)} has power_mw, so it exists and its costs are not counted. To have it "
            "sized, remove power_mw and energy_mwh. To price that size, use invest.method: fixed.",
        )
    if study.risk and study.has_one_scenario and not study.sweep:
        yield StudyWarning("risk", "There is one scenario, so no tail to weigh. Give more.")
    passive = [line for line in system.lines if not line.controllable]
    lacking = [line.name for line in passive if line.reactance is None]
    if "flow" in system.derived and 0 < len(lacking) < len(passive):
        yield StudyWarning(
            "system.lines",
            f"{some(lacking)} has no reactance, so no flow obeys the others'. Give it one or "
            "controllable: true, or write flow: transport.",
        )
    served = system.loaded_buses | {link.bus for link in system.connections}
    served |= {bus for line in system.lines for bus in (line.bus0, line.bus1)}
    served |= {unit.bus for unit in system.generators if unit.may_consume or unit.outputs}
    for table in ("generators", "renewables", "storage"):
        key, rows = own_rows(study, table)
        alone = [r.name for r in rows if isinstance(r.bus, str) and r.bus not in {*served, "all"}]
        if alone and served:
            text = f"{some(alone)} stands at a bus with no load and no line. Check its bus."
            yield StudyWarning(key, text)


def _idle(study: Study) -> Iterator[StudyWarning]:
    if unused := study.needs.unused:
        yield StudyWarning(
            "series", f"Nothing uses {some(unused)}. Name each in a row, or remove it."
        )
    if isinstance(study.invest, Sized):
        loose = [row for row in own_rows(study, "storage")[1] if not row.existing]
        if free := [row.name for row in loose if is_unpriced(row, "power")]:
            yield StudyWarning(
                "system.storage",
                f"The power of {some(free)} has no cost and no limit, so its size will mean "
                "little. Give power_cost, which may be 0, or duration_hours.",
            )


def _part_steps(study: Study) -> Iterator[StudyWarning]:
    step = study.step_hours
    if study.deferral:
        return

    def partial(hours: float) -> bool:
        return abs(hours / step - round(hours / step)) > 1e-6

    rounded = f"is not a whole number of {study.step} steps, and is rounded up."
    for key in UNIT_TIMES:
        if units := [u.name for u in own_rows(study, "generators")[1] if partial(getattr(u, key))]:
            yield StudyWarning("system.generators", f"{key} of {some(units)} {rounded}")
    for key in ("planning_hours", "execution_hours"):
        if partial(getattr(study.dispatch, key) or 0.0):
            yield StudyWarning("dispatch", f"{key} {rounded}")


def variant_warnings(
    study: Study, judge: Callable[[Study], Iterable[StudyWarning]]
) -> Iterator[StudyWarning]:
    """What `judge` finds in a variant and not in the study. Each kind is told once per variant."""
    if not (study.alternatives or study.sweep or study.pathway):
        return
    own, told = set(map(_kind, judge(study))), set()
    for key, variant in _variants(study):
        for warning in judge(variant):
            if (kind := _kind(warning)) not in own and (key, kind) not in told:
                told.add((key, kind))
                yield StudyWarning(key, str(warning))


def _kind(warning: StudyWarning) -> str:
    return re.sub(r"\d[\d,.e+-]*", "", str(warning))


def _variants(study: Study) -> Iterator[tuple[str, Study]]:
    for label, changes in study.alternatives.items():
        yield f"alternatives.{label}", override(study, changes)
    instances = list(sweep_instances(study))
    first = instances[0][0].items() if instances else {}.items()
    on_axes = [changes for labels, changes in instances if len(labels.items() - first) <= 1]
    for changes in on_axes[:: 1 + len(on_axes) // MOST_INSTANCES]:
        yield "sweep", override(study, changes)
    if study.pathway and study.pathway.changes:
        for period in Timeline(study).written.values():
            yield "pathway.changes", period
