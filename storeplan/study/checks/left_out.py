"""Keys that have no default, since any guess could give a wrong answer. A written 0 is a value."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from storeplan.study.loading.mistakes import Fault, Mistake, in_rows
from storeplan.study.schema.assets import Generator, Line, Load
from storeplan.study.schema.base import Section
from storeplan.study.schema.connection import Connection
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System

RUNNING_COSTS = ("marginal_cost", "quadratic_cost", "cost_steps", "no_load_cost")


def left_out_mistakes(study: Study) -> Iterator[Mistake]:
    system = study.system
    for each in in_rows(
        system,
        loads=partial(_load, study),
        generators=partial(_unit, system),
        lines=_line,
        connections=lambda link: _connection(link, system),
    ):
        yield replace(each, text=f"{each.address[-1]} is missing. {each.text}")
    if system.buses and not study.deferral and not _has_a_purpose(system):
        text = (
            "loads is missing, so there is nothing to serve and nothing to sell. Add a load, or a "
            "connection with export_mw."
        )
        yield Mistake(("system", "loads"), text, (("system", "connections"),))


def _gives(row: Section, *keys: str) -> bool:
    return not row.model_fields_set.isdisjoint(keys)


def _load(study: Study, load: Load) -> Iterator[Fault]:
    if load.series is None and not _gives(load, "scale"):
        yield "series", "Name the load's series, or give scale for a constant load of that many MW."
    spec = study.series.get(load.series or "")
    per_unit = spec and (spec.divide_by or spec.unit in ("pu", "%"))
    scaled = spec and (spec.scale is not None or spec.scale_to_mean or spec.scale_to_peak)
    if per_unit and not (scaled or _gives(load, "scale")):
        yield "scale", f'The series "{load.series}" is per unit, so give the load\'s MW.'


def _unit(system: System, unit: Generator) -> Iterator[Fault]:
    if not (unit.expandable or _gives(unit, "capacity_mw")):
        yield "capacity_mw", "Give it, or an expansion_cost."
    fuel = system.fuel_of(unit)
    if fuel and fuel.in_litres:
        if unit.litres_per_kwh is None:
            yield "litres_per_kwh", f'"{fuel.name}" is in litres, so give what the unit burns.'
    elif fuel and not _gives(unit, "efficiency"):
        cure = "Give the MWh of output per MWh of fuel, or 1 if the fuel is priced by output."
        yield "efficiency", cure
    if not (unit.outputs or _gives(unit, *RUNNING_COSTS)):
        if unit.fuel is None:
            yield "marginal_cost", "Give the cost per MWh, or a fuel. Write 0 if it runs for free."
        elif fuel and not _gives(fuel, "price", "price_per_litre"):
            yield "marginal_cost", f'Give it, or a price for the fuel "{fuel.name}".'


def _line(line: Line) -> Iterator[Fault]:
    if not (line.expandable or _gives(line, "capacity_mw")):
        yield "capacity_mw", "Give the line's rating, or an expansion_cost."


def _connection(link: Connection, system: System) -> Iterator[Fault]:
    rates = link.tariff.energy if link.tariff else ()
    if link.largest_mw("import") and not (rates or _gives(link, "import_price")):
        yield "import_price", "Give it, or a tariff with energy. Write 0 if imports are free."
    priced = link.export_price or link.nets or any(row.export_rate for row in rates)
    priced = priced or bool(system.renewables and link.tariff and link.tariff.nets_monthly)
    if priced and not link.grows("export") and not _gives(link, "export_mw"):
        yield "export_mw", "Exports have a price, so give their limit. Write 0 to allow none."


def _has_a_purpose(system: System) -> bool:
    sells = system.sells_reserve or any(link.largest_mw("export") for link in system.connections)
    consumes = system.flexible_loads or any(unit.may_consume for unit in system.generators)
    return bool(system.loads or sells or consumes)
