"""The `system` section of a random study. A new key is one line in the function for its table.

Powers are multiples of `mw`, the family's magnitude. The series `load` reaches about 10, and
`wind` and `sun` are per unit.
"""

from dataclasses import dataclass

from tests.random_studies.dice import Row, rounded

HUGE = (1e9, 1e16)
"""What users write for "no limit"."""


@dataclass(frozen=True)
class Frame:
    """What all parts of a draw are built around."""

    seed: int
    theme: str
    mw: float
    steps: int
    step_hours: float
    buses: tuple[str, ...]
    focus: str | None
    """Which of the keys of `draw_extensions` are likely. With None, there are none."""
    topic: str | None
    """The same for the keys of `draw_networks`."""
    subject: str | None
    """Which rules of markets, tariffs and sites it has."""
    late_steps: int = 0
    """By how much the middle of its period is after midnight, so that a day spans both halves."""

    def row(self, place, **keys):
        return Row(self.seed, place, **keys)

    def asset(self, name):
        row = self.row(name, name=name)
        row.shared("bus", 1, self.buses)
        return row

    def chance(self, usual, **by_theme):
        return by_theme.get(self.theme, usual)

    def odds(self, usual, **by_focus):
        if self.focus == "everything":
            return by_focus.get("everything", (usual + max(by_focus.values())) / 2)
        return by_focus.get(self.focus, usual)

    def likely(self, usual, **by_topic):
        if self.topic == "mixed":
            return (usual + max(by_topic.values())) / 2
        return by_topic.get(self.topic, usual)

    @property
    def meshed(self):
        """Whether its topic needs loops under the flow law."""
        return self.topic in ("candidates", "security")


def draw_system(frame):
    system = frame.row("system")
    system.own("unserved_cost", 0.7, (300, 1000, 3000, 1e5))
    system.cost("curtailment_cost", frame.chance(0.3, surplus=1, sites=0.1), (5, 30, 100))
    system.shared("curtailable", frame.chance(0.15, surplus=0.25, sites=0), (False,))
    system.cost("dump_cost", frame.chance(0.35, surplus=0.2), (2, 20, 200))
    system.shared("dump_cost", frame.chance(0.08, surplus=0), (0,))
    system.shared("flow", frame.meshed or frame.chance(0.4, grid=1), ("dc",))
    system.own("max_storage_sites", 0.25, (0, 1, 1, 2))
    if system.family_chance("reserves", frame.chance(0.4, peak=1, surplus=0.15, units=0.6)):
        system["reserves"] = _reserves(frame)
    if system.family_chance("co2", 0.25):
        system["co2"] = co2 = frame.row("co2")
        co2.shared("cap_t_per_year", 1, (0, 0.3, 1.5), 8760 * frame.mw)
        co2.cost("excess_cost", 1, (10, 80, 2000))
    if system.family_chance("renewable_share", 0.25):
        system["renewable_share"] = share = frame.row("renewable_share")
        share.shared("share", 1, (0.3, 0.7, 1))
        share.cost("shortfall_cost", 1, (10, 80, 2000))
    count = system.family_dice("counts").choice
    farms = ("wind", "sun")[: frame.chance(count((1, 1, 2)), negative=2, peak=count((0, 1)))]
    units = frame.chance(count((1, 2)), units=count((2, 3)), peak=1)
    system["buses"] = [_bus(frame, name) for name in frame.buses]
    system["loads"] = _loads(frame)
    system["renewables"] = [_farm(frame, system, name) for name in farms]
    system["generators"] = [_unit(frame, f"unit {n + 1}") for n in range(units)]
    system["lines"] = _lines(frame, system)
    system["storage"] = _storage(frame, system)
    if any("quadratic_cost" in unit for unit in system["generators"]):
        system.shared("fuel_tangents", 0.8, (40, 100))
    return system


def _reserves(frame):
    rules = frame.row("reserves")
    rules.shared("up_share", frame.chance(0.8, peak=1), frame.chance((0.1, 0.3), peak=(0.5, 1)))
    rules.shared("down_share", 0.5, (0.05, 0.3))
    rules.shared("sustain_hours", 0.6, (0, 0.25, 2, 12))
    rules.shared("storage_rule", 0.4, ("cautious",))
    rules.shared("ramp_limited", 0.4, (True,))
    rules.cost("shortfall_cost", 0.75, (20, 200, 1000))
    return rules


def _bus(frame, name):
    bus = frame.row(f"bus {name}", name=name)
    bus.shared("longitude", 1, (8.2, 8.9, 9.6))
    bus["latitude"] = 39 + 0.5 * frame.buses.index(name)
    return bus


def _loads(frame):
    town, works = frame.asset("town"), frame.asset("works")
    town["series"] = "load"
    town.shared("scale", 1, (1, 1, 0.6), frame.mw)
    works.shared("scale", frame.chance(0.4, peak=0), (0.5, 2, -0.5), frame.mw)
    return [town, works] if "scale" in works else [town]


def _farm(frame, system, name):
    farm = frame.asset(name)
    farm["series"] = name
    farm.shared("scale", 1, frame.chance((3, 8, 15), surplus=(12, 20), peak=(1,)), frame.mw)
    paid = frame.chance(0.3, negative=name == "sun")
    farm.cost("marginal_cost", paid, frame.chance((2, 15, 70), negative=(40, 150, 250)))
    farm.cost("curtailment_cost", 0.15, (10, 60))
    farm.shared("curtailment_cost", 0.07, (0,))
    farm.shared("curtailable", 0.15, (True, False))
    if not (system | farm).get("curtailable", True) and "dump_cost" not in system:
        farm.shared("scale", 1, (2, 4), frame.mw)  # a larger one is seldom feasible
    farm.own("expansion_cost", frame.chance(0.2, peak=0), (2e4, 1e5, 4e5))
    if "expansion_cost" in farm:
        farm.own("max_scale", 0.6, (farm["scale"], 2 * farm["scale"], *HUGE))
    return farm


def _offer(frame, row):
    row.shared("offers_reserve", frame.chance(0.15, peak=0), (False,))
    row.cost("reserve_up_cost", 0.25, (1, 12))
    row.cost("reserve_down_cost", 0.25, (1, 12))


def _unit(frame, name):
    unit, mw = frame.asset(name), frame.mw
    unit.shared("capacity_mw", 1, frame.chance((3, 6, 12), peak=(0.5, 1)), mw)
    size = unit["capacity_mw"]
    unit["marginal_cost"] = 0
    unit.cost("marginal_cost", 0.95, (10, 35, 50, 90, 200))
    unit.shared("quadratic_cost", 0.12, (0.5, 4), 1 / mw)
    unit.shared("co2_t_per_mwh", 0.7, (0.35, 0.9))
    unit.shared("ramp_mw_per_hour", frame.chance(0.3, units=0.5, surplus=0.1), (0.15, 0.4), size)
    unit.shared("max_reserve_mw", 0.25, (0, 0.1, 0.4), size)
    unit.shared("max_reserve_per_output", 0.2, (0.2, 1))
    _offer(frame, unit)
    often = frame.chance(0.25, units=0.85, any=0.5, wires=0.4)
    if unit.family_chance("committed", 0.85 if frame.focus == "fleets" else often):
        _commitment(frame, unit)
    elif "ramp_mw_per_hour" not in unit and frame.theme != "peak":
        unit.shared("capacity_mw", 0.12, (1e4 * mw, 1e9))
    return unit


def _commitment(frame, unit):
    size, step = unit["capacity_mw"], frame.step_hours
    unit.shared("commitment", 0.25, ("period",))
    unit.shared("min_output_mw", 0.7, (0.2, 0.5, 1), size)
    unit.cost("no_load_cost", 0.6, (2, 10, 40), size)
    unit.cost("start_cost", 0.5, (5, 40, 200), size)
    unit.cost("stop_cost", 0.3, (5, 40), size)
    unit.shared("lead_hours", 0.3, (0.5, 1, 2), step)
    unit.shared("min_up_hours", 0.45, (1.5, 2, 3, 12), step)
    unit.shared("min_down_hours", 0.45, (1.5, 2, 3, 12), step)
    unit.shared("start_stop_mw", 0.3, (0.1, 0.6, 1), size)
    unit.shared("initial_hours", 0.55, (-20, -2, -1, -0.5, 0.5, 1, 2, 20), step)


def finance(row):
    row.own("lifetime_years", 1, (8, 15, 40))
    row.own("interest_rate", 1, (0, 0.05, 0.12))


def _lines(frame, system):
    """Two buses have one line or two, and three a chain or a ring. A fourth is on a spur."""
    pairs = {1: [], 2: ["ab", "ba"], 3: ["ab", "bc", "ca"], 4: ["ab", "bc", "cd", "ca"]}
    pairs = pairs[len(frame.buses)]
    if not system.family_chance("loop", frame.meshed or frame.chance(0.5, grid=0.9)):
        pairs = pairs[:-1]
    lines = []
    for n, (start, end) in enumerate(pairs):
        line = frame.row(f"line {start}{end}", name=start + end, bus0=start, bus1=end)
        line.shared("capacity_mw", 1, (1.5, 4, 8, 30), frame.mw)
        line.shared("capacity_mw", 0.1, HUGE)
        if system.get("flow") == "dc":
            line.shared("reactance", 1, (0.01, 0.1, 0.25, 40))
            steered = 0.5 * (end == "d") if frame.meshed else frame.chance(0.25, grid=0)
            line.shared("controllable", steered, (True,))
        closes_loop = n == len(frame.buses) - 1  # so that every load can still be reached
        if closes_loop and (system.get("flow") != "dc" or "controllable" in line):
            line.shared("one_way", 0.6, (True,))
        if line.family_chance("expansion", frame.chance(0.4, grid=0, wires=0.9)):
            _expansion(frame, line)
        lines.append(line)
    return lines


def _expansion(frame, line):
    line.shared("capacity_mw", 1, (0, 0, 1.5), frame.mw)
    form = line.family_dice("form").choice(("yearly", "overnight", "per km"))
    if form == "yearly":
        line.own("expansion_cost", 1, (1e3, 3e4, 2e5))
    elif form == "overnight":
        line.own("expansion_overnight_cost", 1, (1e4, 3e5, 2e6))
        finance(line)
    else:
        line.own("expansion_cost_per_km", 1, (20, 400, 2000))
        line.own("length_km", 0.5, (12, 150))
    line.own("max_capacity_mw", 0.5, (rounded(2 * frame.mw), rounded(5 * frame.mw), *HUGE))


def _storage(frame, system):
    count = system.family_dice("stores").choice((1, 1, 2))
    names = ("battery", "hydro")[: frame.chance(count, sites=2, peak=1)]
    rows = [_candidate(frame, system, name) for name in names]
    often = frame.focus == "stores" or frame.topic in ("units", "security")
    if system.family_chance("old store", frame.chance(0.6 if often else 0.25, peak=0)):
        old = _store(frame, system, "old store")
        old.shared("power_mw", 1, (1, 4), frame.mw)
        old.shared("energy_mwh", 1, (1, 6, 40), frame.mw)
        old.own("power_om_cost", 0.3, (500,))
        rows.append(old)
    return rows


def _store(frame, system, name):
    """How a store operates."""
    store = frame.asset(name)
    store.shared("charge_efficiency", 0.65, (0.6, 0.85, 0.95))
    store.shared("discharge_efficiency", 0.65, (0.5, 0.85, 0.95))
    store.shared("rating", 0.65, ("store",))
    store.shared("soc_min", 0.35, (0.1, 0.4))
    store.shared("soc_max", 0.35, (0.6, 0.9))
    store.shared("boundary", frame.chance(0.3, surplus=0.1, peak=0.1), ("empty",))
    store.cost("charge_cost", 0.25, (0.5, 8))
    store.cost("discharge_cost", 0.35, (0.5, 8))
    _offer(frame, store)
    if frame.theme == "sites" and name != "old store":
        store["bus"] = "all" if name == "battery" else list(frame.buses[1:])
    elif system["renewables"] and store.family_chance("farm", frame.chance(0.25, peak=0)):
        farm = store.family_dice("farm").choice(system["renewables"])
        store.update(bus=farm["bus"], charges_from=farm["name"])
    return store


def _candidate(frame, system, name):
    """What a store costs, and the sizes that it may have."""
    store, mw = _store(frame, system, name), frame.mw
    lumpy = frame.chance(0.2, sites=0.1)
    overnight = store.own_chance("overnight", 0.25)
    form, years = ("overnight_cost", 10) if overnight else ("cost", 1)
    store.own(f"power_{form}", 1, (1e3, 1e4, 4e4, 1.5e5), years)
    store.own(f"energy_{form}", frame.chance(0.9, sites=1), (300, 3e3, 2e4, 8e4), years)
    store.own(f"fixed_{form}", frame.chance(lumpy, peak=0.7), (100, 3e4, 4e5), years * mw)
    if overnight:
        finance(store)
        store.own("power_lifetime_years", 0.3, (5, 25))
        store.own("charge_power_lifetime_years", 0.3, (5, 25))
    store.own("power_om_cost", 0.2, (200, 5000))
    store.own("energy_om_cost", 0.2, (50, 1000))
    store.own("min_power_mw", lumpy, (0.5, 2), mw)
    store.own("min_energy_mwh", lumpy, (0.5, 2), mw)
    store.own("max_power_mw", 0.3, (rounded(4 * mw), rounded(7 * mw), *HUGE))
    store.own("max_energy_mwh", 0.3, (rounded(8 * mw), rounded(20 * mw), *HUGE))
    store.own("duration_hours", 0.2, (0.5, 2, 4))
    store.own("drop_below_mwh", 0.2, (1, 5), mw)
    if store.own_chance("sizes", lumpy / 2):
        pairs = store.own_dice("sizes").sample([(1, 2), (2, 4), (2, 8), (4, 2), (6, 24)], 3)
        store["sizes"] = [[rounded(power * mw), rounded(energy * mw)] for power, energy in pairs]
    if hosts := [u["name"] for u in system["generators"] if u.get("commitment") == "period"]:
        store.own("needs_unit", 0.4, hosts)
    return store
