from pathlib import Path

from storeplan.methods.part import Part
from storeplan.methods.registry import method_of
from storeplan.model.case import case_of
from storeplan.scenarios.ensemble import Ensemble
from storeplan.series.record import Record
from storeplan.stages import Planned, meet_target
from storeplan.workflow.script import logged, require_results, study_in, tolerating
from storeplan.workflow.variants import MAIN

with logged(snakemake.log[0]):
    files, study = snakemake.input, study_in(snakemake.params.study)
    case, record = case_of(study, Ensemble.read(files.scenarios)), Record.read(files.series).frame
    Path(snakemake.output.outcome).touch()  # a baseline that cannot be operated leaves it empty
    with tolerating(snakemake.params.may_fail, snakemake.output.plan):
        require_results(files.parts)
        parts = [Part.read(Path(part)) for part in files.parts]
        free = Planned(method_of(study).combine(case, parts), parts, None)
        may_miss = snakemake.wildcards.variant != MAIN
        plan, _, outcome = meet_target(study, record, case, free, snakemake.threads, may_miss)
        plan.write(snakemake.output.plan)
        outcome.write(snakemake.output.outcome)
