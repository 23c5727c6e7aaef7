"""A tariff: what a connection's energy and peaks cost, by the local calendar and clock."""

import datetime as dt
import math
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from storeplan.study.schema.base import Amount, Count, Name, Named, Positive, Section, Share
from storeplan.study.schema.times_of_use import (
    MINUTES_PER_DAY,
    SATURDAY,
    Days,
    Hours,
    Months,
    days_of,
    minutes_of,
    months_of,
)

LOOKBACK_MONTHS = 11
ExportRule = Literal["net_billing", "net_metering", "monthly_netting", "energy_bank", "auto"]


def _date(text: str) -> str:
    try:
        return dt.date.fromisoformat(text).isoformat()
    except ValueError:
        raise ValueError(f'"{text}" is not a date. Write it as 2024-12-25') from None


def _time(text: str) -> str:
    try:
        time = dt.datetime.fromisoformat(text)
    except ValueError:
        time = None
    if time is None or time.tzinfo or ":" not in text:
        raise ValueError(f'"{text}" is not a time on the local clock. Write it as 2024-07-15 17:00')
    return f"{time:%Y-%m-%d %H:%M}"


def _one_month(text: str) -> str:
    if len(months_of(text)) > 1:
        raise ValueError(f'"{text}" is a run of months. Write one, such as dec')
    return text


def month_mask(months: Months) -> np.ndarray:
    """Which of the twelve months are meant. With none listed, all are."""
    return np.isin(range(12), [n for run in months or ("1-12",) for n in months_of(run)])


class TimeOfUse(Named):
    """The times at which a rate holds."""

    months: Months = ()
    """Such as `jun-sep`, `11-3` or `[1, 2, 12]`. Default: all."""
    days: Days = ()
    """`weekdays`, `weekends`, or such as `mon-sat`. Default: all."""
    hours: Hours = ()
    """From a time up to another, such as `12-18` or `[06:30-09:00, 22-2]`. Default: all day."""
    weekend_hours: Hours = ()
    """The hours on Saturdays and Sundays, if they differ."""

    @property
    def tells_months(self) -> bool:
        return not month_mask(self.months).all()

    @property
    def tells_weekdays(self) -> bool:
        return bool(self.days or self.weekend_hours) and bool(
            np.diff(self.week_mask(), axis=0).any()
        )

    def week_mask(self) -> np.ndarray:
        """Whether the days and hours hold, by day of the week and minute of the day."""
        week = np.zeros((7, MINUTES_PER_DAY), dtype=bool)
        for day in (day for run in self.days or ("mon-sun",) for day in days_of(run)):
            own = self.weekend_hours if day >= SATURDAY else ()
            for span in own or self.hours or ("0-24",):
                week[day, minutes_of(span)] = True
        return week


class EnergyTier(Section):
    """A rate for the part of a month's energy that lies above a limit. Of several limits, the
    lowest holds."""

    above_mwh: Positive | None = None
    """Per month."""
    above_mwh_per_day: Positive | None = None
    """Times the days of the month."""
    above_mwh_per_mw: Positive | None = None
    """Times the month's billed demand: that of the first row of `demand` that holds at all
    hours, or else its peak. Such a tier may only lower the rate."""
    import_rate: Amount
    """Per MWh, in place of the rate before it."""

    @property
    def limits(self) -> tuple[float | None, float | None, float | None]:
        return self.above_mwh, self.above_mwh_per_day, self.above_mwh_per_mw


class EnergyPeriod(TimeOfUse):
    """A time-of-use period. Where several fit a time, the first holds."""

    import_rate: float
    """Per MWh, added to the connection's `import_price`."""
    export_rate: float = 0.0
    """Per MWh, added to the connection's `export_price`."""
    tiers: tuple[EnergyTier, ...] = ()
    """Other rates as the month's energy grows, by rising limit."""
    tiers_count: Literal["month", "period"] = "month"
    """Whether the limits count the month's energy in all periods, or in this one alone."""

    @property
    def import_rates(self) -> list[float]:
        return [self.import_rate, *(tier.import_rate for tier in self.tiers)]


class DemandTier(Section):
    """A rate for the part of the billed demand that lies above a limit."""

    above_mw: Positive
    """Where it begins."""
    rate: Amount
    """Per MW and month, in place of the rate before it."""


class DemandPeriod(TimeOfUse):
    """A charge on each month's highest import within its times. Charges add up."""

    rate: Amount
    """Per MW of billed demand and month."""
    tiers: tuple[DemandTier, ...] = ()
    """Other rates as the billed demand grows, by rising limit."""
    highest_days: Count = 1
    """The month's demand is the mean of the peaks of so many days, those with the highest."""
    least_mw: Amount = 0.0
    """The least demand that is billed."""
    ratchet_share: Share = 0.0
    """Billed demand is at least this share of the highest import in earlier months, within the
    same days and hours."""
    ratchet_lookback_months: Count = LOOKBACK_MONTHS
    """How many earlier months the ratchet looks at."""
    ratchet_months: Months = ()
    """The months of the year whose peaks the ratchet counts. Default: all."""

    @property
    def rates(self) -> list[float]:
        return [self.rate, *(tier.rate for tier in self.tiers)]


class CoincidentCharge(Named):
    """A charge on the mean import at given times, such as those of the grid's own peaks."""

    times: Annotated[tuple[Annotated[str, AfterValidator(_time)], ...], Field(min_length=1)]
    """When each interval begins, such as `2024-07-15 17:00`. All must lie in the period."""
    minutes: Positive = 60.0
    """The length of each interval."""
    rate_per_year: Amount
    """Per MW of the mean import in those intervals."""


class Tariff(Section):
    """Rates on the local clock. See [Tariffs](tariffs.md)."""

    description: str = ""
    """Shown beside the bill in the report."""
    energy: tuple[EnergyPeriod, ...] = ()
    demand: tuple[DemandPeriod, ...] = ()
    coincident: tuple[CoincidentCharge, ...] = ()
    demand_minutes: Positive | None = None
    """The interval over which the meter averages demand. It sets the default `step`."""
    fixed_per_month: float = 0.0
    """Paid whatever is used."""
    fixed_per_day: float = 0.0
    """Paid whatever is used."""
    minimum_per_month: Amount = 0.0
    """A month's bill is made up to this."""
    minimum_per_year: Amount = 0.0
    """A year's bills are made up to this."""
    export: ExportRule = "net_billing"
    """With `net_billing`, exports earn the export price. With `net_metering`, they earn the import
    price of their time, up to as many MWh as are imported in the whole period. The other two set
    each month's exports against its imports in the same row of `energy`. A surplus then earns the
    `export_rate` under `monthly_netting`, and is kept for later months under `energy_bank`.
    `auto` is `energy_bank` unless the study gives a price for exports, or an `import_price`."""
    settlement_month: Annotated[str, AfterValidator(_one_month)] = "dec"
    """The energy bank is emptied at the end of this month."""
    surplus_rate: Amount = 0.0
    """Per MWh that is then left in the energy bank."""
    holidays: tuple[Annotated[str, AfterValidator(_date)], ...] = ()
    """Dates that are billed as Sundays, such as `2024-12-25`."""

    @property
    def nets_monthly(self) -> bool:
        return self.export in ("monthly_netting", "energy_bank")

    @property
    def has_minimum(self) -> bool:
        return bool(self.minimum_per_month or self.minimum_per_year)

    @property
    def has_tiers_per_mw(self) -> bool:
        return any(tier.above_mwh_per_mw for row in self.energy for tier in row.tiers)

    def steps_per_window(self, step_hours: float) -> int:
        """How many steps the meter averages. It is 1 unless whole steps make up its window."""
        steps = (self.demand_minutes or 0.0) / (60 * step_hours)
        return round(steps) if steps > 1 and math.isclose(steps, round(steps)) else 1

    def energy_periods(self) -> np.ndarray:
        """The row of `energy` that holds, or -1, by month, day of the week and minute."""
        holds = np.full((12, 7, MINUTES_PER_DAY), -1)
        for n, period in reversed(list(enumerate(self.energy))):
            holds[month_mask(period.months)[:, None, None] & period.week_mask()] = n
        return holds


class UrdbFile(Section):
    """A rate of the OpenEI Utility Rate Database, which loading replaces by the keys above."""

    file: Path
    """Its JSON file. `urdb: rate.json` is short for this key alone."""
    label: Name | None = None
    """The label or name of the rate, if the file holds several."""
    ignore: tuple[Name, ...] = ()
    """What may be left out or simplified, as the refusal names it. The report lists each."""
