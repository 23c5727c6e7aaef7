from pathlib import Path

from storeplan.dispatch.operation import operate_stretches
from storeplan.invest.parts import Part, stretches_of
from storeplan.model.case import case_of
from storeplan.scenarios.ensemble import Ensemble
from storeplan.solve.plan import Plan
from storeplan.workflow.job import logged, require_results, study_in, tolerating

with logged(snakemake.log[0]):
    study = study_in(snakemake.params.study)
    case = case_of(study, Ensemble.read(snakemake.input.scenarios))
    with tolerating(snakemake.params.may_fail, snakemake.output[0]):
        require_results([snakemake.input.plan])
        parts = [Part.read(Path(part)) for part in snakemake.input.parts]
        stretches = stretches_of(study, case, Plan.read(snakemake.input.plan), parts)
        operation = operate_stretches(stretches, study.dispatch, study.solver, snakemake.threads)
        operation.write(Path(snakemake.output[0]))
