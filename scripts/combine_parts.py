from pathlib import Path

from storeplan.economics.value_search import size_for_value
from storeplan.methods.part import Part
from storeplan.methods.registry import method_of
from storeplan.model.case import case_of
from storeplan.scenarios.ensemble import Ensemble
from storeplan.workflow.script import logged, require_results, study_in, tolerating

with logged(snakemake.log[0]):
    study = study_in(snakemake.params.study)
    case = case_of(study, Ensemble.read(snakemake.input.scenarios))
    memo = Path(snakemake.params.memo, snakemake.params.solver_code)
    with tolerating(snakemake.params.may_fail, snakemake.output[0]):
        require_results(snakemake.input.parts)
        parts = [Part.read(Path(part)) for part in snakemake.input.parts]
        plan = method_of(study).combine(case, parts, snakemake.threads, memo)
        size_for_value(study, case, plan, snakemake.threads).write(snakemake.output[0])
