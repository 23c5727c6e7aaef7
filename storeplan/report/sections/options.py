"""Which option is best, as a whole project against today."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from storeplan.economics.comparison import PlanRole
from storeplan.economics.cost_kinds import NOTHING
from storeplan.report.blocks import ReportSection, Table, Text
from storeplan.report.built import NOISE
from storeplan.report.project import ProjectWords
from storeplan.report.wording import listing, money, percent
from storeplan.results import Results

MOST_OPTIONS_ACROSS = 6


def money_columns(currency: str) -> tuple[dict[str, str], dict[str, Callable[[Any], str]]]:
    """The headings and formats of the columns of money that options and sweeps share."""
    headings = {
        "capital": f"Capital ({currency})",
        "npv": f"Net present value ({currency})",
        "irr": "Return",
        "payback_years": "Payback (years)",
        "equity_irr": "Owner's return",
        "least_dscr": "Least cover ratio",
        "cost_of_energy": f"Cost of energy ({currency}/MWh)",
    }
    return headings, dict.fromkeys(("irr", "equity_irr"), percent)


def options_section(results: Results) -> ReportSection | None:
    """The ranked options. None if the only other one is to build nothing."""
    options, currency = results.table("options"), results.study.currency
    if options is None or len(options) < 3:
        return None
    of_money, formats = money_columns(currency)
    headings = {
        "storage_mw": "New storage (MW)",
        "storage_mwh": "New storage (MWh)",
        "renewable_mw": "New renewables (MW)",
        "other_storage_mwh": "New storage of other carriers (MWh)",
        "generator_mw": "New generators (MW)",
        "converter_mw": "New converters (MW taken)",
        "line_mw": "New lines (MW)",
        "connection_mw": "New connection (MW)",
        **of_money,
        "fuel_cost": f"Fuel ({currency}/year)",
        "fuel_mwh": "Fuel (MWh/year)",
        "co2_t": "CO₂ (t/year)",
        "renewable_share": "Renewable share",
        "unserved_mwh": "Unserved (MWh/year)",
    }
    shown = [key for key in headings if key in options and options[key].abs().max() > 100 * NOISE]
    shown = [key for key in shown if key != "equity_irr" or "least_dscr" in shown]
    project = ProjectWords(results)
    if project.has_no_real_return:
        shown = [key for key in shown if key in ("capital", "npv") or key not in of_money]
    frame = options[["rank", "plan", *shown]].round(6)
    valued = options.loc[options["same_premises"], "npv"].notna().all()
    caption = f"The options, ranked by their {'net present value' if valued else 'cost of energy'}."
    if not options["same_premises"].all():
        caption += " One without a rank rests on other premises, and has a today of its own."
    formats |= {"renewable_share": percent}
    across = len(frame) <= MOST_OPTIONS_ACROSS
    table = Table("options", caption, frame, headings | {"plan": "Option"}, formats, across=across)
    text = _ranking(options, project.unmet(), currency)
    finding = Text(text, in_summary=bool(results.study.alternatives))
    return ReportSection("Which option?", [finding, table])


def _ranking(options: pd.DataFrame, unmet: dict[str, str], currency: str) -> str:
    """The best of the options that meet what the study requires, and any that ranks above it."""
    rows = options[options["same_premises"]].to_dict("records")
    best, *others = [row for row in rows if str(row["plan"]) not in unmet] or rows
    names = {PlanRole.PLAN: "this plan", PlanRole.TODAY: "building nothing"}

    def name(row: dict) -> str:
        return names.get(row["role"], f'"{row["plan"]}"')

    text = f"The best option is {name(best)}."
    if others and (margin := best["npv"] - others[0]["npv"]) < NOTHING:
        text = f"Two options tie for the first place: {name(best)} and {name(others[0])}."
    elif others and pd.notna(margin):
        text += f" Its net present value is {money(margin, currency)} above that of the next, "
        text += f"{name(others[0])}."
    above = rows[: rows.index(best)]
    fails = [f"{name(row)} does not meet {unmet[str(row['plan'])]}" for row in above]
    return f"{text} Of those that rank above it, {listing(fails, 3)}." if fails else text
