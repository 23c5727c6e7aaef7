"""The system: its tables and the rules that span them."""

import math
from collections.abc import Iterator
from itertools import compress
from typing import Annotated, Literal

from pydantic import Field

from storeplan.study.schema.assets import (
    ELECTRICITY,
    Bus,
    Fuel,
    Generator,
    Line,
    Load,
    Output,
    Renewable,
)
from storeplan.study.schema.base import Amount, Name, Positive, Price, Section, Share
from storeplan.study.schema.connection import Connection
from storeplan.study.schema.custom import Custom
from storeplan.study.schema.derived import Deriving
from storeplan.study.schema.flexible_load import FlexibleLoad
from storeplan.study.schema.roles import (
    DATA,
    INVESTMENT,
    LABEL,
    RUNNING_COST,
    SERIES,
    keys_with,
)
from storeplan.study.schema.service import Service
from storeplan.study.schema.size_rules import SIZE_OF, SizeRelation, SizeTerm, TechnologyLimit
from storeplan.study.schema.storage import Storage

EARTH_RADIUS_KM = 6371.0
USUAL_UNSERVED_COST = 10_000.0


class Reserves(Section):
    """Spinning reserve. The parts of each way's requirement add up."""

    up_share: Share = 0.0
    """Of total demand, held upward in every step."""
    down_share: Share = 0.0
    """Of total demand, held downward in every step."""
    up_renewable_share: Share = 0.0
    """Of what the renewables give, held upward."""
    down_renewable_share: Share = 0.0
    """Of what the renewables give, held downward."""
    up_mw: Annotated[Amount | Name, DATA, SERIES] = 0.0
    """Held upward: a number, or the name of a series."""
    down_mw: Annotated[Amount | Name, DATA, SERIES] = 0.0
    """Held downward: a number, or the name of a series."""
    sustain_hours: Amount = 1.0
    """How long a store's level must sustain its offer."""
    storage_rule: Literal["full", "cautious"] = "full"
    """`cautious` gives a store no credit for stopping the opposite flow."""
    ramp_limited: bool = False
    """A unit's reserve fits in an hour's ramp, and shares the ramp between steps."""
    shortfall_cost: Annotated[Amount | Name | None, RUNNING_COST, SERIES] = None
    """Per MW missing for an hour. Default: no shortfall is allowed."""

    @property
    def are_required(self) -> bool:
        parts = ("share", "renewable_share", "mw")
        return any(getattr(self, f"{way}_{part}") for way in ("up", "down") for part in parts)

    def limit_mw(self, unit: Generator, way: str) -> float:
        ramp = unit.ramps_mw_per_hour[way == "down"] if self.ramp_limited else math.inf
        return ramp if unit.max_reserve_mw is None else min(ramp, unit.max_reserve_mw)

    def meters(self, unit: Generator) -> bool:
        """Whether the unit's offer is a decision, rather than simply all its room."""
        priced = unit.reserve_up_cost or unit.reserve_down_cost
        least = min(self.limit_mw(unit, way) for way in ("up", "down"))
        limited = least < math.inf or unit.max_reserve_per_output is not None
        return unit.offers_reserve and bool(priced or limited or unit.varies)


class Co2Cap(Deriving):
    """A limit on emissions, shared out by the hours of the period."""

    DERIVABLE = ("excess_cost",)

    cap_t_per_year: Annotated[Amount, DATA]
    """Tonnes of CO2."""
    excess_cost: Annotated[Amount, RUNNING_COST] = 0.0
    """Per tonne above the cap. Default: so much that the cap is kept wherever it can be."""


class RenewableShare(Section):
    """A least share of demand that renewables meet over the period."""

    share: Share
    """Of total demand."""
    shortfall_cost: Annotated[Amount, RUNNING_COST]
    """Per MWh missing."""


class Security(Section):
    """N-1 security: the flows must still fit after the loss of any one line. Needs `flow: dc`."""

    outages: Literal["all"] | tuple[Name, ...] = "all"
    """The lines that may fail. `all` is each under the flow law whose loss cuts off no bus."""
    rating_factor: Positive = 1.0
    """Times its rating: what a line may carry after an outage."""
    relief_hours: Amount = 0.25
    """How long a store with `grid_booster` must be able to relieve an overload."""


class System(Deriving):
    """The grid, what is connected to it, and the candidates."""

    DERIVABLE = ("unserved_cost", "flow")

    unserved_cost: Annotated[Positive, RUNNING_COST] = USUAL_UNSERVED_COST
    """Per MWh of demand not served. Default: so much that demand is met wherever it can be. That is
    10,000, or a higher power of ten if a supply, a demand charge or building could cost more."""
    building_cost: Annotated[Amount, LABEL] = 0.0
    """Do not write this. Loading notes here what a MW of a candidate can cost, for the default of
    `unserved_cost`."""
    levelised: Annotated[bool, LABEL] = False
    """Do not write this. It notes that the rows' costs hold the terms of `finance` already."""
    curtailment_cost: Annotated[Price, RUNNING_COST, SERIES] = 0.0
    """Per MWh that renewables spill."""
    curtailable: bool = True
    """False forbids renewables to spill."""
    dump_cost: Annotated[Amount | Name | None, RUNNING_COST, SERIES] = None
    """Per MWh of surplus dumped at any bus. Default: no dumping."""
    co2_price: Annotated[Price, RUNNING_COST, SERIES] = 0.0
    """Per tonne that units emit."""
    flow: Literal["transport", "dc"] = "transport"
    """`dc` makes flows obey the reactances; `transport` leaves them free. Default: `dc` if every
    line that is not `controllable` has a reactance."""
    max_storage_sites: Annotated[int | None, INVESTMENT] = Field(default=None, ge=0)
    """Most candidates built."""
    fuel_tangents: int = Field(default=8, ge=2, le=200)
    """Tangents that stand in for the most curved quadratic cost. Flatter ones get fewer."""
    wear_segments: int = Field(default=5, ge=1, le=50)
    """Linear pieces of the wear of a cycle over its depth. More are closer, and slower."""
    loss_tangents: int | None = Field(default=None, ge=1, le=100)
    """Tangents each way that stand in for a line's quadratic loss, spread evenly over its largest
    rating, as in PyPSA. Default: as many pieces as keep the loss within 0.01% of the flow."""
    step_weights: Annotated[Name | None, DATA, SERIES] = None
    """A series of how often each step occurs, for typical days. Only its ratios matter. Costs and
    yearly sums count it, while a store goes through the steps once. Default: all alike."""
    security: Security | None = None
    reserves: Reserves | None = None
    co2: Co2Cap | None = None
    renewable_share: RenewableShare | None = None
    custom: Annotated[Custom | None, DATA] = None
    buses: tuple[Bus, ...] = ()
    loads: tuple[Load, ...] = ()
    flexible_loads: tuple[FlexibleLoad, ...] = ()
    renewables: tuple[Renewable, ...] = ()
    generators: tuple[Generator, ...] = ()
    lines: tuple[Line, ...] = ()
    storage: tuple[Storage, ...] = ()
    connections: tuple[Connection, ...] = ()
    services: tuple[Service, ...] = ()
    fuels: tuple[Fuel, ...] = ()
    technology_limits: Annotated[tuple[TechnologyLimit, ...], INVESTMENT] = ()
    size_relations: Annotated[tuple[SizeRelation, ...], INVESTMENT] = ()

    @property
    def chosen_prices(self) -> frozenset[str]:
        """The penalties that the study left out. We chose them, so nobody pays or saves them."""
        derived = (*self.derived, *(f"co2.{key}" for key in (self.co2.derived if self.co2 else ())))
        return frozenset(key for key in derived if key.endswith("_cost"))

    @property
    def main_carrier(self) -> str:
        """Electricity, unless no bus has it. Reserves and `bus: all` refer to it."""
        carriers = [bus.carrier for bus in self.buses]
        return ELECTRICITY if ELECTRICITY in carriers or not carriers else carriers[0]

    def buses_of(self, carrier: str) -> list[str]:
        return [bus.name for bus in self.buses if bus.carrier == carrier]

    @property
    def ports(self) -> list[tuple[int, Output]]:
        """Each output of a converter, with that unit's number."""
        return [(i, output) for i, unit in enumerate(self.units) for output in unit.outputs]

    @property
    def loaded_buses(self) -> set[str]:
        return {load.bus for load in self.loads} | {load.bus for load in self.flexible_loads}

    @property
    def couples_sectors(self) -> bool:
        """Whether it converts energy, or serves demand for a second carrier."""
        main = set(self.buses_of(self.main_carrier))
        others = len(main) < len(self.buses) and not self.loaded_buses <= main
        return others or any(unit.outputs for unit in self.generators)

    @property
    def reserve_buses(self) -> list[str]:
        """Those whose demand needs reserve, and whose units and stores can hold it."""
        if self.couples_sectors:
            return self.buses_of(self.main_carrier)
        return [bus.name for bus in self.buses]

    def with_possible_offers(self) -> "System":
        """The same system, in which converters and other carriers offer no reserve."""
        buses, tables = self.reserve_buses, {}
        offering: dict[str, tuple[Generator | Storage, ...]]
        offering = {"generators": self.units, "storage": self.stores}
        for table, rows in offering.items():
            unable = [row.bus not in buses or bool(getattr(row, "outputs", ())) for row in rows]
            if any(row.offers_reserve for row in compress(rows, unable)):
                tables[table] = tuple(
                    row.model_copy(update={"offers_reserve": False}) if out else row
                    for row, out in zip(rows, unable, strict=True)
                )
        return self.model_copy(update=tables) if tables else self

    @property
    def stores(self) -> tuple[Storage, ...]:
        """The storage rows, written out as one store at one bus each."""
        names = tuple(bus.name for bus in self.buses)
        stores = []
        for row in self.storage:
            single = isinstance(row.bus, str) and (row.bus != "all" or "all" in names)
            every = self.buses_of(row.carrier or self.main_carrier) if row.bus == "all" else row.bus
            for bus in (row.bus,) if single else every:
                name = row.name if single else f"{row.name} {bus}"
                labels = {"name": name, "bus": bus, "technology": row.technology or row.name}
                stores.append(
                    row.model_copy(update=labels | {"prepaid_cycles_per_year": row.prepaid_cycles})
                )
        return tuple(stores)

    @property
    def units(self) -> tuple[Generator, ...]:
        """The generator rows, written out as one unit each."""
        return tuple(
            row
            if row.count == 1
            else row.model_copy(
                update={
                    "name": f"{row.name} {n + 1}",
                    "count": 1,
                    "technology": row.technology or row.name,
                }
            )
            for row in self.generators
            for n in range(row.count)
        )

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
    def sells_reserve(self) -> bool:
        return bool(self.services) or any(each.sells_reserve for each in self.connections)

    @property
    def all_services(self) -> tuple[Service, ...]:
        """With a row for each reserve price of a connection, and each with its hours to sustain."""
        short = (
            Service(name=f"{link.name} {way}", connection=link.name, direction=way, price=price)
            for link in self.connections
            for way in ("up", "down")
            if (price := getattr(link, f"reserve_{way}_price")) is not None
        )
        usual = {"sustain_hours": (self.reserves or Reserves()).sustain_hours}
        return tuple(
            row.model_copy(update=usual) if row.sustain_hours is None else row
            for row in (*self.services, *short)
        )

    def with_services_written_out(self) -> "System":
        """The same system, in the one form that the model knows."""
        if self.reserves and self.all_services == self.services:
            return self
        unpriced = dict.fromkeys(("reserve_up_price", "reserve_down_price"))
        return self.model_copy(
            update={
                "services": self.all_services,
                "connections": tuple(row.model_copy(update=unpriced) for row in self.connections),
                "reserves": self.reserves or Reserves(),
            }
        )

    def services_of(self, store: Storage) -> list[Service]:
        """Those that a single store may sell."""
        own = {link.name for link in self.connections if link.bus == store.bus}
        return [row for row in self.services if store.offers_reserve and row.connection in own]

    @property
    def called_stores(self) -> list[Storage]:
        """The stores whose level a service can move."""
        if not any(service.called_share for service in self.services):
            return []
        return [s for s in self.stores if any(row.called_share for row in self.services_of(s))]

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
