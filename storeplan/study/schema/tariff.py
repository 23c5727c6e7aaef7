"""A tariff: what a connection's energy and peaks cost, by the local calendar and clock."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator

from storeplan.study.schema.base import Amount, Count, Name, Positive, Section, Share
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


def _date(text: str) -> str:
    try:
        return dt.date.fromisoformat(text).isoformat()
    except ValueError:
        raise ValueError(f'"{text}" is not a date. Write it as 2024-12-25') from None


def month_mask(months: Months) -> np.ndarray:
    """Which of the twelve months are meant. With none listed, all are."""
    return np.isin(range(12), [n for run in months or ("1-12",) for n in months_of(run)])


class TimeOfUse(Section):
    """The times at which a rate holds."""

    name: Name
    """Unique in its table."""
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


class EnergyPeriod(TimeOfUse):
    """A time-of-use period. Where several fit a time, the first holds."""

    import_rate: float
    """Per MWh, added to the connection's `import_price`."""
    export_rate: float = 0.0
    """Per MWh, added to the connection's `export_price`."""


class DemandPeriod(TimeOfUse):
    """A charge on each month's highest import within its times. Charges add up."""

    rate: Amount
    """Per MW of billed demand and month."""
    least_mw: Amount = 0.0
    """The least demand that is billed."""
    ratchet_share: Share = 0.0
    """Billed demand is at least this share of the highest import in earlier months, within the
    same days and hours."""
    ratchet_lookback_months: Count = LOOKBACK_MONTHS
    """How many earlier months the ratchet looks at."""
    ratchet_months: Months = ()
    """The months of the year whose peaks the ratchet counts. Default: all."""


class Tariff(Section):
    """Rates on the local clock. See [Tariffs](tariffs.md)."""

    description: str = ""
    """Shown beside the bill in the report."""
    energy: tuple[EnergyPeriod, ...] = ()
    demand: tuple[DemandPeriod, ...] = ()
    demand_minutes: Positive | None = None
    """The interval over which the meter averages demand. It sets the default `step`."""
    fixed_per_month: float = 0.0
    """Paid whatever is used."""
    fixed_per_day: float = 0.0
    """Paid whatever is used."""
    export: Literal["net_billing", "net_metering"] = "net_billing"
    """With `net_billing`, exports earn the export price. With `net_metering`, they earn the import
    price of their time, up to as many MWh as are imported in the whole period."""
    holidays: tuple[Annotated[str, AfterValidator(_date)], ...] = ()
    """Dates that are billed as Sundays, such as `2024-12-25`."""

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
