from storeplan.adequacy.backup import as_operated
from storeplan.experiments.validation import run_check
from storeplan.files.tables import write_csv
from storeplan.model.case import case_of
from storeplan.model.solution.plan import Plan
from storeplan.scenarios.ensemble import Ensemble
from storeplan.series.record import Record
from storeplan.workflow.script import failure_in, logged, study_in

with logged(snakemake.log[0]):
    frame, plan = Record.read(snakemake.input.series).frame, Plan.read(snakemake.input.plan)
    study = as_operated(study_in(snakemake.params.study, snakemake.params.validation), plan)
    case = case_of(study, Ensemble.read(snakemake.input.scenarios))
    baseline = None
    if snakemake.input.baseline and not failure_in(snakemake.input.baseline[0]):
        without = Plan.read(snakemake.input.baseline[0])
        baseline = as_operated(study_in(snakemake.params.baseline), without), without
    check = snakemake.wildcards.check
    rows = run_check(study, frame, case, plan, check, snakemake.threads, baseline)
    write_csv(snakemake.output[0], rows)
