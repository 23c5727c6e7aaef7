"""`storeplan check`: validate a study and its data without solving."""

import sys
from pathlib import Path

from storeplan.model.case import case_of
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.all_warnings import data_warnings
from storeplan.series.load import load_study
from storeplan.series.prepare import prepare_series
from storeplan.sizing.estimate import estimate_sizing
from storeplan.study.checks.warnings import study_warnings
from storeplan.study.checks.work import work_text
from storeplan.study.schema.report import Figures
from storeplan.study.schema.study import Study
from storeplan.workflow.study_run import every_variant

SCALING = {"scale", "scale_to_mean", "scale_to_peak"}


def run(path: Path) -> None:
    """Print how each series was read and what the problem will need. Warn on standard error."""
    study = load_study(path)
    if study.report.figures.font != Figures().font:
        from storeplan.report.style import font_families

        font_families(study.report.figures.font)  # refuses a font that is missing
    for warning in study_warnings(study):
        print(f"warning: {warning}", file=sys.stderr)
    record = prepare_series(study)
    for name, notes in record.notes.items():
        print(f"{name}: {' '.join(notes)}")
    for warning in (*record.warnings, *data_warnings(study, record)):
        print(f"warning: {warning}", file=sys.stderr)
    _read_other_series(study)
    if study.deferral:
        from storeplan.deferral.site import Site

        Site.of(study, record)
    else:
        case = case_of(study, make_scenarios(study, record.frame))
        print(work_text(study, len(record.frame)))
        print(estimate_sizing(study, case.steps, len(case.names)))
    print(f"{path} is sound: {len(record.frame):,} steps of {study.step}.")


def _read_other_series(study: Study) -> None:
    """Those of its alternatives, periods and sweep, unless they differ only in their scale."""

    def source(variant: Study) -> str:
        return variant.model_dump_json(
            include={"series", "period"}, exclude={"series": {"__all__": SCALING}}
        )

    others = {source(variant): variant for variant in every_variant(study)}
    del others[source(study)]
    for variant in others.values():
        prepare_series(variant)
