"""The second step of a deferral study: the economics, and the options that are run in full."""

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from storeplan.deferral.battery import Size
from storeplan.deferral.economics import (
    priced,
    upgrade_annual_cost,
    upgrade_capital_cost,
    verdict,
    wait_of,
)
from storeplan.deferral.operation import operate, telling_options
from storeplan.deferral.options import size_options
from storeplan.deferral.site import Site
from storeplan.series.all_warnings import warn_caller
from storeplan.series.prepare import prepare_series
from storeplan.study.schema.study import Study


@dataclass(frozen=True, eq=False)
class DeferralPlan:
    """What keeps the line within its limit in each stage, and whether that beats the upgrade."""

    options: pd.DataFrame
    """Every stage, control and technology, as in `options.csv`."""
    verdict: pd.DataFrame
    """Each stage's cheapest option, as in `verdict.csv`."""
    operation: pd.DataFrame
    """The steps of the options that were run in full, as in `operation.parquet`."""
    summary: dict[str, Any]
    """As under `deferral` in `summary.json`."""


def plan_deferral(study: Study) -> DeferralPlan:
    """Size, price and operate the options of a study that has a `deferral` section."""
    record = prepare_series(study)
    warn_caller(study, [(study, record)])
    return choose_options(Site.of(study, record), size_options(study, record))


def choose_options(site: Site, sizes: pd.DataFrame) -> DeferralPlan:
    """Price the `sizes` of `size_options`, and choose among them."""
    spec = site.spec
    options = priced(spec, sizes)
    stages = verdict(options)
    by_label = {(stage.case, stage.label): stage for stage in site.stages}
    cases = {name: _case(stages[stages["case"] == name]) for name in spec.cases}
    for name, case in cases.items():
        if case.get("last_paying_year") and not case["pays_to_the_end"]:
            site.require_upgrade_to_carry(by_label[name, str(case["last_paying_year"] + 1)])
    stages["upgrade_suffices"] = [
        not site.overloads(by_label[key], spec.upgraded_limit_mw)
        for key in zip(stages["case"], stages["stage"], strict=True)
    ]
    runs = [
        operate(
            site,
            by_label[name, row["stage"]],
            row["hvac_control"],
            row["technology"],
            Size(row["power_mw"], row["energy_mwh"]),
        )
        for name in spec.cases
        for row in telling_options(options[options["case"] == name]).to_dict("records")
    ]
    summary = {
        "limit_mw": spec.limit_mw,
        "upgrade_capital_cost": upgrade_capital_cost(spec.upgrade),
        "upgrade_annual_cost": upgrade_annual_cost(spec.upgrade),
        "cases": cases,
        "operated": [asdict(about) for about, _ in runs],
    }
    steps = pd.concat((steps for _, steps in runs), ignore_index=True) if runs else pd.DataFrame()
    return DeferralPlan(options, stages, steps, summary)


def _case(stages: pd.DataFrame) -> dict[str, Any]:
    if stages["year"].notna().all():
        return asdict(wait_of(stages))
    overloaded = stages[stages["overload_mw"] > 0]
    return {
        "overloaded": list(overloaded["stage"]),
        "paying": list(overloaded.loc[overloaded["pays"], "stage"]),
    }
