from storeplan.files.tables import write_csv
from storeplan.model.case import case_of
from storeplan.model.solution.plan import Plan
from storeplan.ranges.search import find_ranges
from storeplan.scenarios.ensemble import Ensemble
from storeplan.workflow.script import logged, study_in

with logged(snakemake.log[0]):
    study = study_in(snakemake.params.study, snakemake.params.asked)
    case = case_of(study, Ensemble.read(snakemake.input.scenarios))
    plan = Plan.read(snakemake.input.plan)
    write_csv(snakemake.output[0], find_ranges(study, case, plan, snakemake.threads))
