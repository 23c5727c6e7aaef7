"""A run of years in discounted costs: the upgrade at once, against waiting with a battery."""

from typing import Any

import pandas as pd

from storeplan.deferral.site import deferral_of
from storeplan.files.hints import counted
from storeplan.report.blocks import Block, Table, Text
from storeplan.report.wording import money, number, percent
from storeplan.results import Results

WAYS = {"buy": "bought", "rent": "rented by the year and returned"}


def wait_text(case: dict[str, Any], stages: pd.DataFrame, ownership: str, currency: str) -> str:
    """Whether waiting pays as the study holds the battery, and what the other way would give."""
    if (own := case[ownership]) is None:
        return "No battery can keep it safe: the upgrade is needed for that year."
    how = f"With a battery that is {WAYS[ownership]}, deferral" if own["battery"] else "Deferral"
    if last := case["last_paying_year"]:
        span = counted(case["years_deferred"], "year")
        text = (
            f"{how} pays for {'at least ' * case['pays_to_the_end']}{span}, to the end of {last}, "
            f"and saves {money(case['npv'], currency)} after discounting."
        )
        text += "" if case["pays_to_the_end"] else f" The upgrade is needed for {last + 1}."
    else:
        text = f"{how} does not pay: at best, it {_outcome(own, currency)}."
        if stages["saving"].iloc[-1] > 0:
            text += " The last year studied still adds to its value, so give the case more years."
        else:
            text += f" The upgrade is needed for {case['first_overloaded_year']}."
    other = "rent" if ownership == "buy" else "buy"
    if own["battery"] or case[other]["battery"]:
        text += f" If the battery is {WAYS[other]}, deferral at best "
        text += f"{_outcome(case[other], currency)}."
    return text


def _outcome(wait: dict[str, Any], currency: str) -> str:
    verb, years = "saves" if wait["npv"] >= 0 else "loses", counted(wait["years_deferred"], "year")
    return f"{verb} {money(abs(wait['npv']), currency)} in {years}"


def discounted_blocks(results: Results, name: str) -> list[Block]:
    about, currency = results.summary["deferral"], results.study.currency
    case = about["cases"][name]
    if not case.get("buy"):
        return []
    items = {
        "The upgrade": ("upgrade_later", 1),
        "Its upkeep and wear that waiting spares": ("upgrade_upkeep", -1),
        "The battery, or its rent": ("battery", 1),
        "Upkeep and control": ("upkeep", 1),
        "Resale of the battery": ("resale", -1),
    }
    frame = pd.DataFrame({"item": [*items, "Total", "Saving"]})
    headings, first = {"item": f"Cost ({currency})"}, case["first_overloaded_year"]
    for way in sorted(WAYS, key=lambda way: way != about["ownership"]):
        wait = case[way]
        costs = [0.0 + sign * wait[key] for key, sign in items.values()]
        frame[way] = [*costs, sum(costs), wait["npv"]]
        headings[way] = f"Upgrade for {wait['year'] + 1}, battery {WAYS[way].split()[0]}"
    now = about["upgrade_capital_cost"]
    frame.insert(1, "now", [now, *[0.0] * (len(items) - 1), now, 0.0])
    headings["now"] = f"Upgrade for {first}"
    caption = (
        f"The upgrade at once, against the best wait of each kind. Costs are discounted at "
        f"{percent(about['discount_rate'])} a year to the start of {first}."
    )
    formats = dict.fromkeys(("now", *WAYS), lambda cost: number(round(cost)))
    table = Table(f"discounted {name}", caption, frame, headings, formats)
    return [table, *_resale(results, case["buy"])]


def _resale(results: Results, wait: dict[str, Any]) -> list[Block]:
    if not wait["battery"]:
        return []
    spec, currency = deferral_of(results.study), results.study.currency
    technology = next(each for each in spec.technologies if each.name == wait["technology"])
    life = technology.lifetime_years or results.study.finance.lifetime_years
    text = (
        f"The bought battery has {number(wait['power_mw'], 6)} MW and "
        f"{number(wait['energy_mwh'], 6)} MWh of {technology.name}, and lasts {number(life)} "
        f"years. When the upgrade comes, {money(wait['remaining_value'], currency)} of its value "
        f"is left after discounting, of which the study recovers "
        f"{percent(technology.resale_share)} (resale_share)."
    )
    if wait["npv"] < 0 < wait["remaining_value"]:
        needed = technology.resale_share - wait["npv"] / wait["remaining_value"]
        text += f" That wait would pay from {percent(needed)}." if needed <= 1 else ""
    return [Text(text, in_summary=True)]
