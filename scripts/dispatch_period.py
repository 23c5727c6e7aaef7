from pathlib import Path

from storeplan.model.case import case_of
from storeplan.pathway.operation import at_built_prices
from storeplan.pathway.plan import PathwayPlan
from storeplan.scenarios.ensemble import Ensemble
from storeplan.stages import dispatch_plan
from storeplan.workflow.script import logged, require_result, study_in, tolerating
from storeplan.workflow.variants import IN_PERIOD

with logged(snakemake.log[0]):
    files, may_fail = snakemake.output, snakemake.params.may_fail
    Path(files.outcome).touch()  # it stays empty without a target
    with tolerating(may_fail, files.plan):
        year = int(snakemake.wildcards.variant.partition(IN_PERIOD)[2])
        pathway = PathwayPlan.read(require_result(snakemake.input.pathway))
        (plan := pathway.periods[year]).write(files.plan)
        if year in pathway.targets:
            pathway.targets[year].write(files.outcome)
    with tolerating(may_fail, files.operation):
        require_result(files.plan)
        study = at_built_prices(study_in(snakemake.params.study), plan)
        case = case_of(study, Ensemble.read(snakemake.input.scenarios))
        dispatch_plan(study, case, plan, threads=snakemake.threads).write(Path(files.operation))
