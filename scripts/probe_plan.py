from pathlib import Path

from storeplan.experiments.probes import probe_plan, write_probes
from storeplan.stages import operated_case
from storeplan.workflow.inputs import Inputs
from storeplan.workflow.script import logged

with logged(snakemake.log[0]):
    given = Inputs(snakemake.input, snakemake.params.study)
    study, plan, sensitivity = given.study, given.plan, snakemake.params.sensitivity
    case = operated_case(study, given.case, plan)
    found = probe_plan(study, case, plan, given.schedule, sensitivity, snakemake.threads)
    write_probes(Path(snakemake.output[0]), found)
