"""Our values for a paper's figures on deferral, worked out from its printed inputs."""

import math
from collections.abc import Mapping
from typing import Literal

import pandas as pd
from pydantic import ValidationError

from storeplan.deferral import economics
from storeplan.deferral.economics import wait_of
from storeplan.study.schema.base import Amount, Name, Section
from storeplan.study.schema.deferral import Deferral


class Printed(Section):
    """One published figure, and what it is computed from."""

    quantity: Name
    paper: float
    measure: Literal[
        "upgrade_capital_cost",
        "upgrade_annual_cost",
        "capital_cost",
        "annual_cost",
        "break_even_km",
        "first_overloaded_year",
        "years_deferred",
        "peak_import_mw",
        "peak_export_mw",
        "power_mw",
        "energy_mwh",
    ]
    technology: Name | None = None
    power_mw: Amount | None = None
    energy_mwh: Amount | None = None
    capital_cost: Amount | None = None
    """A printed capital cost, instead of a size."""
    case: Name | None = None
    stage: Name | None = None
    note: str = ""


def measured(cells: Mapping[str, object], spec: Deferral, verdict: pd.DataFrame) -> float:
    """Our value for one row of the paper's table, or NaN where the study lacks its case."""
    try:
        return round(_ours(Printed.model_validate(cells), spec, verdict), 6)
    except ValidationError as error:
        first = error.errors()[0]
        raise ValueError(f"{first['loc'][0]}: {first['msg']}") from None


def _ours(row: Printed, spec: Deferral, verdict: pd.DataFrame) -> float:
    match row.measure:
        case "upgrade_capital_cost":
            return economics.upgrade_capital_cost(spec.upgrade)
        case "upgrade_annual_cost":
            return economics.upgrade_annual_cost(spec.upgrade)
        case "capital_cost" | "annual_cost" | "break_even_km":
            return _battery(row, spec)
    if row.case is None:
        raise ValueError(f"{row.measure} needs a case")
    stages = verdict[verdict["case"].astype(str) == row.case]
    if row.measure in ("first_overloaded_year", "years_deferred"):
        dated = stages.dropna(subset="year")
        found = getattr(wait_of(dated), row.measure) if len(dated) else None
        return math.nan if found is None else found
    if row.stage is None:
        raise ValueError(f"{row.measure} needs a stage")
    return next(iter(stages.loc[stages["stage"].astype(str) == row.stage, row.measure]), math.nan)


def _battery(row: Printed, spec: Deferral) -> float:
    if row.technology is None:
        raise ValueError(f"{row.measure} needs a technology")
    technology = next((one for one in spec.technologies if one.name == row.technology), None)
    if technology is None:
        return math.nan
    if row.capital_cost is not None:
        capital_cost = row.capital_cost
    elif row.power_mw is None or row.energy_mwh is None:
        raise ValueError(f"{row.measure} needs power_mw and energy_mwh, or capital_cost")
    else:
        capital_cost = technology.capital_cost(row.power_mw, row.energy_mwh)
    annual_cost = capital_cost * technology.fixed_charge_rate
    if row.measure == "break_even_km":
        return economics.break_even_km(spec.upgrade, annual_cost)
    return capital_cost if row.measure == "capital_cost" else annual_cost
