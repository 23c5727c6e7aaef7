"""What the families from seed 2000 add to a system: prices, fleets and richer stores.

Each key is likely in the families whose focus it is, and rare in the others.
"""

from tests.random_studies.dice import rounded
from tests.random_studies.draw_connections import draw_connections
from tests.random_studies.draw_system import HUGE

RANGES = {
    "price": (-40, 160),
    "fee": (-3, 12),
    "penalty": (1, 300),
    "outlay": (-10, 200),
    "rain": (0, 3),
    "upkeep": (0.4, 1),
    "service": (0, 1),
    "least": (-0.5, 0.6),
    "ampacity": (0.3, 1.2),
    "shallows": (0, 0.8),
    "brim": (1.5, 4),
    "need": (0, 2.5),
    "cop": (1.5, 4),
    "weight": (0.2, 5),
}
"""The least and most of each series that is not a load or a farm's output."""
SCALED = ("outlay", "rain", "shallows", "brim", "need")
"""These grow with the family's magnitude."""


def extend(frame, system):
    _prices(frame, system)
    for unit in system["generators"]:
        _unit(frame, system, unit)
    for farm in system["renewables"]:
        farm.shared("connection_mw", frame.odds(0.15, stores=0.5), (2, 5, 9), frame.mw)
        _either_sign(frame, farm, "marginal_cost", "fee", (-5, -30))
        _either_sign(frame, farm, "curtailment_cost", "fee", (-4,))
    for store in system["storage"]:
        _operation(frame, system, store)
        _wear(frame, system, store)
        (_existing if "power_mw" in store else _candidate)(frame, store)
    if system.family_chance("connections", frame.odds(0.2, market=1, tariff=1, everything=0.8)):
        system["connections"] = draw_connections(frame)


def _either_sign(frame, row, key, series, negatives=(), times=None):
    if row.family_chance(f"{key} varies", frame.odds(0.04, prices=0.3)):
        row[key] = series
        if negatives and row.family_chance(f"{key} is negative", 0.4):
            row.cost(key, 1, negatives, times)


def _prices(frame, system):
    system.cost("co2_price", frame.odds(0.1, prices=0.5), (25, 90))
    _either_sign(frame, system, "co2_price", "price", (-10,))
    _either_sign(frame, system, "curtailment_cost", "fee", (-2,))
    _either_sign(frame, system, "dump_cost", "penalty")
    if "reserves" in system:
        _either_sign(frame, system["reserves"], "shortfall_cost", "penalty")


def _unit(frame, system, unit):
    if unit["capacity_mw"] > 100 * frame.mw:  # if it were paid to run, it would have no end
        system.pop("co2_price", None)
        return
    _either_sign(frame, unit, "marginal_cost", "price", (-15,))
    for key in ("reserve_up_cost", "reserve_down_cost"):
        _either_sign(frame, unit, key, "fee", (-2,))
    for key in ("no_load_cost", "start_cost", "stop_cost"):
        if key in unit:
            _either_sign(frame, unit, key, "outlay", (-3, -30), frame.mw)
    if len(system["generators"]) < 3 or unit["name"] == "unit 1":
        unit.shared("count", frame.odds(0.1, fleets=0.8), (2, 2, 3))
    for store in system["storage"]:
        if "count" in unit and store.get("needs_unit") == unit["name"]:
            store["needs_unit"] += " 2"


def _operation(frame, system, store):
    often = frame.odds(0.08, stores=0.35, wear=0.2)
    store.shared("self_discharge_per_hour", often, (0.001, 0.05, 0.3))
    store.shared("inflow", often, ("rain", "rain", rounded(0.7 * frame.mw)))
    store.shared("can_charge", 0.4 if "inflow" in store else often / 5, (False,))
    if "boundary" not in store:
        store.shared("initial_soc", often, (store.get("soc_min", 0), 0.5, store.get("soc_max", 1)))
    if "boundary" in store or "initial_soc" in store:
        store.shared("final_soc_min", 0.5, (0, 0.2, 0.5, store.get("soc_max", 1)))
        if "soc_min" in store and "self_discharge_per_hour" in store:
            store.shared("strict_floor", 0.3, (True,))
    if "initial_soc" in store and "can_charge" in store and "inflow" not in store:
        store.setdefault("final_soc_min", 0)
    store.shared("max_cycles_per_year", frame.odds(0.08, stores=0.25, wear=0.3), (100, 700))
    store.shared("size_for_end_of_life", frame.odds(0.08, stores=0.25, wear=0.4), (True,))
    store.shared("end_of_life_share", 0.5, (0.6, 0.9))
    for key in ("charge_cost", "discharge_cost", "reserve_up_cost", "reserve_down_cost"):
        _either_sign(frame, store, key, "fee", (-0.5, -4))
    for farm in system["renewables"]:
        free = "charges_from" not in store and isinstance(store["bus"], str)
        limited = "connection_mw" in farm and store["bus"] != "all"
        if free and limited and store.family_chance("shares", 0.6):
            store.update(bus=farm["bus"], shares_connection=farm["name"])
    store.own("capacity_payment", frame.odds(0.1, stores=0.3, market=0.3), (200, 8e3, 6e4))
    if "capacity_payment" in store:
        store.own("capacity_hours", 0.6, (0, 1, 6))


def _wear(frame, system, store):
    if not store.family_chance("wears", frame.odds(0.06, wear=0.85)):
        return
    system.shared("wear_segments", 0.8, (1, 2, 3))
    store.shared("cycle_life", 1, (1000, 6000))
    store.shared("cycle_life_exponent", 0.5, (1, 1.4, 3))
    store.cost("replacement_cost", 1, (2e4, 1e5, 3e5))
    store.own("calendar_life_years", 0.4, (10, 30))
    store.own("prepaid_cycles_per_year", 0.3, (0, 50, 400))


def _existing(frame, store):
    store.shared("charge_power_mw", frame.odds(0.2, stores=0.5), (0, 0.5, 6), frame.mw)
    if "inflow" in store:
        store.cost("spill_cost", 0.7, (3, 40, -2))
        store.shared("spill_cost", 0.25, ("fee",))


def _candidate(frame, store):
    mw, often = frame.mw, frame.odds(0.08, stores=0.3)
    if store.family_chance("rated apart", frame.odds(0.12, stores=0.5)):
        if "lifetime_years" in store:
            store.own("charge_power_overnight_cost", 1, (5e3, 1e5, 6e5))
        else:
            store.own("charge_power_cost", 1, (500, 1e4, 6e4))
        store.own("charge_power_om_cost", 0.3, (100, 3000))
        store.own("max_charge_power_mw", 0.4, (rounded(1.5 * mw), rounded(5 * mw), *HUGE))
    if "duration_hours" not in store:
        store.own("min_duration_hours", often, (1, 2))
        store.own("max_duration_hours", often, (2, 4))
    store.own("module_mw", often, (0.5, 2), mw)
    store.own("module_mwh", often, (1, 4), mw)
    if not {"energy_cost", "energy_overnight_cost"} & set(store):
        store["energy_cost"] = 300  # many of these keys reward free energy without end
    if store.own_chance("limited", 0.8 if store.get("capacity_payment", 0) > 200 else 0.3):
        store.own("max_power_mw", 1, (4, 7), mw)
        store.own("max_energy_mwh", 0.7, (8, 20), mw)
