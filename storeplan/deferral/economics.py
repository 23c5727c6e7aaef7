"""What the upgrade and each option cost, and which option is cheapest, by the year."""

import math
from dataclasses import dataclass

import pandas as pd

from storeplan.study.schema.deferral import Deferral, Upgrade

LINE_ENDS = 2
STAGE = ["case", "stage"]
CHOICE = ["hvac_control", "technology", "power_mw", "energy_mwh"]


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


def wait_of(stages: pd.DataFrame) -> Wait:
    """How long the upgrade waits, from the verdict's rows for one run of years."""
    due = stages[(stages["overload_mw"] > 0).cummax()]
    if due.empty:
        return Wait(None, None, 0, 0.0, False)
    first, paying = int(due["year"].iloc[0]), due[due["pays"].cummin()]
    last = int(paying["year"].iloc[-1]) if len(paying) else None
    return Wait(first, last, len(paying), float(paying["saving"].sum()), len(paying) == len(due))
