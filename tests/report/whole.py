"""A study from its text to its results folder, by the workflow's stages but in this process."""

from pathlib import Path

import yaml

from storeplan.adequacy.assess import assess_study
from storeplan.economics.value_search import size_for_value
from storeplan.experiments.checks import check_names
from storeplan.experiments.forecast_runs import write_forecast_runs
from storeplan.experiments.probes import probe_plan
from storeplan.experiments.validation import run_check
from storeplan.files.results_folder import SUMMARY, ResultsFolder
from storeplan.files.tables import write_csv
from storeplan.finance.exactness import as_solved
from storeplan.methods.registry import method_of
from storeplan.model.case import case_of
from storeplan.outputs.collect import write_results
from storeplan.outputs.dispatched import Dispatched
from storeplan.results import Results, open_results
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.stages import Planned, dispatch_plan, meet_target, operated_case
from storeplan.study.load import load_study
from storeplan.workflow.variants import MAIN, Variants


def run(folder: Path, study: dict, probed: bool = False) -> Results:
    (folder / "study.yaml").write_text(yaml.safe_dump({"name": "s"} | study), encoding="utf-8")
    variants = Variants(whole := load_study(folder / "study.yaml"))
    frame = prepare_series(whole).frame
    ensemble = make_scenarios(whole, frame)
    compared, assessed, parts = [], {}, []
    probes = []
    for variant, label in (variants.compared | variants.supporting).items():
        own = as_solved(written := variants.of(variant))
        case = case_of(own, ensemble)
        plan, its_parts = method_of(own).plan(case, 1)
        free = Planned(size_for_value(own, case, plan), its_parts, None)
        plan, its_parts, outcome = meet_target(own, frame, case, free, 1, variant != MAIN)
        operation = dispatch_plan(own, case, plan)
        if probed and variant == MAIN:
            about = operated_case(own, case, plan), plan, operation.schedule
            probes = probe_plan(own, *about, written.finance.sensitivity)
        operation.write(folder / variant)
        write_csv(folder / variant / "scenarios.csv", operation.by_scenario)
        if side := variants.forecast_side(variant):
            write_forecast_runs(folder / variant, side, own, case, plan)
        compared.append(Dispatched(label, written, plan, folder / variant))
        parts = parts or its_parts
        if own.adequacy:
            about = plan.sizes, operation.schedule, variant == MAIN, outcome
            assessed[label] = assess_study(own, frame, case, *about)
    checks = [folder / f"{name}.csv" for name in check_names(whole)]
    for path in checks:
        baseline = as_solved(compared[1].study), compared[1].plan
        about = frame, case_of(solved := as_solved(whole), ensemble), compared[0].plan, path.stem
        write_csv(path, run_check(solved, *about, baseline=baseline))
    with ResultsFolder(folder / "out").writing(SUMMARY) as out:
        write_results(
            out, whole, folder, ensemble, compared, parts, checks, {}, None, assessed, (), probes
        )
    return open_results(folder / "out")
