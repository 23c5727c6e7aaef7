"""The price of unserved demand in a study that gives none: so high that shedding never pays.

    price ≥ markup × the dearest MWh of supply + the demand charges that one MWh less avoids
    price ≥ a MW of the candidates that may be needed / the hours of a year that one step stands for

It is rounded up to a power of ten, so that variants of a study mostly share it. Loading derives it
from the study's numbers, and `with_ample_unserved_cost` raises it once the series are known.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

import numpy as np

from storeplan.study.schema.assets import Generator, ReserveOffer
from storeplan.study.schema.base import NO_LIMIT
from storeplan.study.schema.connection import Connection
from storeplan.study.schema.system import System
from storeplan.study.schema.system_keys import USUAL_UNSERVED_COST

SUPPLY_MARKUP = 10
"""Covers the losses of lines, and a unit that is started for a part of its capacity."""
BUILDING_MARKUP = 5
"""Covers a peak that needs several candidates at once, such as a farm, a line and a store."""
OUTPUT_MARKUP = 100
"""A unit without a limit is priced at this many times the mean demand."""
EXCESS_MARKUP = 100
"""The price of a tonne above a CO2 cap that names none, over that of an unserved MWh."""
RAREST_SCENARIO = 0.01
"""A scenario counts as at least this likely, which keeps the price within a solver's range."""

Series = Mapping[str, np.ndarray]
Highest = Callable[[float | str | None], float]


def ample_unserved_cost(
    system: System, step_hours: float, series: Series, demand_mw: float = math.inf
) -> float:
    """More than running anything can cost. A price that is not among `series` counts as 0."""
    round_trip = min(
        (row.charge_efficiency * row.discharge_efficiency for row in system.storage), default=1.0
    )
    supply = dearest_supply(system, step_hours, series, demand_mw)
    supply *= max(SUPPLY_MARKUP, 2 / round_trip) * _dilution(system, series)
    return _rounded_up(max(USUAL_UNSERVED_COST, supply + shedding_gain(system, step_hours)))


def _dilution(system: System, series: Series) -> float:
    """How many MWh of supply one MWh of demand can need: through converters, and in a rare step."""
    weights = series.get(system.step_weights or "", np.ones(1))
    gains = [
        max(
            float(np.min(series.get(e, 1.0) if isinstance(e := x.efficiency, str) else e))
            for x in row.outputs
        )
        for row in system.generators
        if row.outputs
    ]
    chain = np.sort(np.clip(gains, 0.1, 1))[:2].prod()
    return float(weights.max() / weights.min() / chain)


def with_ample_unserved_cost(
    system: System, series: Series, weights: np.ndarray, step_hours: float, per_year: float
) -> System:
    """The system, with a price that we chose raised for these series, by scenario and step."""
    cap = system.co2 if system.co2 and system.co2.derived else None
    if not system.chosen_prices:
        return system
    demand = total_demand(system, series)
    price = ample_unserved_cost(
        system, step_hours, series, float(np.abs(demand).mean()) or math.inf
    )
    if system.building_cost and _may_need_building(system, series, demand):
        likelihood = min(1.0, BUILDING_MARKUP / 2 * max(float(weights.min()), RAREST_SCENARIO))
        hours = step_hours * per_year * likelihood / _dilution(system, series)
        price = max(price, _rounded_up(system.building_cost / hours))
    raised: dict[str, object] = {}
    if "unserved_cost" in system.chosen_prices:
        raised["unserved_cost"] = max(price, system.unserved_cost)
    if cap:
        excess_cost = max(EXCESS_MARKUP * price, cap.excess_cost)
        raised["co2"] = cap.model_copy(update={"excess_cost": excess_cost})
    return system.model_copy(update=raised)


def total_demand(system: System, series: Series) -> np.ndarray:
    """MW of all loads together, in the shape of a series, or as one number if none has a series."""
    return np.asarray(sum(x.scale * (series[x.series] if x.series else 1) for x in system.loads))


def dearest_supply(
    system: System, step_hours: float, series: Series, demand_mw: float = math.inf
) -> float:
    """Per MWh: the dearest source or forgone sale, then the dearest store, line and reserve."""

    def highest(price: float | str | None) -> float:
        if isinstance(price, str):
            return float(np.abs(series[price]).max()) if price in series else 0.0
        return abs(price or 0.0)

    sources = [highest(farm.marginal_cost) for farm in system.renewables]
    sources += [
        _unit_cost(unit, system, step_hours, demand_mw, highest)
        for unit in system.generators
        if (unit.capacity_mw or unit.expandable) and not unit.outputs
    ]
    converters = [
        highest(unit.marginal_cost) + unit.extra_cost for unit in system.generators if unit.outputs
    ]
    for link in system.connections:
        rows = link.tariff.energy if link.tariff else ()
        prices = (link.import_price, link.export_price)
        rate = max((max(*row.import_rates, row.export_rate) for row in rows), default=0.0)
        sources.append(max(map(highest, prices)) + rate)
    stores = [
        highest(row.charge_cost)
        + highest(row.discharge_cost)
        + (row.replacement_cost or 0.0) / (row.cycle_life or math.inf)
        for row in system.storage
    ]
    lines = [highest(line.flow_cost) for line in system.lines]
    reserves = [highest(system.reserves.shortfall_cost)] if system.reserves else []
    reserves += [  # a MW less of demand in one step can make room for a whole block
        (highest(row.price) + row.called_share * highest(row.called_up_price))
        * max((row.block_hours or 0) / step_hours, 1)
        for row in system.all_services
        if row.holds("up")
    ]
    offers: tuple[ReserveOffer, ...] = (*system.generators, *system.storage)
    reserves += [highest(row.reserve_up_cost) for row in offers]
    return sum(max(each, default=0.0) for each in (sources, converters, stores, lines, reserves))


def _unit_cost(
    unit: Generator, system: System, step_hours: float, demand_mw: float, highest: Highest
) -> float:
    """Per MWh, if the unit is started for the sake of one step."""
    fuel, cap = system.fuel_of(unit), system.co2
    per_tonne = highest(system.co2_price) + (cap.excess_cost if cap and not cap.derived else 0.0)
    fuel_price = highest(fuel.unit_price if fuel else None)
    per_mwh = highest(unit.marginal_cost) + fuel_price * unit.burn[0]
    per_mwh += per_tonne * system.co2_rate(unit)
    most_mw = unit.capacity_mw
    if most_mw >= NO_LIMIT:
        most_mw = OUTPUT_MARKUP * demand_mw if demand_mw < math.inf else 0.0
    per_mwh += unit.extra_cost + 2 * unit.quadratic_cost * most_mw
    if unit.commitment == "always" or not unit.capacity_mw:
        return per_mwh
    hourly = highest(unit.no_load_cost) + unit.least_mw * (per_mwh + highest(system.dump_cost))
    hourly += fuel_price * unit.burn[1] + per_tonne * system.idle_co2_rate(unit)
    run = hourly * max(unit.min_up_hours, unit.lead_hours + step_hours)
    run += highest(unit.start_cost) + unit.extra_start_cost + highest(unit.stop_cost)
    return per_mwh + run / (min(unit.capacity_mw, demand_mw) * step_hours)


def shedding_gain(system: System, step_hours: float) -> float:
    """The most that one MWh less in one step can save in demand charges, ratchets included."""

    def per_mw(link: Connection) -> float:
        rows = link.tariff.demand if link.tariff else ()
        ratcheted = (
            max(row.rates) * (1 + row.ratchet_share * row.ratchet_lookback_months) for row in rows
        )
        coincident = link.tariff.coincident if link.tariff else ()
        return link.demand_charge + sum(ratcheted) + sum(row.rate_per_year for row in coincident)

    return max(map(per_mw, system.connections), default=0.0) / step_hours


def building_cost(system: System) -> float:
    """More than a MW and year costs of any candidate that may be needed.

    None is needed where a cheaper one of its kind, at the same place, can grow without limit.
    """
    alike = defaultdict(list)
    with suppress(ValueError):  # costs that contradict each other are refused by the checks
        for place, cost, limit in _candidates(system):
            alike[place].append((cost, limit))
    needed = (
        min((cost for cost, limit in rows if limit is None), default=max(row[0] for row in rows))
        for rows in alike.values()
    )
    return _rounded_up(BUILDING_MARKUP * max(needed, default=0.0))


def _candidates(system: System) -> Iterator[tuple[tuple[object, ...], float, float | None]]:
    """Each one's kind and place, its cost per MW and year, and any limit on its size."""
    for store in (store for store in system.stores if not store.existing):
        hours = store.duration_hours or store.min_duration_hours or 1.0
        cost = store.yearly_power_cost + store.yearly_charge_power_cost
        cost += store.yearly_energy_cost * hours / store.discharge_efficiency
        limits = (store.max_power_mw, store.max_energy_mwh, *(mw for mw, _ in store.sizes))
        if 0 not in limits[:2]:
            yield (
                ("store", store.bus, store.charges_from),
                cost,
                max(filter(None, limits), default=None),
            )
    for unit in system.generators:
        if unit.expandable and unit.max_capacity_mw != unit.capacity_mw:
            cost = unit.yearly_cost_of("expansion")
            yield ("unit", unit.bus, unit.availability, unit.outputs), cost, unit.max_capacity_mw
    for farm in system.renewables:
        if farm.expandable and farm.max_scale != farm.scale:
            yield ("farm", farm.bus, farm.series), farm.yearly_cost_of("expansion"), farm.max_scale
    for link in system.connections:
        if (per_mw := link.expansion_cost("import")) is not None:
            yield ("import", link.bus), per_mw, link.max_import_mw
    for line in system.lines:
        if line.expandable and line.max_capacity_mw != line.capacity_mw:
            yield ("line", line.name), system.expansion_cost(line), line.max_capacity_mw


def _may_need_building(system: System, series: Series, demand: np.ndarray) -> bool:
    """False where the units and connections that exist plainly cover every step."""
    if len(system.buses) > 1 or system.reserves or system.co2 or system.flexible_loads:
        return True
    firm_mw = sum(link.existing_mw("import") for link in system.connections) + sum(
        unit.capacity_mw * (series[share] if isinstance(share := unit.availability, str) else share)
        for unit in system.units
    )
    least_mw = min((unit.least_mw for unit in system.generators), default=0.0)
    return bool(np.any(demand > firm_mw) or (least_mw and np.any(demand < least_mw)))


def _rounded_up(price: float) -> float:
    """The next power of ten."""
    return 10.0 ** math.ceil(math.log10(min(price, 1e300)) - 1e-12) if price > 0 else 0.0
