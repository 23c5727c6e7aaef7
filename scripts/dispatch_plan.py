from pathlib import Path

from storeplan.experiments.forecast_runs import Side, write_forecast_runs
from storeplan.files.tables import write_csv
from storeplan.methods.part import Part
from storeplan.model.case import case_of
from storeplan.model.solution.plan import Plan
from storeplan.scenarios.ensemble import Ensemble
from storeplan.stages import dispatch_plan
from storeplan.workflow.script import logged, require_results, study_in, tolerating

with logged(snakemake.log[0]):
    study = study_in(snakemake.params.study)
    with tolerating(snakemake.params.may_fail, snakemake.output[0]):
        require_results([snakemake.input.plan])
        plan = Plan.read(snakemake.input.plan)
        case = case_of(study, Ensemble.read(snakemake.input.scenarios))
        parts = [Part.read(Path(part)) for part in snakemake.input.parts]
        operation = dispatch_plan(study, case, plan, parts, snakemake.threads)
        operation.write(Path(snakemake.output[0]))
        write_csv(Path(snakemake.output[0], "scenarios.csv"), operation.by_scenario)
        if side := snakemake.params.side:
            about = study, case, plan, parts, snakemake.threads
            write_forecast_runs(Path(snakemake.output[0]), Side(side), *about)
