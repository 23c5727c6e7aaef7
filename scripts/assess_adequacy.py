from pathlib import Path

from storeplan.adequacy.assess import assess_study
from storeplan.adequacy.assessment import TargetOutcome
from storeplan.workflow.inputs import Inputs
from storeplan.workflow.script import logged, tolerating
from storeplan.workflow.variants import IN_PERIOD, MAIN

with logged(snakemake.log[0]), tolerating(snakemake.params.may_fail, snakemake.output[0]):
    given = Inputs(snakemake.input, snakemake.params.study)
    sizes, schedule = given.plan.sizes, given.schedule
    own = snakemake.wildcards.variant.partition(IN_PERIOD)[0] == MAIN
    outcome = next(map(TargetOutcome.read, snakemake.input.outcome), None)
    found = assess_study(given.study, given.record, given.case, sizes, schedule, own, outcome)
    found.write(Path(snakemake.output[0]))
