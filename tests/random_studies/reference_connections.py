"""Connections in the reference model."""

import datetime as dt
import math

from tests.random_studies.reference_bills import Clerk
from tests.random_studies.reference_calendar import holds


class Meter:
    """One connection in one scenario. It writes into the sums of an `Operator`."""

    def __init__(self, operator, row):
        self.operator, self.milp, self.time, self.row = operator, operator.milp, operator.time, row
        self.tariff, self.bought, self.sold = row.get("tariff", {}), {}, {}
        self.rule = self.tariff.get("export")
        if self.rule == "auto":
            prices = [row.get("import_price"), row.get("export_price")]
            prices += [period.get("export_rate") for period in self.tariff["energy"]]
            self.rule = "net_billing" if any(prices) else "energy_bank"
        step = round(60 * self.time.step_hours)
        self.minutes = {
            t: [self.time.start + dt.timedelta(minutes=t * step + n) for n in range(step)]
            for t in self.time.steps
        }

    def operate(self):
        netted = sum(map(self._trade, self.time.steps))
        self.milp.require(netted <= sum(self.bought.values()))
        self.operator.pay_once(1, Clerk(self).bills())

    def _trade(self, t):
        """Returns the export that is netted."""
        operator, milp, row, build = self.operator, self.milp, self.row, self.operator.build
        most_in, most_out = build.imports[row["name"]], build.exports[row["name"]]
        bought, sold = milp.roomy(), milp.roomy()
        if not operator.system.get("both_ways"):
            buying = milp.binary(leaning=bought - sold)
            milp.require(bought <= milp.room * buying)
            milp.require(sold <= milp.room * (1 - buying))
        milp.require(bought <= most_in)
        milp.require(sold <= most_out)
        netted = milp.amount(0, math.inf if self.rule == "net_metering" else 0)
        milp.require(netted <= sold)
        operator.pay_hourly(row.get("import_price", 0), bought, t)
        operator.pay_hourly(row.get("export_price", 0), sold * -1, t)
        operator.pay_hourly(self.price("export", t) - self.price("import", t), netted, t)
        operator.supply[row["bus"], t] += bought - sold
        milp.require(sold - bought + operator.market.through["up", row["name"], t] <= most_out)
        milp.require(bought - sold + operator.market.through["down", row["name"], t] <= most_in)
        operator.bought[row["bus"], t] += bought
        operator.sold[row["bus"], t] += sold
        self.bought[t], self.sold[t] = bought, sold
        return netted

    def price(self, way, t):
        """In the first tier."""
        periods = (holds(self.tariff, time) for time in self.minutes[t])
        rates = [self.tariff["energy"][n].get(f"{way}_rate", 0) for n in periods if n is not None]
        own = self.time.value(self.row.get(f"{way}_price", 0), t)
        return own + sum(rates) / len(self.minutes[t])
