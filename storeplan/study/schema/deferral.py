"""The `deferral` section: one line, its upgrade, and what may put the upgrade off."""

from typing import Annotated, Literal, Self

import numpy_financial as npf
from pydantic import Field, model_validator

from storeplan.study.schema.base import Amount, Count, Efficiency, Name, Positive, Section, Share
from storeplan.study.schema.finance import DEFAULT_RATE, Finance, Years, annuity

Celsius = Annotated[float, Field(ge=-90, le=70)]


class Upgrade(Section):
    """The reinforcement that would be put off. Its costs are paid once."""

    line_mva: Positive
    """Rating of the new line, which adds to that of the existing one."""
    length_km: Amount
    """Its length."""
    line_cost_per_mva_km: Positive
    """Paid once."""
    station_mva: Amount = 0.0
    """Rating of the transformer and substation at each of the line's two ends."""
    transformer_cost_per_mva: Amount = 0.0
    """Paid once."""
    substation_cost_per_mva: Amount = 0.0
    """Paid once."""
    fixed_charge_rate: Efficiency
    """Annual cost as a share of the capital cost; 0.11 is 11%. What it holds beyond the annuity
    counts as upkeep."""
    lifetime_years: Years = 40
    """Over which the fixed charge repays it."""
    length_step_km: Positive = 5.0
    """Break-even lengths are rounded up to a multiple of this."""


class ClimateMonth(Section):
    """One month's air temperature, for a site with no measured series."""

    month: int = Field(ge=1, le=12)
    """From 1 for January."""
    mean_c: Celsius
    """Its mean temperature."""
    low_c: Celsius
    """Mean of the daily lows."""
    high_c: Celsius
    """Mean of the daily highs."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.low_c <= self.mean_c <= self.high_c:
            raise ValueError("mean_c must lie between low_c and high_c")
        return self


class Hvac(Section):
    """Groups of constant-speed units, each unit in a room of its own."""

    groups: Count
    """The units of a group switch together."""
    units_per_group: Count
    """In the base year. The units grow in proportion to the load."""
    heating_kw: Positive
    """Electric power of one unit while it heats."""
    cooling_kw: Positive
    """Electric power of one unit while it cools."""
    heating_cop: Positive
    """Heat delivered per unit of electricity."""
    cooling_eer: Positive
    """Heat removed per unit of electricity, in kW per kW."""
    resistance_c_per_kw: Positive
    """Thermal resistance of one room."""
    capacitance_kj_per_c: Positive
    """Heat capacity of one room."""
    room_spread: float = Field(0.0, ge=0, le=0.9)
    """Each group's resistance and capacitance are drawn within this share of those values."""
    comfort_min_c: Celsius
    """Coolest room allowed."""
    comfort_max_c: Celsius
    """Warmest room allowed."""
    control_cost: Amount = 0.0
    """Per year, for running the central control."""
    ambient: Name | None = None
    """The series of air temperature in °C. Give this or `climate`."""
    climate: tuple[ClimateMonth, ...] = ()
    """Twelve monthly rows, from which a smooth temperature series is built."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.comfort_min_c >= self.comfort_max_c:
            raise ValueError("comfort_min_c must be below comfort_max_c")
        if (self.ambient is None) == (not self.climate):
            raise ValueError("give the air temperature as either ambient or climate")
        if self.climate and sorted(row.month for row in self.climate) != list(range(1, 13)):
            raise ValueError("climate needs each month from 1 to 12 once")
        return self


class Battery(Section):
    """How the battery behaves, and the steps in which it is sold."""

    charge_efficiency: Efficiency = 1.0
    """From the grid into the battery."""
    discharge_efficiency: Efficiency = 1.0
    """From the battery to the grid."""
    rating: Literal["store", "grid"] = "grid"
    """The side of the converter on which power is rated."""
    soc_min: Share = 0.0
    """Lowest charge, as a share of the energy."""
    soc_max: Share = 1.0
    """Highest charge, as a share of the energy."""
    power_step_mw: Positive = 0.5
    """Power is a multiple of this."""
    energy_step_mwh: Positive = 0.5
    """Energy is a multiple of this."""
    smoothing_minutes: Positive | None = None
    """Also smooth the wind towards its running mean over this time. Default: no smoothing."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.soc_min >= self.soc_max:
            raise ValueError("soc_min must be below soc_max")
        return self


class Technology(Section):
    """The price of one kind of battery."""

    name: Name
    """Label in the report."""
    power_overnight_cost: Positive
    """Per MW, paid once."""
    energy_overnight_cost: Positive
    """Per MWh, paid once."""
    plant_overnight_cost: Amount = 0.0
    """Balance of plant per MWh, paid once."""
    fixed_charge_rate: Efficiency
    """Annual cost as a share of the capital cost; 0.12 is 12%. It is the rent of one that is
    rented. For one that is bought, what it holds beyond the annuity counts as upkeep."""
    lifetime_years: Positive | None = None
    """Default: `finance.lifetime_years`."""
    resale_share: Share = 0.0
    """Of the value that a bought battery has left when the upgrade is built, the share that is
    recovered by selling or moving it."""

    @property
    def cost_per_mwh(self) -> float:
        return self.energy_overnight_cost + self.plant_overnight_cost

    def capital_cost(self, power_mw: float, energy_mwh: float) -> float:
        return power_mw * self.power_overnight_cost + energy_mwh * self.cost_per_mwh


class Addition(Section):
    """A block of wind or load. It does not grow once it is connected."""

    year: int | None = None
    """The year from which it is connected, in a case with `years`."""
    wind_share: Amount = 0.0
    """More wind, as a share of the base year's; 0.25 is 25%."""
    load_share: Amount = 0.0
    """More load of the same shape, as a share of the base year's."""
    load_mw: Amount = 0.0
    """More load that is constant."""

    @model_validator(mode="after")
    def _adds(self) -> Self:
        if not (self.wind_share or self.load_share or self.load_mw):
            raise ValueError("give wind_share, load_share or load_mw")
        return self


class Outlook(Section):
    """One case: a run of years, or else additions that are each tried on the base year."""

    years: int | None = Field(None, ge=1, le=100)
    """Years studied after the base year."""
    load_growth: float = Field(0.0, gt=-1, lt=1)
    """Per year; 0.042 is 4.2%."""
    additions: tuple[Addition, ...] = ()
    """With `years`, they add up from their `year` on. Without, each is an alternative."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        dated = [addition.year is not None for addition in self.additions]
        if self.years is not None:
            if not all(dated):
                raise ValueError("in a case with years, give each addition its year")
        elif self.load_growth or any(dated):
            raise ValueError("load_growth and an addition's year need years")
        elif not self.additions:
            raise ValueError("give years or additions")
        elif len(set(self.additions)) < len(self.additions):
            raise ValueError("an addition is listed twice; remove one")
        return self


class Deferral(Section):
    """A load and a wind farm behind one line, and the cases in which it may be overloaded."""

    load: Name
    """The series of load in MW, with the HVAC units' own load in it."""
    wind: Name | None = None
    """The series of generation behind the line, in MW."""
    base_year: int | None = None
    """The year that the series stand for. Default: the year in which their middle falls."""
    capacity_mw: Positive
    """Rating of the existing line, in either direction."""
    safety_margin: float = Field(0.0, ge=0, lt=1)
    """Share of the rating that is kept free."""
    alert_share: Share = 0.8
    """Above this share of the safe flow, rooms are heated or cooled ahead and smoothing stops."""
    upgrade: Upgrade
    hvac: Hvac | None = None
    """Default: no flexible load."""
    battery: Battery = Battery()
    technologies: tuple[Technology, ...] = Field(min_length=1)
    ownership: Literal["buy", "rent"] = "buy"
    """In a case with `years`: the battery is bought, or rented by the year and then returned."""
    cases: dict[Name, Outlook] = Field(min_length=1)
    """Each case under its name."""

    def discount_rate(self, finance: Finance) -> float:
        """By default 7%, or the lower rate at which the upgrade's fixed charge just repays it."""
        if finance.discount_rate is not None:
            return finance.discount_rate
        charge, years = self.upgrade.fixed_charge_rate, self.upgrade.lifetime_years
        if charge >= annuity(DEFAULT_RATE, years):
            return DEFAULT_RATE
        return float(npf.irr([-1.0, *[charge] * years]))

    @property
    def limit_mw(self) -> float:
        """The safe flow."""
        return self.capacity_mw * (1 - self.safety_margin)

    @property
    def upgraded_limit_mw(self) -> float:
        """The safe flow once the upgrade stands. Its stations, if it has any, limit it too."""
        added_mva = min(self.upgrade.line_mva, self.upgrade.station_mva or self.upgrade.line_mva)
        return (self.capacity_mw + added_mva) * (1 - self.safety_margin)

    @property
    def series_used(self) -> dict[str, str]:
        """The name of each series that is needed, under the key that gives it."""
        ambient = self.hvac.ambient if self.hvac else None
        named = {"load": self.load, "wind": self.wind, "hvac.ambient": ambient}
        return {key: name for key, name in named.items() if name is not None}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len({row.name for row in self.technologies}) < len(self.technologies):
            raise ValueError("two technologies have the same name; rename one")
        if self.wind is None:
            if any(a.wind_share for case in self.cases.values() for a in case.additions):
                raise ValueError("wind_share needs a series under wind")
            if self.battery.smoothing_minutes is not None:
                raise ValueError("battery.smoothing_minutes needs a series under wind")
        return self
