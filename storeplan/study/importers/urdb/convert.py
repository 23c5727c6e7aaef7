"""A URDB rate as the keys of a tariff. The database's money is per kWh and per kW."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from storeplan.errors import InputError
from storeplan.study.importers.urdb.demand import STRUCTURES, demand_rows
from storeplan.study.importers.urdb.fields import (
    LEFT_OUT,
    RateFields,
    RateGap,
    Row,
    holds_a_number,
    per_mw,
)
from storeplan.study.importers.urdb.schedules import named_apart, periods_of, week_schedule
from storeplan.study.importers.urdb.tiers import (
    PER_MW,
    energy_keys,
    limits_of,
    rate_steps_of,
    tiers_of,
)
from storeplan.study.schema.year import DAYS_PER_YEAR

ENERGY, REACTIVE = "energyratestructure", "demandreactivepowercharge"
RATES = (ENERGY, *(name for name, _ in STRUCTURES.values()))
READ = (*RATES, REACTIVE, "fixedmonthlycharge", "mincharge", "minmonthlycharge", "annualmincharge")
MONEY_FIELD = re.compile(r".*(charge|structure|strux)")
"""A field that is not known is refused if its name is like this, and otherwise only describes."""


def tariff_keys(rate: RateFields, beside: Mapping[str, Any]) -> Row:
    """`beside` holds the study's own keys, which replace these. Gaps and notes go to `rate`."""
    if not any(rate.fields.get(name) for name in RATES):
        raise InputError("it has no energy or demand rates. Download it with detail=full.")
    export = beside.get("export") or _export(rate)
    energy = named_apart(_energy(rate, sells=export != "energy_bank"))
    sets_tiers = any(PER_MW in tier for row in energy for tier in row.get("tiers", ()))
    keys = {
        "energy": energy,
        "demand": named_apart(demand_rows(rate, sets_tiers, "coincident" in beside)),
        "demand_minutes": rate.number("demandwindow"),
        "export": export,
        **_fixed(rate),
        **_minimum(rate),
    }
    if holds_a_number(rate.fields.get(REACTIVE)):
        rate.notes.append("Its charge on reactive power is left out.")
    for name, value in rate.fields.items():
        if MONEY_FIELD.fullmatch(name) and name not in READ and holds_a_number(value):
            rate.gaps[name] = RateGap("a charge that is not known", LEFT_OUT)
    return {key: value for key, value in keys.items() if value}


def _energy(rate: RateFields, sells: bool) -> Iterator[Row]:
    if not (count := len(rate.structure(ENERGY))):
        return
    fuel = rate.array("fueladjustmentsmonthly", (12,), required=False)
    week = week_schedule(rate, "energy", count)
    tiers = {period: tiers_of(rate, ENERGY, period) for period in np.unique(week).tolist()}
    in_months = [[tiers[period] for period in np.unique(week[:, month])] for month in range(12)]
    # Limits that differ within a month can only be meant for each period's own energy.
    limits_differ = [len({*map(limits_of, month)}) > 1 for month in in_months]
    steps_differ = [len({*map(rate_steps_of, month)}) > 1 for month in in_months]
    if any(np.greater(steps_differ, limits_differ)):
        rate.notes.append(
            "Its tiers change the rate by more in some periods than in others. For that "
            "difference, each period has a share of the limits by its hours."
        )
    for period, month, times in periods_of(week, list(zip(fuel, limits_differ, strict=True))):
        keys = energy_keys(rate, tiers[period], fuel[month])
        if "tiers" in keys and limits_differ[month]:
            keys["tiers_count"] = "period"
        if sells and (paid := [tier.sell for tier in tiers[period] if tier.sell]):
            keys["export_rate"] = per_mw(paid[0])
            if len(set(paid)) > 1:
                rate.gaps["tiers"] = RateGap("tiers for exports", "the first holds for all exports")
        yield {"name": f"period {period + 1}", **times, **keys}


def _fixed(rate: RateFields) -> Row:
    if not (charge := rate.number("fixedchargefirstmeter")):
        return {"fixed_per_month": rate.number("fixedmonthlycharge")}
    by_span = {
        "day": {"fixed_per_day": charge},
        "month": {"fixed_per_month": charge},
        "year": {"fixed_per_month": charge / 12},
    }
    return _by_span(rate, "fixedchargeunits", "a fixed charge", by_span)


def _minimum(rate: RateFields) -> Row:
    keys = {
        "minimum_per_month": rate.number("minmonthlycharge"),
        "minimum_per_year": rate.number("annualmincharge"),
    }
    if not (charge := rate.number("mincharge")):
        return keys
    by_span = {
        "day": {"minimum_per_month": charge * DAYS_PER_YEAR / 12},
        "month": {"minimum_per_month": charge},
        "year": {"minimum_per_year": charge},
    }
    return keys | _by_span(rate, "minchargeunits", "a minimum charge", by_span)


def _by_span(rate: RateFields, unit_field: str, what: str, by_span: Mapping[str, Row]) -> Row:
    unit = rate.text(unit_field) or "$/month"
    if (span := unit.rpartition("/")[2].strip().lower()) not in by_span:
        rate.gaps[unit_field] = RateGap(f"{what} in {unit}", LEFT_OUT)
    return by_span.get(span, {})


def _export(rate: RateFields) -> str:
    rule, netted = rate.text("dgrules"), rate.fields.get("usenetmetering")
    if not rule and netted is None:
        return "auto"
    if rule.lower() == "net metering" or (not rule and holds_a_number(netted)):
        return "energy_bank" if rate.fields.get(ENERGY) else "net_metering"
    if rule and not rule.lower().startswith("net billing"):
        cure = (
            "Put the generation on a bus of its own, with a connection that only exports, and "
            "give export: net_billing beside urdb"
        )
        rate.gaps["dgrules"] = RateGap(f'the export rule "{rule}"', "net billing holds", cure)
    return "net_billing"
