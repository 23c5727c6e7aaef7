from storeplan.methods.registry import method_of
from storeplan.model.case import case_of
from storeplan.model.solution.plan import Plan
from storeplan.scenarios.ensemble import Ensemble
from storeplan.workflow.script import logged, study_in

with logged(snakemake.log[0]):
    study = study_in(snakemake.params.study, snakemake.params.bound)
    case = case_of(study, Ensemble.read(snakemake.input.scenarios))
    plan = Plan.read(snakemake.input.plan)
    method_of(study).tighten(case, plan, snakemake.threads).write(snakemake.output[0])
