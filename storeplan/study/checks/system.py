"""The system's values against each other: within a row, and across the grid."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from storeplan.finance.investment import PARTS
from storeplan.study.loading.document import Address
from storeplan.study.loading.mistakes import Mistake
from storeplan.study.schema.assets import Generator, Line
from storeplan.study.schema.base import Section
from storeplan.study.schema.finance import Financed
from storeplan.study.schema.roles import INVESTMENT_COST, keys_with
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.system import System

Finding = tuple[str, str, tuple[str, ...]]
"""The key at fault, the text, and the other keys of the row that it rests on."""

STORE_COSTS = tuple(key for key in keys_with(Storage, INVESTMENT_COST) if key.endswith("_cost"))
EXPANSION_COSTS = ("expansion_cost", "expansion_overnight_cost", "expansion_cost_per_km")
SUPPLY_COLUMNS = {
    "generators": ("bus", "outputs", "capacity_mw", *EXPANSION_COSTS[:2]),
    "renewables": ("bus", "scale", *EXPANSION_COSTS[:2]),
    "lines": ("bus0", "bus1", "capacity_mw", *EXPANSION_COSTS),
    "loads": ("bus", "scale"),
    "connections": ("bus", "import_mw", "import_expansion_cost", "import_expansion_overnight_cost"),
}


def row_mistakes(system: System, sizes_given: bool) -> Iterator[Mistake]:
    """`sizes_given` says that the method is told the stores' sizes, and optimises none."""
    checks: dict[str, Callable[[Any], Iterable[Finding]]] = {
        "renewables": lambda farm: _ordered(farm, "scale", "max_scale"),
        "connections": lambda _: (),  # their own checks are in connections.py
        "generators": _unit,
        "lines": lambda line: _line(line, system),
        "storage": lambda store: _store(store, sizes_given),
    }
    for table, check in checks.items():
        for n, row in enumerate(getattr(system, table)):
            for key, text, others in (*_priced(row, PARTS[table]), *check(row)):
                rests_on: list[Address] = [("system", table, n, other) for other in others]
                if key == "expansion_cost_per_km":
                    rests_on += [("system", "buses", axis) for axis in ("longitude", "latitude")]
                yield Mistake(("system", table, n, key), text, tuple(rests_on))
    for n, bus in enumerate(system.buses):
        if (bus.longitude is None) != (bus.latitude is None):
            key = "latitude" if bus.latitude is None else "longitude"
            text = f"{key} is missing. Give both coordinates or neither."
            yield Mistake(("system", "buses", n, key), text)


def supply_mistakes(system: System) -> Iterator[Mistake]:
    """Buses with load that power cannot reach. A store only shifts energy, so it is no source."""
    units = [  # a missing capacity is a mistake of its own
        unit
        for unit in system.generators
        if unit.capacity_mw or unit.expandable or "capacity_mw" not in unit.model_fields_set
    ]
    reached = {unit.bus for unit in units if not unit.outputs}
    reached |= {f.bus for f in system.renewables if f.scale or f.expandable}
    reached |= {load.bus for load in system.loads if load.scale < 0}
    reached |= {each.bus for each in system.connections if each.largest_mw("import")}
    reached |= {str(store.bus) for store in system.stores if store.inflow is not None}
    onward = defaultdict[str, list[str]](list)
    for unit in units:
        onward[unit.bus] += [output.bus for output in unit.outputs]
    for line in system.lines:
        if line.capacity_mw or line.expandable or "capacity_mw" not in line.model_fields_set:
            onward[line.bus0].append(line.bus1)
            if not line.one_way:
                onward[line.bus1].append(line.bus0)
    frontier = list(reached)
    while frontier:
        new = set(onward[frontier.pop()]) - reached
        reached |= new
        frontier += new
    rests_on = tuple(("system", t, key) for t, keys in SUPPLY_COLUMNS.items() for key in keys)
    loaded = {load.bus for load in system.loads if load.scale > 0}
    loaded |= {load.bus for load in system.flexible_loads}
    for n, bus in enumerate(system.buses):
        if bus.name in loaded and bus.name not in reached:
            text = (
                f'nothing can supply the load at the bus "{bus.name}". Add a generator or a '
                "renewable, or a line towards it with a capacity_mw or an expansion_cost."
            )
            yield Mistake(("system", "buses", n), text, rests_on)


def _ordered(row: Section, low: str, high: str) -> Iterator[Finding]:
    least, most = getattr(row, low), getattr(row, high)
    if least is not None and most is not None and least > most:
        text = f"{low} is {least:g}, above {high} of {most:g}. Lower the one or raise the other."
        yield low, text, (high,)


def _priced(row: Financed, parts: tuple[str, ...]) -> Iterator[Finding]:
    for part in parts:
        try:
            row.capital_cost_of(part)
        except ValueError as error:
            per_year, overnight = f"{part}_cost", f"{part}_overnight_cost"
            beside = f" beside {per_year}" if getattr(row, per_year) is not None else ""
            text = f"{overnight} is given{beside}: {error}."
            yield overnight, text, () if beside else ("lifetime_years", "interest_rate")


def _unit(unit: Generator) -> Iterator[Finding]:
    yield from _ordered(unit, "min_output_mw", "capacity_mw")
    yield from _ordered(unit, "capacity_mw", "max_capacity_mw")
    if unit.initial_hours == 0:
        text = (
            "initial_hours is 0, which is neither on nor off. Give the hours on as a positive "
            "number or the hours off as a negative one, or leave it out."
        )
        yield "initial_hours", text, ()


def _line(line: Line, system: System) -> Iterator[Finding]:
    yield from _ordered(line, "capacity_mw", "max_capacity_mw")
    if line.bus0 == line.bus1:
        yield "bus1", f'bus1 "{line.bus1}" is also bus0. A line joins two buses.', ("bus0",)
    if line.expansion_cost_per_km is not None:
        key = "expansion_cost_per_km"
        ends = [bus for bus in system.buses if bus.name in (line.bus0, line.bus1)]
        if line.expansion_cost is not None or line.expansion_overnight_cost is not None:
            yield key, f"{key} is given beside another expansion cost. Keep one.", ()
        elif len(ends) == 2:
            try:
                system.length_km(line)
            except ValueError as error:
                yield key, f"{key} needs the line's length: {error}.", ("length_km",)
    if system.flow == "dc" and not line.controllable:
        cure = "controllable: true for a link whose flow is chosen, or flow: transport."
        if line.reactance is None:
            text = f"reactance is missing, and flow: dc needs it. Give one, {cure}"
            yield "reactance", text, ("controllable",)
        if line.one_way:
            text = f"one_way cannot hold where angles set the flow. Give one_way: false, {cure}"
            yield "one_way", text, ("controllable",)


def _store(store: Storage, sizes_given: bool) -> Iterator[Finding]:
    for size in ("power_mw", "energy_mwh"):
        yield from _ordered(store, f"min_{size}", f"max_{size}")
    if store.soc_min >= store.soc_max:
        text = f"soc_min is {store.soc_min:g}, but it must be below soc_max of {store.soc_max:g}."
        yield "soc_min", text, ("soc_max",)
    yield from _levels(store)
    yield from _ratings(store)
    if (store.power_mw is None) != (store.energy_mwh is None):
        key = "power_mw" if store.power_mw is None else "energy_mwh"
        text = (
            f"{key} is missing. An existing store has both power_mw and energy_mwh; "
            "a candidate has neither, and may have max_power_mw and max_energy_mwh."
        )
        yield key, text, ()
    elif not store.existing:
        yield from _candidate(store, sizes_given)


def _levels(store: Storage) -> Iterator[Finding]:
    yield from _ordered(store, "soc_min", "initial_soc")
    yield from _ordered(store, "initial_soc", "soc_max")
    yield from _ordered(store, "final_soc_min", "soc_max")
    if store.final_soc_min is not None and store.cyclic:
        text = "final_soc_min cannot apply to a cyclic store. Give initial_soc, or boundary: empty."
        yield "final_soc_min", text, ("boundary", "initial_soc")
    if store.initial_soc is not None and store.boundary == "empty":
        yield "initial_soc", "initial_soc is given beside boundary: empty. Keep one.", ("boundary",)
    spent = (store.initial_soc or 0) > store.floor_soc and store.final_soc_min is None
    if spent and not store.can_charge and store.inflow is None:
        text = (
            "final_soc_min is missing. By default a store ends as full as it starts, and this one "
            "can never refill. Write 0 if its first charge may be spent in every period."
        )
        yield "final_soc_min", text, ("inflow",)
    leaks_at_floor = store.floor_soc and store.self_discharge_per_hour
    if store.strict_floor and (store.cyclic or not leaks_at_floor):
        text = (
            "strict_floor applies only to a store that is not cyclic, with soc_min and "
            "self_discharge_per_hour. Remove it."
        )
        others = ("boundary", "initial_soc", "soc_min", "self_discharge_per_hour")
        yield "strict_floor", text, others
    if store.spill_cost and not (store.inflow is not None and store.existing and store.energy_mwh):
        text = "spill_cost applies only to an existing store with energy and an inflow. Remove it."
        yield "spill_cost", text, ("inflow", "power_mw", "energy_mwh")


def _ratings(store: Storage) -> Iterator[Finding]:
    yield from _ordered(store, "min_duration_hours", "max_duration_hours")
    for key in ("min_duration_hours", "max_duration_hours"):
        if getattr(store, key) and store.duration_hours:
            yield key, f"{key} is given beside duration_hours. Keep one.", ("duration_hours",)
    if store.charge_power_mw is not None and not store.existing:
        text = "charge_power_mw is for an existing store. Give a candidate charge_power_cost."
        yield "charge_power_mw", text, ("power_mw",)
    if store.max_charge_power_mw is not None and not store.rates_charging_apart:
        text = "max_charge_power_mw limits a decision of its own. Give charge_power_cost as well."
        yield "max_charge_power_mw", text, ("charge_power_cost",)


def _candidate(store: Storage, sizes_given: bool) -> Iterator[Finding]:
    if not sizes_given and not any(_restrained(store, part) for part in ("power", "energy")):
        text = (
            "this candidate has no cost per MW or MWh and no limit, so any size is free. Give "
            "power_cost and energy_cost, or power_mw and energy_mwh if it exists already. "
            "Or start from a preset."
        )
        others = ("power_mw", "energy_mwh", "max_power_mw", "max_energy_mwh", "sizes")
        yield "power_cost", text, (*STORE_COSTS, *others, "preset")
    elif not sizes_given and is_unpriced(store, "energy") and store.max_level_mwh is None:
        text = (
            "energy_cost is missing, so any number of MWh would be free. Give it, which may be 0, "
            "or duration_hours or max_energy_mwh."
        )
        yield "energy_cost", text, tuple(key for key in vars(store) if key != "name")
    if hours := store.duration_hours:
        least = max(store.min_energy_mwh, store.min_power_mw * hours)
        caps = (store.max_energy_mwh, store.max_power_mw and store.max_power_mw * hours)
        if any(cap is not None and least > cap * (1 + 1e-9) for cap in caps):
            text = f"duration_hours is {hours:g}, and no such size fits the limits. Widen them."
            yield "duration_hours", text, ()


def is_unpriced(store: Storage, part: str) -> bool:
    """Whether the study says nothing of what holds back a candidate's `power` or its `energy`."""
    tie = store.min_duration_hours if part == "power" else store.max_duration_hours
    written = (getattr(store, f"{part}_{form}") for form in ("cost", "overnight_cost"))
    tied = store.duration_hours or tie
    return not (tied or _restrained(store, part) or any(cost is not None for cost in written))


def _restrained(store: Storage, part: str) -> bool:
    """Whether a cost or a limit holds back the candidate's `power` or its `energy`."""
    limit = store.max_power_mw if part == "power" else store.max_energy_mwh
    costs = (getattr(store, key) for key in STORE_COSTS if key.startswith(part))
    return limit is not None or bool(store.sizes) or any(costs)
