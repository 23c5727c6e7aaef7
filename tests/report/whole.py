"""A study from its text to its results folder, by the workflow's stages but in this process."""

from pathlib import Path

import yaml

from storeplan.adequacy.assess import assess_study
from storeplan.adequacy.backup import as_operated
from storeplan.adequacy.target import plan_for_target
from storeplan.dispatch.operation import operate_periods
from storeplan.experiments.checks import check_names
from storeplan.experiments.validation import run_check
from storeplan.files.tables import write_csv
from storeplan.methods.registry import method_of
from storeplan.model.case import case_of
from storeplan.outputs.collect import Dispatched, write_results
from storeplan.results import Results, open_results
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.study.load import load_study
from storeplan.workflow.variants import MAIN, Variants


def run(folder: Path, study: dict) -> Results:
    (folder / "study.yaml").write_text(yaml.safe_dump({"name": "s"} | study), encoding="utf-8")
    variants = Variants(whole := load_study(folder / "study.yaml"))
    frame = prepare_series(whole).frame
    ensemble = make_scenarios(whole, frame)
    compared, assessed, parts = [], {}, []
    for variant, label in variants.compared.items():
        own = variants.of(variant)
        case, method, outcome = case_of(own, ensemble), method_of(own), None
        plan, its_parts = method.plan(case, 1)
        if own.seeks_target:
            plan, outcome = plan_for_target(own, frame, case, plan, 1, variant != MAIN)
        periods = method.operating_periods(case_of(as_operated(own, plan), ensemble), plan)
        operation = operate_periods(periods, own.dispatch, own.solver)
        operation.write(folder / variant)
        write_csv(folder / variant / "scenarios.csv", operation.by_scenario)
        compared.append(Dispatched(label, own, plan, folder / variant))
        parts = parts or its_parts
        if own.adequacy:
            about = plan.sizes, operation.schedule, variant == MAIN, outcome
            assessed[label] = assess_study(own, frame, case, *about)
    checks = [folder / f"{name}.csv" for name in check_names(whole)]
    for path in checks:
        baseline = compared[1].study, compared[1].plan
        about = frame, case_of(whole, ensemble), compared[0].plan, path.stem
        write_csv(path, run_check(whole, *about, baseline=baseline))
    out = folder / "out"
    write_results(out, whole, folder, ensemble, compared, parts, checks, {}, None, assessed)
    return open_results(out)
