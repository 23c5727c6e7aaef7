from pathlib import Path

from storeplan.methods.registry import method_of
from storeplan.stages import Planned, meet_target
from storeplan.workflow.inputs import Inputs
from storeplan.workflow.script import logged, tolerating
from storeplan.workflow.variants import MAIN

with logged(snakemake.log[0]), tolerating(snakemake.params.may_fail, snakemake.output.plan):
    Path(snakemake.output.outcome).touch()  # a baseline that cannot be operated leaves it empty
    given = Inputs(snakemake.input, snakemake.params.study)
    study, case = given.study, given.case
    free = Planned(
        method_of(study).combine(case, given.parts, snakemake.threads), given.parts, None
    )
    may_miss = snakemake.wildcards.variant != MAIN
    plan, _, outcome = meet_target(study, given.record, case, free, snakemake.threads, may_miss)
    plan.write(snakemake.output.plan)
    outcome.write(snakemake.output.outcome)
