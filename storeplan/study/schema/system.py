"""The system, and what follows from several of its tables. Its keys are in `system_keys.py`."""

import math
from collections.abc import Iterator

from storeplan.study.schema.assets import (
    Bus,
    Fuel,
    Generator,
    Line,
    Renewable,
)
from storeplan.study.schema.base import Price, Section
from storeplan.study.schema.roles import (
    RUNNING_COST,
    SERIES,
    keys_with,
)
from storeplan.study.schema.size_rules import SIZE_OF, SizeTerm, TechnologyLimit
from storeplan.study.schema.system_carriers import SystemCarriers
from storeplan.study.schema.system_services import SystemServices

EARTH_RADIUS_KM = 6371.0


class System(SystemCarriers, SystemServices):
    """The grid, what is connected to it, and the candidates."""

    @property
    def chosen_prices(self) -> frozenset[str]:
        """The penalties that the study left out. We chose them, so nobody pays or saves them."""
        derived = (*self.derived, *(f"co2.{key}" for key in (self.co2.derived if self.co2 else ())))
        return frozenset(key for key in derived if key.endswith("_cost"))

    @property
    def names(self) -> dict[str, list[str]]:
        """The assets' names, by the dimension along which arrays list them."""
        return {
            "bus": [bus.name for bus in self.buses],
            "generator": [unit.name for unit in self.units],
            "renewable": [farm.name for farm in self.renewables],
            "store": [store.name for store in self.stores],
            "connection": [connection.name for connection in self.connections],
            "line": [line.name for line in self.lines],
            "port": [f"{unit.name} to {each.bus}" for unit in self.units for each in unit.outputs],
            "service": [service.name for service in self.all_services],
            "flexible_load": [load.name for load in self.flexible_loads],
        }

    @property
    def expansions(self) -> int:
        """How many lines and generators can grow."""
        return sum(x.expandable for x in self.lines) + sum(u.expandable for u in self.generators)

    @property
    def commits(self) -> bool:
        """Whether any unit can start and stop at any step."""
        return any(unit.committable for unit in self.generators)

    @property
    def shared_buses(self) -> list[Bus]:
        """Those with several connections, between which nothing may be resold."""
        places = [link.bus for link in self.connections]
        return [bus for bus in self.buses if places.count(bus.name) > 1] if places[1:] else []

    def series_uses(self) -> Iterator[tuple[tuple[str | int, ...], str, bool]]:
        """Each key that names a series: its address, the name, and whether it is a price."""

        def within(section: Section, address: tuple[str | int, ...]) -> Iterator:
            for key, value in vars(section).items():
                if isinstance(value, str) and key in keys_with(type(section), SERIES):
                    yield (*address, key), value, key in keys_with(type(section), RUNNING_COST)
                elif isinstance(value, Section):
                    yield from within(value, (*address, key))
                elif isinstance(value, tuple):
                    for n, row in enumerate(value):
                        if isinstance(row, Section):
                            yield from within(row, (*address, key, n))
                        elif key in keys_with(type(section), SERIES):
                            yield (*address, key), row, False

        return within(self, ())

    @property
    def price_series(self) -> frozenset[str]:
        """The names of the series that stand for a cost or a price."""
        return frozenset(name for _, name, is_price in self.series_uses() if is_price)

    def spill_cost(self, farm: Renewable) -> Price:
        return self.curtailment_cost if farm.curtailment_cost is None else farm.curtailment_cost

    def stores_behind(self, farm: Renewable) -> list[bool]:
        """Which stores share the farm's `connection_mw`."""
        return [farm.name in (store.charges_from, store.shares_connection) for store in self.stores]

    def may_spill(self, farm: Renewable) -> bool:
        return self.curtailable if farm.curtailable is None else farm.curtailable

    def fuel_of(self, unit: Generator) -> Fuel | None:
        return next((fuel for fuel in self.fuels if fuel.name == unit.fuel), None)

    def co2_rate(self, unit: Generator) -> float:
        """Tonnes per MWh of output."""
        fuel = self.fuel_of(unit)
        return unit.co2_t_per_mwh + (fuel.unit_co2_t * unit.burn[0] if fuel else 0.0)

    def idle_co2_rate(self, unit: Generator) -> float:
        """Tonnes per hour on."""
        fuel = self.fuel_of(unit)
        return fuel.unit_co2_t * unit.burn[1] if fuel else 0.0

    def obeys_angles(self, line: Line) -> bool:
        """Whether the flow law holds for it. A line that can never carry anything is not there."""
        there = line.capacity_mw or line.expandable or line.binds_unbuilt
        return self.flow == "dc" and not line.controllable and bool(there)

    def is_new_branch(self, line: Line) -> bool:
        """Whether the flow law holds for it only once it is built."""
        return self.obeys_angles(line) and not (line.capacity_mw or line.binds_unbuilt)

    def counted_by(self, limit: TechnologyLimit) -> tuple[list[bool], list[bool], list[bool]]:
        """Which units, renewables and stores the limit applies to."""
        return (
            [limit.counts(unit.technology or unit.name, unit.bus) for unit in self.units],
            [limit.counts(farm.technology or farm.series, farm.bus) for farm in self.renewables],
            [limit.counts(store.technology, store.bus) for store in self.stores],
        )

    def named_by(self, term: SizeTerm) -> list[bool]:
        """Which of the assets that have the term's size it counts."""
        if (kind := SIZE_OF[term.size][0]) == "store":
            return [store.name in (term.name, f"{term.name} {store.bus}") for store in self.stores]
        return [name == term.name for name in self.names[kind]]

    @property
    def demands_sizes(self) -> bool:
        """Whether a rule can be broken by building less."""
        least = any(limit.min_mw or limit.min_mwh for limit in self.technology_limits)
        return least or bool(self.size_relations)

    def expansion_cost(self, line: Line) -> float:
        """The cost per added MW and year with upkeep, from whichever form the line gives."""
        if line.expansion_cost_per_km is None:
            return line.yearly_cost_of("expansion")
        return line.expansion_cost_per_km * self.length_km(line) + line.expansion_om_cost

    def length_km(self, line: Line) -> float:
        if line.length_km is not None:
            return line.length_km
        ends = []
        for bus in self.buses:
            if bus.name in (line.bus0, line.bus1):
                if bus.longitude is None or bus.latitude is None:
                    raise ValueError(f'give length_km, or coordinates for the bus "{bus.name}"')
                ends.append((math.radians(bus.longitude), math.radians(bus.latitude)))
        (x0, y0), (x1, y1) = ends
        haversine = math.sin((y1 - y0) / 2) ** 2
        haversine += math.cos(y0) * math.cos(y1) * math.sin((x1 - x0) / 2) ** 2
        return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(haversine))
