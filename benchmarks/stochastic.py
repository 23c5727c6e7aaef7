"""Sizing the island over 8,760 hours to a gap of 1e-4, with many scenarios or with a risk.

Times include building the model, but not imports.
"""

import os

import dask.array  # noqa: F401, which xarray would import during the first build

import storeplan
from benchmarks.timing import Timing, alone
from storeplan.methods.registry import method_of
from storeplan.model.case import case_of
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.sizing.route import size_jointly
from storeplan.study.overrides import override
from storeplan.workflow.catalogue import shipped_study


def ours(study, case):
    plan = size_jointly(case, study.invest, study.solver, os.cpu_count())
    assert plan.status == "optimal"
    return plan.objective


def measure(count, hours):
    study = override(storeplan.load_study(shipped_study("island")), {"scenarios.count": count})
    case = case_of(study, make_scenarios(study, prepare_series(study).frame))
    with Timing(f"Sizing, {count} scenarios of {hours:,} hours").clock() as timing:
        timing.cost = ours(study, case.during(slice(0, hours)))
    return timing


def many_scenarios(quick):
    for count in (3, 10, 50):
        yield alone(measure, count, 48 if quick else 8760)


def measure_years(count, hours):
    """`grid-year` has one measured year, so its weather years are drawn from that."""
    scenarios = {"scenarios": {"method": "bootstrap", "count": count}}
    study = override(storeplan.load_study(shipped_study("grid-year")), scenarios)
    case = case_of(study, make_scenarios(study, prepare_series(study).frame))
    with Timing(f"Sizing 73 buses, {count} × {hours:,} hours of weather").clock() as timing:
        timing.cost = ours(study, case.during(slice(0, hours)))
    return timing


def weather_years(quick):
    for count in (1, 3):
        yield alone(measure_years, count, 48 if quick else 3 * 168)


def measure_risk(risk, hours):
    """With risk, the time includes the plans at the other weights of the trade-off."""
    study = override(storeplan.load_study(shipped_study("island")), {"risk": risk})
    case = case_of(study, make_scenarios(study, prepare_series(study).frame))
    task = (
        f"Sizing, 10 scenarios, {'with CVaR at five weights' if risk else 'with break-even costs'}"
    )
    with Timing(task).clock() as timing:
        plan, _ = method_of(study).plan(case.during(slice(0, hours)), os.cpu_count())
    assert plan.status == "optimal"
    timing.cost = plan.objective
    return timing


def with_risk(quick):
    for risk in (None, {"weight": 0.5, "alpha": 0.8}):
        yield alone(measure_risk, risk, 48 if quick else 8760)
