"""A URDB rate's charges on demand as the rows of a tariff's `demand`."""

import calendar
from collections.abc import Iterator

import numpy as np

from storeplan.errors import InputError
from storeplan.study.importers.urdb.fields import LEFT_OUT, RateFields, RateGap, Row, holds_a_number
from storeplan.study.importers.urdb.schedules import month_keys, periods_of, week_schedule
from storeplan.study.importers.urdb.tiers import demand_keys, tiers_of
from storeplan.study.schema.tariff import LOOKBACK_MONTHS

KW_PER_HORSEPOWER = 0.7457
PER_KW = {"kw": 1.0, "kva": 1.0, "hp": 1 / KW_PER_HORSEPOWER}
STRUCTURES = {
    "flat": ("flatdemandstructure", "flatdemandunit"),
    "demand": ("demandratestructure", "demandrateunit"),
    "coincident": ("coincidentratestructure", "coincidentrateunit"),
}
"""The field of each kind's rates, and that of their unit."""
NAMES = {
    "flat": "monthly demand",
    "demand": "demand in period {}",
    "coincident": "coincident demand in period {}",
}


def demand_rows(rate: RateFields, sets_tiers: bool, has_coincident: bool) -> list[Row]:
    """`sets_tiers` says that limits of energy are per kW of the billed demand, and
    `has_coincident` that the study gives the coincident charges itself."""
    ratchets = _ratchets(rate)
    flat = list(_rows(rate, "flat", ratchets))
    if sets_tiers and any(ratchets) and not flat:
        times = periods_of(np.zeros((2, 12, 24), int), [*map(str, ratchets)])
        flat = [{"name": "billed demand", **t, "rate": 0, **ratchets[m]} for _, m, t in times]
    timed = list(_rows(rate, "demand", [{}] * 12 if flat else ratchets))
    if timed and any(ratchets) and not flat:
        rate.notes.append("Its ratchet holds for each period's own peak.")
    return [*flat, *timed, *(() if has_coincident else _coincident(rate))]


def _coincident(rate: RateFields) -> list[Row]:
    name, _ = STRUCTURES["coincident"]
    if not holds_a_number(rate.fields.get(name)):
        return []
    scheduled = holds_a_number(rate.fields.get("coincidentrateschedule"))
    rows = list(_rows(rate, "coincident", [{}] * 12)) if scheduled else []
    if rows and all(row["hours"] != ["0-24"] for row in rows):
        rate.notes.append(
            "Its charge at the grid's own peak is billed on the site's highest import in the hours "
            "that it names, so it may be too high. Give coincident for the true times."
        )
        return rows
    cure = "Give its times and rate as coincident, beside urdb"
    what = "a charge on demand at the grid's own peak, with no hours"
    rate.gaps[name] = RateGap(what, LEFT_OUT, cure)
    return []


def _rows(rate: RateFields, kind: str, ratchets: list[Row]) -> Iterator[Row]:
    name, unit_field = STRUCTURES[kind]
    if not (count := len(rate.structure(name))):
        return
    if kind != "flat":
        week = week_schedule(rate, kind, count)
    elif holds_a_number(rate.fields[name]) or rate.fields.get("flatdemandmonths"):
        week = np.broadcast_to(
            rate.schedule("flatdemandmonths", (12,), count)[:, None], (2, 12, 24)
        )
    else:
        return
    per_kw, times_paid = _unit(rate, name, unit_field)
    apart = [(str(ratchet), paid) for ratchet, paid in zip(ratchets, times_paid, strict=True)]
    for period, month, times in periods_of(week, apart):
        tiers = tiers_of(rate, name, period)
        if any(tier.rate < 0 for tier in tiers):
            rate.gaps[f"{name}.rate"] = RateGap("a negative demand charge", LEFT_OUT)
        keys = demand_keys(rate, tiers, per_kw, times_paid[month])
        if kind == "flat":
            del times["hours"]
        if keys["rate"] or "tiers" in keys:
            yield {"name": NAMES[kind].format(period + 1), **times, **keys, **ratchets[month]}


def _unit(rate: RateFields, name: str, unit_field: str) -> tuple[float, list[int]]:
    """How many of the unit make a kW, and how often its rate is paid in each month."""
    own = [tier.get("unit") for period in rate.structure(name) for tier in period]
    units = [
        str(unit) for unit in (rate.text(unit_field) or rate.text("demandunits"), *own) if unit
    ]
    unit = next((unit for unit in units if unit.lower() != "kw"), "kW")
    base, once = unit.lower().removesuffix(" daily"), [1] * 12
    if not holds_a_number(rate.fields[name]):
        return 1.0, once
    if base not in PER_KW:
        rate.gaps[unit_field] = RateGap(f"demand billed in {unit}", "its rate is per kW and month")
        return 1.0, once
    if base == "kva":
        rate.notes.append("Its demand in kVA is billed as kW, so reactive power is left out.")
    days = [calendar.monthrange(2001, month + 1)[1] for month in range(12)]
    return PER_KW[base], once if base == unit.lower() else days


def _ratchets(rate: RateFields) -> list[Row]:
    """The keys of each month's ratchet."""
    name = "lookbackpercent" if rate.number("lookbackpercent") else "demandratchetpercentage"
    if name == "lookbackpercent":
        shares = np.full(12, rate.number(name))
    else:
        shares = rate.array(name, (12,), required=False)
    if wrong := [share for share in shares if not 0 <= share <= 1]:
        raise InputError(f"{name} is {wrong[0]:g}. Write a share, such as 0.8 for 80%.")
    named = np.flatnonzero(rate.array("lookbackmonths", (12,), required=False))
    reach = {
        "ratchet_lookback_months": round(rate.number("lookbackrange")),
        "ratchet_months": month_keys(named).get("months"),
    }
    if shares.any() and not (reach["ratchet_lookback_months"] or len(named)):
        rate.notes.append(
            f"Its ratchet does not say how far it looks back, and gets {LOOKBACK_MONTHS} months."
        )
    reach = {key: value for key, value in reach.items() if value}
    return [{"ratchet_share": share, **reach} if share else {} for share in shares.tolist()]
