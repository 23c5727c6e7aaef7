"""One store's operation in one scenario of the reference model."""

import math
from collections import defaultdict

from tests.random_studies.milp import Linear


def floor_soc(store):
    return max(store.get("soc_min", 0), store.get("backup_soc", 0))


def usable_share(store):
    return (store.get("soc_max", 1) - floor_soc(store)) * working_share(store)


def working_share(store):
    return store.get("end_of_life_share", 0.8) if store.get("size_for_end_of_life") else 1


def flows_per_mw(store):
    """The most charge and discharge at the bus, per MW of their ratings."""
    into, out = store.get("charge_efficiency", 1), store.get("discharge_efficiency", 1)
    per_mw_in, per_mw_out = (1 / into, out) if store.get("rating") == "store" else (1, 1)
    return per_mw_in * store.get("can_charge", True), per_mw_out


class Keeper:
    """It writes into the sums of an `Operator`."""

    def __init__(self, operator, store):
        self.operator, self.milp, self.store = operator, operator.milp, store
        self.into, self.out = (store.get(f"{w}_efficiency", 1) for w in ("charge", "discharge"))
        self.rated = operator.build.energy[store["name"]]
        self.energy = working_share(store) * self.rated
        self.floor, self.bottom = (
            floor_soc(store) * self.energy,
            store.get("soc_min", 0) * self.energy,
        )
        self.top = store.get("soc_max", 1) * self.energy
        self.cyclic = store.get("boundary", "cyclic") == "cyclic" and "initial_soc" not in store
        self.years, self.net = operator.hours / 8760, {}
        self.is_called = store["name"] in operator.market.calls_on

    def operate(self):
        milp, store = self.milp, self.store
        first = store.get("initial_soc", floor_soc(store)) * self.energy
        levels, drawn = [milp.amount() if self.cyclic else first], []
        by_day, cycle = defaultdict(Linear), self.top - self.bottom
        for t in self.operator.steps:
            level, delivered = self._step(t, levels[-1])
            levels.append(level)
            drawn.append(self.operator.dt * delivered / self.out)
            by_day[self.operator.time.at(t).date()] += drawn[-1]
        for mwh in by_day.values() if "max_cycles_per_day" in store else ():
            milp.require(mwh <= store["max_cycles_per_day"] * cycle)
        if self.cyclic:
            milp.require(levels[-1] == levels[0])
        milp.require(
            levels[-1] >= store.get("final_soc_min", store.get("initial_soc", 0)) * self.energy
        )
        if "max_cycles_per_year" in store:
            milp.require(sum(drawn) <= store["max_cycles_per_year"] * self.years * cycle)
        if "cycle_life" in store and "replacement_cost" in store:
            self._wear(levels, drawn)

    def _was_fed(self, t):
        """Whether it has had inflow, or a farm's output to charge from, up to this step."""
        time, store = self.operator.time, self.store
        farms = self.operator.system["renewables"] * store.get("can_charge", True)
        sources = [f["series"] for f in farms if store.get("charges_from", f["name"]) == f["name"]]
        sources.append(store.get("inflow", 0))
        return any(time.value(each, s) > 0 for each in sources for s in range(t + 1))

    def _step(self, t, before):
        operator, milp, store, dt = self.operator, self.milp, self.store, self.operator.dt
        build, name, into, out = operator.build, store["name"], self.into, self.out
        (per_mw_in, per_mw_out), power = flows_per_mw(store), build.power[name]
        most_in, most_out = per_mw_in * build.charge.get(name, power), per_mw_out * power
        inflow = operator.time.value(store.get("inflow", 0), t)
        kept = (1 - store.get("self_discharge_per_hour", 0)) ** dt
        charge, discharge, level = milp.amount(), milp.amount(), milp.amount()
        spill = milp.amount(0, inflow)
        market = operator.market
        taken = charge + market.called["down", name, t]
        delivered = discharge + market.called["up", name, t]
        gain = into * taken - delivered / out + inflow - spill
        if kept < 1 and not (self.cyclic or store.get("strict_floor") or self._was_fed(t)):
            gain += (top_up := milp.amount())
            milp.require(dt * top_up <= (1 - kept) * self.floor)
            price = operator.dearest(t) + operator.time.value(store.get("charge_cost", 0), t)
            operator.pay_hourly(max(price, 0) / into, top_up, t)
        milp.require(level == kept * before + dt * gain)
        if one_way := not operator.system.get("both_ways"):
            charging = milp.binary(leaning=into * charge - discharge / out)
            milp.require(charge <= build.most_power[name] * per_mw_in * charging)
            milp.require(discharge <= build.most_power[name] * per_mw_out * (1 - charging))
        for row in (
            charge <= most_in,
            discharge <= most_out,
            level <= self.top,
            level >= self.floor,
        ):
            milp.require(row)
        above, below = milp.amount(), milp.amount()  # the MWh by which it could fall and rise
        for limit in (self.floor, operator.time.value(store.get("min_level_mwh", 0), t)):
            milp.require(level - above >= limit)
        for limit in (self.top, operator.time.value(store.get("max_level_mwh", math.inf), t)):
            milp.require(level + below <= limit)
        if store.get("grid_booster"):
            swings = most_out - discharge + charge, most_in - charge + discharge
            lasting = above * out, below / into
            operator.boosters[t].append((store["bus"], *swings, *lasting))
        # One of the two flows is zero, so these rows hold too. They spare most of the branching.
        if one_way and per_mw_in and name not in build.charge:
            milp.require(charge / per_mw_in + discharge / per_mw_out <= power)
        if one_way and kept == 1 and not inflow and not self.is_called:
            milp.require(before + dt * into * charge <= self.top)
            milp.require(before - dt * discharge / out >= self.floor)
        for key, amount in (("charge", taken), ("discharge", delivered), ("spill", spill)):
            operator.pay_hourly(store.get(f"{key}_cost", 0), amount, t)
        operator.supply[store["bus"], t] += discharge - charge
        operator.own_supply[t] += discharge
        if not store.get("may_export", True):
            operator.spare["kept", t] -= discharge
            operator.spare["kept when called", t] -= (
                discharge - charge + market.backed["up", name, t]
            )
        self.net[t] = discharge - charge
        if t and "ramp_mw_per_hour" in store:
            for change in (self.net[t] - self.net[t - 1], self.net[t - 1] - self.net[t]):
                milp.require(change <= store["ramp_mw_per_hour"] * dt)
        if "charges_from" in store:
            operator.spare[store["charges_from"], t] -= charge
            operator.green_mwh += (discharge - charge) * operator.counted(t)
        up = down = Linear()
        if (operator.rules or market.services) and operator.may_offer(store):
            up, down = operator.offers(store, t)
            rules = operator.rules or {}
            full, hours = rules.get("storage_rule", "full") == "full", rules.get("sustain_hours", 1)
            milp.require(up <= most_out - discharge + full * charge)
            milp.require(down <= most_in - charge + full * discharge)
            sold, lasting = (
                {way: sums[way, name, t] for way in ("up", "down")}
                for sums in (market.backed, market.lasting_mwh)
            )
            own_up, own_down = up - sold["up"], down - sold["down"]
            for row in (
                own_up >= 0,
                own_down >= 0,
                (hours * own_up + lasting["up"]) / out <= above - (not full) * dt * into * charge,
                (hours * own_down + lasting["down"]) * into <= below,
                lasting["up"] / out <= before - self.floor,
                lasting["down"] * into <= self.top - before,
            ):
                milp.require(row)
            operator.up[t] -= sold["up"]
            operator.down[t] -= sold["down"]
        if "charges_from" in store and (operator.rules or {}).get("storage_rule", "full") == "full":
            operator.spare["called", store["charges_from"], t] -= charge - discharge + down
        if farm := store.get("charges_from", store.get("shares_connection")):
            operator.spare["out of", farm, t] -= discharge - charge + up
            operator.spare["into", farm, t] += discharge - charge - down
        return level, delivered

    def _wear(self, levels, drawn):
        """As Xu et al. (2018) write it: the store is cut into segments, the deeper the dearer."""
        milp, store, count = self.milp, self.store, self.operator.system.get("wear_segments", 5)
        held = [[milp.amount() for _ in range(count)] for _ in levels[self.cyclic :]]
        held = held[-1:] * self.cyclic + held
        for level, segments in zip(levels, held, strict=True):
            milp.require(sum(segments) == level - self.bottom)
            for segment in segments:
                milp.require(segment <= (self.top - self.bottom) / count)
        cycled = Linear()  # full cycles, times the rated energy
        exponent = store.get("cycle_life_exponent", 2)
        full, within = (
            (store.get("soc_max", 1) - store.get("soc_min", 0)) * working_share(store),
            list(drawn),
        )
        for j in range(count):
            slope = count * (((j + 1) / count) ** exponent - (j / count) ** exponent)
            for t in self.operator.steps:
                fall = milp.amount()
                milp.require(fall >= held[t][j] - held[t + 1][j])
                cycled += slope * fall / full
                within[t] -= fall
        for mwh in within if self.is_called else ():
            put_back = milp.amount()
            milp.require(put_back >= mwh)
            cycled += count ** (1 - exponent) * put_back / full
        spare_life = 1 / store.get("lifetime_years", math.inf)
        spare_life -= 1 / store.get("calendar_life_years", math.inf)
        prepaid = store.get("prepaid_cycles_per_year", store["cycle_life"] * max(spare_life, 0))
        charged = milp.amount()
        milp.require(charged >= cycled - prepaid * self.years * self.rated)
        self.operator.pay_once(store["replacement_cost"] / store["cycle_life"], charged)
