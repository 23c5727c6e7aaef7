from pathlib import Path

from storeplan.experiments.forecast_runs import Side, write_forecast_runs
from storeplan.files.tables import write_csv
from storeplan.stages import dispatch_plan
from storeplan.workflow.inputs import Inputs
from storeplan.workflow.script import logged, tolerating

with logged(snakemake.log[0]), tolerating(snakemake.params.may_fail, snakemake.output[0]):
    given, folder = Inputs(snakemake.input, snakemake.params.study), Path(snakemake.output[0])
    study, case, plan = given.study, given.case, given.plan
    operation = dispatch_plan(study, case, plan, given.parts, snakemake.threads)
    operation.write(folder)
    write_csv(folder / "scenarios.csv", operation.by_scenario)
    if side := snakemake.params.side:
        write_forecast_runs(folder, Side(side), study, case, plan, given.parts, snakemake.threads)
