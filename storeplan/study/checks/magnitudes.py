"""Warnings of sizes and series that are implausible beside the study's demand."""

import math
from collections.abc import Iterator

import numpy as np

from storeplan.errors import StudyWarning
from storeplan.study.checks.slips import Slip, own_rows, slip_warnings
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System
from storeplan.study.schema.year import HOURS_PER_YEAR
from storeplan.study.unserved import Series, total_demand

SHORT_BY = 3
"""Mean demand is implausible at this many times the most that can be supplied."""
DWARFED_BY = 100
"""The same, against what exists in a system that can grow."""
FARM_ABOVE, STORE_ABOVE = 30, 100
"""Times the most that can be used or sold, from which a farm or a store is implausible."""
LIMIT_BETWEEN = (400, 9_000)
"""The same for a unit or a connection. A still larger one stands for no limit."""
OVERSHOOT = 1.05
"""A measured share may pass 1 by this factor without remark."""
IN_KW = "If it is in kW, divide by 1,000. If the load is too small, check its unit and scale."


def magnitude_warnings(study: Study, series: Series) -> Iterator[StudyWarning]:
    system = study.system
    if any(name not in series for _, name, _ in system.series_uses()):
        return  # the scenarios make it, so there is no record to judge by
    demand = total_demand(system, series)
    yield from _shares(study, series)
    yield from _signs(study, series)
    if own_rows(study, "loads")[1]:
        yield from _shortage(system, series, float(demand.mean()))
    use_mw = float(demand.max()) + sum(link.largest_mw("export") for link in system.connections)
    use_mw += sum(unit.capacity_mw for unit in system.units if unit.may_consume or unit.outputs)
    if use_mw > 0:
        yield from slip_warnings(study, tuple(_oversized(series, use_mw)))
    yield from _cap(system, float(demand.mean()) * HOURS_PER_YEAR)


def _shortage(system: System, series: Series, demand_mw: float) -> Iterator[StudyWarning]:
    standing = sum(unit.capacity_mw for unit in system.units)
    standing += sum(farm.scale * float(series[farm.series].mean()) for farm in system.renewables)
    standing += sum(link.existing_mw("import") for link in system.connections)
    standing += sum(store.power_mw or math.inf for store in system.stores if store.inflow)
    grows = any(unit.expandable for unit in system.generators)
    grows |= any(farm.expandable for farm in system.renewables)
    grows |= any(link.grows("import") for link in system.connections)
    if standing > 0 and demand_mw > standing * (DWARFED_BY if grows else SHORT_BY):
        yield StudyWarning(
            "system.loads",
            f"Mean demand is {demand_mw:,.6g} MW, and all supply comes to {standing:,.4g} MW. If "
            "the load is in kW, give its series unit: kW. A load's scale multiplies its series.",
        )


def _oversized(series: Series, use_mw: float) -> Iterator[Slip]:
    low, high = (factor * use_mw for factor in LIMIT_BETWEEN)
    far = f"is far above the {use_mw:,.4g} MW that can be used or sold."
    yield Slip("generators", "capacity_mw", lambda x, _: low < x < high, f"{far} {IN_KW}")
    yield Slip("connections", "import_mw", lambda x, _: low < x < high, f"{far} {IN_KW}")
    yield Slip("storage", "power_mw", lambda x, _: x > STORE_ABOVE * use_mw, f"{far} {IN_KW}")
    yield Slip(
        "generators",
        "min_output_mw",
        lambda x, unit: x > use_mw and unit.capacity_mw <= low,
        f"is above the {use_mw:,.4g} MW that can be used or sold, so the unit can hardly run.",
    )
    yield Slip(
        "renewables",
        "scale",
        lambda x, farm: x * series[farm.series].max() > FARM_ABOVE * use_mw,
        f"times its series {far} Give the series its unit, such as kW or %. A series in MW needs "
        "no scale.",
    )


def _signs(study: Study, series: Series) -> Iterator[StudyWarning]:
    system = study.system
    loads, farms = (own_rows(study, table)[1] for table in ("loads", "renewables"))
    for table, rows in (("loads", loads), ("renewables", farms)):
        for row in (row for row in rows if row.series and row.scale >= 0):
            key, values = f"system.{table}.{row.name}", series[row.series]
            varies = np.ptp(values) > 0
            if values.max() <= 0 > values.min():
                text = "is never positive. If its sign is the other way round, give it scale: -1."
            elif varies and row.series in system.price_series:
                text = "is also used as a price. Check the name."
            elif varies and table == "renewables" and any(x.series == row.series for x in loads):
                text = "is also used as a load. Check the name."
            else:
                continue
            yield StudyWarning(key, f'The series "{row.series}" {text}')


def _shares(study: Study, series: Series) -> Iterator[StudyWarning]:
    for table, most in (("generators", OVERSHOOT), ("lines", 3.0)):
        for row in own_rows(study, table)[1]:
            if isinstance(name := row.availability, str) and (top := series[name].max()) > most:
                cut = ", and is cut at 1" if table == "generators" else ""
                yield StudyWarning(
                    f"system.{table}.{row.name}",
                    f'availability is a share of capacity_mw, but the series "{name}" reaches '
                    f"{top:.4g}{cut}. Scale it to at most 1.",
                )


def _cap(system: System, demand_mwh: float) -> Iterator[StudyWarning]:
    dirtiest = max(map(system.co2_rate, system.generators), default=0.0)
    if system.co2 and 0 < (cap := system.co2.cap_t_per_year) < dirtiest * demand_mwh / 2000:
        yield StudyWarning(
            "system.co2",
            f"cap_t_per_year of {cap:g} is next to nothing for {demand_mwh:,.0f} MWh a year. It is "
            "in tonnes, not a share or millions of tonnes. Write 0 to allow none.",
        )
