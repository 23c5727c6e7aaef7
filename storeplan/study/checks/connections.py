"""A connection's values against each other, and its tariff's periods against the calendar."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from storeplan.errors import StudyWarning
from storeplan.study.checks.tariff_rules import rule_mistakes
from storeplan.study.loading.document import Address
from storeplan.study.loading.mistakes import Mistake
from storeplan.study.schema.connection import DIRECTIONS, Connection
from storeplan.study.schema.methods import Daily, Monthly
from storeplan.study.schema.study import Study
from storeplan.study.schema.tariff import LOOKBACK_MONTHS, Tariff
from storeplan.study.schema.times_of_use import DAYS, MONTHS, SATURDAY


def connection_mistakes(connections: Sequence[Connection]) -> Iterator[Mistake]:
    for n, connection in enumerate(connections):
        here: Address = ("system", "connections", n)
        yield from _limits(connection, here)
        yield from _prices(connection, here)
        if connection.tariff:
            yield from _rows(connection.tariff, (*here, "tariff"))
            yield from _coverage(connection, connection.tariff, here)
            yield from rule_mistakes(connection, connection.tariff, here)


def _limits(connection: Connection, here: Address) -> Iterator[Mistake]:
    for way in DIRECTIONS:
        key, cost = f"max_{way}_mw", f"{way}_expansion_cost"
        if (most := getattr(connection, key)) is None:
            continue
        if not connection.grows(way):
            text = f"{key} limits an expansion. Give {cost}, or write {way}_mw for a fixed limit."
            yield Mistake((*here, key), text, ((*here, cost),))
        elif most < (existing := connection.existing_mw(way)):
            text = f"{key} is {most:g}, below {way}_mw of {existing:g}. It counts what exists."
            yield Mistake((*here, key), text, ((*here, f"{way}_mw"),))


def _prices(connection: Connection, here: Address) -> Iterator[Mistake]:
    """Sales above the purchase price, as far as that shows without the series."""
    buy, sell = connection.import_price, connection.export_price
    if isinstance(buy, str) or isinstance(sell, str):
        if buy != sell:
            return
        buy = sell = 0.0
    tariff = connection.tariff or Tariff()
    margins = [
        (row.export_rate - min(row.import_rates), f' in "{row.name}"') for row in tariff.energy
    ]
    margin, when = max(margins, default=(0.0, ""))
    if sell + margin <= buy:
        return
    start = f"exports earn {sell + margin - buy:g} per MWh more than imports cost{when}"
    rests_on = tuple((*here, key) for key in Connection.model_fields if key not in ("name", "bus"))
    if tariff.export == "net_metering":
        text = f"{start}, so net metering would only lose. Give export: net_billing."
        yield Mistake((*here, "tariff", "export"), text, rests_on)
    elif all(math.isinf(connection.largest_mw(way)) for way in DIRECTIONS):
        text = f"{start}, and neither has a limit. Give max_export_mw, or correct the prices."
        yield Mistake((*here, "export_price"), text, rests_on)


def _rows(tariff: Tariff, here: Address) -> Iterator[Mistake]:
    for table in ("energy", "demand", "coincident"):
        rows = getattr(tariff, table)
        for n, row in enumerate(rows):
            if row.name in (earlier.name for earlier in rows[:n]):
                text = f'name "{row.name}" is given twice in {table}. Rename one.'
                yield Mistake((*here, table, n, "name"), text)
            if table != "coincident" and row.weekend_hours and not row.week_mask()[SATURDAY:].any():
                text = "weekend_hours is given, but days leaves out the weekend. Remove one."
                yield Mistake((*here, table, n, "weekend_hours"), text)
    for n, charge in enumerate(tariff.demand):
        looks_back = charge.ratchet_months or charge.ratchet_lookback_months != LOOKBACK_MONTHS
        if looks_back and not charge.ratchet_share:
            text = "ratchet_share is missing. Give the share of those months' peak that is billed."
            yield Mistake((*here, "demand", n, "ratchet_share"), text)


def _coverage(connection: Connection, tariff: Tariff, here: Address) -> Iterator[Mistake]:
    energy = (*here, "tariff", "energy")
    times = ("months", "days", "hours", "weekend_hours")
    rests_on = tuple((*energy, n, key) for n in range(len(tariff.energy)) for key in times)
    holds = tariff.energy_periods()
    for n, row in enumerate(tariff.energy):
        if n not in holds:
            text = (
                f'the period "{row.name}" never holds, because earlier ones take all its times. '
                "List the narrower periods first."
            )
            yield Mistake((*energy, n), text, rests_on)
    if tariff.energy and "import_price" not in connection.model_fields_set and -1 in holds:
        month, day, minute = np.argwhere(holds < 0)[0]
        when = f"{minute // 60:02}:{minute % 60:02} on a {DAYS[day].title()}"
        text = (
            f"energy has no period for {when} in {MONTHS[month].title()}, so power would be free "
            "then. End the list with a period that has no months, days or hours."
        )
        yield Mistake(energy, text, (*rests_on, (*here, "import_price")))


def connection_warnings(study: Study) -> Iterator[StudyWarning]:
    step_hours = study.step_hours
    for connection in study.system.connections:
        key, tariff = f"system.connections.{connection.name}", connection.tariff or Tariff()
        minutes = connection.bills_demand and tariff.demand_minutes
        # A step that we chose is as fine as the meter allows, which reading the meter warns of.
        chosen = "step" in study.derived and minutes and minutes < 60 * step_hours
        steps = (minutes or 0) / 60 / step_hours  # whole ones are averaged as the meter does
        if minutes and not chosen and not math.isclose(steps, round(steps)):
            wrong = "low" if 60 * step_hours > minutes else "high"
            yield StudyWarning(
                key,
                f"The tariff measures demand over {minutes:g} minutes and the study over "
                f"{60 * step_hours:g}, so its peaks may be too {wrong}. Give step: {minutes:g}min.",
            )


def billed_apart_mistakes(study: Study) -> Iterator[Mistake]:
    """A method that operates each month or day alone would also bill it alone."""
    daily = isinstance(study.invest, Daily)
    if not (daily or (isinstance(study.invest, Monthly) and study.invest.combine == "apart")):
        return
    for connection in study.system.connections:
        tariff = connection.tariff or Tariff()
        demand = tariff.demand
        rules = {
            "demand charges": daily and bool(demand or connection.demand_charge),
            "ratchet": any(row.ratchet_share for row in demand),
            "net metering": connection.nets or tariff.export == "energy_bank",
            "monthly netting": daily and tariff.export == "monthly_netting",
            "tiers": daily and any(row.tiers for row in tariff.energy),
            "minimum bill": bool(tariff.minimum_per_year or (daily and tariff.minimum_per_month)),
            "coincident charges": bool(tariff.coincident),
        }
        if missed := " and ".join(rule for rule, holds in rules.items() if holds):
            text = (
                f"this method bills each {'day' if daily else 'month'} alone, which would misjudge "
                f'the {missed} of "{connection.name}". Use method: joint.'
            )
            yield Mistake(("invest", "method"), text)
