"""Services in the reference model, as docs/model.md states them."""

import datetime as dt
import math
from collections import defaultdict

from tests.random_studies.milp import Linear

WAYS = ("up", "down")


def services_of(system):
    """With a row for each reserve price of a connection."""
    short = [
        {"connection": row["name"], "direction": way, "price": row[f"reserve_{way}_price"]}
        for row in system["connections"]
        for way in WAYS
        if f"reserve_{way}_price" in row
    ]
    return [*system.get("services", ()), *short]


class Market:
    """All services in one scenario. Its sums are by (way, name of a store or connection, step)."""

    def __init__(self, operator):
        self.operator, self.milp, self.time = operator, operator.milp, operator.time
        self.services = services_of(operator.system)
        self.through, self.backed = defaultdict(Linear), defaultdict(Linear)
        self.lasting_mwh, self.called = defaultdict(Linear), defaultdict(Linear)
        self.calls_on = set()
        """The names of the stores whose level a service can move."""

    def operate(self):
        for service in self.services:
            amounts = defaultdict(self.milp.amount)
            for t in self.time.steps:
                amount = amounts[self._block(service, t)]
                self.milp.require(amount <= self.time.value(service.get("max_mw", math.inf), t))
                self.operator.pay_hourly(service["price"], amount * -1, t)
                for way in WAYS if service["direction"] == "both" else [service["direction"]]:
                    self._hold(service, way, amount, t)

    def _block(self, service, t):
        if not (hours := service.get("block_hours")):
            return t
        time = self.time.at(t)
        if hours == 168:
            return time.isocalendar()[:2]
        return time.date(), (time - time.replace(hour=0, minute=0)) // dt.timedelta(hours=hours)

    def _hold(self, service, way, amount, t):
        operator, system = self.operator, self.operator.system
        (bus,) = (c["bus"] for c in system["connections"] if c["name"] == service["connection"])
        stores = [s for s in system["storage"] if s["bus"] == bus and s.get("offers_reserve", True)]
        hours = service.get("sustain_hours", (operator.rules or {}).get("sustain_hours", 1))
        share = service.get("called_share", 0)
        parts = {store["name"]: self.milp.amount() for store in stores}
        self.milp.require(sum(parts.values(), Linear()) == amount)
        self.through[way, service["connection"], t] += amount
        for name, part in parts.items():
            self.backed[way, name, t] += part
            self.lasting_mwh[way, name, t] += hours * part
            self.called[way, name, t] += share * part
        if share:
            self.calls_on |= set(parts)
            sign = -1 if way == "up" else 1
            operator.pay_hourly(service[f"called_{way}_price"], sign * share * amount, t)
