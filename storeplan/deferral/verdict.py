"""Pricing the options, and choosing each stage's cheapest."""

import pandas as pd

from storeplan.deferral.economics import Wait, break_even_km, upgrade_annual_cost, wait
from storeplan.study.schema.deferral import Deferral

STAGE = ["case", "stage"]
CHOICE = ["hvac_control", "technology", "power_mw", "energy_mwh"]
COSTS = ["capital_cost", "annual_cost", "saving", "pays", "break_even_km"]


def priced(spec: Deferral, sizes: pd.DataFrame) -> pd.DataFrame:
    """The options with their costs. One that no battery can serve has none, and does not pay."""
    by_name = {technology.name: technology for technology in spec.technologies}
    technologies = [by_name[name] for name in sizes["technology"]]
    options = sizes.copy()
    for kind in ("foresight_", ""):
        rows = zip(technologies, sizes[f"{kind}power_mw"], sizes[f"{kind}energy_mwh"], strict=True)
        options[f"{kind}capital_cost"] = [one.capital_cost(mw, mwh) for one, mw, mwh in rows]
    rates = [technology.fixed_charge_rate for technology in technologies]
    control_cost = sizes["hvac_control"] * (spec.hvac.control_cost if spec.hvac else 0.0)
    options["annual_cost"] = options["capital_cost"] * rates + control_cost
    options["saving"] = upgrade_annual_cost(spec.upgrade) - options["annual_cost"]
    options["pays"] = options["saving"] >= 0
    options["break_even_km"] = options["annual_cost"].map(
        lambda cost: break_even_km(spec.upgrade, cost), na_action="ignore"
    )
    return options


def cheapest(options: pd.DataFrame) -> pd.DataFrame:
    """Each stage's cheapest option, in the stages' order. A tie goes to the earlier option."""
    ranked = options.sort_values("annual_cost", kind="stable", na_position="last")
    return ranked.drop_duplicates(STAGE).sort_index().reset_index(drop=True)


def verdict(options: pd.DataFrame) -> pd.DataFrame:
    """One row for each stage: its overload if nothing is done, and its cheapest remedy."""
    strain = ["year", "peak_import_mw", "peak_export_mw", "overload_mw", "overload_hours"]
    table = options[~options["hvac_control"]].drop_duplicates(STAGE)[STAGE + strain]
    table = table.merge(cheapest(options)[STAGE + CHOICE + COSTS], on=STAGE)
    table["technology"] = table["technology"].where(table["power_mw"] > 0)
    # Until the line is overloaded, there is no upgrade to put off.
    overloaded = table["overload_mw"] > 0
    due = overloaded | (overloaded.groupby(table["case"]).cummax() & table["year"].notna())
    return table.assign(saving=table["saving"].where(due, 0.0), pays=table["pays"] & due)


def wait_of(stages: pd.DataFrame) -> Wait:
    """How long the upgrade waits, from the verdict's rows for one run of years."""
    return wait(list(stages["year"]), list(stages["overload_mw"] > 0), list(stages["saving"]))
