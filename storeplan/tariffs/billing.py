"""A connection's tariff, compiled for the steps of one period.

Its cost has two parts: prices and fixed charges for each step, and a formula of peaks and totals
(`formula.py`) for all that a month or a year settles.

A month that lies partly in the period has that part of its monthly charges, limits and minimum.
Costs are scaled to a year by their hours, and months differ in length, so in a cost all of these
have a weight that makes exactly twelve months in a year.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from storeplan.study.schema.connection import Connection
from storeplan.study.schema.tariff import DemandPeriod, Tariff
from storeplan.study.schema.year import per_year
from storeplan.tariffs.clock import TariffClock
from storeplan.tariffs.demand import (
    DemandCharge,
    add_coincident_charge,
    add_demand_charges,
    demand_charges,
)
from storeplan.tariffs.formula import ZERO, BillFormula, Linear, Peak
from storeplan.tariffs.minimum import add_minimum
from storeplan.tariffs.netting import add_netting
from storeplan.tariffs.program import BillProgram
from storeplan.tariffs.tiers import add_tiers

PLAIN_CHARGE = "demand charge"
"""The label of a connection's own `demand_charge`."""
# Enough for the windows of a year's dispatch, which each scenario meets again.
CACHED_PERIODS = 1024


@dataclass(frozen=True, eq=False)
class Billing:
    """What a tariff adds to a connection's own prices. Arrays are by step, and read-only."""

    tariff: Tariff
    clock: TariffClock
    import_rate: np.ndarray
    """Per MWh in the first tier. A step that straddles periods has their mean, weighted by time."""
    export_rate: np.ndarray
    fixed_daily: np.ndarray
    """The charges per day that fall on each step."""
    fixed_monthly: np.ndarray
    month_weight: float
    """What a month's charges count in a cost, so that a year has twelve. Bills do without it."""
    meters: tuple[Peak, ...]
    """The peaks that the charges number."""
    charges: tuple[DemandCharge, ...]

    @cached_property
    def program(self) -> BillProgram:
        return BillProgram(self.formula, len(self.clock.times))

    @cached_property
    def fixed(self) -> np.ndarray:
        """The fixed charges that each step adds to a cost."""
        return self.fixed_daily + self.month_weight * self.fixed_monthly

    @cached_property
    def least_import_rate(self) -> np.ndarray:
        """The least that a MWh adds to the bill, if it is exported again in the same step."""
        if self.tariff.nets_monthly:
            return self.import_rate
        return self.clock.by_step([min(row.import_rates) for row in self.tariff.energy])

    @cached_property
    def formula(self) -> BillFormula:
        """The cost beyond the rates and fixed charges of the steps."""
        formula, tariff, clock, weight = BillFormula(), self.tariff, self.clock, self.month_weight
        billed_mw = add_demand_charges(formula, self.charges, self.meters, weight)
        for row in tariff.coincident:
            add_coincident_charge(formula, row, clock, weight)
        netted, payouts = add_netting(formula, tariff, clock) if tariff.nets_monthly else ({}, [])
        for month in clock.months if any(row.tiers for row in tariff.energy) else ():
            demand = billed_mw.get(month.label, ZERO)
            add_tiers(formula, tariff, clock, month, netted, demand, weight)
        if tariff.has_minimum:
            add_minimum(formula, tariff, clock, self._costs_by_step(formula), weight)
        formula.lines += payouts
        return formula

    def _costs_by_step(self, formula: BillFormula) -> dict[str, Linear]:
        costs = {}
        for month in self.clock.months:
            hours = self.clock.hours_of(month)
            energy = formula.total(hours * self.import_rate, -hours * self.export_rate)
            costs[month.label] = energy + float(self.fixed[month.steps].sum())
        return costs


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
    tariff = tariff_in_force(connection)
    billing = _compiled(tariff, connection.demand_charge, starts, step_hours, timezone)
    return billing if month_weight is None else reweighted(billing, month_weight)


def tariff_in_force(connection: Connection) -> Tariff:
    """With `export: auto` decided. Where nothing can be exported, nothing is netted."""
    tariff = connection.tariff or Tariff()
    rule = tariff.export
    if rule == "auto":
        prices = (connection.import_price, connection.export_price)
        priced = any(prices) or any(row.export_rate for row in tariff.energy)
        rule = "net_billing" if priced or -1 in tariff.energy_periods() else "energy_bank"
    if rule != "net_metering" and not connection.largest_mw("export"):
        rule = "net_billing"
    return tariff if rule == tariff.export else tariff.model_copy(update={"export": rule})


@lru_cache(CACHED_PERIODS)
def reweighted(billing: Billing, month_weight: float) -> Billing:
    return replace(billing, month_weight=month_weight)


@lru_cache(CACHED_PERIODS)
def _compiled(
    tariff: Tariff, demand_charge: float, starts: bytes, step_hours: float, timezone: str
) -> Billing:
    times = pd.DatetimeIndex(np.frombuffer(starts, dtype="datetime64[s]"))
    clock = TariffClock.of(tariff, times, step_hours, timezone)
    import_rate = export_rate = clock.by_step([row.import_rate for row in tariff.energy])
    if not tariff.nets_monthly:
        export_rate = clock.by_step([row.export_rate for row in tariff.energy])
    daily, monthly = tariff.fixed_per_day * clock.day_share, np.zeros(len(times))
    for month in clock.months:
        monthly[month.steps] = tariff.fixed_per_month * month.share / len(month.steps)
    rows = (*tariff.demand, DemandPeriod(name=PLAIN_CHARGE, rate=demand_charge))
    # A row without a rate can still say which demand a tier's limit is in proportion to.
    rows = tuple(row for row in rows if any(row.rates) or tariff.has_tiers_per_mw)
    charges, meters = demand_charges(rows, clock)
    for array in (import_rate, export_rate, daily, monthly):
        array.setflags(write=False)
    months = sum(month.share for month in clock.months)
    return Billing(
        tariff=tariff,
        clock=clock,
        import_rate=import_rate,
        export_rate=export_rate,
        fixed_daily=daily,
        fixed_monthly=monthly,
        month_weight=12 / (per_year(times[0], clock.hours) * months),
        meters=meters,
        charges=charges,
    )
