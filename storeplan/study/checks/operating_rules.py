"""Services, flexible loads, fuel curves and first outputs, each against what it rests on."""

import math
from collections.abc import Iterator
from contextlib import suppress

from storeplan.errors import InputError
from storeplan.study.loading.mistakes import Fault, Mistake, in_rows, suggestion
from storeplan.study.schema.assets import Fuel, Generator
from storeplan.study.schema.flexible_load import FlexibleLoad
from storeplan.study.schema.service import Service
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System

BY_LITRE, BY_ENERGY = ("litres_per_kwh", "idle_litres_per_hour"), ("efficiency", "idle_fuel_mw")


def operating_rule_mistakes(study: Study) -> Iterator[Mistake]:
    system, hours = study.system, 1 / 3600
    with suppress(InputError):  # a step that cannot be read is a mistake of its own
        hours = study.step_hours
    return in_rows(
        system,
        services=lambda row: _service(row, system, hours),
        flexible_loads=lambda row: _flexible_load(row, hours),
        fuels=_fuel,
        generators=lambda row: (*_burn(row, system), *_first_output(row)),
        storage=lambda row: _store(row, system),
    )


def _divides(part: float, whole: float) -> bool:
    return math.isclose(whole / part, round(whole / part))


def _service(service: Service, system: System, step_hours: float) -> Iterator[Fault]:
    links = {link.name: link for link in system.connections}
    if service.name in (row.name for row in system.all_services[len(system.services) :]):
        yield "name", f'name "{service.name}" is that of a connection\'s reserve price. Rename it.'
    if (link := links.get(service.connection)) is None:
        cure = suggestion(service.connection, links) or "Add it to system.connections."
        yield "connection", f'connection "{service.connection}" is not a connection. {cure}'
    elif service.holds("up") and not (system.loads or link.largest_mw("export")):
        text = f'"{link.name}" can export nothing, so no upward service fits through it.'
        yield "connection", f"{text} Give it export_mw."
    if hours := service.block_hours:
        if not _divides(step_hours, hours):
            text = (
                f"block_hours is {hours:g}, which is no whole number of steps of {step_hours:g} h."
            )
            yield "block_hours", f"{text} Change it, or the study's step."
        elif not (_divides(hours, 24) or _divides(24, hours)):
            text = f"block_hours is {hours:g}, but blocks are counted from midnight."
            yield "block_hours", f"{text} Give a part of a day, such as 4, or whole days."
    for way in ("up", "down"):
        key, called = f"called_{way}_price", service.called_share and service.holds(way)
        if called and getattr(service, key) is None:
            yield key, f"{key} is missing, and called_share needs it. Write 0 if nothing is paid."
        elif not called and getattr(service, key) is not None:
            yield key, f"{key} is given, but nothing is called {way}ward. See called_share."


def _flexible_load(load: FlexibleLoad, step_hours: float) -> Iterator[Fault]:
    if load.energy_mwh > (most := load.max_mw * load.window_hours) * (1 + 1e-9):
        text = f"energy_mwh is {load.energy_mwh:g}, but max_mw gives only {most:g} in its hours."
        yield "energy_mwh", f"{text} Raise max_mw, or widen the hours."
    edges = (load.opens_minute / 60, load.window_hours)
    if not all(_divides(step_hours, each) for each in edges):
        text = f'hours "{load.hours}" begins or ends within a step of {step_hours:g} h.'
        yield "hours", f"{text} Round it, or shorten the study's step."


def _fuel(fuel: Fuel) -> Iterator[Fault]:
    if fuel.in_litres:
        for key, other in (("price", "price_per_litre"), ("co2_t_per_mwh", "co2_kg_per_litre")):
            if getattr(fuel, key):
                yield key, f"{key} is per MWh, but this fuel is in litres. Give only {other}."
    elif fuel.co2_kg_per_litre:
        yield "co2_kg_per_litre", "co2_kg_per_litre needs a fuel in litres. Give price_per_litre."


def _burn(unit: Generator, system: System) -> Iterator[Fault]:
    if unit.fuel is None:
        for key in unit.non_default(*BY_LITRE, *BY_ENERGY):
            yield key, f"{key} applies to a fuel. Give fuel, or remove it."
    elif fuel := system.fuel_of(unit):
        wanted, other = (BY_LITRE, BY_ENERGY) if fuel.in_litres else (BY_ENERGY, BY_LITRE)
        for key in unit.non_default(*other):
            text = f'{key} does not fit "{fuel.name}", which is priced by the'
            yield key, f"{text} {'litre' if fuel.in_litres else 'MWh'}. Use {' and '.join(wanted)}."


def _first_output(unit: Generator) -> Iterator[Fault]:
    if (mw := unit.initial_output_mw) is None:
        return
    key, hours = "initial_output_mw", unit.initial_hours
    if unit.commitment == "period":
        yield key, f"{key} cannot go with commitment: period, which may keep it off. Remove one."
    elif unit.committable and hours is None:
        yield key, f"{key} needs the unit's first state. Give initial_hours."
    elif unit.committable and (hours or 0) <= unit.lead_hours:
        if mw:
            yield key, f"{key} is {mw:g}, but by initial_hours the unit is not running. Write 0."
    elif not unit.least_mw <= mw <= unit.capacity_mw:
        text = (
            f"{key} is {mw:g}, outside its range of {unit.least_mw:g} to {unit.capacity_mw:g} MW."
        )
        yield key, f"{text} Correct it, or leave it out."


def _store(store: Storage, system: System) -> Iterator[Fault]:
    if store.backup_soc >= store.soc_max > store.soc_min:
        text = f"backup_soc is {store.backup_soc:g}, which leaves nothing under soc_max to operate."
        yield "backup_soc", f"{text} Lower it."
    elif store.initial_soc is not None and store.soc_min <= store.initial_soc < store.backup_soc:
        yield "initial_soc", "initial_soc is below backup_soc, which is always kept. Raise it."
    if not (store.may_export or system.loads or system.flexible_loads):
        yield "may_export", "may_export is false, but there is no load for it to serve. Add one."
