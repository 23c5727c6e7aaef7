"""Gathering the jobs' files into a study's results."""

import shutil
from collections.abc import Mapping, Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any

import pandas as pd

from storeplan.adequacy.assessment import Assessment
from storeplan.economics.business_case import business_case
from storeplan.economics.references import ComparedPlans
from storeplan.errors import StudyWarning
from storeplan.experiments.evidence import summarise
from storeplan.experiments.probes import Probe
from storeplan.files.atomic import replacing
from storeplan.files.tables import read_csv, write_csv
from storeplan.methods.base import FULL_HORIZON
from storeplan.methods.part import Part, sizings_of
from storeplan.methods.registry import method_of
from storeplan.model.case import case_of
from storeplan.model.solution import size_tables as tables
from storeplan.model.solution.part_tables import bounds_table
from storeplan.model.solution.plan import Plan
from storeplan.outputs import roles
from storeplan.outputs.adequacy import adequacy_summary, adequacy_tables
from storeplan.outputs.bills import bills_table
from storeplan.outputs.dispatched import Dispatched
from storeplan.outputs.flexible_loads import flexible_loads_table
from storeplan.outputs.forecasts import forecast_results
from storeplan.outputs.grid import buses_table, congestion_table
from storeplan.outputs.project import project_results
from storeplan.outputs.ranges import ranges_summary
from storeplan.outputs.services import services_table
from storeplan.outputs.summary import write_summary
from storeplan.outputs.units import operated_generators_table, units_table, with_growing_units
from storeplan.scenarios.ensemble import Ensemble
from storeplan.study.schema.study import BASELINE_LABEL, Study

Totals = Mapping[str, Any]
INVEST_KEYS = (
    *("method", "status", "objective", "lower_bound", "gap", "seconds"),
    *("route", "note", "proof", "part_noun", "costs"),
)
DISPATCH_KEYS = (
    *("total_cost", "unserved_mwh", "curtailed_mwh", "steps", "seconds"),
    *("demand_mwh", "scenarios", "windows", "windows_at_time_limit"),
    *("look_ahead_hours", "knowledge"),
)


def write_results(
    folder: Path,
    study: Study,
    home: Path,
    ensemble: Ensemble,
    compared: Sequence[Dispatched],
    parts: Sequence[Part],
    checks: Sequence[Path],
    inputs: dict[str, str],
    baseline_failure: str | None = None,
    assessed: Mapping[str, Assessment] | None = None,
    warnings: Sequence[StudyWarning] = (),
    probes: Sequence[Probe] = (),
    ranges: pd.DataFrame | None = None,
) -> set[str]:
    """The first of `compared` is the study's own plan. The study file is in `home`.

    Returns the name of each table that was written.
    """
    priced = {each.label: each for each in compared}
    project, of_project = project_results(study, priced, probes, assessed)
    supporting = ComparedPlans(study).supporting if study.alternatives else {}
    compared = [each for each in compared if each.label not in supporting]
    own = compared[0]
    system, plan = own.system, own.plan
    plans = {label: sizing.plan for label, sizing in sizings_of(parts).items()}
    validation = pd.concat(map(read_csv, checks), ignore_index=True) if checks else None
    sizes = {label: each.sizes for label, each in plans.items() if own.is_kept_apart}
    operated = own.operated(list(sizes.values()))
    without = priced.get(BASELINE_LABEL)
    before = without.as_stated(without.operated()) if without else None
    monthly = roles.monthly_roles(operated, study.timezone, {"": plan.sizes} | sizes, before)
    case, of_case = business_case(own.as_stated(operated), before, study.finance, bool(sizes))
    forecasts, of_forecasts = forecast_results(compared, ensemble)
    found = {
        "storage": tables.storage_table(system, plan.sizes, plan.break_even_share),
        "lines": tables.lines_table(system, plan.sizes),
        "renewables": tables.renewables_table(system, plan.sizes),
        "connections": tables.connections_table(system, plan.sizes) if system.connections else None,
        "generators": operated_generators_table(operated, plan.sizes),
        "alternatives": pd.DataFrame(each.row(study.risk) for each in compared),
        "bounds": bounds_table({FULL_HORIZON: plan} if plan.bounds else plans),
        **method_of(study).tables(parts),
        "validation": validation,
        "ranges": ranges,
        "roles_by_month": monthly,
        "roles": roles.store_roles(monthly),
        "roles_by_site": roles.site_roles(monthly),
        "months": pd.concat(each.months() for each in compared),
        "bills": bills_table({d.label: (d.operated(), d.study.timezone) for d in compared}),
        "services": services_table(operated, study.timezone),
        "flexible_loads": flexible_loads_table(operated, study.timezone),
        "units": units_table(operated),
        "buses": buses_table(operated),
        "congestion": congestion_table(operated, case_of(study, ensemble)),
        **of_case,
        **of_project,
        **of_forecasts,
        **adequacy_tables(assessed or {}),
    }
    if (levelised := found["levelised_costs"]) is not None:
        found["levelised_costs"] = roles.with_earnings(levelised, monthly, operated)
    found["part_sizes"] = with_growing_units(found.get("part_sizes"), system, plans)
    written = write_tables(folder, found)
    baseline = without.totals if without else None
    findings: dict[str, Any] = plan_findings(plan, own.totals, baseline, baseline_failure) | {
        "business_case": case,
        "project": project,
        "near_optimal": ranges_summary(study, plan, ranges),
        "forecasts": forecasts,
        **adequacy_summary(assessed or {}),
        "validation": None
        if validation is None or not study.validation
        else summarise(validation, study.validation.confidence),
    }
    findings["invest"]["levelised"] = own.is_levelised
    write_ending(folder, study, home, own.operation, findings, inputs, warnings)
    return written


def plan_findings(
    plan: Plan, totals: Totals, baseline: Totals | None, baseline_failure: str | None
) -> dict[str, Any]:
    """The keys of `summary.json` that a plan for one period and a pathway share."""
    invest = {key: getattr(plan, key) for key in INVEST_KEYS}
    return {
        "invest": invest | ({"objective": totals["total_cost"]} if plan.objective is None else {}),
        "dispatch": {key: totals[key] for key in DISPATCH_KEYS},
        "costs": totals["costs"],
        "baseline": baseline and {key: baseline[key] for key in DISPATCH_KEYS[:3]},
        "baseline_failure": baseline_failure,
    }


def write_ending(
    folder: Path,
    study: Study,
    home: Path,
    operation: Path,
    findings: Mapping[str, Any],
    inputs: dict[str, str],
    warnings: Sequence[StudyWarning],
) -> None:
    """Copy the schedule from the folder `operation`, and write the summary."""
    with replacing(folder / "schedule.nc") as scratch:
        shutil.copyfile(operation / "schedule.nc", scratch)
    as_read = {"system, as read": sha256(study.system.model_dump_json().encode()).hexdigest()}
    write_summary(folder, study, home, findings, inputs | as_read, warnings)


def write_tables(folder: Path, found: Mapping[str, pd.DataFrame | None]) -> set[str]:
    """Write those that the study has, and return their names."""
    written = {name: table for name, table in found.items() if table is not None}
    for name, table in written.items():
        write_csv(folder / f"{name}.csv", table)
    return set(written)
