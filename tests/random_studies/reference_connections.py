"""Connections and their bills in the reference model. The calendar is read minute by minute."""

import calendar
import datetime as dt
import math

from tests.random_studies.milp import Linear

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
GROUPS = {"weekdays": "mon-fri", "weekends": "sat-sun"}


def _within(position, runs, names):
    """Whether a month or a day, counted from 0, is in one of the runs. None means all."""
    for run in runs or ():
        ends = GROUPS.get(run, run).split("-")
        first, last = (int(e) - 1 if e.isdigit() else names.index(e) for e in (ends[0], ends[-1]))
        if (position - first) % len(names) <= (last - first) % len(names):
            return True
    return not runs


def _on_the_clock(period, tariff, time):
    """Whether a period's days and hours hold at this minute."""
    day = 6 if f"{time:%Y-%m-%d}" in tariff.get("holidays", ()) else time.weekday()
    spans = (day >= 5 and period.get("weekend_hours")) or period.get("hours", ["0-24"])
    now, hours = (time.hour, time.minute), False
    for span in spans:
        start, end = ((*map(int, f"{clock}:0".split(":")),)[:2] for clock in span.split("-"))
        hours |= start <= now < end if start < end else not end <= now < start
    return hours and _within(day, period.get("days"), DAYS)


class Meter:
    """One connection in one scenario. It writes into the sums of an `Operator`."""

    def __init__(self, operator, row):
        self.operator, self.milp, self.time, self.row = operator, operator.milp, operator.time, row
        self.tariff, self.bought = row.get("tariff", {}), {}
        step = round(60 * self.time.step_hours)
        self.minutes = {
            t: [self.time.start + dt.timedelta(minutes=t * step + n) for n in range(step)]
            for t in self.time.steps
        }

    def operate(self):
        netted = sum(map(self._trade, self.time.steps))
        self.milp.require(netted <= sum(self.bought.values()))
        months = {}
        for t, minutes in self.minutes.items():
            months.setdefault((minutes[0].year, minutes[0].month), []).append(t)
        charges = [{"rate": self.row.get("demand_charge", 0)}, *self.tariff.get("demand", ())]
        for month, steps in months.items():
            days = len(steps) * self.time.step_hours / 24
            part = self.time.month_weight * days / calendar.monthrange(*month)[1]
            self.operator.pay_once(self.tariff.get("fixed_per_month", 0), Linear(constant=part))
            self.operator.pay_once(self.tariff.get("fixed_per_day", 0), Linear(constant=days))
            for charge in charges:
                if _within(month[1] - 1, charge.get("months"), MONTHS):
                    self.operator.pay_once(charge["rate"] * part, self._billed(charge, month))

    def _trade(self, t):
        """Returns the export that is netted."""
        operator, milp, row, build = self.operator, self.milp, self.row, self.operator.build
        most_in, most_out = build.imports[row["name"]], build.exports[row["name"]]
        bought, sold = milp.roomy(), milp.roomy()
        buying = milp.binary(leaning=bought - sold)
        milp.require(bought <= milp.room * buying)
        milp.require(sold <= milp.room * (1 - buying))
        milp.require(bought <= most_in)
        milp.require(sold <= most_out)
        netted = milp.amount(0, math.inf if self.tariff.get("export") == "net_metering" else 0)
        milp.require(netted <= sold)
        operator.pay_hourly(self.price("import", t), bought - netted, t)
        operator.pay_hourly(self.price("export", t), netted - sold, t)
        operator.supply[row["bus"], t] += bought - sold
        for way, offered, room in (
            ("up", operator.up, most_out - sold + bought),
            ("down", operator.down, most_in - bought + sold),
        ):
            if f"reserve_{way}_price" in row:
                reserve = milp.amount()
                milp.require(reserve <= room)
                operator.pay_hourly(row[f"reserve_{way}_price"], reserve * -1, t)
                operator.spare[way, row["bus"], t] -= reserve
                offered[t] -= reserve
        self.bought[t] = bought
        return netted

    def price(self, way, t):
        def rate(time):
            for period in self.tariff.get("energy", ()):
                in_season = _within(time.month - 1, period.get("months"), MONTHS)
                if in_season and _on_the_clock(period, self.tariff, time):
                    return period.get(f"{way}_rate", 0)
            return 0

        mean = sum(map(rate, self.minutes[t])) / len(self.minutes[t])
        return self.time.value(self.row.get(f"{way}_price", 0), t) + mean

    def _billed(self, charge, month):
        billed = self.milp.amount(charge.get("least_mw", 0))
        for t, minutes in self.minutes.items():
            ago = 12 * (month[0] - minutes[0].year) + month[1] - minutes[0].month
            counted = _within(minutes[0].month - 1, charge.get("ratchet_months"), MONTHS)
            remembered = counted and 0 < ago <= charge.get("ratchet_lookback_months", 11)
            share = 1 if ago == 0 else remembered * charge.get("ratchet_share", 0)
            if any(_on_the_clock(charge, self.tariff, time) for time in minutes):
                self.milp.require(billed >= share * self.bought[t])
        return billed
