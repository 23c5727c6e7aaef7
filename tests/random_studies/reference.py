"""The model of docs/model.md as one plain extensive form. It imports nothing from storeplan.

It reads a study as the file has it. This module holds what is built; `reference_operation` holds
each scenario's operation, with `reference_stores`, `reference_connections` and `reference_network`.
"""

import itertools
import math
from dataclasses import dataclass, fields

from tests.random_studies.milp import Linear, Milp
from tests.random_studies.reference_network import buses_of, is_expandable
from tests.random_studies.reference_operation import Operator, Timeline
from tests.random_studies.reference_rules import buy_permits, limit_sizes
from tests.random_studies.reference_stores import flows_per_mw, usable_share

TYPICAL_PRICE = 100
"""Per MWh. With the system's size, it gives the unit of money."""
MARGIN = 1e-7
"""Of the system's size: how far a given size may move, so that its rounding leaves it operable."""


@dataclass(frozen=True)
class Optimum:
    """The yearly cost lies between `low` and `high`. Both are infinite if nothing is feasible."""

    low: float
    high: float
    investment: float
    money: float
    """A typical yearly cost of this system, by which to judge what is negligible."""


@dataclass
class Build:
    """The decisions that all scenarios share, by the asset's name."""

    power: dict
    energy: dict
    charge: dict
    """Only of the stores whose charging is rated apart."""
    most_power: dict
    line: dict
    most_line: dict
    line_grown: dict
    """Whether anything is added, for the lines where that has a cost or changes the flows."""
    unit: dict
    scale: dict
    unit_on: dict
    imports: dict
    exports: dict
    own: dict
    """The sizes that the study's own module adds."""


def optimum(
    study, given=None, limits=True, mesh=None, steps=slice(None), scenario=None, both_ways=False
):
    """The least yearly cost of a study, over `steps`, in all scenarios or in one.

    `given` pins decisions, as `{"power": {name: MW}}` with the fields of `Build`. Without `limits`,
    they need not keep to the study's limits. With a `mesh` of (MW, MWh) pairs, at most one
    candidate is built, at one of these sizes. With `both_ways`, stores may charge and discharge at
    once, and connections buy and sell.
    """
    milp, investor = _written(study, given, limits, mesh, steps, scenario, both_ways)
    found = milp.solve()
    if found.x is None:
        return Optimum(found.low, found.high, math.nan, milp.money)
    return Optimum(found.low, found.high, investor.cost.at(found.x), milp.money)


def least(study, factors, most_cost):
    """The interval of the least sum of sizes among the plans that cost at most so much.

    `factors` are like the `given` of `optimum`.
    """
    milp, investor = _written(study, None, True, None, slice(None), None, False)
    terms = (
        factor * getattr(investor.build, kind).get(name, 0)
        for kind, own in factors.items()
        for name, factor in own.items()
    )
    milp.seek(sum(terms, Linear()), most_cost)
    found = milp.solve()
    return found.low * milp.mw / milp.money, found.high * milp.mw / milp.money


def _written(study, given, limits, mesh, steps, scenario, both_ways):
    system, timelines = written_out(study["system"]), Timeline.all_of(study, steps, scenario)
    mw = max(timeline.size_mw(system) for timeline in Timeline.all_of(study))
    milp = Milp(mw, mw * 8760 * TYPICAL_PRICE)
    system["both_ways"] = both_ways
    investor = Investor(milp, system, given or {}, limits, mesh)
    risk = study.get("risk", {"weight": 0, "alpha": 0})
    weight, tail = risk["weight"], 1 - risk["alpha"]
    # The CVaR is the least of threshold + E[excess over it] / tail (Rockafellar and Uryasev, 2000).
    money_per_mw = milp.money / mw
    threshold = milp.amount(-math.inf) if weight else 0
    milp.pay(investor.cost + weight * money_per_mw * threshold)
    for timeline in timelines:
        most_weight = timeline.probability * (1 - weight + weight / tail)
        operator = Operator(milp, system, investor.build, timeline, most_weight)
        operator.operate()
        milp.pay((1 - weight) * timeline.probability * operator.cost)
        if weight:
            excess = milp.amount()
            milp.require(excess >= operator.cost / money_per_mw - threshold)
            milp.pay(weight * timeline.probability / tail * money_per_mw * excess)
    return milp, investor


def written_out(system):
    """A row at several buses is one store at each, and a row with a count is that many units.

    Each gets the label of its technology.
    """
    stores, units = [], []
    farms = [{"technology": row["series"]} | row for row in system["renewables"]]
    for row in ({"technology": row["name"]} | row for row in system["generators"]):
        names = [f"{row['name']} {n + 1}" for n in range(row.get("count", 0))] or [row["name"]]
        units += [row | {"name": name} for name in names]
    for row in ({"technology": row["name"]} | row for row in system["storage"]):
        buses = buses_of(system, row.get("carrier")) if row["bus"] == "all" else row["bus"]
        if isinstance(buses, str):
            stores.append(row)
        else:
            stores += [row | {"name": f"{row['name']} {bus}", "bus": bus} for bus in buses]
    tables = {"storage": stores, "generators": units, "renewables": farms}
    return {"connections": []} | system | tables


def yearly(row, part):
    if f"{part}_overnight_cost" not in row:
        return row.get(f"{part}_cost", 0)
    years = row.get(f"{part}_lifetime_years", row["lifetime_years"])
    discounted = sum((1 + row["interest_rate"]) ** -(n + 1) for n in range(years))
    return row[f"{part}_overnight_cost"] / discounted


def length_km(system, line):
    """As given, or else along the great circle, by the spherical law of cosines."""
    if "length_km" in line:
        return line["length_km"]
    (x0, y0), (x1, y1) = (
        (math.radians(bus["longitude"]), math.radians(bus["latitude"]))
        for bus in system["buses"]
        if bus["name"] in (line["bus0"], line["bus1"])
    )
    cosine = math.sin(y0) * math.sin(y1) + math.cos(y0) * math.cos(y1) * math.cos(x1 - x0)
    return 6371 * math.acos(cosine)


class Investor:
    """Writes the shared decisions into `build`, and their yearly cost into `cost`."""

    def __init__(self, milp, system, given, limits, mesh):
        self.milp, self.given, self.limits, self.mesh = milp, given, limits, mesh
        self.build, self.cost = Build(*({} for _ in fields(Build))), Linear()
        for unit in system["generators"]:
            if unit.get("commitment") == "period":
                self.build.unit_on[unit["name"]] = on = milp.binary()
                if "unit_on" in given:
                    milp.require(on == given["unit_on"][unit["name"]])
            price = yearly(unit, "expansion") if is_expandable(unit) else None
            self._grow("unit", unit, unit.get("capacity_mw", 0), "max_capacity_mw", price)
        for line in system["lines"]:
            price = None
            if "expansion_cost_per_km" in line:
                price = line["expansion_cost_per_km"] * length_km(system, line)
            elif "expansion_cost" in line or "expansion_overnight_cost" in line:
                price = yearly(line, "expansion")
            self._grow("line", line, line.get("capacity_mw", 0), "max_capacity_mw", price)
            self._decide_on(line, system)
        for farm in system["renewables"]:
            self._grow("scale", farm, farm.get("scale", 1), "max_scale", farm.get("expansion_cost"))
        for row, way in itertools.product(system["connections"], ("import", "export")):
            price = row.get(f"{way}_expansion_cost")
            today = row.get(f"{way}_mw", math.inf if way == "import" and price is None else 0)
            self._grow(f"{way}s", row, today, f"max_{way}_mw", price)
        built = sum(map(self._store, system["storage"]), Linear())
        for store in system["storage"]:
            self._capacity_payment(store)
        if limits and "max_storage_sites" in system:
            milp.require(built <= system["max_storage_sites"])
        if mesh is not None:
            milp.require(built <= 1)
        if limits:
            limit_sizes(milp, system, self.build)
        self.cost += buy_permits(milp, system, self.build, given.get("own", {}).values())

    def _size(self, kind, row, least, limit):
        """A decision between `least` and the row's `limit`, at its given value if it has one."""
        most = row.get(limit, math.inf) if self.limits else math.inf
        free = kind == "energy" and not any(row[key] for key in row if key.startswith("energy_"))
        size = (self.milp.amount if free or self.given else self.milp.roomy)(least, most)
        if kind in self.given:
            value, margin = self.given[kind][row["name"]], MARGIN * self.milp.mw
            self.milp.require(size >= value - margin)
            self.milp.require(size <= value + margin)
        getattr(self.build, kind)[row["name"]] = size
        return size

    def _grow(self, kind, row, today, limit, price):
        if price is None:
            getattr(self.build, kind)[row["name"]] = Linear(constant=today)
            return
        added = self._size(kind, row, today, limit) - today
        self.cost += price * added
        if self.limits and (module := row.get("module_mw")):
            most = math.ceil(self.milp.room / module)
            self.milp.require(added == module * self.milp.binary(most=most))

    def _decide_on(self, line, system):
        """Whether anything is added to a line."""
        milp, name, today = self.milp, line["name"], line.get("capacity_mw", 0)
        most = line.get("max_capacity_mw", math.inf) if is_expandable(line) else today
        if "line" in self.given:
            most = self.given["line"][name] + milp.mw
        self.build.most_line[name] = most = min(most, milp.room)
        new_path = system.get("flow") == "dc" and not today and not line.get("controllable")
        if is_expandable(line) and (new_path or "fixed_cost" in line):
            self.build.line_grown[name] = grown = milp.binary()
            milp.require(self.build.line[name] - today <= most * grown)
            self.cost += line.get("fixed_cost", 0) * grown
            if "line" in self.given:
                milp.require(grown == float(self.given["line"][name] - today > MARGIN * milp.mw))

    def _store(self, store):
        """Returns whether it is built as a candidate."""
        milp, name = self.milp, store["name"]
        if "power_mw" in store:
            self.build.power[name] = Linear(constant=store["power_mw"])
            self.build.energy[name] = Linear(constant=store["energy_mwh"])
            self.build.most_power[name] = max(store["power_mw"], store.get("charge_power_mw", 0))
            if "charge_power_mw" in store:
                self.build.charge[name] = Linear(constant=store["charge_power_mw"])
            return 0
        built = milp.binary()
        power = self._size("power", store, 0, "max_power_mw")
        energy = self._size("energy", store, 0, "max_energy_mwh")
        for kind, size, unit in (("power", power, "mw"), ("energy", energy, "mwh")):
            most = min(milp.room, store.get(f"max_{kind}_{unit}", math.inf))
            if kind in self.given:
                most = self.given[kind][name] + milp.mw
            if kind == "power":
                self.build.most_power[name] = most
            milp.require(size <= most * built)
            if self.limits:
                milp.require(size >= store.get(f"min_{kind}_{unit}", 0) * built)
            if self.limits and (module := store.get(f"module_{unit}")):
                milp.require(size == module * milp.binary(most=math.ceil(most / module)))
            self.cost += (yearly(store, kind) + store.get(f"{kind}_om_cost", 0)) * size
        self.cost += yearly(store, "fixed") * built
        if any(key.startswith("charge_power") and key.endswith("cost") for key in store):
            self._charging(store, built)
        if "needs_unit" in store:
            milp.require(built <= self.build.unit_on[store["needs_unit"]])
        if self.limits:
            milp.require(energy >= store.get("duration_hours", 0) * power)
            milp.require(energy >= store.get("min_duration_hours", 0) * power)
            if hours := store.get("duration_hours", store.get("max_duration_hours")):
                milp.require(energy <= hours * power)
        for pairs in (store.get("sizes") if self.limits else None, self.mesh):
            if pairs is not None:
                picks = [(milp.binary(), mw, mwh) for mw, mwh in pairs]
                milp.require(built == sum(pick for pick, _, _ in picks))
                milp.require(power == sum(pick * mw for pick, mw, _ in picks))
                milp.require(energy == sum(pick * mwh for pick, _, mwh in picks))
        return built

    def _charging(self, store, built):
        """A rating of its own. A mesh has no axis for it, and gives it the store's power."""
        milp, name = self.milp, store["name"]
        charge = self._size("charge", store, 0, "max_charge_power_mw")
        most = self.given["charge"][name] + milp.mw if self.given else milp.room
        milp.require(charge <= most * built)
        self.build.most_power[name] = max(self.build.most_power[name], most)
        self.cost += (yearly(store, "charge_power") + store.get("charge_power_om_cost", 0)) * charge
        if self.mesh is not None:
            milp.require(charge == self.build.power[name])

    def _capacity_payment(self, store):
        firm, name = self.milp.amount(), store["name"]
        deliverable = store.get("discharge_efficiency", 1) * usable_share(store)
        self.milp.require(firm <= flows_per_mw(store)[1] * self.build.power[name])
        self.milp.require(
            store.get("capacity_hours", 4) * firm <= deliverable * self.build.energy[name]
        )
        self.cost -= store.get("capacity_payment", 0) * firm
