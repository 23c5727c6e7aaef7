from pathlib import Path

from storeplan.economics.value_search import size_for_value
from storeplan.methods.registry import method_of
from storeplan.workflow.inputs import Inputs
from storeplan.workflow.script import logged, tolerating

with logged(snakemake.log[0]), tolerating(snakemake.params.may_fail, snakemake.output[0]):
    given, memo = Inputs(snakemake.input, snakemake.params.study), Path(snakemake.params.memo)
    plan = method_of(given.study).combine(given.case, given.parts, snakemake.threads, memo)
    size_for_value(given.study, given.case, plan, snakemake.threads).write(snakemake.output[0])
