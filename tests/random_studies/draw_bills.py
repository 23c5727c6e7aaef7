"""What the families whose subject is bills add to a tariff.

A month's energy is about 3,500 times the family's magnitude, and costs about 100 per MWh.
"""

import datetime as dt

from tests.random_studies.dice import rounded
from tests.random_studies.draw_connections import draw_connections

LIMITS = (
    [{"above_mwh": 1500}],
    [{"above_mwh": 800}, {"above_mwh": 3000}],
    [{"above_mwh_per_day": 60}],
    [{"above_mwh_per_mw": 300}],
    [{"above_mwh": 1500, "above_mwh_per_mw": 400}, {"above_mwh_per_mw": 400}],
)
MIDNIGHT = dt.datetime(2021, 2, 1)


def draw_bills(frame, system):
    system["connections"] = draw_connections(frame)
    connection = system["connections"][0]
    name, tariff = connection["name"], connection["tariff"]
    tariff.shared("export", 1, ("net_billing", "monthly_netting", "energy_bank", "auto"))
    tariff.own("minimum_per_month", 0.35, (1e5, 4e5), frame.mw)
    tariff.own("minimum_per_year", 0.2, (2e6, 6e6), frame.mw)
    if not tariff["energy"] or tariff["energy"][-1]["name"] != "rest":
        tariff["energy"].append(frame.row(f"{name} rest", name="rest", import_rate=70))
    minimum = {"minimum_per_month", "minimum_per_year"} & set(tariff)
    if minimum or tariff["export"] != "net_billing":
        connection.pop("import_price")
        connection.pop("export_price", None)
    if tariff["export"] == "energy_bank":
        tariff.own("settlement_month", 0.3, ("jan", "jun"))
        tariff.own("surplus_rate", 0.5, (4, 45))
    for period in tariff["energy"]:
        if tariff["export"] == "energy_bank":
            period.pop("export_rate", None)
        _energy_tiers(frame, tariff, period)
    for charge in tariff["demand"]:
        charge.own("highest_days", 0.5, (2, 3))
        if charge.own_chance("tiers", 0.5):
            rates = charge.own_dice("tiers").choices((0, 2e3, 1e4, 6e4), k=2)
            limits = (rounded(2 * frame.mw), rounded(5 * frame.mw))
            charge["tiers"] = [
                {"above_mw": a, "rate": r} for a, r in zip(limits, rates, strict=True)
            ]
    if frame.step_hours <= 2:
        tariff.shared("demand_minutes", 0.5, (120, 180), frame.step_hours)
    if tariff.own_chance("coincident", 0.3):
        tariff["coincident"] = [_coincident(frame, name)]
    if "export_expansion_cost" in connection:  # else a falling tier could pay without end
        connection.setdefault("max_export_mw", rounded(connection["export_mw"] + 3 * frame.mw))


def _energy_tiers(frame, tariff, period):
    if not period.own_chance("tiers", 0.6):
        return
    dice = tariff if tariff.own_chance("same limits", 0.7) else period
    rate, period["tiers"] = period["import_rate"], []
    for n, limits in enumerate(dice.own_dice("limits").choice(LIMITS)):
        factors = (0.3, 0.8) if "above_mwh_per_mw" in limits else (0.3, 0.8, 1.5, 3)
        rate = rounded(rate * period.own_dice(f"tier {n}").choice(factors))
        scaled = {k: rounded(v * (1 if k.endswith("mw") else frame.mw)) for k, v in limits.items()}
        period["tiers"].append(scaled | {"import_rate": rate})
    period.own("tiers_count", 0.25, ("period",))


def _coincident(frame, name):
    charge = frame.row(f"{name} coincident", name="grid peak")
    steps = charge.own_dice("times").sample((-2, -1, 0, 1), 2)
    times = (MIDNIGHT + dt.timedelta(hours=step * frame.step_hours) for step in sorted(steps))
    charge["times"] = [f"{time:%Y-%m-%d %H:%M}" for time in times]
    charge.own("minutes", 0.5, (15, 30))
    charge.own("rate_per_year", 1, (3e4, 4e5))
    return charge
