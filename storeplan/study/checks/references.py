"""Names: each is given once, and each that is used exists."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

from storeplan.study.loading.document import Address
from storeplan.study.loading.key_types import keys_of
from storeplan.study.loading.mistakes import Mistake, suggestion
from storeplan.study.schema.base import listed
from storeplan.study.schema.methods import Fixed, Search
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System

TABLES = tuple(key for key, shape in keys_of(System).items() if shape.is_table)
BUS_NAMES = ("system", "buses", "name")
NEVER_NEGATIVE = (
    *("availability", "dump_cost", "shortfall_cost"),
    *("inflow", "min_level_mwh", "max_level_mwh", "up_mw", "down_mw", "max_mw"),
)


def _number_fault(key: str, name: str) -> str | None:
    """A key that takes a number or a series reads a number out of its range as a name."""
    try:
        number = float(name)
    except ValueError:
        if re.fullmatch(r"[-+$€£]?\s*\d[\d.,' ]*\s*(%|[^\w\s].*|[A-Za-z]{1,3}/.*|[kM]Wh?)?", name):
            cure = "Write a share, as 0.9 for 90%" if "%" in name else "Write a plain number"
            return f'{key}is "{name}". {cure}, with a decimal point and no unit or thousands mark.'
        return None
    if not math.isfinite(number):
        return f"{key}is {name}. Write a finite number, or the name of a series."
    if key == "min_output_share " and abs(number) > 1:
        return f"{key}is {name}. Write a number from -1 to 1, or a series."
    if key == "availability " and number > 1:
        return f"{key}is {name}. Write a share from 0 to 1, or a series."
    if number < 0 and key.strip() in NEVER_NEGATIVE:
        return f"{key}is {name}. Write a number of 0 or more, or a series."
    return f'{key}is "{name}", which names a series. For the number, remove the quotation marks.'


def reference_mistakes(study: Study) -> Iterator[Mistake]:
    for table in (each for each in TABLES if each != "technology_limits"):  # which has no names
        yield from _doubled(("system", table), getattr(study.system, table))
    yield from _doubled_stores(study.system)
    yield from _doubled_units(study.system)
    yield from _buses(study.system)
    yield from _store_ties(study.system)
    for address, name in series_uses(study):
        if name not in study.series and name not in study.scenarios.made_series():
            cure = suggestion(name, study.series, "Or add it under series.")
            key = f"{address[-1]} " if address[0] == "system" else ""
            takes_number = key not in ("", "series ")
            fault = _number_fault(key, name) if takes_number else None
            text = fault or f'{key}"{name}" is not a series. {cure}'
            yield Mistake(address, text, (("series", name),))
    if isinstance(study.invest, Fixed):
        yield from _fixed_plan(study.system, study.invest)
    if isinstance(study.invest, Search):
        yield from _search(study.system, study.invest)


def series_uses(study: Study) -> Iterator[tuple[Address, str]]:
    """Each place that names a series, and the name."""
    for address, name, _ in study.system.series_uses():
        yield ("system", *address), name
    for name, key in study.scenarios.needed_series().items():
        yield tuple(key.split(".")), name
    if study.deferral:
        for key, name in study.deferral.series_used.items():
            yield ("deferral", *key.split(".")), name


def _unknown(
    address: Address, name: str, known: Collection[str], kind: str, *rests_on: Address
) -> Iterator[Mistake]:
    if name not in known:
        cure = suggestion(name, known) or "The system has none: add it, or remove this."
        yield Mistake(address, f'{address[-1]} "{name}" is not {kind}. {cure}', rests_on)


def _doubled(table: Address, rows: tuple[Any, ...]) -> Iterator[Mistake]:
    seen = set()
    for n, row in enumerate(rows):
        if row.name in seen:
            text = f'name "{row.name}" is given twice in {table[-1]}. Rename or remove one.'
            yield Mistake((*table, n, "name"), text)
        seen.add(row.name)


def _doubled_stores(system: System) -> Iterator[Mistake]:
    """A row at several buses makes names of its own, which may meet another row's."""
    if len({row.name for row in system.storage}) < len(system.storage):
        return
    if len({bus.name for bus in system.buses}) < len(system.buses):
        return
    for name, count in Counter(store.name for store in system.stores).items():
        if count > 1:
            n = max(n for n, row in enumerate(system.storage) if name.startswith(row.name))
            text = f'two stores would be named "{name}". Rename a row, or list each bus once.'
            yield Mistake(("system", "storage", n, "name"), text, (BUS_NAMES,))


def _doubled_units(system: System) -> Iterator[Mistake]:
    rows = {row.name for row in system.generators if row.count == 1}
    for n, row in enumerate(system.generators):
        own = (f"{row.name} {number + 1}" for number in range(row.count) if row.count > 1)
        if taken := next((name for name in own if name in rows), None):
            text = f'count would name a unit "{taken}", as another row is named. Rename either.'
            yield Mistake(("system", "generators", n, "count"), text)


def _buses(system: System) -> Iterator[Mistake]:
    buses = dict.fromkeys(bus.name for bus in system.buses)
    for table in TABLES:
        for n, row in enumerate(getattr(system, table)):
            for key in ("bus", "bus0", "bus1") if table != "buses" else ():
                if vars(row).get(key) is None or (table == "storage" and row.bus == "all"):
                    continue
                named, address = listed(getattr(row, key)), ("system", table, n, key)
                if not named:
                    yield Mistake(address, "bus is an empty list. Name a bus, or write all.")
                for name in named:
                    yield from _unknown(address, name, buses, "a bus", BUS_NAMES)


def _store_ties(system: System) -> Iterator[Mistake]:
    farms = {farm.name: farm for farm in system.renewables}
    units = {unit.name: unit for unit in system.units}
    for n, row in enumerate(system.storage):
        here: Address = ("system", "storage", n)
        for key in ("charges_from", "shares_connection"):
            if (name := getattr(row, key)) is None:
                continue
            address = (*here, key)
            yield from _unknown(
                address, name, farms, "a renewable", ("system", "renewables", "name")
            )
            if name in farms and row.bus not in (farms[name].bus, (farms[name].bus,)):
                text = (
                    f'{key} "{name}" is at the bus "{farms[name].bus}". '
                    "Put the store at that bus alone, or name a renewable at its own."
                )
                yield Mistake(address, text, ((*here, "bus"), ("system", "renewables", "bus")))
        if (farm := farms.get(row.shares_connection or "")) and farm.connection_mw is None:
            text = f'shares_connection "{farm.name}" has no limit to share. Give it connection_mw.'
            yield Mistake(
                (*here, "shares_connection"), text, (("system", "renewables", "connection_mw"),)
            )
        if (name := row.needs_unit) is not None:
            address = (*here, "needs_unit")
            yield from _unknown(
                address, name, units, "a generator", ("system", "generators", "name")
            )
            if name in units and units[name].commitment != "period":
                text = f'needs_unit "{name}" starts and stops freely. Give it commitment: period.'
                yield Mistake(address, text, (("system", "generators", "commitment"),))


def _fixed_plan(system: System, plan: Fixed) -> Iterator[Mistake]:
    parts: tuple[tuple[str, str, tuple[Any, ...]], ...] = (
        ("storage", "a store", system.stores),
        ("lines", "a line", system.lines),
        ("renewables", "a renewable", system.renewables),
        ("connections", "a connection", system.connections),
        ("generators", "a generator", system.units),
    )
    for table, kind, assets in parts:
        known = {asset.name: asset for asset in assets}
        yield from _doubled(("invest", table), getattr(plan, table))
        for n, row in enumerate(getattr(plan, table)):
            rests_on = ("system", table, "name"), ("system", table, "bus"), BUS_NAMES
            yield from _unknown(("invest", table, n, "name"), row.name, known, kind, *rests_on)
            if row.name in known:
                yield from _fixed_sizes(table, n, row, known[row.name])


def _fixed_sizes(table: str, n: int, row: Any, asset: Any) -> Iterator[Mistake]:
    for key, size in row.model_dump(exclude={"name"}, exclude_none=True).items():
        if table == "connections":
            way = key.removesuffix("_mw")
            today, grows = asset.existing_mw(way), asset.grows(way)
        else:
            today, grows = getattr(asset, key), table != "storage" and asset.expandable
        if today is None:
            continue
        address, start = ("invest", table, n, key), f"{key} is {size:g},"
        if size < today * (1 - 1e-9):
            cure = "A plan gives the whole size, not what is added."
            yield Mistake(address, f"{start} below the {today:g} that exists. {cure}")
        elif size > today * (1 + 1e-9) and not grows:
            cure = "Add a candidate" if table == "storage" else "Give it an expansion_cost"
            text = f'{start} but "{row.name}" has {today:g} and cannot grow. {cure} under system.'
            yield Mistake(address, text, (("system", table, "expansion_cost"),))


def _search(system: System, search: Search) -> Iterator[Mistake]:
    candidates = [store.name for store in system.stores if not store.existing]
    named: list[tuple[Address, str]] = [
        (("invest", "also_price", n, "name"), row.name) for n, row in enumerate(search.also_price)
    ]
    if search.sensitivity_of is not None:
        named.append((("invest", "sensitivity_of"), search.sensitivity_of))
    names = ("system", "storage", "name")
    for address, name in named:
        yield from _unknown(address, name, candidates, "a candidate store", names)
    if not candidates:
        text = "method search sizes candidate stores, and there is none. Add one to system.storage."
        yield Mistake(("invest", "method"), text, (names,))
