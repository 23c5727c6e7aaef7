"""Each stage's remedy, and how long the upgrade waits."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from storeplan.deferral.economics import CHOICE, STAGE, break_even_km, cheapest, wait_of
from storeplan.deferral.waiting import best_wait, chosen_waits, pays
from storeplan.study.schema.deferral import Deferral
from storeplan.study.schema.finance import annuity

STRAIN = ["year", "peak_import_mw", "peak_export_mw", "overload_mw", "overload_hours"]
COSTS = ["capital_cost", "annual_cost", "saving", "pays", "break_even_km"]


def verdict(
    spec: Deferral, rate: float, options: pd.DataFrame, waits: pd.DataFrame
) -> pd.DataFrame:
    """One row for each stage: its overload if nothing is done, and its remedy.

    An addition's remedy stays for good, so its yearly cost decides. In a run of years, the
    discounted costs do.
    """
    table = options[~options["hvac_control"]].drop_duplicates(STAGE)[STAGE + STRAIN]
    table = table.merge(cheapest(options)[STAGE + CHOICE + COSTS], on=STAGE).assign(npv=np.nan)
    # Until the line is overloaded, there is no upgrade to put off.
    overloaded, dated = table["overload_mw"] > 0, table["year"].notna()
    due = overloaded | (overloaded.groupby(table["case"]).cummax() & dated)
    table["saving"] = table["saving"].where(due, 0.0)
    table["pays"] &= due & ~dated
    if spec.ownership == "buy":
        table.loc[due & dated, ["saving", "break_even_km"]] = np.nan
    for name, own in waits[waits["ownership"] == spec.ownership].groupby("case"):
        chosen = chosen_waits(own)
        rows = table.index[(table["case"] == name) & table["year"].isin(chosen["year"])]
        columns = chosen[["npv", "pays"]].to_dict("list")
        if spec.ownership == "buy":
            columns |= _as_bought(spec, rate, options[options["case"] == name], chosen)
        for column, values in columns.items():
            table.loc[rows, column] = values
    return table.assign(technology=table["technology"].where(table["power_mw"] > 0))


def _as_bought(
    spec: Deferral, rate: float, options: pd.DataFrame, chosen: pd.DataFrame
) -> dict[Any, Any]:
    """A year's saving is what waiting through it adds to the value, in the money of its end."""
    used = options.merge(
        chosen[["year", *CHOICE[:2]]], on=["year", "technology"], suffixes=("", "_")
    )
    used = used[used["hvac_control"] <= used["hvac_control_"]].drop_duplicates("year", keep="last")
    years, costs = chosen["years_deferred"], chosen.eval("battery + upkeep - resale")
    yearly = (cost * annuity(rate, n) for cost, n in zip(costs, years, strict=True))
    return used[[*CHOICE, "capital_cost", "annual_cost"]].to_dict("list") | {
        "saving": list(np.diff(chosen["npv"], prepend=0.0) * (1 + rate) ** years),
        "break_even_km": [break_even_km(spec.upgrade, cost) for cost in yearly],
    }


def case_summary(spec: Deferral, stages: pd.DataFrame, waits: pd.DataFrame) -> dict[str, Any]:
    """Under `deferral.cases` in `summary.json`, from one case's rows of both tables."""
    if stages["year"].isna().any():
        overloaded = stages[stages["overload_mw"] > 0]
        return {
            "overloaded": list(overloaded["stage"]),
            "paying": list(overloaded.loc[overloaded["pays"], "stage"]),
        }
    best = {way: best_wait(waits[waits["ownership"] == way]) for way in ("buy", "rent")}
    own = best[spec.ownership]
    return asdict(wait_of(stages)) | {
        "npv": float(own["npv"]) if own is not None and pays(own) else 0.0,
        **{way: None if row is None else _plain(row) for way, row in best.items()},
    }


def _plain(wait: pd.Series) -> dict[str, Any]:
    items = wait.drop(["case", "ownership"]).items()
    return {str(key): x.item() if isinstance(x, np.generic) else x for key, x in items}
