"""What the upgrade and each option cost, which option is cheapest, and how long waiting pays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from storeplan.study.schema.deferral import Deferral, Upgrade

LINE_ENDS = 2
STAGE = ["case", "stage"]
CHOICE = ["hvac_control", "technology", "power_mw", "energy_mwh"]
COSTS = ["capital_cost", "annual_cost", "saving", "pays", "break_even_km"]


def station_cost(upgrade: Upgrade) -> float:
    per_mva = upgrade.transformer_cost_per_mva + upgrade.substation_cost_per_mva
    return LINE_ENDS * upgrade.station_mva * per_mva


def cost_per_km(upgrade: Upgrade) -> float:
    return upgrade.line_mva * upgrade.line_cost_per_mva_km


def upgrade_capital_cost(upgrade: Upgrade) -> float:
    return station_cost(upgrade) + cost_per_km(upgrade) * upgrade.length_km


def upgrade_annual_cost(upgrade: Upgrade) -> float:
    return upgrade_capital_cost(upgrade) * upgrade.fixed_charge_rate


def break_even_km(upgrade: Upgrade, annual_cost: float) -> float:
    """The shortest line, in whole length steps, whose upgrade costs at least that much a year."""
    km = (annual_cost / upgrade.fixed_charge_rate - station_cost(upgrade)) / cost_per_km(upgrade)
    return max(0, math.ceil(km / upgrade.length_step_km - 1e-9)) * upgrade.length_step_km


@dataclass(frozen=True)
class Wait:
    """How long an upgrade is put off."""

    first_overloaded_year: int | None
    last_paying_year: int | None
    years_deferred: int
    saving: float
    """Summed over those years, without discounting."""
    pays_to_the_end: bool
    """It still pays in the last year studied, so the true answer may be later."""


def wait(years: Sequence[int], overloaded: Sequence[bool], savings: Sequence[float]) -> Wait:
    """Defer from the first overload until the first year that does not pay.

    A line once built stays built, so no later year counts. A saving is NaN where nothing works.
    """
    first = next((index for index, over in enumerate(overloaded) if over), None)
    if first is None:
        return Wait(None, None, 0, 0.0, False)
    stop = next((i for i in range(first, len(years)) if not savings[i] >= 0), len(years))
    last = int(years[stop - 1]) if stop > first else None
    return Wait(
        int(years[first]), last, stop - first, float(sum(savings[first:stop])), stop == len(years)
    )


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
