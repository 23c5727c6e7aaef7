from storeplan.methods.registry import method_of
from storeplan.workflow.inputs import Inputs
from storeplan.workflow.script import logged

with logged(snakemake.log[0]):
    given = Inputs(snakemake.input, snakemake.params.study, snakemake.params.bound)
    plan = method_of(given.study).tighten(given.case, given.plan, snakemake.threads)
    plan.write(snakemake.output[0])
