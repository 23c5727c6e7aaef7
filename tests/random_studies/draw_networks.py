"""What the families from seed 4000 add: generation to build, richer lines, and security.

Each key is likely in the families whose topic it is, and rare in the others.
"""

from tests.random_studies.dice import rounded
from tests.random_studies.draw_system import HUGE, finance
from tests.random_studies.reference import written_out
from tests.random_studies.reference_network import is_expandable, survivable, under_flow_law
from tests.random_studies.reference_units import COMMITMENT_KEYS

NOT_WITH_EXPANSION = (
    *COMMITMENT_KEYS,
    *("commitment", "count", "ramp_mw_per_hour", "quadratic_cost"),
)


def enrich(frame, system):
    secure = system.get("flow") == "dc" and system["lines"]
    secure = secure and system.family_chance("secure", frame.likely(0.1, security=1, candidates=0))
    if system.family_chance("fuels", frame.likely(0.2, units=0.7, generation=0.6)):
        system["fuels"] = [_fuel(frame, name) for name in ("gas", "oil")]
    if system.family_chance("new plant", frame.likely(0.15, generation=0.8, risk=0.5)):
        system["generators"].append(plant := frame.asset("plant"))
        plant.cost("marginal_cost", 1, (5, 45, 120))
        draw_expansion(frame, plant)
    for unit in system["generators"]:
        _unit(frame, system, unit)
    if len(frame.buses) > 1 and system.family_chance("twin", frame.likely(0.2, security=0.7)):
        twin = frame.row("twin", name="twin", bus0="b", bus1="a")
        twin.shared("capacity_mw", 1, (1.5, 4), frame.mw)
        twin.shared("reactance", system.get("flow") == "dc", (0.05, 0.3))
        system["lines"].append(twin)
    for line in system["lines"]:
        _building(frame, system, line, secure)
        _carrying(frame, system, line, secure)
    if secure:
        _security(frame, system)
    _levels(frame, system)
    if system.family_chance("limits", frame.likely(0.15, generation=0.6)):
        _technology_limits(frame, system)


def draw_risk(frame):
    risk = frame.row("risk")
    if not risk.own_chance("risk", frame.likely(0.08, risk=1)):
        return None
    risk.own("weight", 1, (0, 0.2, 0.5, 0.5, 0.9, 1))
    risk.own("alpha", 1, (0.3, 0.5, 0.8, 0.95))
    risk.own("trade_off", 1, ([], [], [], [0.1]))
    return risk


def _fuel(frame, name):
    fuel = frame.row(f"fuel {name}", name=name)
    fuel.cost("price", 1, (8, 30))
    fuel.shared("price", 0.3, ("price",))
    fuel.shared("co2_t_per_mwh", 0.8, (0.2, 0.3))
    return fuel


def draw_expansion(frame, unit):
    if unit.family_chance("overnight", 0.3):
        unit.own("expansion_overnight_cost", 1, (1e5, 1e6, 3e6))
        finance(unit)
    else:
        unit.own("expansion_cost", 1, (1e4, 8e4, 4e5))
    unit.own("module_mw", 0.35, (0.7, 3), frame.mw)
    limits = [rounded(unit.get("capacity_mw", 0) + more * frame.mw) for more in (0, 2, 8, 8)]
    unit.own("max_capacity_mw", 0.6, (*limits, *HUGE))


def _unit(frame, system, unit):
    size, often = unit.get("capacity_mw", 0), frame.likely(0.12, units=0.5, generation=0.3)
    if size > 100 * frame.mw:  # a share of "no limit" means nothing
        return
    may_grow = not is_expandable(unit) and not any(key in unit for key in NOT_WITH_EXPANSION)
    if may_grow and unit.family_chance("grows", frame.likely(0.1, generation=0.6)):
        draw_expansion(frame, unit)
    if not is_expandable(unit):
        if "commitment" not in unit:
            unit.shared("commitment", often / 2, ("always",))
        if unit.family_chance("steps", often):
            extra = unit.own_dice("extra").choice((4, 60))
            steps = [[rounded(0.3 * size), extra], [rounded(0.7 * size), 25]]
            unit["cost_steps"] = steps[: unit.family_dice("steps").choice((1, 2))]
    committed = any(key in unit for key in (*COMMITMENT_KEYS, "commitment"))
    if "commitment" not in unit or "min_output_mw" not in unit:
        # A unit that must stay on could seldom follow the wind.
        unit.shared("availability", often, (0.6, 0.9, "upkeep", "upkeep" if committed else "wind"))
    steady = committed or "ramp_mw_per_hour" in unit
    unit.shared("min_output_share", often, (0.1, 0.3, "least") + (() if steady else (-0.4, -1)))
    if unit.get("min_output_share") in ("least", -0.4, -1) and not steady:
        unit.pop("max_reserve_per_output", None)  # it has no meaning below zero
    stops = committed and "commitment" not in unit
    if stops and "availability" in unit:
        unit.shared("availability", 0.4, ("service",))
        unit.shared("idles_in_outage", 0.3, (True,))
    if stops and unit.get("min_output_share") == "least" and "ramp_mw_per_hour" in unit:
        unit.setdefault("start_stop_mw", rounded(0.6 * size))
    if "fuels" in system:
        unit.shared("fuel", 0.8, ("gas", "gas", "oil"))
    if "fuel" in unit:
        unit.shared("efficiency", 1, (0.35, 0.6, 1))
    earns = "min_output_share" in unit or "fuel" in unit or frame.focus
    if is_expandable(unit) and earns:  # it may be paid to run, or to consume, without end
        unit.own("max_capacity_mw", 1, (rounded(size + 3 * frame.mw), rounded(size + 9 * frame.mw)))


def _building(frame, system, line, secure):
    """What may be added to a line, and what becomes of one that is not built."""
    mw, passive = frame.mw, line in under_flow_law(system)
    if not is_expandable(line) and line.family_chance("new", frame.likely(0, candidates=0.5)):
        line.shared("capacity_mw", 1, (0, 0, 0, 1.5), mw)
        line.own("expansion_cost", 1, (1e3, 3e4, 2e5))
        line.own("max_capacity_mw", 0.6, (rounded(3 * mw), rounded(8 * mw), *HUGE))
    if is_expandable(line):
        line.cost("fixed_cost", frame.likely(0.2, candidates=0.6), (1e3, 1e5, 2e6), mw)
        line.own("module_mw", frame.likely(0.15, candidates=0.3), (0.8, 2.5), mw)
    elif passive and not secure and line["name"] in ("ba", "twin"):
        line.shared("capacity_mw", frame.likely(0.1, candidates=0.3), (0,))
    if passive and secure:
        line.shared("capacity_mw", 1, (1.5,) if is_expandable(line) else (1.5, 3, 6), mw)
    elif passive and not line["capacity_mw"]:
        line.shared("binds_unbuilt", 0.2, (True,))


def _carrying(frame, system, line, secure):
    mw, passive = frame.mw, line in under_flow_law(system)
    often = frame.likely(0.12, links=0.5, losses=0.3, security=0.3)
    line.shared("availability", often, (0.7, "ampacity"))
    if passive:
        line.shared("phase_shift_mw", frame.likely(0.15, links=0.3, security=0.3), (-1, 0.5), mw)
        line.shared("reactance", 0.1 * bool(line["capacity_mw"] and not secure), (0,))
    else:
        line.shared("efficiency", frame.likely(0.15, links=0.7), (0.7, 0.95))
    line.cost("flow_cost", often / (1 + 2 * passive), (0.5, 12))
    line.shared("flow_cost", often / (3 + 2 * passive), ("fee",))
    resists = line.family_chance("resists", frame.likely(0.08, losses=0.75, security=0.15))
    resists = resists and "efficiency" not in line and (line["capacity_mw"] or is_expandable(line))
    if resists or line.get("flow_cost") == "fee":  # these need a rating that means something
        line["capacity_mw"] = min(line["capacity_mw"], rounded(8 * mw))
        line.shared("max_capacity_mw", is_expandable(line), (4, 9), mw)
    if resists:
        system.shared("loss_tangents", 0.8, (1, 2, 2, 3))
        # The reference has a binary for each piece, and by default a large loss has many.
        factors = (0.004, 0.03) if "loss_tangents" in system else (5e-5, 2e-4)
        line.shared("loss_factor", 1, factors, 1 / mw)


def _security(frame, system):
    system["security"] = rules = frame.row("security")
    if names := survivable(under_flow_law(system)):
        rules.shared("outages", 0.4, ("all", names[:1], names[-2:]))
    rules.shared("rating_factor", 0.4, (1.1, 1.4))
    rules.shared("relief_hours", 0.6, (0.1, 1, 3))
    for store in system["storage"]:
        store.shared("grid_booster", 0.55, (True,))


def _levels(frame, system):
    for store in system["storage"]:
        old = "power_mw" in store
        often = frame.likely(0.3, units=0.7) / (1 if old else 6) * (frame.theme != "sites" or old)
        low, high = (store.family_chance(f"{end} level", often) for end in ("least", "most"))
        if low or high:
            store.shared("energy_mwh", old, (3, 6), frame.mw)
            for key in ("soc_min", "final_soc_min", "size_for_end_of_life"):
                store.pop(key, None)  # or the limits would often contradict each other
        store.shared("min_level_mwh", low, (rounded(0.4 * frame.mw), "shallows", "shallows"))
        store.shared("max_level_mwh", high, (rounded(2.5 * frame.mw), "brim", "brim"))


def _technology_limits(frame, system):
    """Each limit leaves room for what exists, and for a little more."""
    tables = ("generators", "renewables", "storage")
    for row in (row for table in tables for row in system[table]):
        row.shared("technology", 0.35, ("clean",))
    assets = [row for table in tables for row in written_out(system)[table]]
    growing = [
        row
        for row in assets
        if is_expandable(row) or {"power_cost", "power_overnight_cost"} & set(row)
    ]
    system["technology_limits"] = []
    for label in dict.fromkeys(row["technology"] for row in growing):
        limit = frame.row(f"limit {label}", technology=label)
        held = [row for row in assets if row["technology"] == label]
        limit.own("bus", 0.3, [row["bus"] for row in held])
        held = [row for row in held if limit.get("bus", row["bus"]) == row["bus"]]
        mw = sum(row.get(key, 0) for row in held for key in ("capacity_mw", "scale", "power_mw"))
        mwh = sum(row.get("energy_mwh", 0) for row in held)
        if mw < 100 * frame.mw:
            limit.own("max_mw", 0.75, [rounded(mw + more * frame.mw) for more in (0.01, 1, 4)])
        if any(key.startswith("power_") for row in held for key in row):
            limit.own("max_mwh", 0.5, [rounded(mwh + more * frame.mw) for more in (1, 5)])
        if {"max_mw", "max_mwh"} & set(limit):
            system["technology_limits"].append(limit)
