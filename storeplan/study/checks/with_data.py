"""The refusals that need a study's series. Making its case raises them."""

import numpy as np

from storeplan.errors import InputError
from storeplan.study.checks.work import check_work
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System
from storeplan.study.topology import lines_in_loops
from storeplan.study.unserved import Series, total_demand

PER_MW = (0.5, 1.5)
"""A series of output per MW of rating peaks below the second, and over a year above the first."""


def check_with_data(study: Study, series: Series, steps: int) -> None:
    """`series` holds the scenarios, by scenario and step."""
    check_work(study, steps)
    _require_farms_per_mw(study, series)
    _require_an_outlet(study.system, series)
    _require_loops_in_service(study.system, series)
    if (name := study.system.step_weights) and series[name].min() <= 0:
        raise InputError(
            f'system.step_weights: the series "{name}" falls to {series[name].min():g}. Give every '
            "step a weight above 0."
        )


def _require_loops_in_service(system: System, series: Series) -> None:
    """A line that can carry nothing, but keeps to the flow law, ties the angles at its ends."""
    out = [
        line.name
        for line in system.lines
        if np.min(series.get(str(line.availability), line.availability)) <= 0
        and not line.binds_unbuilt
    ]
    for line in (line for line in (lines_in_loops(system) if out else ()) if line.name in out):
        raise InputError(
            f"system.lines.{line.name}: its availability falls to 0, but under flow: dc it cannot "
            "be switched out, and would hold back the other lines of its loop. Study the grid "
            "without it as an alternative, or give binds_unbuilt: true if that is what you mean."
        )


def _require_farms_per_mw(study: Study, series: Series) -> None:
    """A limit in MW counts a farm's `scale`, which is its MW only if its series is per MW."""
    system, (low, high) = study.system, PER_MW
    for limit in (
        limit for limit in system.technology_limits if limit.max_mw is not None or limit.min_mw
    ):
        for farm, counts in zip(system.renewables, system.counted_by(limit)[1], strict=True):
            spec, peak = study.series.get(farm.series), float(series[farm.series].max())
            metered = spec and (spec.unit or "").casefold().endswith(("w", "wh"))
            if counts and (peak > high or (metered and 0 < peak < low)):
                raise InputError(
                    f'system.technology_limits: max_mw counts the scale of "{farm.name}" as MW, '
                    f'but its series "{farm.series}" is not per MW: it peaks at {peak:.4g}. Divide '
                    "the series by the farm's rating and give that as scale, with expansion_cost "
                    "per MW. Or limit the farm with max_scale."
                )


def _require_an_outlet(system: System, series: Series) -> None:
    """Demand that is never above zero must be exported, consumed, dumped or stored."""
    sells = any(link.largest_mw("export") for link in system.connections)
    consumes = any(unit.may_consume or unit.outputs for unit in system.generators)
    consumes |= any(series[farm.series].min() < 0 for farm in system.renewables)
    if sells or consumes or system.dump_cost is not None or any(x.directed for x in system.lines):
        return
    demand = total_demand(system, series)
    keeps = any(not s.cyclic or s.self_discharge_per_hour or s.inflow for s in system.storage)
    if demand.max() <= 0 > demand.min() and not keeps:
        load = min(system.loads, key=lambda x: np.min(x.scale * series.get(x.series or "", 1.0)))
        raise InputError(
            f"system.loads.{load.name}: total demand falls to {demand.min():.4g} MW, and nothing "
            "can take that surplus. Write demand as a positive number. If it does feed in, give "
            "system.dump_cost, or a connection with export_mw."
        )
