"""The connections of a random study, and their tariffs.

Every period runs from a Sunday evening in January into a Monday morning in February.
"""

from tests.random_studies.dice import rounded
from tests.random_studies.draw_system import HUGE


def draw_connections(frame):
    names = frame.row("connections").family_dice("names").choice((1, 1, 1, 2))
    return [_connection(frame, name) for name in ("grid", "market")[:names]]


def _connection(frame, name):
    row, mw = frame.asset(name), frame.mw
    row.shared("import_mw", 0.7, (0, 2, 5, 12), mw)
    row.shared("import_mw", 0.07, HUGE)
    row.shared("export_mw", 0.7, (1, 4, 10), mw)
    row.cost("import_price", 1, (30, 70, 150))
    row.shared("import_price", frame.odds(0.5, market=0.8), ("price",))
    if "export_mw" in row or row.family_chance("sells", 0.5):
        row.setdefault("export_mw", 0)
        row.cost("export_price", 0.9, (-5, 10, 25, 60))
        row.shared("export_price", 0.5, ("price", "price", "fee"))
    for way in ("import", "export"):
        if row.get(f"{way}_mw", 0) not in HUGE:
            row.cost(f"{way}_expansion_cost", 0.3, (5e3, 6e4, 4e5))
        if f"{way}_expansion_cost" in row:
            most = rounded(row.get(f"{way}_mw", 0) + 3 * mw)
            among = (most, most, *HUGE) if way == "import" else (most,)
            row.own(f"max_{way}_mw", 0.5 if way == "import" else 0.8, among)
    for key in ("reserve_up_price", "reserve_down_price"):
        if row.family_chance(key, frame.odds(0.15, market=0.45)):
            row.cost(key, 1, (2, 9))
            row.shared(key, 0.4, ("fee",))
    row.cost("demand_charge", frame.odds(0.25, tariff=0.4), (2e3, 3e4))
    billed = frame.subject == "bills" and name == "grid"
    if billed or row.family_chance("tariff", frame.odds(0.15, tariff=1, everything=0.6)):
        row["tariff"] = _tariff(frame, name)
        row.setdefault("export_mw", 0)
    _keep_sound(row)
    return row


def _keep_sound(row):
    """Loading refuses sales above the purchase price that are netted or have no limit."""
    buy, sell = row["import_price"], row.get("export_price", 0)
    endless = "export_expansion_cost" in row and "max_export_mw" not in row
    netted = row.get("tariff", {}).get("export") == "net_metering"
    if (endless or netted) and str not in (type(buy), type(sell)) and sell > buy:
        row["export_price"] = buy


def _tariff(frame, name):
    tariff = frame.row(f"tariff {name}", description="A random tariff.")
    tariff["energy"], tariff["demand"] = [], []
    if tariff.family_chance("energy", 0.7):
        peak, rest = _times(frame, name, "peak", 1), frame.row(f"{name} rest", name="rest")
        peak.own("import_rate", 1, (60, 250))
        peak.own("export_rate", 0.5, (5, 50))
        rest.own("import_rate", 1, (5, 40))
        tariff["energy"] = [peak, rest] if tariff.family_chance("rest", 0.7) else [peak]
    for label in ("monthly", "on peak")[: tariff.family_dice("charges").choice((0, 1, 1, 2))]:
        charge = _times(frame, name, label, 0.8 if label == "on peak" else 0.2)
        charge.cost("rate", 1, (3e3, 2e4, 1e5))
        charge.shared("least_mw", 0.3, (1, 4), frame.mw)
        charge.shared("ratchet_share", 0.6, (0.5, 0.9, 1))
        if "ratchet_share" in charge:
            charge.shared("ratchet_lookback_months", 0.3, (1, 6))
            charge.shared("ratchet_months", 0.3, (["jan"], ["jun-sep"], ["11-2"]))
        tariff["demand"].append(charge)
    tariff.own("demand_minutes", 0.2, (60 * frame.step_hours,))
    tariff.own("fixed_per_month", 0.3, (900, -200), frame.mw)
    tariff.own("fixed_per_day", 0.3, (40,), frame.mw)
    tariff.shared("export", 0.45, ("net_metering",))
    tariff.shared("holidays", 0.25, (["2021-02-01"],))
    return tariff


def _times(frame, connection, name, chance_of_hours):
    times = frame.row(f"{connection} {name}", name=name)
    times.shared("months", 0.25, (["jan"], ["feb-apr"], ["11-2"]))
    times.shared("days", 0.25, (["weekdays"], ["weekends"], ["sun-tue"]))
    times.shared("hours", chance_of_hours, (["23-1"], ["22:45-00:20"], ["0-1", "20-23"]))
    if times.get("days") != ["weekdays"]:
        times.shared("weekend_hours", 0.2, (["23:30-24"], ["1-23"]))
    return times
