"""What the families whose subject is sectors or rules add to a system."""

from pathlib import Path

from tests.random_studies.dice import rounded
from tests.random_studies.draw_networks import draw_expansion
from tests.random_studies.reference import written_out
from tests.random_studies.reference_network import is_expandable

MODULE = Path(__file__).with_name("own_rules.py")


def draw_sectors(frame, system):
    """A heat network, and gas for it. What knows only one carrier is taken out."""
    mw, grid = frame.mw, frame.asset("converters")["bus"]
    system.pop("renewable_share", None)
    system["connections"] = system.get("connections", [])[:1]
    for name in ("heat", "gas"):
        system["buses"].append({"name": name, "carrier": name, "longitude": 9, "latitude": 41})
    homes = frame.row("homes", name="homes", bus="heat", series="need")
    homes.shared("scale", 1, (1, 3))
    system["loads"].append(homes)
    well = frame.row("well", name="well", bus="gas", capacity_mw=rounded(15 * mw))
    well.cost("marginal_cost", 1, (10, 45))
    well.shared("co2_t_per_mwh", 0.7, (0.2,))
    system["generators"].append(well)
    for name, bus, outputs in (
        ("heat pump", grid, {"heat": (3, "cop", "cop")}),
        ("chp", "gas", {grid: (0.35, "upkeep"), "heat": (0.5, 0)}),
        ("boiler", "gas", {"heat": (0.9,), grid: (-0.1, "least")}),
    ):
        if system.family_chance(name, 0.7):
            system["generators"].append(_converter(frame, name, bus, outputs))
    if system.family_chance("tank", 0.7):
        system["storage"].append(tank := frame.row("tank", name="tank", bus="heat"))
        tank.shared("carrier", 0.5, ("heat",))
        tank.shared("bus", "carrier" in tank, ("all", "heat"))
        tank.shared("self_discharge_per_hour", 0.5, (0.02,))
        tank.cost("reserve_up_cost", 0.2, (-2,))
        tank.own("power_cost", 1, (500, 1e4))
        tank.own("energy_cost", 1, (100, 5e3))
    _weights(system, 0.4)


def _converter(frame, name, bus, outputs):
    unit = frame.row(name, name=name, bus=bus, outputs=[])
    for to, among in outputs.items():
        unit["outputs"].append(output := frame.row(f"{name} to {to}", bus=to))
        output.shared("efficiency", 1, among)
    unit.shared("capacity_mw", 1, (1, 4), frame.mw)
    unit.shared("availability", 0.25, (0.7, "upkeep"))
    unit.cost("marginal_cost", 0.4, (2, 20))
    if unit.family_chance("grows", 0.6):
        unit.shared("capacity_mw", 0.6, (0,))
        draw_expansion(frame, unit)
        unit.own("max_capacity_mw", 1, (5, 9), frame.mw)  # it may be paid to take, without end
    return unit


def _weights(system, chance):
    """What reads the steps as a calendar is taken out."""
    system.shared("step_weights", chance, ("weight",))
    if "step_weights" in system:
        wear = ("cycle_life", "cycle_life_exponent", "replacement_cost", "prepaid_cycles_per_year")
        for row in (*system["storage"], *system.get("connections", ())):
            for key in (*wear, "max_cycles_per_year", "tariff", "demand_charge"):
                row.pop(key, None)


def draw_rules(frame, system):
    """Least amounts, relations between sizes, and a module of the study's own."""
    if system.family_chance("new plant", 0.5):
        system["generators"].append(plant := frame.asset("plant"))
        plant.cost("marginal_cost", 1, (5, 45, 120))
        draw_expansion(frame, plant)
    if system.family_chance("module", 0.5):
        system["custom"] = _module(frame)
    if system.own_chance("least", 0.5):
        system["technology_limits"] = [_least(frame, system)]
    relations = [_relation(frame, system, name) for name in ("first", "second")]
    system["size_relations"] = relations[: system.own_dice("relations").choice((0, 1, 1, 2))]
    _weights(system, 0.4)


def _least(frame, system):
    assets, limit = written_out(system), frame.row("least")
    growing = [row for row in assets["generators"] + assets["renewables"] if is_expandable(row)]
    stores = [row for row in assets["storage"] if "power_mw" not in row]
    row = limit.own_dice("technology").choice(growing + stores)
    limit["technology"] = row["technology"]
    limit.own("bus", 0.5, (row["bus"], sorted({row["bus"], frame.buses[-1]})))
    today = row.get("capacity_mw", row.get("scale", 0))
    limit.own("min_mw", 1, [rounded(today + more * frame.mw) for more in (0.5, 2)])
    limit.own("min_mwh", 0.6 * (row in stores), (1.5, 6), frame.mw)
    return limit


def _relation(frame, system, name):
    """A size of the battery, against another that can be chosen."""
    relation = frame.row(f"relation {name}", name=name)
    sizes = [("battery", "power_mw"), ("battery", "energy_mwh")]
    tables = {"generators": "capacity_mw", "renewables": "scale", "lines": "line_mw"}
    others = [
        (r["name"], size) for t, size in tables.items() for r in system[t] if is_expandable(r)
    ]
    for table, size, key in (
        ("storage", "charge_power_mw", "charge_power_cost"),
        ("connections", "import_mw", "import_expansion_cost"),
        ("connections", "export_mw", "export_expansion_cost"),
    ):
        others += [(row["name"], size) for row in system.get(table, ()) if key in row]
    dice = relation.own_dice("terms")
    dice.shuffle(sizes)
    (first, size), (other, its_size) = sizes[0], dice.choice([sizes[1], *others, *others])
    factor = dice.choice((-2, -0.5, -0.5, 1))
    relation["terms"] = [
        {"name": first, "size": size},
        {"name": other, "size": its_size, "factor": factor},
    ]
    key = dice.choice(("at_least", "at_least", "at_most", "equals"))
    relation.own(key, 1, (0, 1) if factor < 0 else (3, 20), frame.mw)
    relation.own("at_most", 0.3 * (key == "at_least"), (25,), frame.mw)
    return relation


def _module(frame):
    """The parameters that are present choose among the rules of `own_rules.py`."""
    given, mw = frame.row("parameters"), frame.mw
    given.cost("least_power_mw", 0.4, (0.5, 2), mw)
    given.cost("most_output_mw", 0.5, (2, 5), mw)
    given.cost("yearly_output_mwh", 0.5, (1, 3), 8760 * mw)
    given.cost("surcharge", 0.5, (15, 200))
    given.cost("permit_cost", 0.4, (2e4, 3e5), mw)
    given["mw"] = mw
    return {"module": str(MODULE), "function": "extend", "parameters": given, "series": ["need"]}
