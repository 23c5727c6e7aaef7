"""The size of a study's work, which is refused above a limit before any of it is begun.

    size = steps of a scenario × scenarios

The plan's scenarios, the validation's and the Monte Carlo draws are each held to the limit, and so
are the solves of a mesh. A second limit holds for the plan's size times its buses and assets.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import pandas as pd

from storeplan.errors import InputError
from storeplan.files.hints import counted
from storeplan.study import limits
from storeplan.study.loading.document import Address
from storeplan.study.loading.mistakes import Mistake
from storeplan.study.schema.methods import Search
from storeplan.study.schema.scenarios import Drawn, Given, PointEstimate, Years
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System
from storeplan.study.schema.year import DAYS_PER_YEAR
from storeplan.study.steps import DAY_SECONDS, parse_step

FEWEST_STEPS = 168  # drawing and solving a scenario has a cost of its own, however short it is
SERIES_PER_STEP = 20  # more series count in proportion, since all are held in memory
QUICK_SHARE = 5  # a quick search is taken to solve one size in this many
_LIMIT = f"above the limit of {limits.WORK_STEPS:,} steps"


class Batch(NamedTuple):
    """Scenarios that are made for one purpose."""

    address: Address
    """The key that sets their number."""
    scenarios: int
    steps: int

    def size(self, study: Study) -> int:
        weight = max(len(study.series), SERIES_PER_STEP)
        return self.scenarios * max(self.steps, FEWEST_STEPS) * weight // SERIES_PER_STEP


def batches(study: Study, record_steps: int) -> list[Batch]:
    """The record, then the plan's scenarios, then any that test the plan."""
    method, step = study.scenarios, parse_step(study.step)
    record = plan = Batch(("step",), 1, record_steps)
    if isinstance(method, Drawn):
        plan = Batch(
            ("scenarios", "count"), method.count, min(record_steps, 366 * DAY_SECONDS // step)
        )
    elif isinstance(method, Years):
        year = DAYS_PER_YEAR * DAY_SECONDS // step
        plan = Batch(("period",), max(round(record_steps / year), 1), min(record_steps, year))
    elif isinstance(method, Given):
        plan = Batch(("scenarios", "members"), len(method.members), record_steps)
    elif isinstance(method, PointEstimate):
        plan = Batch(("step",), 2 * 24 * len(method.uncertain) + 1, DAY_SECONDS // step)
    counts: dict[Address, int] = {}
    if study.adequacy and isinstance(method, Drawn):
        counts["adequacy", "scenarios"] = study.adequacy.scenarios
    if tests := study.validation:
        each = tests.replication_scenarios or plan.scenarios
        key = "replications" if tests.replications >= each else "replication_scenarios"
        counts["validation", "scenarios"] = tests.scenarios
        counts["validation", key] = tests.replications * each
    if isinstance(study.invest, Search):
        counts["invest", "monte_carlo_draws"] = study.invest.monte_carlo_draws
        counts["invest", "power_mw"] = _mesh_solves(study, study.invest) * plan.scenarios
    return [record, plan, *(Batch(key, count, plan.steps) for key, count in counts.items())]


def _mesh_solves(study: Study, search: Search) -> int:
    trials = sum(not store.existing for store in study.system.stores) + len(search.efficiencies)
    sizes = len(search.power_mw) * len(search.energy_mwh)
    return trials * (sizes if search.surface == "full" else sizes // QUICK_SHARE)


def _assets(system: System) -> int:
    """Buses, and all that is connected to them but loads."""
    return sum(map(len, system.names.values()))


def check_work(study: Study, record_steps: int) -> None:
    """Refuse a study that is too large for a record of this length."""
    for mistake in _excess(study, record_steps):
        raise InputError(f"{'.'.join(map(str, mistake.address))}: {mistake.text}")


def work_mistakes(study: Study) -> list[Mistake]:
    """What is too large already from the study file, before any series is read."""
    found, spans = [], []
    with suppress(InputError):  # a step that cannot be read is a mistake of its own
        for name, spec in study.series.items():
            count = len(spec.values or ()) * spec.repeat
            spans.append(count * parse_step(spec.step or study.step))
            if count > limits.WORK_STEPS:
                text = f"repeat makes {count:,} values, {_LIMIT}. Lower it."
                found.append(Mistake(("series", name, "repeat"), text))
        whole = not (study.period.start or study.period.end)
        steps = min(spans, default=0) // parse_step(study.step) if whole else 0
        return found or [*_excess(study, steps or _period_steps(study)), *_long_memories(study)]
    return found


def _period_steps(study: Study) -> int:
    """0 unless the period has two readable ends."""
    with suppress(ValueError, TypeError, OverflowError):
        span = pd.Timestamp(study.period.end or "") - pd.Timestamp(study.period.start or "")
        return max(int(span.total_seconds()), 0) // parse_step(study.step)
    return 0


def _long_memories(study: Study) -> Iterator[Mistake]:
    """The rows that keep a minimum time grow with the square of its steps."""
    most_hours = limits.MEMORY_STEPS * parse_step(study.step) / 3600
    for n, unit in enumerate(study.system.generators):
        times = {
            key: getattr(unit, key) for key in ("lead_hours", "min_up_hours", "min_down_hours")
        }
        times["start_cost_steps"] = max((hours for hours, _ in unit.start_cost_steps), default=0.0)
        for key, hours in times.items():
            if hours > most_hours and unit.commitment == "step":
                text = (
                    f"{key} is {hours:,.10g}, above the limit of {limits.MEMORY_STEPS:,} steps. "
                    "For a unit that never stops, give commitment: always, or commitment: period."
                )
                yield Mistake(("system", "generators", n, key), text)


def work_text(study: Study, record_steps: int) -> str:
    """How large the problem is, in a sentence or two."""
    _, plan, *others = batches(study, record_steps)
    system, largest = study.system, max(batch.size(study) for batch in (plan, *others))
    parts = (
        counted(len(system.buses), "bus", "buses"),
        counted(len(system.lines), "line"),
        counted(len(system.units), "generator"),
        counted(len(system.renewables), "renewable"),
    )
    return (
        f"The problem has {counted(plan.scenarios, 'scenario')} of {counted(plan.steps, 'step')}, "
        f"with {', '.join(parts)} and {counted(len(system.stores), 'store')}. "
        f"Its size is {largest:,} steps, and the limit is {limits.WORK_STEPS:,}."
    )


def _excess(study: Study, record_steps: int) -> Iterator[Mistake]:
    """Only the first batch that is too large, since the later ones follow from it."""
    every = batches(study, record_steps)
    for batch in every:
        if batch.size(study) > limits.WORK_STEPS:
            is_mesh = batch.address[-1] == "power_mw"
            what = counted(batch.scenarios, "solve" if is_mesh else "scenario")
            what += f" of {counted(batch.steps, 'step')}" * bool(batch.steps)
            what += f" and {len(study.series)} series" * (len(study.series) > SERIES_PER_STEP)
            lower = "" if batch.address == ("step",) else "Lower it. "
            lower = "Use a coarser mesh, or method: joint. " if is_mesh else lower
            yield Mistake(
                batch.address,
                f"{batch.address[-1]} makes {what}, a size of at least {batch.size(study):,}, "
                f"{_LIMIT}. {lower}A longer step or a shorter period makes the work smaller.",
            )
            return
    plan, assets = every[1], _assets(study.system)
    if (size := plan.scenarios * plan.steps * assets) > limits.WORK_ASSET_STEPS:
        yield Mistake(
            ("system",),
            f"system has {assets:,} buses and assets in {counted(plan.scenarios, 'scenario')} of "
            f"{counted(plan.steps, 'step')}, which makes {size:,}, above the limit of "
            f"{limits.WORK_ASSET_STEPS:,}. Use a longer step, a shorter period or fewer assets.",
        )
