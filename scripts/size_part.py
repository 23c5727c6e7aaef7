from pathlib import Path

from storeplan.methods.registry import method_of
from storeplan.sizing.workers import scenarios_on
from storeplan.workflow.inputs import Inputs
from storeplan.workflow.script import logged, tolerating
from storeplan.workflow.settings import order_of

with logged(snakemake.log[0]), tolerating(snakemake.params.may_fail, snakemake.output[0]):
    given, memo = Inputs(snakemake.input, snakemake.params.study), Path(snakemake.params.memo)
    study, case = given.study, given.case
    with scenarios_on(order_of(snakemake), study, [case]):
        part = method_of(study).solve_part(case, snakemake.wildcards.part, snakemake.threads, memo)
        part.write(Path(snakemake.output[0]))
