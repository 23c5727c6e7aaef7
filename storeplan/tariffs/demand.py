"""Charges on demand. Each row of a tariff's `demand` bills, in each local calendar month,

    max(least_mw, share × demand for each month that it looks at)

at its rate and tiers. A month's demand is its peak within the row's times, or the mean of the peaks
of its highest days. The month itself has a share of 1, and earlier months the ratchet's share.

A ratchet sees only the months of the period. A period of a year or more is taken to repeat, so
that its first months look back at the same months of a later year.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from storeplan.errors import InputError
from storeplan.study.calendar import DAY, local_dates, utc_times, wall_clock
from storeplan.study.schema.connection import Connection
from storeplan.study.schema.tariff import CoincidentCharge, DemandPeriod, month_mask
from storeplan.study.schema.year import HOURS_PER_YEAR, whole_years
from storeplan.tariffs.clock import BillingMonth, TariffClock
from storeplan.tariffs.formula import DEMAND_CHARGES, ONE, ZERO, BillFormula, BillLine, Linear, Peak

Measure = tuple[tuple[int, ...], int]
"""The steps of a peak, and how many of their days it averages."""


@dataclass(frozen=True, eq=False)
class DemandCharge:
    """One row's charge in one month."""

    row: DemandPeriod
    month: BillingMonth
    shares: tuple[tuple[int, float], ...]
    """The number of each peak that it looks at, and the share of it that is billed."""

    @property
    def rate(self) -> float:
        """Per MW in the first tier, for the part of the month that lies in the period."""
        return self.row.rate * self.month.share


def demand_charges(
    rows: Sequence[DemandPeriod], clock: TariffClock
) -> tuple[tuple[DemandCharge, ...], tuple[Peak, ...]]:
    """The charges, and the peaks that they number. Charges that measure alike share a peak."""
    numbers: dict[Measure, int] = {}
    charges = tuple(charge for row in rows for charge in _charges(row, clock, numbers))
    return charges, tuple(_peak(np.array(steps), days, clock) for steps, days in numbers)


def _peak(steps: np.ndarray, highest_days: int, clock: TariffClock) -> Peak:
    steps.setflags(write=False)
    window = clock.windows[steps]
    if highest_days == 1:
        return Peak(steps, window, window)
    days = local_dates(clock.times[steps], clock.timezone, DAY).astype(int)
    # A window belongs to the day on which it begins.
    days = np.maximum.accumulate(days[np.searchsorted(window, window)])
    return Peak(steps, window, days, min(highest_days, len(np.unique(days))))


def _charges(
    row: DemandPeriod, clock: TariffClock, numbers: dict[Measure, int]
) -> Iterator[DemandCharge]:
    months, touched = clock.months, row.week_mask()[clock.weekday, clock.minute].any(axis=1)
    within = np.isin(clock.windows, clock.windows[touched])
    measured = [tuple(month.steps[within[month.steps]].tolist()) for month in months]
    charged, counted = month_mask(row.months), month_mask(row.ratchet_months)
    closed = whole_years(clock.hours)
    cycle = 12 * (closed or int(clock.hours // HOURS_PER_YEAR))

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
                (numbers.setdefault((steps, row.highest_days), len(numbers)), share(month, other))
                for other, steps in zip(months, measured, strict=True)
                if steps and share(month, other)
            )
            if shares or row.least_mw:
                yield DemandCharge(row, month, shares)


def add_demand_charges(
    formula: BillFormula,
    charges: Sequence[DemandCharge],
    meters: Sequence[Peak],
    weight: float,
) -> dict[str, Linear]:
    """Returns each month's billed demand under the first row that holds at all hours."""
    peaks = [*map(formula.add, meters)]
    at_all_hours: dict[str, Linear] = {}
    for charge in charges:
        row, month = charge.row, charge.month
        pieces = [ONE * row.least_mw] if row.least_mw else []
        billed = formula.highest(pieces + [peaks[n] * share for n, share in charge.shares])
        if row.week_mask().all():
            at_all_hours.setdefault(month.label, billed)
        cost = billed * row.rate
        for tier, (before, rate) in zip(row.tiers, pairwise(row.rates), strict=True):
            if rate != before:
                above = formula.highest([ZERO, billed - tier.above_mw], rewarded=rate < before)
                cost += above * (rate - before)
        if any(row.rates):
            cost *= weight * month.share
            formula.lines.append(
                BillLine(month.label, DEMAND_CHARGES, row.name, billed, "MW", cost)
            )
    return at_all_hours


def add_coincident_charge(
    formula: BillFormula, row: CoincidentCharge, clock: TariffClock, weight: float
) -> None:
    """Each month pays a twelfth of it."""
    shares = interval_shares(row, clock.times, clock.step_hours, clock.timezone).sum(axis=0)
    if shares.any():
        mean = formula.total(shares / shares.sum(), 0 * shares)
        for month in clock.months:
            cost = mean * (weight * month.share * row.rate_per_year / 12)
            formula.lines.append(BillLine(month.label, DEMAND_CHARGES, row.name, mean, "MW", cost))


def interval_shares(
    row: CoincidentCharge, times: pd.DatetimeIndex, step_hours: float, timezone: str
) -> np.ndarray:
    """By interval and step: the share of the interval that lies in the step."""
    begins = utc_times(pd.DatetimeIndex(row.times), timezone).to_numpy()[:, None]
    start = (times.to_numpy() - begins) / np.timedelta64(1, "m")
    overlap = np.minimum(start + 60 * step_hours, row.minutes) - np.maximum(start, 0)
    return np.maximum(overlap, 0) / row.minutes


def require_coincident_times(
    connections: Sequence[Connection], times: pd.DatetimeIndex, step_hours: float, timezone: str
) -> None:
    """A charge on an interval that the period lacks could not be avoided, nor even billed."""
    for connection in connections:
        for row in connection.tariff.coincident if connection.tariff else ():
            covered = interval_shares(row, times, step_hours, timezone).sum(axis=1)
            if missing := [time for time, own in zip(row.times, covered, strict=True) if not own]:
                first, last = wall_clock(times[[0, -1]], timezone).strftime("%Y-%m-%d %H:%M")
                raise InputError(
                    f'system.connections.{connection.name}.tariff.coincident: "{row.name}" has the '
                    f"time {missing[0]}, but the period runs from {first} to {last}. List the "
                    "times of the grid's peaks in that period."
                )
