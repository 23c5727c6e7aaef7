"""The keys of `system`, and its stores and units written out one by one."""

from typing import Annotated, Literal

from pydantic import Field

from storeplan.study.schema.assets import (
    ELECTRICITY,
    Bus,
    Fuel,
    Generator,
    Line,
    Load,
    Renewable,
)
from storeplan.study.schema.base import Amount, Name, Positive, Price
from storeplan.study.schema.connection import Connection
from storeplan.study.schema.custom import Custom
from storeplan.study.schema.derived import Deriving
from storeplan.study.schema.flexible_load import FlexibleLoad
from storeplan.study.schema.requirements import Co2Cap, RenewableShare, Reserves, Security
from storeplan.study.schema.roles import (
    DATA,
    INVESTMENT,
    LABEL,
    RUNNING_COST,
    SERIES,
)
from storeplan.study.schema.service import Service
from storeplan.study.schema.size_rules import SizeRelation, TechnologyLimit
from storeplan.study.schema.storage import Storage

USUAL_UNSERVED_COST = 10_000.0


class SystemKeys(Deriving):
    """What a `System` holds. All that follows from it is in the subclasses."""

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
    def main_carrier(self) -> str:
        """Electricity, unless no bus has it. Reserves and `bus: all` refer to it."""
        carriers = [bus.carrier for bus in self.buses]
        return ELECTRICITY if ELECTRICITY in carriers or not carriers else carriers[0]

    def buses_of(self, carrier: str) -> list[str]:
        return [bus.name for bus in self.buses if bus.carrier == carrier]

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
