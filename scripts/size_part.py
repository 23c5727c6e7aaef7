from pathlib import Path

from storeplan.methods.registry import method_of
from storeplan.model.case import case_of
from storeplan.scenarios.ensemble import Ensemble
from storeplan.sizing.workers import scenarios_on
from storeplan.workflow.script import logged, study_in, tolerating
from storeplan.workflow.settings import order_of

with logged(snakemake.log[0]):
    study = study_in(snakemake.params.study)
    case = case_of(study, Ensemble.read(snakemake.input.scenarios))
    memo = Path(snakemake.params.memo, snakemake.params.code)
    with (
        tolerating(snakemake.params.may_fail, snakemake.output[0]),
        scenarios_on(order_of(snakemake), study, [case]),
    ):
        part = method_of(study).solve_part(case, snakemake.wildcards.part, snakemake.threads, memo)
        part.write(Path(snakemake.output[0]))
