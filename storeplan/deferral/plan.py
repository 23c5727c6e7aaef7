"""The second step of a deferral study: the economics, and the options that are run in full."""

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from storeplan.deferral.battery import Size
from storeplan.deferral.economics import priced, upgrade_annual_cost, upgrade_capital_cost
from storeplan.deferral.operation import operate, telling_options
from storeplan.deferral.options import size_options
from storeplan.deferral.site import Site
from storeplan.deferral.verdict import case_summary, verdict
from storeplan.deferral.waiting import waits_table
from storeplan.series.all_warnings import warn_caller
from storeplan.series.prepare import prepare_series
from storeplan.study.schema.finance import Finance
from storeplan.study.schema.study import Study


@dataclass(frozen=True, eq=False)
class DeferralPlan:
    """What keeps the line within its limit in each stage, and whether that beats the upgrade."""

    options: pd.DataFrame
    """Every stage, control and technology, as in `options.csv`."""
    verdict: pd.DataFrame
    """Each stage's remedy, as in `verdict.csv`."""
    waits: pd.DataFrame
    """The discounted costs of each way to wait, as in `waits.csv`."""
    operation: pd.DataFrame
    """The steps of the options that were run in full, as in `operation.parquet`."""
    summary: dict[str, Any]
    """As under `deferral` in `summary.json`."""


def plan_deferral(study: Study) -> DeferralPlan:
    """Size, price and operate the options of a study that has a `deferral` section."""
    record = prepare_series(study)
    warn_caller(study, [(study, record)])
    return choose_options(Site.of(study, record), study.finance, size_options(study, record))


def choose_options(
    site: Site, finance: Finance, sizes: pd.DataFrame, in_full: bool = True
) -> DeferralPlan:
    """Price the `sizes` of `size_options`, and choose among them. Unless `in_full`, none is run."""
    spec, rate = site.spec, site.spec.discount_rate(finance)
    options = priced(spec, sizes)
    waits = waits_table(spec, finance, options)
    stages = verdict(spec, rate, options, waits)
    by_label = {(stage.case, stage.label): stage for stage in site.stages}
    cases = {
        name: case_summary(spec, stages[stages["case"] == name], waits[waits["case"] == name])
        for name in spec.cases
    }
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
        for name in (spec.cases if in_full else ())
        for row in telling_options(spec, stages[stages["case"] == name]).to_dict("records")
    ]
    summary = {
        "limit_mw": spec.limit_mw,
        "upgrade_capital_cost": upgrade_capital_cost(spec.upgrade),
        "upgrade_annual_cost": upgrade_annual_cost(spec.upgrade),
        "ownership": spec.ownership,
        "discount_rate": rate,
        "cases": cases,
        "operated": [asdict(about) for about, _ in runs],
    }
    steps = pd.concat((steps for _, steps in runs), ignore_index=True) if runs else pd.DataFrame()
    return DeferralPlan(options, stages, waits, steps, summary)
