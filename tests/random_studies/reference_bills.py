"""A tariff's monthly bills in the reference model, as docs/tariffs.md states them.

Every kink has a binary, whichever way it bends. Money is a `Linear` for the period, not for a year.
"""

import calendar
import datetime as dt
import itertools
import json
from collections import Counter, defaultdict

from tests.random_studies.milp import Linear
from tests.random_studies.reference_calendar import (
    CLOCK_KEYS,
    MONTHS,
    at_every_hour,
    holds,
    on_the_clock,
    periods_of_a_week,
    within,
)

PRICE = 100
"""Money is divided by this, so that it is of the size of an amount."""
REACH = 30
"""Times the room of a flow: no energy or scaled sum of money is larger."""


class Clerk:
    """Bills one `Meter`, whose `bought` and `sold` are by step."""

    def __init__(self, meter):
        self.meter, self.milp, self.tariff, self.time = meter, meter.milp, meter.tariff, meter.time
        self.rows, self.months = self.tariff.get("energy", ()), defaultdict(list)
        for t, minutes in meter.minutes.items():
            self.months[minutes[0].year, minutes[0].month].append(t)
        self.bank = defaultdict(Linear)

    def bills(self):
        """All that the tariff charges, but for the credits of `net_metering`."""
        total, counted, year = Linear(), Linear(), 0
        for month, steps in self.months.items():
            days = len(steps) * self.time.step_hours / 24
            part = self.time.month_weight * days / calendar.monthrange(*month)[1]
            bill = Linear(constant=self.tariff.get("fixed_per_month", 0) * part)
            bill += self.tariff.get("fixed_per_day", 0) * days
            demand, billed_mw = self._demand_charges(month)
            bill += part * demand + self._energy(month, (part, days, billed_mw * part))
            if least := self.tariff.get("minimum_per_month", 0) * part:
                paid = self._money_above(bill)
                total += self._money_above(least - paid)
            if "minimum_per_year" in self.tariff:
                counted += least + self._money_above(bill - least)
            total, year = total + bill + self._carry(month), year + part / 12
        if least := self.tariff.get("minimum_per_year", 0) * year:
            total += self._money_above(least - counted)
        return total

    def _above(self, amount):
        """Its positive part, exactly."""
        amount, most = Linear() + amount, REACH * self.milp.room
        part, positive = self.milp.amount(), self.milp.binary(leaning=amount)
        self.milp.require(part >= amount)
        self.milp.require(part <= amount + most * (1 - positive))
        self.milp.require(part <= most * positive)
        return part

    def _money_above(self, money):
        return self._above(money / PRICE) * PRICE

    def _demand_charges(self, month):
        """What a whole month would pay, and the demand that limits per MW refer to."""
        own = {"rate": self.meter.row.get("demand_charge", 0)}
        cost, at_all_hours = Linear(), []
        for charge in (*self.tariff.get("demand", ()), own):
            if within(month[1] - 1, charge.get("months"), MONTHS):
                billed, rate = self._billed(charge, month), charge["rate"]
                cost += rate * billed
                for tier in charge.get("tiers", ()):
                    cost += (tier["rate"] - rate) * self._above(billed - tier["above_mw"])
                    rate = tier["rate"]
                if at_every_hour(*(tuple(charge.get(key, ())) for key in CLOCK_KEYS)):
                    at_all_hours.append(billed)
        for charge in self.tariff.get("coincident", ()):
            cost += charge["rate_per_year"] / 12 * self._coincident(charge)
        return cost, at_all_hours[0]

    def _coincident(self, charge):
        length = dt.timedelta(minutes=charge.get("minutes", 60))
        imports = [
            self.meter.bought[t]
            for begin in map(dt.datetime.fromisoformat, charge["times"])
            for t, minutes in self.meter.minutes.items()
            for time in minutes
            if begin <= time < begin + length
        ]
        return sum(imports) / len(imports) if imports else Linear()

    def _billed(self, charge, month):
        billed = self.milp.amount(charge.get("least_mw", 0))
        for other, steps in self.months.items():
            ago = 12 * (month[0] - other[0]) + month[1] - other[1]
            counted = within(other[1] - 1, charge.get("ratchet_months"), MONTHS)
            remembered = counted and 0 < ago <= charge.get("ratchet_lookback_months", 11)
            if share := 1 if ago == 0 else remembered * charge.get("ratchet_share", 0):
                peaks = self._daily_peaks(charge, steps)
                count = min(charge.get("highest_days", 1), len(peaks))
                for days in itertools.combinations(peaks, count) if peaks else ():
                    self.milp.require(billed >= share * sum(days) / count)
        return billed

    def _daily_peaks(self, charge, steps):
        length, step = self.tariff.get("demand_minutes", 1), 60 * self.time.step_hours
        windows, peaks = defaultdict(list), defaultdict(self.milp.amount)
        for t in steps:
            start = self.meter.minutes[t][0]
            window = (60 * start.hour + start.minute) // length if length % step == 0 else t
            windows[start.date(), window].append(t)
        for (day, _), own in windows.items():
            minutes = (time for t in own for time in self.meter.minutes[t])
            if any(on_the_clock(charge, self.tariff, time) for time in minutes):
                self.milp.require(peaks[day] >= sum(self.meter.bought[t] for t in own) / len(own))
        return list(peaks.values())

    def _energy(self, month, units):
        """`units` are what a limit per month, per day and per MW is multiplied by."""
        hours, bought, sold = defaultdict(float), defaultdict(Linear), defaultdict(Linear)
        for t in self.months[month]:
            periods = Counter(holds(self.tariff, time) for time in self.meter.minutes[t])
            for period, minutes in periods.items():
                hours[period] += minutes / 60
                bought[period] += self.meter.bought[t] * (minutes / 60)
                sold[period] += self.meter.sold[t] * (minutes / 60)
        cost = Linear()
        for period in {*hours, *self.bank} - {None}:
            if self.meter.rule in ("energy_bank", "monthly_netting"):
                net = bought[period] - sold[period] - self.bank[period]
                bought[period] = self._above(net)
                sold[period] = bought[period] - net
                if self.meter.rule == "energy_bank":
                    self.bank[period] = sold[period]
            cost += self.rows[period]["import_rate"] * bought[period]
            cost -= self.rows[period].get("export_rate", 0) * sold[period]
        return cost + self._tiers({period: bought[period] for period in hours}, hours, units)

    def _tiers(self, energy, hours, units):
        def beyond(mwh, limits, share=1):
            first, *others = (mwh - share * n * u for n, u in zip(limits, units, strict=True) if n)
            for other in others:
                first += self._above(other - first)
            return self._above(first)

        cost, changes = Linear(), defaultdict(lambda: dict.fromkeys(hours, 0))
        for period in set(hours) - {None}:
            rate = self.rows[period]["import_rate"]
            for tier in self.rows[period].get("tiers", ()):
                limits = tuple(tier.get(f"above_mwh{per}") for per in ("", "_per_day", "_per_mw"))
                if self.rows[period].get("tiers_count") == "period":
                    cost += (tier["import_rate"] - rate) * beyond(energy[period], limits)
                else:
                    changes[limits][period] = tier["import_rate"] - rate
                rate = tier["import_rate"]
        for limits, change in changes.items():
            shared = max(min(change.values()), 0) + min(max(change.values()), 0)
            cost += shared * beyond(sum(energy.values()), limits)
            for period in (period for period in hours if change[period] != shared):
                share = hours[period] / sum(hours.values())
                cost += (change[period] - shared) * beyond(energy[period], limits, share)
        return cost

    def _carry(self, month):
        """Move the bank on to the next month. Returns what its payout costs."""
        kept, self.bank = self.bank, defaultdict(Linear)
        if month == max(self.months) or MONTHS[month[1] - 1] == self.tariff.get("settlement_month"):
            return sum(kept.values(), Linear()) * -self.tariff.get("surplus_rate", 0)
        for period, mwh in kept.items():
            self.bank[self._heir(period, month[1])] += mwh
        return Linear()

    def _heir(self, period, month):
        now, then = (periods_of_a_week(json.dumps(self.rows), m) for m in (month, month + 1))
        heirs = [then[12 * hour] for hour in (0, 5, 11, 17) if now[12 * hour] == period]
        if heirs or period in then:
            return (heirs or [period])[0]
        return Counter(b for a, b in zip(now, then, strict=True) if a == period).most_common()[0][0]
