"""One scenario's operation in the reference model, step by step and asset by asset."""

import calendar
import datetime as dt
import math
from collections import defaultdict
from dataclasses import dataclass

from tests.random_studies.milp import Linear
from tests.random_studies.reference_connections import Meter
from tests.random_studies.reference_network import Grid
from tests.random_studies.reference_stores import Keeper


@dataclass(frozen=True)
class Timeline:
    """One scenario's series."""

    probability: float
    step_hours: float
    series: dict
    start: dt.datetime
    month_weight: float
    """Of a month's charges, so that the whole period's come to twelve in a year."""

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
        about = times[steps.start or 0], 12 * count * hours / 8760 / months
        return [
            cls(m["probability"], hours, {n: values[m["use"].get(n, n)] for n in values}, *about)
            for m in members
        ]

    @property
    def steps(self):
        return range(len(self.series["load"]))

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
        self.sells_reserve = any("reserve" in key for row in system["connections"] for key in row)
        self.emitted_t = self.green_mwh = Linear()
        # For outages: the output that can be run back, by bus and step, and each step's boosters.
        self.yielding, self.boosters = defaultdict(Linear), defaultdict(list)
        self.cost = Linear()

    def operate(self):
        for table, write in (
            (self.system["loads"], self._load),
            (self.system["renewables"], self._farm),
            (self.system["generators"], self._unit),
            (self.system["storage"], lambda store: Keeper(self, store).operate()),
            (self.system["connections"], lambda row: Meter(self, row).operate()),
        ):
            for row in table:
                write(row)
        for t in self.steps:
            Grid(self, t).operate()
            self._buses(t)
            self._reserves(t)
        for spare in self.spare.values():
            self.milp.require(spare >= 0)
        self._policy()

    def pay_once(self, price, amount):
        self.cost += 8760 / self.hours * price * amount

    def pay_hourly(self, price, amount, t):
        self.pay_once(self.time.value(price, t) * self.dt, amount)

    def dearest(self, t):
        """The highest price of a MWh from any unit, farm or connection, and at least 0."""
        system, prices = self.system, [0]
        fuels = {fuel["name"]: fuel for fuel in system.get("fuels", ())}
        for row in system["generators"] + system["renewables"]:
            fuel, efficiency = fuels.get(row.get("fuel"), {}), row.get("efficiency", 1)
            tonnes = row.get("co2_t_per_mwh", 0) + fuel.get("co2_t_per_mwh", 0) / efficiency
            prices.append(
                self.time.value(row.get("marginal_cost", 0), t)
                + self.time.value(fuel.get("price", 0), t) / efficiency
                + self.time.value(system.get("co2_price", 0), t) * tonnes
            )
        return max(prices + [Meter(self, row).price("import", t) for row in system["connections"]])

    def _load(self, load):
        for t in self.steps:
            self.demand[load["bus"], t] += self.time.of(load, t) * load.get("scale", 1)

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
            self.green_mwh += used * self.dt
            self.spare[farm["name"], t] = used if profile > 0 else Linear()
            self.spare["called", farm["name"], t] = used if profile > 0 else Linear()
            self.spare["out of", farm["name"], t] = farm.get("connection_mw", math.inf) - used
            self.spare["into", farm["name"], t] = farm.get("connection_mw", math.inf) + used

    def _buses(self, t):
        for name in (bus["name"] for bus in self.system["buses"]):
            unserved = self.milp.amount(0, max(self.demand[name, t], 0))
            dump = self.milp.amount(0, math.inf if "dump_cost" in self.system else 0)
            self.milp.require(self.supply[name, t] + unserved - dump == self.demand[name, t])
            self.pay_hourly(self.system.get("unserved_cost", 10_000), unserved, t)
            self.pay_hourly(self.system.get("dump_cost", 0), dump, t)
            self.green_mwh -= dump * self.dt

    def _reserves(self, t):
        demand = sum(self.demand[bus["name"], t] for bus in self.system["buses"])
        for key, offered in (("up_share", self.up), ("down_share", self.down)) * bool(self.rules):
            short = self.milp.amount(0, math.inf if "shortfall_cost" in self.rules else 0)
            self.milp.require(offered[t] + short >= self.rules.get(key, 0) * demand)
            self.pay_hourly(self.rules.get("shortfall_cost", 0), short, t)

    def _policy(self):
        if co2 := self.system.get("co2"):
            excess = self.milp.amount()
            self.milp.require(self.emitted_t - excess <= co2["cap_t_per_year"] * self.hours / 8760)
            self.pay_once(co2["excess_cost"], excess)
        if goal := self.system.get("renewable_share"):
            short, demand_mwh = self.milp.amount(), sum(self.demand.values()) * self.dt
            self.milp.require(self.green_mwh + short >= goal["share"] * demand_mwh)
            self.pay_once(goal["shortfall_cost"], short)

    def offers(self, row, t, most=math.inf):
        """An asset's upward and downward reserve."""
        most = most if row.get("offers_reserve", True) else 0
        up, down = self.milp.amount(0, most), self.milp.amount(0, most)
        self.pay_hourly(row.get("reserve_up_cost", 0), up, t)
        self.pay_hourly(row.get("reserve_down_cost", 0), down, t)
        self.up[t] += up
        self.down[t] += down
        return up, down

    def _unit(self, unit):
        milp, capacity, least = self.milp, unit.get("capacity_mw", 0), unit.get("min_output_mw", 0)
        share = unit.get("min_output_share", 0)
        committed = any(key in unit for key in (*COMMITMENT_KEYS, "commitment"))
        steady = committed or "ramp_mw_per_hour" in unit
        consumes = not steady and (isinstance(share, str) or share < 0)
        on, running = self._status(unit)
        ramp = unit.get("ramp_mw_per_hour", math.inf)
        shares_ramp = bool(self.rules and self.rules.get("ramp_limited"))
        most_offer = min(unit.get("max_reserve_mw", math.inf), ramp if shares_ramp else math.inf)
        most_offer = most_offer if self.rules or self.sells_reserve else 0
        output, highest, lowest = {}, {}, {}
        for t in self.steps:
            output[t] = milp.amount(-math.inf if consumes else 0)
            up, down = self.offers(unit, t, most_offer)
            online = capacity * running[t] if committed else self.build.unit[unit["name"]]
            available = max(self.time.value(unit.get("availability", 1), t), 0)
            milp.require(output[t] + up <= available * online)
            stops = committed and "commitment" not in unit
            if stops and not available and not unit.get("idles_in_outage"):
                milp.require(running[t] == 0)
            least_share = min(self.time.value(share, t), 1 if stops else available)
            milp.require(output[t] - down >= least_share * online)
            if not consumes:
                milp.require(output[t] - down >= least * running[t])
                self.yielding[unit["bus"], t] += output[t]
            if "max_reserve_per_output" in unit:
                milp.require(up <= unit["max_reserve_per_output"] * output[t])
            highest[t], lowest[t] = output[t] + shares_ramp * up, output[t] - shares_ramp * down
            self.pay_hourly(unit.get("no_load_cost", 0), on[t], t)
            self._burn(unit, output[t], t)
            self.supply[unit["bus"], t] += output[t]
        least = max(least, 0 if isinstance(share, str) else share * capacity)
        edge = max(unit.get("start_stop_mw", ramp * self.dt), least)
        for t in self.steps:
            for now, other in ((t, t - 1), (t - 1, t)) if t else ((0, -1),):
                if edge < capacity:  # the first or last running step, if the other is not running
                    counted = highest if ramp * self.dt < capacity else output
                    milp.require(counted[now] <= edge + capacity * running[other])
                if t and ramp * self.dt < capacity:
                    idle = 2 - running[now] - running[other]
                    milp.require(highest[now] - lowest[other] <= ramp * self.dt + capacity * idle)

    def _burn(self, unit, output, t):
        """What a unit's output costs and emits."""
        fuels = {fuel["name"]: fuel for fuel in self.system.get("fuels", ())}
        fuel, burnt = fuels.get(unit.get("fuel"), {}), output / unit.get("efficiency", 1)
        self.pay_hourly(unit.get("marginal_cost", 0), output, t)
        self.pay_hourly(fuel.get("price", 0), burnt, t)
        for mw, extra in unit.get("cost_steps", ()):
            above = self.milp.amount()
            self.milp.require(above >= output - mw)
            self.pay_hourly(extra, above, t)
        if (price := unit.get("quadratic_cost")) and self.most_weight:
            most_price = self.most_weight * 8760 / len(self.steps) * price
            self.pay_hourly(price, self.milp.square(output, most_price), t)
        emitted = unit.get("co2_t_per_mwh", 0) * output + fuel.get("co2_t_per_mwh", 0) * burnt
        self.pay_hourly(self.system.get("co2_price", 0), emitted, t)
        self.emitted_t += self.dt * emitted

    def _status(self, unit):
        """Whether the unit is on, and whether it is running, by step from -1."""
        milp, steps, always = self.milp, [-1, *self.steps], Linear(constant=1.0)
        if "commitment" in unit or not any(key in unit for key in COMMITMENT_KEYS):
            on = dict.fromkeys(steps, self.build.unit_on.get(unit["name"], always))
            return on, on
        on = {t: milp.binary() for t in steps}
        start, stop = ({t: milp.binary() for t in self.steps} for _ in range(2))
        lead_hours, initial = unit.get("lead_hours", 0), unit.get("initial_hours")
        down_hours, whole_steps = unit.get("min_down_hours", 0), self.time.whole_steps
        # Once its lead time is over it is running, so it cannot stop before a step of that.
        up_hours = max(unit.get("min_up_hours", 0), (whole_steps(lead_hours) + 1) * self.dt)
        waiting = 0
        if initial is not None:
            initial = math.copysign(max(abs(initial) // self.dt, 1) * self.dt, initial)
            held = whole_steps((up_hours if initial > 0 else down_hours) - abs(initial))
            for t in steps[: held + 1]:
                milp.require(on[t] == float(initial > 0))
            waiting = whole_steps(lead_hours - initial) if initial > 0 else 0
        running = {-1: on[-1] * (waiting == 0)}
        for t in self.steps:
            milp.require(on[t] - on[t - 1] == start[t] - stop[t])
            milp.require(start[t] + stop[t] <= 1)
            for later in self.steps[t : t + whole_steps(up_hours)]:
                milp.require(on[later] >= start[t])
            for later in self.steps[t : t + whole_steps(down_hours)]:
                milp.require(on[later] <= 1 - stop[t])
            warming = sum(start[s] for s in range(t + 1) if t - s < whole_steps(lead_hours))
            running[t] = Linear() if t < waiting else on[t] - warming
            self.pay_once(self.time.value(unit.get("start_cost", 0), t), start[t])
            self.pay_once(self.time.value(unit.get("stop_cost", 0), t), stop[t])
        return on, running


COMMITMENT_KEYS = (
    *("min_output_mw", "no_load_cost", "start_cost", "stop_cost", "lead_hours"),
    *("min_up_hours", "min_down_hours", "start_stop_mw", "initial_hours"),
)
