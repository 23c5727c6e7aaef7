"""The rows of the system's tables, apart from storage."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from storeplan.study.schema.adequacy import Repairable
from storeplan.study.schema.base import (
    Amount,
    AtBus,
    Efficiency,
    Name,
    Named,
    Positive,
    Price,
    Section,
    Share,
)
from storeplan.study.schema.finance import Financed
from storeplan.study.schema.roles import (
    DATA,
    INVESTMENT,
    INVESTMENT_COST,
    LABEL,
    RUNNING_COST,
    SERIES,
)

ELECTRICITY = "electricity"


class Bus(Named):
    """A place where supply equals demand."""

    carrier: Name = ELECTRICITY
    """The form of its energy, such as `heat` or `hydrogen`."""
    longitude: Annotated[float | None, LABEL] = Field(default=None, ge=-180, le=180)
    """Degrees east, for the map and for line lengths."""
    latitude: Annotated[float | None, LABEL] = Field(default=None, ge=-90, le=90)
    """Degrees north."""


class Load(AtBus):
    """Demand of `series` × `scale` MW."""

    series: Annotated[Name | None, DATA, SERIES] = None
    """Without a series, demand is constant at `scale` MW, which must then be given."""
    scale: Annotated[float, DATA] = 1.0
    """Multiplies the series."""
    critical_share: Annotated[Share, LABEL] = 1.0
    """For `adequacy`: the share that must be met through an outage of the grid."""


class Expandable(Financed):
    """An asset that can grow if that has a cost."""

    expansion_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Per added MW and year. Makes the size a decision. A farm's MW are units of `scale`."""
    expansion_overnight_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Per added MW, paid once."""
    expansion_om_cost: Annotated[Amount, INVESTMENT_COST] = 0.0
    """Upkeep per added MW and year."""

    @property
    def expandable(self) -> bool:
        return self.expansion_cost is not None or self.expansion_overnight_cost is not None


class Renewable(Expandable, AtBus):
    """A farm that gives at most `series` × `scale` MW."""

    series: Annotated[Name, DATA, SERIES]
    """Its available output."""
    scale: Annotated[Amount, INVESTMENT] = 1.0
    """Multiplies the series, for what exists. Default: 1, or 0 with an expansion cost."""
    technology: Annotated[Name | None, LABEL] = None
    """Label in the report. Default: the name of the series."""
    marginal_cost: Annotated[Price, RUNNING_COST, SERIES] = 0.0
    """Per MWh used."""
    curtailment_cost: Annotated[Price | None, RUNNING_COST, SERIES] = None
    """Per MWh spilled. Default: the system's."""
    curtailable: bool | None = None
    """False forbids spilling. Default: the system's."""
    max_scale: Annotated[Amount | None, INVESTMENT] = None
    """The largest `scale` after expansion."""
    connection_mw: Amount | None = None
    """Most power, either way, of the farm together with the stores that charge from it or share its
    connection. Default: no limit."""

    @model_validator(mode="after")
    def _nothing_stands_yet(self) -> Self:
        if self.expandable and "scale" not in self.model_fields_set:
            self.__dict__["scale"] = 0.0
        return self


class ReserveOffer(Section):
    """How a unit or a store takes part in reserves."""

    offers_reserve: bool = True
    """False keeps it out of the reserves."""
    reserve_up_cost: Annotated[Price, RUNNING_COST, SERIES] = 0.0
    """Per MW held for an hour."""
    reserve_down_cost: Annotated[Price, RUNNING_COST, SERIES] = 0.0
    """Per MW held for an hour."""


class Fuel(Named):
    """What generators burn."""

    price: Annotated[Price, RUNNING_COST, SERIES] = 0.0
    """Per MWh of fuel."""
    co2_t_per_mwh: Amount = 0.0
    """Per MWh of fuel."""
    price_per_litre: Annotated[Price | None, RUNNING_COST, SERIES] = None
    """In place of `price`. Its units then give `litres_per_kwh`."""
    co2_kg_per_litre: Amount = 0.0
    """In place of `co2_t_per_mwh`, for a fuel with a `price_per_litre`. Diesel emits about 2.7."""

    @property
    def in_litres(self) -> bool:
        return self.price_per_litre is not None

    @property
    def unit_price(self) -> Price:
        """Per litre or per MWh, whichever it is measured in."""
        return self.price if self.price_per_litre is None else self.price_per_litre

    @property
    def unit_co2_t(self) -> float:
        return self.co2_kg_per_litre / 1000 if self.in_litres else self.co2_t_per_mwh


class Output(Section):
    """What a converter gives at one bus."""

    bus: Name
    """Where it is delivered."""
    efficiency: Annotated[float | Name, SERIES]
    """MWh per MWh that the converter takes: a number, or the name of a series. It may exceed 1, as
    a heat pump's does. Below 0 it is a second input."""


class Generator(Repairable, Expandable, ReserveOffer, AtBus):
    """A dispatchable unit. With `outputs` it is a converter, such as a heat pump."""

    capacity_mw: Amount = 0.0
    """Most output of each unit. Only a unit with an expansion cost may leave it out."""
    outputs: tuple[Output, ...] = ()
    """Make it a converter, which takes power from `bus` and gives it here. Its capacity and its
    costs then count what it takes."""
    max_capacity_mw: Annotated[Amount | None, INVESTMENT] = None
    """The largest capacity after expansion."""
    module_mw: Annotated[Positive | None, INVESTMENT] = None
    """Capacity is added in whole multiples of this."""
    availability: Annotated[Share | Name, SERIES] = 1.0
    """Most output as a share of the capacity: a number, or the name of a series."""
    min_output_share: Annotated[Annotated[float, Field(ge=-1, le=1)] | Name, SERIES] = 0.0
    """Least output while running, as such a share. A unit that can stop must do so where
    `availability` is less; for any other, `availability` holds. Below 0 the unit may consume, and
    is then paid its marginal cost."""
    idles_in_outage: bool = False
    """True lets a unit that can stop stay on while its `availability` is 0, if it has no least
    output then, as in PyPSA."""
    count: int = Field(default=1, ge=1, le=1000)
    """This many like units, named `<name> 1`, `<name> 2` and so on."""
    technology: Annotated[Name | None, LABEL] = None
    """Label in the report. Default: the unit's name."""
    marginal_cost: Annotated[Price, RUNNING_COST, SERIES] = 0.0
    """Per MWh. A unit must give this, a `fuel` or another running cost, which may be 0."""
    fuel: Name | None = None
    """A row of `system.fuels`. Its price and its CO2, over `efficiency`, add to the unit's own."""
    efficiency: Efficiency = 1.0
    """MWh of output per MWh of `fuel`. Needed with a `fuel`, unless that is in litres."""
    idle_fuel_mw: Amount = 0.0
    """MWh of `fuel` burnt in each hour on, whatever the output. `efficiency` is then the slope of
    the fuel curve."""
    litres_per_kwh: Amount | None = None
    """Burnt per kWh of output, beyond idling. Needed with a `fuel` that has a `price_per_litre`."""
    idle_litres_per_hour: Amount = 0.0
    """Burnt in each hour on, whatever the output."""
    cost_steps: tuple[tuple[Amount, Amount], ...] = ()
    """A piecewise-linear cost, as [MW, cost] pairs: each MWh above that output costs that much
    more."""
    quadratic_cost: Amount = 0.0
    """Per hour and MW squared."""
    co2_t_per_mwh: Amount = 0.0
    """Emissions, for `system.co2`."""
    min_output_mw: Amount = 0.0
    """Least output while running."""
    no_load_cost: Annotated[Price, RUNNING_COST, SERIES] = 0.0
    """Per hour on, lead time included."""
    start_cost: Annotated[Price, RUNNING_COST, SERIES] = 0.0
    """Per start."""
    start_cost_steps: tuple[tuple[Positive, Amount], ...] = ()
    """Colder starts, as [hours, cost] pairs: a start after at least that long off costs that much
    more."""
    stop_cost: Annotated[Price, RUNNING_COST, SERIES] = 0.0
    """Per stop."""
    lead_hours: Amount = 0.0
    """Hours from the start decision to the first output."""
    min_up_hours: Amount = 0.0
    """Counted from the start decision."""
    min_down_hours: Amount = 0.0
    """Counted from the stop."""
    ramp_mw_per_hour: Positive | None = None
    """Most change between running steps. Default: no limit."""
    ramp_up_mw_per_hour: Positive | None = None
    """Most rise. Default: `ramp_mw_per_hour`."""
    ramp_down_mw_per_hour: Positive | None = None
    """Most fall. Default: `ramp_mw_per_hour`."""
    start_stop_mw: Amount | None = None
    """Most output in the first and last running step. Default: a step's ramp or the minimum."""
    start_mw: Amount | None = None
    """Most output in the first running step. Default: `start_stop_mw`."""
    stop_mw: Amount | None = None
    """Most output in the last running step. Default: `start_stop_mw`."""
    initial_output_mw: Annotated[Amount | None, DATA] = None
    """Output before the first step, from which it ramps. Default: free."""
    initial_hours: float | None = None
    """Hours on (positive) or off (negative) before the first step. Default: free."""
    commitment: Literal["step", "period", "always"] = "step"
    """`period` makes one on/off decision for the whole period of a solve. `always` is a must-run
    unit."""
    max_reserve_mw: Amount | None = None
    """Most reserve each way. With `reserves.ramp_limited`, at most an hour's ramp as well."""
    max_reserve_per_output: Amount | None = None
    """Most upward reserve per MW of output, so that an idle unit offers none. Such a unit does
    not consume."""

    @property
    def members(self) -> int:
        """How many units one status stands for. Only a `Fleet` of the model has several."""
        return 1

    @property
    def committable(self) -> bool:
        """Whether it can start and stop at any step."""
        return self.committed and self.commitment == "step"

    @property
    def committed(self) -> bool:
        """Whether being on is a decision. A unit with only a ramp limit is best left on."""
        return bool(
            self.min_output_mw
            or self.no_load_cost
            or self.burn[1]
            or self.start_cost
            or self.start_cost_steps
            or self.stop_cost
            or self.lead_hours
            or self.min_up_hours
            or self.min_down_hours
            or self.initial_hours is not None
            or self.edges_mw != (None, None)
            or self.commitment != "step"
        )

    @property
    def burn(self) -> tuple[float, float]:
        """The fuel per MWh of output, and per hour on: litres, or MWh."""
        if self.litres_per_kwh is None:
            return 1 / self.efficiency, self.idle_fuel_mw
        return 1000 * self.litres_per_kwh, self.idle_litres_per_hour

    @property
    def ramps_mw_per_hour(self) -> tuple[float, float]:
        """Upward and downward. Infinite without a limit."""
        both = self.ramp_mw_per_hour or math.inf
        return self.ramp_up_mw_per_hour or both, self.ramp_down_mw_per_hour or both

    @property
    def has_ramp(self) -> bool:
        return min(self.ramps_mw_per_hour) < math.inf

    @property
    def edges_mw(self) -> tuple[float | None, float | None]:
        """The limits that it gives for its first and its last running step."""
        both = self.start_stop_mw
        return (
            both if self.start_mw is None else self.start_mw,
            both if self.stop_mw is None else self.stop_mw,
        )

    @property
    def extra_start_cost(self) -> float:
        """What the coldest start costs beyond `start_cost`."""
        return sum(cost for _, cost in self.start_cost_steps)

    @property
    def varies(self) -> bool:
        """Whether its limits are not simply `min_output_mw` and `capacity_mw`."""
        return self.expandable or self.availability != 1 or self.min_output_share != 0

    @property
    def may_consume(self) -> bool:
        negative = isinstance(self.min_output_share, str) or self.min_output_share < 0
        return negative and not self.committed and not self.has_ramp

    @property
    def extra_cost(self) -> float:
        """Per MWh, above the last of its `cost_steps`."""
        return sum(cost for _, cost in self.cost_steps)

    @property
    def least_mw(self) -> float:
        """The least output of a running unit, whether written in MW or as a constant share."""
        share = 0.0 if isinstance(self.min_output_share, str) else self.min_output_share
        return max(self.min_output_mw, share * self.capacity_mw)

    @property
    def lowest_mw(self) -> float:
        """No output of a running unit that cannot grow is below this."""
        return -self.capacity_mw if self.may_consume else self.min_output_mw


class Line(Repairable, Expandable, Named):
    """A connection rated at `capacity_mw`, plus an expansion if that has a cost."""

    bus0: Name
    """Where positive flow leaves."""
    bus1: Name
    """Where it arrives."""
    capacity_mw: Amount = 0.0
    """The rating that exists. Only a line with an expansion cost may leave it out."""
    expansion_cost_per_km: Annotated[Amount | None, INVESTMENT_COST] = None
    """Per added MW, km and year."""
    length_km: Annotated[Amount | None, INVESTMENT_COST] = None
    """Default: the great-circle distance between the buses."""
    max_capacity_mw: Annotated[Amount | None, INVESTMENT] = None
    """The largest rating after expansion."""
    fixed_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Per year, if any MW is added."""
    fixed_overnight_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Paid once, if any MW is added."""
    module_mw: Annotated[Positive | None, INVESTMENT] = None
    """The rating grows in whole multiples of this."""
    availability: Annotated[Amount | Name, SERIES] = 1.0
    """The share of the rating that may be used: a number, or the name of a series."""
    efficiency: Efficiency = 1.0
    """The share of what is sent that arrives, either way. Only where the flow is chosen freely."""
    loss_factor: Amount = 0.0
    """MW lost per MW of flow squared, half at each end: resistance in Ω over (kV)². See
    `system.loss_tangents`."""
    flow_cost: Annotated[Price, RUNNING_COST, SERIES] = 0.0
    """Per MWh sent, either way."""
    one_way: bool = False
    """Flow only from `bus0` to `bus1`."""
    reactance: float | None = None
    """Needed with `flow: dc`, in any one unit."""
    phase_shift_mw: float = 0.0
    """With `flow: dc`, the flow that a phase shifter drives when both ends have one angle."""
    binds_unbuilt: bool = False
    """With `flow: dc`, keep to the flow law even at a rating of 0, as a line of PyPSA does."""
    controllable: bool = False
    """With `flow: dc`, a link whose flow is chosen freely, such as HVDC."""

    @property
    def expandable(self) -> bool:
        return super().expandable or self.expansion_cost_per_km is not None

    @property
    def directed(self) -> bool:
        """Whether a loss or a cost depends on how much flows, whichever way."""
        return bool(self.efficiency < 1 or self.loss_factor or self.flow_cost)
