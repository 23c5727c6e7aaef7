"""What the families whose subject is sites, markets or islands add to a system."""

from tests.random_studies.dice import rounded
from tests.random_studies.draw_connections import draw_connections
from tests.random_studies.reference_units import COMMITMENT_KEYS, RAMP_KEYS


def draw_sites(frame, system):
    """Limits on how stores may be used, and loads that choose their hours."""
    if system.family_chance("site's connections", 0.7):
        system["connections"] = draw_connections(frame)
    for store in system["storage"]:
        store.shared("ramp_mw_per_hour", 0.25, (0.3, 1.5), frame.mw / frame.step_hours)
        _store_rules(store, 0.5)
    names = system.family_dice("flexible").choice(((), ("depot",), ("depot",), ("depot", "pump")))
    system["flexible_loads"] = [_flexible_load(frame, name) for name in names]


def _store_rules(store, often):
    store.shared("may_export", often, (False,))
    store.shared("max_cycles_per_day", often, (0.2, 0.6, 1.2))
    highest = store.get("initial_soc", 1)
    store.shared("backup_soc", often, [min(share, highest) for share in (0.2, 0.5)])


def _flexible_load(frame, name):
    load = frame.asset(name)
    hours = 24
    if load.own_chance("hours", 0.85):
        first, last = sorted(load.own_dice("hours").sample(range(-5, 6), 2))
        minutes = (round(60 * frame.step_hours * step) % 1440 for step in (first, last))
        load["hours"] = "-".join(f"{each // 60:02}:{each % 60:02}" for each in minutes)
        hours = (last - first) * frame.step_hours
    load.own("max_mw", 1, (1, 4), frame.mw)
    load.own("energy_mwh", 1, (0.2, 0.5, 0.8, 1), load["max_mw"] * hours)
    load.own("days", 0.2, (["weekdays"], ["sun"]))
    load.own("months", 0.15, (["jan"], ["feb-apr"]))
    return load


def draw_markets(frame, system):
    """Stacked services, sold by a store that is moved to their connection if it can be."""
    system["connections"] = links = draw_connections(frame)
    links[0]["bus"] = _first_bus(frame, system["storage"][0])
    for store in system["storage"]:
        _store_rules(store, 0.2)
    count = system.family_dice("services").choice((1, 2, 3))
    system["services"] = [_service(frame, name, links) for name in ("fcr", "afrr", "mfrr")[:count]]
    if system.family_chance("flexible", 0.15):
        system["flexible_loads"] = [_flexible_load(frame, "depot")]


def _first_bus(frame, store):
    buses = frame.buses if store["bus"] == "all" else store["bus"]
    return buses if isinstance(buses, str) else buses[0]


def _service(frame, name, links):
    service = frame.row(f"service {name}", name=name)
    service.shared("connection", 1, [links[0]["name"], *(link["name"] for link in links)])
    service.shared("direction", 1, ("up", "down", "both", "both"))
    service.cost("price", 1, (4, 15, 60))
    service.shared("price", 0.5, ("fee", "price"))
    service.shared("block_hours", 0.6, (*(n * frame.step_hours for n in (1, 2, 2, 3, 4)), 24, 168))
    service.shared("sustain_hours", 0.75, (0, 0.25, 1, 3))
    service.shared("max_mw", 0.6, (rounded(0.8 * frame.mw), rounded(3 * frame.mw), "need"))
    (link,) = (link for link in links if link["name"] == service["connection"])
    if link.get("import_mw", 1e9) >= 1e9 or any(key.endswith("expansion_cost") for key in link):
        service.setdefault("max_mw", rounded(6 * frame.mw))  # or it could pay without end
    service.shared("called_share", 0.55, (0.05, 0.3, 1))
    for way in ("up", "down"):
        if "called_share" in service and service["direction"] in (way, "both"):
            service.cost(f"called_{way}_price", 1, (-20, 30, 120))
            service.shared(f"called_{way}_price", 0.4, ("price", 0))
    return service


def draw_islands(frame, system):
    """Fuel curves, the finer rules of units, and reserve that does not follow demand."""
    gas, diesel = frame.row("fuel gas", name="gas"), frame.row("fuel diesel", name="diesel")
    gas.cost("price", 1, (8, 30))
    gas.shared("co2_t_per_mwh", 0.8, (0.2,))
    diesel.cost("price_per_litre", 1, (0.1, 0.9))
    diesel.shared("price_per_litre", 0.3, ("upkeep",))
    diesel.shared("co2_kg_per_litre", 0.8, (2.7,))
    system["fuels"] = [gas, diesel]
    for unit in system["generators"]:
        if unit["capacity_mw"] < 100 * frame.mw:
            _fuel_curve(unit)
            _starts_and_ramps(frame, unit)
    if system.family_chance("island's reserves", 0.6):
        rules = system.setdefault("reserves", frame.row("reserves", shortfall_cost=300))
        for way in ("up", "down"):
            rules.shared(f"{way}_renewable_share", 0.5, (0.1, 0.5))
            rules.shared(f"{way}_mw", 0.5, (rounded(0.5 * frame.mw), "need"))
        rules.shared("ramp_limited", 0.3, (True,))
    if system.family_chance("flexible", 0.25):
        system["flexible_loads"] = [_flexible_load(frame, "depot")]


def _fuel_curve(unit):
    unit.shared("fuel", 0.8, ("gas", "diesel", "diesel"))
    if unit.get("fuel") == "gas":
        unit.shared("efficiency", 1, (0.35, 0.6))
        unit.shared("idle_fuel_mw", 0.6, (0.1, 0.4), unit["capacity_mw"])
    elif "fuel" in unit:
        unit.shared("litres_per_kwh", 1, (0.22, 0.3))
        unit.shared("idle_litres_per_hour", 0.6, (20, 80), unit["capacity_mw"])


def _starts_and_ramps(frame, unit):
    size, step = unit["capacity_mw"], frame.step_hours
    for way, key in (("up", "start_mw"), ("down", "stop_mw")):
        unit.shared(f"ramp_{way}_mw_per_hour", 0.4, (0.15, 0.4, 1.5), size / step)
        unit.shared(key, 0.3, (0.1, 0.6, 1), size)
    if unit.family_chance("cools", 0.5):
        hours = unit.family_dice("cools").choice(([1], [2], [1.5, 4], [3, 2], [2, 9]))
        extra = unit.family_dice("colder").choice((10, 150))
        unit["start_cost_steps"] = [[each * step, rounded(extra * size)] for each in hours]
    stops = any(key in unit for key in COMMITMENT_KEYS)
    if stops:
        unit.shared("initial_hours", 0.6, (-3, -1, 3, 20, 20), step)
    running = not stops or unit.get("initial_hours", 0) > max(unit.get("lead_hours", 0), step)
    limited = any(key in unit for key in (*RAMP_KEYS, "stop_mw", "start_stop_mw"))
    if running and limited and "commitment" not in unit:
        least = unit.get("min_output_mw", 0)
        unit.own(
            "initial_output_mw", 0.7, [rounded(least + n * (size - least) / 2) for n in (0, 1)]
        )
        unit.own("initial_output_mw", 0.2 * ("initial_output_mw" in unit), (size,))
