"""Warnings: what a study may mean, but probably does not."""

from collections.abc import Iterator

from storeplan.errors import StudyWarning
from storeplan.study.checks.connections import (
    billed_apart_warnings,
    connection_warnings,
    shedding_warnings,
)
from storeplan.study.checks.references import series_uses
from storeplan.study.checks.system import restrained
from storeplan.study.loading.mistakes import some
from storeplan.study.names import folder_name
from storeplan.study.schema.methods import Sized
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System
from storeplan.study.topology import lines_in_loops

# Each floor lies under the cheapest real asset per MW or MWh, in a currency near the dollar.
FLOORS = (
    ("storage", "power_cost", 1_000, "kW"),
    ("storage", "energy_cost", 200, "kWh"),
    ("storage", "power_overnight_cost", 10_000, "kW"),
    ("storage", "energy_overnight_cost", 1_000, "kWh"),
    ("generators", "expansion_cost", 1_000, "kW"),
    ("generators", "expansion_overnight_cost", 10_000, "kW"),
    ("lines", "expansion_cost", 100, "kW"),
    ("lines", "expansion_overnight_cost", 2_000, "kW"),
)
UNIT_TIMES = ("lead_hours", "min_up_hours", "min_down_hours")


def study_warnings(study: Study) -> list[StudyWarning]:
    """What deserves a second look in a valid study. None of it stops a run."""
    found = [
        *(StudyWarning("system.network", text) for text in study.import_warnings),
        *_costs(study.system),
        *_idle(study),
        *_unbuilt_dc_lines(study.system),
        *_part_steps(study),
        *connection_warnings(study.system.connections, study.step_hours),
        *billed_apart_warnings(study),
        *shedding_warnings(study),
    ]
    if (folder := folder_name(study.name)) != study.name:
        text = f'"{study.name}" cannot name a folder, so results go to "{folder}".'
        found.append(StudyWarning("name", text))
    return found


def _costs(system: System) -> Iterator[StudyWarning]:
    for table, key, floor, unit in FLOORS:
        rows = [row for row in getattr(system, table) if 0 < (getattr(row, key) or 0) < floor]
        if rows:
            yield StudyWarning(
                f"system.{table}",
                f"{key} of {some(f'{r.name} ({getattr(r, key):g})' for r in rows)} "
                f"looks like a cost per {unit}. It is per M{unit[1:]}: if so, multiply by 1,000.",
            )
    if twice := [row.name for row in system.storage if row.wears and row.discharge_cost]:
        yield StudyWarning(
            "system.storage",
            f"{some(twice)} pays for wear through replacement_cost, and has a "
            "discharge_cost too. If that stands for wear as well, remove it.",
        )
    costs = (unit.marginal_cost for unit in system.generators)
    dearest = max((cost for cost in costs if not isinstance(cost, str)), default=0)
    if 0 < dearest < 1:
        yield StudyWarning(
            "system.generators",
            f"The highest marginal_cost is {dearest:g}, which looks like a "
            "cost per kWh. It is per MWh: if so, multiply by 1,000.",
        )
    if system.unserved_cost <= dearest:
        yield StudyWarning(
            "system.unserved_cost",
            f"{system.unserved_cost:g} is no more than a unit's "
            f"marginal_cost of {dearest:g}, so demand is shed before that unit runs.",
        )


def _idle(study: Study) -> Iterator[StudyWarning]:
    used = {name for _, name in series_uses(study)}
    varied = repr([study.alternatives, study.pathway])
    varied += repr([axis.values for axis in study.sweep.values()])
    if unused := [name for name in study.series if name not in used and repr(name) not in varied]:
        yield StudyWarning(
            "series", f"Nothing uses {some(unused)}. Name each in a row, or remove it."
        )
    if isinstance(study.invest, Sized):
        loose = [row for row in study.system.storage if not (row.existing or row.duration_hours)]
        for part in ("power", "energy"):
            if free := [row.name for row in loose if not restrained(row, part)]:
                yield StudyWarning(
                    "system.storage",
                    f"The {part} of {some(free)} has no cost and no limit, so "
                    f"its size will mean little. Give {part}_cost or duration_hours.",
                )


def _unbuilt_dc_lines(system: System) -> Iterator[StudyWarning]:
    if not any(line.binds_unbuilt and not line.capacity_mw for line in system.lines):
        return
    if new := [x.name for x in lines_in_loops(system) if x.binds_unbuilt and not x.capacity_mw]:
        yield StudyWarning(
            "system.lines",
            f"{some(new)} has no capacity yet, but keeps to the flow law even if it "
            "is not built, as in PyPSA. In its loop it then holds back the other lines, and the "
            "plan may be far too dear. Give it binds_unbuilt: false.",
        )


def _part_steps(study: Study) -> Iterator[StudyWarning]:
    step = study.step_hours
    if study.deferral:
        return

    def partial(hours: float) -> bool:
        return abs(hours / step - round(hours / step)) > 1e-6

    rounded = f"is not a whole number of {study.step} steps, and is rounded up."
    for key in UNIT_TIMES:
        if units := [u.name for u in study.system.generators if partial(getattr(u, key))]:
            yield StudyWarning("system.generators", f"{key} of {some(units)} {rounded}")
    for key in ("planning_hours", "execution_hours"):
        if partial(getattr(study.dispatch, key) or 0.0):
            yield StudyWarning("dispatch", f"{key} {rounded}")
