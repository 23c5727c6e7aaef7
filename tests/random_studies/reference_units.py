"""One generator's operation in one scenario of the reference model."""

import math

from tests.random_studies.milp import Linear

COMMITMENT_KEYS = (
    *("min_output_mw", "no_load_cost", "start_cost", "stop_cost", "lead_hours"),
    *("min_up_hours", "min_down_hours", "start_stop_mw", "initial_hours"),
    *("idle_fuel_mw", "idle_litres_per_hour", "start_cost_steps", "start_mw", "stop_mw"),
)
RAMP_KEYS = ("ramp_mw_per_hour", "ramp_up_mw_per_hour", "ramp_down_mw_per_hour")


def burning(system, unit, output, on):
    """In an hour: the fuel's price, how much of it is burnt, and the tonnes of CO2."""
    fuel = next((f for f in system.get("fuels", ()) if f["name"] == unit.get("fuel")), {})
    own = unit.get("co2_t_per_mwh", 0) * output
    if "price_per_litre" in fuel:
        litres = unit["litres_per_kwh"] * 1000 * output + unit.get("idle_litres_per_hour", 0) * on
        return fuel["price_per_litre"], litres, own + fuel.get("co2_kg_per_litre", 0) * litres / 1e3
    mwh = output / unit.get("efficiency", 1) + unit.get("idle_fuel_mw", 0) * on
    return fuel.get("price", 0), mwh, own + fuel.get("co2_t_per_mwh", 0) * mwh


class Driver:
    """It writes into the sums of an `Operator`."""

    def __init__(self, operator, unit):
        self.operator, self.milp, self.time, self.unit = (
            operator,
            operator.milp,
            operator.time,
            unit,
        )
        self.steps, self.dt, self.capacity = operator.steps, operator.dt, unit.get("capacity_mw", 0)
        both = unit.get("ramp_mw_per_hour", math.inf)
        self.ramps = [unit.get(f"ramp_{way}_mw_per_hour", both) for way in ("up", "down")]

    def operate(self):
        operator, milp, unit, capacity = self.operator, self.milp, self.unit, self.capacity
        least, share = unit.get("min_output_mw", 0), unit.get("min_output_share", 0)
        committed = any(key in unit for key in (*COMMITMENT_KEYS, "commitment"))
        steady = committed or any(key in unit for key in RAMP_KEYS)
        consumes = not steady and (isinstance(share, str) or share < 0)
        on, running = self._status()
        shares_ramp = bool(operator.rules and operator.rules.get("ramp_limited"))
        most = unit.get("max_reserve_mw", math.inf)
        most = most if operator.rules or operator.market.services else 0
        most_offers = [min(most, ramp) if shares_ramp else most for ramp in self.ramps]
        output, highest, lowest = {}, {}, {}
        for t in self.steps:
            output[t] = milp.amount(-math.inf if consumes else 0)
            up, down = operator.offers(unit, t, most_offers)
            online = capacity * running[t] if committed else operator.build.unit[unit["name"]]
            available = max(self.time.value(unit.get("availability", 1), t), 0)
            milp.require(output[t] + up <= available * online)
            stops = committed and "commitment" not in unit
            if stops and not available and not unit.get("idles_in_outage"):
                milp.require(running[t] == 0)
            least_share = min(self.time.value(share, t), 1 if stops else available)
            milp.require(output[t] - down >= least_share * online)
            if not consumes:
                milp.require(output[t] - down >= least * running[t])
                operator.yielding[unit["bus"], t] += output[t]
            operator.own_supply[t] += available * online if consumes else output[t]
            if "max_reserve_per_output" in unit:
                milp.require(up <= unit["max_reserve_per_output"] * output[t])
            highest[t], lowest[t] = output[t] + shares_ramp * up, output[t] - shares_ramp * down
            self._burn(output[t], on[t], t)
            operator.output[t] += output[t]
            operator.supply[unit["bus"], t] += output[t] * (-1 if "outputs" in unit else 1)
            for port in unit.get("outputs", ()):
                operator.supply[port["bus"], t] += (
                    self.time.value(port["efficiency"], t) * output[t]
                )
        if "initial_output_mw" in unit:
            output[-1] = highest[-1] = lowest[-1] = Linear(constant=unit["initial_output_mw"])
        least = max(least, 0 if isinstance(share, str) else share * capacity)
        counted = highest if min(self.ramps) * self.dt < capacity else output
        for key, ramp, ahead in zip(("start_mw", "stop_mw"), self.ramps, (-1, 1), strict=True):
            edge = max(unit.get(key, unit.get("start_stop_mw", ramp * self.dt)), least)
            for now, other in ((t, t + ahead) for t in output if t + ahead in running):
                if edge < capacity:  # the first or last running step, if the other is not running
                    milp.require(counted[now] <= edge + capacity * running[other])
                if other in output and ramp * self.dt < capacity:
                    idle = 2 - running[now] - running[other]
                    milp.require(highest[now] - lowest[other] <= ramp * self.dt + capacity * idle)

    def _burn(self, output, on, t):
        """What an hour costs and emits."""
        operator, unit = self.operator, self.unit
        price, burnt, emitted = burning(operator.system, unit, output, on)
        operator.pay_hourly(unit.get("no_load_cost", 0), on, t)
        operator.pay_hourly(unit.get("marginal_cost", 0), output, t)
        operator.pay_hourly(price, burnt, t)
        for mw, extra in unit.get("cost_steps", ()):
            above = self.milp.amount()
            self.milp.require(above >= output - mw)
            operator.pay_hourly(extra, above, t)
        if (price := unit.get("quadratic_cost")) and operator.most_weight:
            most_price = operator.most_weight * 8760 / len(self.steps) * self.time.weight(t) * price
            operator.pay_hourly(price, self.milp.square(output, most_price), t)
        operator.pay_hourly(operator.system.get("co2_price", 0), emitted, t)
        operator.emitted_t += operator.counted(t) * emitted

    def _status(self):
        """Whether the unit is on, and whether it is running, by step from -1."""
        operator, milp, unit, steps = self.operator, self.milp, self.unit, [-1, *self.steps]
        if "commitment" in unit or not any(key in unit for key in COMMITMENT_KEYS):
            on = dict.fromkeys(steps, operator.build.unit_on.get(unit["name"], Linear(constant=1)))
            return on, on
        on = {t: milp.binary() for t in steps}
        start, stop = ({t: milp.binary() for t in self.steps} for _ in range(2))
        lead_hours, initial = unit.get("lead_hours", 0), unit.get("initial_hours")
        down_hours, whole_steps = unit.get("min_down_hours", 0), self.time.whole_steps
        # Once its lead time is over it is running, so it cannot stop before a step of that.
        up_hours = max(unit.get("min_up_hours", 0), (whole_steps(lead_hours) + 1) * self.dt)
        waiting, was_running, ever_on = 0, True, dict(on)
        if initial is not None:
            lasted = int(max(abs(initial) // self.dt, 1))
            initial = math.copysign(lasted * self.dt, initial)
            held = whole_steps((up_hours if initial > 0 else down_hours) - abs(initial))
            for t in steps[: held + 1]:
                milp.require(on[t] == float(initial > 0))
            waiting = whole_steps(lead_hours - initial) if initial > 0 else 0
            was_running = lasted > whole_steps(lead_hours)
            ever_on[-1 - lasted] = float(initial < 0)
        running = {-1: on[-1] * was_running}
        for t in self.steps:
            milp.require(on[t] - on[t - 1] == start[t] - stop[t])
            milp.require(start[t] + stop[t] <= 1)
            for later in self.steps[t : t + whole_steps(up_hours)]:
                milp.require(on[later] >= start[t])
            for later in self.steps[t : t + whole_steps(down_hours)]:
                milp.require(on[later] <= 1 - stop[t])
            warming = sum(start[s] for s in range(t + 1) if t - s < whole_steps(lead_hours))
            running[t] = Linear() if t < waiting else on[t] - warming
            operator.pay_in(t, unit.get("start_cost", 0), start[t])
            operator.pay_in(t, unit.get("stop_cost", 0), stop[t])
            for hours, extra in unit.get("start_cost_steps", ()):
                cold, lately = milp.binary(), range(t - whole_steps(hours), t)
                milp.require(cold >= start[t] - sum(ever_on.get(s, 0) for s in lately))
                operator.pay_in(t, extra, cold)
        return on, running
