"""A connection's tariff, compiled for the steps of one period.

Each demand charge costs, in each local calendar month,

    rate × max(least_mw, share × peak for each of its peaks)

where a peak is the highest import over some steps. The month's own peak has a share of 1, and
earlier months' peaks have the ratchet's share. A month that lies partly in the period pays that
part of its monthly charges. Costs are scaled to a year by their hours, and months differ in length,
so in a cost the monthly charges have a weight that makes exactly twelve of them in a year.

A ratchet sees only the months of the period. A period of a year or more is taken to repeat, so
that its first months look back at the same months of a later year.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from storeplan.study.schema.connection import Connection
from storeplan.study.schema.tariff import DemandPeriod, Tariff, month_mask
from storeplan.study.schema.year import HOURS_PER_YEAR, per_year, whole_years
from storeplan.tariffs.clock import BillingMonth, TariffClock, billing_months

PLAIN_CHARGE = "demand charge"
"""The label of a connection's own `demand_charge`."""
# Enough for the windows of a year's dispatch, which each scenario meets again.
CACHED_PERIODS = 1024


@dataclass(frozen=True)
class DemandCharge:
    """One charge in one month."""

    month: str
    label: str
    rate: float
    """Per MW, for the part of the month that lies in the period."""
    shares: tuple[tuple[int, float], ...]
    """Each peak's number in `Billing.peaks`, and the share of it that is billed."""
    least_mw: float

    def billed_mw(self, peaks_mw: np.ndarray) -> float:
        return max([self.least_mw, *(share * float(peaks_mw[n]) for n, share in self.shares)])


@dataclass(frozen=True, eq=False)
class Billing:
    """What a tariff adds to a connection's own prices. Arrays are by step, and read-only."""

    import_rate: np.ndarray
    """Per MWh. A step that straddles periods has their mean, weighted by time."""
    export_rate: np.ndarray
    fixed_daily: np.ndarray
    """The charges per day that fall on each step."""
    fixed_monthly: np.ndarray
    month_weight: float
    """What a month's charges count in a cost, so that a year has twelve. Bills do without it."""
    peaks: tuple[np.ndarray, ...]
    """For each peak, the steps over which it is taken: those of one month that touch its times."""
    charges: tuple[DemandCharge, ...]
    net_metering: bool
    months: tuple[BillingMonth, ...]
    step_hours: float

    @cached_property
    def fixed(self) -> np.ndarray:
        """The fixed charges that each step adds to a cost."""
        return self.fixed_daily + self.month_weight * self.fixed_monthly

    def peaks_mw(self, import_mw: np.ndarray) -> np.ndarray:
        return np.array([import_mw[steps].max() for steps in self.peaks])


def billing_of(
    connection: Connection,
    times: pd.DatetimeIndex,
    step_hours: float,
    timezone: str,
    month_weight: float | None = None,
) -> Billing:
    """`times` are the starts of the steps, in UTC without a zone.

    A part of a longer period takes that period's `month_weight`, so that the parts add up to it.
    """
    starts = times.to_numpy().astype("datetime64[s]").tobytes()
    tariff = connection.tariff or Tariff()
    billing = _compiled(tariff, connection.demand_charge, starts, step_hours, timezone)
    return billing if month_weight is None else replace(billing, month_weight=month_weight)


@lru_cache(CACHED_PERIODS)
def _compiled(
    tariff: Tariff, demand_charge: float, starts: bytes, step_hours: float, timezone: str
) -> Billing:
    times = pd.DatetimeIndex(np.frombuffer(starts, dtype="datetime64[s]"))
    clock = TariffClock.of(tariff, times, step_hours, timezone)
    months = billing_months(times, step_hours, timezone)

    period = tariff.energy_periods()[clock.month, clock.weekday, clock.minute]
    # The last entry is for the times that no period covers.
    import_rate = np.array([*(row.import_rate for row in tariff.energy), 0])[period].mean(axis=1)
    export_rate = np.array([*(row.export_rate for row in tariff.energy), 0])[period].mean(axis=1)
    daily, monthly = tariff.fixed_per_day * clock.day_share.sum(axis=1), np.zeros(len(times))
    for month in months:
        monthly[month.steps] = tariff.fixed_per_month * month.share / len(month.steps)

    peaks: dict[tuple[int, ...], int] = {}
    hours = len(times) * step_hours
    rows = (DemandPeriod(name=PLAIN_CHARGE, rate=demand_charge), *tariff.demand)
    charges = [c for row in rows if row.rate for c in _charges(row, clock, months, hours, peaks)]
    peak_steps = tuple(map(np.array, peaks))
    for array in (import_rate, export_rate, daily, monthly, *peak_steps):
        array.setflags(write=False)
    return Billing(
        import_rate=import_rate,
        export_rate=export_rate,
        fixed_daily=daily,
        fixed_monthly=monthly,
        month_weight=12 / (per_year(times[0], hours) * sum(month.share for month in months)),
        peaks=peak_steps,
        charges=tuple(charges),
        net_metering=tariff.export == "net_metering",
        months=tuple(months),
        step_hours=step_hours,
    )


def _charges(
    row: DemandPeriod,
    clock: TariffClock,
    months: list[BillingMonth],
    hours: float,
    peaks: dict[tuple[int, ...], int],
) -> Iterator[DemandCharge]:
    """Numbers each peak that it needs in `peaks`, where charges on the same steps share one."""
    within = row.week_mask()[clock.weekday, clock.minute].any(axis=1)
    measured = [tuple(month.steps[within[month.steps]].tolist()) for month in months]
    charged, counted = month_mask(row.months), month_mask(row.ratchet_months)
    closed = whole_years(hours)
    cycle = 12 * (closed or int(hours // HOURS_PER_YEAR))

    def share(month: BillingMonth, other: BillingMonth) -> float:
        ago = month.number - other.number
        if closed:
            ago %= cycle
        elif ago < 0 and other.number - cycle <= months[0].number:
            ago += cycle
        if other is month or (closed and ago == 0):
            return 1.0
        seen = 0 <= ago <= row.ratchet_lookback_months and counted[other.number % 12]
        return row.ratchet_share if seen else 0.0

    for month in months:
        if charged[month.number % 12]:
            shares = tuple(
                (peaks.setdefault(steps, len(peaks)), share(month, other))
                for other, steps in zip(months, measured, strict=True)
                if steps and share(month, other)
            )
            if shares or row.least_mw:
                rate = row.rate * month.share
                yield DemandCharge(month.label, row.name, rate, shares, row.least_mw)
