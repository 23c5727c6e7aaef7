"""A row of the storage table."""

from typing import Annotated, Literal

from pydantic import Field

from storeplan.study.schema.adequacy import Repairable
from storeplan.study.schema.assets import ReserveOffer
from storeplan.study.schema.base import Amount, Efficiency, Name, Named, Positive, Price, Share
from storeplan.study.schema.finance import Financed
from storeplan.study.schema.preset import FromPreset
from storeplan.study.schema.roles import (
    DATA,
    INVESTMENT,
    INVESTMENT_COST,
    LABEL,
    RUNNING_COST,
    SERIES,
)


class Storage(Repairable, FromPreset, Financed, ReserveOffer, Named):
    """A candidate store, or an existing one if `power_mw` and `energy_mwh` are given."""

    bus: Name | tuple[Name, ...]
    """A bus, several, or `all`. With several, each candidate is named `<name> <bus>`."""
    carrier: Name | None = None
    """What it stores. `all` means the buses of this carrier. Default: electricity."""
    technology: Annotated[Name | None, LABEL] = None
    """Label in the report. Default: the row's name."""
    site: Annotated[Name | None, LABEL] = None
    """Kind of site, for the role analysis. Default: judged from what shares the bus."""
    power_mw: Annotated[Amount | None, INVESTMENT] = None
    """Power of an existing store."""
    energy_mwh: Annotated[Amount | None, INVESTMENT] = None
    """Energy of an existing store."""
    power_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Per MW and year."""
    energy_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Per MWh and year."""
    fixed_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Per year, if built."""
    power_overnight_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Per MW, paid once."""
    energy_overnight_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Per MWh, paid once."""
    fixed_overnight_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Paid once, if built."""
    power_lifetime_years: Annotated[Positive | None, INVESTMENT_COST] = None
    """Of what `power_overnight_cost` buys. Default: `lifetime_years`."""
    power_om_cost: Annotated[Amount, INVESTMENT_COST] = 0.0
    """Upkeep per MW and year."""
    energy_om_cost: Annotated[Amount, INVESTMENT_COST] = 0.0
    """Upkeep per MWh and year."""
    charge_cost: Annotated[Price, RUNNING_COST, SERIES] = 0.0
    """Per MWh taken from the bus."""
    discharge_cost: Annotated[Price, RUNNING_COST, SERIES] = 0.0
    """Per MWh delivered to the bus."""
    charge_efficiency: Efficiency = 1.0
    """From the bus into the store."""
    discharge_efficiency: Efficiency = 1.0
    """From the store to the bus."""
    rating: Literal["store", "grid"] = "grid"
    """The side of the converter on which power is rated. With `grid`, 1 MW delivers 1 MW."""
    ramp_mw_per_hour: Positive | None = None
    """Most change of discharge less charge, at the bus, from step to step. Default: no limit."""
    soc_min: Share = 0.0
    """Lowest level, as a share of the energy."""
    backup_soc: Share = 0.0
    """A level that is kept for outages, as a share of the energy. Only they draw below it."""
    soc_max: Share = 1.0
    """Highest level, as a share of the energy."""
    boundary: Literal["cyclic", "empty"] = "cyclic"
    """`cyclic` ends where it starts. `empty` starts at `soc_min` and ends freely."""
    min_power_mw: Annotated[Amount, INVESTMENT] = 0.0
    """If built."""
    min_energy_mwh: Annotated[Amount, INVESTMENT] = 0.0
    """If built."""
    max_power_mw: Annotated[Amount | None, INVESTMENT] = None
    """Default: no limit."""
    max_energy_mwh: Annotated[Amount | None, INVESTMENT] = None
    """Default: no limit."""
    duration_hours: Annotated[Positive | None, INVESTMENT] = None
    """Ties energy to power."""
    sizes: Annotated[tuple[tuple[Amount, Amount], ...], INVESTMENT] = ()
    """The only sizes that may be built, as [MW, MWh] pairs."""
    drop_below_mwh: Annotated[Amount, INVESTMENT] = 0.0
    """When monthly plans are combined, a smaller store is dropped. Months may still build it.
    `combine: improve` drops it only in a long period with commitment."""
    charges_from: Name | None = None
    """A renewable at the same bus, from which alone it charges."""
    needs_unit: Annotated[Name | None, INVESTMENT] = None
    """A unit with `commitment: period`. The store exists only if that unit is on."""
    cycle_life: Positive | None = None
    """Full cycles over the usable range until the end of life. Default: cycling does not age it."""
    cycle_life_exponent: float = Field(default=2.0, ge=1)
    """A cycle of depth d, as a share of the usable energy, uses d to this power, over
    `cycle_life`, of the life."""
    calendar_life_years: Positive | None = None
    """Years until the end of life if it is never cycled. Default: time does not age it."""
    end_of_life_share: Efficiency = 0.8
    """Share of the energy capacity that is left at the end of life."""
    replacement_cost: Annotated[Amount | None, RUNNING_COST] = None
    """Per MWh of rated energy, paid at the end of life."""
    fade_curve: Annotated[tuple[tuple[Amount, Efficiency], ...], LABEL] = ()
    """A vendor's curve, as [years, share of the energy left] pairs. Its life ends with the last."""
    augmentation_years: Annotated[int | None, LABEL] = Field(default=None, ge=1)
    """Add cells this often to make up for fade, and replace the store only after its lifetime."""
    availability: Annotated[Efficiency, LABEL] = 1.0
    """The share of time in which a new store is in service. Its saving shrinks to that share."""

    prepaid_cycles_per_year: Annotated[Amount | None, DATA] = None
    """Full cycles that the energy's yearly cost already pays for, so that only wear beyond them is
    charged. Default: those that, with calendar ageing, use up the store in `lifetime_years`."""
    max_cycles_per_year: Positive | None = None
    """Most energy drawn from the store in a year, in multiples of its usable energy."""
    max_cycles_per_day: Positive | None = None
    """The same in each local day."""
    may_export: bool = True
    """False keeps its discharge within the system's own demand. It may charge from the grid."""
    size_for_end_of_life: bool = False
    """Operate it with only `end_of_life_share` of its energy, so that the plan holds to the end."""
    self_discharge_per_hour: float = Field(default=0.0, ge=0, lt=1)
    """Share of the whole level that is lost in an hour."""
    strict_floor: bool = False
    """True makes a store that is not cyclic stay above `soc_min` by charging alone, as in PyPSA.
    Otherwise self-discharge at the floor may be made up at the price of the dearest supply."""
    inflow: Annotated[Amount | Name | None, SERIES] = None
    """MW that flow into the store by themselves: a number, or the name of a series. They may
    spill."""
    spill_cost: Annotated[Price, RUNNING_COST, SERIES] = 0.0
    """Per MWh of inflow that an existing store spills."""
    min_level_mwh: Annotated[Amount | Name | None, SERIES] = None
    """Least level at the end of each step: a number, or the name of a series. A candidate must
    then be built."""
    max_level_mwh: Annotated[Amount | Name | None, SERIES] = None
    """Highest level at the end of each step: a number, or the name of a series."""
    grid_booster: bool = False
    """With `system.security`, it may relieve an overload after an outage."""
    can_charge: bool = True
    """False for a reservoir without pumps."""
    initial_soc: Annotated[Share | None, DATA] = None
    """Level at the start, as a share of the energy. It replaces `boundary`."""
    final_soc_min: Annotated[Share | None, DATA] = None
    """Least level at the end, as a share of the energy, for a store that is not cyclic.
    Default: `initial_soc`, since the period repeats and a first charge that is spent would be free
    fuel."""
    charge_power_mw: Annotated[Amount | None, INVESTMENT] = None
    """Charging power of an existing store, if it differs. `power_mw` is then for discharging."""
    charge_power_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Per MW of charging power and year. Any such cost makes that power a decision of its own."""
    charge_power_overnight_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Per MW of charging power, paid once."""
    charge_power_lifetime_years: Annotated[Positive | None, INVESTMENT_COST] = None
    """Of what `charge_power_overnight_cost` buys. Default: `lifetime_years`."""
    charge_power_om_cost: Annotated[Amount | None, INVESTMENT_COST] = None
    """Upkeep per MW of charging power and year."""
    max_charge_power_mw: Annotated[Amount | None, INVESTMENT] = None
    """Where charging power is a decision of its own. Default: no limit."""
    min_duration_hours: Annotated[Positive | None, INVESTMENT] = None
    """Least energy per MW of `power_mw`."""
    max_duration_hours: Annotated[Positive | None, INVESTMENT] = None
    """Most energy per MW of `power_mw`."""
    module_mw: Annotated[Positive | None, INVESTMENT] = None
    """Power is built in whole multiples of this."""
    module_mwh: Annotated[Positive | None, INVESTMENT] = None
    """Energy is built in whole multiples of this."""
    shares_connection: Name | None = None
    """A renewable at the same bus, whose `connection_mw` it shares. It may charge from the grid."""
    capacity_payment: Annotated[Amount, INVESTMENT_COST] = 0.0
    """Earned per year and MW that it could deliver for `capacity_hours`."""
    capacity_hours: Annotated[Amount, INVESTMENT] = 4.0
    """How long a MW must last to earn `capacity_payment`."""

    @property
    def cyclic(self) -> bool:
        return self.boundary == "cyclic" and self.initial_soc is None

    @property
    def last_soc(self) -> float | None:
        """The least level at the end of a store that is not cyclic."""
        return self.initial_soc if self.final_soc_min is None else self.final_soc_min

    @property
    def may_top_up(self) -> bool:
        """Whether self-discharge could take it under its floor before it can charge."""
        return bool(self.self_discharge_per_hour and self.floor_soc) and not (
            self.cyclic or self.strict_floor
        )

    @property
    def rates_charging_apart(self) -> bool:
        if self.existing:
            return self.charge_power_mw is not None
        costs = self.charge_power_cost, self.charge_power_overnight_cost, self.charge_power_om_cost
        return any(cost is not None for cost in costs)

    @property
    def ages(self) -> bool:
        """Whether the study says how its capacity fades."""
        return bool(self.cycle_life or self.calendar_life_years or self.fade_curve)

    @property
    def fades(self) -> bool:
        """Whether, over the years, it makes less than the saving of its operation."""
        return self.ages or self.availability < 1

    @property
    def wears(self) -> bool:
        """Whether the optimisation prices its cycles."""
        return bool(self.cycle_life and self.replacement_cost)

    @property
    def prepaid_cycles(self) -> float:
        if self.prepaid_cycles_per_year is not None:
            return self.prepaid_cycles_per_year
        if not (self.cycle_life and self.lifetime_years):
            return 0.0
        by_time = 1 / self.calendar_life_years if self.calendar_life_years else 0.0
        return self.cycle_life * max(1 / self.lifetime_years - by_time, 0.0)

    @property
    def yearly_charge_power_cost(self) -> float:
        return self.yearly_cost_of("charge_power")

    @property
    def working_share(self) -> float:
        """Of the rated energy, the capacity with which it is operated."""
        return self.end_of_life_share if self.size_for_end_of_life else 1.0

    @property
    def floor_soc(self) -> float:
        """The lowest level outside an outage."""
        return max(self.soc_min, self.backup_soc)

    @property
    def floor_share(self) -> float:
        return self.floor_soc * self.working_share

    @property
    def existing(self) -> bool:
        return self.power_mw is not None

    @property
    def yearly_power_cost(self) -> float:
        return self.yearly_cost_of("power")

    @property
    def yearly_energy_cost(self) -> float:
        return self.yearly_cost_of("energy")

    @property
    def yearly_fixed_cost(self) -> float:
        return self.capital_cost_of("fixed")

    @property
    def usable_share(self) -> float:
        return (self.soc_max - self.floor_soc) * self.working_share

    @property
    def cycled_share(self) -> float:
        """The range of a full cycle, which takes in the backup."""
        return (self.soc_max - self.soc_min) * self.working_share

    @property
    def charge_per_mw(self) -> float:
        """Most charge at the bus per MW of rated power."""
        return self.can_charge * (1 / self.charge_efficiency if self.rating == "store" else 1.0)

    @property
    def discharge_per_mw(self) -> float:
        """Most discharge at the bus per MW of rated power."""
        return self.discharge_efficiency if self.rating == "store" else 1.0
