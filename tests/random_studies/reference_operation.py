"""One scenario's operation in the reference model, step by step and asset by asset."""

import calendar
import datetime as dt
import math
from collections import defaultdict
from dataclasses import dataclass

from tests.random_studies.milp import Linear
from tests.random_studies.reference_calendar import DAYS, MONTHS, within
from tests.random_studies.reference_connections import Meter
from tests.random_studies.reference_network import Grid, buses_of
from tests.random_studies.reference_rules import keep_own_rules
from tests.random_studies.reference_services import Market
from tests.random_studies.reference_stores import Keeper
from tests.random_studies.reference_units import Driver, burning


@dataclass(frozen=True)
class Timeline:
    """One scenario's series."""

    probability: float
    step_hours: float
    series: dict
    start: dt.datetime
    month_weight: float
    """Of a month's charges, so that the whole period's come to twelve in a year."""
    weights: str | float

    @classmethod
    def all_of(cls, study, steps=slice(None), scenario=None):
        members = study["scenarios"].get("members", [{"probability": 1, "use": {}}])
        if scenario is not None:
            members = [members[scenario] | {"probability": 1}]
        values = {name: series["values"][steps] for name, series in study["series"].items()}
        hours = int(study["step"].removesuffix("min")) / 60
        start = dt.datetime.fromisoformat(study["series"]["load"]["start"])
        count = len(study["series"]["load"]["values"])
        times = [start + dt.timedelta(hours=hours * t) for t in range(count)]
        months = sum(hours / 24 / calendar.monthrange(t.year, t.month)[1] for t in times)
        about = (
            times[steps.start or 0],
            12 * count * hours / 8760 / months,
            study["system"].get("step_weights", 1),
        )
        return [
            cls(m["probability"], hours, {n: values[m["use"].get(n, n)] for n in values}, *about)
            for m in members
        ]

    @property
    def steps(self):
        return range(len(self.series["load"]))

    def weight(self, t):
        """How often the step occurs, against the mean step."""
        given = [self.value(self.weights, each) for each in self.steps]
        return given[t] * len(given) / sum(given)

    def at(self, t):
        return self.start + dt.timedelta(hours=t * self.step_hours)

    def of(self, row, t):
        return self.value(row.get("series", 1), t)

    def value(self, given, t):
        """Of a number, or of the name of a series."""
        return self.series[given][t] if isinstance(given, str) else given

    def size_mw(self, system):
        """The most that any load or farm takes or gives."""
        rows = system["loads"] + system["renewables"]
        return max(abs(self.of(row, t) * row.get("scale", 1)) for row in rows for t in self.steps)

    def whole_steps(self, hours):
        return max(math.ceil(hours / self.step_hours - 1e-9), 0)


class Operator:
    def __init__(self, milp, system, build, timeline, most_weight):
        """The system's rows are written out, as one store or unit each.

        `cost` gathers the scenario's yearly cost, which counts for at most `most_weight`.
        """
        self.milp, self.system, self.most_weight = milp, system, most_weight
        self.build, self.time, self.rules = build, timeline, system.get("reserves")
        self.steps, self.dt = timeline.steps, timeline.step_hours
        self.hours = len(self.steps) * self.dt
        # Sums that the assets add to: by bus and step, by step, and in all.
        self.supply, self.demand = defaultdict(Linear), defaultdict(float)
        self.up, self.down = defaultdict(Linear), defaultdict(Linear)
        self.spare = defaultdict(Linear)  # whatever several assets share, and none may overdraw
        self.flexible, self.bought, self.sold = (defaultdict(Linear) for _ in range(3))
        self.renewable, self.own_supply, self.served = (defaultdict(Linear) for _ in range(3))
        self.output = defaultdict(Linear)
        self.market = Market(self)
        self.emitted_t = self.green_mwh = Linear()
        # For outages: the output that can be run back, by bus and step, and each step's boosters.
        self.yielding, self.boosters = defaultdict(Linear), defaultdict(list)
        self.cost = Linear()

    def operate(self):
        self.market.operate()
        for table, write in (
            (self.system["loads"], self._load),
            (self.system.get("flexible_loads", ()), self._flexible_load),
            (self.system["renewables"], self._farm),
            (self.system["generators"], lambda unit: Driver(self, unit).operate()),
            (self.system["storage"], lambda store: Keeper(self, store).operate()),
            (self.system["connections"], lambda row: Meter(self, row).operate()),
        ):
            for row in table:
                write(row)
        for t in self.steps:
            Grid(self, t).operate()
            self._buses(t)
            self._reserves(t)
            self._exports(t)
        for spare in self.spare.values():
            self.milp.require(spare >= 0)
        self._policy()
        keep_own_rules(self)

    def pay_once(self, price, amount):
        self.cost += 8760 / self.hours * price * amount

    def pay_hourly(self, price, amount, t):
        self.pay_in(t, price, self.dt * amount)

    def pay_in(self, t, price, amount):
        self.pay_once(self.time.value(price, t) * self.time.weight(t), amount)

    def counted(self, t):
        """The hours for which a step counts in a sum over the period."""
        return self.dt * self.time.weight(t)

    def dearest(self, t):
        """The highest price of a MWh from any unit, farm or connection, and at least 0."""
        system, prices = self.system, [0]
        for row in system["generators"] + system["renewables"]:
            price, burnt, tonnes = burning(system, row, 1, 0)
            prices.append(
                self.time.value(row.get("marginal_cost", 0), t)
                + self.time.value(price, t) * burnt
                + self.time.value(system.get("co2_price", 0), t) * tonnes
            )
        return max(prices + [Meter(self, row).price("import", t) for row in system["connections"]])

    def _load(self, load):
        for t in self.steps:
            self.demand[load["bus"], t] += self.time.of(load, t) * load.get("scale", 1)

    def _flexible_load(self, load):
        clocks = (f"{clock}:0".split(":") for clock in load.get("hours", "0-24").split("-"))
        opens, closes = (int(clock[0]) + int(clock[1]) / 60 for clock in clocks)
        hours, windows = (closes - opens) % 24 or 24, defaultdict(list)
        for t in self.steps:
            since = self.time.at(t) - dt.timedelta(hours=opens)  # so its date is the opening's
            in_season = within(since.month - 1, load.get("months"), MONTHS)
            opened = in_season and within(since.weekday(), load.get("days"), DAYS)
            if opened and since.hour + since.minute / 60 < hours:
                windows[since.date()].append(mw := self.milp.amount(0, load["max_mw"]))
                self.flexible[load["bus"], t] += mw
        for drawn in windows.values():
            self.milp.require(sum(drawn) == load["energy_mwh"] * len(drawn) / hours)

    def _demand(self, bus, t):
        return self.demand[bus, t] + self.flexible[bus, t]

    def _farm(self, farm):
        settings = self.system | farm  # a farm's own key comes before the system's
        for t in self.steps:
            profile = self.time.of(farm, t)
            used = available = profile * self.build.scale[farm["name"]]
            if profile > 0 and settings.get("curtailable", True):
                used = self.milp.amount()
                self.milp.require(used <= available)
                self.yielding[farm["bus"], t] += used
            self.pay_hourly(farm.get("marginal_cost", 0), used, t)
            self.pay_hourly(settings.get("curtailment_cost", 0), available - used, t)
            self.supply[farm["bus"], t] += used
            self.green_mwh += used * self.counted(t)
            self.renewable[t] += used
            self.own_supply[t] += used * (profile > 0)
            self.spare[farm["name"], t] = used if profile > 0 else Linear()
            self.spare["called", farm["name"], t] = used if profile > 0 else Linear()
            self.spare["out of", farm["name"], t] = farm.get("connection_mw", math.inf) - used
            self.spare["into", farm["name"], t] = farm.get("connection_mw", math.inf) + used

    def _buses(self, t):
        for name in (bus["name"] for bus in self.system["buses"]):
            unserved = self.milp.amount()
            served = max(self.demand[name, t], 0) + self.flexible[name, t] - unserved
            self.milp.require(served >= 0)
            self.served[t] += served
            self.own_supply[t] += max(-self.demand[name, t], 0)
            dump = self.milp.amount(0, math.inf if "dump_cost" in self.system else 0)
            self.milp.require(self.supply[name, t] + unserved - dump == self._demand(name, t))
            self.pay_hourly(self.system.get("unserved_cost", 10_000), unserved, t)
            self.pay_hourly(self.system.get("dump_cost", 0), dump, t)
            self.green_mwh -= dump * self.counted(t)

    def _reserves(self, t):
        demand = sum(self._demand(bus, t) for bus in buses_of(self.system))
        for way, offered in (("up", self.up), ("down", self.down)) * bool(self.rules):
            short = self.milp.amount(0, math.inf if "shortfall_cost" in self.rules else 0)
            needed = self.rules.get(f"{way}_share", 0) * demand
            needed += self.rules.get(f"{way}_renewable_share", 0) * self.renewable[t]
            needed += self.time.value(self.rules.get(f"{way}_mw", 0), t)
            self.milp.require(offered[t] + short >= needed)
            self.pay_hourly(self.rules.get("shortfall_cost", 0), short, t)

    def _exports(self, t):
        """Nothing is resold at one bus, and the stores that may not export serve the demand."""
        links = self.system["connections"]
        for bus in {link["bus"] for link in links}:
            if sum(link["bus"] == bus for link in links) > 1:
                others = sum(mw for (at, s), mw in self.bought.items() if s == t and at != bus)
                self.milp.require(self.sold[bus, t] <= self.own_supply[t] + others)
        self.spare["kept", t] += self.served[t]
        self.spare["kept when called", t] += self.served[t]

    def _policy(self):
        if co2 := self.system.get("co2"):
            excess = self.milp.amount()
            self.milp.require(self.emitted_t - excess <= co2["cap_t_per_year"] * self.hours / 8760)
            self.pay_once(co2["excess_cost"], excess)
        if goal := self.system.get("renewable_share"):
            short = self.milp.amount()
            buses = buses_of(self.system)
            demand_mwh = sum(
                self._demand(b, t) * self.counted(t) for b in buses for t in self.steps
            )
            self.milp.require(self.green_mwh + short >= goal["share"] * demand_mwh)
            self.pay_once(goal["shortfall_cost"], short)

    def may_offer(self, row):
        electric = row["bus"] in buses_of(self.system) and "outputs" not in row
        return electric and row.get("offers_reserve", True)

    def offers(self, row, t, most=(math.inf, math.inf)):
        """An asset's upward and downward reserve."""
        up, down = (self.milp.amount(0, mw if self.may_offer(row) else 0) for mw in most)
        self.pay_hourly(row.get("reserve_up_cost", 0), up, t)
        self.pay_hourly(row.get("reserve_down_cost", 0), down, t)
        self.up[t] += up
        self.down[t] += down
        return up, down
